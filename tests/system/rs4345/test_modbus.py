"""The register map and the link, in raw bytes. Manual sections 6.1 to 6.8 and 7."""
import socket
import struct

import pytest

from harness import rs4345 as r
from harness.rs4345 import Rs, rtu

READ_ID = bytes.fromhex("01 03 50 00 00 01 95 0A")
ID_IS_1 = bytes.fromhex("01 03 02 00 01 79 84")

TWO_DRIVES = """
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
"""


def test_factory_state(rs):
    rs.send(READ_ID)
    assert rs.receive(7) == ID_IS_1
    assert rs.read_many(0x5000, 0x27) == [1, 3, 9, 0, 1, 1, 1, 1, 1, 10000, 3000, 1000, 10, 10, 1,
                                          12, 2, 0, 0, 10, 10] + [0] * 18
    assert rs.read_many(0x3000, 8) == [0, 0, 0, 0, 0, 250, 250, 250]
    assert rs.read_many(0x1000, 3) == [0, 0, 1]
    assert rs.read_many(0x2000, 4) == [0] * 4
    assert rs.read_many(0x6000, 6) + rs.read_many(0x7000, 11) == [0] * 17
    assert rs.read_many(0x8001, 4)[0] == 1001
    assert len({rs.read(r.TASK_COUNTER) for _ in range(8)}) > 6


def test_exceptions(rs):
    for request, reply in {
        "07": "87 01", "2B 0E 01 00": "AB 01", "08 0000 1234": "88 01",
        "03 5026 0002": "83 02", "03 3000 0001": "83 02", "04 8000 0001": "84 02",
        "01 1000 0001": "81 02", "06 3000 0001": "86 02", "05 2004 FF00": "85 02",
        "10 5026 0002 04 0001 0001": "90 02", "03 FFFF 0002": "83 02",
        "03 5000 0000": "83 03", "03 5000 007E": "83 03", "05 2000 0001": "85 03",
        "10 500B 0002 02 0100": "90 03",
    }.items():
        assert rs.ask(bytes.fromhex(request)) == bytes.fromhex(reply), request
    assert rs.read(r.ERROR) == 0


def test_several_registers_and_coils_at_once(rs):
    assert rs.ask(bytes.fromhex("10 500B 0004 08 0258 0014 0014 0002")).hex() == "10500b0004"
    assert rs.ask(bytes.fromhex("0F 2000 0004 01 09")).hex() == "0f20000004"
    assert rs.read_many(r.START, 4) == [0] * 4
    rs.step(1)
    assert rs["speed_rpm"] == pytest.approx(-600, rel=0.01)


def test_a_value_out_of_range_is_acknowledged_and_ignored(rs):
    for address, (low, high) in {
        r.ADDRESS: (0, 247), r.TYPE: (1, 5), r.BITRATE: (0, 10), r.MODE_DEVICE: (1, 2),
        r.MODE_PROGRAM: (1, 3), r.MODE_ROTATION: (1, 3), r.MODE_EXT_IN: (1, 5),
        r.POSITION_N: (1, 4), r.REF_CURRENT: (1000, 20000), r.RATED_SPEED: (1000, 15000),
        r.SPEED: (30, 15000), r.ACC: (10, 1000), r.DEC: (10, 1000), r.DIRECTION: (1, 2),
        r.PULSES: (1, 12), r.USE_HALL: (0, 2), r.MODE_COIL: (0, 1), r.WRITE_CMD: (0, 1023),
        r.READ_CMD: (0, 1023),
    }.items():
        for good, bad in ((low, low - 1), (high, high + 1)):
            rs.write(r.ERROR, 0)
            rs.write(address, good)
            assert rs.read(r.ERROR) == 0
            rs.write(address, bad)
            assert (rs.read(address), rs.read(r.ERROR)) == (good, 1 << 13), hex(address)
    for address in (r.SAVE_INI, r.SAVE_PROGRAM, r.RESTART):
        rs.write(r.ERROR, 0)
        rs.write(address, 0x1234)
        assert (rs.read(address), rs.read(r.ERROR)) == (0, 1 << 13)


def test_only_saved_settings_survive(rs):
    rs.write32(r.PRESET4, -100000)
    rs.write(r.AX, 7)
    rs.write(r.SAVE_INI, 0x37FA)
    rs.write(r.SPEED, 2000)
    rs.bench.power_cycle("m")
    assert rs.read_many(r.PRESET4, 2) == [0x7960, 0xFFFE]
    assert (rs.read(r.SPEED), rs.read(r.AX)) == (1000, 0)


def test_link_settings_wait_for_a_save_and_a_restart(rs):
    rs.write(r.ADDRESS, 17)
    rs.write(r.RESTART, 0x95AF)
    rs.step(0.1)
    assert rs.read(r.ADDRESS) == 1

    for address, value in ((r.ADDRESS, 17), (r.TYPE, 1), (r.REPLY_DELAY, 30)):
        rs.write(address, value)
    rs.restart()
    rs.send(READ_ID + rtu("11 03 5000 0001"))
    rs.step(0.1)
    assert rs.is_silent()
    rs.send(b":1103500000019B\r\n")
    rs.step(0.029)
    assert rs.is_silent()
    rs.step(0.001)
    assert rs.receive(15) == b":1103020011D9\r\n"


def test_the_pin_resets_to_factory_after_five_seconds(rs):
    rs.write(r.SPEED, 2000)
    rs.write(r.SAVE_INI, 0x37FA)
    rs.store_program([0x00070101])
    for held_s, speed, line in ((4.7, 2000, 0x00070101), (5.1, 1000, 0)):
        rs["clr_flash"] = 1
        rs.bench.power_cycle("m")
        rs.send(READ_ID)
        assert rs.is_silent()
        leds = set()
        for _ in range(10):
            rs.step(held_s / 10)
            leds.add((rs["led_red"], rs["led_green"]))
        assert leds == {(0, 1), (1, 0)}
        rs["clr_flash"] = 0
        rs.step(0.1)
        rs.write(r.SAVE_PROGRAM, 0x9346)
        rs.write(r.READ_CMD, 0)
        assert (rs.read(r.SPEED), rs.read32(r.CMD_R), rs.read(r.ERROR)) == (speed, line, 0)


def test_a_request_cut_at_any_byte_gets_one_reply(rs):
    for cut in range(1, len(READ_ID)):
        rs.send(READ_ID[:cut])
        rs.step(0.005)
        rs.send(READ_ID[cut:])
        assert rs.receive(7) == ID_IS_1
    assert rs.is_silent()


def test_what_went_before_does_not_spoil_a_request(rs):
    for stray in (b"\x00", b"\x01", b"\xFF", READ_ID[:5], b"\x01\x10\x50\x00\x00\x20\x40"):
        rs.send(stray)
        rs.step(0.1)
        assert rs.read(r.ADDRESS) == 1
    for other in (rtu("09 03 5000 0001"), READ_ID[:-1] + b"\x00"):
        rs.send(other + READ_ID)
        assert rs.receive(7) == ID_IS_1
    assert rs.is_silent()


def test_two_requests_in_one_segment_get_two_replies_in_order(serve):
    bench = serve(ini=TWO_DRIVES)
    with socket.create_connection(("127.0.0.1", bench.port("line")), 20) as link:
        link.sendall(rtu("02 04 8001 0001") + rtu("01 04 8001 0001"))
        assert link.makefile("rb").read(14) == rtu("02 04 02 03EA") + rtu("01 04 02 03E9")

    def mbap(transaction, body):
        return struct.pack(">HHH", transaction, 0, len(bytes.fromhex(body))) + bytes.fromhex(body)

    with socket.create_connection(("127.0.0.1", bench.port("line", "modbus_tcp")), 20) as link:
        link.sendall(mbap(7, "02 03 5009 0001") + mbap(8, "01 03 5009 0001"))
        assert link.makefile("rb").read(22) == mbap(7, "02 03 02 4E20") + mbap(8, "01 03 02 2710")


def test_a_broadcast_reaches_every_drive_and_gets_no_reply(serve):
    rs = Rs(serve(ini=TWO_DRIVES), "a", "line")
    rs.send(rtu("00 06 500B 01F4") + rtu("00 05 2000 FF00") + rtu("00 03 5000 0001"))
    rs.step(1)
    assert rs.is_silent()
    assert [rs["speed_rpm"], rs.bench.get("b.speed_rpm")] == pytest.approx([500, 500], rel=0.01)
