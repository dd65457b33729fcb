"""read, write, info, status and scan on an LVD, over both links."""
import json

import pytest

from harness import run

BOX = "[drive box]\nmodel = lvd-iobox\nbus = can\nin0 = 1\nin15 = 1\n"


def read(rig, *names):
    return json.loads(rig.run("read", *names, "--json").stdout)


def test_values_go_in_the_manuals_units(rig, link):
    x = rig(link=link)
    x.run("write", "Pr33=25.3", "pr8=1.25", "Pr15=-126", "Pr82:83=-70000", "b40.7=1", "Pr29=4")
    assert x.drive.get("Pr33", "Pr8", "Pr15", "Pr82:83", "Pb40", "Pr29") == (
        253, 1250, -126, -70000, 0x0280, 4)
    assert list(read(x, "Pr33", "Pr8", "Pr15", "Pr83:82", "b40.9", "Pr25").values()) == [
        25.3, 1.25, -126, -70000, 1, 55]


def test_a_field_changes_only_its_own_bits(rig, link):
    x = rig(link=link)
    x.run("write", "b42.encoder_code=3", "b40.9=0", "Pb90.user=0x7E")
    assert x.drive.get("Pb42", "Pb40", "Pb90") == (0x23, 0, 0x7E00)


def test_names_follow_the_mode(rig):
    x = rig()
    x.run("write", "Pr31=9", "b99.11=1")
    x.run("write", "move_speed=700", "b70.backward=1")
    assert x.drive.get("Pr52", "Pb70") == (700, 0x10)
    assert x.run("read", "Pr51").stdout == "Pr51 = 0.5 s/krpm\n"
    x.run("write", "Pr31=13", "b99.11=1", "move_speed=800")
    assert x.drive["Pr54"] == 800
    assert x.run("read", "Pr51").stdout == "Pr51 = 1\n"
    assert "another operating mode" in x.run("read", "stroke", status=2).stderr


def test_a_write_that_the_plc_will_undo_is_pointed_out(rig):
    x = rig()
    assert "b99.13=0" in x.run("write", "Pr5=100").stderr
    assert x.run("write", "b99.13=0", "Pr5=100").stderr == ""


def test_what_sections_3_4_and_3_6_rule_out_is_pointed_out(rig):
    x = rig()
    assert x.run("write", "Pr31=9", "b99.11=1", "b40.2=1", "Pr31=9").stderr == ""
    warnings = x.run("write", "Pr31=10", "b99.11=1", "b99.12=1").stderr
    for advice in "before changing Pr31", "ignores b99.11", "ignores b99.12":
        assert advice in warnings
    assert x.drive.get("Pr31", "Pr50") == (10, 1)
    assert x.run("write", "b99.13=0", "b99.12=1").stderr == ""


def test_the_silence_of_an_enabled_drive_is_explained(rig):
    x = rig("in0 = 1")
    x.bench.step(0.02)
    done = x.bench.run("read", f"{x.name},timeout_ms=20,retries=0", "Pr0", status=3)
    assert "b40.14" in done.stderr


def test_can_notices_an_absent_drive_although_writes_get_no_reply(rig):
    x = rig(link="can")
    for setting in ("Pr80=1", "b99.15=1"):
        x.bench.run("write", f"{x.name},address=3,timeout_ms=20", setting, status=3)
    assert "0 to 14" in x.bench.run("read", f"{x.name},address=15", "Pr0", status=2).stderr


def test_a_new_address_over_can(rig):
    x = rig(link="can")
    x.run("write", "Pr27=14", "b42.3=1")
    assert x.bench.run("read", f"{x.name},address=14", "Pr27").stdout == "Pr27 = 14\n"


@pytest.mark.parametrize("fault", ["line.echo=1", "line.drop=0.1"])
def test_a_poor_line_gives_no_wrong_value(rig, link, fault):
    x = rig(link=link)
    x.bench.run("sim", "set", ("can." if link == "can" else "line.") + fault)
    x.name += ",timeout_ms=50"
    values = {f"Pr{80 + i}": 0x7E00 + i for i in range(10)}
    x.run("write", *(f"{name}={value}" for name, value in values.items()))
    assert read(x, *values) == values


def test_a_late_reply_is_not_taken_for_the_next(rig, link):
    x = rig("set.Pr80 = 1", "set.Pr81 = 2", link=link, clock="real")
    x.bench.set(f"{'can' if link == 'can' else 'line'}.line.delay_ms", 90)
    x.name += ",timeout_ms=60,retries=8"
    assert read(x, "Pr80", "Pr81") == {"Pr80": 1, "Pr81": 2}


def test_info_names_no_size():
    text = run("info", "sim:lvd10").stdout
    assert "lvd5" not in text and "label" in text and "55" in text


def test_status_gives_the_state_and_the_alarm_in_words(enabled, link):
    x = enabled("analog_v = 3.2533", link=link)
    x.bench.step(0.5)
    status = json.loads(x.run("status", "--json").stdout)
    assert status["state"] == "running"
    assert status["speed_rpm"] == pytest.approx(x.drive["speed_rpm"], abs=3)
    assert status["position_rev"] == pytest.approx(x.drive["position_rev"], abs=0.01)
    x.drive.set({"fault.sensor": 1}, 0.02)
    assert "resolver" in x.run("status", status=None).stdout


def test_scan_finds_the_address(rig, link):
    x = rig("address = 2", link=link)
    found = x.bench.run("scan", x.name[4:], "--family", "lvd", "--json")
    assert [(d["family"], d["address"]) for d in json.loads(found.stdout)] == [("lvd", 2)]


def test_the_iobox_is_overheard(rig):
    x = rig("set.b40.14 = 1", link="can", clock="real", more=BOX)
    x.drive["Pb91"] = 0xA500
    box = json.loads(x.bench.run("read", "box", "inputs", "outputs", "--json").stdout)
    assert box == {"inputs": 0x8001, "outputs": 0xA5}
    assert "0x8001" in x.run("info").stdout
    assert "no motor" in x.bench.run("jog", "box", "100", status=1).stderr


def test_replies_to_the_iobox_are_not_taken_for_ours(rig):
    x = rig("set.Pr80 = 1000", "set.Pr81 = 2000", link="can", clock="real", more=BOX)
    x.drive["Pb91"] = 0x5500
    lines = x.run("read", *["Pr80", "Pr81"] * 100).stdout.splitlines()
    assert lines == ["Pr80 = 1000", "Pr81 = 2000"] * 100
