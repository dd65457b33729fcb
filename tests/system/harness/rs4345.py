"""A Modbus master for the RS drives that shares nothing with the product. The addresses are the
manual's, and the CRC is pymodbus's."""
import os
import select
import struct

from .ports import rtu

IN1, IN2, IN_HARD_STOP = range(0x1000, 0x1003)
START, STOP, HARD_STOP, CLR_POSITION = range(0x2000, 0x2004)
STATUS, CURRENT_VALID, SPEED_VALID, CURRENT_POSITION = range(0x3000, 0x3004)
T_MCU, T_MOSFET, T_BRAKE, TASK_COUNTER, PROGRAM_STATUS = range(0x3005, 0x300A)
(ADDRESS, TYPE, BITRATE, REPLY_DELAY, MODE_DEVICE, MODE_PROGRAM, MODE_ROTATION, MODE_EXT_IN,
 POSITION_N, REF_CURRENT, RATED_SPEED, SPEED, ACC, DEC, DIRECTION, PULSES, USE_HALL, MODE_COIL,
 COMPENSATION, PRESSED, WAITED) = range(0x5000, 0x5015)
OFFSET, OFFSET_CONST, TARGET, PRESET1, PRESET2, PRESET3, PRESET4 = range(0x5015, 0x5023, 2)
ERROR, SAVE_INI, SAVE_PROGRAM, RESTART = range(0x5023, 0x5027)
WRITE_CMD, CMD_W, READ_CMD, CMD_R = 0x6000, 0x6001, 0x6003, 0x6004
AX, BX, CX, DX, EX, FX, PC, GX, HX, IX, JX = range(0x7000, 0x700B)
HW_MAJOR = 0x8001

COUNTS_PER_REV = 48  # both edges of two sensors of 12 pulses
KT, OHM, INERTIA, FRICTION = 0.076, 0.4, 2e-4, 0.01  # the default motor

READ_FUNCTIONS = {0x1: 2, 0x2: 1, 0x3: 4, 0x5: 3, 0x6: 3, 0x7: 3, 0x8: 4}


class Rs:
    """One drive of a bench: its registers through the pty, and its signals as `rs["in1"]`."""

    def __init__(self, bench, name="m", bus=None, unit=1):
        self.bench, self.name, self.unit, self.step = bench, name, unit, bench.step
        self.port = os.fdopen(os.open(bench.tty(bus or name), os.O_RDWR | os.O_NOCTTY), "r+b", 0)

    def __getitem__(self, signal):
        return self.bench.get(f"{self.name}.{signal}")

    def __setitem__(self, signal, value):
        self.bench.set(f"{self.name}.{signal}", value)

    def send(self, data):
        self.port.write(data)

    def receive(self, size):
        data = b""
        while len(data) < size:
            assert select.select([self.port], [], [], 20)[0], f"only {data.hex(' ')!r} came"
            data += self.port.read(size - len(data))
        return data

    def is_silent(self):
        self.step(0)  # returns once the bench has taken in all, and written out all
        return not select.select([self.port], [], [], 0.02)[0]

    def ask(self, pdu):
        self.send(rtu(bytes([self.unit]) + pdu))
        head = self.receive(3)
        frame = head + self.receive(2 if head[1] & 0x80 else 5 if head[1] > 4 else head[2] + 2)
        assert frame == rtu(bytes([self.unit]) + frame[1:-2])
        return frame[1:-2]

    def read_many(self, address, count):
        function = READ_FUNCTIONS[address >> 12]
        reply = self.ask(struct.pack(">BHH", function, address, count))
        assert reply[0] == function, reply
        if function <= 2:
            return [reply[2] >> i & 1 for i in range(count)]
        return list(struct.unpack(f">{count}H", reply[2:]))

    def read(self, address):
        return self.read_many(address, 1)[0]

    def read32(self, address):
        return struct.unpack("<i", struct.pack("<2H", *self.read_many(address, 2)))[0]

    def write(self, address, value):
        request = struct.pack(">BHH", 6, address, value & 0xFFFF)
        assert self.ask(request) == request

    def write32(self, address, value):
        request = struct.pack(">BHHBHH", 16, address, 2, 4, value & 0xFFFF, value >> 16 & 0xFFFF)
        assert self.ask(request) == request[:5]

    def pulse(self, coil):
        request = struct.pack(">BHH", 5, coil, 0xFF00)
        assert self.ask(request) == request

    def start(self, settings=None, seconds=1.0):
        for address, value in (settings or {}).items():
            (self.write32 if OFFSET <= address <= PRESET4 else self.write)(address, value)
        self.pulse(START)
        self.step(seconds)

    def restart(self):
        self.write(SAVE_INI, 0x37FA)
        self.write(RESTART, 0x95AF)
        self.step(0.1)

    def store_program(self, words):
        for line, word in enumerate(words):
            self.write32(CMD_W, word)
            self.write(WRITE_CMD, line)
        self.write(SAVE_PROGRAM, 0x8426)

    def run_program(self, words, seconds=0.1):
        self.write(MODE_PROGRAM, 1)
        self.store_program(words)
        self.write(MODE_PROGRAM, 2)
        self.step(seconds)
