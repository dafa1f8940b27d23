"""Calls marshalled ahead of time. A library's own delay would flatter a ratio of latencies."""

import os
import socket
import struct
from pathlib import Path

METHOD_CALL, METHOD_RETURN, ERROR = 1, 2, 3


def string(text: str) -> bytes:
    return struct.pack("<I", len(text)) + text.encode() + b"\0"


def marshal(name: str, path: str, method: str, signature: str = "", body: bytes = b"") -> bytes:
    interface, member = method.rsplit(".", 1)
    fields = b""
    for code, kind, value in (
        (1, b"o", string(path)),
        (2, b"s", string(interface)),
        (3, b"s", string(member)),
        (6, b"s", string(name)),
        (8, b"g", bytes([len(signature)]) + signature.encode() + b"\0"),
    ):
        fields += bytes(-len(fields) % 8) + bytes([code, 1]) + kind + b"\0" + value
    start = struct.pack("<cBBBIII", b"l", METHOD_CALL, 0, 1, len(body), 1, len(fields))
    return start + fields + bytes(-len(fields) % 8) + body


class Wire:
    """One call at a time, so that all can have the same serial."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(str(path))
        self.replies = self.socket.makefile("rb")
        self.send(b"\0AUTH EXTERNAL %s\r\n" % str(os.getuid()).encode().hex().encode())
        self.replies.readline()
        bus = "org.freedesktop.DBus"
        self.send(b"BEGIN\r\n" + marshal(bus, "/org/freedesktop/DBus", f"{bus}.Hello"))
        self.wait_for_reply()

    def send(self, message: bytes) -> None:
        self.socket.sendall(message)

    def wait_for_reply(self) -> None:
        kind = None
        while kind != METHOD_RETURN:
            kind, body, fields = struct.unpack("<xBxxI4xI", self.replies.read(16))
            rest = self.replies.read(fields + -fields % 8 + body)
            if kind == ERROR:
                raise SystemExit(f"The call failed: {rest!r}")
