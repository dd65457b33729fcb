import pytest

from harness.lvd import CanBus, Line, Lvd


class Rig:
    """One drive on both links. The tools use one, and `drive` watches over the other."""

    def __init__(self, serve, link, lines, clock, more):
        self.bench = serve(clock=clock, ini=(
            "[bus line]\ntype = serial\n[bus can]\ntype = can\n"
            "[drive x]\nmodel = lvd5\nbus = line, can\n" + "\n".join(lines) + "\n" + more))
        if link == "can":
            self.name = f"lvd@slcan:{self.bench.slcan('can')}"
            self.drive = Lvd(self.bench, "x", Line(self.bench, "line"))
        else:
            self.name = f"lvd@{self.bench.tty('line')}"
            self.drive = Lvd(self.bench, "x", CanBus(self.bench, "can"))

    def run(self, command, *words, **options):
        return self.bench.run(*command.split(), self.name, *words, **options)

    def settings(self):
        numbers = [4, 5, 8, 9, 10, 11, 16, 17, 18, 19, 31, 40, *range(50, 60), 64, 65, 70]
        return {n: self.drive[f"Pr{n}"] for n in numbers} | {"PLC": self.drive["b99.13"]}


@pytest.fixture
def rig(serve):
    def start(*lines, link="serial", clock="step", more=""):
        return Rig(serve, link, lines, clock, more)
    return start


@pytest.fixture
def enabled(rig):
    def start(*lines, **options):
        started = rig("in0 = 1", "set.b40.14 = 1", *lines, **options)
        if options.get("clock", "step") == "step":
            started.bench.step(0.02)
        return started
    return start


@pytest.fixture(params=["serial", "can"])
def link(request):
    return request.param
