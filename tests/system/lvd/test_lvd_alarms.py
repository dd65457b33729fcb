"""Alarms from their causes, the thermal images, the LED, and the memory."""
import math

import pytest
from pytest import approx

from harness.lvd import PEAK_NM, READ_PROGRAM, Lvd

NVM_HEADER = 64


@pytest.mark.parametrize("code, cause, bad, good", [
    (1, "supply_v", 300, 230), (2, "supply_v", 120, 230), (3, "fault.short", 1, 0),
    (4, "fault.sensor", 1, 0), (6, "ambient_c", 90, 25), (7, "b41.7", 1, 0), (8, "b41.8", 1, 0),
    (9, "fault.outputs", 1, 0)])
def test_an_alarm_latches_until_its_cause_has_gone_and_it_is_reset(d, code, cause, bad, good):
    d.set({"b40.14": 1, "in0": 1, "analog_v": 0.976}, 0.2)
    d.set({cause: bad}, 0.6)
    assert d.get("Pr23", "Pr24", "b41.4", "b41.12") == (code, code, 0, 0)
    assert d.get("display", "out6", "current_a") == (f"Er.{code:02}", 0, 0)
    assert d["b42.4"] == (code == 9)
    d.set({"b99.10": 1}, 0.01)
    assert d["Pr23"] == code
    d.set({cause: good}, 0.3)
    assert d.get("Pr23", "b41.12") == (code, 0)
    d.set({"b99.10": 1}, 0.3)
    assert d.get("Pr23", "Pr24", "b99.10", "display", "Pr0") == (0, 0, 0, "run", 300)


def test_an_overload_cuts_the_transistor_outputs_but_not_the_relay(d):
    d.set({"b99.13": 0, "Pb91": 0x61, "fault.outputs": 1}, 0.01)
    assert d.get("out0", "out5", "out6") == (0, 0, 1)


def test_b99_8_ends_the_undervoltage_alarm(d):
    d.enable({"b99.8": 1, "supply_v": 0}, 1)
    assert d["Pr23"] == 2
    d.set({"supply_v": 230}, 0.02)
    assert d.get("Pr23", "Pr24", "b41.12") == (0, 2, 1)


def test_twice_the_rated_current_lasts_four_seconds(d):
    d.enable({"locked": 1, "Pr5": 100}, 3.9)
    assert d.get("b41.11", "current_a") == (0, approx(10, rel=0.005))
    assert d["Pr36"] == approx(4000 * (1 - math.exp(-3.9 / 13.9)), abs=8)
    d.step(0.2)
    assert set(d.trace("b41.11", 10, 0.5)) == {1}
    assert d.get("Pr36", "current_a", "display") == (approx(1000, abs=3), approx(5, rel=0.005),
                                                     "......")
    lit = d.trace("led", 100, 0.01)
    assert sum(a < b for a, b in zip(lit, lit[1:])) in (9, 10, 11)
    d.set({"Pr5": 0, "locked": 0}, 1)
    assert d.get("b41.11", "led", "Pr23") == (0, 1, 0)


def test_the_led_counts_the_alarm(d):
    d.step(0.02)
    assert d["led"] == 0
    d["fault.sensor"] = 1
    flashes = "".join(str(int(lit)) for lit in d.trace("led", 100, 0.1))
    groups = [group for group in flashes.split("0" * 10) if "1" in group]
    assert [len(group.replace("0", " ").split()) for group in groups[:2]] == [4, 4]


def test_the_brake_resistor_takes_what_a_load_gives_back(d):
    d.enable({"Pr5": 1000, "load_nm": -3}, 5)
    assert 365 < d["bus_v"] < 395 and d["Pr23"] == 0
    shaft_w = 3 * 1000 * math.pi / 30
    brake_w = shaft_w - 3 * 1.0 * (3 / 0.9) ** 2 - 0.15 * 380  # less copper and bleeder
    assert d["Pr37"] == approx(1000 * brake_w / 120 * (1 - math.exp(-5 / 20)), rel=0.06)


def test_endless_braking_overheats_the_drive(d):
    d.enable({"ambient_c": 45, "Pr5": 3000, "load_nm": -4}, 15)
    assert d["Pr37"] > 1000 and d["Pr23"] == 0
    d.wait_for("Pr23", 6, 60, 0.25)
    assert d["driver_c"] == approx(80, abs=0.5)


def test_a_load_beyond_the_brake_resistor_is_an_overvoltage(d):
    d.set({"load_nm": -PEAK_NM}, 0.2)
    assert d["Pr23"] == 1 and d["bus_v"] > 410


@pytest.mark.parametrize("model", ["lvd1", "lvd5", "lvd10", "lvd15"])
def test_the_hardest_stop_trips_nothing(serve, model):
    d = Lvd(serve(f"d={model}"), "d")
    d.enable({"inertia_kgm2": 10 * d["motor.inertia_kgm2"], "Pr17": 6600, "Pr5": 3200}, 1)
    d.set({"Pr5": -3200}, 1.5)
    assert d.get("Pr23", "Pr0") == (0, approx(-3200, abs=1))


def test_a_runaway_load_charges_the_bus_through_the_diodes(d):
    d.set({"load_nm": -PEAK_NM / 4}, 1.5)
    assert d["bus_v"] > 365
    assert d["torque_nm"] == approx(-PEAK_NM / 4, rel=0.3)
    assert 4800 < d["speed_rpm"] < 5800


def test_link_troubles_are_reported(d):
    d.set({"fault.keypad": 1, "fault.can": 1}, 0.01)
    assert d.get("b41.13", "b41.14", "Pr23") == (1, 1, 0)


def test_what_is_saved(d):
    kept = {"Pr2": 1234, "Pr8": 40000, "Pr31": 9, "Pr52": 77, "Pr64:65": 70000, "b70.6": 1,
            "Pr89": -5, "b90.12": 1, "b99.8": 1, "b42.6": 1, "Pr95:96": -70000, "b99.13": 0}
    lost = {"b91.9": 1, "b94.3": 1, "Pr60:61": 5, "Pr93": 60000}
    d.set({**kept, **lost})
    d.write_table(62, [11, 22, 33])
    d.set({"b99.15": 1, "Pr2": 1})
    d.power_cycle()
    assert {name: d[name] for name in kept} == kept
    assert not any(d.get(*lost, "b99.15"))
    assert [d.read_table(index) for index in (62, 63, 64)] == [11, 22, 0]


def test_the_program_is_saved_on_its_own(d):
    factory = d.link.read(0, 0, 2, READ_PROGRAM)
    for command, stored in [("b99.15", factory), ("b99.14", b"\x0f\x00")]:
        d.load_program(b"\x0f\x00")
        d[command] = 1
        d.power_cycle()
        assert d.link.read(0, 0, 2, READ_PROGRAM) == stored


def test_defaults_need_the_plc_stopped(d):
    factory = d.link.read(0, 0, 4, READ_PROGRAM)
    d.load_program(b"\x0f\x00")
    d.set({"Pr2": 5, "Pr31": 10, "b99.11": 1, "b99.12": 1})
    assert d.get("Pr2", "b99.12") == (5, 0)
    d.set({"b99.13": 0, "b99.12": 1})
    assert d.get("Pr2", "Pr31", "Pr57", "b99.13") == (3000, 0, 0, 1)
    assert d.link.read(0, 0, 4, READ_PROGRAM) == factory


@pytest.mark.parametrize("mark, code", [(b"\x5a\xa5\x3c\x43", 11), (b"\x08\x51\x52\x53", 10)])
def test_damaged_memory(serve, folder, mark, code):
    d = Lvd(serve("d=lvd5"), "d")
    d.load_program(b"\x08\x51\x52\x53\x0f\x00")
    d.set({"Pr80:81": 0x433CA55A, "b99.14": 1, "b99.15": 1})
    d.bench.stop()
    memory = (folder / "d.nvm").read_bytes()
    assert mark in memory
    damaged = memory.replace(mark, bytes(4))
    (folder / "d.nvm").write_bytes(damaged)

    d = Lvd(serve("d=lvd5"), "d")
    d.set({"in0": 1, "b99.10": 1, "b99.14": 1, "b99.15": 1}, 0.02)
    assert d.get("Pr23", "b41.12", "display") == (code, 0, f"Er.{code}")
    assert (folder / "d.nvm").read_bytes()[NVM_HEADER:] == damaged[NVM_HEADER:]
    d.set({"b99.13": 0, "b99.12": 1}, 0.02)
    assert d.get("Pr23", "b41.4", "b41.12") == (0, 0, 0)
    d.set({"in0": 0}, 0.01)
    d.set({"b99.10": 1, "b99.14": 1, "b99.15": 1})
    d.power_cycle()
    assert d.get("Pr23", "b41.4") == (0, 1)
