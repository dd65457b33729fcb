"""The brushed motor against SciPy's solution of L di/dt = v - R i - kt w, J dw/dt = kt i - load."""
from math import pi

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harness import rs4345 as r

MOTORS = {  # resistance, inductance, torque constant, inertia
    "default": (0.4, 0.5e-3, 0.076, 2e-4),
    "ringing": (0.4, 10e-3, 0.076, 2e-4),
    "small": (6.0, 0.6e-3, 0.02, 1e-6),
    "heavy": (0.15, 0.3e-3, 0.12, 5e-3),
}


@pytest.mark.parametrize("motor", MOTORS)
def test_a_voltage_step_and_a_load_step(serve, motor):
    ohm, henry, kt, inertia = MOTORS[motor]
    rs = r.Rs(serve("m=rs434546"))
    for name, value in zip(("resistance_ohm", "inductance_h", "kt_nm_per_a", "inertia_kgm2"),
                           MOTORS[motor]):
        rs[f"motor.{name}"] = value
    rs["motor.friction_nm"] = 0

    # The steepest ramp gets to this duty of 0.1 in the first period, which ends at 1 ms.
    volts = 2.4
    rs.start({r.USE_HALL: 0, r.ACC: 1000, r.SPEED: 300, r.REF_CURRENT: 40000}, 0.001)
    state = [0.0, 0.0, 0.0]
    times = np.array([1, 2, 3, 5, 8, 12, 17, 25, 35, 50, 70, 100]) / 1000
    got, expected = [], []
    for load_nm in (0.3 * kt * volts / ohm, 0.6 * kt * volts / ohm):
        rs["load_nm"] = load_nm
        solution = solve_ivp(lambda t, y: [(volts - ohm * y[0] - kt * y[1]) / henry,
                                           (kt * y[0] - load_nm) / inertia, y[1]],
                             (0, times[-1]), state, "LSODA", times, rtol=1e-9, atol=1e-12)
        state = solution.y[:, -1]
        expected += list(solution.y.T)
        for interval in np.diff(times, prepend=0):
            rs.step(interval)
            got.append([rs["current_a"], rs["speed_rpm"] * pi / 30, rs["position_rev"] * 2 * pi])

    worst = np.abs(np.array(got) - expected).max(axis=0) / np.abs(expected).max(axis=0)
    assert worst.max() < 0.005, worst
