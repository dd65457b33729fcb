"""The example controllers, unchanged, with faults played on their machines. Every check is of the
machine's true signals."""
import math
import re
import shlex
import sys
from types import SimpleNamespace

import pytest
from pytest import approx

from harness import PROGRAM, ROOT, run
from harness.running import LOCKSTEP, shell


def play(example, signals, script="", before="", arguments=""):
    """Runs `script` beside the controller, whose process is $c. Returns what the controller
    printed, and the signals a second after its end."""
    folder = ROOT / "examples" / example
    ports = ["--map", "/dev/ttyUSB0=rs485"] if example == "sorting" else []
    done = run("run", folder / f"{example}.ini", *ports, *LOCKSTEP, "--for", "60s", *shell(f"""
        put() {{ "$0" sim set "$@"; }}
        {before}
        {shlex.quote(sys.executable)} {shlex.quote(str(folder))}/{example}.py {arguments} 2>&1 &
        c=$!
        {script}
        wait $c
        echo "status $?"
        sleep 1
        "$0" sim get {" ".join(signals)}
    """), PROGRAM)
    printed, status, values = re.fullmatch(r"(.*)status (\d+)\n(.*)", done.stdout, re.S).groups()
    true = dict(zip(signals, map(float, values.split()), strict=True))
    return SimpleNamespace(printed=printed, status=int(status), true=true)


# ---- The gantry ----

AXES = ["bridge", "carriage", "head"]


def gantry(*script, **options):
    """However it ends, the gantry has hit nothing, and rests with its brake on."""
    at_rest = ["head.release", *(f"{axis}.{name}" for axis in AXES
                                 for name in ["crashes", "speed_mm_s"])]
    outcome = play("gantry", [*at_rest, "bridge.skew_mm", *(f"{a}.position_mm" for a in AXES)],
                   *script, **options)
    assert [outcome.true[name] for name in at_rest] == approx([0] * len(at_rest), abs=0.01)
    outcome.place = [outcome.true[f"{axis}.position_mm"] for axis in AXES]
    return outcome


def test_a_racked_gantry_is_squared_and_does_its_job():
    outcome = gantry(before="""put x1.load_nm=0.5 x2.load_nm=-0.5; sleep 0.3
        put x1.load_nm=0.1 x2.load_nm=-0.1; sleep 0.3; put x1.load_nm=0 x2.load_nm=0
        "$0" sim get bridge.skew_mm""")
    racked_mm, *printed = outcome.printed.splitlines()
    assert abs(float(racked_mm)) > 0.3 and outcome.true["bridge.skew_mm"] == approx(0, abs=0.02)
    assert (outcome.status, printed[-1]) == (0, "placed at X 300.0, Y 200.0")
    assert outcome.place == approx([300, 200, -5], abs=0.15)


@pytest.mark.parametrize("stuck, reason, axis, low_mm, high_mm", [
    ("z_home.out=0", "z met a limit switch", "head", 8, 10),
    ("x2.in2=0", "check the home switches of x1 and x2", "bridge", -3, 1),
    ("x1.in2=1", "check the home switches of x1 and x2", "bridge", 97, 103),
])
def test_a_stuck_home_switch_stops_the_gantry(stuck, reason, axis, low_mm, high_mm):
    outcome = gantry(before=f"put {stuck}")
    assert outcome.status == 1 and reason in outcome.printed
    assert low_mm < outcome.true[f"{axis}.position_mm"] < high_mm


def test_a_jammed_carriage_stops_the_bridge_too():
    outcome = gantry("sleep 5.8; put carriage.fault.jam=1")
    assert outcome.status == 1
    assert "picked" in outcome.printed and "y has a fault" in outcome.printed
    assert 50 < outcome.place[0] < 290 and 40 < outcome.place[1] < 200


def test_the_head_does_not_fall_at_a_power_cut():
    outcome = gantry("""sleep 4.6; put x1.power=0 x2.power=0 y.power=0 z.power=0
                        echo cut $("$0" sim get head.position_mm head.speed_mm_s)""")
    assert outcome.status == 1 and "no answer from x1, x2, y, z" in outcome.printed
    cut_mm, mm_s = map(float, re.search(r"cut (\S+) (\S+)", outcome.printed).groups())
    # The brake and the friction of guide and motor, less the weight, stop 8 kg and the rotor.
    rad_per_m = math.tau / 0.01
    mass_kg = 8 + 6e-5 * rad_per_m ** 2
    braking_n = 300 + 10 + 0.005 * rad_per_m - 8 * 9.81
    sliding_mm = mass_kg * mm_s ** 2 / 2 / braking_n / 1000
    assert mm_s < -200 and cut_mm - outcome.place[2] == approx(sliding_mm, rel=0.02)


def test_the_drives_stop_when_the_controller_dies():
    outcome = gantry("sleep 5.8; kill -KILL $c")
    assert outcome.status == 128 + 9 and 50 < outcome.place[0] < 290


# ---- The sorting line ----

def sorting(*script, **options):
    """However it ends, every belt stands and the cylinder is not driven."""
    at_rest = ["line.speed_mm_s", "shorts.speed_mm_s", "longs.speed_mm_s", "reject.extend",
               "line.overlaps"]
    outcome = play("sorting", [*at_rest, "line.delivered", "line.parts", "reject.pushed",
                               "shorts.delivered", "longs.delivered"], *script, **options)
    assert [outcome.true[name] for name in at_rest] == [0] * len(at_rest)
    return outcome


def test_the_line_pushes_off_the_long_parts_and_no_other():
    outcome = sorting(arguments="4")
    assert (outcome.status, outcome.printed) == (0, "2 passed, 2 rejected\n")
    true = outcome.true
    assert (true["reject.pushed"], true["line.delivered"]) == (2, 1)  # and one at the exit
    assert true["shorts.delivered"] + true["longs.delivered"] == 3 + true["line.parts"]


@pytest.mark.parametrize("fault, reason", [
    ("gauge.out=1", "the gauge stays covered"),
    ("gauge.out=0", "a part at the exit was not measured"),
    ("exit.out=0", "a part has not come to the exit"),
    ("reject.fault.stuck=1", "the cylinder does not come out"),
    ("line.fault.jam=1", "the belt 'line' does not move"),
    ("line_motor.power=0", "unit 1 failed"),
    ("io.power=0", "unit 10 failed"),
])
def test_a_fault_stops_the_line_before_a_part_leaves_it(fault, reason):
    outcome = sorting(f"sleep 1; put {fault}")
    assert outcome.status == 1 and reason in outcome.printed
    assert outcome.true["line.delivered"] == 0


def test_the_watchdog_stops_the_line_when_the_controller_dies():
    outcome = sorting("sleep 4; kill -KILL $c")
    assert (outcome.status, outcome.true["line.parts"], outcome.true["line.delivered"]) == (
        128 + 9, 1, 0)
