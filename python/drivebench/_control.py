"""A connection to the control socket of a served bench."""
import json
import os
import socket
import struct
import threading
from typing import Any

from .errors import Error, NoAnswer, error_of

INVALID_PARAMS, SERVER_ERROR = -32602, -32000
READ_SIZE = 1 << 16

_decode = json.JSONDecoder().raw_decode


def encode(method: str, params: Any) -> bytes:
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
    return json.dumps(request, allow_nan=False).encode() + b"\n"


def _connect(folder: str) -> socket.socket:
    """Through a descriptor of the folder, whose path may be too long for a socket's address."""
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(None)
    try:
        place = os.open(folder, os.O_PATH)
        try:
            connection.connect(f"/proc/self/fd/{place}/control.sock")
        finally:
            os.close(place)
    except OSError as cause:
        connection.close()
        raise NoAnswer(f"no bench is running in {folder}: {cause.strerror}") from None
    return connection


def _suspended_server(connection: socket.socket) -> int | None:
    """The process id of a server that Ctrl-Z has stopped, for which the kernel still connects."""
    credentials = struct.Struct("3i")
    pid: int = credentials.unpack(
        connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, credentials.size))[0]
    try:
        with open(f"/proc/{pid}/stat", "rb") as stat:
            return pid if stat.read().rpartition(b")")[2].startswith(b" T") else None
    except OSError:
        return None  # it is in another container


class Connection:
    """Makes one call at a time, for any thread, and passes over notifications."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._socket = _connect(folder)
        if pid := _suspended_server(self._socket):
            self._socket.close()
            raise NoAnswer(f"the bench is suspended; continue it with 'fg' or 'kill -CONT {pid}'")
        self._lock = threading.Lock()
        self._unread = b""
        self._is_closed = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def has_unread(self) -> bool:
        """Whether a notification came in with the last reply."""
        return bool(self._unread)

    def close(self) -> None:
        self._is_closed = True
        self._socket.close()

    def call(self, method: str, params: Any) -> Any:
        return self.send(encode(method, params))

    def send(self, request: bytes) -> Any:
        with self._lock:
            if self._is_closed:
                raise Error("the bench has been closed")
            try:
                try:
                    self._socket.sendall(request)
                except BrokenPipeError:
                    pass  # a bench that has turned us away has left its reason to be read
                reply = self._next_message()
                while "id" not in reply:
                    reply = self._next_message()
            except BaseException as cause:
                self._start_again(cause)
                raise
        if "result" in reply:
            return reply["result"]
        code, message = reply["error"]["code"], reply["error"]["message"]
        raise error_of(2 if code == INVALID_PARAMS else SERVER_ERROR - code, message)

    def _next_message(self) -> Any:
        line, end, self._unread = self._unread.partition(b"\n")
        while not end:
            piece = self._socket.recv(READ_SIZE)
            if not piece:
                raise ConnectionResetError
            more, end, self._unread = piece.partition(b"\n")
            line += more
        return _decode(line.decode())[0]

    def _start_again(self, cause: BaseException) -> None:
        """After Ctrl-C the reply is still to come. Hanging up drops it, and ends a long step."""
        self._socket.close()
        self._unread = b""
        if isinstance(cause, OSError) and not isinstance(cause, TimeoutError):
            raise NoAnswer(f"the bench in {self._folder} has ended") from None
        try:
            self._socket = _connect(self._folder)
        except NoAnswer:
            pass  # the next call tells of it
