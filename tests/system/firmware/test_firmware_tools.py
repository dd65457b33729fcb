"""The host tools turn each family's motor in QEMU, as they would on a bench or a real drive."""
import json
import subprocess

import pytest
from pytest import approx

from harness import RELEASE, Bench, run
from harness.emulator import IMAGES, QEMU
from harness.models import bench_file, booted, drive_name, family_of, read_values
from harness.ports import Port, wait_for

# A busy machine can hold QEMU up for longer than a drive would take.
PATIENT = ",timeout_ms=20000"

JOGGERS = [("rs434546", "tty"), ("dmac17", "slcan"), ("mibl0510", "tty"), ("lvd2", "tty"),
           ("lvd5", "slcan")]
FLAP = ("mcd123114", "tty")
HOLD_AT_45_DEG = """SETPOINT_HALL=2.5V PID.INPUT=1 PID_P=40 PID_I=1 PID_SUM_LIMIT=65535 PID_MIN=-500
    PID_MAX=500 PID_PERIOD=10000 PID.OFF=0 MOTOR.HALL_SUPPLY=1 MOTOR.FORWARD=1 MOTOR.FROM_PID=1
    MOTOR.ENABLE=1""".split()


def start(serve, model, link, **options):
    bench = booted(serve, model, link, **options)
    return bench, drive_name(bench, model, link) + PATIENT


def set_going(bench, drive):
    if drive.startswith("mcd@"):
        bench.run("write", drive, *HOLD_AT_45_DEG)
    else:
        bench.run("jog", drive, -450, "--detach")


@pytest.mark.parametrize("model, link", JOGGERS)
def test_jog_and_stop(serve, model, link):
    bench, drive = start(serve, model, link)
    set_going(bench, drive)
    bench.step(0.7)
    before = bench.get("m.position_rev")
    bench.step(0.2)
    assert (bench.get("m.position_rev") - before) / 0.2 * 60 == approx(-450, rel=0.05)
    told = json.loads(bench.run("status", drive, "--json").stdout)
    assert told["speed_rpm"] == approx(-450, rel=0.05)
    bench.run("stop", drive)
    bench.step(2 if model.startswith("mibl") else 1)
    assert bench.get("m.speed_rpm") == approx(0, abs=2)


@pytest.mark.parametrize("model, link", [("rs434544", "tty"), ("dmac23", "slcan"), ("lvd5", "tty")])
def test_move(serve, model, link):
    bench, drive = start(serve, model, link)
    bench.run_stepping("move", drive, 1.5, "--relative", "--speed", 300)
    bench.step(0.3)
    assert bench.get("m.position_rev") == approx(1.5, abs=family_of(model).tolerance_rev)


def test_the_mcd_holds_its_flap_until_a_stop(serve):
    bench, drive = start(serve, *FLAP)
    set_going(bench, drive)
    bench.step(2)
    assert bench.get("m.flap_deg") == approx(45, abs=0.5)
    assert read_values(bench, drive, ["HALL"]) == approx({"HALL": 2.5}, abs=0.03)
    bench.run("stop", drive)
    bench.step(1)
    assert bench.get("m.flap_deg") == 0


@pytest.mark.parametrize("model, link", [*JOGGERS, FLAP])
def test_what_is_saved_outlasts_the_power(serve, model, link):
    bench, drive = start(serve, model, link)
    settings = family_of(model).settings
    bench.run_stepping("write", drive, *(f"{name}={v}" for name, v in settings.items()), "--save")
    bench.power_cycle("m")
    assert read_values(bench, drive, settings) == settings


@pytest.mark.parametrize("model, link", [*JOGGERS[:4], FLAP])
def test_the_shaft_goes_where_it_does_on_a_bench(serve, folder, model, link):
    """Not to the bit: the two C libraries round their sines and exponentials differently."""
    def position_after_a_start(serve):
        bench, drive = start(serve, model, link)
        set_going(bench, drive)
        bench.step(0.3)
        return bench.get("m.position_rev")

    native = Bench(folder.with_name("native"), ini=bench_file(model, link), program=RELEASE)
    try:
        expected = position_after_a_start(lambda ini: native)
    finally:
        native.stop()
    assert abs(expected) > 0.05
    assert position_after_a_start(serve) == approx(expected, rel=1e-4)


@pytest.mark.parametrize("model, link, period_us", [
    ("rs434544", "tty", 1000), ("dmac23", "slcan", 250), ("mibl0510", "tty", 50),
    ("lvd5", "tty", 256), (*FLAP, 100)])
def test_the_longest_tick_of_a_start(serve, model, link, period_us):
    """With -icount, an instruction takes 1 ns of the board's time, however busy the host is. The
    limit is what a 168 MHz processor does in a period, at two cycles an instruction."""
    bench, drive = start(serve, model, link, qemu=["-icount", "shift=0"])
    set_going(bench, drive)
    bench.step(0.2)
    instructions = bench.get("m.longest_tick_ns")
    print(f"{model}: {instructions:.0f} instructions")
    assert 100 < instructions < period_us * 168 / 2


def test_the_command_in_the_docs_runs_on_the_real_clock():
    with subprocess.Popen([*QEMU, "-serial", "pty", "-kernel", IMAGES / "rs4345.elf"], text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as qemu:
        try:
            terminal = next(line for line in qemu.stdout if "redirected" in line).split()[4]
            drive = f"rs4345@{terminal}{PATIENT}"
            with Port.open(terminal):
                run("jog", drive, 600, "--detach")
                wait_for(lambda: json.loads(run("status", drive, "--json").stdout)["speed_rpm"] ==
                         approx(600, rel=0.02))
        finally:
            qemu.kill()
