"""Each program in examples/lvd does what section 4.2 says of the example with its number."""
import math
import re

import pytest

from harness import ROOT, run, shared_file
from harness.lvd import COUNTS, SCAN_S, CanBus, Lvd

EXAMPLES = ROOT / "examples" / "lvd"


@pytest.fixture
def example(serve):
    def start(name):
        drive = Lvd(serve(ini=f"[drive x]\nmodel = lvd5\nprogram = {EXAMPLES / name}.plc\n"), "x")
        drive.set({"b40.14": 1}, 0.02)
        return drive
    return start


def test_1_two_inputs_start_and_stop(example):
    drive = example("01_start_stop")
    assert drive["out2"] == 0
    drive.pulse("in1")
    assert drive["out2"] == 1
    drive.pulse("in2")
    assert drive["out2"] == 0
    drive.set({"in1": 1, "in2": 1}, 0.02)
    assert drive["out2"] == 0


def test_2_two_keys_change_a_parameter_every_614_ms(example):
    drive = example("02_up_down")
    drive.set({"in1": 1}, 0.01)
    assert drive["Pr5"] == 1
    assert drive.trace("Pr5", 4, 0.3072) == [1, 2, 2, 3]
    drive.set({"in1": 0}, 1)
    drive.set({"in2": 1}, 4 * 0.6144 + 0.01)
    assert drive["Pr5"] == -2


def test_3_a_rising_edge_gives_one_command(example):
    drive = example("03_rising_edge")
    drive.set({"Pr31": 9, "b99.11": 1, "Pr64:65": COUNTS, "b40.2": 1, "in0": 1}, 0.02)
    for turns in (1, 2):
        drive.set({"in1": 1}, 1.5)
        drive.set({"in1": 0}, 0.5)
        assert drive["position_rev"] == pytest.approx(turns, abs=0.002)


def test_4_an_input_is_filtered_for_60_ms(example):
    drive = example("04_debounce")
    for level in (1, 0):
        for _ in range(3):
            drive.set({"in1": level}, 0.05)
            assert drive["b90.11"] == 1 - level
            drive.set({"in1": 1 - level}, 0.01)
        drive.set({"in1": level}, 0.07)
        assert drive["b90.11"] == level


def test_5_six_comparisons(example):
    drive = example("05_compare")
    for other in (0, 1, -1, 32767, -32768):
        drive.set({"Pr80": other}, 0.02)
        truths = [0 == other, 0 < other, 0 != other, 0 > other, 0 >= other, 0 <= other]
        assert drive["Pr81"] == sum(truth << bit for bit, truth in enumerate(truths))


def test_6_a_reading_is_filtered_over_600_ms(example):
    drive = example("06_filter")
    drive.set({"b40.12": 1, "in0": 1, "Pr5": -500}, 0.61)
    assert drive["Pr80"] == pytest.approx(-500 * (1 - 1 / math.e), rel=0.03)
    drive.step(5)
    assert drive["Pr80"] == pytest.approx(-500, abs=1)


def test_7_a_small_reference_counts_as_zero(example):
    drive = example("07_zero_window")
    drive.set({"Pr88": 100, "in0": 1})
    for asked, expected in [(90, 0), (110, 110), (-90, 0), (-110, -110), (50, 0)]:
        drive.set({"analog_v": asked * 9.76 / 3000}, 0.2)
        assert drive["speed_rpm"] == pytest.approx(expected, abs=2)


def test_8_two_drives_exchange_a_word_and_recover(serve):
    bench = serve(EXAMPLES / "08_exchange.ini")
    can = CanBus(bench, "can0")
    left, right = Lvd(bench, "left", can, 0), Lvd(bench, "right", can, 1)
    left["Pr81"], right["Pr81"] = 1234, -126
    bench.step(0.1)
    assert (left["Pr80"], right["Pr80"]) == (-126, 1234)

    bench.set("link.line.unplugged", 1)
    left["Pr81"], right["Pr81"] = 1, 2
    bench.step(0.2)
    assert (left["Pr80"], right["Pr80"]) == (-126, 1234)
    bench.set("link.line.unplugged", 0)
    bench.step(0.1)
    assert (left["Pr80"], right["Pr80"]) == (2, 1)


def test_9_homes_then_goes_to_any_of_32_positions(serve):
    drive = Lvd(serve(EXAMPLES / "09_positions.ini"), "carriage")
    places = [0] + [(-1) ** n * 2500 * n for n in range(1, 32)]
    drive["b99.13"] = 0
    drive.write_table(0, [half for place in places for half in (place, place >> 16)])
    drive.set({"Pr43": 0, "b99.13": 1, "in0": 1}, 0.5)
    assert drive["position_rev"] == pytest.approx(0, abs=0.001)

    drive.pulse("in6")
    drive.wait_for("b94.13", 0, within_s=10, every_s=0.25)
    home_rev = 1  # the resolver's first zero after the sensor
    for number in (1, 31, 30, 10, 21, 0):
        drive.set({f"in{bit + 1}": number >> bit & 1 for bit in range(5)}, 0.013)
        drive.pulse("in6")
        drive.wait_for("b70.7", 0, within_s=3, every_s=0.1)
        drive.step(0.3)
        assert drive["position_rev"] == pytest.approx(home_rev + places[number] / COUNTS, abs=0.001)


def test_10_reads_four_thumbwheels(example):
    drive = example("10_thumbwheels")
    for number in (1987, 9999, 40):
        for _ in range(9):
            selected = [wheel for wheel in range(4) if drive[f"out{wheel + 1}"]]
            assert len(selected) == 1
            digit = number // 10 ** selected[0] % 10
            drive.set({f"in{bit + 1}": digit >> bit & 1 for bit in range(4)}, SCAN_S)
        assert drive["Pr83"] == number


@pytest.mark.parametrize("number, steps", [(1, 4), (2, 12), (3, 5), (4, 18), (5, 19)])
def test_the_manuals_own_listings_build_as_printed(tmp_path, number, steps):
    manual = shared_file("manuals/lvd.txt").read_text()
    text = re.search(rf"^Exemple {number} :.*?\n(.*?)^Exemple", manual, re.M | re.S)[1]
    (tmp_path / "list").write_text(text.split("```")[1] if "```" in text else text)
    code = bytes.fromhex(run("program", "build", "lvd", tmp_path / "list").stdout)
    assert len(code) == 2 * (steps + 1)
    assert code[-2] == 15
