"""Control by IN1 and IN2. Manual section 6.5, register 5007h."""
import pytest

from harness import rs4345 as r

# A contact, its new state, and the way that the shaft then turns.
MODES = {
    1: [("in1", 1, 1), ("in1", 0, 1), ("in2", 1, -1), ("in2", 0, -1), ("in2", 1, 1), ("in1", 1, 0)],
    2: [("in1", 1, 1), ("in1", 0, 1), ("in2", 1, -1), ("in2", 0, 1), ("in1", 1, 0), ("in1", 0, 0)],
    3: [("in1", 1, 1), ("in2", 1, -1), ("in2", 0, -1), ("in1", 0, 0), ("in1", 1, -1)],
    4: [("in2", 1, 0), ("in1", 1, -1), ("in2", 0, 1), ("in1", 0, 0)],
    5: [("in1", 1, 1), ("in1", 0, 0), ("in2", 1, -1), ("in1", 1, 0), ("in2", 0, 1)],
}


@pytest.mark.parametrize("mode", MODES)
def test_modes(rs, mode):
    rs.write(r.MODE_EXT_IN, mode)
    rs.write(r.MODE_DEVICE, 2)
    for contact, closed, way in MODES[mode]:
        rs[contact] = closed
        rs.step(0.8)
        assert rs["speed_rpm"] == pytest.approx(1000 * way, abs=10), (contact, closed)
        assert rs.read_many(r.IN1, 2) == [rs["in1"], rs["in2"]]


def test_each_side_of_control_ignores_the_other(rs):
    rs["in1"] = 1
    rs.step(0.2)
    rs.write(r.MODE_DEVICE, 2)
    rs.start(seconds=0.2)
    assert rs["position_rev"] == 0


def test_debounce(rs):
    def hold(closed, ms):
        rs["in1"] = closed
        rs.step(ms / 1000)

    for address, value in ((r.MODE_DEVICE, 2), (r.PRESSED, 50), (r.WAITED, 200)):
        rs.write(address, value)
    hold(1, 48)
    hold(0, 300)
    assert rs["position_rev"] == 0
    hold(1, 52)
    hold(0, 198)  # too short a gap to make the next closing a new pulse
    hold(1, 500)
    assert rs["speed_rpm"] > 990
    hold(0, 202)
    hold(1, 500)
    assert rs["speed_rpm"] == 0


def test_each_pulse_makes_one_move(rs):
    rs.write(r.MODE_ROTATION, 2)
    rs.write32(r.OFFSET_CONST, 240)
    rs.write(r.MODE_DEVICE, 2)
    for closed in (1, 0, 1, 0):
        rs["in1"] = closed
        rs.step(1)
    assert rs["position_rev"] == pytest.approx(10, abs=0.15)
