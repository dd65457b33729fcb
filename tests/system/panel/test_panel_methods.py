"""The methods behind the views, on a bench."""
import pytest
import serial

from harness import RpcError
from harness.models import read_values
from harness.panel import Socket, eventually, url_in
from harness.ports import rtu

RS = "[drive rs]\nmodel = rs434544\n"
READY_LVD = "[drive lvd]\nmodel = lvd5\nin0 = 1\nset.b40.14 = 1\n"


def write(bench, drive, **values):
    for name, value in values.items():
        bench.call("params.write", {"drive": drive, "name": name, "value": str(value)})


def read(bench, drive, name):
    return bench.call("params.read", {"drive": drive, "names": [name]})["values"][0]["counts"]


def look_at_everything(bench):
    """What an open page does, in every view. Returns the drives' states."""
    drives = bench.call("panel.describe")["drives"]
    for drive in drives:
        one = {"drive": drive["name"]}
        params = bench.call("params.table", one)["params"]
        names = [param["name"] for param in params if "read" in param["access"]]
        assert len(bench.call("params.read", {**one, "names": names})["values"]) == len(names)
        if "backup" in drive["can"]:
            bench.call("backup.make", one)
        if "program" in drive["can"]:
            bench.call("program.trace", {**one, **bench.call("program.fetch", one)})
    return bench.call("drive.status", {"drives": [drive["name"] for drive in drives]})


def test_every_family_is_shown_and_its_hints_name_what_exists(serve):
    bench = serve()
    bench.step(0.2)
    states = look_at_everything(bench)
    assert len(states) == len(bench.call("describe")["drives"])
    assert not [state for state in states if state["state"] == "mute"]
    for drive in bench.call("panel.describe")["drives"]:
        params = bench.call("params.table", {"drive": drive["name"]})["params"]
        loop = drive["loop"] or {"setpoints": [], "inputs": []}
        assert {*drive["gains"], *drive["readings"], *loop["setpoints"], *loop["inputs"]} <= {
            param["name"] for param in params}


def test_looking_leaves_no_trace(serve, folder):
    def run_machine(watched):
        bench = serve("--http", "0", ini=RS + READY_LVD + "analog_v = 2\n")
        write(bench, "rs", START=1)
        memories = [file.read_bytes() for file in sorted(folder.glob("*.nvm"))]
        frames = bench.call("traffic.read", {"bus": "rs"})["next"]
        for _ in range(3):
            bench.step(0.07)
            if watched:
                look_at_everything(bench)
        assert bench.call("traffic.read", {"bus": "rs"})["next"] == frames
        assert [file.read_bytes() for file in sorted(folder.glob("*.nvm"))] == memories
        result = bench.call("get", ["rs.position_rev", "lvd.position_rev", "lvd.current_a"])
        bench.stop()
        return result

    unwatched = run_machine(False)
    assert min(unwatched[:2]) > 0.1
    assert run_machine(True) == unwatched


def test_a_request_that_is_half_sent_survives_a_look(serve):
    bench = serve(ini=RS)
    request = rtu("01 03 50 0B 00 01")
    with serial.Serial(bench.tty("rs"), 115200, timeout=10) as line:
        line.write(request[:3])
        bench.get("time_s")
        assert read(bench, "rs", "ACC") == 10
        line.write(request[3:])
        assert line.read(7) == rtu("01 03 02 03 E8")


def test_a_drive_is_seen_whatever_its_port_is_doing(serve):
    bench = serve(ini=RS + "set.TIMEOUT_BROADCAST_MODBUS = 20\nline.unplugged = 1\n"
                  "[drive lvd]\nmodel = lvd5\nin0 = 1\n")
    bench.step(0.2)
    assert read(bench, "rs", "SPEED") == 1000
    assert read(bench, "lvd", "Pr16") == 120  # enabled, so its serial port is silent
    bench.set("rs.power", 0)
    [status] = bench.call("drive.status", {"drives": ["rs"]})
    assert (status["state"], status["text"]) == ("mute", "rs has no power")


def test_traffic_shows_what_a_program_sent(serve):
    bench = serve("--http", "0", ini=RS)
    request = rtu("01 06 50 0B 04 B0")
    with serial.Serial(bench.tty("rs"), 115200, timeout=10) as line:
        line.write(request)
        assert line.read(8) == request
        sent, reply = bench.call("traffic.read", {"bus": "rs"})["frames"]
        assert (sent["from_drive"], reply["from_drive"]) == (False, True)
        assert bytes.fromhex(sent["hex"]) == request
        assert "SPEED = 1200 rpm" in sent["text"]

        for _ in range(600):
            line.write(request)
            line.read(8)
    late = bench.call("traffic.read", {"bus": "rs", "from": 2})
    assert (late["next"], len(late["frames"])) == (1202, 1024)


def test_traffic_is_not_swamped_by_an_mcds_samples(serve, tmp_path):
    bench = serve("it=mcd123114", "--http", "0")
    bench.run_stepping("scope", "it", "HALL", "--samples", 10000, "-o", tmp_path / "a.csv")
    frames = bench.call("traffic.read", {"bus": "it"})["frames"]
    assert "10000" in frames[-2]["text"] and "samples" in frames[-1]["text"]


def test_the_scope_samples_every_tick_and_keeps_only_a_window(serve):
    bench = serve(ini=READY_LVD)
    scope = bench.call("scope.start", {"drive": "lvd", "channels": ["Pr0"], "window_us": 100000})
    bench.step(0.05)
    first = bench.call("scope.read", scope)
    assert first["time_us"] == list(range(256, 50000, 256))
    bench.step(3)
    late = bench.call("scope.read", {**scope, "from": first["next"]})
    assert late["time_us"] == list(range(3049984 - 390 * 256, 3050000, 256))


def test_a_trigger_freezes_the_window_around_its_edge(serve):
    bench = serve(ini=READY_LVD)
    scope = bench.call("scope.start", {
        "drive": "lvd", "channels": ["sim:analog_v", "Pr0"], "window_us": 100000,
        "trigger": {"channel": 0, "level": -1, "falling": True, "pre": 0.25}})
    bench.set("lvd.analog_v", 2)
    bench.step(0.256)
    assert bench.call("scope.read", scope)["state"] == "armed"
    bench.set("lvd.analog_v", -2)
    bench.step(1)
    capture = bench.call("scope.read", scope)
    assert (capture["state"], capture["trigger_us"]) == ("done", 256256)
    assert capture["time_us"][0] == pytest.approx(256256 - 25000, abs=256)
    assert capture["time_us"][-1] == pytest.approx(256256 + 75000, abs=256)
    assert capture["values"][0] == [2 if us < 256256 else -2 for us in capture["time_us"]]


@pytest.mark.parametrize("model, settings", [
    ("rs434544", ""), ("dmac23", ""), ("mibl0510", "set.NP = 4\nset.K = 35\n"),
    ("lvd5", "in0 = 1\nset.b40.14 = 1\n")])
def test_a_true_value_lies_on_its_reading(serve, model, settings):
    bench = serve(ini=f"[drive it]\nmodel = {model}\nambient_c = 70\n{settings}")
    bench.step(0.2)
    bench.run("jog", "it", 600, "--detach")
    bench.step(2)
    names = [param["name"] for param in bench.call("params.table", {"drive": "it"})["params"]
             if param["has_truth"]]
    assert len(names) >= 3
    scope = bench.call("scope.start", {
        "drive": "it", "channels": names + [f"true:{name}" for name in names], "window_us": 50000})
    bench.step(0.05)
    means = [sum(column) / len(column) for column in bench.call("scope.read", scope)["values"]]
    assert dict(zip(names, means)) == pytest.approx(
        dict(zip(names, means[len(names):])), rel=0.03, abs=0.05)


@pytest.mark.parametrize("model, settings, start", [
    ("rs434544", "", ["jog", 600, "--detach"]), ("dmac23", "", ["jog", 600, "--detach"]),
    ("mibl0510", "set.NP = 4\nset.K = 35\n", ["jog", 600, "--detach"]),
    ("lvd5", "in0 = 1\nset.b40.14 = 1\n", ["jog", 600, "--detach"]),
    ("mcd123114", "", ["write", "MOTOR.HALL_SUPPLY=1", "MOTOR_DUTY=-15", "MOTOR_DUTY=15",
                       "PWM_DUTY=30", "UART_BAUD=9600", "MOTOR.ENABLE=1"])])
def test_the_scope_sees_every_parameter_as_the_protocol_gives_it(serve, model, settings, start):
    bench = serve(ini=f"[drive it]\nmodel = {model}\n{settings}")
    bench.step(0.2)
    bench.run(start[0], "it", *start[1:])
    bench.step(1)
    names = [param["name"] for param in bench.call("params.table", {"drive": "it"})["params"]
             if "read" in param["access"] and "text" not in param["access"]
             and param["name"] != "TASK_COUNTER"]  # which the RS makes up when it is asked
    groups = [names[at:at + 20] for at in range(0, len(names), 20)]
    scopes = [bench.call("scope.start", {"drive": "it", "channels": group, "window_us": 1000})
              for group in groups]
    bench.step(0.01)
    seen = [column[-1] for scope in scopes for column in bench.call("scope.read", scope)["values"]]
    assert dict(zip(names, seen)) == pytest.approx(read_values(bench, "it", names), rel=1e-5)


def test_a_virtual_mcd_shows_the_settings_that_another_program_sent(serve):
    bench = serve("it=mcd123114")
    bench.step(0.2)
    with serial.Serial(bench.tty("it"), timeout=10) as port:
        port.write(b"\x1206821234\r")
        assert port.read_until(b"\r") == b"\x1282\r"
    assert read(bench, "it", "SETPOINT") == 0x1234


@pytest.fixture
def live(serve):
    """A bench in real time, and a page's connection to it."""
    bench = serve("--http", "0", ini=RS + "[drive mibl]\nmodel = mibl0510\n", clock="real")
    return bench, Socket(url_in(bench.banner).port)


def start_jog(bench, page):
    jog = page.begin("drive.jog", {"drive": "rs", "rpm": 500, "hold_ms": 60000})
    eventually(lambda: bench.get("rs.speed_rpm") > 400)
    return jog


def await_end_of_jog(bench):
    eventually(lambda: bench.call("drive.status", {"drives": ["rs"]})[0]["job"] is None)
    eventually(lambda: abs(bench.get("rs.speed_rpm")) < 1)
    assert read(bench, "rs", "SPEED") == 1000  # the factory's, put back


def test_a_jog_ends_when_it_is_not_renewed(live):
    bench, page = live
    jog = start_jog(bench, page)
    bench.call("drive.hold", {"drive": "rs", "hold_ms": 0})  # not this peer's to end
    write(bench, "rs", ACC=20)
    assert bench.get("rs.speed_rpm") > 400
    page.call("drive.hold", {"drive": "rs", "hold_ms": 50})
    assert page.finish(jog) == {}
    await_end_of_jog(bench)


def test_a_jog_ends_with_its_connection(live):
    bench, page = live
    start_jog(bench, page)
    page.close()
    await_end_of_jog(bench)


def test_a_jog_by_duty_ends_with_its_connection_and_clears_no_fault(serve):
    bench = serve("it=mcd123114", "--http", "0", clock="real")
    page = Socket(url_in(bench.banner).port)
    jog = {"drive": "it", "duty": 50, "hold_ms": 60000}
    with pytest.raises(RpcError, match="range"):
        page.call("drive.jog", {**jog, "duty": 101})
    page.begin("drive.jog", jog)
    eventually(lambda: bench.get("it.flap_deg") > 45)
    page.close()
    eventually(lambda: bench.get("it.flap_deg") == 0)

    bench.run("write", "it", "MOTOR_DUTY=10", "MOTOR.ENABLE=1")
    bench.set("it.fault.short", 1)
    eventually(lambda: bench.get("it.led_red"))
    bench.set("it.fault.short", 0)
    with pytest.raises(RpcError, match="fault"):
        bench.call("drive.jog", jog)


def test_a_stop_ends_what_another_peer_started(live):
    bench, page = live
    start_jog(bench, page)
    for method, params in ("drive.move", {"rev": 1}), ("params.save", {}), ("backup.make", {}):
        with pytest.raises(RpcError, match="rs is busy jogging"):
            bench.call(method, {"drive": "rs", **params})
    bench.call("drive.stop", {"drive": "rs"})
    await_end_of_jog(bench)


def test_a_fault_ends_a_jog_and_is_named(live):
    bench, page = live
    jog = start_jog(bench, page)
    bench.set("rs.hard_stop", 0)
    with pytest.raises(RpcError, match="HARD STOP"):
        page.finish(jog)


def test_a_script_that_loses_its_page_stops_its_motor(live):
    bench, page = live
    # Digital command in voltage mode; clear the fault that this latches; 40 % forward.
    source = "W2110000000\nW5200000000\nW8100010166\n$message turning\n"
    page.begin("script.run", {"drive": "mibl", "source": source})
    eventually(lambda: "question" in bench.call("script.read", {"drive": "mibl"}))
    eventually(lambda: abs(bench.get("mibl.speed_rpm")) > 100)
    page.close()
    eventually(lambda: abs(bench.get("mibl.speed_rpm")) < 1)


def test_the_bench_ends_cleanly_in_the_middle_of_a_jog(live):
    bench, page = live
    start_jog(bench, page)
    bench.stop()


def test_bad_calls_name_their_cause(serve):
    bench = serve(ini=RS)
    scope = {"drive": "rs", "channels": ["SPEED"], "window_us": 1000}
    for method, params, cause in [
        ("drive.stop", {"drive": "rz"}, "the nearest is 'rs'"),
        ("drive.stop", {}, "drive"),
        ("drive.status", {"drives": "rs"}, "list of names"),
        ("drive.jog", {"drive": "rs", "rpm": 100}, "hold_ms"),
        ("drive.jog", {"drive": "rs", "rpm": 100, "hold_ms": -1}, "hold_ms must be 0 to"),
        ("drive.jog", {"drive": "rs", "rpm": "fast", "hold_ms": 60000}, "rpm"),
        ("drive.move", {"drive": "rs", "rev": 1, "rpm": 0}, "above 0"),
        ("drive.tune", {"drive": "rs"}, "no gains"),
        ("params.write", {"drive": "rs", "name": "ACC", "value": "5"}, "range 10..1000"),
        ("scope.start", {**scope, "channels": ["sim:sped_rpm"]}, "nearest is 'speed_rpm'"),
        ("scope.start", {**scope, "channels": ["true:ACC"]}, "truth of ACC"),
        ("scope.start", {**scope, "channels": []}, "1 to 20"),
        ("scope.start", {**scope, "window_us": 0}, "window_us"),
        ("scope.start", {**scope, "trigger": {"channel": 1, "level": 0}}, "trigger's channel"),
        ("scope.read", {"scope": 9}, "no scope 9"),
        ("program.check", {"drive": "rs", "source": "end\nmvo AX, 1"}, "source:2:"),
        ("script.run", {"drive": "rs", "source": ""}, "no MIshell"),
        ("backup.restore", {"drive": "rs", "text": "nonsense", "file": "a.ini"}, "a.ini:1"),
        ("text.decode", {"hex": "4"}, "hex digits"),
        ("traffic.read", {"bus": "rz"}, "the nearest is 'rs'"),
    ]:
        with pytest.raises(RpcError, match=cause):
            bench.call(method, params)
