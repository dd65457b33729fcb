"""How `serve` starts and ends, and what it does to the bench folder."""
import os
import resource
import signal
import socket
import stat
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import PROGRAM, RELEASE, run
from harness.ports import REPLY, REQUEST, Port


@contextmanager
def started(*words, program=PROGRAM, **options):
    with subprocess.Popen([program, "serve", "--clock", "step", *words], stdout=subprocess.PIPE,
                          text=True, **options) as process:
        try:
            assert "ready\n" in iter(process.stdout.readline, "")
            yield process
        finally:
            process.terminate()
        assert process.wait(30) == 0


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_with_no_drive_named_it_serves_one_of_each_family(serve):
    bench = serve()
    drives = bench.call("describe")["drives"]
    families = [drive["family"] for drive in drives]
    assert len(set(families)) == len(families) and {"rs4345", "dmac", "lvd"} <= set(families)
    assert all(drive["name"] == drive["model"] for drive in drives)
    assert all(bus["path"] in bench.banner for bus in bench.call("describe")["buses"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_it_cleanly(folder, number):
    with started("a=rs434544", "lvd5",
                 preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        assert names(folder) == ["a.nvm", "a.tty", "control.sock", "lvd5.nvm", "lvd5.slcan",
                                 "lvd5.tty"]
        process.send_signal(number)
        process.wait(30)
    assert names(folder) == ["a.nvm", "lvd5.nvm"]


def test_a_second_server_is_refused(serve, folder):
    bench = serve("a=rs434544")
    assert "already running" in run("serve", "b=rs434544", status=2).stderr
    assert names(folder) == ["a.nvm", "a.tty", "control.sock"]
    assert bench.run("sim", "get", "a.power").stdout == "1\n"


def test_a_dead_servers_folder_is_taken_over(serve, folder):
    dead = serve("a=rs434544", "old=dmac23")
    dead.process.kill()
    dead.process.wait()
    assert "no bench is running" in run("sim", "get", "time_s", status=3).stderr
    bench = serve("a=rs434544")
    assert names(folder) == ["a.nvm", "a.tty", "control.sock", "old.nvm"]
    with Port.open(bench.tty("a")) as port:
        port.expect(REQUEST, REPLY)


def test_the_control_socket_is_for_its_owner(folder):
    with started("rs434544", umask=0):
        assert stat.S_IMODE((folder / "control.sock").stat().st_mode) == 0o600


def test_a_deep_folder(folder):
    deep = folder / ("d" * 100) / "with space é" / ("e" * 100)
    with started("a=rs434544", "--dir", deep):
        assert run("sim", "get", "a.power", "--dir", deep).stdout == "1\n"
        assert "1000" in run("read", "a", "SPEED", "--dir", deep).stdout
    assert names(deep) == ["a.nvm"]


def test_the_usual_folder_is_in_the_xdg_state_folder(folder, monkeypatch):
    monkeypatch.delenv("DRIVEBENCH_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", str(folder))
    with started("a=rs434544"):
        assert run("sim", "get", "a.power", "--dir", folder / "drivebench").stdout == "1\n"


def test_listens_on_loopback(serve):
    bench = serve(ini="[bus line]\ntcp = 0\n[drive a]\nmodel = rs434544\nbus = line")
    assert f"tcp:127.0.0.1:{bench.port('line')}\n" in bench.banner
    assert f" 0100007F:{bench.port('line'):04X} " in Path("/proc/net/tcp").read_text()


@pytest.mark.parametrize("words, cause", [
    (["rs43454"], "rs434544"),
    (["rs434544", "rs434544"], "already a drive"),
    (["missing.ini"], "cannot read missing.ini"),
    (["missing.ini", "rs434544"], "not both"),
    (["--clock", "soon"], "not a clock"),
    (["--seed", "x"], "--seed"),
])
def test_bad_arguments_change_nothing(folder, words, cause):
    assert cause in run("serve", *words, status=2, cwd=folder.parent).stderr
    assert not folder.exists()


def test_a_bad_bench_file_or_a_busy_port_changes_nothing(folder):
    ini = folder.parent / "bench.ini"
    drive = "[drive a]\nmodel = rs434544\nbus = line\n"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for text, cause in [("[bus line]\n" + drive + "lod_nm = 1", "bench.ini:5"),
                            (f"[bus line]\ntcp = {taken.getsockname()[1]}\n" + drive, "in use")]:
            ini.write_text(text)
            done = run("serve", ini, status=2)
            assert cause in done.stderr and done.stdout == "" and not folder.exists()


@pytest.mark.parametrize("name", ["a.tty", "control.sock"])
def test_a_users_file_is_never_replaced(folder, name):
    folder.mkdir()
    (folder / name).write_text("mine")
    assert "in the way" in run("serve", "a=rs434544", status=2).stderr
    assert names(folder) == [name] and (folder / name).read_text() == "mine"


def test_a_users_own_link_to_a_terminal_is_kept(folder):
    folder.mkdir()
    (folder / "plc.tty").symlink_to("/dev/pts/999999")
    with started("a=rs434544"):
        pass
    assert names(folder) == ["a.nvm", "plc.tty"]


def test_raises_its_own_file_limit(folder):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with started(*(f"d{n}=rs434544" for n in range(100)), program=RELEASE,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, hard))):
        with Port.open(folder / "d99.tty") as port:
            port.expect(REQUEST, REPLY)


def test_turns_clients_away_at_the_file_limit(serve):
    bench = serve(ini="[bus line]\ntcp = 0\n[drive a]\nmodel = rs434544\nbus = line",
                  program=RELEASE)
    number = bench.port("line")
    with Port.connect(number) as first:
        first.expect(REQUEST, REPLY)
        used = {int(name) for name in os.listdir(f"/proc/{bench.process.pid}/fd")}
        limit = min(set(range(len(used) + 1)) - used)
        resource.prlimit(bench.process.pid, resource.RLIMIT_NOFILE, (limit, limit))
        with Port.connect(number) as second:
            assert second.read_some() == b""
        first.expect(REQUEST, REPLY)
    assert "turned away" in bench.stderr()
