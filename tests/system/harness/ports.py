"""Bare clients for the ports of a bench, and what the system knows of the server's process."""
import os
import re
import select
import socket
import struct
import time
from pathlib import Path

from pymodbus.utilities import computeCRC

PATIENCE_S = 20


def rtu(body):
    body = bytes.fromhex(body) if isinstance(body, str) else body
    return body + struct.pack(">H", computeCRC(body))


# An RS drive's address register, which holds 1 from the factory.
REQUEST, REPLY = rtu("01 03 5000 0001"), rtu("01 03 02 0001")


class Port:
    """A descriptor, with nothing set up."""

    def __init__(self, fd):
        self.fd = fd

    @classmethod
    def open(cls, path):
        return cls(os.open(path, os.O_RDWR | os.O_NOCTTY))

    @classmethod
    def connect(cls, number):
        return cls(socket.create_connection(("127.0.0.1", number)).detach())

    @classmethod
    def control(cls, folder):
        client = socket.socket(socket.AF_UNIX)
        client.connect(str(folder / "control.sock"))
        return cls(client.detach())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.fd)

    def write(self, data):
        while data:
            data = data[os.write(self.fd, data):]

    def read_some(self, size=65536):
        assert select.select([self.fd], [], [], PATIENCE_S)[0], "nothing came"
        return os.read(self.fd, size)

    def read(self, size):
        data = b""
        while len(data) < size and (piece := self.read_some(size - len(data))):
            data += piece
        return data

    def read_until(self, end):
        data = b""
        while not data.endswith(end):
            piece = self.read_some(1)
            assert piece, f"it ended after {data}"
            data += piece
        return data

    def waiting(self):
        """All that has come, without waiting."""
        data = b""
        while select.select([self.fd], [], [], 0)[0] and (piece := os.read(self.fd, 65536)):
            data += piece
        return data

    def expect(self, request, reply):
        self.write(request)
        assert (got := self.read(len(reply))) == reply, got


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def is_asleep(process):
    return Path(f"/proc/{process.pid}/stat").read_text().rpartition(") ")[2][0] == "S"


def status_number(process, key):
    return int(re.search(rf"^{key}:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text(),
                         re.MULTILINE)[1])


def cpu_ns(process):
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0])
