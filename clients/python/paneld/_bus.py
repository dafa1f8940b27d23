"""One connection to a message bus. A thread always reads it, so that the bus never backs up."""

import array
import contextlib
import itertools
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# jeepney has no type information.
import jeepney  # type: ignore[import-untyped]
from jeepney.io.blocking import open_dbus_connection  # type: ignore[import-untyped]

from ._errors import Gone, Interrupted, InvalidArgument, Unavailable, from_reply
from ._promise import Promise
from ._values import check_length

Body = tuple[Any, ...]
_Field = jeepney.HeaderFields


@dataclass(frozen=True)
class Signal:
    sender: str
    path: str
    member: str
    body: Body


def connect(address: str) -> Any:
    """A blocking connection of jeepney's."""
    known = {"system": "SYSTEM", "session": "SESSION"}
    try:
        return open_dbus_connection(known.get(address, address), enable_fds=True, auth_timeout=10)
    except KeyError as unset:
        raise Unavailable(f"there is no session bus: {unset} is not set") from None
    except (OSError, jeepney.AuthenticationError, jeepney.DBusErrorResponse) as error:
        raise Unavailable(f"cannot reach the bus {address!r}: {error}") from None
    except (ValueError, RuntimeError):
        raise InvalidArgument(
            f"bus must be system, session or an address such as unix:path=/run/bus, not {address!r}"
        ) from None


def method_call(to: str, path: str, method: str, signature: str = "", body: Body = ()) -> Any:
    """`method` starts with its interface."""
    interface, member = method.rsplit(".", 1)
    target = jeepney.DBusAddress(path, to, interface)
    return jeepney.new_method_call(target, member, signature or None, body)


def call_if_running(address: str, to: str, path: str, method: str, *strings: str) -> None:
    """Makes one call with no thread, since none starts while the interpreter exits."""
    message = method_call(to, path, method, "s" * len(strings), strings)
    message.header.flags |= jeepney.MessageFlag.no_auto_start
    with contextlib.suppress(OSError), connect(address) as connection:
        connection.send_and_get_reply(message, timeout=2)


class Bus:
    """One thread makes the calls, and waits `patience` seconds for each reply.

    `on_signal` and `on_end` run on the reading thread, so they must make no call.
    """

    def __init__(
        self,
        address: str,
        patience: float | None,
        on_signal: Callable[[Signal], None],
        on_end: Callable[[], None],
    ) -> None:
        self._connection, self.patience = connect(address), patience
        self.name: str = self._connection.unique_name
        self.is_open = True
        self._serials = itertools.count(2)  # Hello had the first.
        self._waiting: dict[int, tuple[str, Promise[Body]]] = {}
        self._abandoned = ""
        # Keeps the reader from closing the socket during a send.
        self._sending = threading.Lock()
        self.reader = threading.Thread(
            target=self._read, args=(on_signal, on_end), name="paneld bus", daemon=True
        )
        self.reader.start()

    def begin(self, to: str, path: str, method: str, signature: str, body: Body) -> Promise[Body]:
        """Sends a call, whose reply any thread may wait for."""
        serial, descriptors = next(self._serials), array.array("i")
        message = method_call(to, path, method, signature, body)
        data = message.serialise(serial=serial, fds=descriptors)
        check_length(data)
        reply: Promise[Body] = Promise()
        self._waiting[serial] = to, reply
        try:
            if to == self._abandoned:
                raise Gone("paneld has given up that connection")
            self._send(data, descriptors)
        except BaseException:
            self._waiting.pop(serial, None)
            raise
        return reply

    def call(self, to: str, path: str, method: str, signature: str = "", body: Body = ()) -> Body:
        return self.begin(to, path, method, signature, body).wait(self.patience)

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
                pending.fail(Interrupted("paneld has given up that connection"))

    def close(self) -> None:
        self.is_open = False
        with contextlib.suppress(OSError):
            self._connection.sock.shutdown(socket.SHUT_RDWR)

    def disown(self) -> None:
        """Closes a forked process's copy of the socket, and leaves the parent's alone."""
        self.is_open = False
        self._connection.close()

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
                    if name := fields.get(_Field.error_name):
                        call[1].fail(from_reply(name, str(message.body[0]) if message.body else ""))
                    else:
                        call[1].keep(tuple(message.body))
        except OSError:
            pass
        finally:
            self.close()
            with self._sending:
                self._connection.close()
            for _, pending in self._waiting.copy().values():
                pending.fail(Interrupted("the bus has closed the connection"))
            on_end()
