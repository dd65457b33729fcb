"""tune on an LVD: the formulas of sections 3.2 and 3.5, and the measuring move."""
import math
import re
import subprocess
import time

import pytest

from harness import PROGRAM, run
from harness.lvd import INERTIA, KT, PEAK_NM


def overshoot(drive):
    """Of a step from 100 to 130 rpm, which is clear of both friction and the current limit."""
    drive.enable({"Pr5": 100}, then=1)
    drive["Pr5"] = 130
    lag_s = drive["Pr17"] / drive["Pr16"] * 512e-6
    return (max(drive.trace("speed_rpm", 60, lag_s / 10)) - 130) / 30


@pytest.mark.parametrize("deflection", [[], ["--deflection", 4]], ids=["as it is", "rigid"])
@pytest.mark.parametrize("times", [1, 2, 5, 10, 20])
def test_the_formulas_give_5_to_15_percent_overshoot(rig, times, deflection):
    x = rig(f"inertia_kgm2 = {(times - 1) * INERTIA}")
    x.run("tune", "--inertia", INERTIA, "--load-inertia", (times - 1) * INERTIA, "--kt", KT,
          "--drive-current", 5, *deflection)
    assert 0.05 <= overshoot(x.drive) <= 0.15


def test_every_formula(rig, link):
    x = rig(link=link)
    x.run("tune", "--rated-current", "2,53 A", "--drive-current", 5, "--max-speed", 2000,
          "--poles", 4, "--inertia", "50 kg·cm²", "--peak-torque", "7Nm", "--deflection", 10,
          "--save")
    x.drive.power_cycle()
    pr16 = round(28 * 25.3 / 10)
    pr17 = round(1488 * math.sqrt(135.41 * pr16 * 50e-4 / 7))
    assert x.drive.get("Pr33", "Pr19", "Pr32", "Pr29", "Pr16", "Pr17", "Pr18") == (
        253, 759, 2240, 4, pr16, pr17, round(0.17 * pr17 / pr16))


def test_a_smaller_motor_scales_both_gains_and_a_dry_run_writes_nothing(rig):
    x = rig()
    words = ["--rated-current", 2.5, "--drive-current", 5]
    assert "Pr16 = 60" in x.run("tune", *words, "--dry-run").stdout
    assert x.drive["Pr16"] == 120
    x.run("tune", *words)
    assert x.drive.get("Pr16", "Pr17") == (60, 1000)


@pytest.mark.parametrize("words, cause", [
    ([], "motor's data"),
    (["--inertia", "1e-3"], "--kt or --peak-torque"),
    (["--inertia", "1e-3", "--kt", "1"], "--drive-current"),
    (["--inertia", "4", "--peak-torque", "9"], "unit"),
    (["--inertia", "3furlongs", "--peak-torque", "9"], "kgcm2"),
    (["--poles", "7"], "even"),
    (["--rated-current", "0.5", "--drive-current", "15"], "so small a motor"),
    (["--auto", "--travel", "0"], "quarter"),
    (["--auto", "--poles", "4"], "without --auto first"),
])
def test_bad_data_is_refused(words, cause):
    assert cause in run("tune", "sim:lvd5", *words, status=2).stderr


@pytest.mark.parametrize("times, travel", [(1, 2), (20, -1)])
def test_auto_measures_the_inertia_within_its_travel(enabled, times, travel):
    x = enabled(f"inertia_kgm2 = {(times - 1) * INERTIA}", "friction_nm = 0.2", "set.Pr8 = 2",
                clock="real")
    before = x.settings()
    shares = []
    with subprocess.Popen([PROGRAM, "tune", x.name, "--auto", f"--travel={travel}",
                           f"--peak-torque={PEAK_NM}"], stdout=subprocess.PIPE, text=True) as tuner:
        while tuner.poll() is None:
            shares.append(x.drive["position_rev"] / travel)
            time.sleep(0.02)
        report = tuner.stdout.read()
    assert tuner.returncode == 0
    measured = float(re.search(r"inertia: (\S+)", report)[1])
    assert measured == pytest.approx(times * INERTIA, rel=0.12)
    assert -0.1 < min(shares) and 0.3 < max(shares) < 1
    assert x.drive["position_rev"] == pytest.approx(0, abs=0.02)
    assert {n for n, value in x.settings().items() if value != before[n]} <= {17, 18}

    x.bench.set("clock", "step")
    x.drive.set({"Pr8": 2})
    assert 0.05 <= overshoot(x.drive) <= 0.15


def test_auto_gives_up_on_a_held_shaft_and_puts_all_back(enabled):
    x = enabled("locked = 1", clock="10x")
    before = x.settings()
    assert "does not follow" in x.run("tune", "--auto", status=1).stderr
    assert x.settings() == before
