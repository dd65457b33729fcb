"""An LVD master that knows only the manual: raw serial messages, and SBCCAN frames over SLCAN."""
import os
import select
import struct

SCAN_S = 0.006144
COUNTS = 4096

# The default machine of an LVD5.
KT, PEAK_NM, INERTIA, FRICTION_NM = 0.9, 9.0, 9.9e-4, 0.018

# Section 5.2.
ADDRESS = {
    0: 0x38, 1: 0x34, 2: 0x3A, 3: 0x3C, 4: 0x36, 5: 0x3E, 6: 0x40, 7: 0x42, 8: 0xAE, 9: 0xB0,
    10: 0xB2, 11: 0xB4, 12: 0xB6, 13: 0xB8, 14: 0x44, 15: 0x46, 16: 0x48, 17: 0xBA, 18: 0xBC,
    19: 0xBE, 20: 0x4A, 21: 0x4C, 22: 0x4E, 23: 0x51, 24: 0x52, 25: 0x53, 26: 0x5E, 27: 0x5F,
    28: 0xC0, 29: 0x61, 30: 0xC2, 31: 0x54, 32: 0xC4, 33: 0xC6, 35: 0xC8, 36: 0x58, 37: 0x5A,
    38: 0xCA, 40: 0x5C, 41: 0x56, 42: 0x60, 43: 0xE8, 44: 0xE4, 45: 0xEA, 46: 0xEC, 47: 0xEE,
    48: 0xF0, 49: 0xF2, 70: 0x62, 90: 0xE2, 91: 0x8C, 92: 0x8E, 93: 0x90, 94: 0x32, 95: 0xF4,
    96: 0xF6, 97: 0xF8, 98: 0xFA, 99: 0x92,
    **{50 + i: 0x64 + 2 * i for i in range(20)}, **{80 + i: 0xCE + 2 * i for i in range(10)}}
BYTES = {23, 24, 25, 26, 27, 29, 31, 42}
UNSIGNED = {8, 9, 10, 11, 12, 40, 41, 70, 90, 91, 92, 93, 94, 99} | BYTES

READ_PROGRAM, WRITE_PROGRAM, READ, WRITE, CHANGE_BITS, BROADCAST = range(2, 8)


def message(command, station, length, address, data=b""):
    fields = bytes([command << 5 | station, length, address]) + data
    return b"\x7e" + (fields + bytes([sum(fields) % 256])).replace(b"\x7e", b"\x7e\x00")


def to_bytes(value, length):
    return (value % 256 ** length).to_bytes(length, "little")


class Port:
    def __init__(self, bench, path):
        self.bench = bench
        self.file = open(path, "r+b", buffering=0, opener=lambda p, f: os.open(p, f | os.O_NOCTTY))

    def send(self, data):
        self.file.write(data)

    def take(self, size):
        data = b""
        while len(data) < size:
            assert select.select([self.file], [], [], 30)[0], f"no more after {data.hex(' ')}"
            data += self.file.read(size - len(data))
        return data

    def is_silent(self):
        self.bench.get("time_s")  # by its answer, the bench has written all that it had to
        return not select.select([self.file], [], [], 0.05)[0]


class Line(Port):
    def __init__(self, bench, bus):
        super().__init__(bench, bench.tty(bus))

    def take_fields(self, count):
        assert self.take(1) == b"\x7e"
        fields = b""
        while len(fields) < count:
            fields += self.take(1)
            assert fields[-1] != 0x7E or self.take(1) == b"\x00"
        return fields

    def read(self, station, address, length, command=READ):
        self.send(message(command, station, length, address))
        fields = self.take_fields(4 + length)
        assert fields[:3] == bytes([0x20 | station, length, address])
        assert fields[-1] == sum(fields[:-1]) % 256
        return fields[3:-1]

    def write(self, station, address, data, command=WRITE):
        self.send(message(command, station, len(data), address, data))
        assert self.take_fields(1) == bytes([0x20 | station])

    def change_bit(self, station, address, bit, value):
        mask = 1 << bit % 8
        self.write(station, address + bit // 8, bytes([255 - mask, mask * value]), CHANGE_BITS)


class CanBus(Port):
    def __init__(self, bench, bus):
        super().__init__(bench, bench.slcan(bus))
        self.send(b"O\r")
        assert self.take(1) == b"\r"

    def put(self, identifier, data):
        self.send(f"t{identifier:03X}{len(data)}{data.hex().upper()}\r".encode())

    def get(self):
        """The next frame's identifier and data."""
        while self.take(1) != b"t":
            pass
        head = self.take(4)
        return int(head[:3], 16), bytes.fromhex(self.take(2 * int(head[3:]) + 1).decode())

    def is_silent(self):
        while not super().is_silent():
            if b"t" in self.file.read(4096):
                return False
        return True

    def request(self, station, command, length, address, value=0):
        """To every drive if `station` is None."""
        identifier = 0x11F if station is None else 0x041 + station
        self.put(identifier, struct.pack("<BHI", length << 5 | command, address, value % 2 ** 32))

    def read(self, station, address, length):
        self.request(station, 0, length, address)
        identifier, data = self.get()
        assert (identifier, data[0], len(data)) == (0x0C1 + station, station + 1, 5)
        return data[1:1 + length]

    def write(self, station, address, data):
        self.request(station, 1, len(data), address, int.from_bytes(data, "little"))

    def change_bit(self, station, address, bit, value):
        self.request(station, 2 if value else 3, 1, address + bit // 8, 1 << bit % 8)


class Lvd:
    """drive["Pr5"], drive["Pr60:61"] and drive["b40.2"] go over the link, in counts on the wire.
    Any other name is a signal."""

    def __init__(self, bench, name, link=None, station=0):
        self.bench, self.name, self.station = bench, name, station
        self.link = link or Line(bench, name)
        self.step = bench.step

    @staticmethod
    def _locate(name):
        number = int(name[2:].split(":")[0])
        length = 4 if ":" in name else 1 if number in BYTES else 2
        return ADDRESS[number], length, number not in UNSIGNED

    def __getitem__(self, name):
        if name[:2] in ("Pr", "Pb"):
            address, length, signed = self._locate(name)
            data = self.link.read(self.station, address, length)
            return int.from_bytes(data, "little", signed=signed)
        if name[0] == "b" and name[1].isdigit():
            number, bit = name[1:].split(".")
            return self[f"Pb{number}"] >> int(bit) & 1
        return self.bench.get(f"{self.name}.{name}")

    def __setitem__(self, name, value):
        if name[:2] in ("Pr", "Pb"):
            address, length, _ = self._locate(name)
            self.link.write(self.station, address, to_bytes(value, length))
        elif name[0] == "b" and name[1].isdigit():
            number, bit = map(int, name[1:].split("."))
            self.link.change_bit(self.station, ADDRESS[number], bit, value)
        else:
            self.bench.set(f"{self.name}.{name}", value)

    def get(self, *names):
        return tuple(self[name] for name in names)

    def set(self, values, then=0):
        """In order; `then` is the time to step afterwards."""
        for name, value in values.items():
            self[name] = value
        if then:
            self.step(then)

    def enable(self, values=None, then=0.02):
        """With the link kept, the PLC stopped and Pr5 as the reference."""
        self.set({"b40.14": 1, "b99.13": 0, "b40.12": 1, **(values or {}), "in0": 1}, then)

    def enter_mode(self, mode, values=None, then=0.02):
        self.enable({"Pr31": mode, "b99.11": 1, **(values or {}), "b40.2": 1}, then)

    def pulse(self, name, seconds=0.02):
        self.set({name: 1}, seconds)
        self.set({name: 0}, seconds)

    def trace(self, name, count, every_s):
        values = []
        for _ in range(count):
            self.step(every_s)
            values.append(self[name])
        return values

    def wait_for(self, name, value, within_s, every_s=0.05):
        """The simulated time that it took."""
        for steps in range(round(within_s / every_s) + 1):
            if self[name] == value:
                return steps * every_s
            self.step(every_s)
        raise AssertionError(f"{name} is still {self[name]}")

    def write_table(self, first, words):
        for index in range(0, len(words), 2):
            self["Pr43"] = first + index
            data = b"".join(to_bytes(word, 2) for word in words[index:index + 2])
            self.link.write(self.station, ADDRESS[44], data)
            self.step(SCAN_S)

    def read_table(self, index):
        self.set({"Pr43": index}, SCAN_S)
        return self["Pr44"]

    def load_program(self, code):
        self["b99.13"] = 0
        for at in range(0, len(code), 4):
            self.link.write(self.station, at, code[at:at + 4], WRITE_PROGRAM)
        self["b99.13"] = 1

    def power_cycle(self):
        self.bench.power_cycle(self.name)
