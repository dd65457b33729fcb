"""The host commands on a MIBL."""
import json
import re

import pytest
from pytest import approx

from harness import ROOT, run
from harness.mibl import RPM_PER_RAD_S, SPEED, VOLTAGE, latched

DATASHEET = ["--resistance", "1.8ohm", "--inductance", "2.23mH", "--kt", "0.035Nm/A",
             "--inertia", "24e-6kgm2", "--poles", "8"]
SETTINGS = [*range(0x21, 0x27), *range(0x28, 0x2F), *range(0x30, 0x37), *range(0x38, 0x3C)]


def host(m, command, *words, drive=None, **options):
    return m.bench.run(command, drive or m.name, *words, **options)


def in_passing_time(m, command, *words, **options):
    """For commands that wait for the motor."""
    m.bench.set("clock", "real")
    try:
        return host(m, command, *words, **options)
    finally:
        m.bench.set("clock", "step")


def settings(m):
    return [m[register] for register in SETTINGS]


def test_read_and_write_by_name_number_and_field(m):
    host(m, "write", "R28=24", "mode.motor_ctrl=2", "R21.digital_command=1", "R39=-5",
         "VALIM_PH_OFF.PH_OFF_VOLTAGE=30", "pole_pairs=4")
    assert [m[r] for r in (0x28, 0x21, 0x39, 0x23, 0x34)] == [
        0x13880960, SPEED, 0xFFFFFFFB, 3000, 0x00FF0004]
    done = host(m, "read", "U_MAX", "I1", "TEMPERATURE", "FAULT.STOP_ON_UPDATE_MEM", "--json")
    assert list(json.loads(done.stdout).values()) == approx([24, -5, 66.1, 1])
    assert "10" in host(m, "write", "I_MAX=15", status=2).stderr


def test_a_stray_part_of_a_line_neither_acts_nor_spoils_a_write(m):
    m.port.write(b"W1000000001")
    m.step(0.001)
    host(m, "write", "R11=7")
    assert (m[0x10], m[0x11]) == (0xFFFFFFFF, 7)


def test_info():
    text = run("info", "sim:mibl0520").stdout
    assert "mibl0520" in text.lower() and "1.0.22" in text and "9245" in text


def test_status_gives_rpm_once_it_can_and_faults_in_words(m):
    m.apply_volts(12)
    m.step(1)
    assert "R30-R36" in host(m, "status").stdout
    m[0x34] = 4
    rpm = re.search(r"([\d.]+) rpm", host(m, "status").stdout)
    assert float(rpm[1]) == approx(m["speed_rpm"], rel=0.005)
    m["stop"] = 1
    m.step(0.01)
    assert "/Stop input is activated" in host(m, "status").stdout


def test_tune_writes_only_when_told_to(m):
    before = settings(m)
    done = host(m, "tune", *DATASHEET, status=1)
    assert "assumed" in done.stderr and "--yes" in done.stderr and "R38" in done.stdout
    assert settings(m) == before
    assert "assumed" in host(m, "tune", *DATASHEET, "--friction", "0.2mNm/krpm", "--yes").stderr
    friction = round(0.2e-3 / (1000 / RPM_PER_RAD_S) / 1e-8)
    assert [m[r] & 0xFFFF for r in range(0x30, 0x37)] == [180, 2230, 24000, friction, 4, 3500, 0]


def test_tune_takes_what_is_not_given_from_the_drive(m):
    host(m, "tune", *DATASHEET, "--yes")
    current_gain, speed_gain = m[0x38], m[0x3A]
    host(m, "tune", "--load-inertia", "240gcm2", "--bandwidth", "15", "--yes")
    assert (m[0x36] & 0xFFFF, m[0x38]) == (24000, current_gain)
    assert m[0x3A] == approx(3 * speed_gain, rel=0.01)


@pytest.mark.parametrize("words, cause", [
    ([], "--resistance"), (["--inductance", "2.23"], "unit"), (["--kt", "3furlong"], "mNm/A"),
    (["--poles", "7"], "even"), (["--kt", "0rpm/V"], "range"), (["--wiring", "--kt", "1"], "--kt"),
    ([*DATASHEET, "--bandwidth", "50", "--current-bandwidth", "100"], "5 times")])
def test_tune_names_what_is_wrong(words, cause):
    assert cause in run("tune", "sim:mibl0510", *words, status=2).stderr


def test_tune_leaves_a_running_motor_alone(m):
    m.apply_volts(6)
    assert "powered" in host(m, "tune", *DATASHEET, "--yes", status=1).stderr
    assert "powered" in host(m, "tune", "--wiring", status=1).stderr
    assert (m[0x38], m[0x81]) == (0, 0x101FF)


@pytest.mark.parametrize("model, supply_v, ohm, henry, kt, kgm2, pairs, rated_nm, rpm", [
    ("mibl0510", 24, 12, 0.3e-3, 0.008, 1e-7, 1, 0.004, 9000),
    ("mibl0510", 24, 1.8, 2.23e-3, 0.035, 24e-6, 4, 0.0625, 2000),
    ("mibl0520", 48, 0.12, 0.3e-3, 0.12, 1.2e-3, 5, 2, 1500)])
def test_a_tuned_drive_settles_and_holds(connect, model, supply_v, ohm, henry, kt, kgm2, pairs,
                                         rated_nm, rpm):
    m = connect(model)
    host(m, "tune", "--resistance", ohm, "--inductance", henry, "--kt", kt, "--inertia", kgm2,
         "--pole-pairs", pairs, "--yes")
    m.configure({"supply_v": supply_v, "motor.resistance_ohm": ohm, "motor.inductance_h": henry,
                 "motor.kt_nm_per_a": kt, "motor.inertia_kgm2": kgm2, "motor.pole_pairs": pairs,
                 "motor.friction_nm": rated_nm / 60, 0x21: SPEED,
                 0x2B: round(rpm / RPM_PER_RAD_S * pairs)})
    m.command(255)
    speeds = m.sample("speed_rpm", 100, 0.01)
    assert max(speeds) < 1.15 * rpm and speeds[60:] == approx([rpm] * 40, rel=0.02)
    m["load_nm"] = rated_nm / 2
    assert m.sample("speed_rpm", 100, 0.01)[60:] == approx([rpm] * 40, rel=0.02)


def test_wiring_prints_the_cure(m):
    """tests/unit/mibl/test_mibl_jobs.c has every order, without the waiting."""
    m["motor.phases"] = "BCA"
    before = settings(m)
    assert "move A to B, B to C and C to A" in in_passing_time(m, "tune", "--wiring").stdout
    assert (settings(m), m[0x81], m[0x52]) == (before, 0, 0)


def test_jog_needs_motor_data():
    assert "R30-R36" in run("jog", "sim:mibl0510", 500, "--for", "1s", status=1).stderr


@pytest.mark.parametrize("tuned", [False, True])
def test_jog_reaches_its_speed_in_either_mode(m, tuned):
    m.configure({0x34: 4, 0x35: 3500})
    if tuned:
        host(m, "tune", *DATASHEET, "--yes")
    for rpm in (-700, 2500, 100, 2000) if tuned else (-700, 2500):
        host(m, "jog", rpm, "--detach")
        m.step(1)
        assert m["speed_rpm"] == approx(rpm, rel=0.03)
    assert "at most" in host(m, "jog", 9000, "--detach", status=2).stderr


def test_jog_puts_the_settings_back(m):
    host(m, "tune", *DATASHEET, "--yes")
    before = settings(m)
    in_passing_time(m, "jog", 700, "--for", "300ms")
    m.step(0.5)
    assert m["position_rev"] > 0.5 and m["speed_rpm"] == 0
    assert (settings(m), m[0x52]) == (before, 0)


def test_stop_brakes_from_full_speed_without_overvoltage(m):
    m["analog_v"] = 2.5
    m.step(0.5)
    before = settings(m)
    m.bench.set("clock", "10x")
    host(m, "stop")
    assert (m["speed_rpm"], m[0x53], settings(m)) == (approx(0, abs=15), 0x100, before)


def test_stop_holds_an_analog_command_back_and_clear_does_not_release_it(m):
    m["analog_v"] = 1
    m.step(0.3)
    in_passing_time(m, "stop")
    m.step(1)
    assert (m["speed_rpm"], m[0x21], m[0x52]) == (0, 0, latched(0x100))
    assert "would start" in host(m, "clear", status=1).stderr
    m["analog_v"] = 0
    m.step(0.01)
    host(m, "clear")
    assert m[0x52] == 0


def test_stop_holds_back_an_analog_command_that_only_a_masked_fault_holds(m):
    m.configure({0x26: latched(0x1000), "stop": 1, "analog_v": 1})
    m.step(0.01)
    host(m, "stop")
    m["stop"] = 0
    m.step(0.2)
    assert m["position_rev"] == 0


def test_clear_does_not_restart_a_digital_command(m):
    m.apply_volts(6, {"stop": 1})
    m.step(0.01)
    assert "/Stop" in host(m, "clear", status=1).stderr
    m["stop"] = 0
    m.step(0.01)
    host(m, "clear")
    m.step(0.2)
    assert (m[0x52], m[0x21], m["position_rev"]) == (0, VOLTAGE, 0)


def test_a_backup_outlasts_a_factory_reset_and_a_power_cycle(m, tmp_path):
    host(m, "tune", *DATASHEET, "--yes")
    m.configure({0x13: 0xC0FFEE, 0x21: SPEED, 0x22: 0x04008878, 0x23: 0x800BB8, 0x29: 250})
    before = settings(m)
    host(m, "backup", tmp_path / "m.ini")
    m[0x0F] = 0x1A2B3C4E
    assert "I_MAX" in host(m, "diff", tmp_path / "m.ini", status=1).stdout
    host(m, "restore", tmp_path / "m.ini")
    assert m[0x52] == 0
    m.bench.power_cycle("m")
    assert (settings(m), m[0x13]) == (before, 0xC0FFEE)
    host(m, "diff", tmp_path / "m.ini")
    m.command(100)
    m.step(0.1)
    assert "running" in host(m, "restore", tmp_path / "m.ini", status=1).stderr


def test_restoring_analog_command_starts_nothing_even_with_the_update_fault_masked(m, tmp_path):
    m[0x26] = latched(0x100)
    host(m, "backup", tmp_path / "m.ini")
    m.configure({0x21: VOLTAGE, "analog_v": 1})
    m.step(0.01)
    assert "would start" in host(m, "restore", tmp_path / "m.ini").stderr
    m.step(0.2)
    assert (m[0x21], m[0x26], m["position_rev"]) == (0, latched(0x100), 0)


def test_scan_finds_it_and_changes_nothing(m):
    before = settings(m)
    done = host(m, "scan", "--addresses", "1-2", "--rate", 115200, "--timeout", "200ms",
                drive=m.bench.tty("m"))
    assert "mibl0510" in done.stdout
    assert (settings(m), m[0x52]) == (before, 0)


def test_an_adapters_echo_is_not_taken_for_a_reply(m):
    m["line.echo"] = 1
    run("write", f"mibl@{m.bench.tty('m')},echo=1", "U_MAX=24")
    m["line.echo"] = 0
    assert m[0x28] == 0x13880960


def test_the_example_bench_follows_its_potentiometer(serve):
    bench = serve(ROOT / "examples" / "mibl" / "fan.ini")
    bench.set("fan.analog_v", 2.5)
    bench.step(3)
    assert bench.get("fan.speed_rpm") == approx(1500, rel=0.02)
