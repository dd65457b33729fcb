"""A virtual MIBL on the stepped clock, spoken to in raw bytes on its pseudo-terminal."""
import math

import serial

ACK = b" \r\n>"
RPM_PER_RAD_S = 30 / math.pi

# The datasheet in section 5.5 of the manual.
R, L, KT, J, FRICTION, PAIRS = 1.8, 2.23e-3, 0.035, 24e-6, 0.001, 4

# R21
VOLTAGE, CURRENT, SPEED = 0x10000000, 0x11000000, 0x12000000


def latched(faults):
    return faults << 16


def both(faults):
    return faults << 16 | faults


class Mibl:
    """Indexed by a number it is the drive's registers, and by a name the machine's signals."""

    def __init__(self, bench, name="m"):
        self.bench = bench
        self.name = name
        self.step = bench.step
        self.port = serial.Serial(bench.tty(name), 115200, timeout=60)

    def ask(self, request):
        self.port.write(request)
        return self.port.read_until(b">")

    def __getitem__(self, key):
        if isinstance(key, str):
            return self.bench.get(f"{self.name}.{key}")
        reply = self.ask(b"R%02X\r" % key)
        assert reply[:2] == b"%02X" % key and reply[10:] == b"\r\n>"
        return int(reply[2:10], 16)

    def __setitem__(self, key, value):
        if isinstance(key, str):
            self.bench.set(f"{self.name}.{key}", value)
        else:
            assert self.ask(b"W%02X%08X\r" % (key, value & 0xFFFFFFFF)) == ACK

    def signed(self, register):
        return (self[register] ^ 1 << 31) - (1 << 31)

    def configure(self, settings):
        """Writes registers or signals, and acknowledges the update."""
        for key, value in settings.items():
            self[key] = value
        self[0x52] = 0

    def command(self, value):
        """A digital set-point of -255 to 255, with the power on."""
        self[0x81] = 0x10000 | (0x100 if value >= 0 else 0) | abs(value)

    def apply_volts(self, volts, settings=None):
        self.configure({0x21: VOLTAGE, 0x28: round(abs(volts) * 100), **(settings or {})})
        self.command(255 if volts > 0 else -255)

    def sample(self, signal, count, period_s):
        values = []
        for _ in range(count):
            self.step(period_s)
            values.append(self[signal])
        return values
