"""Faults, inputs, outputs and timers, against sections 3.3, 5.3 and 5.6 of the manual."""
import pytest

from harness.mibl import VOLTAGE, both, latched

ENERGISED = 0x10000


def powered(m):
    return bool(m[0x59] & ENERGISED)


@pytest.mark.parametrize("signal, bad, good, fault", [
    ("stop", 1, 0, 0x1000), ("supply_v", 17.5, 24, 0x4), ("supply_v", 52.5, 24, 0x8),
    ("supply_v", 0, 24, 0x204), ("ambient_c", 91, 25, 0x20), ("fault.sensor", 1, 0, 0x2),
    ("processor_rise_k", 86, 84, 0x20)])
def test_a_fault_is_active_then_latched_then_cleared(m, signal, bad, good, fault):
    m.apply_volts(3)
    m[0x53] = 0
    m[signal] = bad
    m.step(1)
    m[0x52] = 0
    assert (m[0x52], m["current_a"], m["out_def"]) == (both(fault), 0, 1)
    assert m[0x41] >> 28 == 1 and m[0x58] >> 20 & 1
    m[signal] = good
    m.step(0.2)
    assert (m[0x52], powered(m), m[0x81]) == (latched(fault), False, 0x101FF)
    m[0x52] = 0
    m.step(0.3)
    assert (m[0x52], m[0x53], m["out_def"]) == (0, fault, 0)
    assert m["speed_rpm"] > 700


def test_a_short_trips_the_bridge(m):
    m.apply_volts(6)
    m["fault.short"] = 1
    m.step(0.01)
    assert (m[0x52], powered(m)) == (latched(0x10), False)


def test_a_load_that_drives_the_current_past_the_limiter_trips_it(m):
    m.apply_volts(1, {"motor.resistance_ohm": 0.05, "motor.inductance_h": 5e-5, "load_nm": -3})
    m["ballast_v"] = 25
    m.step(0.012)
    assert m[0x52] & latched(0x10)


def test_a_skipped_hall_state_is_a_transition_fault(m):
    m.configure({0x21: VOLTAGE, "motor.kt_nm_per_a": 0.001, "motor.pole_pairs": 20, "load_nm": -1})
    m.step(0.02)
    assert m[0x52] == 0
    m.step(0.02)  # beyond one Hall step in 50 µs
    assert m[0x52] & latched(0x1)


def test_latches_clear_by_energy_off(m):
    m[0x21] = VOLTAGE
    m[0x81] = 0x10000
    assert m[0x52] == latched(0x100)
    m[0x81] = 0
    assert m[0x52] == 0
    m[0x21] = VOLTAGE
    m["en_off"] = 1
    m.step(0.001)
    assert m[0x52] == 0


def test_a_masked_fault_stops_the_motor_only_while_it_lasts(m):
    m.apply_volts(6, {0x26: latched(0x1100)})
    m["stop"] = 1
    m.step(0.01)
    assert (m[0x52], powered(m), m[0x41] >> 20 & 1) == (0x1000, False, 0)
    m["stop"] = 0
    m[0x2C] = 400
    m.step(0.01)
    assert (m[0x52], powered(m), m[0x53]) == (0, True, 0x1100)


@pytest.mark.parametrize("polarity", [0, 0x10000])
def test_en_off_and_its_polarity(m, polarity):
    m.apply_volts(6, {0x25: polarity})
    for level in (0, 1):
        m["en_off"] = level
        m.step(0.001)
        assert powered(m) == (level == polarity >> 16)
        assert m[0x41] >> 16 & 1 == 1 - level


def test_the_communication_timer(m):
    m.configure({0x24: 500 << 16})
    m.step(1)
    assert m[0x52] == 0  # analog command
    m.apply_volts(6)
    for _ in range(3):
        m.step(0.49)
        assert m.ask(b"?\r")
    m.step(0.49)
    assert m["out_def"] == 0
    m.step(0.02)
    assert (m["out_def"], m["current_a"], m[0x52]) == (1, 0, latched(0x4000))


def test_r26_masks_the_timers_latch_and_not_its_stop(m):
    m.apply_volts(6, {0x24: 100 << 16, 0x26: 1 << 30, "locked": 1})
    m.step(0.2)
    assert (m["out_def"], m["current_a"]) == (1, 0)
    assert m.ask(b"?\r")
    m.step(0.09)
    assert m["out_def"] == 0 and m["current_a"] > 1


def test_a_lasting_null_set_point_opens_the_phases(m):
    m.apply_volts(6, {0x24: 200})
    m.step(0.3)
    m.command(0)
    m.step(0.19)
    assert powered(m)
    m.step(0.02)
    assert (powered(m), m[0x52]) == (False, 0)
    m.command(1)
    assert powered(m)


def test_leds(m):
    def seen():
        return [sorted(set(m.sample(led, 8, 0.07))) for led in ("led_green", "led_red")]

    assert 1 in m.sample("led_red", 5, 0.2)
    m.step(0.1)
    assert seen() == [[1], [0]]
    m.configure({0x21: VOLTAGE})
    assert seen() == [[0, 1], [0]]
    m["stop"] = 1
    assert seen() == [[0], [0, 1]]
    m["stop"] = 0
    assert seen() == [[0], [1]]


def brake_a_flywheel(m, phase_off):
    m.apply_volts(20, {0x23: phase_off, "inertia_kgm2": 2e-4})
    m.step(2)
    assert m["bus_v"] == 24
    m.command(200)
    return m.sample("bus_v", 100, 0.005)


def test_braking_raises_the_bus_until_the_phases_open(m):
    bus = brake_a_flywheel(m, 3000)
    assert 30 < max(bus) < 36 and min(bus[20:]) > 29
    assert m[0x52] == 0


def test_opening_the_phases_can_be_a_fault(m):
    brake_a_flywheel(m, 0x800000 | 3000)
    assert (m[0x52], powered(m)) == (latched(0x80), False)


def test_without_r23_braking_ends_in_overvoltage(m):
    assert max(brake_a_flywheel(m, 6000)) == pytest.approx(52, abs=0.5)
    assert m[0x52] == latched(0x8)


def test_a_ballast_takes_the_energy_of_braking(m):
    m["ballast_v"] = 28
    assert max(brake_a_flywheel(m, 5000)) == pytest.approx(28)
    assert (m[0x52], powered(m)) == (0, True)


def test_current_heats_the_power_stage_until_it_trips(connect):
    m = connect("mibl0520")
    m.apply_volts(40, {"supply_v": 40, "ambient_c": 85, "locked": 1})
    m.step(3)
    assert 860 < m[0x43] < 900 and m[0x52] == 0
    m.step(5)
    assert (m[0x52], powered(m)) == (latched(0x20), False)


def test_temperature_reads_in_tenths_above_its_floor(m):
    m["ambient_c"] = 80
    m.step(0.001)
    assert m[0x43] == 800


def test_noise_on_the_hall_wires_is_a_transition_fault(m):
    m.apply_volts(3)
    m.step(0.2)
    m["fault.hall_noise"] = 1
    m.step(0.01)
    assert (m[0x52] >> 16, powered(m)) == (0x1, False)


@pytest.mark.parametrize("henry, fault", [(1e-6, 0x10), (1e-4, 0)])
def test_a_winding_that_outruns_the_limiter_is_a_short_circuit(m, henry, fault):
    m.apply_volts(3, {"motor.resistance_ohm": 0.01, "motor.inductance_h": henry, "locked": 1})
    m.step(0.1)
    assert (m[0x52] >> 16, powered(m)) == (fault, not fault)
