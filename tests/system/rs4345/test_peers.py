"""Programs that were not written here run the motor, at the factory's 115200 8E1."""
import re
import subprocess
import termios
import time

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.framer.ascii_framer import ModbusAsciiFramer
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pytest import approx

from harness import ROOT, run
from harness import rs4345 as r


def test_mbpoll(serve):
    bench = serve("m=rs434544")

    def mbpoll(kind, address, *values):
        done = subprocess.run(["mbpoll", "-m", "rtu", "-b", "115200", "-P", "even", "-a", "1", "-0",
                               "-1", "-o", "10", "-t", kind, "-r", str(address), bench.tty("m"),
                               *map(str, values)], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return [int(value) for value in re.findall(r"^\[\d+\]:\s+(-?\d+)", done.stdout, re.M)]

    mbpoll("4", r.SPEED, 1500)
    mbpoll("0", r.START, 1)
    bench.step(1)
    assert [bench.get("m.speed_rpm"), *mbpoll("3", r.SPEED_VALID)] == approx([1500] * 2, rel=0.005)
    mbpoll("4:int", r.PRESET1, 2400)
    mbpoll("4", r.MODE_ROTATION, 3)
    mbpoll("0", r.START, 1)
    bench.step(3)
    assert bench.get("m.position_rev") == approx(50, abs=0.1)
    assert mbpoll("3:int", r.CURRENT_POSITION) == [round(bench.get("m.position_rev") * 48)]


def connect(port, framer):
    """pymodbus sets the port up twice in a row. A pty refuses parity the second time if the bench
    got no processor in between, as happens on a busy machine."""
    for _ in range(20):
        client = ModbusSerialClient(port=port, framer=framer, baudrate=115200, parity="E",
                                    timeout=10)
        try:
            assert client.connect()
            return client
        except termios.error:
            client.close()
            time.sleep(0.05)
    pytest.fail("pymodbus cannot open the port at 8E1")


@pytest.mark.parametrize("framer, framing", [(ModbusRtuFramer, 3), (ModbusAsciiFramer, 1)])
def test_pymodbus(serve, framer, framing):
    bench = serve(ini=f"[drive m]\nmodel = rs434544\nset.TYPE_MODBUS = {framing}")
    client = connect(bench.tty("m"), framer)
    assert not client.write_register(r.SPEED, 1500, unit=1).isError()
    assert not client.write_coil(r.START, True, unit=1).isError()
    bench.step(1)
    told = client.read_input_registers(r.SPEED_VALID, 1, unit=1).registers
    assert [bench.get("m.speed_rpm"), *told] == approx([1500] * 2, rel=0.005)
    client.write_registers(r.PRESET1, [2**16 - 480, 0xFFFF], unit=1)
    client.write_register(r.MODE_ROTATION, 3, unit=1)
    client.write_coil(r.START, True, unit=1)
    bench.step(3)
    assert bench.get("m.position_rev") == approx(-10, abs=0.1)
    assert client.read_holding_registers(0x4000, 1, unit=1).exception_code == 2
    client.close()


def test_the_libmodbus_example(serve):
    program = ROOT / "build" / "checked" / "example_libmodbus"
    bench = serve("m=rs434544", clock="10x")
    printed = run(bench.tty("m"), program=program).stdout
    assert int(re.search(r"(\d+) rpm", printed)[1]) == approx(1500, rel=0.02)
    assert bench.get("m.position_rev") == approx(10, abs=0.1)
    assert f"at {round(bench.get('m.position_rev') * 48)} counts" in printed
