"""A virtual MCD on the stepped clock, spoken to in raw bytes on its pseudo-terminal."""
import struct

import numpy as np
import serial

TORQUE, CURRENT, HALL, HALL_SUPPLY, ENCODER, SSI, DIGITAL, AUX = range(8)

# Command 41
AT_ONCE, RISING, HOLD_OFF, PER_STEP = 1, 2, 4, 16

# Command 61
ACTIVE_HIGH, PULL_UP, PWM_FROM_PID, RECEIVE_HIGH, ON_COM_IN, DETECT_LOW = 1, 2, 4, 16, 32, 128

# Command 71
KICK_START, OPEN_MODE, FROM_PID, FORWARD, ENABLE, HALL_ON = 4, 8, 16, 32, 64, 128
DRIVE = FORWARD | ENABLE

# Command 70
NO_LOAD, LIMITING, HOT, OVERHEATED, BRIDGE_ON, WAS_OFF = 1, 0x10, 0x20, 0x40, 0x80, 0x2000


def frame(command, data=b""):
    text = (bytes([command]) + data).hex().upper()
    return b"\x12%02X%s\r" % (len(text), text.encode())


def bits(*sources):
    return sum(1 << source for source in sources)


def signed(words):
    return np.asarray(words).astype(np.uint16).view(np.int16).astype(int)


class Mcd:
    """Called, it carries out a command. Indexed, it is the machine's signals."""

    def __init__(self, bench, name="m"):
        self.bench = bench
        self.name = name
        self.step = bench.step
        self.port = serial.Serial(bench.tty(name), 3000000, timeout=60)
        self.record_words = 1

    def __getitem__(self, signal):
        return self.bench.get(f"{self.name}.{signal}")

    def __setitem__(self, signal, value):
        self.bench.set(f"{self.name}.{signal}", value)

    def ask(self, request):
        self.port.write(request)
        return self.port.read_until(b"\r")

    def __call__(self, command, data=b""):
        reply = self.ask(frame(command, data))
        assert reply[:3] == b"\x12%02X" % command, reply
        return bytes.fromhex(reply[3:-1].decode())

    def status(self):
        return int.from_bytes(self(0x70), "big") & ~WAS_OFF

    def position(self):
        """The encoder and the SSI."""
        return struct.unpack(">HH", self(0x50))

    def motor(self, duty, mode=DRIVE, period=500):
        self(0x71, struct.pack(">HHB", period - 1, round(duty * period), mode))

    def encoder(self, mode=0, prescaler=1, offset=0, maximum=0xFFFF):
        self(0x52, struct.pack(">BBHH", mode, prescaler - 1, offset, maximum))

    def pwm(self, mode=0, period_us=10000, pulse_us=0, then=()):
        """`then` holds pairs of the periods that the last pulse lasts, and the next pulse."""
        groups = b"".join(struct.pack(">BH", periods - 1, pulse) for periods, pulse in then)
        self(0x61, struct.pack(">BHH", mode, period_us - 1, pulse_us) + groups)

    def pid(self, source, setpoint, p=0, i=0, d=0, sum_limit=0, limits=(-250, 250), period=100):
        self(0x82, struct.pack(">H", setpoint & 0xFFFF))
        self(0x81, struct.pack(">BHHHHhhH", source, p, i, d, sum_limit, *limits, period - 1))

    def arm(self, sources, after, before=0, mode=AT_ONCE, trigger=0, threshold=0, divider=1):
        self.record_words = sources.bit_count()
        self(0x41, before.to_bytes(3, "big") + after.to_bytes(3, "big") +
             struct.pack(">HBBBB", threshold & 0xFFFF, sources, trigger, mode, divider - 1))

    def fetch(self, abort=False):
        """The number of records before the trigger, and all records as rows."""
        counts = self(0x40, bytes([abort]))
        before, after = int.from_bytes(counts[:3], "big"), int.from_bytes(counts[3:], "big")
        data = self.port.read(2 * (before + after) * self.record_words + 1)
        assert data[-1:] == b"\r"
        return before, np.frombuffer(data[:-1], ">u2").astype(int).reshape(-1, self.record_words)

    def record(self, source, count, divider=1):
        """One source's next samples."""
        self.arm(bits(source), count, divider=divider)
        self.step(count * divider * 1e-5 + 1e-4)
        return self.fetch()[1][:, 0]

    def sample(self, source):
        self.arm(bits(source), 1)
        return self.fetch()[1][0, 0]
