"""Every line.* signal, on a bus and on a drive's own port, on serial and on CAN."""
import math
import re

import pytest

from harness.ports import Port, rtu
from harness.talks import TALKS, CanClient, SerialClient

RS, DMAC, MIBL = TALKS["rs4345"], TALKS["dmac"], TALKS["mibl"]

every_talk = pytest.mark.parametrize("talk", TALKS.values(), ids=TALKS)
both_kinds = pytest.mark.parametrize("talk", [RS, DMAC], ids=["serial", "can"])


def can_bits(frame):
    """The length of a CAN 2.0 frame and of the gap after it."""
    identifier, data = frame.split("#")
    remote, data = ("1", b"") if data == "R" else ("0", bytes.fromhex(data))
    if len(identifier) == 8:
        number = f"{int(identifier, 16):029b}"
        bits = f"0{number[:11]}11{number[11:]}{remote}00"
    else:
        bits = f"0{int(identifier, 16):011b}{remote}00"
    bits += f"{len(data):04b}" + "".join(f"{byte:08b}" for byte in data)

    rest = int(bits, 2) << 15
    while rest >> 15:
        rest ^= 0b1100_0101_1001_1001 << rest.bit_length() - 16
    stuffed = ""
    for bit in bits + f"{rest:015b}":
        stuffed += bit
        if stuffed.endswith(bit * 5):
            stuffed += "10"[int(bit)]
    return len(stuffed) + 13


def wire_us(talk, frame):
    bits = can_bits(frame[0]) if talk.on_can else talk.character_bits * len(frame)
    return math.ceil(bits * 1e6 / talk.rate)


def count_sigmas(count, trials, chance):
    return abs(count - trials * chance) / math.sqrt(trials * chance * (1 - chance))


@every_talk
def test_each_signal_on_each_family(serve, talk):
    bench = serve(ini=talk.ini())
    client = talk.connect(bench)
    for owner in "bm":
        def heard_with(signal, value):
            assert bench.get(f"{owner}.line.{signal}") == 0
            assert client.ask(talk.request) == talk.reply
            bench.set(f"{owner}.line.{signal}", value)
            heard = client.ask(talk.request)
            bench.set(f"{owner}.line.{signal}", 0)
            return heard

        assert heard_with("echo", 1) == talk.request + talk.reply
        assert heard_with("strict", 1) == talk.reply
        for signal in ["drop", "unplugged"]:
            assert heard_with(signal, 1) == client.hear(0.05) == talk.nothing

        assert heard_with("delay_ms", 12.5) == client.hear(0.012499) == talk.nothing
        assert client.hear(1e-6) == talk.reply


@every_talk
def test_a_paced_reply_ends_on_the_microsecond(serve, talk):
    bench = serve(ini=talk.ini())
    client = talk.connect(bench)
    request_us, reply_us = wire_us(talk, talk.request), wire_us(talk, talk.reply)
    for on_bus in (True, False):
        bench.call("set", {"b.line.paced": on_bus, "m.line.paced": not on_bus})
        assert client.ask(talk.request, request_us / 1e6) == talk.nothing
        most = client.hear((reply_us - 1) / 1e6)
        assert len(most) < len(talk.reply)
        assert most + client.hear(1e-6) == talk.reply


@every_talk
def test_a_wrong_rate_matters_only_when_strict(serve, talk):
    bench = serve(ini=talk.ini())
    client = talk.connect(bench, 250000 if talk.on_can else 19200)
    assert client.ask(talk.request) == talk.reply
    for on_bus in (True, False):
        bench.call("set", {"b.line.strict": on_bus, "m.line.strict": not on_bus})
        assert client.ask(talk.request, 0.05) == talk.nothing


def test_a_uart_follows_a_rate_that_is_off_a_little(serve):
    client = MIBL.connect(serve(ini=MIBL.ini("line.strict = 1")))
    for share, reply in [(0.98, MIBL.reply), (1.02, MIBL.reply), (0.96, b""), (1.04, b"")]:
        client.serial.baudrate = round(MIBL.rate * share)
        assert client.ask(MIBL.request, 0.01) == reply


def test_a_can_client_at_a_wrong_rate_hears_nothing(serve):
    bench = serve(ini=DMAC.ini("line.strict = 1"))
    right = DMAC.connect(bench)
    wrong = CanClient(bench, Port.connect(bench.port("b")), 125000)
    assert right.ask(DMAC.request) == DMAC.reply
    assert wrong.hear() == []
    assert wrong.ask(DMAC.request) == right.hear() == []


@pytest.mark.parametrize("framing, bits", [(1, 10), (3, 11), (5, 11)], ids=["7E1", "8E1", "8N2"])
def test_slow_bytes_come_one_by_one(serve, framing, bits):
    bench = serve(ini=RS.ini("line.paced = 1",
                             f"set.BITRATE_MODBUS = 4\nset.TYPE_MODBUS = {framing}"))
    client = RS.connect(bench, 9600)
    request, reply = RS.request, RS.reply
    if framing == 1:
        request, reply = b":010350000001AB\r\n", b":0103020001F9\r\n"
    assert client.ask(request, (len(request) + 0.5) * bits / 9600) == b""
    assert [client.hear(bits / 9600) for _ in reply] == [bytes([byte]) for byte in reply]


def test_a_paced_line_goes_at_the_drives_rate_whatever_the_client_has_set(serve):
    client = RS.connect(serve(ini=RS.ini("line.paced = 1")), 1200)
    assert client.ask(RS.request, 0.0015) == RS.reply


@pytest.mark.parametrize("cut", ["b.line.unplugged=1", "m.line.unplugged=1", "m.power=0"])
def test_a_paced_reply_can_be_cut_short(serve, cut):
    bench = serve(ini=RS.ini("line.paced = 1", "set.BITRATE_MODBUS = 4"))
    client = RS.connect(bench, 9600)
    assert client.ask(RS.request, (8 + 3.5) * 11 / 9600) == RS.reply[:3]
    bench.set(*cut.split("="))
    assert client.hear(0.1) == b""


def test_delays_add_up_and_replies_keep_their_order(serve):
    client = RS.connect(serve(ini=RS.ini("line.delay_ms = 10", "line.delay_ms = 5")))
    assert client.ask(RS.request, 0.01) == b""
    assert client.ask(rtu("01 03 500B 0001"), 0.0049) == b""
    assert client.hear(0.01) == RS.reply
    assert client.hear(0.0001) == rtu("01 03 02 03E8")


def test_the_echo_comes_from_the_adapter_so_it_needs_no_cable(serve):
    client = RS.connect(serve(ini=RS.ini("line.echo = 1\nline.unplugged = 1")))
    assert client.ask(RS.request, 0.01) == RS.request


@pytest.mark.parametrize("talk, request_2, reply_2", [
    (RS, rtu("02 03 5000 0001"), rtu("02 03 02 0002")),
    (DMAC, ["602#4000100000000000"], ["582#4300100092010600"])], ids=["serial", "can"])
def test_a_drives_own_fault_spares_its_neighbour(serve, talk, request_2, reply_2):
    bench = serve(ini=talk.ini(drive=f"[drive n]\nmodel = {talk.model}\nbus = b\naddress = 2"))
    client = talk.connect(bench)
    for fault in ["unplugged", "drop", "corrupt"]:
        bench.set(f"m.line.{fault}", 1)
        assert client.ask(talk.request, 0.05) == talk.nothing
        assert client.ask(request_2) == reply_2
        bench.set(f"m.line.{fault}", 0)


def outcomes(serve, talk, fault, seed, count, steps=1, extra=""):
    bench = serve("--seed", seed, ini=talk.ini(f"line.{fault} = 0.3", extra))
    client = talk.connect(bench)
    heard = []
    for _ in range(count):
        client.send(talk.request)
        heard.append(talk.nothing)
        for _ in range(steps):
            heard[-1] += client.hear(0.004 / steps)
    bench.stop()
    return heard


@both_kinds
@pytest.mark.parametrize("fault", ["drop", "corrupt"])
def test_chances_hold_for_each_direction_and_follow_the_seed(serve, talk, fault):
    heard = outcomes(serve, talk, fault, 7, 300)
    assert count_sigmas(heard.count(talk.reply), 300, 0.7 * 0.7) < 3.5

    # A damaged CAN frame fails its CRC at every node, and so is a lost one.
    damaged = [reply for reply in heard if reply not in (talk.reply, talk.nothing)]
    if fault == "corrupt" and not talk.on_can:
        assert count_sigmas(len(damaged), 300, 0.7 * 0.3) < 3.5
        assert {(int.from_bytes(reply, "big") ^ int.from_bytes(talk.reply, "big")).bit_count()
                for reply in damaged} == {1}
    else:
        assert damaged == []

    busy_bus = "[bus c]\ntype = can\nline.drop = 0.5\n[drive n]\nmodel = dmac17\nbus = c"
    assert outcomes(serve, talk, fault, 7, 40, steps=4, extra=busy_bus) == heard[:40]
    assert outcomes(serve, talk, fault, 8, 40) != heard[:40]


def can_clients(bench, count):
    bench.step(0.1)
    return [CanClient(bench, Port.connect(bench.port("b"))) for _ in range(count)]


def test_a_can_frame_takes_its_bits_with_stuffing(serve):
    assert can_bits("000#") == 34 + 6 + 13  # 34 zeros, CRC included, take 6 stuff bits
    sender, listener = can_clients(serve(ini=DMAC.ini("line.paced = 1")), 2)
    for frame in ["000#", "7FF#FFFFFFFFFFFFFFFF", "555#5555555555555555", "123#R",
                  "1ABCDEF0#0011223344556677"]:
        sender.send([frame])
        assert listener.hear((2 * can_bits(frame) - 1) / 1e6) == []
        assert listener.hear(1e-6) == [frame]


def test_can_frames_that_wait_go_by_priority(serve):
    # Of equal first 11 bits, standard wins over extended, and data over a remote request.
    ranked = ["100#", "123#01", "123#R", "048C0000#", "048C0000#R", "048C0001#", "124#", "7F0#"]
    listener, first, *senders = can_clients(serve(ini=DMAC.ini("line.paced = 1")), 2 + len(ranked))
    assert first.ask(["7FF#"]) == []  # it has the bus, and keeps it
    for sender, frame in zip(senders, reversed(ranked)):
        sender.ask([frame])
    assert listener.hear(0.01) == ["7FF#", *ranked]


def test_a_can_sender_keeps_its_own_order(serve):
    listener, a, b = can_clients(serve(ini=DMAC.ini("line.paced = 1")), 3)
    a.ask(["7FF#", "300#", "100#"])
    b.ask(["200#", "400#"])
    assert listener.hear(0.01) == ["7FF#", "200#", "300#", "100#", "400#"]


def test_nodes_that_answer_together_go_by_priority(serve):
    nodes = "".join(f"[drive n{n}]\nmodel = dmac17\nbus = b\naddress = {n}\n" for n in (2, 3))
    client = DMAC.connect(serve(ini=DMAC.ini("line.paced = 1", f"address = 9\n{nodes}")))
    assert client.ask(["000#8200"], 0.1) == ["702#00", "703#00", "709#00"]


def test_a_flood_of_high_priority_holds_a_reply_back(serve):
    master, flooder = can_clients(serve(ini=DMAC.ini("line.paced = 1")), 2)
    flood = ["010#0000000000000000"] * 50
    master.ask(DMAC.request)
    flooder.ask(flood)
    assert master.hear(0.02) == flood + DMAC.reply


def test_a_modbus_frame_survives_the_gaps_of_a_slow_line(serve):
    bench = serve(ini=RS.ini("line.paced = 1\nline.strict = 1", "set.BITRATE_MODBUS = 0"))
    bench.step(0.1)
    assert SerialClient(bench, "b", 600).ask(RS.request, 15.1 * 11 / 600) == RS.reply


def test_a_hosts_time_out_can_be_tested(serve):
    bench = serve(ini=RS.ini("line.delay_ms = 300"), clock="real")
    drive = f"rs4345@{bench.tty('b')},retries=0,timeout_ms="
    assert bench.run("read", drive + "20000", "SPEED").stdout == "SPEED = 1000 rpm\n"
    assert re.search("no (answer|reply)", bench.run("read", drive + "50", "SPEED", status=3).stderr)
