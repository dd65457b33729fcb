"""Chapter 5 of the manual."""
import re

import pytest

from harness import shared_file
from harness.lvd import (ADDRESS, BROADCAST, BYTES, READ, READ_PROGRAM, SCAN_S, WRITE,
                         WRITE_PROGRAM, Line, Lvd, message)

READ_VERSION = message(READ, 0, 1, 0x53)
VERSION = bytes.fromhex("7E 20 01 53 37 AB")


def line_of(serve, stations):
    bench = serve(ini="[bus line]\ntype = serial\n" + "".join(
        f"[drive d{i}]\nmodel = lvd2\nbus = line\naddress = {station}\n"
        for i, station in enumerate(stations)))
    line = Line(bench, "line")
    return [Lvd(bench, f"d{i}", line, station) for i, station in enumerate(stations)]


def test_the_seven_worked_messages(serve):
    zero, one, three = line_of(serve, [0, 1, 3])
    zero.set({"Pr31": 9, "b99.13": 0})
    one.set({"b99.13": 0, "b40.12": 1, "Pr5": 2000}, 0.01)
    for request, reply in [("7E 80 01 54 D5", "7E 20 01 54 09 7E 00"),
                           ("7E 81 02 42 C5", "7E 21 02 42 D0 07 3C"),
                           ("7E A3 01 54 01 F9", "7E 23"),
                           ("7E A3 02 C6 FD 00 68", "7E 23"),
                           ("7E C0 02 93 BF 40 54", "7E 20"),
                           ("7E C0 02 5D FD 00 1C", "7E 20"),
                           ("7E 60 02 00 40 5A FC", "7E 20")]:
        zero.link.send(bytes.fromhex(request))
        assert zero.link.take(len(reply.split())) == bytes.fromhex(reply)
    assert zero.link.is_silent()
    assert three.get("Pr31", "Pr33") == (1, 253)
    assert zero.get("b40.9", "b99.14") == (0, 0)
    assert zero.link.read(0, 0, 2, READ_PROGRAM) == b"\x40\x5a"


def test_these_tests_use_the_manuals_addresses():
    rows = re.findall(r"^P[rb](\d+)\t0(\w\w)[hH]\t(\d)", shared_file("manuals/lvd.txt").read_text(),
                      re.MULTILINE)
    assert {int(number): int(address, 16) for number, address, _ in rows} == ADDRESS
    assert {int(number) for number, _, length in rows if length == "1"} == BYTES


def test_factory_values(d):
    factory = {1: 0, 2: 3000, 3: 3000, 4: 3000, 5: 0, 8: 2, 9: 2, 10: 2, 11: 2, 12: 2, 13: 3500,
               14: 20, 15: -20, 16: 120, 17: 2000, 18: 1, 19: 1000, 20: 325, 23: 0, 25: 55, 26: 8,
               27: 0, 28: 0, 29: 8, 30: 0, 31: 0, 32: 3200, 33: 500, 38: 0, 40: 0x200, 42: 0x24}
    assert {number: d[f"Pr{number}"] for number in factory} == factory
    assert d.get("b99.13", "b41.4", "b41.12") == (1, 1, 0)


def test_stuffing_both_ways(d):
    d["Pr80"] = 0x7E7E
    d.link.send(message(READ, 0, 2, ADDRESS[80]))
    assert d.link.take(9) == bytes.fromhex("7E 20 02 CE 7E 00 7E 00 EC")
    d["Pr63"] = 5  # its address is 7Eh
    assert d["Pr62:63"] == 5 << 16


def test_a_request_is_found_however_it_arrives(d):
    for cut in range(1, len(READ_VERSION)):
        d.link.send(READ_VERSION[:cut])
        d.step(0.001)
        d.link.send(READ_VERSION[cut:])
        assert d.link.take(6) == VERSION
    for noise in (b"\x55", b"\x7e", READ_VERSION[:3], message(READ, 9, 1, 0x53)):
        d.link.send(noise + READ_VERSION)
        assert d.link.take(6) == VERSION
    d.link.send(2 * READ_VERSION)
    assert d.link.take(12) == 2 * VERSION
    assert d.link.is_silent()


def test_a_damaged_message_gets_no_answer_and_changes_nothing(d):
    whole = message(WRITE, 0, 2, ADDRESS[80], b"\x34\x12")
    for at in range(len(whole)):
        for bit in range(8):
            d.link.send(whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1:])
    for length in (0, 5):
        d.link.send(message(READ, 0, length, 0x53))
    assert d.link.is_silent()
    assert d.get("Pr80", "Pr81") == (0, 0)


@pytest.mark.parametrize("code, timeout_s", [(8, 0.008), (0, 0.512), (6, 0.016), (9, 0.004)])
def test_a_message_must_be_whole_within_its_time(d, code, timeout_s):
    d.set({"Pr26": code, "b42.3": 1})
    for share, answered in [(0.85, True), (1.15, False)]:
        d.link.send(READ_VERSION[:3])
        d.step(timeout_s * share)
        d.link.send(READ_VERSION[3:])
        assert d.link.take(6) == VERSION if answered else d.link.is_silent()


def test_code_4_delays_the_reply(d):
    d.set({"Pr26": 4, "b42.3": 1})
    d.link.send(READ_VERSION)
    d.step(0.024)
    assert d.link.is_silent()
    d.step(0.002)
    assert d.link.take(6) == VERSION


def test_an_enabled_factory_drive_is_deaf(d):
    d.set({"in0": 1}, 0.01)
    d.link.send(READ_VERSION + message(WRITE, 0, 2, ADDRESS[80], b"\x01\x00"))
    assert d.link.is_silent()
    d.set({"in0": 0}, 0.01)
    d.set({"b40.14": 1, "in0": 1}, 0.01)
    assert d.get("b41.12", "Pr80") == (1, 0)


def test_a_new_address_waits_for_b42_3(d):
    d["Pr27"] = 30
    assert d["Pr27"] == 30
    d["b42.3"] = 1
    d.link.send(READ_VERSION)
    assert d.link.is_silent()
    d.station = 30
    d.link.write(30, 0, b"\x0f\x00", WRITE_PROGRAM)  # this header is 7Eh
    assert d["b42.3"] == 0


def test_access_rules(d):
    d.set({"Pr33": 900, "Pr1": -20000, "Pr8": 0, "Pr25": 1, "Pr20": 1, "Pb41": 0x7E6F, "Pb90": -1})
    assert d.get("Pr33", "Pr1", "Pr8", "Pr25", "Pr20") == (500, -10000, 2, 55, 325)
    assert d.get("b41.12", "b41.0", "Pb90") == (0, 0, 0xFF00)
    d.link.write(0, ADDRESS[14], bytes.fromhex("64 00 9C FF"))
    assert d.get("Pr14", "Pr15") == (100, -100)
    assert d.link.read(0, 0x50, 4) == bytes([0, 0, 0, 55])
    assert d.link.read(0, 0xFE, 4) == bytes(4)
    assert d.link.read(0, ADDRESS[2] + 1, 2) == bytes([3000 >> 8, 3000 % 256])


def test_the_program_takes_no_write_while_it_runs(d):
    before = d.link.read(0, 0, 4, READ_PROGRAM)
    d.link.write(0, 0, b"\x0f\x00\x0f\x00", WRITE_PROGRAM)
    assert d.link.read(0, 0, 4, READ_PROGRAM) == before


def test_thirty_two_drives_and_a_broadcast(serve):
    drives = line_of(serve, range(32))
    for drive in drives:
        drive["Pr80"] = 100 + drive.station
    drives[0].link.send(message(BROADCAST, 0, 2, ADDRESS[81], b"\x07\x00"))
    assert drives[0].link.is_silent()
    assert [drive.get("Pr80", "Pr81") for drive in drives] == [(100 + i, 7) for i in range(32)]


def test_automatic_addressing(serve):
    drives = line_of(serve, [0, 0, 20])
    drives[0].set({"in3": 1, "in5": 1})
    drives[1].set({"in6": 1})
    drives[2].set({"in4": 1}, 0.01)
    drives[0].link.send(bytes.fromhex("7E E0 01 9C 80 FD"))
    drives[0].station, drives[1].station = 5, 8
    assert [drive.get("Pr27", "b40.14") for drive in drives] == [(5, 1), (8, 1), (20, 0)]


def test_two_drives_exchange_pr81(serve):
    a, b = line_of(serve, [1, 2])
    a.set({"Pr81": 111, "Pr26": 10, "b42.3": 1})
    b.set({"Pr81": -222, "Pr26": 10, "b42.3": 1}, 0.05)
    assert a.link.is_silent()
    a.set({"b99.5": 1}, 10 * SCAN_S)
    while not a.link.is_silent():
        a.link.file.read(4096)
    assert (a["Pr80"], b["Pr80"]) == (-222, 111)
    assert a["b99.5"] + b["b99.5"] == 1  # one of them has the next turn
