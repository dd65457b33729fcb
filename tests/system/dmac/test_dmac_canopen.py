"""Chapters 1 and 2 of the manual, frame by frame."""
import random

import pytest
from pytest import approx

from harness import RELEASE
from harness.dmac import Node, VELOCITY, data_of, frame

READ_TYPE = "601 40 00 10 00 00 00 00 00"
TYPE = "581 43 00 10 00 92 01 06 00"
READ_NAME = "601 40 08 10 00 00 00 00 00"


def converse(node, *pairs):
    for request, *replies in pairs:
        assert node.send(request) == replies, request


def test_the_manuals_download_gives_no_size(connect):
    converse(connect("dmac23", node_id=7),
             ("607 2A 7D 60 02 44 33 22 11", "587 60 7D 60 02 00 00 00 00"),
             ("607 40 7D 60 02 00 00 00 00", "587 43 7D 60 02 44 33 22 11"),
             (READ_TYPE,))


def test_expedited_uploads_give_their_size(d):
    converse(d, (READ_TYPE, TYPE),
             ("601 40 5A 60 00 00 00 00 00", "581 4B 5A 60 00 01 00 00 00"),
             ("601 40 C2 60 02 00 00 00 00", "581 4F C2 60 02 FD 00 00 00"))


def test_segmented_upload(connect):
    converse(connect("dmac17"), (READ_NAME, "581 41 08 10 00 08 00 00 00"),
             ("601 60 00 00 00 00 00 00 00", frame(0x581, b"\x00DMAC17-")),
             ("601 70 00 00 00 00 00 00 00", "581 1D 43 00 00 00 00 00 00"))


def test_segmented_download(d):
    converse(d, ("601 21 00 20 01 04 00 00 00", "581 60 00 20 01 00 00 00 00"),
             ("601 08 44 33 22 00 00 00 00", "581 20 00 00 00 00 00 00 00"),
             ("601 1D 11 00 00 00 00 00 00", "581 30 00 00 00 00 00 00 00"))
    assert d[0x2000, 1] == 0x11223344


def test_aborts(d):
    for request, code in [
        ("40 34 12 00 00 00 00 00", 0x06020000), ("40 18 10 05 00 00 00 00", 0x06090011),
        ("40 00 10 01 00 00 00 00", 0x06090011), ("40 60 60 00 00 00 00 00", 0x06010001),
        ("2B 41 60 00 00 00 00 00", 0x06010002), ("23 00 18 01 81 01 00 80", 0x06010002),
        ("2F 00 16 00 00 00 00 00", 0x06010002), ("23 08 10 00 41 41 41 41", 0x06010002),
        ("23 40 60 00 06 00 00 00", 0x06070012), ("2F 40 60 00 06 00 00 00", 0x06070013),
        ("21 40 60 00 03 00 00 00", 0x06070012), ("2F 60 60 00 02 00 00 00", 0x06090030),
        ("2F 60 60 00 FF 00 00 00", 0x06090030), ("2B 5A 60 00 02 00 00 00", 0x06090030),
        ("2B 86 60 00 02 00 00 00", 0x06090031), ("2B 86 60 00 FF FF 00 00", 0x06090032),
        ("A0 08 10 00 7F 00 00 00", 0x05040001), ("C2 00 20 01 04 00 00 00", 0x05040001),
        ("E0 00 10 00 00 00 00 00", 0x05040001), ("60 00 00 00 00 00 00 00", 0x05040001),
        ("23 10 10 01 73 61 76 65", 0x08000020), ("23 11 10 01 6C 6F 61 64", 0x08000020),
        ("23 11 10 04 73 61 76 65", 0x08000020),
    ]:
        abort = b"\x80" + bytes.fromhex(request)[1:4] + code.to_bytes(4, "little")
        converse(d, (f"601 {request}", frame(0x581, abort)))
    assert d.state == "disabled"


def test_a_transfer_ends_on_a_wrong_toggle_an_abort_or_a_second_of_silence(d):
    d.send(READ_NAME)
    converse(d, ("601 70 00 00 00 00 00 00 00", "581 80 08 10 00 00 00 03 05"))
    d.send(READ_NAME)
    converse(d, ("601 80 08 10 00 00 00 00 08",))
    d.step(2)
    assert d.send(READ_NAME) == ["581 41 08 10 00 08 00 00 00"]
    d.step(0.99)
    assert d.send() == []
    d.step(0.02)
    assert d.send() == ["581 80 08 10 00 00 00 04 05"]


def test_nmt_states_as_the_heartbeat_shows_them(connect):
    d = connect("dmac23", node_id=4)
    d[0x1017] = 100
    for command, state in [("01 05", "7F"), ("01 04", "05"), ("02 00", "04"), ("80 04", "7F"),
                           ("03 04", "7F"), ("01 00", "05")]:
        d.send(f"000 {command}")
        d.step(0.1)
        assert d.send() == [f"704 {state}"]
    d.step(10)
    assert len(d.send()) == 100
    d[0x1017] = 0
    d.step(1)
    assert d.send() == []


def test_each_nmt_state_has_its_services(d):
    converse(d, ("201 06 00",), ("181 R",))
    assert d.state == "disabled"
    converse(d, ("000 02 01",), (READ_TYPE,), ("201 06 00",), ("181 R",),
             ("000 01 01",), (READ_TYPE, TYPE), ("181 R", "181 50 02"), ("201 06 00",))
    assert d.state == "ready"


def test_the_two_resets(d):
    d.spin(60, {0x1017: 5000, (0x1800, 5): 70, (0x2000, 1): 5})
    converse(d, ("000 82 01", "701 00"))
    assert (d[0x1017], d[0x1800, 5], d[0x2000, 1], d.state) == (0, 0, 5, "enabled")
    converse(d, ("000 81 01", "701 00"))
    assert (d[0x2000, 1], d[0x6064], d[0x6061], d.state) == (0, 0, 0, "disabled")
    d.step(0.5)
    assert (d["current_a"], d["speed_rpm"]) == (0, 0)


def test_boot_up_message_after_a_power_cut(d):
    d["power"] = 0
    assert d.send(READ_TYPE) == []
    d["power"] = 1
    d.step(0.1)
    assert d.send(READ_TYPE) == ["701 00", TYPE]


def test_all_eight_pdos(d):
    d.send("000 01 01", "201 06 00", "301 0F 00 01", "401 1F 00 F0 D8 FF FF", "201 0F 00")
    d.step(1)
    converse(d, ("181 R", "181 37 06"), ("281 R", "281 37 06 01"),
             ("381 R", "381 37 06 F0 D8 FF FF"))
    d.send("301 0F 00 03", "501 0F 00 E0 2E 00 00")
    d.step(0.5)
    converse(d, ("481 R", "481 37 06 E0 2E 00 00"))
    assert d["speed_rpm"] == approx(120, rel=0.05)


def test_the_frames_on_the_drives_page(d):
    d.send("000 01 01", "201 06 00", "301 0F 00 01", "401 1F 00 20 4E 00 00")
    d.step(1)
    converse(d, ("381 R", "381 37 16 20 4E 00 00"))


def test_tpdos_follow_their_event_timers_and_nothing_else(d):
    d.update({(0x1800, 5): 10, (0x1802, 5): 25})
    d.step(0.1)
    assert d.send("000 01 01", "080", "201 06 00") == []
    d.step(1)
    assert sorted(d.send()) == ["181 31 02"] * 100 + ["381 31 02 00 00 00 00"] * 40


def test_inhibit_time_holds_back_timer_and_remote_request(d):
    d.update({(0x1800, 3): 500, (0x1800, 5): 10, (0x1801, 3): 200})
    d.send("000 01 01")
    d.step(1)
    assert len(d.send()) == 20
    d[0x1800, 5] = 0
    assert d.send("281 R", "281 R", "281 R") == ["281 50 02 00"]
    d.step(0.019)
    assert d.send() == []
    d.step(0.1)
    assert d.send() == ["281 50 02 00"]


def test_a_bad_mode_in_an_rpdo_does_not_hold_back_the_stop_beside_it(d):
    d.spin(60)
    d.send("000 01 01", "301 00 00 09")
    assert (d.state, d[0x6061]) == ("disabled", VELOCITY)


@pytest.mark.parametrize("padding", [0, 8])
def test_the_manuals_lmt_sequence(d, padding):
    def lmt(text):
        return frame(0x7E5, bytes.fromhex(text).ljust(padding, b"\0"))

    converse(d, (lmt("04 01"),), (lmt("11 0A"), "7E4 11 00 00"), (lmt("13 00 04"), "7E4 13 00 00"),
             (lmt("15 00 00"),), (lmt("04 00"), "70A 00"), (READ_TYPE,))
    d.id = 10
    assert (d[0x1014], d[0x1400, 1], d[0x1803, 1]) == (0x8A, 0x20A, 0x48A)

    d.bench.power_cycle("d")
    assert d.send() == ["70A 00"]
    d["line.strict"] = 1
    for speed, replies in [("S6", 0), ("S4", 1)]:
        d.port.exchange(f"C\r{speed}\rO\r")
        assert len(d.send("60A 40 00 10 00 00 00 00 00")) == replies


def test_lmt_refusals(d):
    converse(d, ("7E5 11 0A",), ("7E5 04 01",), ("7E5 11",), ("7E5 13 00",),
             *[(f"7E5 11 {node_id}", "7E4 11 01 00") for node_id in ["00", "80", "FF"]],
             *[(f"7E5 13 00 0{index}", "7E4 13 01 00") for index in [1, 5, 6, 7, 8]],
             ("7E5 13 01 02", "7E4 13 01 00"), ("7E5 15 00 00",), ("7E5 17", "7E4 17 00 00"),
             ("7E5 04 00",), (READ_TYPE, TYPE))


def test_a_reset_takes_up_a_stored_node_id(d):
    converse(d, ("7E5 04 01",), ("7E5 11 0A", "7E4 11 00 00"), ("7E5 17", "7E4 17 00 00"),
             ("000 81 00", "70A 00"))


def test_malformed_frames_and_lines_disturb_nothing(d):
    d.spin(120)
    d.send("000 01 01")
    assert d.send("000", "000 81", "000 81 01 00", "000 R", "201", "201 00", "201 R", "301 00 00",
                  "501 00 00 00 00 00", "601", "601 2B 40 60 00 00 00", "601 R", "7E5", "7E5 04",
                  "7E5 R", "080 00 00", "701 R", "581 80 00 00 00 00 00 00 00") == []
    assert "t" not in d.port.exchange("T0000020120000\rT0000000028101\r")
    for line in ["t201200", "t2012000000", "t2012ZZ00", "t2019" + "00" * 9, "t8012000", "t20", "?"]:
        assert d.port.exchange(line + "\r") == "\a", line
    d.step(0.2)
    assert (d.state, d["speed_rpm"]) == ("enabled", approx(120, rel=0.05))


def test_random_frames_leave_it_whole(connect):
    d = connect("bmac")
    dice = random.Random(402)
    indices = [0x1017, 0x1800, 0x2008, 0x2009, 0x207D, 0x605A, 0x6060, 0x6073, 0x6075, 0x607A,
               0x607C, 0x607D, 0x6081, 0x6082, 0x6083, 0x6084, 0x6086, 0x60C1, 0x60C2, 0x60FF]

    def download():
        value = dice.choice([0, 1, 3, 7, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, dice.getrandbits(20)])
        return frame(0x601, b"\x22" + dice.choice(indices).to_bytes(2, "little") +
                     bytes([dice.choice([0, 0, 0, 1, 2])]) + value.to_bytes(4, "little"))

    for _ in range(120):
        noise = frame(dice.choice([0x80, 0x301, 0x401, 0x501, 0x601]), dice.randbytes(8))
        d.send("000 01 01", "201 80 00", "201 06 00", frame(0x301, [15, 0, dice.choice([1, 3, 7])]),
               *[download() for _ in range(5)], frame(0x201, [dice.randrange(0x1F, 0x80, 32), 2]),
               "080")
        d.step(0.02)
        d.send(*[noise] * dice.randrange(2))
    d.send("000 82 01")
    assert d.send(READ_TYPE) == [TYPE]


def test_127_nodes_share_a_bus(serve, attach):
    ids = range(1, 128)
    bench = serve(ini="[bus can]\ntype = can\n" + "".join(
        f"[drive n{i}]\nmodel = dmac17\nbus = can\naddress = {i}\n" for i in ids), program=RELEASE)
    port = attach(bench, "can")
    assert sorted(port.send("000 82 00")) == [frame(0x700 + i, [0]) for i in ids]
    port.send("000 01 00")
    for i in ids:
        port.send(frame(0x200 + i, [6, 0]), frame(0x300 + i, [15, 0, 1]),
                  frame(0x400 + i, b"\x1F\0" + (20 * i).to_bytes(4, "little")))
        Node(bench, port, f"n{i}", i)[0x1017] = 100
    bench.step(0.5)
    assert sorted(port.send()) == sorted([frame(0x700 + i, [5]) for i in ids] * 5)
    positions = [data_of(text)[2:] for text in port.send(*[f"{0x380 + i:03X} R" for i in ids])]
    assert [int.from_bytes(data, "little") for data in positions] == approx(
        [20 * i for i in ids], abs=10)
    assert [bench.get(f"n{i}.position_rev") for i in ids] == approx(
        [i / 500 for i in ids], abs=0.001)
