"""The pico-PLC of section 4.1, with programs encoded here as section 5.1 says."""
import itertools

import pytest

from harness.lvd import SCAN_S

OPCODES = "LD LDN OUT OUTN AND ANDN OR ORN ADD SUB MUL DIV SET RES FIN END".split()
ALWAYS = "LD 99.13"


def encode(*lines):
    code = b""
    for line in lines:
        name, *operands = line.replace(".", " ").split()
        opcode, numbers = OPCODES.index(name), [int(operand) for operand in operands]
        if len(numbers) == 3:
            code += bytes([opcode, *numbers])
        elif numbers:
            code += bytes([numbers[1] << 4 | opcode, numbers[0]])
        else:
            code += bytes([opcode, 0])
    return code


def scan_once(d, *lines):
    d.load_program(encode(*lines, "END"))
    d.step(SCAN_S)
    d["b99.13"] = 0


def test_the_manuals_double_word_additions(d):
    scan_once(d, ALWAYS, "ADD 71 72 64")
    assert d["Pr64:65"] == -1
    d.set({"Pr80": -1, "Pr81": 0, "Pr64:65": 0})
    scan_once(d, ALWAYS, "ADD 80 72 64")
    assert d["Pr64:65"] == -1
    scan_once(d, ALWAYS, "SET 94.0", "ADD 80 72 64", "ADD 80 72 66")
    assert d.get("Pr64:65", "Pr66:67", "b94.0") == (65535, -1, 0)


def test_the_manuals_double_word_division(d):
    scan_once(d, ALWAYS, "SET 94.0", "DIV 79 77 80", "DIV 79 77 82")
    assert d.get("Pr80", "Pr81", "Pr82", "Pr83") == (4, 96, 4, 0)


def test_logic(d):
    d.load_program(encode(
        "LD 90.1", "AND 90.2", "OUT 80.0", "LD 90.1", "ANDN 90.2", "OUT 80.1",
        "LD 90.1", "OR 90.2", "OUT 80.2", "LD 90.1", "ORN 90.2", "OUT 80.3", "OUTN 80.4",
        "LDN 90.1", "OUT 80.5", "LD 90.1", "SET 81.0", "LD 90.2", "RES 81.0", "END", "SET 81.1"))
    for a, b in itertools.product((1, 0), repeat=2):
        d.set({"in1": a, "in2": b}, SCAN_S)
        truths = [a and b, a and not b, a or b, a or not b, not (a or not b), not a]
        assert d["Pr80"] == sum(bool(truth) << bit for bit, truth in enumerate(truths))
        assert d["Pr81"] == (a and not b)


def test_constants(d):
    scan_once(d, ALWAYS, "ADD 75 75 71", *(f"ADD {71 + i} 72 {80 + i}" for i in range(9)))
    assert [d[f"Pr{80 + i}"] for i in range(9)] == [-1, 0, 1, 2, 10, 100, 1000, 1024, 4096]


@pytest.mark.parametrize("name, a, b, result", [
    ("ADD", 32767, 1, -32768), ("SUB", 5, 5, 0), ("SUB", -7, 9, -16), ("MUL", -300, 20, -6000),
    ("MUL", 300, 300, 90000 - 65536), ("DIV", -7, 2, -3), ("DIV", 1, 2, 0)])
def test_words_are_signed_and_set_the_flags(d, name, a, b, result):
    d.set({"Pr80": a, "Pr81": b, "Pr83": 77})
    scan_once(d, ALWAYS, f"{name} 80 81 82", "LDN 99.13", "ADD 73 73 82")
    assert d.get("Pr82", "Pr83", "b99.2", "b99.3") == (result, 77, result < 0, result == 0)


def test_double_words(d):
    d.set({"Pr80:81": 100000, "Pr82:83": -3000})
    scan_once(d, ALWAYS, "SET 94.0", "MUL 80 82 84", "MUL 79 77 68", "SET 94.0", "SUB 68 80 130",
              "SET 94.0", "ADD 130 72 95")
    assert d.get("Pr84:85", "Pr68:69", "Pr95:96") == (-300000000, 4096000, 3996000)
    assert d.read_table(3) == 3996000 >> 16


def test_the_high_half_is_at_the_next_address(d):
    d.set({"Pr80": 1111, "Pr81": 2222})
    scan_once(d, ALWAYS, "SET 94.0", "ADD 80 72 1")
    assert d.get("Pr1", "Pr2", "Pr4") == (1111, 3000, 2222)


def test_what_arithmetic_cannot_do(d):
    d["Pr80"] = 55
    scan_once(d, ALWAYS, "DIV 76 72 80", "ADD 75 72 31", "ADD 25 72 81", "ADD 79 72 33",
              "ADD 75 72 20", "SET 31.0")
    assert d.get("Pr80", "Pr81", "Pr33", "Pr20", "Pr31") == (55, 0, 500, 325, 1)


def test_a_program_fills_the_memory_and_runs_once_a_scan(d):
    d.load_program(encode(ALWAYS, *63 * ["ADD 80 73 80"], "END"))
    d.step(100 * SCAN_S)
    assert d["Pr80"] == 6300


def test_timers_and_outputs_run_while_the_plc_is_stopped(d):
    d.set({"b99.13": 0, "Pr92": 100, "Pb91": 0x20, "in6": 1}, 99 * SCAN_S)
    assert d.get("Pr92", "b99.0", "b99.1", "out5", "out6", "Pb90") == (1, 0, 1, 1, 0, 0x40)
    d.step(SCAN_S)
    assert d.get("Pr92", "b99.0") == (0, 1)


def test_fast_inputs(d):
    # FIN 6,0 and FIN 3,3: input 1 to b40.6, and input 2 inverted to b70.3.
    d.load_program(bytes([0x0E, 6, 0x3E, 3, 0x0F, 0]))
    d.step(SCAN_S + 0.001)
    assert d.get("b40.6", "b70.3") == (0, 1)
    d.set({"in1": 1, "in2": 1}, 0.001)
    assert d.get("b40.6", "b70.3", "b90.1") == (1, 0, 0)
    d.set({"b94.5": 1, "in1": 0, "in2": 0}, 0.001)
    assert d.get("b40.6", "b70.3") == (1, 1)


def test_only_leading_fin_instructions_count(d):
    d.load_program(bytes([0x0E, 0]) + encode("LD 90.0") + bytes([0x0E, 1]) + encode("END"))
    d.set({"in1": 1, "in2": 1, "in3": 1}, 2 * SCAN_S)
    assert d.get("b40.0", "b40.1") == (1, 0)


def test_a_fast_input_starts_a_move_within_a_period(d):
    d.enter_mode(9, {"Pr64:65": 1000})
    d.load_program(bytes([0x1E, 8]) + encode("END"))
    d.step(SCAN_S)
    d.set({"in1": 1}, 512e-6)
    d.set({"in1": 0}, 1.5)
    assert d["Pr62:63"] == 1000
