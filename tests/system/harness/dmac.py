"""A CANopen master for the DMAC's tests. Frames are text, as the manual prints them."""
import os
import select
import tty

MODELS = ["dmac17", "dmac23", "dmac34", "bmac"]
RATED_NM = {"dmac17": 0.5, "dmac23": 1.2, "dmac34": 7, "bmac": 1.2}
INC_PER_REV = 10000

POSITION, VELOCITY, HOMING, INTERPOLATED = 1, 3, 6, 7
ENABLED, START, IMMEDIATE, RELATIVE, RESET, HALT, BLEND = 0xF, 0x10, 0x20, 0x40, 0x80, 0x100, 0x200
WARNING, REACHED, LIMITED, BIT_12, BIT_13 = 0x80, 0x400, 0x800, 0x1000, 0x2000

STATES = {(0x4F, 0x40): "disabled", (0x6F, 0x21): "ready", (0x6F, 0x23): "on",
          (0x6F, 0x27): "enabled", (0x6F, 0x07): "quick stop", (0x4F, 0x08): "fault"}


def frame(identifier, data):
    return f"{identifier:03X} {bytes(data).hex(' ').upper()}".strip()


def data_of(text):
    return bytes.fromhex(text[3:])


def address_of(key):
    return key if isinstance(key, tuple) else (key, 0)


class Abort(Exception):
    def __init__(self, code):
        super().__init__(f"{code:08X}")


class Slcan:
    """A client of a bus's pseudo-terminal."""

    def __init__(self, path):
        self.fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.fd)
        self.rest = b""
        self.exchange("O\r")
        self.send("7FF")  # Nobody listens to this one; it clears any boot-up messages away.

    def exchange(self, text):
        """Writes text, and returns all that has come up to the answer to a closing `V`."""
        os.write(self.fd, text.encode("latin-1") + b"V\r")
        while b"\r" not in self.rest.partition(b"V")[2]:
            assert select.select([self.fd], [], [], 60)[0], "the port is silent"
            self.rest += os.read(self.fd, 65536)
        before, _, after = self.rest.partition(b"V")
        self.rest = after.partition(b"\r")[2]
        return before.decode()

    def send(self, *frames):
        """Returns the frames that have come since the last call. "181 R" is a remote request."""
        lines = [f"r{text[:3]}0\r" if text.endswith("R") else
                 f"t{text[:3]}{len(data_of(text))}{data_of(text).hex()}\r" for text in frames]
        return [frame(int(line[1:4], 16), bytes.fromhex(line[5:]))
                for line in self.exchange("".join(lines)).split("\r") if line.startswith("t")]

    def close(self):
        os.close(self.fd)


class Node:
    """node[0x6041] and node[0x607D, 2] are objects, and node["speed_rpm"] is a signal."""

    def __init__(self, bench, port, name, node_id=1):
        self.bench, self.port, self.name, self.id = bench, port, name, node_id
        self.heard = []
        self.step = bench.step

    def send(self, *frames):
        """Returns what it brings, after whatever else has come meanwhile."""
        heard, self.heard = self.heard, []
        return heard + self.port.send(*frames)

    def sdo(self, data):
        frames = self.port.send(frame(0x600 + self.id, bytes(data).ljust(8, b"\0")))
        # Earlier replies were for another master.
        *_, reply = [text for text in frames if int(text[:3], 16) == 0x580 + self.id]
        self.heard += [text for text in frames if text is not reply]
        reply = data_of(reply)
        if reply[0] == 0x80:
            raise Abort(int.from_bytes(reply[4:], "little"))
        return reply

    def upload(self, key):
        index, sub = address_of(key)
        reply = self.sdo([0x40, index & 0xFF, index >> 8, sub])
        if reply[0] & 2:
            return reply[4:8 - (reply[0] >> 2 & 3)]
        data, toggle, last = b"", 0, False
        while not last:
            segment = self.sdo([0x60 | toggle])
            data += segment[1:8 - (segment[0] >> 1 & 7)]
            toggle, last = toggle ^ 0x10, segment[0] & 1
        assert len(data) == int.from_bytes(reply[4:], "little")
        return data

    def download(self, key, data, command=None):
        index, sub = address_of(key)
        address = bytes([index & 0xFF, index >> 8, sub])
        reply = self.sdo(bytes([command or 0x23 | (4 - len(data)) << 2]) + address + data)
        assert reply == b"\x60" + address + bytes(4)

    def __getitem__(self, key):
        if isinstance(key, str):
            return self.bench.get(f"{self.name}.{key}")
        return int.from_bytes(self.upload(key), "little")

    def __setitem__(self, key, value):
        if isinstance(key, str):
            self.bench.set(f"{self.name}.{key}", value)
        else:
            self.download(key, (value & 0xFFFFFFFF).to_bytes(4, "little"), command=0x22)

    def signed(self, key):
        return int.from_bytes(self.upload(key), "little", signed=True)

    def update(self, values):
        for key, value in values.items():
            self[key] = value

    def flags(self):
        """The bits of object 1002h that are set, numbered from 1 like the manual's."""
        value = self[0x1002]
        return {bit + 1 for bit in range(32) if value >> bit & 1}

    @property
    def state(self):
        statusword = self[0x6041]
        [name] = [name for (mask, bits), name in STATES.items() if statusword & mask == bits]
        return name

    def shows(self, bits):
        return self[0x6041] & bits == bits

    def control(self, *controlwords):
        for controlword in controlwords:
            self[0x6040] = controlword

    def enable(self, mode, values=None):
        self.update({**(values or {}), 0x6060: mode})
        self.control(6, 7, ENABLED)
        self.step(0.02)

    def move(self, rev, bits=0):
        self[0x607A] = round(rev * INC_PER_REV)
        self.control(ENABLED | START | bits, ENABLED)

    def spin(self, rpm, values=None):
        """Returns once it runs at that speed."""
        self.enable(VELOCITY, values)
        self[0x60FF] = rpm * 100
        self.time_until(lambda: self.shows(REACHED), 0.1)
        self.step(0.1)

    def time_until(self, condition, step_s=0.01, limit_s=20):
        for count in range(round(limit_s / step_s)):
            if condition():
                return count * step_s
            self.step(step_s)
        raise AssertionError(f"not within {limit_s} s; statusword {self[0x6041]:04X}")

    def sample(self, signal, count, step_s):
        values = []
        for _ in range(count):
            self.step(step_s)
            values.append(self[signal])
        return values
