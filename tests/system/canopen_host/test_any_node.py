"""The tools on another maker's drive, played by a twin that they reach only through its port."""
import json
import re
import shutil

import pytest

from harness import PROGRAM, ROOT, run, shared_file
from harness.dmac import Node, Slcan
from harness.panel import Panel, Socket, eventually, url_in
from harness.typist import Typist

LIFT = ROOT / "tests/system/canopen/lift.eds"
UNITS = "counts_per_rev=4096,rpm_per_unit=1,rpm_s_per_unit=1"
BUS = "[bus b]\ntype = can\ntcp = 0\n"


def twin(name="x", address=3, source=f"eds = {LIFT}"):
    keys = UNITS.replace(",", "\n")
    address = f"address = {address}" if address else ""
    return f"[drive {name}]\nmodel = servo402\nbus = b\n{source}\n{address}\n{keys}\n"


def started(serve, ini):
    bench = serve(ini=BUS + ini)
    bench.step(0.1)
    return bench


def at(bench, address=3, family="cia402", keys=""):
    return f"{family}@slcan:tcp:127.0.0.1:{bench.port('b')},address={address},{keys}"


def values(bench, drive, *names):
    return list(json.loads(bench.run("read", drive, *names, "--json").stdout).values())


def test_objects_go_by_the_files_names_or_by_number(serve):
    bench = started(serve, twin())
    named = at(bench, family="canopen", keys=f"eds={LIFT}")
    bench.run("write", named, "fan_speed=-7", "Gain=0.1", "Label=a; b", "Odometer=0x100000001")
    assert values(bench, named, "Fan speed", "Gain", "Label", "Odometer", "Trim",
                  "Position actual value") == [-7, pytest.approx(0.1), "a; b", 2**32 + 1, -2, 0]
    assert values(bench, at(bench), "0x2000:0:i16", "0x2002", "Statusword.fault") == [
        -7, 2**32 + 1, 0]
    assert "eds=FILE" in bench.run("read", at(bench), "Fan speed", status=2).stderr
    listing = bench.run("read", at(bench))
    assert "Statusword" in listing.stdout and "no such" not in listing.stderr
    assert "0x00ABCDEF" in bench.run("info", at(bench, family="canopen")).stdout


def test_the_scope_takes_reals_and_numbers(serve):
    bench = started(serve, twin())
    for drive, names in (at(bench), ["0x2003:0:r32", "0x2000:0:i16"]), ("x", ["Gain", "Fan speed"]):
        last = bench.run("scope", drive, *names, "--for", "50ms").stdout.splitlines()[-1]
        assert [float(cell) for cell in last.split(",")[1:]] == [1.5, -5]


def test_motion_needs_the_units_and_a_stop_does_not(serve):
    bench = started(serve, twin())
    for words in ["jog", "100"], ["move", "1"], ["home"]:
        refusal = bench.run(words[0], at(bench), *words[1:], status=2).stderr
        assert all(key in refusal for key in re.findall(r"[a-z_]{5,}", UNITS))
    assert values(bench, at(bench), "Controlword") == [0]

    bench.run_stepping("move", at(bench, keys=UNITS), "1.5", "--speed", "600")
    assert bench.get("x.position_rev") == pytest.approx(1.5, abs=0.01)
    bench.run_stepping("jog", at(bench, keys=UNITS), "-300", "--detach")
    bench.step(0.5)
    assert bench.get("x.speed_rpm") == pytest.approx(-300, abs=3)
    assert "running" in bench.run("status", at(bench, family="canopen")).stdout
    bench.run_stepping("stop", at(bench, family="canopen"))
    bench.step(0.2)
    assert abs(bench.get("x.speed_rpm")) < 1

    bench.set("x.supply_v", 70)
    bench.step(0.1)
    assert bench.run("status", at(bench)).stdout.split()[1] == "fault"
    bench.set("x.supply_v", 48)
    bench.step(0.5)
    bench.run_stepping("clear", at(bench))
    assert bench.run("status", at(bench)).stdout.split()[1] == "disabled"


def test_scan_lists_every_node_and_our_own_need_no_units(serve):
    bench = started(serve, twin() + "[drive d]\nmodel = dmac23\nbus = b\naddress = 2\n"
                    "[drive s]\nmodel = servo402\nbus = b\n")
    port = f"slcan:tcp:127.0.0.1:{bench.port('b')}"
    found = json.loads(bench.run("scan", port, "--rate", 500000, "--addresses", "1-4", "--timeout",
                                 "200ms", "--json").stdout)
    assert [(f["family"], f["model"], f["address"], f["vendor"]) for f in found] == [
        ("cia402", "servo402", 1, 0), ("dmac", "dmac23", 2, 0x2C9),
        ("cia402", "cia402", 3, 0xABCDEF)]
    bench.run("write", at(bench, 2, "canopen"), "profile_velocity=300", "--save")
    bench.run_stepping("move", at(bench, 2, "canopen"), "0.5")
    assert bench.get("d.position_rev") == pytest.approx(0.5, abs=0.01)


def commission(bench):
    bench.run("write", "x", "Fan speed=40", "Label=\"a\" ;b", "Odometer=5", "Ramp=77", "Target=99",
              "TPDO 1 ID=0x80000183", "TPDO 1 type=254", "TPDO 1 map=0",
              "TPDO 1 second=0x60640020", "TPDO 1 map=2", "TPDO 1 ID=0x183")


@pytest.mark.parametrize("name", ["x.ini", "x.dcf"])
def test_a_restore_keeps_the_standards_order_and_writes_no_command(serve, folder, name):
    bench, path = started(serve, twin() + twin("y", 4)), folder.parent / name
    commission(bench)
    bench.run("backup", at(bench, keys=f"eds={LIFT}"), path)
    capture = folder.parent / "restore.pcapng"
    done = bench.run_stepping("restore", at(bench, 4), path, "--capture", capture)
    assert "become those of node 4" in done.stderr

    writes = re.findall(r"node 4 SDO write (.*) = (\w+)", run("trace", capture).stdout)
    assert [write for write in writes if "PDO" in write[0]] == [
        ("TPDO1 COB-ID", "0x80000184"), ("TPDO1 mapping parameter", "0"),
        ("TPDO1 transmission type", "254"), ("TPDO1 mapped object 2", "0x60640020"),
        ("TPDO1 mapping parameter", "2"), ("TPDO1 COB-ID", "0x00000184")]
    assert not re.search("Controlword|Target|Modes", str(writes))
    bench.power_cycle("y")
    assert values(bench, "y", "Fan speed", "Label", "Odometer", "Ramp", "Target") == [
        40, '"a" ;b', 5, 77, 0]
    assert bench.run("diff", path, at(bench)).stdout == ""


@pytest.mark.parametrize("name, source", [("x.ini", f"eds = {LIFT}\nbackup = x.ini"),
                                          ("x.ini", "backup = x.ini"), ("x.dcf", "eds = x.dcf")])
def test_a_backup_makes_a_twin_at_the_same_address(serve, folder, name, source):
    bench, path = started(serve, twin()), folder.parent / name
    commission(bench)
    bench.run("backup", "x", path)
    bench.stop()
    bench = started(serve, twin("copy", None, source))
    assert values(bench, at(bench), "0x2000", "0x1800:1", "0x1018:1") == [40, 0x183, 0xABCDEF]
    assert bench.run("diff", "copy", path).stdout == ""


@pytest.mark.parametrize("keys", ["", f"eds={LIFT}"])
def test_the_twin_of_an_ini_backup_alone_moves_and_replays(serve, folder, keys):
    bench, recording = started(serve, twin()), folder.parent / "run.rec"
    bench.run("write", "x", "Ramp=7777")
    bench.run("backup", at(bench, keys=keys), folder.parent / "x.ini")
    objects = [f"0x{index:X}" for index in (0x1000, 0x1800, 0x6083)] + ["0x1018:2", "0x1018:3"]
    original = values(bench, at(bench), *objects)
    bench.stop()
    bench = serve("--record", recording, ini=BUS + twin("copy", None, "backup = x.ini"))
    bench.step(0.1)
    assert values(bench, at(bench), *objects) == original
    bench.run_stepping("move", "copy", 0.5, "--speed", 300)
    assert bench.get("copy.position_rev") == pytest.approx(0.5, abs=0.01)
    bench.stop()
    (folder.parent / "x.ini").unlink()
    run("replay", recording)


def test_what_a_backup_leaves_out_is_no_setting_of_its_twin(folder):
    path = folder.parent / "x.ini"
    run("backup", f"sim:servo402,eds={shared_file('eds/faulhaber.eds')}", path)
    run("backup", f"sim:servo402,eds={path}", folder.parent / "y.ini")
    assert run("diff", path, folder.parent / "y.ini").stdout == ""


def test_the_panel_compares_a_node_that_has_no_eds_by_the_files_objects(serve, folder):
    bench, path = started(serve, twin()), folder.parent / "x.ini"
    bench.run("write", "x", "Fan speed=40")
    bench.run("backup", at(bench, keys=f"eds={LIFT}"), path)
    bench.run("write", "x", "Fan speed=7")
    with Panel(f"x={at(bench)}") as page:
        verdict = page.call("backup.diff", {"drive": "x", "text": path.read_text()})
    assert re.fullmatch(r"[^\n]+: 7 -> 40\n", verdict["changes"])
    assert "refusal" not in verdict


def test_a_bad_line_in_a_backups_objects_is_named(folder):
    path = folder.parent / "x.ini"
    run("backup", f"sim:servo402,eds={LIFT}", path)
    lines = path.read_text().replace("ro pdo UNSIGNED16", "ro pdo WORD", 1).splitlines()
    path.write_text("\n".join(lines))
    [number] = [n for n, line in enumerate(lines, 1) if "pdo WORD" in line]
    for words in ["eds"], ["restore", f"sim:servo402,eds={LIFT}"]:
        assert f"x.ini:{number}: " in run(*words, path, status=2).stderr


def test_a_backup_learns_the_bit_rate_of_a_port_that_it_does_not_set(serve, folder, monkeypatch):
    path, ini = folder.parent / "x.ini", folder.parent / "slow.ini"
    bench = serve(ini="[bus b]\ntype = can\nsocketcand = 0\n[drive x]\nmodel = io401\nbus = b\n")
    bench.step(0.1)
    port = f"canopen@socketcand:127.0.0.1:{bench.port('b', 'socketcand')}/b"
    for keys, is_known in ("", False), (",bitrate=500000", True):
        bench.run("backup", port + keys, path)
        assert ("\nbitrate = 500000" in path.read_text()) == is_known
    bench.stop()

    path.write_text(path.read_text().replace("bitrate = 500000", "bitrate = 125000"))
    ini.write_text("[drive can0]\nmodel = io401\nbackup = x.ini\n")
    monkeypatch.setenv("ASAN_OPTIONS", "exitcode=99:verify_asan_link_order=0")
    run("run", ini, "--", PROGRAM, "backup", "canopen@can:can0", folder.parent / "y.ini")
    assert "\nbitrate = 125000" in (folder.parent / "y.ini").read_text()


def test_a_backup_of_another_product_is_refused(folder):
    path = folder.parent / "x.ini"
    run("backup", f"sim:servo402,eds={LIFT}", path)
    assert "vendor 0xABCDEF" in run("restore", "sim:servo402", path, status=2).stderr
    assert "ParameterValue" in run("restore", "sim:servo402", LIFT, status=2).stderr


@pytest.mark.parametrize("model, command", [("dmac23", "lmt"), ("servo402", "lss")])
def test_a_backup_holds_the_node_id_and_the_bit_rate(serve, folder, model, command):
    path = folder.parent / "nine.ini"
    run("shell", f"sim:{model}", input=f"{command} --node-id 9 --bitrate 250000\nbackup {path}\n")
    assert "node_id = 9\nbitrate = 250000\n" in path.read_text()
    bench = serve(ini=f"[drive a]\nmodel = {model}\nbackup = nine.ini\n"
                      f"[drive b]\nmodel = {model}\n")
    bench.step(0.1)

    def links():
        return [(d["address"], d["bitrate"]) for d in bench.call("describe")["drives"]]
    assert "--link" in bench.run_stepping("restore", "b", path).stderr
    assert links() == [(9, 250000), (1, 500000)]
    bench.run_stepping("restore", "b", path, "--link")
    bench.power_cycle("b")
    assert links() == [(9, 250000)] * 2
    assert bench.run("diff", "b", path).stdout == ""


def test_a_trace_follows_the_mapping_in_force(serve):
    bench = started(serve, twin() + "[drive d]\nmodel = dmac23\nbus = b\n")
    commission(bench)
    port = Slcan(bench.slcan("b"))
    tracer = bench.start("trace")
    assert tracer.stderr.readline() == "listening\n"
    port.send("183 37 02 FF FF FF FF", "381 37 02 05 00 00 00")
    Node(bench, port, "x", 3).update({(0x1400, 1): 0x80000203})
    port.send("603 2F 00 16 00 01 00 00 00", "603 23 00 14 01 77 02 00 00", "277 06 00")
    port.close()
    bench.stop()
    lines = tracer.communicate()[0]
    assert "node 3 TPDO1 Statusword = 0x0237 (operation enabled), Position = -1\n" in lines
    assert "node 1 TPDO3 statusword = 0x0237 (operation enabled), position_actual_value = 5" in (
        lines)
    assert "node 3 RPDO1 Controlword = 0x0006\n" in lines


def test_the_panel_has_a_twins_own_table(serve):
    bench = started(serve, twin())
    table = bench.call("params.table", {"drive": "x"})["params"]
    assert {"Fan speed", "Label"} <= {param["name"] for param in table}
    bench.call("params.write", {"drive": "x", "name": "Label", "value": "up"})
    read = bench.call("params.read", {"drive": "x", "names": ["Label", "Gain"]})["values"]
    assert [value["text"] for value in read] == ["up", "1.5"]
    scope = bench.call("scope.start", {"drive": "x", "channels": ["Fan speed"], "window_us": 10000})
    bench.step(0.005)
    assert "-5" in json.dumps(bench.call("scope.read", scope))


def test_the_panel_takes_a_node_without_a_file(serve):
    bench = started(serve, twin())
    panel = bench.start("panel", "n=" + at(bench, family="canopen"), "--http", "0")
    try:
        socket = Socket(url_in(panel.stdout.readline()).port)
        assert "stop" in socket.call("panel.describe")["drives"][0]["can"]
        read = eventually(lambda: socket.call("params.read", {"drive": "n", "names": ["0x2000"]}))
        assert read["values"][0]["counts"] == 0xFFFB
        scope = socket.call("scope.start", {"drive": "n", "channels": ["0x2000:0:i16"],
                                            "window_us": 1000000})["scope"]
        row = eventually(lambda: socket.call("scope.read", {"scope": scope})["values"][0])
        assert row[0] == -5
        socket.close()
    finally:
        panel.terminate()
    assert panel.wait(30) == 0


def test_eds_lists_what_is_simulated_and_what_is_only_stored(folder):
    simulated, stored = run("eds", LIFT).stdout.split("Only stored")
    assert "0x6040" in simulated and "0x2000      Fan speed" in stored
    broken = folder.parent / "broken.eds"
    broken.write_text("[1000]\nDataType=0x0007\nAccessType=sometimes\n")
    assert "broken.eds:3: AccessType" in run("eds", broken, status=2).stderr


@pytest.mark.parametrize("name, model", [
    ("faulhaber.eds", "servo402"), ("schunk.dcf", "servo402"),
    ("technosoft.eds", "servo402"), ("systec-io.eds", "io401")])
def test_makers_files_can_be_used(name, model):
    assert f"model = {model}\n" in run("eds", shared_file(f"eds/{name}")).stdout


def test_the_guide_works_as_written(folder):
    shutil.copy(LIFT, folder.parent / "maker.eds")
    printed = {}
    with Typist(folder.parent) as typist:
        for command, status, output in typist.follow("docs/guide-eds.md"):
            assert status == 0, f"{command}: {output}"
            printed[command] = output
    assert float(printed["drivebench sim get x.position_rev"].split()[-1]) == pytest.approx(
        2.5, abs=0.01)
    assert "vendor 0x00ABCDEF" in next(printed[command] for command in printed if "scan" in command)
