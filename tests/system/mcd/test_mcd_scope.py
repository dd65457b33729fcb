"""`scope` on the module's own recorder, and the example that plots a flap's hysteresis."""
import re
import signal

import numpy
import pytest

from harness import ROOT, run
from harness.traces import curves, table, texts

OPEN = ["--write", "MOTOR.HALL_SUPPLY=1 MOTOR_DUTY=60 MOTOR.ENABLE=1"]
HYSTERESIS = ROOT / "build" / "checked" / "example_hysteresis"


def scope(*words, **options):
    return run("scope", "sim:mcd123114", *words, **options)


def record(*words):
    return table(scope(*words).stdout)[1]


def test_the_current_rises_with_the_motors_time_constant():
    time_s, amperes = record("CURRENT", "--write", "MOTOR_DUTY=30 MOTOR.ENABLE=1", "--trigger",
                             "CURRENT>0", "--pre", "1ms", "--for", "2ms")
    assert time_s == pytest.approx((numpy.arange(200) - 100) * 10e-6)
    ohms, henries = 2, 1.5e-3
    expected = 0.3 * 12 / ohms * (1 - numpy.exp(-numpy.maximum(time_s, 0) * ohms / henries))
    assert amperes == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("rate_hz", [100000, 12500, 1000])
@pytest.mark.parametrize("channel, trigger, is_met", [
    ("HALL", "HALL>=1V", lambda volts: volts >= 1),
    ("ENCODER", "ENCODER>100", lambda counts: counts > 100),
    ("shut=SSI*-1", "shut<-500", lambda counts: counts < -500),
])
def test_the_trigger_is_at_the_promised_row(rate_hz, channel, trigger, is_met):
    time_s, values = record(channel, *OPEN, "--trigger", trigger, "--pre", 20, "--samples", 50,
                            "--rate", rate_hz)
    assert time_s == pytest.approx((numpy.arange(50) - 20) / rate_hz)
    assert list(is_met(values)) == [False] * 20 + [True] * 30


def test_a_falling_trigger_on_the_pwm_line():
    _, line = record("DIGITAL.PWM_LINE", "--write", "PWM_PERIOD=1000 PWM_PULSE=300", "--trigger",
                     "DIGITAL.PWM_LINE<1", "--samples", 100)
    assert list(line) == [0] * 30 + [1] * 70


def test_columns_are_in_the_order_asked_for_and_there_is_a_row_a_step():
    headings, (step, ssi, hall_v, encoder) = table(
        scope("SSI", "HALL", "ENCODER", *OPEN, "--per-step", "--samples", 512).stdout)
    assert headings == ["step", "SSI (counts)", "HALL (V)", "ENCODER (counts)"]
    assert list(encoder) == list(step + 1) == list(range(1, 513))
    assert ssi == pytest.approx(encoder * 16384 / 4096, abs=2)
    assert hall_v == pytest.approx(0.5 + 4 * encoder / 1024, abs=0.01)


def test_without_a_rate_it_takes_the_fastest_that_fits():
    time_s, _, _ = record("TORQUE", "AUX", "--for", "700ms")
    assert (len(time_s), time_s[1]) == (35000, 20e-6)


@pytest.mark.parametrize("words, status, cause", [
    (["TORQUE", "--rate", "100k", "--for", "2s"], 1, "holds 131071 samples"),
    (["TORQUE", "--rate", "200k"], 2, "at most 100000"),
    (["TORQUE", "--trigger", "TORQUE>11"], 2, "beyond the range"),
    (["TORQUE", "--trigger", "TORQUE>1", "--for", "1ms", "--timeout", "50ms"], 1, "timed out"),
    (["TORQUE", "--per-step", "--for", "50ms"], 1, "no step"),
    (["TORQUE", "--per-step", "--rate", "1k"], 2, "no rate"),
    (["STATUS", "--per-step"], 1, "does not see STATUS"),
    (["TORQUE", "--samples", 5, "--rate", "30k"], 0, "nearest rate is 33333"),
    (["TORQUE", "STATUS", "--samples", 5], 0, "polled instead"),
    (["TORQUE", "--samples", 5, "--rate", "0.1", "--trigger", "DIGITAL.A>0", "--timeout", "1ms"],
     1, "cannot trigger on DIGITAL.A"),
])
def test_what_the_recorder_cannot_do_is_told(words, status, cause):
    assert cause in scope(*words, status=status).stderr


def test_a_time_out_keeps_the_steps_and_stops_the_motor(tmp_path, serve):
    bench = serve("m=mcd123114")
    done = bench.run_stepping("scope", "m", "ENCODER", *OPEN, "--per-step", "--samples", 5000,
                              "--timeout", "500ms", "-o", tmp_path / "a.csv", status=1)
    assert "of 5000 samples" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.partial.csv"]
    bench.step(2)
    assert bench.get("m.flap_deg") == 0


def test_ctrl_c_fetches_what_the_module_has(tmp_path, serve):
    bench = serve("m=mcd123114")
    process = bench.start("scope", "m", "SSI", *OPEN, "--for", "40s", "-o", tmp_path / "a.csv")
    bench.step_until(lambda: bench.get("m.flap_deg") > 45)
    process.send_signal(signal.SIGINT)
    process.wait(30)
    bench.finish(process, 128 + signal.SIGINT)
    ssi = table((tmp_path / "a.csv").read_text())[1][1]
    assert ssi[-1] * 360 / 16384 == pytest.approx(bench.get("m.flap_deg"), abs=0.2)


def test_a_full_capture_of_the_frames_own_marks_comes_through_the_pty(tmp_path, serve):
    bench = serve("m=mcd123114")
    volts = 0x0D12 * 5.12 / 65536
    bench.set("m.hall_v", volts + 1e-5)
    bench.run_stepping("scope", f"mcd@{bench.tty('m')}", "HALL", "--samples", 131071, "-o",
                       tmp_path / "a.csv")
    _, (time_s, hall_v) = table((tmp_path / "a.csv").read_text())
    assert len(time_s) == 131071 and abs(hall_v - volts).max() < 1e-6


@pytest.mark.parametrize("changes", [{}, {"spring_nm_per_deg": 0.02, "friction_nm": 0.02}])
def test_the_hysteresis_plot_shows_the_bench_files_spring_and_friction(tmp_path, changes):
    text = (ROOT / "examples" / "mcd" / "flap.ini").read_text()
    for key, value in changes.items():
        text = re.sub(rf"(?<={key} = ).*", str(value), text)
    spring, friction = (float(re.search(rf"{key} = (.*)", text)[1])
                        for key in ("spring_nm_per_deg", "friction_nm"))
    (tmp_path / "flap.ini").write_text(text)
    printed = run(tmp_path / "flap.ini", tmp_path / "loop.svg", program=HYSTERESIS).stdout

    (degrees, nm), = curves(tmp_path / "loop.svg")
    turn = degrees.argmax()
    opening = numpy.interp([20, 70], degrees[:turn], nm[:turn])
    closing = numpy.interp([20, 70], degrees[:turn:-1], nm[:turn:-1])
    assert degrees.max() > 80 and degrees[-1] < 5
    assert numpy.diff([opening, closing]) / 50 == pytest.approx(spring, rel=0.05)
    assert (opening - closing) / 2 == pytest.approx(friction, rel=0.05)
    assert {"angle (°)", "torque (Nm)", printed.strip()} <= set(texts(tmp_path / "loop.svg"))
    assert list(map(float, re.findall(r"\d\.\d+", printed))) == pytest.approx(
        [spring, friction], rel=0.05)
