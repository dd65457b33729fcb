"""A stop asks for no more travel than it needs, and nothing moves after it."""
import pytest
from pytest import approx

from harness.dmac import BLEND, ENABLED, HALT, POSITION, REACHED, VELOCITY

QUICK_STOP, DISABLE_OPERATION = 0x0B, 0x07


@pytest.mark.parametrize("controlword", [ENABLED | HALT, QUICK_STOP, DISABLE_OPERATION])
def test_a_stop_in_the_last_sine_ramp_does_not_pass_the_target(d, controlword):
    """The ramp runs from 1 s to 1.5 s. A quarter into it, a new one would need 0.25 turn more."""
    d.enable(POSITION, {0x6086: 1, 0x605A: 5})
    d.move(5)
    d.step(1.125)
    d.control(controlword)
    assert max(d.sample("position_rev", 30, 0.02)) == approx(5, abs=0.002)


def test_a_gentler_ramp_written_during_a_move_does_not_carry_a_halt_past_the_target(d):
    d.enable(POSITION)
    d.move(5)
    d.step(0.75)
    d.update({0x6084: 10000, 0x6040: ENABLED | HALT})
    assert max(d.sample("position_rev", 30, 0.05)) == approx(5, abs=0.002)


def test_a_halted_blend_does_not_go_back_for_the_target_that_it_passed(d):
    d.enable(POSITION)
    d.move(4)
    d.move(8, BLEND)
    d.step(1)
    d.control(ENABLED | HALT)
    d.step(0.6)
    assert d["position_rev"] == approx(5, abs=0.002)
    d.control(ENABLED)
    assert min(d.sample("position_rev", 30, 0.04)) > 4.99
    assert (d["position_rev"], d.shows(REACHED)) == (approx(8, abs=0.001), True)


def test_a_repeated_quick_stop_holds_its_position_against_a_load(d):
    d.spin(60, {0x605A: 7})
    d.control(QUICK_STOP)
    d.step(0.2)
    held = d["position_rev"]
    d["load_nm"] = 0.8
    for _ in range(50):
        d.step(0.004)
        d.control(QUICK_STOP)
    d.step(1)
    assert d["position_rev"] == approx(held, abs=0.001)


@pytest.mark.parametrize("seconds", [0.1, 1], ids=["profile under way", "profile over"])
def test_a_shaft_that_is_freed_after_a_stop_stays_where_it_is(d, seconds):
    d.enable(POSITION, {"locked": 1})
    d.move(0.8)
    d.step(seconds)
    d.control(DISABLE_OPERATION)
    d.step(0.5)
    d["locked"] = 0
    assert d.sample("position_rev", 20, 0.005) == approx([0] * 20, abs=0.005)


def test_a_halt_on_a_jammed_shaft_keeps_the_target(d):
    d.enable(POSITION, {"locked": 1})
    d.move(2)
    d.step(0.2)
    d.control(ENABLED | HALT)
    d.step(0.5)
    d["locked"] = 0
    d.step(0.5)
    assert d["position_rev"] == approx(0, abs=0.005)
    d.control(ENABLED)
    d.step(1)
    assert d["position_rev"] == approx(2, abs=0.001)


def test_a_sine_ramp_keeps_its_time_under_a_target_that_jitters(d):
    """As from a potentiometer. 300 rpm take 0.5 s on the factory's ramps."""
    d.enable(VELOCITY, {0x6086: 1})
    for rpm in (300, 0):
        speeds = []
        for cycle in range(50):
            d[0x60FF] = rpm * 100 + cycle % 2
            speeds += d.sample("speed_rpm", 1, 0.01)
        assert [speeds[24], speeds[49]] == approx([150, rpm], abs=8)
