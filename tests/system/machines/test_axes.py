"""Axes, against closed forms and SciPy."""
from math import pi, radians, sin, sqrt
from statistics import mean

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from harness import dmac, rs4345
from harness.lvd import Lvd
from harness.machines import G, MODELS, drive, edges, idle_drive, section, set_going, watch

M_PER_RAD = 0.01 / (2 * pi)  # of a screw with a lead of 10 mm


def axis(**keys):
    return section("axis", "x", **{"drive": "m", "mm_per_rev": 10, **keys})


def node_of(bench, name="m"):
    bench.step(0.1)
    return dmac.Node(bench, dmac.Slcan(bench.slcan(name)), name)


@pytest.mark.parametrize("model", MODELS)
def test_every_family_drives_an_axis(serve, model):
    bench = serve(ini=drive("m", model) + axis(mm_per_rev=-10, mass_kg=1, start_mm=120))
    bench.step(0.1)
    set_going(bench, "m", model)
    bench.step(1)
    rev, rpm, mm, mm_s = bench.call(
        "get", ["m.position_rev", "m.speed_rpm", "x.position_mm", "x.speed_mm_s"])
    assert rev > 1 and (mm, mm_s) == approx((120 - 10 * rev, -10 * rpm / 60))


@pytest.mark.parametrize("model", MODELS[:-1])
def test_a_rigid_axis_is_the_same_as_its_load_on_a_bare_shaft(serve, model):
    bench = serve(ini=drive("m", model) + axis(mass_kg=10, friction_n=5, force_n=3) + drive(
        "bare", model, inertia_kgm2=10 * M_PER_RAD ** 2, friction_nm=5 * M_PER_RAD,
        load_nm=3 * M_PER_RAD))
    bench.step(0.1)
    for name in ("m", "bare"):
        set_going(bench, name, model)
    bench.step(0.5)
    assert bench.get("m.position_rev") == approx(bench.get("bare.position_rev"), rel=2e-3)


@pytest.mark.parametrize("incline_deg", [90, 30, -90])
def test_the_holding_torque_is_weight_times_lead_over_two_pi(serve, incline_deg):
    bench = serve(ini=drive("m", "lvd5", motor__friction_nm=0)
                  + axis(mass_kg=50, incline_deg=incline_deg))
    bench.step(0.1)
    set_going(bench, "m", "lvd5", rpm=60)
    bench.step(0.5)
    _, torque_nm = watch(bench, "m", ["torque_nm"], 0.5)
    assert mean(torque_nm) == approx(50 * G * sin(radians(incline_deg)) * M_PER_RAD, rel=0.01)


def test_a_lift_falls_as_the_rotor_allows_and_stays_on_its_stop(serve):
    bench = serve(ini=idle_drive("m", 2e-4) + axis(
        mass_kg=20, incline_deg=90, friction_n=15, travel_mm="-5..505", start_mm=120))
    falling = (20 * G - 15) / (20 + 2e-4 / M_PER_RAD ** 2)
    bench.step(0.2)
    assert bench.get("x.position_mm") == approx(120 - 1000 * falling * 0.2 ** 2 / 2, rel=1e-9)
    bench.step(2)
    assert bench.call("get", ["x.position_mm", "x.speed_mm_s", "m.speed_rpm", "x.crashes"]) == [
        -5, 0, 0, 1]
    assert bench.get("x.impact_mm_s") == approx(1000 * sqrt(2 * falling * 0.125), rel=1e-9)


def test_a_rotary_axis_has_the_same_physics_in_its_units(serve):
    bench = serve(ini=idle_drive("m", 2e-4) + section(
        "axis", "x", drive="m", deg_per_rev=36, inertia_kgm2=0.1, torque_nm=-3, friction_nm=0.5,
        brake_nm=1, start_deg=10, travel_deg="..100"))
    deg_s2 = (3 - 0.5 - 1) / (0.1 + 2e-4 * 10 ** 2) * 180 / pi
    bench.step(0.3)
    assert bench.call("get", ["x.position_deg", "x.speed_deg_s"]) == approx(
        [10 + deg_s2 * 0.3 ** 2 / 2, deg_s2 * 0.3])
    bench.step(1)
    assert bench.call("get", ["x.position_deg", "x.impact_deg_s"]) == approx(
        [100, sqrt(2 * deg_s2 * 90)])


@pytest.mark.parametrize("stiffness", [0, 2000])
def test_a_brake_on_the_drives_output_holds_through_a_power_cut(serve, stiffness):
    bench = serve(ini=drive("m", "dmac23") + axis(
        mass_kg=20, incline_deg=90, brake_n=600, wire__release="m.brake",
        stiffness_n_per_mm=stiffness))
    node = node_of(bench)
    node.enable(dmac.POSITION)
    node[0x60FE, 1] = 1
    node.move(1)
    node.time_until(lambda: node.shows(dmac.REACHED), 0.1)
    bench.step(0.2)
    height_mm = bench.get("x.position_mm")
    assert height_mm == approx(10, abs=0.2) and bench.get("x.release") == 1
    bench.set("m.power", 0)
    bench.step(2)
    assert bench.get("x.position_mm") == approx(height_mm, abs=1e-3)
    assert bench.call("get", ["m.brake", "x.release", "x.speed_mm_s"]) == [0, 0, 0]


def test_a_brake_that_is_too_weak_slips(serve):
    bench = serve(ini=idle_drive("m", 2e-4) + axis(mass_kg=20, incline_deg=90, brake_n=150))
    bench.step(1)
    slipping = (20 * G - 150) / (20 + 2e-4 / M_PER_RAD ** 2)
    assert bench.get("x.speed_mm_s") == approx(-1000 * slipping)


def test_a_motor_stalls_on_a_stop_and_its_firmware_says_so(serve):
    bench = serve(ini=drive("m", "rs434544") + axis(mass_kg=5, travel_mm="..20"))
    bench.step(0.1)
    rs = rs4345.Rs(bench)
    rs.start({rs4345.SPEED: 600, rs4345.REF_CURRENT: 3000}, seconds=0.1)
    assert rs.read(rs4345.ERROR) == 0
    bench.step(20)
    assert bench.call("get", ["x.position_mm", "m.position_rev", "x.crashes"]) == approx([20, 2, 1])
    assert rs.read(rs4345.ERROR) != 0


def test_a_stepper_loses_steps_on_a_stop(serve):
    """An open loop slips by whole pole pitches: four steps, or 0.2 mm here."""
    bench = serve(ini=drive("m", "bmac") + axis(mass_kg=1, travel_mm="..10"))
    node = node_of(bench)
    node.enable(dmac.POSITION)
    for rev in (2, 0):
        node.move(rev)
        node.time_until(lambda: node.shows(dmac.REACHED), 0.1)
        bench.step(0.3)
    pitches = bench.get("x.position_mm") / 0.2
    assert node.signed(0x6064) == 0 and bench.get("x.crashes") >= 1
    assert pitches == approx(round(pitches), abs=0.05) and -55 < pitches < -45


@pytest.mark.parametrize("locked", [0, 1])
def test_a_spring_rings_at_its_frequency(serve, locked):
    bench = serve(ini=idle_drive("m", 1e-4, locked=locked) + axis(
        mass_kg=20, stiffness_n_per_mm=50, force_n=-100, damping_ratio=0))
    times, load_mm, rev = watch(bench, "m", ["x.position_mm", "position_rev"], 2)
    stretch_mm = np.array(load_mm) - 10 * np.array(rev)
    rotor_kg = 1e-4 / M_PER_RAD ** 2
    kg = 20 if locked else 20 * rotor_kg / (20 + rotor_kg)
    settled_mm = 100 / 50 * kg / 20
    crossings = edges(times, list(stretch_mm > settled_mm))
    hertz = (len(crossings) - 1) / 2 / (crossings[-1] - crossings[0])
    assert hertz == approx(sqrt(50e3 / kg) / (2 * pi), rel=0.002)
    assert max(stretch_mm[-300:]) == approx(2 * settled_mm, rel=0.002)


def test_spring_play_and_damping_agree_with_scipy(serve):
    bench = serve(ini=idle_drive("m", 1e-4, load_nm=-0.05) + axis(
        mass_kg=20, stiffness_n_per_mm=20, backlash_mm=1, damping_ratio=0.05))
    times, load_mm = watch(bench, "m", ["x.position_mm"], 1)
    rotor_kg = 1e-4 / M_PER_RAD ** 2
    damper = 2 * 0.05 * sqrt(20e3 * 20 * rotor_kg / (20 + rotor_kg))

    def slopes(_, state):
        rotor, rotor_speed, load, load_speed = state
        strain = rotor - load - np.clip(rotor - load, -0.5e-3, 0.5e-3)
        force = 20e3 * strain + damper * (rotor_speed - load_speed)
        force = force if force * strain > 0 else 0
        return [rotor_speed, (0.05 / M_PER_RAD - force) / rotor_kg, load_speed, force / 20]

    exact = solve_ivp(slopes, (0, 1), [0] * 4, t_eval=times, max_step=1e-3, rtol=1e-7, atol=1e-10)
    assert load_mm == approx(1000 * exact.y[2], abs=0.02)


def test_too_much_gain_makes_the_loop_sing(serve):
    """The rotor is light and the load heavy, so a gain that suits both together is too much for
    the rotor alone, once a spring stands between them."""
    def ripple_rpm(stiffness, gain):
        bench = serve(ini=drive("m", "lvd5") + axis(mass_kg=4000, stiffness_n_per_mm=stiffness))
        bench.step(0.1)
        Lvd(bench, "m").enable({"Pr16": 120, "Pr17": gain, "Pr5": 30}, then=1.5)
        _, rpm = watch(bench, "m", ["speed_rpm"], 0.2)
        bench.stop()
        return np.std(rpm)

    sung = ripple_rpm(20000, 20000)
    assert sung > 10 * ripple_rpm(0, 20000) and sung > 10 * ripple_rpm(20000, 3000)


@pytest.mark.parametrize("stiffness", [0, 1e5])
def test_backlash_is_lost_on_reversal(serve, stiffness):
    bench = serve(ini=drive("m", "dmac23") + axis(
        mass_kg=0.1, friction_n=50, backlash_mm=0.3, stiffness_n_per_mm=stiffness))
    node = node_of(bench)
    node.enable(dmac.POSITION)
    for rev, behind_mm in ((1, 0.15), (0, -0.15)):
        node.move(rev)
        node.time_until(lambda: node.shows(dmac.REACHED), 0.1)
        bench.step(0.3)
        assert 10 * bench.get("m.position_rev") - bench.get("x.position_mm") == approx(
            behind_mm, abs=0.01)


@pytest.mark.parametrize("backlash_mm", [0.1, 0.2, 0.3, 0.4])
@pytest.mark.parametrize("hold", [{"locked": 1}, {"friction_nm": 5}])
def test_a_load_that_falls_through_its_backlash_rests_on_a_held_motor(serve, hold, backlash_mm):
    bench = serve(ini=drive("m", "rs434544", **hold)
                  + axis(mass_kg=20, incline_deg=90, backlash_mm=backlash_mm))
    bench.step(0.05)
    assert bench.get("x.position_mm") == approx(-backlash_mm / 2)
    assert bench.get("x.speed_mm_s") == 0


@pytest.mark.parametrize("stiffness", [0, 500])
def test_two_motors_that_disagree_fight(serve, stiffness):
    """Open-loop steppers are magnetic springs, with the torque T sin(50 x) at a lag of x."""
    bench = serve(ini=drive("m", "bmac", motor__friction_nm=0)
                  + drive("n", "bmac", motor__friction_nm=0)
                  + axis(drive="m, n", mass_kg=5, stiffness_n_per_mm=stiffness))
    first, second = node_of(bench), node_of(bench, "n")
    first.enable(dmac.POSITION)
    second.enable(dmac.POSITION)
    first.move(0.003)
    bench.step(1.5)
    pushes, pulls, skew_mm, amperes, kt = bench.call(
        "get", ["m.torque_nm", "n.torque_nm", "x.skew_mm", "m.current_a", "m.motor.kt_nm_per_a"])
    lag_rad = 2 * pi * (0.003 - skew_mm / 10) / 2
    assert pushes == approx(kt * amperes * sin(50 * lag_rad), rel=0.02)
    assert pulls == approx(-pushes, rel=0.01)
    assert skew_mm == approx(2 * pushes / M_PER_RAD / stiffness if stiffness else 0, rel=0.01)


def test_two_families_share_a_load_and_their_currents_show_a_fight(serve):
    bench = serve(ini=drive("m", "lvd5") + drive("n", "rs434544", set__REF_CURRENT=5000)
                  + axis(drive="m, n", mass_kg=10, friction_n=20))
    bench.step(0.1)
    set_going(bench, "m", "lvd5", 300)
    set_going(bench, "n", "rs434544", 900)
    bench.step(1.5)
    _, rpm, *torques, amperes = map(
        mean, watch(bench, "m", ["speed_rpm", "torque_nm", "n.torque_nm", "n.current_a"], 0.2))
    friction_nm = 20 * M_PER_RAD + sum(
        bench.call("get", ["m.motor.friction_nm", "n.motor.friction_nm"]))
    assert rpm == approx(300, rel=0.01) and amperes == approx(5, rel=0.02)
    assert torques[0] < -0.2 and sum(torques) == approx(friction_nm, abs=0.005)


def test_a_broken_coupling_lets_the_load_go_and_a_jam_holds_it(serve):
    bench = serve(ini=idle_drive("m", 2e-4, locked=1) + axis(mass_kg=20, incline_deg=90))
    bench.step(0.1)
    assert bench.get("x.position_mm") == 0
    bench.set("x.fault.coupling", 1)
    bench.step(0.1)
    fallen = approx([-1000 * G * 0.1 ** 2 / 2, 0])
    assert bench.call("get", ["x.position_mm", "m.position_rev"]) == fallen
    bench.call("set", {"x.fault.coupling": 0, "m.locked": 0, "x.fault.jam": 1})
    bench.step(0.1)
    assert bench.call("get", ["x.position_mm", "m.position_rev"]) == fallen


def test_one_motor_of_a_gantry_can_come_loose(serve):
    bench = serve(ini=idle_drive("m", 1e-4) + idle_drive("n", 1e-4) + axis(
        drive="m, n", mass_kg=20, force_n=-10, fault__coupling2=1))
    bench.step(1)
    travel_mm = 1000 * 10 / (20 + 1e-4 / M_PER_RAD ** 2) / 2
    assert bench.call("get", ["x.position_mm", "x.skew_mm"]) == approx([travel_mm] * 2)


def test_looking_at_a_coupled_drive_sees_it_move_and_leaves_no_trace(serve):
    def outcome(looks):
        bench = serve("--http", "0", ini=drive("m", "rs434544") + drive("n", "lvd5") + axis(
            drive="m, n", mass_kg=10, stiffness_n_per_mm=500, backlash_mm=0.1))
        bench.step(0.1)
        set_going(bench, "m", "rs434544", 600)
        set_going(bench, "n", "lvd5", 600)
        for _ in range(10):
            bench.step(0.1)
            for name, speed in looks:
                [seen] = bench.call("params.read", {"drive": name, "names": [speed]})["values"]
        if looks:
            assert seen["counts"] == approx(bench.get(f"{name}.speed_rpm"), rel=0.03)
        values = bench.call("get", ["x.position_mm", "x.skew_mm", "m.current_a", "n.current_a"])
        bench.stop()
        return values

    assert outcome([("m", "SPEED_VALID"), ("n", "Pr0")]) == outcome([])
