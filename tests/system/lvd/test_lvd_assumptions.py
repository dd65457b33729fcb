"""What the LVD's page tells users to expect where the manual is silent."""
import pytest
from pytest import approx

from harness.lvd import COUNTS, Lvd


def test_a_second_homing_waits_until_b40_2_is_cleared(serve):
    d = Lvd(serve(ini="[drive d]\nmodel = lvd5\nswitch.in7 = 0.3..0.6"), "d")
    d.enable({"Pr31": 9, "b99.11": 1, "Pr4": 120, "b94.12": 1}, 1)
    assert d["b94.12"] == 0
    d.set({"b94.12": 1}, 1)
    assert d.get("b94.12", "speed_rpm") == (1, approx(0, abs=1))
    d.set({"b40.2": 0}, 1)
    assert d.get("b94.12", "b70.5") == (0, 0)


def test_a_profile_runs_on_under_b40_6_and_the_motor_catches_up_at_pr32(d):
    d.enter_mode(9, {"Pr64:65": 20 * COUNTS, "b40.6": 1})
    d.set({"b70.8": 1}, 2)
    assert d.get("Pr60:61", "position_rev") == (20 * COUNTS, approx(0, abs=0.01))
    d.set({"b40.6": 0}, 0.2)
    assert d["speed_rpm"] == approx(3200, rel=0.01)


def test_a_spindle_that_stands_at_its_angle_makes_a_whole_turn(d):
    d.enter_mode(12, then=2)
    assert d.get("position_rev", "b70.5") == (approx(1, abs=0.001), 0)


@pytest.mark.parametrize("mode, rpm", [(10, 0), (13, 100)])
def test_only_mode_13_slips_while_b70_8_is_clear(d, mode, rpm):
    d.enter_mode(mode, {"Pr58": 100}, 0.5)
    assert d["speed_rpm"] == approx(rpm, abs=1)


@pytest.mark.parametrize("degrees, verdict", [(19, 0), (21, 4), (-19, 0), (-21, 4)])
def test_the_wiring_test_accepts_20_electrical_degrees(d, degrees, verdict):
    d.enter_mode(8, {"b40.9": 0, "motor.resolver_offset": round(degrees / 360 * COUNTS / 4)})
    d.set({"b70.3": 1}, 4.3)
    assert d.get("b70.3", "Pr56") == (0, verdict)


def test_a_cam_jumps_what_a_step_has_beyond_32767_counts(d):
    d.write_table(0, [0, 0, 50000, 0])
    d.enter_mode(15, {"Pr68:69": 31 * 400, "b70.14": 1})
    for master, slave in (200, 32767 // 2), (399, 32767 * 399 // 400), (400, 50000):
        d.set({"x5": master}, 0.01)
        assert d.get("Pr60:61", "Pr23") == (slave, 0)
