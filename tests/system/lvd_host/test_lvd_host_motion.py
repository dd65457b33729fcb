"""jog, move, home, stop and clear on an LVD, judged by the true shaft."""
import signal
import subprocess
import time

import pytest

from harness import PROGRAM, ROOT, run

POSITIONER = ["set.Pr31 = 9", "set.Pr51 = 0.1", "set.Pr52 = 1500", "set.Pr56 = 100",
              "set.Pr57 = 100", "set.Pr58 = -7", "set.Pr64 = 1234", "set.b40.2 = 1"]
NO_PLC = "set.b99.13 = 0"


def stop(x):
    """The command waits for the motor, so the clock must run meanwhile."""
    x.bench.set("clock", "10x")
    done = x.run("stop")
    x.bench.set("clock", "step")
    x.bench.step(0.5)
    assert abs(x.drive["speed_rpm"]) < 2
    return done


def assert_stays(x, rev):
    x.bench.set("clock", "step")
    x.bench.step(1)
    assert x.drive["position_rev"] == pytest.approx(rev, abs=0.003)


@pytest.mark.parametrize("setup", [[], [NO_PLC]], ids=["factory program", "no program"])
def test_jog_changes_speed_and_stops(enabled, link, setup):
    x = enabled(*setup, link=link)
    for rpm in (600, -250):
        x.run("jog", rpm, "--detach")
        x.bench.step(0.3)
        assert x.drive["speed_rpm"] == pytest.approx(rpm, abs=2)
    assert stop(x).stderr == ""


@pytest.mark.parametrize("setup", [[], [NO_PLC]], ids=["factory program", "no program"])
def test_a_new_jog_speed_comes_without_a_stop(enabled, setup):
    x = enabled(*setup, "set.Pr8 = 4")  # a stop would take 1 ms, and the way back 2 s
    x.run("jog", 500, "--detach")
    x.bench.step(2.2)
    x.bench.set("clock", "real")
    x.run("jog", 520, "--detach")
    assert 497 < x.drive["speed_rpm"] < 523


def test_the_limit_switches_stay_in_force_during_a_jog(enabled):
    x = enabled("set.b90.10 = 1", "in1 = 1", "in3 = 1", "switch.in2 = ..2")
    x.run("jog", 300, "--detach")
    x.bench.step(2)
    assert 2 < x.drive["position_rev"] < 2.2
    assert "right limit" in x.run("jog", 300, "--detach", status=1).stderr


@pytest.mark.parametrize("setup", [[], POSITIONER, POSITIONER + [NO_PLC]],
                         ids=["factory", "positioner", "positioner without program"])
def test_a_timed_jog_leaves_the_settings_and_the_shaft_alone(enabled, setup):
    x = enabled(*setup, clock="real")
    before = x.settings()
    x.run("jog", 600, "--for", "0.2s")
    assert x.settings() == before
    rev = x.drive["position_rev"]
    assert rev > 0.5
    assert_stays(x, rev)


@pytest.mark.parametrize("setup", [[], POSITIONER], ids=["factory", "positioner"])
def test_move_is_absolute_or_relative(enabled, link, setup):
    x = enabled(*setup, "load_nm = 1", link=link)
    x.bench.step(0.5)
    before = x.settings()
    x.bench.set("clock", "10x")
    x.run("move", 3.25)
    x.run("move", -1, "--relative", "--speed", 200)
    assert x.settings() == before
    assert_stays(x, 2.25)


def test_an_untuned_drive_moves_a_heavy_load(enabled):
    x = enabled("inertia_kgm2 = 0.015", "friction_nm = 0.1", clock="10x")
    x.run("move", 2)
    assert_stays(x, 2)


def test_a_position_loop_that_swings_is_stopped(enabled):
    x = enabled(*POSITIONER[:-1], "inertia_kgm2 = 0.02", clock="10x")
    message = x.run("move", 1, "--timeout", "0.3s", status=1).stderr
    assert "timed out" in message and "still be running" not in message
    x.bench.set("clock", "step")
    x.bench.step(2)
    assert_stays(x, x.drive["position_rev"])


def test_a_move_gives_the_software_enable_only_while_it_lasts(rig):
    x = rig("in0 = 1", "set.b40.9 = 0", clock="10x")
    x.run("move", 1)
    assert x.drive["position_rev"] == pytest.approx(1, abs=0.01)
    assert x.drive["Pb40"] == 0


def test_a_move_into_a_limit_switch_fails_and_is_forgotten(enabled):
    x = enabled(*POSITIONER, "set.b90.10 = 1", "in1 = 1", "in3 = 1", "switch.in2 = ..2",
                clock="10x")
    assert "right limit" in x.run("move", 50, "--speed", 200, status=1).stderr
    rev = x.drive["position_rev"]
    x.drive["b90.10"] = 0
    assert_stays(x, rev)


def test_an_interrupted_move_stops_and_stays_stopped(enabled):
    x = enabled(*POSITIONER, clock="real")
    before = x.settings()
    with subprocess.Popen([PROGRAM, "move", x.name, "5000"], stderr=subprocess.DEVNULL) as mover:
        while x.drive["speed_rpm"] < 500:
            assert mover.poll() is None
            time.sleep(0.01)
        mover.send_signal(signal.SIGINT)
    assert x.settings() == before
    assert_stays(x, x.drive["position_rev"])


@pytest.mark.parametrize("setup, words, cause", [
    (["in0 = 0"], ["jog", 100], "enable input"),
    (["fault.sensor = 1"], ["move", 1], "resolver"),
    (["set.b90.10 = 1"], ["move", 1], "b40.6"),
    ([f"program = {ROOT}/examples/lvd/03_rising_edge.plc"], ["move", 1], "PLC program"),
    (["set.b90.10 = 1", "in1 = 1", "in2 = 1", "in3 = 1"], ["home"], "guards the axis"),
])
def test_what_blocks_a_motion_is_named(rig, setup, words, cause):
    x = rig("set.b40.14 = 1", *([] if "in0 = 0" in setup else ["in0 = 1"]), *setup)
    x.bench.step(0.02)
    before = x.settings()
    assert cause in x.run(*words, status=1).stderr
    assert x.settings() == before
    assert_stays(x, 0)


def test_a_motor_on_its_analog_input_is_not_taken_over_but_can_be_stopped(enabled):
    x = enabled("analog_v = 2")
    x.bench.step(0.2)
    assert "analog input" in x.run("jog", 100, "--detach", status=1).stderr
    x.bench.step(0.2)
    assert x.drive["speed_rpm"] == pytest.approx(615, abs=3)
    assert "b40.2=0" in stop(x).stderr
    assert x.drive["b99.13"] == 1

    rev = x.drive["position_rev"]
    x.bench.set("clock", "10x")
    x.run("move", 1, "--relative")
    assert_stays(x, rev + 1)


@pytest.mark.parametrize("mode, values", [
    (1, {"analog_v": 1}), (8, {"b70.0": 1}), (9, {"Pr64:65": 10 ** 7, "b70.8": 1}),
    (10, {"x5_hz": 10000, "b70.8": 1}), (13, {"Pr68:69": 10 ** 7}), (13, {"Pr58": 500}),
])
def test_stop_works_in_any_mode(enabled, mode, values):
    x = enabled()
    x.drive.set({"Pr31": mode, "b99.11": 1, "b40.2": 1, **values}, 0.5)
    assert x.drive["speed_rpm"] > 300
    stop(x)


def test_stop_changes_nothing_on_a_drive_at_rest(enabled):
    x = enabled(*POSITIONER)
    before = x.settings()
    assert x.run("stop").stderr == ""
    assert x.settings() == before


@pytest.mark.parametrize("words, low, high", [([], -1.35, -1.3), (["--index"], -2.001, -1.999)])
def test_home_finds_its_mark_and_zeroes_the_position(enabled, words, low, high):
    x = enabled("switch.in7 = -1.5..-1.3", "set.Pr4 = -100", clock="10x")
    before = x.settings()
    x.run("home", *words)
    assert x.settings() == before
    assert low < x.drive["position_rev"] < high
    assert abs(x.drive["Pr62:63"]) <= 4


def test_clear_names_a_cause_that_remains_and_starts_nothing(enabled, link):
    x = enabled(NO_PLC, link=link)
    x.run("jog", 100, "--detach")
    x.drive.set({"b41.7": 1}, 0.02)
    assert "external alarm" in x.run("clear", status=1).stderr
    x.drive["b41.7"] = 0
    x.run("clear")
    assert x.drive["b41.12"] == 1
    assert_stays(x, x.drive["position_rev"])


def test_clear_refuses_to_let_the_analog_input_start_the_motor(enabled):
    x = enabled("fault.sensor = 1", "analog_v = 2")
    x.drive.set({"fault.sensor": 0}, 0.02)
    assert "would start" in x.run("clear", status=1).stderr
    x.drive.set({"in0": 0}, 0.02)
    x.run("clear")
    assert x.drive["Pr23"] == 0


@pytest.mark.parametrize("model", ["lvd1", "lvd15"])
def test_a_fresh_virtual_drive_moves(model):
    assert run("move", f"sim:{model}", -2.5).stdout.startswith("position = -2.5")
