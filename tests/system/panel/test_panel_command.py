"""`drivebench panel`, which knows its drives only by their ports. A bench stands in for them."""
import pytest

from harness import RpcError, run
from harness.panel import Panel, eventually

LINE = """
    [bus line]
    type = serial
    [drive a]
    model = rs434544
    bus = line
    [drive b]
    model = rs434546
    bus = line
    address = 2
    """


def state_of(page, drive):
    return page.call("drive.status", {"drives": [drive]})[0]["state"]


def jog(page, drive, rpm):
    return page.begin("drive.jog", {"drive": drive, "rpm": rpm, "hold_ms": 60000})


def test_drives_share_a_port_and_all_stop_when_the_panel_ends(serve):
    bench = serve(ini=LINE, clock="real")
    port = f"rs4345@{bench.tty('line')}"
    with Panel(f"left={port}", f"right={port},address=2",
               f"absent={port},address=3,timeout_ms=20,retries=0") as page:
        assert len(page.call("panel.describe")["buses"]) == 1
        jog(page, "left", 500)
        jog(page, "right", -800)
        eventually(lambda: state_of(page, "absent") == "mute")
        eventually(lambda: state_of(page, "left") == state_of(page, "right") == "running")
        eventually(lambda: bench.call("get", ["a.speed_rpm", "b.speed_rpm"])
                   == pytest.approx([500, -800], rel=0.05))
    eventually(lambda: bench.call("get", ["a.speed_rpm", "b.speed_rpm"])
               == pytest.approx([0, 0], abs=1))
    assert bench.run("read", "b", "SPEED").stdout == "SPEED = 1000 rpm\n"


def test_a_drive_that_does_not_answer_holds_up_no_other(serve):
    bench = serve("dead=rs434544", "mibl0510")
    bench.set("dead.power", 0)
    with Panel(f"dead=rs4345@{bench.tty('dead')},timeout_ms=2000,retries=0",
               f"live=mibl@{bench.tty('mibl0510')}") as page:
        page.begin("params.table", {"drive": "dead"})
        asked = page.begin("params.read", {"drive": "live", "names": ["NP"]})
        assert page.receive()["id"] == asked


def test_a_port_that_vanishes_is_opened_again(serve):
    bench = serve(ini=LINE)
    with Panel(f"it=rs4345@{bench.tty('line')}") as page:
        eventually(lambda: state_of(page, "it") == "ready")
        bench.stop()
        eventually(lambda: state_of(page, "it") == "mute")
        serve(ini=LINE)
        eventually(lambda: state_of(page, "it") == "ready")


def test_traffic_has_commands_and_other_nodes_but_no_polling(serve):
    bench = serve("dmac23", clock="real")
    with Panel(f"it=dmac@slcan:{bench.slcan('dmac23')}") as page:
        [bus] = page.call("panel.describe")["buses"]

        def heard():
            frames = page.call("traffic.read", {"bus": bus["name"]})["frames"]
            return "\n".join(frame["text"] for frame in frames)

        page.call("params.read", {"drive": "it", "names": ["statusword"]})
        page.call("params.write", {"drive": "it", "name": "0x1017", "value": "20"})
        eventually(lambda: heard().count("heartbeat: pre-operational") > 2)
        assert "SDO write" in heard() and "statusword" not in heard()


def test_the_scope_polls_a_drive_while_it_is_jogged():
    with Panel("it=sim:rs434544") as page:
        with pytest.raises(RpcError, match="only a drive of the bench"):
            page.call("scope.start", {"drive": "it", "channels": ["sim:bus_v"], "window_us": 1000})
        jog(page, "it", -700)
        scope = page.call("scope.start", {
            "drive": "it", "channels": ["status:speed_rpm", "SPEED_VALID"], "window_us": 1000000})
        eventually(lambda: [column[-1:] for column in page.call("scope.read", scope)["values"]]
                   == [pytest.approx([-700], rel=0.03), pytest.approx([700], rel=0.03)])


def test_an_mcd_is_jogged_and_watched_through_its_port():
    with Panel("it=sim:mcd123114") as page:
        page.begin("drive.jog", {"drive": "it", "duty": 50, "hold_ms": 60000})
        scope = page.call("scope.start", {
            "drive": "it", "channels": ["SSI", "MOTOR_DUTY"], "window_us": 1000000})
        eventually(lambda: [column[-1:] for column in page.call("scope.read", scope)["values"]]
                   == [pytest.approx([16384 / 4], abs=1), [50]])


@pytest.mark.parametrize("words, status, cause", [
    (["sim:lvd7"], 2, "unknown model"),
    (["a=sim:lvd5", "A=sim:lvd1"], 2, "named twice"),
    (["sim:lvd5", "--http", "eighty"], 2, "--http"),
    (["sim:lvd5", "lvd@/nonexistent/tty"], 3, "/nonexistent/tty"),
])
def test_what_cannot_be_shown_is_refused_at_the_start(words, status, cause):
    assert cause in run("panel", *words, status=status).stderr
