"""A machine in the bench file, in `list` and in recordings."""
import random
import re

import pytest

from harness import RpcError, run
from harness.files import SAVED_AS
from harness.machines import drive, set_going
from harness.typist import Typist

DRIVES = "[drive m]\nmodel = rs434544\n[drive n]\nmodel = dmac23\n"
AXIS = "[axis x]\ndrive = m\nmm_per_rev = 10\n"
TABLE = "[axis t]\ndrive = m\ndeg_per_rev = 10\n"
BELT = "[belt b]\ndrive = m\nmm_per_rev = 10\nlength_mm = 500\n"

CELL = drive("left", "lvd5") + drive("right", "dmac23") + drive("conveyor", "rs434544") + """
[drive fast]
model = mibl0510
wire.dir = not eye.out

[axis gantry]
drive = left, right
mm_per_rev = 10
mass_kg = 20
travel_mm = -5..30.5
start_mm = 2
stiffness_n_per_mm = 2000
backlash_mm = 0.1

[belt infeed]
drive = conveyor
mm_per_rev = 100
length_mm = 300
part_mm = 40
part_kg = 0.2
feed_mm = 90
into = outfeed

[belt outfeed]
drive = fast
mm_per_rev = 20
length_mm = 500

[sensor home]
on = gantry
at_mm = ..4

[sensor eye]
on = infeed
at_mm = 100
delay_ms = 2

[cylinder reject]
stroke_ms = 20
wire.extend = eye.out
on = infeed
at_mm = 130
into = outfeed
"""


@pytest.mark.parametrize("text, line, cause", [
    (AXIS + "[axis y]\ndrive = m\nmm_per_rev = 1\n", 5, "'m' already turns axis 'x'"),
    (AXIS + BELT, 5, "'m' already turns axis 'x'"),
    (AXIS.replace("= m\n", "= m, m\n"), 2, "already turns"),
    (AXIS.replace("= m\n", "= mm\n"), 2, "the nearest is 'm'"),
    (AXIS.replace("= m\n", "= io\n") + "[drive io]\nmodel = lvd-iobox\n", 2, "has no motor"),
    (AXIS.replace("drive =", "drives ="), 2, "the nearest is 'drive'"),
    (AXIS.replace("mm_per_rev", "mm_per_rv"), 3, "the nearest is 'mm_per_rev'"),
    (TABLE.replace("deg_per_rev", "deg_per_rv"), 3, "the nearest is 'deg_per_rev'"),
    ("[axis x]\ndrive = m\nstiffness_n_per_mm = 5\n", 1, "needs a line 'mm_per_rev"),
    (AXIS.replace("10", "0"), 3, "too near to 0"),
    (AXIS + "travel_mm = 0..5\nstart_mm = 6\n", 5, "outside its travel"),
    (AXIS + "travel_mm = 1..5\n", 4, "outside its travel"),
    (AXIS + "travel_mm = 500\n", 4, "not a range"),
    (AXIS + "travel_mm = 0...5\n", 4, "not a range"),
    (AXIS + "travle_mm = 0..5\n", 4, "the nearest is 'travel_mm'"),
    (AXIS + "mass = 5\n", 4, "the nearest is 'mass_kg'"),
    (AXIS + "mass_kg = -1\n", 4, "range"),
    (AXIS + "address = 1\n", 4, "unknown key"),
    (AXIS + "position_mm = 1\n", 4, "read-only"),
    (AXIS + "deg_per_rev = 1\n", 4, "'x' is linear"),
    (AXIS + "wire.release = n.brak\n", 4, "the nearest is 'brake'"),
    (AXIS + "wire.force_n = not n.brake\n", 4, "inverts a switch"),
    (TABLE + "travel_mm = 0..5\n", 4, "the nearest is 'travel_deg'"),
    (TABLE + "[sensor s]\non = t\nat_mm = 0..4\n", 6, "the nearest is 'at_deg'"),
    (AXIS + "[sensor s]\non = xx\nat_mm = 0..4\n", 5, "the nearest is 'x'"),
    (AXIS + "[sensor s]\non = x\nat_mm = 4\n", 6, "not a range"),
    (AXIS + "[sensor s]\non = x\nat_mm = ..4\nevery_mm = 100\n", 6, "always on"),
    (TABLE + "[sensor s]\non = t\nevery_deg = 90\nat_deg = 0..90\n", 7, "always on"),
    (TABLE + "incline_deg = 90\n", 4, "it is rotary"),
    (AXIS + "length_mm = 500\n", 4, "its travel"),
    (BELT + "travel_mm = 0..500\n", 5, "a belt has no stops"),
    (BELT + "start_mm = 5\n", 5, "starts at 0"),
    (BELT + "part = 50\n", 5, "the nearest is 'part_"),  # not the read-only `parts`
    (AXIS + "[sensor x]\n", 4, "already an axis"),
    ("[axis m]\n", 1, "already a drive"),
    ("[axes x]\n", 1, "the nearest is 'axis'"),
    (BELT + "into = b\n", 5, "loop: b into b"),
    (BELT + "into = c\n[belt c]\ndrive = n\nmm_per_rev = 1\nlength_mm = 9\ninto = b\n", 10,
     "loop: c into b into c"),
    (BELT + "[sensor s]\non = b\nat_mm = 0..4\n", 7, "one point"),
    (BELT + "[sensor s]\non = b\nat_mm = 501\n", 7, "beyond the end"),
    (BELT + "[cylinder c]\nstroke_ms = 1\non = b\n", 5, "needs a line 'at_mm"),
    (AXIS + "[cylinder c]\nstroke_ms = 1\non = x\nat_mm = 1\n", 6, "unknown belt 'x'"),
])
def test_a_mistake_is_named_with_its_line(folder, text, line, cause):
    path = folder.parent / "bad.ini"
    path.write_text(text + DRIVES)
    done = run("serve", path, status=2)
    assert f"bad.ini:{line}: " in done.stderr and cause in done.stderr


@pytest.mark.parametrize("form", ["utf-16", "capitals", "tabs", "decimal-commas"])
def test_it_reads_the_same_however_it_was_saved(serve, folder, form):
    path = folder.parent / "saved.ini"
    path.write_bytes(SAVED_AS[form](CELL))
    assert serve(path).call("get", ["gantry.backlash_mm", "home.out", "fast.dir"]) == [0.1, 1, 1]


def test_a_wire_at_a_terminal_that_a_twin_lacks_is_named(serve, tmp_path):
    """CiA 401 has out8 to out15 in 6200h:2 or in 6300h:1, and analog input 3 in 6401h:4."""
    sections = re.split(r"(?m)^(?=\[)", run("eds", "io401").stdout)
    lacking = ("[6200sub2]", "[6300", "[6401sub4]", "[6000")
    eds = tmp_path / "small.eds"
    eds.write_text("".join(each for each in sections if not each.startswith(lacking)))
    bench = serve(ini=f"""
        [drive io]
        model = io401
        eds = {eds}
        wire.in15 = io.out7
        wire.analog2_v = io.aout3_v
        wire.analog3_v = io.aout0_v
        [cylinder c]
        stroke_ms = 10
        wire.extend = io.out8
        """)
    assert re.findall(r"the wire at (\S+) has no effect", bench.stderr()) == [
        "io.analog3_v", "io.out8"]


def test_describe_and_list_give_enough_to_draw_it(serve):
    bench = serve(ini=CELL)
    bench.set("infeed.add", 1)
    machine = bench.call("describe")
    assert machine["axes"] == [{
        "name": "gantry", "unit": "mm", "drives": ["left", "right"], "position": 2, "start": 2,
        "incline_deg": 0, "has_brake": False, "travel": [-5, 30.5]}]
    assert machine["belts"][0].items() >= {
        "into": "outfeed", "length": 300, "parts": [[0, 40]]}.items()
    assert [(each["on"], each["at"], each["out"]) for each in machine["sensors"]] == [
        ("gantry", [None, 4], True), ("infeed", [100, 100], False)]
    assert machine["cylinders"] == [{"name": "reject", "unit": "mm", "on": "infeed",
                                     "into": "outfeed", "at": 130, "position": 0}]
    listed = bench.run("sim", "list", "gantry").stdout
    assert "driven by left, right" in listed and "gantry.skew_mm" in listed and "eye" not in listed
    with pytest.raises(RpcError, match="the nearest is 'gantry'"):
        bench.call("list", {"name": "gantri"})
    with pytest.raises(RpcError, match="joins"):
        bench.call("scope.start", {"drive": "left", "channels": ["sim:eye.out"], "window_us": 1000})


def run_the_cell(serve, steps_us, *words):
    bench = serve(*words, ini=CELL)
    bench.step(0.1)
    set_going(bench, "left", "lvd5")
    set_going(bench, "conveyor", "rs434544")
    for changes in ({"gantry.force_n": 30}, {"eye.out": 0, "reject.extend": 0},
                    {"eye.out": "auto", "reject.extend": "auto", "infeed.add": 1}):
        bench.call("set", changes)
        for us in steps_us:
            bench.call("step", {"us": us})
            bench.call("get", ["eye.out", "home.out"])
    names = [signal["name"] for signal in bench.call("list")["signals"]]
    values = dict(zip(names, bench.call("get", names)))
    bench.run("status", "left")
    bench.stop()
    return values


def test_time_may_be_cut_up_in_any_way_and_a_recording_replays(serve, tmp_path):
    cuts = [0, *sorted(random.Random(1).sample(range(600000), 60)), 600000]
    whole = run_the_cell(serve, [600000], "--record", tmp_path / "cell.rec")
    assert whole["reject.pushed"] > 0 and whole["infeed.delivered"] > 0 and whole["gantry.crashes"]
    assert run_the_cell(serve, [b - a for a, b in zip(cuts, cuts[1:])]) == whole
    run("replay", tmp_path / "cell.rec")


def test_the_reference_page_works_as_written(folder):
    with Typist(folder.parent) as typist:
        typed = list(typist.follow("docs/reference/machines.md"))
    assert [status for _, status, _ in typed] == [0] * 4
    assert typed[-1][2].split() == ["-5", "1", "1"]
