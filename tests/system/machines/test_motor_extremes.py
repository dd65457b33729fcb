"""Motors at the ends of the ranges, under their own firmware. tests/unit/plant has the balance."""
from math import pi
from statistics import mean

import pytest
from pytest import approx

from harness import rs4345
from harness.machines import G, drive, section, set_going, watch


@pytest.mark.parametrize("inertia_kgm2", [1e-9, 1e-7, 1e-6, 3e-6, 1e-5])
@pytest.mark.parametrize("load", ["", section("axis", "x", drive="m", mm_per_rev=1)])
def test_a_light_rotor_runs_at_the_speed_asked_for(serve, inertia_kgm2, load):
    bench = serve(ini=drive("m", "rs434544", motor__inertia_kgm2=inertia_kgm2) + load)
    bench.step(0.1)
    rs4345.Rs(bench).start({rs4345.SPEED: 1000}, seconds=0)
    _, rpm = watch(bench, "m", ["speed_rpm"], 2)
    assert 0 <= min(rpm) and max(rpm) < 1030
    assert rpm[-500:] == approx([1000] * 500, rel=0.03)


@pytest.mark.parametrize("model, volts_per_rad_s", [
    ("mibl0510", 0.035), ("dmac23", 1.2 / 2.8 / 2), ("lvd5", 0.9 / 1.5 ** 0.5),
    ("mcd123114", 0.02)])
def test_a_light_rotor_never_gets_far_past_its_no_load_speed(serve, model, volts_per_rad_s):
    bench = serve(ini=drive("m", model, motor__inertia_kgm2=1e-9))
    bench.step(0.1)
    set_going(bench, "m", model)
    _, rpm, bus_v = watch(bench, "m", ["speed_rpm", "bus_v"], 0.3)
    assert 0 < max(map(abs, rpm)) < 1.5 * max(bus_v) / volts_per_rad_s * 30 / pi


@pytest.mark.parametrize("model, load_nm", [
    ("lvd5", -8), ("servo402", -8), ("dmac23", -8), ("rs434544", -8), ("mibl0510", -1)])
def test_a_disabled_motor_that_a_load_ran_away_with_slows_down(serve, model, load_nm):
    bench = serve(ini=section("drive", "m", model=model, load_nm=load_nm))
    bench.step(2)
    bench.set("m.load_nm", 0)
    samples = []
    for _ in range(20):
        bench.step(0.01)
        samples.append(bench.call("get", ["m.speed_rpm", "m.torque_nm"]))
    rpm, torque_nm = map(list, zip(*samples))
    assert rpm == sorted(rpm, reverse=True) and rpm[-1] < rpm[0] and mean(torque_nm) <= 0
    bench.set("m.friction_nm", 5)
    bench.step(2.5)
    assert bench.get("m.speed_rpm") == 0


def test_a_small_load_starts_a_flywheel_far_from_its_first_position(serve):
    """There, the travel of one step from rest is less than the angle's last bit."""
    bench = serve(ini=section("drive", "m", model="mibl0510", en_off=1, load_nm=-1,
                              motor__friction_nm=0, motor__kt_nm_per_a=1e-4))
    bench.step(5)
    assert bench.get("m.position_rev") > 5000
    bench.set("m.locked", 1)
    bench.call("set", {"m.locked": 0, "m.inertia_kgm2": 100, "m.load_nm": -0.01})
    bench.step(1)
    assert bench.get("m.speed_rpm") == approx(0.01 / 100 * 30 / pi, rel=1e-3)


def test_a_lift_runs_a_disabled_stepper_as_its_weight_would_on_a_bare_shaft(serve):
    mass_kg, m_per_rad = 20, 0.01 / (2 * pi)
    bench = serve(ini=drive("m", "dmac23") + section(
        "axis", "x", drive="m", mm_per_rev=10, mass_kg=mass_kg, incline_deg=90) + drive(
        "bare", "dmac23", load_nm=mass_kg * G * m_per_rad, inertia_kgm2=mass_kg * m_per_rad ** 2))
    bench.step(1)
    assert bench.get("m.speed_rpm") == approx(bench.get("bare.speed_rpm"), rel=0.003)
