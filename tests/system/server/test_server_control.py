"""`sim`, the clocks, and JSON-RPC on control.sock."""
import json
import socket
import time

import pytest

from harness import RpcError, run
from harness.ports import REPLY, REQUEST, Port, cpu_ns, wait_for


@pytest.fixture
def bench(serve):
    return serve("a=rs434544", "b=dmac23")


@pytest.fixture
def control(bench):
    with Port.control(bench.folder) as port:
        yield port


def request(method, params=None, **rest):
    return {"jsonrpc": "2.0", "method": method, **({} if params is None else {"params": params}),
            **rest}


def line(message):
    return (message if isinstance(message, bytes) else json.dumps(message).encode()) + b"\n"


def exchange(control, message):
    control.write(line(message))
    return json.loads(control.read_until(b"\n"))


def test_sim_gets_sets_and_steps(bench):
    assert bench.run("sim", "set", "a.load_nm=0,02", "B.Supply_V=30").stdout == ""
    for duration in "250ms", "0.01min", "1.5s", "7us":
        assert bench.run("sim", "step", duration).stdout == ""
    done = bench.run("sim", "get", "a.load_nm", "b.supply_v", "time_s", "clock", "a.power")
    assert done.stdout == "0.02\n30\n2.350007\nstep\n1\n"


def test_sim_lists(bench):
    everything = bench.run("sim", "list").stdout
    assert all(word in everything for word in ["a.tty", "b.slcan", "a.speed_rpm", "b.line.drop"])
    one = bench.run("sim", "list", "a").stdout
    assert ["a.speed_rpm", "r", "rpm"] in [row.split()[:3] for row in one.splitlines()]
    assert "b.power" not in one


@pytest.mark.parametrize("words, cause", [
    (["get", "a.power", "a.sped_rpm"], "speed_rpm"),
    (["get", "nobody.power"], "nobody"),
    (["get"], "usage"),
    (["set", "a.locked=1", "a.speed_rpm=1"], "read-only"),
    (["set", "a.locked=1", "clock=max", "a.supply_v=1e99"], "range"),
    (["set", "a.locked=1", "clock=0x"], "not a clock"),
    (["set", "a.locked=1", "time_s=5"], "read-only"),
    (["set", "a.locked"], "=VALUE"),
    (["set", "a.locked=\udcff"], "UTF-8"),
    (["step", "5"], "5"),
    (["step", "1s", "2s"], "usage"),
    (["list", "c"], "unknown drive or bus"),
    (["walk"], "walk"),
])
def test_bad_sim_commands_change_nothing(bench, words, cause):
    done = bench.run("sim", *words, status=2)
    assert cause in done.stderr and done.stdout == ""
    assert bench.call("get", ["a.locked", "clock", "time_s"]) == [0, "step", 0]


def test_sim_without_a_server():
    assert "drivebench serve" in run("sim", "get", "time_s", status=3).stderr


def test_errors_have_their_codes(control):
    for message, code, id_ in [
        (b"{", -32700, None),
        (b'"\xff"', -32700, None),
        (b"[" * 5000, -32700, None),
        (b"7", -32600, None),
        ([], -32600, None),
        ({"method": "get", "id": 1}, -32600, 1),
        (request("get", 5, id=2), -32600, 2),
        (request("get", id=[]), -32600, None),
        (request("gett", id="x"), -32601, "x"),
        (request("get", [5], id=None), -32602, None),
        (request("get", ["é" * 500], id=3), -32602, 3),
        (request("set", {"a.power": []}, id=4), -32602, 4),
        (request("step", id=5), -32602, 5),
        (request("step", {"us": -1}, id=6), -32602, 6),
        (request("step", {"us": 1e300}, id=6), -32602, 6),
        (request("step", {"us": 1, "duration": "1s"}, id=7), -32602, 7),
        (request("step", {"ms": 1}, id=8), -32602, 8),
        (request("attach", {"drive": "a", "type": "can"}, id=9), -32602, 9),
    ]:
        reply = exchange(control, message)
        assert (reply["jsonrpc"], reply["error"]["code"], reply["id"]) == ("2.0", code, id_)


def test_batches_and_notifications(control):
    control.write(line(request("step", {"duration": "1ms"})) + b"\r\n" + line([request("gett")]))
    replies = exchange(control, [request("set", {"a.locked": True}), request("step", {"us": 500}),
                                 request("get", ["time_s", "a.locked"], id=1), 3])
    assert replies[0] == {"jsonrpc": "2.0", "id": 1, "result": [0.0015, 1]}
    assert [reply["error"]["code"] for reply in replies[1:]] == [-32600]


@pytest.mark.parametrize("size, fits", [(1 << 20, True), ((1 << 20) + 1, False), (3 << 20, False)])
def test_a_message_has_at_most_one_mebibyte(control, size, fits):
    reply = exchange(control, json.dumps(request("get", ["time_s"], id=1)).encode().ljust(size))
    assert reply["result"] == [0] if fits else "1 MiB" in reply["error"]["message"]
    assert exchange(control, request("get", ["clock"], id=2))["result"] == ["step"]


def test_a_client_that_reads_late_gets_every_reply(bench):
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(bench.folder / "control.sock"))
        client.sendall(b"".join(line(request("list", id=n)) for n in range(150)))
        client.shutdown(socket.SHUT_WR)
        assert bench.get("time_s") == 0
        assert [json.loads(text)["id"] for text in client.makefile()] == list(range(150))


def test_attach_makes_the_connection_a_port(control):
    control.write(line(request("attach", {"drive": "a"}, id=1)) + REQUEST)
    result = json.loads(control.read_until(b"\n"))["result"]
    assert [result[key] for key in ("model", "type", "address", "baud", "parity")] == \
        ["rs434544", "serial", 1, 115200, "even"]
    assert control.read(len(REPLY)) == REPLY


def start_endless_step(bench, control):
    before = cpu_ns(bench.process)
    control.write(line(request("step", {"duration": "8000h"}, id=1)))
    wait_for(lambda: cpu_ns(bench.process) > before + 20e6)


def test_a_long_step_serves_ports_and_hears_sigterm(bench, control):
    start_endless_step(bench, control)
    with Port.open(bench.tty("a")) as port:
        port.expect(REQUEST, REPLY)
    bench.process.terminate()
    assert bench.process.wait(20) == 0
    assert "cut short" in json.loads(control.read_until(b"\n"))["error"]["message"]


def test_a_long_step_ends_when_its_caller_leaves(bench):
    with Port.control(bench.folder) as control:
        start_endless_step(bench, control)
    assert 0 < bench.get("time_s") == bench.get("time_s")


@pytest.mark.parametrize("clock, factor", [("real", 1), ("3x", 3), ("0.25x", 0.25)])
def test_clocks_follow_the_wall(serve, clock, factor):
    bench = serve("rs434544", clock=clock)
    assert bench.get("clock") == clock
    before = time.monotonic()
    first_s = bench.get("time_s")
    time.sleep(0.2)
    wait_for(lambda: bench.get("time_s") - first_s >= 0.2 * factor)
    passed_s = bench.get("time_s") - first_s
    assert 0.1 < passed_s / ((time.monotonic() - before) * factor) <= 1.001


@pytest.mark.parametrize("clock", ["max", "1000000x"])
def test_fast_clocks_outrun_the_wall_and_still_answer(serve, clock):
    bench = serve("rs434544", clock=clock)
    wait_for(lambda: bench.get("time_s") > 30)
    with Port.open(bench.tty("rs434544")) as port:
        port.expect(REQUEST, REPLY)
    bench.set("clock", "step")
    stopped_s = bench.get("time_s")
    time.sleep(0.02)
    assert bench.get("time_s") == stopped_s


def test_the_real_clock_sends_what_is_due_unasked(bench):
    bench.call("set", {"clock": "real", "a.line.delay_ms": 30})
    with Port.open(bench.tty("a")) as port:
        before = time.monotonic()
        port.expect(REQUEST, REPLY)
        assert time.monotonic() - before >= 0.03


def test_a_step_skips_ahead_on_a_running_clock(bench):
    bench.set("clock", "0.001x")
    bench.step(2)
    assert 2 <= bench.get("time_s") < 2.1
    assert bench.get("clock") == "0.001x"
    with pytest.raises(RpcError, match="not a clock"):
        bench.set("clock", "fast")


def test_the_seed_decides_which_frames_are_lost(serve):
    def answered(seed):
        bench = serve("a=rs434544", "--seed", seed)
        bench.set("a.line.drop", 0.3)
        with Port.open(bench.tty("a")) as port:
            pattern = []
            for _ in range(40):
                port.write(REQUEST)
                bench.step(0.01)
                pattern.append(port.waiting())
        bench.stop()
        return pattern

    assert answered(1) == answered(1) != answered(2)
