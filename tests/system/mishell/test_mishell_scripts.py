"""The maker's four scripts, unedited, and the examples of this project."""
import math
import re

import pytest

from harness import ROOT, run, shared_file

SIM = "sim:mibl0510"
EXAMPLES = ROOT / "examples" / "mibl"


def steps_per_s(volts):
    """The default motor with no load: 0.035 Nm/A, 1.8 ohms, 0.001 Nm of friction, 24 steps."""
    return (volts - 1.8 * 0.001 / 0.035) / 0.035 / (2 * math.pi) * 24


def journal(name, *words, drive=SIM):
    return run("script", drive, shared_file(f"mishell/{name}.MIshell"), *words).stdout


def numbers(line):
    return [int(number) for number in re.findall(r"-?\d+", line)]


@pytest.mark.parametrize("model, version, amperes", [("0510", "15", 10), ("0520", "2A", 20)])
def test_identify(model, version, amperes):
    text = journal("identify", drive=f"sim:mibl{model}")
    for part in "=00F50003", "R01=39323435", "R05=00000200", f"R06={version}010016":
        assert part in text
    assert text.endswith(f"Imax={amperes}A\n")


def test_registers_shows_the_factory_values():
    text = journal("registers")
    for register, value in [("R00", "0245"), ("R06", "1.0.22"), ("R21", "Voltage"),
                            ("R23", "50,00 V"), ("R28", "48,00 V"), ("R29", "10,00 A"),
                            ("R2B", "5000"), ("R43", "66 °C"), ("R52", "None")]:
        assert re.search(rf"^   {register}=[0-9A-F]{{8}} .*{value}", text, re.MULTILINE), register
    assert re.search(r"R42=.* (24,0|23,9)\d V", text)


def test_registers_only_prints_the_reset_key(serve):
    bench = serve("m=mibl0510")
    bench.run("script", "m", "-", input="W30000000B4")
    assert "W0F1A2B3C4D" in journal("registers", drive="m")
    assert "1,80 Ohm" in journal("registers", drive="m")


def test_digital_goes_out_and_comes_back():
    lines = [line for line in journal("digital", "--for", "13s", "--yes").splitlines()
             if "=> Mvt" in line]
    assert len(lines) == 4
    assert numbers(lines[0])[-1] == pytest.approx(steps_per_s(24 * 0x80 / 255), rel=0.03)
    assert numbers(lines[1])[-1] == pytest.approx(-steps_per_s(24 * 0x40 / 255), rel=0.03)
    assert numbers(lines[0])[-2] == pytest.approx(steps_per_s(12), rel=0.1)
    assert numbers(lines[1])[-2] == pytest.approx(-steps_per_s(6), rel=0.1)


def test_analog_with_its_input_at_zero():
    lines = journal("analog", "--for", "3.5s").splitlines()
    assert [numbers(line)[1:] for line in lines if line.startswith("Mvt")] == [[0, 0, 0, 0]] * 3


def test_analog_follows_its_input(serve):
    """From the factory's full scale, the script would begin by braking into an overvoltage."""
    serve(ini="[drive m]\nmodel = mibl0510\nset.U_MAX = 24\nanalog_v = 2.5\n", clock="real")
    last = journal("analog", "--for", "2.5s", drive="m").splitlines()[-1]
    assert numbers(last)[-1] == pytest.approx(steps_per_s(12), rel=0.03)


@pytest.mark.parametrize("name", ["report", "shuttle", "watch"])
def test_examples_set_every_variable(name):
    assert run("script", "--check", EXAMPLES / f"{name}.MIshell").stderr == ""


def features(paths):
    """The directives, settings, operators, fields and formats that some scripts use."""
    found = set()
    for line in "\n".join(path.read_text() for path in paths).splitlines():
        line = line.split(";")[0].strip()
        found |= {word.lower() for word in re.findall(r"\$[a-z]+|(?<=^\$set \()\w+", line)}
        found |= set(re.findall(r"@\w+(\.[bqow])\d", line))
        found |= set(re.findall(r"\[@[\w.]+ +([DH])\d", line) + re.findall(r"\\[nc]", line))
        found |= set(re.findall(r"^([RW])\w*\[", line))
        if line.startswith(("@", "$if")):
            found |= set(re.findall(r"\s([-+*/%&|<>=!]+)\s", line))
    return found


def test_examples_cover_section_5_7():
    assert features(EXAMPLES.glob("*.MIshell")) >= set(r"""
        $comsetting $set $delay $stop $clearjournal $journal $outjnl $message $input $label $goto
        $call $return $if $then $else timeinjournal stoponerror echo repinjournal
        + - * / % && || << >> == != < > <= >= .b .q .o .w D H R W \n \c""".split())


def test_examples_cover_the_makers_scripts():
    theirs = features(shared_file("mishell").glob("*.MIshell"))
    assert len(theirs) > 30 and theirs <= features(EXAMPLES.glob("*.MIshell"))


def test_report(serve):
    bench = serve("m=mibl0520")
    bench.set("m.stop", 1)
    bench.step(0.1)
    bench.run("script", "m", "-", input="W2800000961\nW1300C0FFEE")
    text = bench.run("script", "m", EXAMPLES / "report.MIshell").stdout
    assert text.startswith("MIBL of 20 A, firmware 1.0.22\n")
    assert "  voltage  24.01 V\n  current  20.00 A\n" in text
    assert "  speed    0 electrical rad/s\n  faults   b8 b12\n" in text
    assert text.endswith("  W12FFFFFFFF ; word 02\n  W1300C0FFEE ; word 03\n")


def test_shuttle():
    text = run("script", SIM, EXAMPLES / "shuttle.MIshell", "--for", "5.5s", "--yes").stdout
    stroke = steps_per_s(20 * 0.4)
    assert [numbers(line) for line in text.splitlines()[:2]] == [
        pytest.approx([cycle, stroke, -stroke], rel=0.05) for cycle in (1, 2)]


def test_watch():
    text = run("script", SIM, EXAMPLES / "watch.MIshell", "--for", "1s", input="faults\n").stdout
    assert re.fullmatch(r"[\d:.]{12} R52 = 00000000\n", text)
