"""--capture, as Wireshark reads it."""
import resource
import time

import pytest

from harness import run
from harness.models import booted, drive_name
from harness.ports import rtu, wait_for
from harness.talks import TALKS, tshark

RS, DMAC, MIBL = TALKS["rs4345"], TALKS["dmac"], TALKS["mibl"]
CANOPEN = ["-d", "can.subdissector,canopen"]
TO_DRIVE, FROM_DRIVE = "0x00000002", "0x00000001"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "bus.pcapng"


def kill(bench):
    bench.process.kill()
    bench.process.wait()


def test_wireshark_reads_modbus_after_a_kill(serve, file):
    bench = serve("--capture", file, ini=RS.ini("line.delay_ms = 2"))
    client = RS.connect(bench)
    client.ask(rtu("01 06 500B 04D2"), 0.25)
    client.ask(rtu("01 03 500B 0001"), 0.002)
    kill(bench)
    assert tshark(file, "frame.time_epoch", "frame.interface_name", "frame.packet_flags_direction",
                  "mbrtu.unit_id", "modbus.func_code", "frame.comment", "_ws.malformed") == [
        ["0.100000000", "b", TO_DRIVE, "1", "6", "unit 1: write SPEED = 1234 rpm", ""],
        ["0.102000000", "b", FROM_DRIVE, "1", "6", "unit 1: done", ""],
        ["0.350000000", "b", TO_DRIVE, "1", "3", "unit 1: read SPEED", ""],
        ["0.352000000", "b", FROM_DRIVE, "1", "3", "unit 1: SPEED = 1234 rpm", ""]]
    assert tshark(file, "modbus.reference_num", "modbus.regval_uint16")[2:] == [
        [str(0x500B), ""], ["", "1234"]]


def test_wireshark_reads_canopen_after_a_kill(serve, file):
    bench = serve("--capture", file, ini=DMAC.ini())
    DMAC.connect(bench).ask(DMAC.request + ["1ABCDEF0#0102", "123#R"])
    kill(bench)
    assert tshark(file, "can.id", "can.flags.xtd", "can.flags.rtr", "can.len",
                  "canopen.sdo.main_idx", "canopen.sdo.data.bytes", options=CANOPEN) == [
        [str(0x701), "0", "0", "1", "", ""],
        [str(0x601), "0", "0", "8", "0x1000", ""],
        [str(0x581), "0", "0", "8", "0x1000", "92010600"],
        [str(0x1ABCDEF0), "1", "0", "2", "", ""],
        [str(0x123), "0", "1", "0", "", ""]]


def test_each_bus_is_an_interface(serve, file):
    bench = serve("--capture", file, ini=MIBL.ini(drive="[drive d]\nmodel = dmac17"))
    MIBL.connect(bench).ask(MIBL.request)
    bench.stop()
    assert tshark(file, "frame.interface_name", "frame.interface_description", "data.data") == [
        ["d", "dmac", "00"], ["b", "mibl", MIBL.request.hex()], ["b", "mibl", MIBL.reply.hex()]]


def test_a_paced_frame_is_one_packet_however_long_the_clock_stands(serve, file):
    bench = serve("--capture", file, ini=RS.ini("line.paced = 1", "set.BITRATE_MODBUS = 4"))
    client = RS.connect(bench, 9600)
    client.ask(RS.request, 0.005)
    time.sleep(0.6)
    client.hear(0.02)
    bench.stop()
    assert tshark(file, "frame.time_epoch", "modbus.func_code") == [
        ["0.109167000", "3"], ["0.117188000", "3"]]


def test_bytes_that_are_no_frame_are_kept_too(serve, file):
    bench = serve("--capture", file, ini=MIBL.ini())
    client = MIBL.connect(bench)
    size = file.stat().st_size
    client.ask(b"R1")
    wait_for(lambda: file.stat().st_size > size)
    kill(bench)
    assert tshark(file, "data.data") == [[b"R1".hex()]]


def test_a_host_command_captures_what_it_does(file):
    run("write", "sim:rs434544", "SPEED=1234", "--capture", file)
    rows = tshark(file, "frame.packet_flags_direction", "modbus.func_code", "frame.comment",
                  "frame.time_epoch")
    assert [TO_DRIVE, "6", "unit 1: write SPEED = 1234 rpm"] in [row[:3] for row in rows]
    assert [row[0] for row in rows] == [TO_DRIVE, FROM_DRIVE] * (len(rows) // 2)
    assert float(rows[-1][3]) < 1  # simulated time


def test_a_real_port_is_captured_with_the_time_of_day(serve, file):
    bench = booted(serve, "rs434544")
    before = time.time()
    bench.run("read", drive_name(bench, "rs434544", "modbus-tcp"), "SPEED", "--capture", file)
    *_, (when, protocol, value) = tshark(file, "frame.time_epoch", "_ws.col.Protocol",
                                         "modbus.regval_uint16")
    assert before - 1 < float(when) < time.time() + 1
    assert (protocol, value) == ("Modbus/TCP", "1000")
    assert run("trace", file).stdout.endswith("< unit 1: SPEED = 1000 rpm\n")


def test_a_shell_captures_all_its_commands(file):
    run("shell", "sim:rs434544", "--capture", file, input="write SPEED=77\nread ACC\n")
    trace = run("trace", file).stdout
    assert "write SPEED = 77 rpm" in trace and "read ACC" in trace


def test_a_scan_is_captured(serve, file):
    bench = serve(ini=RS.ini(), clock="real")
    bench.run("scan", bench.tty("b"), "--family", "rs4345", "--addresses", "1", "--rate", 115200,
              "--timeout", "200ms", "--capture", file)
    assert "< unit 1: " in run("trace", file).stdout


def test_a_host_command_that_is_killed_leaves_its_capture(serve, file):
    bench = serve(ini=RS.ini())
    jog = bench.start("jog", "m", 500, "--capture", file)
    bench.step_until(lambda: bench.get("m.speed_rpm") > 100)
    jog.kill()
    jog.communicate()
    assert ["unit 1: write SPEED = 500 rpm"] in tshark(file, "frame.comment")


def test_a_file_of_another_kind_is_never_overwritten(tmp_path):
    precious = tmp_path / "bench.ini"
    precious.write_text("[drive m]\nmodel = lvd1\n")
    for words in [("serve", "lvd1", "--capture"), ("serve", "lvd1", "--record"),
                  ("info", "sim:lvd1", "--capture")]:
        assert "left as it is" in run(*words, precious, status=2).stderr
        assert "No such file" in run(*words, tmp_path / "absent" / "x", status=2).stderr
        assert "name a file" in run(*words, "-", status=2, cwd=tmp_path).stderr
    assert precious.read_text() == "[drive m]\nmodel = lvd1\n"


def test_a_refused_start_leaves_the_last_capture_alone(serve, file, tmp_path):
    bench = serve("--capture", file, ini=RS.ini())
    RS.connect(bench).ask(RS.request)
    kept = file.read_bytes()
    bench.run("serve", "lvd1", "--capture", file, status=2)
    assert "in use" in run("serve", "lvd1", "--capture", file, "--dir", tmp_path, status=2).stderr
    bench.stop()
    run("read", "sim:nothing", "--capture", file, status=2)
    assert file.read_bytes() == kept


def test_a_full_disk_is_told_and_leaves_a_whole_file(file):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = run("read", "sim:mibl0510", "--capture", file, status=2, preexec_fn=limit)
    assert done.stdout == run("read", "sim:mibl0510").stdout
    assert "is incomplete" in done.stderr
    assert len(tshark(file, "frame.number")) > 3
