"""Chapters 4 and 5 of the manual: each object's type, access, storage and effect."""
import math

import pytest
from pytest import approx

from harness.dmac import MODELS, POSITION, RATED_NM, Abort

SAVE, LOAD = 0x65766173, 0x64616F6C


def subs(index, count):
    return [(index, sub) for sub in range(1, count + 1)]


def numbers_of(model):
    """Address to size and access, from the manual's summary. "kept" is writable and stored."""
    big, bmac = model == "dmac34", model == "bmac"
    groups = [
        (1, "ro", [0x1001, 0x6061]), (2, "ro", [0x603F, 0x6041, 0x606A, (0x6510, 1)]),
        (4, "ro", [0x1000, 0x1002, 0x1014, *subs(0x1018, 4), 0x2003, 0x2083, 0x2084, 0x6064, 0x6069,
                   0x606C, 0x6076, 0x6079, 0x60FD, 0x6502, *[0x6063] * bmac,
                   *subs(0x2004, 1 + bmac + 2 * big), *subs(0x2005, 1 + big)]),
        (1, "rw", [0x6098]), (2, "rw", [0x1017, 0x6040, 0x605A, 0x6086]),
        (4, "rw", [*subs(0x2000, 32), *subs(0x2002, 3), *subs(0x2006, 2 * big), 0x607A, 0x607C,
                   *subs(0x6099, 2), 0x609A, *subs(0x60FE, 2), 0x60FF]),
        (1, "kept", [0x207D, *[0x2009] * bmac]), (2, "kept", [0x2008, 0x6072, *[0x6073] * bmac]),
        (4, "kept", [*subs(0x2001, 8), *subs(0x20FD, 2), *subs(0x20FE, 2), *subs(0x607D, 2), 0x6081,
                     0x6082, 0x6083, 0x6084, *[0x6075] * bmac]),
    ]
    return {key: (size, access) for size, access, keys in groups for key in keys}


@pytest.mark.parametrize("model", MODELS)
def test_size_access_and_storage(connect, model):
    d = connect(model)
    numbers = numbers_of(model)
    factory = {key: d[key] for key in numbers}
    changed = {key: {0x605A: 5}.get(key, value ^ 1) for key, value in factory.items()}
    for key, (size, access) in numbers.items():
        assert len(d.upload(key)) == size, key
        if access == "ro":
            with pytest.raises(Abort, match="06010002"):
                d[key] = 0
        else:
            d.download(key, changed[key].to_bytes(size, "little"))
            assert d[key] == changed[key], key

    d.bench.power_cycle("d")
    for key, (_, access) in numbers.items():
        if access != "ro":
            assert d[key] == (changed if access == "kept" else factory)[key], key
    for key in {*numbers_of("dmac34"), *numbers_of("bmac")} - {*numbers}:
        with pytest.raises(Abort, match="06020000|06090011"):
            d[key]


@pytest.mark.parametrize("model, product, mnm, temperatures, analog", [
    ("dmac17", 0x4B313438, 500, 1, 1), ("dmac23", 0x4B313338, 1200, 1, 1),
    ("dmac34", 0x4B313432, 7000, 3, 2), ("bmac", 0x4B313839, 0, 2, 1)])
def test_identity(connect, model, product, mnm, temperatures, analog):
    d = connect(model)
    assert [d[0x1018, sub] for sub in range(4)] == [4, 0x2C9, product, 0x0001000B]
    assert (d[0x6076], d[0x2004], d[0x2005]) == (mnm, temperatures, analog)
    assert d.upload(0x1008) == f"{model.upper()}-C".encode()
    assert d.upload(0x6404) == d.upload(0x6504) == b"MIDI INGENIERIE"


def test_factory_values(d):
    for key, value in {
        0x1000: 0x60192, 0x1014: 0x81, 0x1017: 0, 0x605A: 1, 0x6061: 0, 0x606A: 0, 0x6502: 0x65,
        (0x607D, 1): -100000, (0x607D, 2): 100000, 0x6081: 30000, 0x6082: 0, 0x6083: 100000,
        0x6084: 100000, 0x6072: 1000, 0x207D: 0, 0x2000: 32, 0x2001: 8, 0x2002: 3,
    }.items():
        assert d.signed(key) == value, key
    assert [d[key] for key in subs(0x1010, 4) + subs(0x1011, 4)] == [0, 0, 0, 2, 0, 0, 0, 1]


def test_pdo_set_up(d):
    def record(index):
        return [d[key] for key in subs(index, d[index])]

    for n, (received, sent) in enumerate([([], []), ([0x60600008], [0x60610008]),
                                          ([0x607A0020], [0x60640020]),
                                          ([0x60FF0020], [0x606C0020])]):
        assert record(0x1400 + n) == [0x201 + 0x100 * n, 255]
        assert record(0x1800 + n) == [0x181 + 0x100 * n, 254, 10, 0, 0]
        assert record(0x1600 + n) == [0x60400010, *received]
        assert record(0x1A00 + n) == [0x60410010, *sent]


@pytest.mark.parametrize("reset", [lambda d: d.send("000 81 09"),
                                   lambda d: d.bench.power_cycle("d")], ids=["nmt", "power"])
def test_load_restores_the_factory_values_at_the_next_reset(connect, reset):
    d = connect("dmac23", node_id=9)
    d.update({0x6081: 777, (0x2001, 8): 5, (0x1010, 4): SAVE, (0x1011, 4): LOAD})
    assert (d[0x6081], d[0x1011, 4]) == (777, 1)
    reset(d)
    assert (d[0x6081], d[0x2001, 8]) == (30000, 0)
    d[0x6081] = 888
    reset(d)
    assert d[0x6081] == 888


def test_timers_count_milliseconds_down_to_zero(d):
    d.update({(0x2002, 1): 100, (0x2002, 2): 1000, (0x2002, 3): 2 ** 32 - 1})
    d.step(0.25)
    assert [d[key] for key in subs(0x2002, 3)] == [0, 750, 2 ** 32 - 251]


def test_inputs_and_their_polarity(d):
    for n in range(1, 7):
        d[f"in{n}"] = 1
        d.step(0.002)
        assert d[0x60FD] == (2 ** n - 1) << 16
    d.update({"in3": 0, (0x20FD, 2): 7})
    d.step(0.002)
    assert (d[0x60FD], d.flags()) == (1 << 18, {8, 13})


def test_a_rising_in5_captures_the_position(connect):
    d = connect("dmac23", "switch.in5 = 2..3")
    d.spin(300)
    d.step(0.5)
    assert d[0x2003] == approx(20000, abs=30)


def outputs(d):
    d.step(0.002)
    return [d[name] for name in ["out1", "out2", "out3", "out4", "brake"]]


def test_outputs_with_mask_and_polarity(d):
    d[0x60FE, 1] = 0x50001
    assert outputs(d) == [1, 0, 1, 0, 1]
    d.update({(0x60FE, 2): 0x30000, (0x60FE, 1): 0xA0000})
    assert outputs(d) == [0, 1, 1, 0, 1]
    d[0x20FE, 2] = 1
    assert (outputs(d), d.flags()) == ([1, 0, 0, 1, 0], {14})


def test_busy_and_fault_outputs(d):
    d.enable(POSITION, {(0x20FE, 1): 0x30000, (0x60FE, 1): 0x70000})
    assert outputs(d) == [0, 0, 1, 0, 0]
    d.move(1)
    assert (outputs(d), d.flags()) == ([1, 0, 1, 0, 0], {25, 26, 29})
    d.step(0.7)
    d["fault.short"] = 1
    assert outputs(d) == [0, 1, 1, 0, 0]


def test_the_brake_output_can_be_wired_to_hold_the_shaft(connect):
    d = connect("dmac23", "wire.locked = d.brake")
    d[0x60FE, 1] = 1
    d.step(0.002)
    d["load_nm"] = 0.5
    d.step(0.1)
    assert d["position_rev"] == 0


def test_analog_terminals(connect):
    d = connect("dmac34")
    d.update({"analog1_v": 3.3, "analog2_v": -1, (0x2006, 1): 2500, (0x2006, 2): 12000})
    d.step(0.002)
    assert (d[0x2005, 1], d[0x2005, 2], d["aout1_v"], d["aout2_v"]) == (3300, 0, 2.5, 10)


def test_temperatures_follow_the_losses(connect):
    d = connect("dmac34", "ambient_c = 40")
    assert [d[key] for key in subs(0x2004, 3)] == [400] * 3
    d.enable(POSITION)
    d.step(10)
    cpu, driver, motor = [d[key] / 10 for key in subs(0x2004, 3)]
    assert (driver, motor) == approx((d["driver_c"], d["motor_c"]), abs=0.06)
    assert motor - 40 == approx(50 * -math.expm1(-10 / 600), abs=0.1)
    assert 40 < cpu < driver


@pytest.mark.parametrize("model", MODELS[:3])
def test_max_torque(connect, model):
    d = connect(model, "locked = 1")
    d.enable(POSITION)
    d.move(0.5)
    d.step(0.5)
    for per_mille, share in [(1000, 1), (400, 0.4), (3000, 1)]:
        d[0x6072] = per_mille
        d.step(0.1)
        assert d["torque_nm"] == approx(RATED_NM[model] * share, rel=0.02)


def test_a_bmacs_current(connect):
    d = connect("bmac")
    d.enable(POSITION)
    for key, value, amperes in [(0x6072, 100, 2.8), (0x6075, 2000, 2), (0x6073, 600, 1.2),
                                (0x2008, 1, 0.6)]:
        d[key] = value
        d.step(0.05)
        assert d["current_a"] == approx(amperes, rel=0.01)
    d.move(1)
    d.step(0.1)
    assert d["current_a"] == approx(1.2, rel=0.02)


def test_optimised_current_is_what_the_load_needs(d):
    d.enable(POSITION, {"load_nm": 0.3})
    d.step(1)
    assert d["current_a"] == approx(2.8, rel=0.02)
    d[0x2008] = 1
    d.step(1)
    assert (d["current_a"], 4 in d.flags()) == (approx(2.8 * 0.3 / 1.2, rel=0.1), True)
    assert d["position_rev"] == approx(0, abs=0.001)
