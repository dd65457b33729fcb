"""The protocol and the register map, against sections 4.1 and 5.8 of the manual."""
import pytest

from harness.mibl import ACK, VOLTAGE, both, latched

FACTORY = {
    0x10: 0xFFFFFFFF, 0x1F: 0xFFFFFFFF, 0x21: 0, 0x22: 0, 0x23: 0x1388, 0x24: 0, 0x25: 0x40000000,
    0x26: 0, 0x28: 0x138812C0, 0x29: 0x03E803E8, 0x2A: 0x03E803E8, 0x2B: 0x1D4C1388,
    0x2C: 0xFFFF01F4, 0x2D: 0xFFFF0064, 0x2E: 0xFFFF2710, 0x30: 0xFFFF0000, 0x31: 0xFFFF0001,
    0x32: 0xFFFF0000, 0x33: 0xFFFF0000, 0x34: 0x00FF0000, 0x35: 0xFFFF0000, 0x36: 0xFFFF0000,
    0x38: 0, 0x39: 0, 0x3A: 0, 0x3B: 0,
}

# What each holds after a write of all ones.
FULL = {
    0x10: 0xFFFFFFFF, 0x21: 0x1F008000, 0x22: 0x1FFFFFFF, 0x23: 0x0080FFFF, 0x24: 0xFFFFFFFF,
    0x25: 0xF7010101, 0x26: 0x53FF0000, 0x28: 0x13881388, 0x29: 0x03E803E8, 0x2A: 0x03E803E8,
    0x2B: 0x1D4C1D4C, 0x2C: 0xFFFFFFFF, 0x30: 0xFFFFFFFF, 0x34: 0x00FF00FF, 0x38: 0xFFFFFFFF,
    0x51: 0xFFFFFFFF, 0x53: 0xD3FF, 0x81: 0x000101FF, 0x0F: 0,
}


def contents(m, registers):
    return {register: m[register] for register in registers}


def test_the_manuals_examples(m):
    assert m.ask(b"R01\r") == b"0139323435\r\n>"
    assert m.ask(b"W2800000960\r") == ACK
    assert m.ask(b"R28\r\n") == b"2813880960\r\n>"
    assert m.ask(b"R05\r\n") == b"0500000200\r\n>"


def test_a_request_may_come_in_pieces_or_with_another(m):
    for byte in b"R00":
        m.port.write(bytes([byte]))
        m.step(0.2)
    assert m.ask(b"\rW1000000001\rR10\r") == b"0000F50003\r\n>"
    assert m.port.read(17) == ACK + b"1000000001\r\n>"


def test_a_malformed_line_changes_nothing(m):
    for line in [b"", b"r10", b"R1", b"R100", b"R1a", b"w1000000000", b"W100000000a", b"W10000000",
                 b"W10000000000", b" W1000000000", b"W10 0000000", b"\0W1000000000", b"X" * 999]:
        assert m.ask(line + b"\r") == ACK, line
    assert m[0x10] == 0xFFFFFFFF


@pytest.mark.parametrize("model, version, current", [("mibl0510", 0x15010016, 0x03E803E8),
                                                     ("mibl0520", 0x2A010016, 0x07D007D0)])
def test_factory_state(connect, model, version, current):
    m = connect(model)
    expected = {**FACTORY, 0x00: 0x00F50003, 0x06: version, 0x29: current, 0x2A: current,
                0x3C: 0x003201F4, 0x41: 0x01110100, 0x42: 2400, 0x43: 661, 0x44: 0, 0x48: 0,
                0x51: 0, 0x52: 0, 0x53: 0, 0x58: 0x00010100, 0x59: 0x01010000, 0x81: 0}
    assert contents(m, expected) == expected


def test_writes_are_masked_and_clamped(m):
    for register in FULL:
        m[register] = 0xFFFFFFFF
    assert contents(m, FULL) == FULL
    m[0x34] = 0x0104
    m[0x23] = 0
    assert (m[0x34], m[0x23]) == (0x00FF0004, 5000)


def test_read_only_and_unmapped_registers_ignore_writes(m):
    unmapped = [0x0B, 0x20, 0x2F, 0x37, 0x3E, 0x40, 0x50, 0x80, 0x82, 0xFF]
    fixed = [*range(0x0B), 0x3C, 0x3D, 0x41, 0x42, 0x43, 0x44, 0x48, 0x49, 0x58, 0x59, *unmapped]
    before = contents(m, fixed)
    for register in fixed:
        m[register] = 0x12345678
    assert contents(m, fixed) == before
    assert not any(before[register] for register in unmapped)


def test_settings_outlast_the_power_and_the_rest_does_not(m):
    for register in [*FACTORY, 0x51, 0x81]:
        m[register] = 0x00000102
    stored = contents(m, FACTORY)
    m.bench.power_cycle("m")
    assert contents(m, FACTORY) == stored != FACTORY
    assert (m[0x51], m[0x53], m[0x81]) == (0, 0, 0)


def test_only_system_settings_raise_the_update_fault(m):
    for register in [0x10, 0x21, 0x24, 0x2E, 0x30, 0x38, 0x51]:
        m[register] = m[register]
        assert m[0x52] == (latched(0x100) if 0x21 <= register <= 0x2E else 0)
        m[0x52] = 0


@pytest.mark.parametrize("key, user", [(0x1A2B3C4D, 0x102), (0x1A2B3C4E, 0xFFFFFFFF)])
def test_resets(m, key, user):
    for register in [*FACTORY, 0x51, 0x81]:
        m[register] = 0x00000102
    m[0x0F] = key
    expected = {**FACTORY, 0x10: user, 0x1F: user, 0x51: 0, 0x52: 0, 0x81: 0}
    assert contents(m, expected) == expected
    m.bench.power_cycle("m")
    assert contents(m, expected) == expected


def test_reboot_is_answered_then_mute_for_a_second(m):
    m.apply_volts(12)
    m.step(0.2)
    m[0x0F] = 0x13579BDF
    m.step(0.99)
    m.port.write(b"R00\r")
    m.step(0.02)
    assert m["current_a"] == 0
    assert (m[0x21], m[0x81], m[0x52]) == (VOLTAGE, 0, 0)


def test_invalid_settings_are_a_fault(m):
    m.configure({0x21: 0x03000000})
    assert m[0x52] == both(0x40)
    m.configure({0x21: 0})
    for weights in range(16):
        m.configure({0x25: weights << 28})
        assert m[0x52] == (0 if weights in (0, 4, 8, 1, 9, 2, 6) else both(0x40)), weights
