"""Follows the daemon through restarts, and gives each new one what the program holds."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from ._bus import Body, Bus, Signal
from ._daemon import ROOT, SERVICE, Daemon, Screen
from ._errors import AccessDenied, Closed, Error, Gone, Unavailable
from ._events import Button, Finger, Inbox, Redraw

T = TypeVar("T")
log = logging.getLogger("paneld")
_RETRY_SECONDS = 0.5
# A call that brings the daemon down must not be repeated for ever.
_MOST_TRIES = 3


class Kept(Protocol):
    """What a session needs of a layer."""

    _address: str | None

    def close(self) -> None: ...

    def _restore(self, daemon: Daemon) -> None: ...

    def _expire(self) -> None: ...


class Session:
    def __init__(self, address: str, service: str, wait: float | None, touch: type[Finger]) -> None:
        self._address, self._service, self._wait = address, service, wait
        self.inbox, self._touch = Inbox(), touch
        # Guards all below. The bus's thread never takes it, because a holder may await a reply.
        self.lock = threading.Condition()
        # Oldest first, which decides between layers of equal z.
        self.layers: list[Kept] = []
        # The calls whose effect ends with the daemon: subscriptions and the backlight's hold.
        self._standing: set[str] = set()
        self._daemon: Daemon | None = None
        self._is_closed = False
        # The bus's thread leaves word in these.
        self._stale = threading.Event()
        self._has_turned = False
        self._expired: list[tuple[str, str]] = []
        self.known = Screen((0, 0), 0, "", "")

        self._bus = self._connect()
        try:
            self._first_contact()
        except BaseException:
            self.close()
            raise
        threading.Thread(target=self._keep, name="paneld keeper", daemon=True).start()

    def run(
        self, step: Callable[[Daemon], T], then: Callable[[Daemon, T], object] | None = None
    ) -> T:
        """Takes a step with the daemon. If that is away or leaves, starts again with the next one.

        `then` follows without the lock, so that a long wait holds up no other thread.
        """
        for _ in range(_MOST_TRIES):
            try:
                with self.lock:
                    daemon = self._await_daemon()
                    result = step(daemon)
                if then:
                    then(daemon, result)
                return result
            except Gone:
                self._stale.set()
        raise Unavailable(f"paneld has left {_MOST_TRIES} times during this call")

    def call(self, method: str, /, **values: Any) -> Body:
        return self.run(lambda daemon: daemon.call(ROOT, method, **values))

    def read(self, interface: str, name: str) -> Any:
        return self.run(lambda daemon: daemon.properties(interface))[name]

    def begin(self, method: str) -> None:
        """Makes a call now, and again with each new daemon."""
        with self.lock:
            self.call(method)
            self._standing.add(method)

    def end(self, begun: str, method: str) -> None:
        with self.lock:
            self._standing.discard(begun)
            self.give_up(lambda daemon: daemon.call(ROOT, method))

    def give_up(self, step: Callable[[Daemon], object]) -> None:
        """Lets go of something. There is no need to wait, as a new daemon will not have it."""
        with self.lock, contextlib.suppress(Gone, Closed):
            if self._daemon:
                step(self._daemon)

    def screen(self, *, ask: bool = False) -> Screen:
        """The screen, or the last one known while the daemon is away."""
        with self.lock:
            if ask or self._stale.is_set():
                self._refresh()
            return self.known

    def close(self) -> None:
        self._is_closed = True
        # First, so that another thread's call ends and frees the lock.
        self._bus.close()
        self.inbox.close()
        with self.lock:
            self._bus.close()
            self._drop_daemon()
            self._stale.set()
            self.lock.notify_all()

    def _connect(self) -> Bus:
        bus = Bus(self._address, self._on_signal, self._stale.set)
        owners = f"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{self._service}'"
        changes = f"sender='{self._service}',member='PropertiesChanged',arg0='{SERVICE}'"
        try:
            for rule in (owners, changes):
                bus.ask_bus("AddMatch", f"type='signal',{rule}")
        except BaseException:
            bus.close()
            raise
        return bus

    def _first_contact(self) -> None:
        try:
            # Only this call goes to the well-known name, and may have the bus start the service.
            self._bus.call(self._service, ROOT, "org.freedesktop.DBus.Peer.Ping")
            self._daemon = Daemon(self._bus, self._bus.ask_bus("GetNameOwner", self._service)[0])
            self.known = self._daemon.screen()
        except Gone:
            where = f"{self._service} on the bus {self._address!r}"
            raise Unavailable(f"no paneld is running as {where}") from None
        except AccessDenied as error:
            raise AccessDenied(f"this user must be in the group panel: {error}") from None

    def _await_daemon(self) -> Daemon:
        deadline = None if self._wait is None else time.monotonic() + self._wait
        while not self._is_closed:
            if self._stale.is_set():
                self._refresh()
            if self._daemon:
                return self._daemon
            if not self.lock.wait(None if deadline is None else deadline - time.monotonic()):
                raise Unavailable(f"paneld has left, and is not back after {self._wait} s")
        raise Closed("the display is closed")

    def _keep(self) -> None:
        """Restores the session even while the program makes no call."""
        while not self._is_closed:
            # A daemon announces itself, but a bus does not.
            self._stale.wait(None if self._bus.is_open else _RETRY_SECONDS)
            with self.lock:
                self._refresh()

    def _refresh(self) -> None:
        if self._is_closed:
            return
        self._stale.clear()
        try:
            if not self._bus.is_open:
                self._drop_daemon()
                self._bus = self._connect()
            self._catch_up(self._bus.ask_bus("GetNameOwner", self._service)[0])
        except Gone:
            self._drop_daemon()
        except BaseException as error:
            # A new connection is the one way to be sure of what the daemon holds for us.
            self._bus.close()
            self._drop_daemon()
            if not isinstance(error, Error):
                raise
            log.debug("Cannot reach paneld: %s", error)
        while self._expired:
            sender, path = self._expired.pop(0)
            if self._daemon and self._daemon.name == sender:
                self._daemon.forget(path)
                for layer in [layer for layer in self.layers if layer._address == path]:
                    layer._expire()

    def _catch_up(self, owner: str) -> None:
        daemon = self._daemon
        is_new = daemon is None or daemon.name != owner
        if daemon is None or is_new:
            self._drop_daemon()
            daemon = self._daemon = Daemon(self._bus, owner)
            self._restore(daemon)
        has_turned, self._has_turned = self._has_turned, False
        before, self.known = self.known, daemon.screen()
        if is_new or has_turned or before != self.known:
            self.inbox.put(Redraw(self.known.size))
        self.lock.notify_all()

    def _restore(self, daemon: Daemon) -> None:
        log.info("paneld is back")
        for layer in list(self.layers):
            layer._restore(daemon)
        for method in self._standing:
            try:
                daemon.call(ROOT, method)
            except Unavailable:
                raise
            except Error as error:
                log.warning("The restarted paneld refuses %s: %s", method, error)

    def _drop_daemon(self) -> None:
        daemon, self._daemon = self._daemon, None
        if daemon:
            daemon.close()
            self.inbox.release()
            for layer in self.layers:
                layer._address = None
            if not self._is_closed:
                log.warning("paneld has left the bus; waiting for it to return")

    def _on_signal(self, signal: Signal) -> None:
        daemon = self._daemon
        if signal.sender == "org.freedesktop.DBus" and signal.member == "NameOwnerChanged":
            self._stale.set()
            if daemon and daemon.name == signal.body[1]:
                daemon.bus.abandon(daemon.name)
        elif daemon is None or signal.sender != daemon.name:
            return
        elif signal.member == "PropertiesChanged":
            self._on_change(signal.body[1])
        elif signal.member == "Button":
            self.inbox.put(Button(*signal.body))
        elif signal.member == "Closed":
            self._expired.append((signal.sender, signal.path))
            self._stale.set()
        elif signal.member == "Touch":
            touched = [layer for layer in list(self.layers) if layer._address == signal.path]
            if touched or signal.path == ROOT:
                phase, x, y, pressure = signal.body
                self.inbox.put(self._touch(phase, x, y, pressure, touched[0] if touched else None))

    def _on_change(self, changed: dict[str, tuple[str, Any]]) -> None:
        # A turn and a turn back leave the same screen, but the program may have drawn between.
        if "Rotation" in changed and changed["Rotation"][1] != self.known.rotation:
            self._has_turned = True
        if changed.keys() & {"Width", "Height", "Rotation", "Format", "Model"}:
            self._stale.set()
