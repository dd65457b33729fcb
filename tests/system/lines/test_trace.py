"""`trace`, on a running bench, on a port and from a file."""
import json
import os
import signal
import struct
import subprocess
import time

import pytest

from harness import run
from harness.mcd import HALL, Mcd, bits, frame
from harness.models import FAMILIES
from harness.ports import Port, rtu
from harness.talks import TALKS, tshark

RS, DMAC = TALKS["rs4345"], TALKS["dmac"]
every_talk = pytest.mark.parametrize("talk", TALKS.values(), ids=TALKS)


@pytest.fixture
def listen():
    processes = []

    def start(bench, *words):
        processes.append(bench.start("trace", *words))
        assert processes[-1].stderr.readline() == "listening\n"
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def words_of(text):
    """Each line without its time and its bus."""
    return [line.split(maxsplit=2)[2] for line in text.splitlines()]


def test_every_family_has_a_talk():
    assert {talk.family for talk in TALKS.values()} == {
        line.split()[0] for line in run("models").stdout.splitlines()[1:]}


@every_talk
def test_live_and_from_a_file(serve, listen, talk, tmp_path):
    served, traced = tmp_path / "served.pcapng", tmp_path / "traced.pcapng"
    bench = serve("--capture", served, ini=talk.ini("line.delay_ms = 1.5"))
    client = talk.connect(bench)
    trace = listen(bench, "m", "--capture", traced)
    assert client.ask(talk.request, 0.01) == talk.reply
    expected = f"   0.100000  b > {talk.words[0]}\n   0.101500  b < {talk.words[1]}\n"
    assert trace.stdout.readline() + trace.stdout.readline() == expected
    bench.stop()
    assert trace.wait(30) == 0
    assert run("trace", traced).stdout == expected
    assert run("trace", served).stdout.endswith(expected)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_all_that_the_host_tools_say_is_understood(family, tmp_path):
    file = tmp_path / "read.pcapng"
    drive = f"sim:{family.models[0]}"
    assert run("read", drive, "--capture", file).stdout == run("read", drive).stdout
    frames = [json.loads(line) for line in run("trace", file, "--json").stdout.splitlines()]
    assert len(frames) > 4
    assert [each for each in frames if not each["text"]] == []


def test_an_mcds_samples_are_no_frames_and_may_be_lost(serve, tmp_path):
    file = tmp_path / "mcd.pcapng"
    bench = serve("m=mcd123114", "--capture", file)
    bench.step(0.1)
    m = Mcd(bench)
    m["hall_v"] = 0x120D * 5.12 / 65536
    m.record(HALL, 131071)

    m.arm(bits(HALL), 1000)
    m.step(0.02)
    m["line.paced"] = 1
    m.port.write(frame(0x40, b"\0"))
    m.step(0.001)
    m["line.unplugged"] = 1
    m.step(0.1)
    bench.call("set", {"m.line.unplugged": 0, "m.line.paced": 0})
    m.port.reset_input_buffer()
    m(0x22, b"\1")
    bench.stop()

    lines = words_of(run("trace", file).stdout)
    assert lines[3] == "< 40 done: 0 records before the trigger, 131071 from it on"
    assert lines[4].startswith("< ?  [12 0D 12 0D") and lines[5] == "< 40 samples"
    assert [line[2:] for line in lines[-2:]] == TALKS["mcd"].words
    assert sum(int(size) for [size] in tshark(file, "data.len")[4:6]) == 2 * 131071 + 1


def test_one_bus_or_all(serve, listen):
    bench = serve(ini=RS.ini(drive="[drive d]\nmodel = dmac17\npower = 0"))
    client = RS.connect(bench)
    one, every = listen(bench, "B", "--hex"), listen(bench, "--json")
    bench.set("d.power", 1)
    bench.step(0.1)
    client.ask(RS.request)
    bench.stop()
    assert words_of(one.stdout.read()) == [f"> {RS.words[0]}  [{RS.request.hex(' ').upper()}]",
                                           f"< {RS.words[1]}  [{RS.reply.hex(' ').upper()}]"]
    boot, request, _ = map(json.loads, every.stdout)
    assert (boot["bus"], boot["data"], boot["text"]) == ("d", "701#00", "node 1 boot-up")
    assert request == {"time_us": 200000, "bus": "b", "from_drive": False,
                       "data": RS.request.hex().upper(), "text": RS.words[0]}


def test_damage_is_shown_and_does_not_hide_what_follows(serve, listen):
    bench = serve(ini=RS.ini())
    client = RS.connect(bench)
    trace = listen(bench)
    client.ask(b"\x01\x03\x1b[2J", 0.1)
    client.ask(rtu("01 03 4444 0001"))
    bench.stop()
    first, *rest = words_of(trace.stdout.read())
    assert first == "> ?  [01 03 1B 5B 32 4A]"
    assert rest[0] == "> unit 1: read 0x4444" and rest[1].startswith("< unit 1: exception 02")


def test_two_families_on_one_can_bus(serve, listen):
    lvd = TALKS["lvd-can"]
    bench = serve(ini=DMAC.ini(drive="[drive n]\nmodel = lvd5\nbus = b"))
    client = DMAC.connect(bench)
    trace = listen(bench)
    client.ask(lvd.request + DMAC.request)
    bench.stop()
    assert [line[2:] for line in words_of(trace.stdout.read())] == lvd.words + DMAC.words


def test_it_ends_on_time_or_on_a_signal_and_the_bench_goes_on(serve, listen):
    bench = serve(ini=RS.ini())
    assert bench.run("trace", "--for", "10ms").stdout == ""
    trace = listen(bench)
    trace.send_signal(signal.SIGINT)
    assert trace.wait(30) in (0, -signal.SIGINT)
    assert RS.connect(bench).ask(RS.request) == RS.reply


def test_a_reader_that_falls_behind_is_told_and_holds_nothing_up(serve, listen):
    bench = serve(ini=DMAC.ini())
    client = DMAC.connect(bench)
    trace = listen(bench)
    trace.send_signal(signal.SIGSTOP)
    for _ in range(40):
        assert client.ask(["7F0#"] * 500 + DMAC.request) == DMAC.reply
    trace.send_signal(signal.SIGCONT)
    while "[7F1:]" not in (line := trace.stdout.readline()):
        assert line, f"the trace ended with {trace.wait()}"
        if "SDO device_type" in line:
            client.ask(["7F1#"])
    assert "some is missing" in trace.stderr.readline()


def test_a_can_port(serve, listen):
    bench = serve(ini=DMAC.ini())
    client = DMAC.connect(bench)
    trace = listen(bench, f"dmac@slcan:tcp:127.0.0.1:{bench.port('b')}")
    client.ask(DMAC.request)
    assert words_of(trace.stdout.readline() + trace.stdout.readline()) == [
        f"- {words}" for words in DMAC.words]
    assert client.hear() == []


@pytest.mark.parametrize("name", [name for name, talk in TALKS.items() if not talk.on_can])
def test_a_tap_on_a_serial_line_hears_both_sides_and_sends_nothing(serve, listen, name):
    talk = TALKS[name]
    master, slave = os.openpty()
    with Port(master) as line, Port(slave):
        trace = listen(serve(ini=RS.ini()), f"{talk.family}@{os.ttyname(slave)}")
        line.write(2 * (talk.request + talk.reply))
        assert words_of("".join(trace.stdout.readline() for _ in range(4))) == 2 * [
            f"- {words}" for words in talk.words]
        assert line.waiting() == b""


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    size = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + size + body + size


@pytest.mark.parametrize("order", "<>")
def test_a_file_from_another_program(order, tmp_path):
    """As dumpcap writes one: no family, no direction, and nanoseconds since 1970."""
    when_ns = 1700000000_123456789

    def packet(identifier, data):
        head = struct.pack(f"{order}5I", 0, when_ns >> 32, when_ns % 2 ** 32, 16, 16)
        return block(order, 6, head + struct.pack(">IB3x8s", identifier, len(data), data))

    file = tmp_path / "can0.pcapng"
    file.write_bytes(
        block(order, 0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
        + block(order, 1, struct.pack(f"{order}HHIHH4sHHB3x", 227, 0, 0, 2, 4, b"can0", 9, 1, 9))
        + packet(0x705, b"\x05") + packet(0x20000004, bytes(8)) + block(order, 5, bytes(12)))
    done = run("trace", file, "--family", "dmac", env={**os.environ, "TZ": "UTC"})
    assert done.stdout == time.strftime("%H:%M:%S", time.gmtime(1700000000)) + (
        ".123457  can0 - node 5 heartbeat: operational\n")
    assert "1 packet" in done.stderr


def test_a_file_that_wireshark_has_saved_or_that_is_cut_short(tmp_path):
    ours, theirs = tmp_path / "ours.pcapng", tmp_path / "theirs.pcapng"
    run("read", "sim:rs434544", "--capture", ours)
    whole = run("trace", ours).stdout.splitlines()
    subprocess.run(["editcap", "-r", ours, theirs, "1-2"], check=True)
    with theirs.open("rb") as piped:
        assert run("trace", "-", stdin=piped).stdout.splitlines() == whole[:2]

    theirs.write_bytes(ours.read_bytes()[:-9])
    done = run("trace", theirs)
    assert done.stdout.splitlines() == whole[:-1] and "ends in the middle" in done.stderr


def test_mistakes_are_named(serve, tmp_path):
    assert "drivebench serve" in run("trace", status=3).stderr
    bench = serve("conveyor=rs434544")
    (tmp_path / "empty.pcapng").touch()
    for words, told in [(["conveyer"], "the nearest is 'conveyor'"),
                        ([tmp_path / "absent.pcapng"], "No such file"),
                        ([tmp_path / "empty.pcapng"], "is not a pcapng file"),
                        ([__file__], "is not a pcapng file"),
                        ([__file__, "--for", "1s"], "does not apply"),
                        (["sim:lvd5"], "--capture"),
                        ([bench.tty("conveyor")], "name the family")]:
        assert told in bench.run("trace", *words, status=2).stderr
