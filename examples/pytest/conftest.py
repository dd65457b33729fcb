"""A pytest fixture that serves a bench on the stepped clock. Copy it into your own tests."""
import json
import os
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

PROGRAM = os.environ.get("DRIVEBENCH", "drivebench")
BENCH_FILE = Path(__file__).parents[1] / "machine" / "saw.ini"


class Bench:
    """The world around the drives: bench["belt.locked"] = 1, bench.step(0.5)."""

    def __init__(self, folder: Path, control: socket.socket) -> None:
        self.folder = folder
        self._lines = control.makefile("rw")

    def _call(self, method: str, params: Any) -> Any:
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        print(json.dumps(request), file=self._lines, flush=True)
        reply = json.loads(self._lines.readline())
        if "error" in reply:
            raise RuntimeError(reply["error"]["message"])
        return reply["result"]

    def __getitem__(self, signal: str) -> Any:
        return self._call("get", [signal])[0]

    def __setitem__(self, signal: str, value: float) -> None:
        self._call("set", {signal: value})

    def step(self, seconds: float) -> None:
        self._call("step", {"us": round(seconds * 1e6)})

    def port(self, bus: str) -> str:
        return str(self.folder / f"{bus}.tty")


@pytest.fixture
def bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as control:
        command = [PROGRAM, "serve", str(BENCH_FILE), "--clock", "step", "--dir", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout and "ready\n" in server.stdout, "the bench did not start"
                control.connect(f"{folder}/control.sock")
                yield Bench(Path(folder), control)
            finally:
                server.terminate()
