"""scan on real ports. tests/unit/host/test_scan.c runs whole scans on a mixed line."""
import json
import os
import subprocess

import pytest

from harness import PROGRAM, run
from harness.ports import Port

LINE = """
    [bus b]
    modbus_tcp = 0
    line.strict = 1
    [drive a]
    model = rs434546
    bus = b
    address = 3
    set.BITRATE_MODBUS = 6
    [drive c]
    model = rs434544
    bus = b
    address = 2
"""


def test_it_prints_names_that_work(serve):
    bench = serve(ini=LINE, clock="real")
    found = json.loads(run("scan", bench.tty("b"), "--family", "rs4345", "--addresses", "2-3",
                           "--timeout", "80ms", "--rate", 19200, "--json").stdout)
    assert [(f["model"], f["address"], f["bitrate"]) for f in found] == [("rs434546", 3, 19200)]
    assert "rs434546" in run("info", found[0]["drive"]).stdout


def test_the_warning_that_it_leaves_on_an_rs_is_told(serve):
    """The probes at 19200 baud are noise to the drive at 115200, and the other way round."""
    bench = serve(ini=LINE)
    words = ["scan", bench.tty("b"), "--family", "rs4345", "--addresses", 2, "--rate"]
    assert run(*words, 115200, "--timeout", "5s").stderr == ""
    run(*words, 19200, "--timeout", "1ms", status=3)
    assert "address 2 has latched a parity warning" in run(*words, 115200, "--timeout", "5s").stderr


def test_through_a_gateway(serve):
    bench = serve(ini=LINE, clock="real")
    port = f"modbus-tcp:127.0.0.1:{bench.port('b', 'modbus_tcp')}"
    assert run("scan", port, "--addresses", "2").stdout.split() == [
        "rs434544", f"rs4345@{port},address=2"]


@pytest.mark.parametrize("prefix", ["slcan:", ""])
def test_a_can_bus_with_two_families(serve, prefix):
    bench = serve(clock="real", ini="""
        [bus b]
        type = can
        [drive x]
        model = dmac17
        bus = b
        address = 2
        [drive y]
        model = lvd2
        bus = b
        address = 3
    """)
    found = json.loads(run("scan", prefix + bench.slcan("b"), "--addresses", "2-3", "--timeout",
                           "100ms", "--json").stdout)
    assert [(f["family"], f["address"]) for f in found] == [("dmac", 2), ("lvd", 3)]
    assert found[1]["drive"].startswith(f"lvd@slcan:{bench.slcan('b')},")


def test_an_empty_line(serve):
    bench = serve(ini="[bus b]\n")
    done = run("scan", bench.tty("b"), "--family", "mibl", status=3)
    assert done.stdout == "" and "no drive answers" in done.stderr


def test_it_shows_progress_on_a_terminal(serve):
    bench = serve(ini=LINE)
    master, slave = os.openpty()
    with Port(master) as terminal, Port(slave):
        scan = subprocess.Popen([PROGRAM, "scan", bench.tty("b")], stdout=subprocess.DEVNULL,
                                stderr=slave)
        terminal.read_until(b"%")
        terminal.read_until(b" found")
        scan.terminate()
        scan.wait(60)
