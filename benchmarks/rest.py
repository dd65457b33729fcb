"""What drives and machines at rest cost: on the real clock, and for an hour on the stepped one."""
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from unittest import mock

from families import SERVO, Family
from figures import Row, mixed, short
from processes import serving

HOUR_S = 3600
TICKED_S = 60
LEAST_GAIN = 50
IO_MODULES = ("io401", "io-modbus")
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MACHINES = {"the gantry": "gantry/gantry.ini", "the sorting line": "sorting/sorting.ini"}


def idle_percent(drives: Sequence[Family]) -> float:
    with serving(drives, "real", moving=False) as server:
        time.sleep(1)
        before_s, start_s = server.processor_s(), time.perf_counter()
        time.sleep(4)
        return 100 * (server.processor_s() - before_s) / (time.perf_counter() - start_s)


def one_drive(model: str) -> str:
    return f"[drive d0]\nmodel = {model}\n"


def hour_ms(bench_file: str, simulated_s: float) -> float:
    """From power-on, so the time to fall asleep is in it."""
    with serving([], "step", moving=False, bench_file=bench_file) as server:
        return 1000 * server.step(simulated_s) * HOUR_S / simulated_s


def hour(title: str, bench_file: str) -> Row:
    asleep_ms = median(hour_ms(bench_file, HOUR_S) for _ in range(5))
    with mock.patch.dict(os.environ, DRIVEBENCH_NO_SLEEP="1"):
        ticking_ms = median(hour_ms(bench_file, TICKED_S) for _ in range(5))
    gain = ticking_ms / asleep_ms
    return Row(f"{title}, one hour at rest", f"{short(asleep_ms)} ms",
               f"with every tick {short(ticking_ms)} ms: {short(gain)} times as long",
               f"≥ {LEAST_GAIN} times", gain >= LEAST_GAIN)


def rest(families: Sequence[Family]) -> Iterator[Row]:
    for drives, most_percent in ((families, 1), (mixed(families, 1000), 5)):
        percent = idle_percent(drives)
        yield Row(f"{len(drives)} drives at rest, share of a core", f"{percent:.3f} %",
                  target=f"< {most_percent} %", met=percent < most_percent)
    for family in (*families, SERVO):
        yield hour(family.title, one_drive(family.model))
    for model in IO_MODULES:
        yield hour(model, one_drive(model))
    for title, path in MACHINES.items():
        yield hour(title, (EXAMPLES / path).read_text())
