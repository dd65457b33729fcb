"""Tests of Modbus code with no hardware: run `pytest` in this folder."""
from collections.abc import Iterator
from typing import Any

import pytest
from pymodbus.client import ModbusSerialClient

BELT = 2
START, SPEED, ERROR = 0x2000, 0x500B, 0x5023
SHORT_CIRCUIT = 1 << 1


@pytest.fixture
def client(bench: Any) -> Iterator[Any]:
    """A pty has no parity, so none is asked for."""
    with ModbusSerialClient(bench.port("line"), baudrate=115200, timeout=5) as modbus:
        modbus.write_register(SPEED, 1200, slave=BELT)
        modbus.write_coil(START, True, slave=BELT)
        yield modbus


def test_the_belt_reaches_its_speed(bench: Any, client: Any) -> None:
    bench.step(3)
    assert bench["belt.speed_rpm"] == pytest.approx(1200, rel=0.02)


def test_a_short_circuit_is_reported_and_stops_the_belt(bench: Any, client: Any) -> None:
    bench.step(3)
    bench["belt.fault.short"] = 1
    bench.step(5)
    assert client.read_holding_registers(ERROR, slave=BELT).registers[0] & SHORT_CIRCUIT
    assert bench["belt.speed_rpm"] == 0
