"""The python-can Bus."""
import os
import resource
import signal
import socket
import subprocess
import threading
import time
from contextlib import ExitStack

import can
import pytest

pytestmark = pytest.mark.filterwarnings("error:.*(Sanitizer|runtime error)")


def frame(identifier, data=""):
    return can.Message(arbitration_id=identifier, data=bytes.fromhex(data), is_extended_id=False)


HEARTBEAT_EACH_10_MS = frame(0x601, "2B1710000A000000")
READ_DEVICE_TYPE = frame(0x601, "4000100000000000")


@pytest.fixture
def bench(db):
    with db.Bench("x=servo402") as started:
        started.step(0.1)
        yield started


def all_of(bus):
    return list(iter(lambda: bus.recv(0), None))


def test_a_reply_and_a_step_leave_nothing_on_its_way(bench):
    bus = bench.can("x")
    bus.send(READ_DEVICE_TYPE)
    reply, = all_of(bus)
    assert (reply.arbitration_id, reply.data[4:6], reply.timestamp) == (0x581, b"\x92\x01", 0.1)
    bus.send(HEARTBEAT_EACH_10_MS)
    bench.step(1.005)
    beats = [message.timestamp for message in all_of(bus) if message.arbitration_id == 0x701]
    assert [b - a for a, b in zip(beats, beats[1:])] == pytest.approx([0.01] * (len(beats) - 1))
    assert len(beats) in (100, 101)


def test_a_step_waits_for_slow_listeners_and_for_what_they_send(bench):
    bus, heard = bench.can("x"), []

    def listener(message):
        time.sleep(0.01)
        heard.append((message.arbitration_id, bench.time))
        if message.arbitration_id == 0x701:
            bus.send(READ_DEVICE_TYPE)

    notifier = can.Notifier(bus, [listener])
    bus.send(HEARTBEAT_EACH_10_MS)
    bench.step(0.005)
    for _ in range(3):
        heard.clear()
        bench.step(0.01)
        assert heard == [(0x701, bench.time), (0x581, bench.time)]
    heard.clear()
    bench.drive("x").wait(0.02)
    assert heard == [(0x701, bench.time)] * 2 + [(0x581, bench.time)] * 2
    notifier.stop()


def test_a_listener_may_need_the_lock_of_a_sender(bench):
    """As in python-canopen, whose every send holds one lock."""
    bus, lock, heard = bench.can("x"), threading.Lock(), []

    def listener(message):
        with lock:
            heard.append(message.arbitration_id)

    notifier = can.Notifier(bus, [listener])
    with lock:
        bus.send(READ_DEVICE_TYPE)
    bench.step(0)
    assert heard == [0x581]
    notifier.stop()


def test_periodic_frames_keep_simulated_time(bench):
    sender = bench.can("x")
    hearer = bench.can("x", can_filters=[{"can_id": 0x123, "can_mask": 0x7FF}])
    task = sender.send_periodic(frame(0x123, "01"), 0.002)
    sender.send_periodic(frame(0x124), 0.001)
    bench.step(0.005)
    task.modify_data(frame(0x123, "02"))
    bench.step(0.002)
    task.stop()
    sender.send_periodic(frame(0x123, "03"), 0.01, duration=0.02)
    bench.step(0.1)
    assert [(message.timestamp, message.data[0]) for message in all_of(hearer)] == [
        (0.1, 1), (0.102, 1), (0.104, 1), (0.106, 2), (0.107, 3), (0.117, 3)]


def test_every_kind_of_frame_and_a_long_burst_arrive(bench):
    sender, hearer = bench.can("x"), bench.can("x")
    kinds = [can.Message(arbitration_id=0x1ABCDEF, data=b"12345678"),
             can.Message(arbitration_id=0x12, is_remote_frame=True, dlc=3, is_extended_id=False)]
    for message in kinds:
        sender.send(message)
        message.channel = "x"
        assert hearer.recv(5).equals(message, timestamp_delta=None)
    for bad in can.Message(is_fd=True), frame(0x800), frame(1, "00" * 9):
        with pytest.raises(can.CanOperationError):
            sender.send(bad)
    sender.send_periodic(frame(0x123), 0.0001, duration=1)
    bench.step(1)
    assert len(all_of(hearer)) == 10000


def test_python_can_finds_the_interface_on_the_running_bench(user, serve):
    serve("x=servo402", clock="real")
    program = """if True:
        import can
        with can.Bus(interface="drivebench", channel="x", bitrate=500000) as bus:
            beat = can.Message(arbitration_id=0x601, is_extended_id=False,
                               data=bytes.fromhex("2B1710000A000000"))
            bus.send_periodic(beat, 0.1)
            while (message := bus.recv(60)).data != b"\\x7f":
                pass
            print(hex(message.arbitration_id))"""
    assert subprocess.check_output(["python", "-c", program], text=True) == "0x701\n"


def test_a_suspended_or_crowded_server_is_named(db, serve, folder):
    from drivebench.canbus import Bus
    server = serve("x=servo402").process
    server.send_signal(signal.SIGSTOP)
    os.waitpid(server.pid, os.WUNTRACED)
    try:
        with pytest.raises(can.CanInitializationError, match=f"kill -CONT {server.pid}"):
            Bus("x")
    finally:
        server.send_signal(signal.SIGCONT)

    resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (64, 64))
    with ExitStack() as crowd:
        for _ in range(64):
            crowd.enter_context(socket.socket(socket.AF_UNIX)).connect(str(folder / "control.sock"))
        with pytest.raises(can.CanInitializationError, match="limit on open files"):
            Bus("x")
