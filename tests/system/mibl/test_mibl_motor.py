"""The motor against closed forms and SciPy, and the symptoms in section 5.4 of the manual."""
import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from harness.mibl import FRICTION, J, KT, L, PAIRS, R, RPM_PER_RAD_S, latched

NO_RAMP = {0x2C: 0xFFFF}


def no_load_rpm(volts):
    return (volts - R * FRICTION / KT) / KT * RPM_PER_RAD_S


@pytest.mark.parametrize("volts", [6, 12, 24])
def test_no_load_speed(m, volts):
    m.apply_volts(volts)
    m.step(1.5)
    assert m["speed_rpm"] == approx(no_load_rpm(volts), rel=0.01)


def test_stall_current_and_torque(connect):
    m = connect("mibl0520")
    m.apply_volts(24, {"locked": 1})
    m.step(0.1)
    assert (m["current_a"], m["torque_nm"]) == approx((24 / R, KT * 24 / R), rel=0.001)


def rise_s(m, volts, settings=None):
    m.apply_volts(volts, {**NO_RAMP, **(settings or {})})
    speeds = m.sample("speed_rpm", 65, 0.001)
    return np.interp((1 - 1 / math.e) * no_load_rpm(volts), speeds, np.arange(1, 66) * 0.001)


@pytest.mark.parametrize("volts, inductance_h, margin", [(1, L, 0.03), (12, L / 100, 0.01)])
def test_mechanical_time_constant(m, volts, inductance_h, margin):
    """The closed form leaves out commutation, which costs little when slow or of low inductance."""
    settings = {"motor.inductance_h": inductance_h}
    assert rise_s(m, volts, settings) == approx(R * J / KT ** 2, rel=margin)


@pytest.mark.parametrize("volts", [12, 24])
def test_commutation_lengthens_a_large_step(m, volts):
    """Six times in an electrical turn the current is built up in one phase's L / 2, which takes
    voltage as a resistance would. J dw/dt = kt (U - kt w) / (R + a w) then integrates to this."""
    ohm_at_full_speed = 6 * PAIRS * no_load_rpm(volts) / 60 * L / 2
    assert rise_s(m, volts) == approx((R + ohm_at_full_speed / math.e) * J / KT ** 2, rel=0.04)


def shapes(angle):
    sectors = angle * PAIRS * 3 / math.pi + 0.5 - np.array([0, 2, 4])
    return np.interp(sectors % 6, [0, 1, 2, 4, 5, 6], [-1, -1, 1, 1, -1, -1])


def scipy_run_up(volts, load_nm, times):
    """Speed and angle with ideal six-step commutation on a 24 V bus."""
    a, b, c = range(3)
    pairs = [(c, a), (c, b), (a, b), (a, c), (b, c), (b, a)]
    state, now, sector, freewheeling, results = np.zeros(5), 0, 0, False, []
    while len(results) < len(times):
        high, low = pairs[sector % 6]
        third = 3 - high - low
        terminals = np.zeros(3)
        terminals[[high, low, third]] = 12 + volts / 2, 12 - volts / 2, 24 * (state[third] < 0)
        conducts = np.array([phase != third or freewheeling for phase in range(3)])

        def slopes(_, y):
            drive = terminals - KT / 2 * y[3] * shapes(y[4]) - R / 2 * y[:3]
            torque = KT / 2 * shapes(y[4]) @ y[:3] - load_nm
            return [*(conducts * (drive - drive[conducts].mean()) / (L / 2)), torque / J, y[3]]

        def hall_edge(_, y):
            return y[4] * PAIRS * 3 / math.pi - 0.5 - sector

        def diode_ends(_, y):
            return y[third] if freewheeling else 1

        hall_edge.terminal = diode_ends.terminal = True
        piece = solve_ivp(slopes, (now, times[-1]), state, events=[hall_edge, diode_ends],
                          dense_output=True, rtol=1e-7, atol=1e-9)
        now, state = piece.t[-1], piece.y[:, -1]
        results += [piece.sol(time)[3:] for time in times[len(results):] if time <= now]
        freewheeling = piece.t_events[0].size > 0
        sector += freewheeling
    return np.array(results)


def test_a_run_up_matches_scipy(m):
    m.apply_volts(12, {**NO_RAMP, "motor.friction_nm": 0, "load_nm": 0.02})
    seen = [(m.sample("speed_rpm", 1, 0.01)[0] / RPM_PER_RAD_S, m["position_rev"] * 2 * math.pi)
            for _ in range(15)]
    # The ramp and the first tick delay the drive's step by about 0.1 ms.
    expected = scipy_run_up(12, 0.02, np.arange(1, 16) * 0.01 - 1.2e-4)
    assert np.array(seen) == approx(expected, rel=0.005)


def both_ways(m, settings):
    speeds = []
    for volts in (4.8, -4.8):
        m.apply_volts(volts, settings)
        m.step(1)
        speeds.append(np.mean(m.sample("speed_rpm", 10, 0.01)))
        m.command(0)
        m.step(0.5)
    return speeds


@pytest.mark.parametrize("order", ["ACB", "BAC", "CBA"])
def test_swapped_phases_shake_or_stall(m, order):
    assert both_ways(m, {"motor.phases": order}) == approx([0, 0], abs=20)
    assert abs(m["position_rev"]) < 0.5 and m[0x52] == 0


@pytest.mark.parametrize("order", ["BCA", "CAB"])
def test_rotated_phases_run_backward_and_unevenly(m, order):
    forward, reverse = both_ways(m, {"motor.phases": order})
    assert forward < 0 < reverse
    assert max(-forward, reverse) > 1.15 * min(-forward, reverse)


def test_sensors_at_60_degrees_fault_until_hall_3_is_inverted(m):
    m["motor.hall_deg"] = "60"
    for inverted in (0, 1, 2):
        m.apply_volts(4.8, {0x25: inverted << 24})
        m.step(0.3)
        assert m[0x52] & latched(0x3)
    assert both_ways(m, {0x25: 0x04000000}) == approx([no_load_rpm(4.8), -no_load_rpm(4.8)], 0.01)
