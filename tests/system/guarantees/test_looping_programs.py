"""A program or a script that never ends holds up neither its own drive nor any other."""
import pytest

from harness import RpcError
from harness.models import read_values
from harness.panel import Socket, eventually, url_in

NEIGHBOUR = "[drive n]\nmodel = rs434544\nfriction_nm = 0.02\n"
RS = "model = rs434544\nset.MODE_USER_PROGRAM = 3\n"
LVD = "model = lvd5\nset.b99.13 = 1\n"

# Each counts its turns in the parameter named.
LOOPS = {
    "a jump back": (RS, "top: add TARGET_POSITION1, 1\njmp top\n", "TARGET_POSITION1"),
    "a jump to itself": (RS, "mov TARGET_POSITION1, 1\ntop: jmp top\n", "TARGET_POSITION1"),
    "calls without end": (RS, "top: add TARGET_POSITION1, 1\ncall top\n", "TARGET_POSITION1"),
    "a full pico-PLC": (LVD, "LDN 90.1\nADD 80, 73, 80\n" * 42 + "END\n", "Pr80"),
}


def neighbour_position(bench):
    bench.run("jog", "n", 600, "--detach")
    bench.step(1)
    return bench.get("n.position_rev")


@pytest.mark.parametrize("loop", LOOPS)
def test_a_program(serve, folder, loop):
    drive, source, counter = LOOPS[loop]
    (folder.parent / "loop.txt").write_text(source)
    bench = serve(ini=f"{NEIGHBOUR}[drive m]\n{drive}program = loop.txt\n")
    position = neighbour_position(bench)
    assert read_values(bench, "m", [counter])[counter] > 0
    bench.stop()
    assert position == neighbour_position(serve(ini=NEIGHBOUR)) > 1


@pytest.mark.parametrize("loop", ["@a = @a + 1", "R28", "$journal more"])
def test_a_script_in_the_panel(serve, loop):
    bench = serve("m=mibl0510", "n=rs434544", "--http", "0", clock="real")
    page = Socket(url_in(bench.banner).port)
    running = page.begin("script.run",
                         {"drive": "m", "source": f"@a = 0\n$journal begun\n{loop}\n$goto -1\n"})
    eventually(lambda: bench.call("script.read", {"drive": "m"})["journal"])
    start_s = bench.get("time_s")
    eventually(lambda: bench.get("time_s") > start_s + 0.1)
    assert read_values(bench, "n,timeout_ms=20000", ["SPEED"]) == {"SPEED": 1000}
    assert read_values(bench, "m,timeout_ms=20000", ["I_MAX"]) == {"I_MAX": 10}
    page.call("script.end", {"drive": "m"})
    with pytest.raises(RpcError, match="interrupted"):
        page.finish(running)
    page.close()
