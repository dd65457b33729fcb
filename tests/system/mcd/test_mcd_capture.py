"""The recorder (section 5.8), the encoder inputs (5.6 and 5.7) and the PID (5.9)."""
import numpy as np
import pytest
from pytest import approx

from harness.mcd import (ACTIVE_HIGH, AT_ONCE, AUX, CURRENT, DIGITAL, DRIVE, ENABLE, ENCODER,
                         FROM_PID, HALL, HALL_ON, HALL_SUPPLY, HOLD_OFF, PER_STEP, PWM_FROM_PID,
                         RISING, SSI, TORQUE, Mcd, bits, frame, signed)

NOT_READY = b"\x12FF04\r"
READ = frame(0x40, b"\0")


def hall_counts(volts):
    return round(volts * 65536 / 5.12)


def test_a_record_has_its_sources_in_order_and_to_scale(m):
    for signal, volts in {"torque_v": -5.12, "hall_v": 1.28, "aux_v": 9.35, "locked": 1}.items():
        m[signal] = volts
    m.motor(0.25, DRIVE | HALL_ON, period=8)
    m.encoder(0x40, offset=1234)
    m.step(0.02)
    m.arm(0xFF, 1)
    record = m.fetch()[1][0]
    record[DIGITAL] &= ~0x20
    assert list(record) == [0xC000, 4800, 0x4000, 32000, 1234, 0, 0xDC, 0x8000]


def test_samples_saturate(m):
    for volts, torque, hall in [(20, 0x7FFF, 0xFFFF), (-20, 0x8000, 0)]:
        m["torque_v"] = m["hall_v"] = volts
        assert (m.sample(TORQUE), m.sample(HALL)) == (torque, hall)


@pytest.mark.parametrize("divider", [1, 7, 32])
def test_the_rate_and_when_a_capture_can_be_read(m, divider):
    assert m.ask(READ) == NOT_READY
    m.arm(bits(HALL), 700, before=300, divider=divider)
    m.step(divider * 0.01 - 0.0005)
    assert m.ask(READ) == NOT_READY
    m.step(0.0005)
    before, records = m.fetch()
    assert (before, len(records)) == (0, 1000)
    assert m.ask(READ) == NOT_READY
    assert m.ask(frame(0x40, b"\1")) + m.port.read(1) == b"\x1240000000000000\r\r"


def test_a_full_capture_waits_for_a_slow_reader_and_holds_up_nobody(serve):
    bench = serve("m=mcd123114", "other=mcd123114")
    m, other = Mcd(bench), Mcd(bench, "other")
    m.arm(bits(HALL), 131071)
    for word in (0x120D, 0x0D12, 0x1113, 0x030A):
        m["hall_v"] = word * 5.12 / 65536
        m.step(0.4)
    assert m.ask(READ) == b"\x124000000001FFFF\r"
    data = b""
    while len(data) < 2 * 131071:
        other.step(0.1)
        assert other(0x66) == b"\x01\xA0"
        data += m.port.read(min(10000, 2 * 131071 - len(data)))
    assert data + m.port.read(1) == (b"\x12\x0D" * 40000 + b"\x0D\x12" * 40000 +
                                     b"\x11\x13" * 40000 + b"\x03\x0A" * 11071 + b"\r")
    assert m(0x66) == b"\x01\xA0"


@pytest.mark.parametrize("source, threshold", [
    (TORQUE, 2500), (CURRENT, 4000), (HALL, 40000), (HALL_SUPPLY, 16000), (ENCODER, 500),
    (SSI, 2000), (AUX, 20000)])
def test_the_trigger_record_is_the_first_after_those_before(m, source, threshold):
    for edge, duty, mode, aux_v in [(RISING, 0.3, DRIVE | HALL_ON, 9), (0, 0, 0, 0)]:
        m.arm(bits(source), 50, before=77, mode=edge, trigger=source, threshold=threshold,
              divider=3)
        m.step(0.01)
        assert m.ask(READ) == NOT_READY
        m.motor(duty, mode)
        m["aux_v"] = aux_v
        m.step(2)
        before, records = m.fetch()
        values = records[:, 0] if source == HALL else signed(records[:, 0])
        beyond = (values - threshold) * (1 if edge else -1) >= 0
        assert (before, len(records), np.argmax(beyond)) == (77, 127, 77)


def test_the_ring_keeps_the_latest_records_in_order(m):
    m.arm(bits(HALL, SSI), 1000, before=3001, mode=RISING, trigger=SSI, threshold=3000, divider=2)
    m.motor(0.5, DRIVE | HALL_ON)
    m.step(1)
    before, records = m.fetch()
    assert (before, records[before - 1, 1], records[before, 1]) == (3001, 2999, 3000)
    assert set(np.diff(records[:, 1])) == {0, 1}
    assert records[:, 0] * 5.12 / 65536 == approx(0.5 + records[:, 1] / 1024, abs=0.001)


@pytest.mark.parametrize("volts, fires", [(5, True), (12, False)])
def test_aux_is_compared_as_signed(m, volts, fires):
    m["aux_v"] = 0
    m.arm(bits(AUX), 1, mode=RISING, trigger=AUX, threshold=round(3.3 / 18.7 * 65536))
    m["aux_v"] = volts
    m.step(0.001)
    assert len(m.fetch(abort=True)[1]) == fires


def test_a_negative_threshold(m):
    m.arm(bits(TORQUE), 1, before=1, mode=0, trigger=TORQUE, threshold=-3200)
    for volts in (2, -0.5, -1.5):
        m["torque_v"] = volts
        m.step(0.001)
    assert list(signed(m.fetch()[1][:, 0])) == [-1600, -4800]


@pytest.mark.parametrize("mode, before", [(RISING, 20), (RISING | HOLD_OFF, 250), (0, 90)])
def test_hold_off_and_the_pwm_line_as_trigger(m, mode, before):
    m.pwm(period_us=1000, pulse_us=300)
    m.step(0.0012)
    m.arm(bits(DIGITAL), 70, before=250, mode=mode, trigger=DIGITAL)
    m.step(0.01)
    got, records = m.fetch()
    line = records[:, 0] >> 3 & 1
    assert (got, len(records)) == (before, before + 70)
    assert list(line[got - 1:got + 1]) == ([0, 1] if mode & RISING else [1, 0])


def test_an_abort_returns_what_exists(m):
    m.arm(bits(HALL), 1000, before=500, mode=RISING, trigger=HALL, threshold=30000)
    m.step(0.002)
    before, records = m.fetch(abort=True)
    assert (before, len(records)) == (200, 200)
    m.arm(bits(HALL), 1000, before=500, mode=RISING, trigger=HALL, threshold=30000)
    m.step(0.02)
    m["hall_v"] = 5
    m.step(0.003)
    before, records = m.fetch(abort=True)
    assert (before, list(records[:, 0])) == (500, [0] * 500 + [64000] * 300)


@pytest.mark.parametrize("prescaler", [1, 4])
def test_a_record_for_each_encoder_step(m, prescaler):
    m.encoder(prescaler=prescaler)
    m.arm(bits(ENCODER, SSI), 5000, mode=AT_ONCE | PER_STEP)
    m.motor(1)
    m.step(1)
    records = m.fetch(abort=True)[1]
    assert list(records[:, 0]) == list(range(1, 1024 // prescaler + 1))
    assert records[:, 1] == approx(records[:, 0] * prescaler * 4 - 2, abs=1)


# ---- The encoder ----

@pytest.mark.parametrize("settings, opened, shut", [
    ({"mode": 0x04}, 65536 - 1024, 0),
    ({"mode": 0x40, "offset": 65000}, 488, 65000),
    ({"offset": 100}, 1024, 0),
    ({"prescaler": 16}, 64, 0),
    ({"maximum": 999}, 24, 0),
    ({"mode": 0x04, "maximum": 999}, 976, 0),
    ({"mode": 0x01}, 256, 0),
    ({"mode": 0x05}, 65536 - 256, 0)])
def test_counting(m, settings, opened, shut):
    m.encoder(**settings)
    m.motor(1)
    m.step(0.5)
    assert m.position() == (opened, 4096)
    m.motor(0, 0)
    m.step(1)
    assert m.position() == (shut, 0)


@pytest.mark.parametrize("mode, counts", [(0x20, [0, 7, 7]), (0x10, [0, 0, 7]), (0, [0, 0, 0])])
def test_an_edge_on_pin_13_loads_the_offset(m, mode, counts):
    m.encoder(mode, offset=7)
    for volts, count in zip([3.2, 3.4, 3.2], counts):
        m["aux_v"] = volts
        m.step(0.001)
        assert m.position()[0] == count


def test_the_counter_reads_zero_until_its_index(m):
    m.encoder(0x28, offset=7)
    m.motor(1)
    m.step(0.5)
    assert m.position() == (0, 4096)
    m["aux_v"] = 5
    m.step(0.001)
    assert m.position() == (7, 4096)


def test_unplugged_sensors(m):
    m.motor(0.5, DRIVE | HALL_ON)
    m.step(0.1)
    m["fault.sensor"] = 1
    frozen = m.position()
    m.step(1)
    assert frozen[0] > 0 and (m.position(), m.sample(HALL)) == (frozen, 0)


# ---- The PID ----

@pytest.mark.parametrize("source, setpoint, gains", [
    (1, hall_counts(2.5), {"p": 40, "i": 1, "period": 1000}),
    (2, 2048, {"p": 500, "i": 10, "period": 1000}),
    (3, 512, {"p": 2000, "i": 40, "period": 1000})])
def test_the_pid_holds_the_flap_against_the_spring(m, source, setpoint, gains):
    m.pid(source, setpoint, sum_limit=65535, **gains)
    m.motor(0, DRIVE | HALL_ON | FROM_PID)
    for load_nm in (0, 0.005):
        m["load_nm"] = load_nm
        m.step(3)
        assert m["flap_deg"] == approx(45, abs=0.2)
        assert m["current_a"] == approx(((0.4 + 0.45) / 50 + load_nm) / 0.02, abs=0.09)


def test_the_pid_holds_a_torque_either_way(m):
    m["locked"] = 1
    m.motor(0, DRIVE | FROM_PID)
    for volts in (1.5, -1.5):
        m.pid(0, round(volts * 3200), i=2, sum_limit=65535)
        m.step(0.2)
        assert m["torque_v"] == approx(volts, abs=0.015)


def pulse_us(m, seconds):
    m.step(seconds)
    return round(m["pwm_out_duty"] * 1000)


def test_the_three_parts_and_their_limits_on_the_pwm_output(m):
    m["hall_v"] = 1
    m.pwm(ACTIVE_HIGH | PWM_FROM_PID, period_us=1000)
    error, wide = hall_counts(1) + 100, (-500, 500)
    m.pid(1, error, p=512, limits=wide)
    assert pulse_us(m, 0.002) == 200
    m.pid(1, error, p=512, limits=(0, 60))
    assert pulse_us(m, 0.002) == 120
    m.pid(1, error - 200, p=512, limits=(-70, 500))
    assert pulse_us(m, 0.002) == 140  # a PWM has no sign
    m(0x81, b"\x80" + bytes(14))
    assert pulse_us(m, 0.002) == 0

    m.pid(1, error, i=128, sum_limit=350, limits=wide, period=1000)
    assert [pulse_us(m, 0.015 if n == 0 else 0.01) for n in range(5)] == [50, 100, 150, 175, 175]

    m.pid(1, error, d=256, limits=wide, period=1000)
    m.step(0.005)
    m["hall_v"] = 1 - 64 * 5.12 / 65536
    assert [pulse_us(m, 0.01), pulse_us(m, 0.01)] == [64, 0]


@pytest.mark.parametrize("mode, error, amperes", [(DRIVE, 100, 1.2), (DRIVE, -100, -1.2),
                                                  (ENABLE, 100, -1.2)])
def test_the_sign_of_the_pid_and_the_direction_bit(m, mode, error, amperes):
    m["locked"] = 1
    m.pid(3, error, p=256)
    m.motor(1, mode | FROM_PID)
    m.step(0.02)
    assert m["current_a"] == approx(amperes)
