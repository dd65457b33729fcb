"""The program machine, fed raw words with the command codes of manual section 6.9."""
import operator

import pytest

from harness import rs4345 as r

DISCRETE, COIL, INPUT, HOLDING = range(4)
END, ENDF, RETURN = 0x00, 0x0D, 0x0B


def word(command, data=0, system=0, space=0, flag=0):
    return (data & 0xFFFF) << 16 | space << 12 | system << 8 | flag << 7 | command


def count(system):
    return word(0x19, 1, system)


def put(space, address, value):
    return [word(0x0E, address, space=space), value]


def truncating_division(a, b):
    return int(a / b)


OPERATIONS = [operator.add, operator.sub, truncating_division, operator.mul, operator.and_,
              operator.or_, operator.xor]

# The code of ADD; where the result goes; and the lines, from a code and the second operand.
NARROW_FORMS = [
    (0x19, r.BX, lambda code, b: [word(code, b, 1)]),
    (0x21, r.BX, lambda code, b: [word(code, r.WAITED, 1, HOLDING)]),
    (0x28, r.PRESSED, lambda code, b: [word(code, r.PRESSED, 0, HOLDING), b]),
    (0x30, r.PRESSED, lambda code, b: [word(code, r.PRESSED, 8, HOLDING)]),
    (0x37, r.BX, lambda code, b: [word(code, 8, 1)]),
]
WIDE_FORMS = [
    (0x3E, r.BX, lambda code, b: [word(code, 0, 1), b]),
    (0x46, r.BX, lambda code, b: [word(code, r.PRESET2, 1, HOLDING)]),
    (0x4D, r.PRESET1, lambda code, b: [word(code, r.PRESET1, 0, HOLDING), b]),
    (0x55, r.PRESET1, lambda code, b: [word(code, r.PRESET1, 8, HOLDING)]),
    (0x5C, r.BX, lambda code, b: [word(code, 8, 1)]),
]


def test_16_bit_arithmetic_is_unsigned_and_wraps(rs):
    a, b = 50001, 20011
    rs.write(r.WAITED, b)
    rs.write(r.IX, b)
    for first, target, lines in NARROW_FORMS:
        for code, operation in enumerate(OPERATIONS, first):
            rs.write(target, a)
            rs.run_program(lines(code, b) + [END], 0.002)
            assert rs.read(target) == operation(a, b) % 2**16, hex(code)


def test_32_bit_arithmetic_is_signed_and_wraps(rs):
    a, b = -2000000011, 300000007
    rs.write32(r.PRESET2, b)
    rs.write32(r.IX, b)
    for first, target, lines in WIDE_FORMS:
        for code, operation in enumerate(OPERATIONS, first):
            rs.write32(target, a)
            rs.run_program(lines(code, b) + [END], 0.002)
            assert rs.read32(target) % 2**32 == operation(a, b) % 2**32, hex(code)


def test_moves_negations_and_shifts(rs):
    """Each goes on from what the one before has left."""
    for lines, address, expected in [
        ([word(0x01, 0x1234, 9)], r.JX, [0x1234]),
        ([word(0x02, r.PRESSED, 9, HOLDING)], r.PRESSED, [0x1234]),
        ([word(0x03, r.HW_MAJOR, 2, INPUT)], r.CX, [1001]),
        ([word(0x03, r.IN_HARD_STOP, 3, DISCRETE)], r.DX, [1]),
        (put(HOLDING, r.WAITED, 0x00F0), r.WAITED, [0x00F0]),
        ([word(0x0F, 0, 2)], r.AX, [1001]),
        ([word(0x10, 0, 5), 0x89ABCDEF], r.FX, [0xCDEF, 2, 0x89AB]),  # PC lies between FX and GX
        ([word(0x13, r.PRESET1, 5, HOLDING)], r.PRESET1, [0xCDEF, 0x89AB]),
        ([word(0x11, r.PRESET1, 0, HOLDING)], r.AX, [0xCDEF, 0x89AB]),
        ([word(0x12, r.PRESET2, 0, HOLDING), 0x00018000], r.PRESET2, [0x8000, 1]),
        ([word(0x14, 2, 0)], r.CX, [0xCDEF, 0x89AB]),
        ([word(0x15, 0, 9)], r.JX, [0xEDCB]),
        ([word(0x16, r.WAITED, 0, HOLDING)], r.WAITED, [0xFF0F]),
        ([word(0x17, 0, 2)], r.CX, [0x3210, 0x7654]),
        ([word(0x18, r.PRESET2, 0, HOLDING)], r.PRESET2, [0x7FFF, 0xFFFE]),
        ([word(0x20, 4, 9, flag=1)], r.JX, [0x0EDC]),
        ([word(0x20, 8, 9)], r.JX, [0xDC00]),
        ([word(0x2F, r.WAITED, 0, HOLDING, 1), 8], r.WAITED, [0x00FF]),
        ([word(0x45, 8, 0, flag=1)], r.AX, [0xABCD, 0xFF89]),
        ([word(0x54, r.PRESET1, 0, HOLDING), 4], r.PRESET1, [0xDEF0, 0x9ABC]),
    ]:
        rs.run_program(lines + [END], 0.002)
        assert rs.read_many(address, len(expected)) == expected, hex(lines[0])
        assert rs.read(r.PROGRAM_STATUS) == 5


def test_conditional_jumps(rs):
    tests = [operator.eq, operator.ne, operator.gt, operator.lt]
    for first, write, left, right, low, high in [(0x06, rs.write, r.AX, r.BX, 1, 40000),
                                                 (0x63, rs.write32, r.GX, r.IX, -65536, 65536)]:
        for code, test in enumerate(tests, first):
            for a, b in ((low, low), (low, high), (high, low)):
                write(left, a)
                write(right, b)
                rs.run_program([word(code, 2), END, END], 0.002)
                assert rs.read(r.PC) == (2 if test(a, b) else 1), (hex(code), a, b)


def test_jumps_calls_and_loops(rs):
    rs.run_program([
        word(0x0C, 0x0405),  # five times these four lines
        word(0x0C, 0x0103),
        word(0x0A, 11),
        *put(HOLDING, r.EX, 9),
        word(0x0C, 0x0100),  # no times
        count(0),
        word(0x05, 3, flag=1),
        count(1),
        END,
        word(0x05, -2, flag=1),
        count(2),
        RETURN,
    ])
    assert rs.read_many(r.AX, 7) == [0, 1, 15, 0, 9, 0, 9]


def test_delay(rs):
    rs.run_program([word(0x04, 500), END], 0.499)
    assert (rs.read(r.PROGRAM_STATUS), rs.read(r.PC)) == (4, 0)
    rs.step(0.003)
    assert rs.read(r.PROGRAM_STATUS) == 5


TURN = [*put(HOLDING, r.SPEED, 700), *put(COIL, r.START, 1), count(0), word(0x04, 500)]


def test_end_leaves_all_as_it_is_and_needs_a_stop(rs):
    rs.run_program(TURN + [END], 1)
    assert rs["speed_rpm"] == pytest.approx(700, rel=0.01)
    rs.write(r.MODE_PROGRAM, 2)
    assert (rs.read(r.PROGRAM_STATUS), rs.read(r.AX)) == (5, 1)
    for status in (1, 2):
        rs.write(r.MODE_PROGRAM, status)
        assert rs.read(r.PROGRAM_STATUS) == status
    rs.step(0.1)
    assert (rs.read(r.PROGRAM_STATUS), rs.read(r.AX)) == (4, 2)


def test_full_end_stops_the_motor_and_restores_the_registers(rs):
    rs.write(r.SPEED, 1234)
    rs.run_program(TURN + [ENDF], 1)
    assert rs["position_rev"] > 5 and rs["speed_rpm"] == 0
    assert [rs.read(address) for address in (r.PROGRAM_STATUS, r.SPEED, r.AX)] == [6, 1234, 0]


def test_start_at_power_on(rs):
    rs.store_program(TURN + [word(0x05, 5)])
    rs.write(r.MODE_PROGRAM, 3)
    rs.step(0.1)
    assert rs.read(r.PROGRAM_STATUS) == 0
    rs.write(r.SAVE_INI, 0x37FA)
    rs["power"] = 0
    rs["power"] = 1
    assert rs.read(r.PROGRAM_STATUS) == 3
    rs.step(1)
    assert (rs.read(r.PROGRAM_STATUS), rs["speed_rpm"]) == (4, pytest.approx(700, rel=0.01))
    rs.write(r.MODE_PROGRAM, 1)
    rs.step(0.5)
    assert (rs.read(r.PROGRAM_STATUS), rs["speed_rpm"]) == (1, 0)


def test_an_error_ends_the_program_and_stops_the_motor(rs):
    for bad in [word(0x1B, 0), word(0x67), word(0x05, 1024), word(0x05, -7, flag=1), RETURN,
                word(0x0A, 6), word(0x01, 0, 10), word(0x17, 0, 9), word(0x03, 0x4000, 0, HOLDING),
                word(0x02, r.STATUS, 0, INPUT), word(0x03, r.SPEED, 0, 4)]:
        rs.write(r.ERROR, 0)
        rs.run_program(TURN + [bad], 0.8)
        assert [rs.read(address) for address in (r.PROGRAM_STATUS, r.PC, r.ERROR)] == [7, 6, 1 << 8]
        assert rs["speed_rpm"] == 0, hex(bad)


def test_the_buffer_and_flash_hold_1024_lines_apart(rs):
    def read_line(number):
        rs.write(r.READ_CMD, number)
        return rs.read32(r.CMD_R)

    def write_line(number, line):
        rs.write32(r.CMD_W, line)
        rs.write(r.WRITE_CMD, number)

    write_line(1022, count(0))
    write_line(1023, ENDF)
    rs.store_program([word(0x05, 1022)])
    write_line(1023, RETURN)
    rs.write(r.MODE_PROGRAM, 2)
    rs.step(0.01)
    assert (rs.read(r.PROGRAM_STATUS), read_line(1023)) == (6, RETURN)
    rs.bench.power_cycle("m")
    rs.write(r.SAVE_PROGRAM, 0x9346)
    assert (read_line(1022), read_line(1023)) == (count(0), ENDF)
