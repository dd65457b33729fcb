"""Section 3.1 of the manual: the state machine, quick stops and faults."""
import pytest
from pytest import approx

from harness.dmac import (BIT_13, ENABLED, HALT, POSITION, REACHED, RESET, VELOCITY, WARNING)

WAY_TO = {"disabled": [0], "ready": [0, 6], "on": [0, 6, 7], "enabled": [0, 6, 7, 15],
          "quick stop": [0, 6, 7, 15, 2]}


def test_transitions_0_and_1_end_unpowered(d):
    assert (d.state, d[0x6061], d["current_a"]) == ("disabled", 0, 0)


def test_every_command_in_every_state(d):
    """Transitions 2 to 12 and 16. The motor has current in the last three states only."""
    d[0x605A] = 5
    commands = [0x00, 0x0D, 0x02, 0x0B, 0x06, 0x0E, 0x07, 0x0F]
    off = ["disabled"] * 2
    for state, results in {
        "disabled": off + off + ["ready", "ready", "disabled", "disabled"],
        "ready": off + off + ["ready", "ready", "on", "enabled"],
        "on": off + off + ["ready", "ready", "on", "enabled"],
        "enabled": off + ["quick stop"] * 2 + ["ready", "ready", "on", "enabled"],
        "quick stop": off + ["quick stop"] * 5 + ["enabled"],
    }.items():
        for command, result in zip(commands, results, strict=True):
            d.control(*WAY_TO[state], command)
            assert d.state == result, (state, command)
            d.step(0.01)
            powered = result not in ["disabled", "ready"]
            assert (d["current_a"] > 0, 25 in d.flags()) == (powered, powered), (state, command)
    assert d["position_rev"] == approx(0, abs=1e-4)


def test_only_operation_enabled_moves(d):
    d.update({0x6060: VELOCITY, 0x60FF: 30000})
    for controlword in [0, 6, 7]:
        d.control(controlword)
        d.step(0.2)
    assert d["position_rev"] == approx(0, abs=1e-4)


def test_transition_5_ramps_down_and_holds(d):
    d.spin(300, {0x6084: 50000})
    start = d["position_rev"]
    d.control(7)
    d.step(1.1)
    assert d["position_rev"] - start == approx(2.5, rel=0.01)
    assert (d.state, d["speed_rpm"], 25 in d.flags()) == ("on", approx(0, abs=0.5), True)


@pytest.mark.parametrize("command", [6, 0])
def test_transitions_8_and_9_let_the_shaft_coast(d, command):
    d.spin(300, {"inertia_kgm2": 1e-3})
    d.control(command)
    d.step(0.05)
    assert d["current_a"] == 0
    assert 250 < d["speed_rpm"] < 295


@pytest.mark.parametrize("model", ["dmac23", "bmac"])
@pytest.mark.parametrize("option, end", [(1, "disabled"), (3, "disabled"), (5, "quick stop"),
                                         (7, "quick stop")])
def test_quick_stop_options(connect, model, option, end):
    d = connect(model)
    d.spin(300, {0x605A: option})
    start = d["position_rev"]
    d.control(0x0B)
    assert d.state == "quick stop"
    d.step(0.6)
    assert (d.state, d["speed_rpm"]) == (end, approx(0, abs=1))
    assert (d["current_a"] > 0, 32 in d.flags()) == (end == "quick stop", True)
    if option in [1, 5]:
        assert d["position_rev"] - start == approx(1.25, rel=0.01)
    else:
        assert 0 < d["position_rev"] - start < 0.05
    assert d.signed(0x6064) == approx(d["position_rev"] * 10000, abs=50)


def test_a_stop_at_the_current_limit_takes_what_the_torque_allows(d):
    d.spin(300, {"inertia_kgm2": 1e-3, 0x605A: 7, 0x6072: 250})
    d.control(0x0B)
    assert d.sample("torque_nm", 3, 0.02) == approx([-0.3] * 3, rel=0.05)
    assert not d.shows(REACHED)
    d.step(0.1)
    assert d.shows(REACHED)


def test_a_quick_stop_that_ends_unpowered_cannot_be_taken_back(d):
    d.spin(300)
    d.control(0x0B, ENABLED)
    d.step(0.6)
    assert d.state == "disabled"


def test_transition_16_does_not_revive_a_move(d):
    d.enable(POSITION, {0x605A: 5})
    d.move(10)
    d.step(0.5)
    d.control(0x0B)
    d.step(0.6)
    d.control(ENABLED)
    d.step(1)
    assert (d.state, d["position_rev"]) == ("enabled", approx(2.5, rel=0.01))


@pytest.mark.parametrize("signal, bad, good, emcy", [
    ("fault.short", 1, 0, "20 23 03 00 02"), ("supply_v", 52, 24, "10 32 05 00 04"),
    ("supply_v", 9, 24, "20 32 05 00 08"), ("ambient_c", 90, 25, "10 43 09 00 10"),
    ("fault.sensor", 1, 0, "05 73 81 00 20"),
])
def test_transitions_13_to_15(d, signal, bad, good, emcy):
    d.enable(POSITION)
    d[signal] = bad
    d.step(0.05)
    assert d.send() == [f"081 {emcy} 00 00 00"]
    assert d.upload(0x603F) + d.upload(0x1001) == bytes.fromhex(emcy)[:3]
    assert (d.state, d["current_a"], 31 in d.flags()) == ("fault", 0, True)

    d.control(0, 6, 7, ENABLED, RESET)
    d[signal] = good
    d.step(0.5)
    d.control(RESET)
    assert (d.state, d.send()) == ("fault", [])
    d.control(0, RESET)
    assert d.send() == ["081 00 00 00 00 00 00 00 00"]
    assert (d.state, d[0x1001], d[0x603F], d.flags()) == ("disabled", 0, 0, set())


def test_a_winding_with_too_little_inductance_trips_on_overcurrent(d):
    d.update({"motor.inductance_h": 2e-5, "motor.resistance_ohm": 0.05})
    d.enable(POSITION)
    assert (d.state, d[0x603F]) == ("fault", 0x2310)


def test_braking_a_flywheel_hard_trips_on_overvoltage(d):
    d.spin(600, {"inertia_kgm2": 2e-3, 0x605A: 7})
    d.control(0x0B)
    d.step(0.5)
    assert (d.state, d[0x603F]) == ("fault", 0x3210)


def test_a_closed_loop_faults_one_turn_behind(d):
    d.spin(60)
    d["locked"] = 1
    assert d.time_until(lambda: d.state == "fault") == approx(1, abs=0.02)
    assert (d.send(), d.shows(BIT_13)) == (["081 11 86 21 00 40 00 00 00"], True)


def test_the_supply_bit_and_the_logic_follow_the_supply(d):
    for volts, present in [(7, False), (24, True)]:
        d["supply_v"] = volts
        d.step(0.5)
        assert (d.state, d.shows(0x10), d[0x6079]) == ("fault", present, volts * 1000)
    d["supply_v"] = 5
    d.step(0.5)
    d.send()
    assert d.send("601 40 00 10 00 00 00 00 00") == []


def test_a_warning_comes_before_the_heat_fault(d):
    d["ambient_c"] = 80
    d.step(0.01)
    assert (d.state, d.shows(WARNING)) == ("disabled", True)


def test_a_stopped_node_trips_without_an_emcy(d):
    d.spin(60)
    d.control(ENABLED | HALT)
    d.send("000 02 01")
    d["fault.short"] = 1
    d.step(0.1)
    assert (d.send("000 80 01"), d.state) == ([], "fault")
