"""The host tools on an RS drive."""
import json
import os
import select
import threading
import tty

import pytest
from pytest import approx

from harness import ROOT, run
from harness import rs4345 as r

EXAMPLES = ROOT / "examples" / "rs4345"

LINE = """
    [bus line]
    type = serial
    tcp = 0
    modbus_tcp = 0
    [drive a]
    model = rs434544
    bus = line
    [drive b]
    model = rs434546
    bus = line
    address = 2
    [drive text]
    model = rs434544
    set.TYPE_MODBUS = 1
"""


def read(drive, *names):
    return list(json.loads(run("read", drive, *names, "--json").stdout).values())


def test_every_form_of_drive(serve):
    bench = serve(ini=LINE)
    forms = ["b", f"rs4345@{bench.tty('line')},address=2",
             f"rs4345@tcp:127.0.0.1:{bench.port('line')},address=2",
             f"rs4345@modbus-tcp:127.0.0.1:{bench.port('line', 'modbus_tcp')},address=2"]
    rs = r.Rs(bench, "b", "line", unit=2)
    for value, drive in enumerate(forms, -70000):
        run("write", drive, f"target_position2={value}", "REF_CURRENT=30000")
        assert rs.read32(r.PRESET2) == value
        assert read(drive, "0x501D", "TEMPERATURE_MCU", "IN_HARD_STOP_bit") == [value, 25, 1]
    for drive in ("text", f"rs4345@{bench.tty('text')},mode=ascii"):
        assert read(drive, "TYPE_MODBUS") == [1]
    assert "434546" in run("info", "sim:rs434546").stdout


def test_word_order(rs):
    run("write", "m,word_order=high", "OFFSET_CONST=0x00010002")
    assert rs.read_many(r.OFFSET_CONST, 2) == [1, 2]
    assert read("m,word_order=high", "OFFSET_CONST") == [0x00010002]


def test_status(rs):
    rs.start({r.DIRECTION: 2})
    status = run("status", "m").stdout
    assert "reverse" in status and "-1000" in status
    rs["hard_stop"] = 0
    rs.step(0.5)
    assert "HARD STOP" in run("status", "m").stdout


def test_a_write_that_the_drive_ignores_is_no_success(rs):
    assert "0x37FA" in run("write", "m", "FLAG_SAVE_INI=1", status=2).stderr
    assert "1000..20000" in run("write", "m", "REF_CURRENT=30000", status=2).stderr
    assert rs.read(r.ERROR) == 0

    rs.run_program([0])
    assert "MODE_USER_PROGRAM=1" in run("write", "m", "MODE_USER_PROGRAM=2", status=1).stderr
    assert "MODE_DEVICE" in run("write", "m", "MODE_DEVICE=2", "START=1", status=1).stderr
    assert "two Hall" in run("write", "m", "MODE_DEVICE=1", "USE_HALL=1", "MODE_ROTATION=2",
                             "START=1", status=1).stderr
    assert "remains" in run("write", "m", "ERROR=0", status=1).stderr


@pytest.fixture
def fake():
    """fake(answer) is a DRIVE at whose end `answer` turns each 8-byte request into the reply."""
    master, slave = os.openpty()
    tty.setraw(slave)
    done = threading.Event()
    threads = []

    def start(answer):
        def attend():
            while not done.is_set():
                if select.select([master], [], [], 0.02)[0]:
                    os.write(master, answer(os.read(master, 8)))
        threads.append(threading.Thread(target=attend))
        threads[-1].start()
        return f"rs4345@{os.ttyname(slave)},parity=none"

    yield start
    done.set()
    for thread in threads:
        thread.join()
    os.close(master)
    os.close(slave)


def test_a_drive_with_narrower_limits_than_the_manual(fake):
    drive = fake(lambda request: request if request[1] == 6 else r.rtu(request[:2] + b"\2\3\xE9"))
    assert "but holds 1001" in run("write", drive, "SPEED=1500", status=1).stderr


def test_an_exception_is_a_refusal(fake):
    drive = fake(lambda request: r.rtu(bytes([1, request[1] | 0x80, 2])))
    assert "illegal data address" in run("read", drive, "SPEED", status=1).stderr


@pytest.mark.parametrize("assignment", ["SPEED=1500", "STOP=1", "FLAG_RESTART=0x95AF", "AX=1"])
def test_an_echo_alone_is_no_success(fake, assignment):
    run("write", fake(lambda request: request) + ",timeout_ms=30,retries=0", assignment, status=3)


def test_a_drive_behind_an_adapter_that_echoes(serve):
    bench = serve("m=rs434544")
    bench.set("m.line.echo", 1)
    for speed, option in ((1500, ""), (1600, ",echo=1")):
        run("write", f"rs4345@{bench.tty('m')}{option}", f"SPEED={speed}")
        assert read("m", "SPEED") == [speed]


def test_a_broadcast_waits_for_no_reply(serve):
    bench = serve(ini=LINE)
    everyone = f"rs4345@{bench.tty('line')},address=0,timeout_ms=60000"
    run("write", everyone, "SPEED=500", "REF_CURRENT=5000", "START=1", timeout=30)
    bench.step(1)
    assert [bench.get("a.speed_rpm"), bench.get("b.speed_rpm")] == approx([500, 500], rel=0.01)
    assert "broadcast" in run("read", everyone, "SPEED", status=2).stderr


def test_an_absent_unit_behind_a_gateway_is_no_answer(serve):
    bench = serve(ini=LINE, clock="10x")
    run("read", f"rs4345@modbus-tcp:127.0.0.1:{bench.port('line', 'modbus_tcp')},address=9,"
        "retries=0", "SPEED", status=3)


def test_a_program_is_loaded_saved_and_dumped(rs, tmp_path):
    source = EXAMPLES / "conveyor.asm"
    words = run("program", "build", "rs4345", source).stdout
    rs.store_program([0x15] * 60)  # a longer one, of which nothing may be left
    run("program", "load", "m", source, "--save")
    rs.bench.power_cycle("m")
    dumped = tmp_path / "dumped.asm"
    dumped.write_text(run("program", "dump", "m").stdout)
    assert run("program", "build", "rs4345", dumped).stdout == words


def test_a_dump_keeps_a_program_that_is_not_saved(rs, tmp_path):
    source = tmp_path / "new.asm"
    source.write_text("mov BX, 7\nend\n")
    rs.store_program([0x15])
    assert "only in the buffer" in run("program", "load", "m", source).stderr
    assert "mov BX, 7" in run("program", "dump", "m").stdout
    rs.write(r.READ_CMD, 0)
    assert rs.read32(r.CMD_R) == 0x00070101


def test_a_bad_program_changes_nothing(rs, tmp_path):
    source = tmp_path / "bad.asm"
    source.write_text("mov AX, 1\n  mov SPEED, 10\n")
    assert "bad.asm:2:14: " in run("program", "load", "m", source, "--save", status=2).stderr
    assert rs.read32(r.CMD_W) == 0


def test_only_a_program_that_says_so_erases_the_old_one(rs, tmp_path):
    source = tmp_path / "new.asm"
    run("program", "load", "m", EXAMPLES / "conveyor.asm", "--save")
    before = run("program", "dump", "m").stdout
    for text in ("", "; nothing yet\n"):
        source.write_text(text)
        assert "no instruction" in run("program", "load", "m", source, "--save", status=2).stderr
    assert run("program", "dump", "m").stdout == before != ""
    source.write_text("end\n")
    run("program", "load", "m", source, "--save")
    assert run("program", "dump", "m").stdout == ""


def test_a_program_from_any_editor(tmp_path):
    clean = "début: mov SPEED, 1500 ; à fond\ndelay 1500\njmp début\n"
    typed = "DéBUT:\tMov\tspeed,1500 ; à fond\r\n\r\nDELAY 1,5 s\r\njmp Début"
    results = set()
    for text, encoding in ((clean, "utf-8"), (typed, "utf-8-sig"), (typed, "utf-16"),
                           (typed, "utf-16-be"), (typed, "cp1252")):
        (tmp_path / "p.asm").write_bytes(text.encode(encoding))
        results.add(run("program", "build", "rs4345", tmp_path / "p.asm").stdout)
    assert len(results) == 1 and "500B300E" in results.pop().upper()


def test_the_conveyor_example(serve):
    bench = serve(EXAMPLES / "conveyor.ini")
    positions = []
    for _ in range(60):
        bench.step(0.2)
        positions.append(bench.get("conveyor.position_rev"))
    for station in (12.3, 17.3, 22.3, 27.3):
        assert sum(abs(position - station) < 0.3 for position in positions) >= 2, positions
    assert min(positions[30:]) < 2


def test_jog_and_move_leave_the_settings_as_they_were(serve):
    bench = serve("m=rs434544", clock="10x")
    rs = r.Rs(bench)
    rs.write32(r.PRESET1, 77)
    before = rs.read_many(r.ADDRESS, 0x23)
    run("jog", "m", "-1500", "--for", "0.1s")
    assert rs["position_rev"] < -1 and rs["speed_rpm"] == 0
    run("move", "m", "12.5", "--speed", "2000")
    assert rs["position_rev"] == approx(12.5, abs=0.1)
    run("move", "m", "-3", "--relative")
    assert rs["position_rev"] == approx(9.5, abs=0.1)
    assert rs.read_many(r.ADDRESS, 0x23) == before


def test_a_running_program_yields_only_to_stop(rs):
    rs.run_program([0x2000100E, 1, 0x00000005], 1)  # START, for ever
    for words in (("jog", "m", "100"), ("move", "m", "1"),
                  ("program", "load", "m", EXAMPLES / "conveyor.asm", "--save")):
        assert "program is running" in run(*words, status=1).stderr
    assert rs.read(r.PROGRAM_STATUS) == 4
    run("stop", "m")
    rs.step(0.5)
    assert (rs.read(r.PROGRAM_STATUS), rs["speed_rpm"]) == (1, 0)


def test_clear_does_not_let_a_contact_start_the_motor(rs):
    rs.write(r.MODE_EXT_IN, 4)
    rs.write(r.MODE_DEVICE, 2)
    for signal, value in (("hard_stop", 0), ("in1", 1), ("hard_stop", 1)):
        rs[signal] = value
        rs.step(0.1)
    assert "would start" in run("clear", "m", status=1).stderr
    rs["in1"] = 0
    rs.step(0.1)
    run("clear", "m")
    assert (rs.read(r.ERROR), rs["position_rev"]) == (0, 0)


def test_a_restore_brings_all_back_and_starts_nothing(serve, tmp_path):
    bench = serve("m=rs434544", "spare=rs434544")
    old, spare = r.Rs(bench), r.Rs(bench, "spare")
    old.write32(r.PRESET4, -70000)
    old.run_program([0x2000100E, 1, 0x0000000B])
    old.write(r.MODE_EXT_IN, 4)
    old.write(r.MODE_DEVICE, 2)
    run("backup", "m", tmp_path / "m.ini")

    spare["in1"] = 1
    spare.step(0.1)
    assert "would start" in run("restore", "spare", tmp_path / "m.ini", status=1).stderr
    spare.step(0.1)
    spare["in1"] = 0
    spare.step(0.1)
    run("restore", "spare", tmp_path / "m.ini")
    spare.step(0.1)
    bench.power_cycle("spare")
    assert (spare["position_rev"], spare.read32(r.PRESET4), spare.read(r.MODE_DEVICE)) == (
        0, -70000, 2)
    run("diff", "spare", tmp_path / "m.ini")


def test_scan_finds_an_ascii_drive(serve):
    bench = serve(ini="""
        [drive m]
        model = rs434546
        set.TYPE_MODBUS = 1
        set.BITRATE_MODBUS = 4
        line.strict = 1
    """, clock="real")
    found = run("scan", bench.tty("m"), "--family", "rs4345", "--addresses", "1-1",
                "--rate", "9600", "--timeout", "200ms").stdout
    assert "rs434546" in found and "baud=9600" in found and "mode=ascii" in found
