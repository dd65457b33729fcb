"""The I/O box of annex I."""
import pytest

from harness.lvd import CanBus, Line, Lvd

BENCH = """
    [bus can0]
    type = can
    [bus line]
    type = serial
    [drive box]
    model = lvd-iobox
    bus = can0
    [drive first]
    model = lvd1
    bus = line, can0
    [drive second]
    model = lvd1
    bus = can0
    address = 1
    set.b99.13 = 0
    """


@pytest.fixture
def bench(serve):
    return serve(ini=BENCH)


@pytest.fixture
def first(bench):
    return Lvd(bench, "first", Line(bench, "line"))


def outputs(bench):
    return sum(int(bench.get(f"box.out{n}")) << n for n in range(8))


def flashes(bench):
    lit = ""
    for _ in range(50):
        bench.step(0.1)
        lit += str(int(bench.get("box.led")))
    return len(lit.split("0" * 8)[1].replace("0", " ").split())


def test_it_sends_two_frames_every_5_ms(serve):
    bench = serve("box=lvd-iobox")
    bus = CanBus(bench, "box")
    bench.call("set", {"box.in0": 1, "box.in9": 1, "box.in15": 1})
    bench.step(0.0499)
    assert [bus.get() for _ in range(18)] == 9 * [(0x11F, bytes.fromhex("41 E0 00 01 82 00 00")),
                                                  (0x041, bytes.fromhex("20 8D 00 00 00 00 00"))]
    assert bus.is_silent()


def test_inputs_reach_every_drive(bench, first):
    for n in range(16):
        bench.set(f"box.in{n}", 1)
        bench.step(0.005)
        assert first["Pr89"] % 65536 == 2 ** (n + 1) - 1
    bench.set("box.power", 0)
    assert Lvd(bench, "second", CanBus(bench, "can0"), 1)["Pr89"] == -1


def test_a_program_joins_an_input_to_an_output(bench, first):
    first.load_program(bytes([0xC0, 89, 0xF2, 91, 15, 0]))  # LD 89.12, OUT 91.15, END
    first.set({"Pb91": 0x25FF}, 0.02)
    assert outputs(bench) == 0x25
    bench.set("box.in12", 1)
    bench.step(0.02)
    assert (outputs(bench), bench.get("box.led")) == (0xA5, 1)


@pytest.mark.parametrize("paced", [0, 1])
def test_another_masters_reads_switch_nothing(bench, first, paced):
    first.set({"Pb91": 0x0F00, "Pr80": 0xF0}, 0.01)
    bench.set("can0.line.paced", paced)
    bus = CanBus(bench, "can0")
    for _ in range(60):
        bus.request(0, 0, 2, 0xCE)
        for _ in range(7):
            bench.step(0.0009)
            assert (bench.get("box.out0"), bench.get("box.out7")) == (1, 0)


@pytest.mark.parametrize("cause, bad, count", [("first.power", 0, 2), ("box.fault.can", 1, 1)])
def test_outputs_go_off_when_the_link_fails(bench, first, cause, bad, count):
    first.set({"Pb91": 0xFF00}, 0.01)
    bench.set(cause, bad)
    bench.step(0.05)
    assert outputs(bench) == 0xFF
    bench.step(0.06)
    assert (outputs(bench), flashes(bench)) == (0, count)
    bench.set(cause, 1 - bad)
    first.set({"Pb91": 0x8100}, 0.01)
    assert (outputs(bench), bench.get("box.led")) == (0x81, 1)
