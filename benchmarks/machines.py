"""What a machine costs: a gantry, a shaft with and without a load, and a line of many parts."""
import os
import struct
import tty
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from families import Family
from figures import Row, against, medians, short
from processes import Server, serving
from released import released_program
from servo import frame

GANTRY = Path(__file__).resolve().parents[1] / "examples" / "gantry" / "gantry.ini"
GANTRY_WAYS = {1: 1, 2: 1, 3: 1, 4: -1}  # in which each node has room, from where it starts
GANTRY_COUNTS_S = 100000  # 600 rpm


def to_gantry(index: int, value: int, is_signed_by_way: bool = False) -> bytes:
    return b"".join(
        frame(0x600 + node,
              struct.pack("<BHBi", 0x22, index, 0, value * way if is_signed_by_way else value))
        for node, way in GANTRY_WAYS.items())


def gantry() -> Row:
    """All axes go to and fro in profile velocity mode, for a second each way."""
    costs_s = []
    with serving([], "step", moving=False, bench_file=GANTRY.read_text()) as server:
        with open(os.open(server.folder / "can0.slcan", os.O_RDWR | os.O_NOCTTY), "r+b", 0) as port:
            tty.setraw(port.fileno())
            server.step(0.1)
            for request in (b"O\r" + to_gantry(0x6060, 3),
                            *(to_gantry(0x6040, word) for word in (6, 7, 15))):
                port.write(request)
                server.step(0.1)
            for way in (1, -1) * 50:
                port.write(to_gantry(0x60FF, way * GANTRY_COUNTS_S, is_signed_by_way=True))
                costs_s.append(server.step(1))
                speeds = server.call("get", [f"{axis}.speed_mm_s"
                                             for axis in ("bridge", "carriage", "head")])
                if any(abs(speed) < 90 for speed in speeds):
                    raise RuntimeError(f"the gantry's axes move at {speeds} mm/s")
    speed = 1 / median(costs_s)
    return Row("the example gantry, simulated seconds a second", short(speed),
               target="≥ 100", met=speed >= 100)


def drive_section(family: Family) -> str:
    return f"[drive d0]\nmodel = {family.model}\n{family.settings}\n"


def periods_ns(family: Family, *servers: Server) -> list[float]:
    """They take short turns, so that a busy host slows them alike."""
    periods = 200_000
    turns = ([server.step(periods * family.period_s) for server in servers] for _ in range(31))
    return [seconds / periods * 1e9 for seconds in medians(turns)]


def bare_shaft(family: Family, release: Path | None) -> Row:
    figure = f"{family.title} with a bare shaft, one period"
    if not release:
        return Row(figure, "not measured", "release 0.1.0 is not in this copy's history")
    with serving([family], "step") as ours, serving([family], "step", program=release) as theirs:
        ours_ns, theirs_ns = periods_ns(family, ours, theirs)
    return against(figure, ours_ns, "release 0.1.0", theirs_ns, "ns", 1)


def rigid_axis(family: Family) -> Row:
    text = drive_section(family) + "[axis x]\ndrive = d0\nmm_per_rev = 10\n"
    with serving([family], "step", bench_file=text) as axis, serving([family], "step") as shaft:
        axis_ns, shaft_ns = periods_ns(family, axis, shaft)
    return Row(f"{family.title} on a rigid axis, one period", f"{short(axis_ns)} ns",
               f"bare shaft {short(shaft_ns)} ns: {axis_ns / shaft_ns:.2f}×")


def line_cost_ms(family: Family, count: int) -> float:
    """For a simulated second of a full belt at 0.5 m/s, with a part and a sensor every 200 mm."""
    text = drive_section(family) + (
        f"[belt b]\ndrive = d0\nmm_per_rev = 20\nlength_mm = {200 * count}\nfeed_mm = 200\n"
        "part_kg = 0.01\n")
    text += "".join(f"[sensor s{i}]\non = b\nat_mm = {199.3 * i:.1f}\n" for i in range(count))
    with serving([family], "step", bench_file=text) as server:
        while server.call("get", ["b.delivered"]) == [0]:
            server.step(10)
        return 1000 * median(server.step(20) for _ in range(11)) / 20


def machines(families: Sequence[Family]) -> Iterator[Row]:
    yield gantry()
    release = released_program()
    yield from (bare_shaft(family, release) for family in families)
    for family in (family for family in families if family.name == "rs4345"):
        yield rigid_axis(family)
        yield against("1000 parts and 1000 sensors, a simulated second", line_cost_ms(family, 1000),
                      "100 of each", line_cost_ms(family, 100), "ms", 10)
