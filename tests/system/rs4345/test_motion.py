"""Speed, ramps and moves, against the true shaft. Manual sections 6.2 and 6.5."""
from math import pi

import pytest
from pytest import approx

from harness import rs4345 as r
from harness.rs4345 import COUNTS_PER_REV, FRICTION, INERTIA, KT, OHM

RPM = 60 / (2 * pi)  # for each rad/s


def steady_rpm(volts, load_nm=0.0):
    return (volts - OHM * (load_nm + FRICTION) / KT) / KT * RPM


@pytest.mark.parametrize("sensors", [1, 2])
def test_a_closed_loop_holds_its_speed_under_load(rs, sensors):
    rs["motor.hall_sensors"] = sensors
    rs.start({r.USE_HALL: sensors, r.SPEED: 1500, r.RATED_SPEED: 4000})
    assert rs["speed_rpm"] == approx(1500, rel=0.005)
    rs["load_nm"] = 0.4
    rs.step(1)
    assert rs["speed_rpm"] == approx(1500, rel=0.005)
    assert rs.read(r.STATUS) == 1
    assert rs.read(r.SPEED_VALID) == approx(1500, rel=0.005)

    amps = (0.4 + FRICTION) / KT
    watts = amps * (KT * 1500 / RPM + OHM * amps)
    assert rs.read(r.CURRENT_VALID) == approx(1000 * watts / 24, rel=0.02)
    assert rs.read32(r.CURRENT_POSITION) == approx(rs["position_rev"] * 24 * sensors, abs=1)

    rs.write(r.DIRECTION, 2)
    rs.write(r.SPEED, 30)
    rs.step(3)
    assert rs["speed_rpm"] == approx(-30, abs=1.5)
    assert (rs.read(r.STATUS), rs.read(r.ERROR)) == (2, 0)


def test_a_load_slows_an_open_loop(rs):
    rs["motor.hall_sensors"] = 0
    rs.start({r.USE_HALL: 0, r.SPEED: 1000, r.RATED_SPEED: 2000})
    assert rs["speed_rpm"] == approx(steady_rpm(12), rel=0.001)
    rs["load_nm"] = 0.4
    rs.step(1)
    assert rs["speed_rpm"] == approx(steady_rpm(12, 0.4), rel=0.001)
    rs.write(r.SPEED, 15000)
    rs.step(1)
    assert rs["speed_rpm"] == approx(steady_rpm(0.98 * 24, 0.4), rel=0.001)
    assert rs.read(r.ERROR) == 0


def test_the_number_of_pulses_scales_the_speed(rs):
    rs["motor.hall_pulses"] = 3
    rs.start({r.PULSES: 6}, 3)
    assert rs["speed_rpm"] == approx(2000, rel=0.01)
    assert rs.read(r.SPEED_VALID) == approx(1000, rel=0.01)


@pytest.mark.parametrize("model, limit_a", [("rs434544", 3), ("rs434546", 35)])
def test_a_locked_shaft_sits_at_the_current_limit(serve, model, limit_a):
    rs = r.Rs(serve(f"m={model}"))
    rs["locked"] = 1
    rs.start({r.REF_CURRENT: 1000 * limit_a}, 2)
    assert rs["current_a"] == approx(limit_a, rel=0.001)
    assert (rs.read(r.STATUS), rs.read(r.SPEED_VALID), rs.read(r.ERROR)) == (1, 0, 1 << 11)
    rs["locked"] = 0
    rs.step(1.5)
    assert rs["speed_rpm"] == approx(1000, rel=0.01)


@pytest.mark.parametrize("setting, rev_s2", [(10, 100), (109, 590)])
def test_ramps(rs, setting, rev_s2):
    seconds = 40 / rev_s2
    rs.start({r.SPEED: 2400, r.ACC: setting, r.REF_CURRENT: 20000}, seconds / 2)
    halfway = rs["speed_rpm"]
    rs.step(0.02)
    assert (rs["speed_rpm"] - halfway) / 60 / 0.02 == approx(rev_s2, rel=0.1)

    rs.step(1)
    rs.write(r.ACC, 500)
    rs.write(r.DEC, setting)
    before = rs["position_rev"]
    rs.pulse(r.STOP)
    rs.step(seconds + 0.15)
    assert rs["position_rev"] - before == approx(40 * seconds / 2, abs=0.15)
    assert (rs["speed_rpm"], rs.read(r.STATUS)) == (0, 0)


def test_the_steepest_ramp(rs):
    rs["motor.inertia_kgm2"] = 1e-5
    rs["motor.inductance_h"] = 5e-5
    rs.start({r.USE_HALL: 0, r.SPEED: 2700, r.ACC: 1000}, 0.005)
    early = rs["speed_rpm"]
    rs.step(0.003)
    assert (rs["speed_rpm"] - early) / 60 / 0.003 == approx(5000, rel=0.03)


@pytest.mark.parametrize("inertia", [0, 2e-3, 1e-2])
def test_the_loop_settles_with_any_inertia(rs, inertia):
    rs["inertia_kgm2"] = inertia
    rs.start({r.SPEED: 900}, 4)
    for _ in range(10):
        rs.step(0.037)
        assert rs["speed_rpm"] == approx(900, rel=0.005)


@pytest.mark.parametrize("sensors", [0, 2])
def test_status_reverses_with_the_shaft(rs, sensors):
    """Section 6.3. At the current limit this flywheel needs 1.4 s to stop, and the ramp 0.17 s."""
    rs["inertia_kgm2"] = 1e-2
    rs.start({r.USE_HALL: sensors}, 3)
    rs.write(r.DIRECTION, 2)
    for status, sign in [(1, 1), (2, -1)]:
        rs.step(1)
        assert sign * rs["speed_rpm"] > 100
        assert rs.read(r.STATUS) == status


def test_the_hard_stop_coil_brakes_at_once_and_is_no_fault(rs):
    rs.start({r.SPEED: 2400})
    rs.pulse(r.HARD_STOP)
    rs.step(0.021)  # at the current limit, and far quicker than DEC
    assert 2400 - rs["speed_rpm"] == approx((10 * KT + FRICTION) / INERTIA * 0.02 * RPM, rel=0.05)
    rs.step(0.2)
    assert (rs["speed_rpm"], rs.read(r.STATUS), rs.read(r.ERROR)) == (0, 0, 0)


def test_terminals_at_rest(rs):
    rs["load_nm"] = 0.05
    rs.step(0.2)
    assert rs["speed_rpm"] == approx(-(0.05 - FRICTION) / INERTIA * 0.2 * RPM, rel=0.01)
    rs.write(r.MODE_COIL, 1)
    rs.step(0.5)
    assert rs["speed_rpm"] == approx(-(0.05 - FRICTION) * OHM / KT**2 * RPM, rel=0.01)
    assert rs.read32(r.CURRENT_POSITION) == approx(rs["position_rev"] * COUNTS_PER_REV, abs=1)


def test_a_move_by_offset_counts_down(rs):
    rs.start({r.MODE_ROTATION: 2, r.SPEED: 600, r.DIRECTION: 1, r.OFFSET: -960})
    assert rs.read(r.STATUS) == 2
    assert rs.read32(r.OFFSET) == -960 - rs.read32(r.CURRENT_POSITION) > -600
    rs.pulse(r.STOP)
    rs.step(0.5)
    rs.start(seconds=2)  # the rest of the way
    assert rs["position_rev"] == approx(-20, abs=0.1)
    assert (rs.read(r.STATUS), rs.read32(r.OFFSET), rs.read(r.ERROR)) == (0, 0, 0)

    rs.start()
    assert rs["position_rev"] == approx(-20, abs=0.1)
    for _ in range(3):
        rs.start({r.OFFSET_CONST: 96})
    assert rs["position_rev"] == approx(-14, abs=0.2)


@pytest.mark.parametrize("speed, offset, rev_s2", [(500, 48000, 100), (2500, -48000, 100),
                                                   (2500, 240, 125)])
def test_a_move_exceeds_dec_only_if_it_would_pass_its_target(rs, speed, offset, rev_s2):
    rs.start({r.MODE_ROTATION: 2, r.SPEED: 2500, r.OFFSET: 48000})
    rs.start({r.SPEED: speed, r.OFFSET: offset}, 0.03)
    before = rs["speed_rpm"]
    rs.step(0.1)
    assert (before - rs["speed_rpm"]) / 6 == approx(rev_s2, rel=0.03)


def test_moves_to_presets(rs):
    presets = {r.PRESET1: 480, r.PRESET2: -24, r.PRESET3: 70000, r.PRESET4: 69995}
    for number, (address, counts) in enumerate(presets.items(), 1):
        rs.start({r.MODE_ROTATION: 3, r.SPEED: 2800, r.POSITION_N: number, address: counts},
                 33 if number == 3 else 1)
        assert rs["position_rev"] == approx(counts / COUNTS_PER_REV, abs=0.1)
        assert (rs.read(r.STATUS), rs.read32(r.TARGET), rs.read32(address)) == (0, counts, counts)

    origin = rs["position_rev"]
    rs.pulse(r.CLR_POSITION)
    assert rs.read32(r.CURRENT_POSITION) == 0
    rs.start({r.POSITION_N: 1})
    assert rs["position_rev"] - origin == approx(10, abs=0.1)


def test_compensation_cures_the_overshoot_of_a_heavy_load(rs):
    rs["inertia_kgm2"] = 2e-3
    move = {r.MODE_ROTATION: 2, r.SPEED: 900, r.OFFSET_CONST: 1440}
    rs.start(move, 4)
    overshoot = rs.read32(r.CURRENT_POSITION) - 1440
    assert overshoot > 10
    rs.pulse(r.CLR_POSITION)
    rs.start({r.COMPENSATION: -overshoot}, 4)
    assert rs.read32(r.CURRENT_POSITION) == approx(1440, abs=2)


def test_a_move_against_a_load_is_reported_done_at_its_goal(rs):
    rs["load_nm"] = 0.3
    rs.start({r.MODE_ROTATION: 3, r.PRESET1: 480, r.SPEED: 600})
    for _ in range(200):
        if rs.read(r.STATUS) == 0:
            break
        rs.step(0.002)
    assert rs["position_rev"] == approx(10, abs=0.1)


def test_one_pulse_a_turn_corrects_a_wrong_rated_speed(rs):
    rs["motor.hall_pulses"] = 1
    rs.start({r.PULSES: 1, r.USE_HALL: 1, r.SPEED: 30, r.RATED_SPEED: 15000}, 20)
    assert [rs["speed_rpm"], rs.read(r.SPEED_VALID)] == approx([30, 30], abs=1)
