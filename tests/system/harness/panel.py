"""A WebSocket client for the panel, written from RFC 6455, and the `panel` command."""
import itertools
import json
import re
import socket
import struct
import subprocess
import time
from urllib.parse import urlsplit

from .bench import RpcError
from .program import PROGRAM

TEXT, PING, PONG = 1, 9, 10


def url_in(banner):
    return urlsplit(re.search(r"http://\S+", banner)[0])


def eventually(check, seconds=20):
    """Waits for `check` to return something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


class Socket:
    """Asks for a WebSocket on this machine; `status` says how that went."""

    def __init__(self, port, path="/rpc", **headers):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)
        headers = {"Host": f"127.0.0.1:{port}", "Upgrade": "websocket", "Connection": "Upgrade",
                   "Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Version": "13", **headers}
        lines = [f"GET {path} HTTP/1.1", *(f"{key}: {value}" for key, value in headers.items())]
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        self._input = self.socket.makefile("rb")
        self.status = int(self._input.readline().split()[1])
        while self._input.readline().strip():
            pass
        self._ids = itertools.count(1)
        self._replies = {}

    def close(self):
        self._input.close()
        self.socket.close()

    def send(self, payload, opcode=TEXT, final=True):
        """The mask is all zeros, which leaves the payload as it is."""
        size = len(payload)
        length = (bytes([0x80 | size]) if size < 126 else struct.pack(">BH", 0xFE, size)
                  if size < 65536 else struct.pack(">BQ", 0xFF, size))
        self.socket.sendall(bytes([final << 7 | opcode]) + length + bytes(4) + payload)

    def receive(self):
        while True:
            first, size = self._input.read(2)
            if size >= 126:
                size = int.from_bytes(self._input.read(2 if size == 126 else 8), "big")
            payload = self._input.read(size)
            if first & 15 != PING:
                return json.loads(payload)
            self.send(payload, PONG)

    def begin(self, method, params=None):
        """Sends a request, and returns the id to give to `finish`."""
        number = next(self._ids)
        self.send(json.dumps(
            {"jsonrpc": "2.0", "id": number, "method": method, "params": params or {}}).encode())
        return number

    def finish(self, number):
        while number not in self._replies:
            reply = self.receive()
            self._replies[reply["id"]] = reply
        reply = self._replies.pop(number)
        if "error" in reply:
            raise RpcError(reply["error"]["message"])
        return reply["result"]

    def call(self, method, params=None):
        return self.finish(self.begin(method, params))


class Panel:
    """A running `drivebench panel`, and a connection to it."""

    def __init__(self, *words):
        self.process = subprocess.Popen([PROGRAM, "panel", *words, "--http", "0"], text=True,
                                        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self.socket = Socket(url_in(self.process.stdout.readline()).port)

    def __enter__(self):
        return self.socket

    def __exit__(self, *_):
        self.process.terminate()
        try:
            assert self.process.wait(30) == 0
        finally:
            self.process.kill()
            self.process.stdout.close()
            self.socket.close()
