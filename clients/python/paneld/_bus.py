"""One connection to a message bus. A thread always reads it, so that the bus never backs up."""

import array
import contextlib
import itertools
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

# jeepney has no type information.
import jeepney  # type: ignore[import-untyped]
from jeepney.io.blocking import open_dbus_connection  # type: ignore[import-untyped]

from ._errors import Gone, InvalidArgument, Unavailable, from_reply
from ._values import check_length

Body = tuple[Any, ...]
_Field = jeepney.HeaderFields
_REPLY_SECONDS = 60


@dataclass(frozen=True)
class Signal:
    sender: str
    path: str
    member: str
    body: Body


class Bus:
    """`on_signal` and `on_end` run on the reading thread, so they must make no call."""

    def __init__(
        self, address: str, on_signal: Callable[[Signal], None], on_end: Callable[[], None]
    ) -> None:
        known = {"system": "SYSTEM", "session": "SESSION"}
        try:
            self._connection = open_dbus_connection(
                known.get(address, address), enable_fds=True, auth_timeout=10
            )
        except KeyError as unset:
            raise Unavailable(f"there is no session bus: {unset} is not set") from None
        except (OSError, jeepney.AuthenticationError, jeepney.DBusErrorResponse) as error:
            raise Unavailable(f"cannot reach the bus {address!r}: {error}") from None
        except (ValueError, RuntimeError):
            raise InvalidArgument(
                f"bus must be system, session or an address such as unix:path=/run/bus, "
                f"not {address!r}"
            ) from None
        self.is_open = True
        self._serials = itertools.count(2)  # Hello had the first.
        self._waiting: dict[int, tuple[str, Future[Any]]] = {}
        self._abandoned = ""
        self._sending = threading.Lock()
        threading.Thread(
            target=self._read, args=(on_signal, on_end), name="paneld bus", daemon=True
        ).start()

    def call(self, to: str, path: str, method: str, signature: str = "", body: Body = ()) -> Body:
        """Calls `method`, which starts with its interface, and returns the reply."""
        interface, member = method.rsplit(".", 1)
        message = jeepney.new_method_call(
            jeepney.DBusAddress(path, to, interface), member, signature or None, body
        )
        serial, descriptors = next(self._serials), array.array("i")
        data = message.serialise(serial=serial, fds=descriptors)
        check_length(data)
        pending: Future[Any] = Future()
        self._waiting[serial] = to, pending
        try:
            if to == self._abandoned:
                raise Gone("paneld has given up that connection")
            self._send(data, descriptors)
            reply = pending.result(_REPLY_SECONDS)
        except TimeoutError:
            raise Unavailable(f"{member} had no answer in {_REPLY_SECONDS} s") from None
        finally:
            self._waiting.pop(serial, None)
        if reply.header.message_type is jeepney.MessageType.error:
            text = str(reply.body[0]) if reply.body else ""
            raise from_reply(reply.header.fields[_Field.error_name], text)
        return tuple(reply.body)

    def ask_bus(self, member: str, argument: str) -> Body:
        """Calls the bus itself."""
        name = "org.freedesktop.DBus"
        return self.call(name, "/org/freedesktop/DBus", f"{name}.{member}", "s", (argument,))

    def abandon(self, name: str) -> None:
        """Fails the calls to a connection that the bus may keep, but that will never answer.

        Only `on_signal` may call this.
        """
        self._abandoned = name
        for serial, (to, pending) in self._waiting.copy().items():
            if to == name:
                self._waiting.pop(serial, None)
                pending.set_exception(Gone("paneld has given up that connection"))

    def close(self) -> None:
        self.is_open = False
        with contextlib.suppress(OSError):
            self._connection.sock.shutdown(socket.SHUT_RDWR)

    def _send(self, data: bytes, descriptors: "array.array[int]") -> None:
        rights = [(socket.SOL_SOCKET, socket.SCM_RIGHTS, descriptors)] if descriptors else []
        with self._sending:
            try:
                sent = self._connection.sock.sendmsg([data], rights, socket.MSG_NOSIGNAL)
                if sent < len(data):
                    self._connection.sock.sendall(data[sent:], socket.MSG_NOSIGNAL)
            except BaseException as error:
                # Nothing can follow half a message, even if Ctrl-C was the cause.
                self.close()
                if isinstance(error, OSError):
                    raise Gone("the bus has closed the connection") from None
                raise

    def _read(self, on_signal: Callable[[Signal], None], on_end: Callable[[], None]) -> None:
        try:
            while True:
                message = self._connection.receive()
                fields = message.header.fields
                if message.header.message_type is jeepney.MessageType.signal:
                    sender, path = fields.get(_Field.sender, ""), fields[_Field.path]
                    on_signal(Signal(sender, path, fields[_Field.member], message.body))
                elif call := self._waiting.pop(fields.get(_Field.reply_serial), None):
                    call[1].set_result(message)
        except OSError:
            pass
        finally:
            self.close()
            with self._sending:
                self._connection.close()
            for _, pending in self._waiting.copy().values():
                pending.set_exception(Gone("the bus has closed the connection"))
            on_end()
