"""A server whose folder, descriptors or memory are not to be had."""
import contextlib
import json
import os
import re
import resource
import shutil
import signal
import socket
import subprocess

import pytest

from harness import PROGRAM, RpcError, run
from harness.ports import Port, rtu

RS = "[bus b]\ntcp = 0\n[drive m]\nmodel = rs434544\nbus = b\n"
SET_ACC, SAVE = rtu("0106500C004D"), rtu("0106502437FA")


def save(bench, port):
    for request in SET_ACC, SAVE:
        port.write(request)
        bench.step(0.01)
    return port.waiting()


def test_a_server_leaves_the_folder_that_took_its_name_alone(serve, folder):
    old = serve(ini=RS)
    with Port.open(old.tty("b")) as port:
        shutil.rmtree(folder)
        new = serve(ini=RS)
        memory = (folder / "m.nvm").read_bytes()
        save(old, port)
    assert "its folder has been deleted" in old.stderr()
    with pytest.raises(RpcError, match="folder has been deleted"):
        old.call("params.write", {"drive": "m", "name": "START", "value": "1"})
    old.stop()
    assert sorted(path.name for path in folder.iterdir()) == ["b.tty", "control.sock", "m.nvm"]
    assert (folder / "m.nvm").read_bytes() == memory
    assert "START = 0" in new.run("read", "m", "START").stdout


def test_a_server_follows_its_folder_when_that_is_moved(serve, folder):
    bench = serve(ini=RS)
    memory = (folder / "m.nvm").read_bytes()
    moved = folder.rename(folder.with_name("moved"))
    with Port.open(moved / "b.tty") as port:
        assert save(bench, port) == SET_ACC + SAVE
    bench.stop()
    assert [path.name for path in moved.iterdir()] == ["m.nvm"] and not folder.exists()
    assert (moved / "m.nvm").read_bytes() != memory


def test_a_crowd_of_clients_leaves_room_for_a_save_and_for_sim(serve, folder):
    bench = serve(ini=RS)
    memory = (folder / "m.nvm").read_bytes()
    address = "127.0.0.1", bench.port("b")
    resource.prlimit(bench.process.pid, resource.RLIMIT_NOFILE, (64, 64))
    with contextlib.ExitStack() as stack:
        crowd = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(80)]
        assert crowd[-1].recv(1) == b""
        assert save(bench, Port(crowd[0].fileno())) == SET_ACC + SAVE
        assert bench.run("sim", "get", "m.power").stdout == "1\n"
    assert (folder / "m.nvm").read_bytes() != memory
    assert bench.stderr().count("\n") == 1 and "turned away" in bench.stderr()


def test_a_client_that_the_control_socket_turns_away_is_told_why(serve, folder):
    bench = serve(ini=RS)
    resource.prlimit(bench.process.pid, resource.RLIMIT_NOFILE, (64, 64))
    with contextlib.ExitStack() as stack:
        for _ in range(64):
            last = stack.enter_context(socket.socket(socket.AF_UNIX))
            last.connect(str(folder / "control.sock"))
        assert json.loads(last.recv(4096))["error"]["code"] == -32003
        for words in ["sim", "get", "m.power"], ["read", "m", "SPEED"]:
            assert "limit on open files" in bench.run(*words, status=3).stderr


@pytest.mark.parametrize("files, cause", [(64, "limit on open files"), (512, "256 connections")])
def test_a_crowd_at_the_panel_is_warned_of_once(serve, files, cause):
    bench = serve("--http", "0", ini=RS)
    address = "127.0.0.1", int(re.search(r"http://127.0.0.1:(\d+)", bench.banner)[1])
    resource.prlimit(bench.process.pid, resource.RLIMIT_NOFILE, (files, files))
    with contextlib.ExitStack() as stack:
        crowd = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(300)]
        assert crowd[-1].recv(1) == b""
        assert bench.get("m.power") == 1
    assert bench.stderr().count("\n") == 1 and cause in bench.stderr()


def test_the_replies_to_a_batch_have_16_mib(serve, folder):
    bench = serve(*(f"d{n}=rs434544" for n in range(100)))
    calls = [("list", {})] * 1023 + [("set", {"d0.power": 0})]
    with socket.socket(socket.AF_UNIX) as control, control.makefile("rw") as lines:
        control.connect(str(folder / "control.sock"))
        print(json.dumps([{"jsonrpc": "2.0", "id": number, "method": method, "params": params}
                          for number, (method, params) in enumerate(calls)]),
              file=lines, flush=True)
        line = lines.readline()
    replies = json.loads(line)
    assert 16 << 20 < len(line) < 18 << 20 and len(replies) == 1024 and "result" in replies[0]
    assert "limit of 16 MiB" in replies[-1]["error"]["message"] and bench.get("d0.power") == 1


@pytest.mark.parametrize("inside", [".", "new/deeper"])
def test_a_read_only_folder_is_named_as_the_cause(serve, folder, inside):
    bench = serve("m=rs434544")
    bench.process.kill()
    bench.process.wait()
    folder.chmod(0o555)
    without_privilege = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
    done = subprocess.run([*without_privilege, PROGRAM, "serve", "m=rs434544", "--dir",
                           folder / inside], capture_output=True, text=True, timeout=60)
    folder.chmod(0o755)
    assert done.returncode == 2 and "Permission denied" in done.stderr


@pytest.mark.parametrize("offset", range(16, 24))
def test_a_flipped_bit_in_a_memorys_format_or_size_is_damage(serve, folder, offset):
    serve(ini=RS + "set.SPEED = 700").stop()
    memory = bytearray((folder / "m.nvm").read_bytes())
    memory[offset] ^= 0x40
    (folder / "m.nvm").write_bytes(memory)
    bench = serve(ini=RS)
    assert "is damaged" in bench.stderr() and (folder / "m.nvm.damaged").read_bytes() == memory
    assert "700" in bench.run_stepping("read", "m", "SPEED").stdout


@pytest.mark.parametrize("control, shown",
                         [("\x1b", r"\x1B"), ("\x9b", r"\x9B"), ("\x07", r"\x07")])
@pytest.mark.parametrize("words, text", [
    (["serve"], RS + "load_nm = {}[2J"),
    (["restore", "sim:rs434544"],
     "[backup]\nformat = 1\nmodel = rs434544\n[parameters]\n{}[2J = 1"),
], ids=["bench file", "backup"])
def test_a_control_character_in_a_file_is_shown_as_text(tmp_path, words, text, control, shown):
    (tmp_path / "file.ini").write_text(text.format(control), encoding="utf-8")
    message = run(*words, tmp_path / "file.ini", status=2).stderr
    assert f"{shown}[2J" in message and control not in message


@pytest.mark.parametrize("words", [["sim", "get", "m.power"], ["sim", "set", "m.power=0"],
                                   ["read", "m", "SPEED"], ["trace"]], ids=" ".join)
def test_a_suspended_server_is_named(serve, words):
    bench = serve(ini=RS)
    bench.process.send_signal(signal.SIGSTOP)
    os.waitpid(bench.process.pid, os.WUNTRACED)
    try:
        message = bench.run(*words, status=3).stderr
    finally:
        bench.process.send_signal(signal.SIGCONT)
    assert "suspended" in message and f"kill -CONT {bench.process.pid}" in message
    assert bench.get("m.power") == 1


@pytest.mark.parametrize("script, status", [
    ("exit 0", 3),
    ("kill -STOP {0}; until read _ _ s _ </proc/{0}/stat && [ $s = T ]; do :; done; exit 7", 7),
], ids=["before", "meanwhile"])
def test_run_does_not_wait_for_a_suspended_server(serve, script, status):
    bench = serve(ini=RS)
    if status == 3:
        bench.process.send_signal(signal.SIGSTOP)
        os.waitpid(bench.process.pid, os.WUNTRACED)
    try:
        done = run("run", "--", "sh", "-c", script.format(bench.process.pid), status=status,
                   start_new_session=True)
    finally:
        bench.process.send_signal(signal.SIGCONT)
    assert ("suspended" in done.stderr) == (status == 3)
    assert run("run", "--", "echo", "again").stdout == "again\n"


@pytest.mark.parametrize("words", [["read", "m", "SPEED"], ["jog", "m", "100"], ["trace"]],
                         ids=" ".join)
def test_ctrl_c_ends_the_wait_for_a_silent_server(folder, words):
    folder.mkdir()
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(str(folder / "control.sock"))
        server.listen()
        command = subprocess.Popen([PROGRAM, *words], stderr=subprocess.PIPE, text=True)
        with server.accept()[0] as connection:
            assert connection.recv(1)
            command.send_signal(signal.SIGINT)
            assert command.communicate(timeout=60)[1] == "drivebench: interrupted\n"
    assert command.returncode == 128 + signal.SIGINT
