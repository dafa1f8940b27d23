"""Follows the daemon through restarts, on the session's thread. Signals come on the bus's."""

import logging
from collections.abc import Callable
from typing import Any

from ._bus import Bus, Signal
from ._daemon import ROOT, SERVICE, Daemon, Screen
from ._errors import AccessDenied, Error, Gone, Unavailable
from ._events import Button, Finger, Redraw
from ._holdings import Holdings
from ._log import report

Repaint = Callable[[Daemon, Screen], object]


class Tracker:
    """`wake` asks the session's thread to call `refresh`."""

    def __init__(
        self,
        address: str,
        service: str,
        patience: float | None,
        holdings: Holdings,
        wake: Callable[[], None],
    ) -> None:
        self._address, self._service, self._patience = address, service, patience
        self._holdings, self._wake = holdings, wake
        self.bus: Bus | None = None
        self.daemon: Daemon | None = None
        self.screen = Screen((0, 0), 0, "", "")
        # For a program that cannot take a Redraw.
        self.repaint: Repaint | None = None
        self._has_met = False
        # The bus's thread leaves word in these.
        self.is_stale = False
        self._has_turned = False
        self._expired: list[tuple[str, str]] = []

    @property
    def is_connected(self) -> bool:
        return self.bus is not None and self.bus.is_open

    def make_contact(self) -> None:
        """Only this goes to the well-known name, and may have the bus start the service."""
        bus = self._connect()
        try:
            bus.call(self._service, ROOT, "org.freedesktop.DBus.Peer.Ping")
            self.daemon = Daemon(bus, bus.ask_bus("GetNameOwner", self._service)[0])
            self.screen, self._has_met = self.daemon.screen(), True
        except Gone:
            where = f"{self._service} on the bus {self._address!r}"
            raise Unavailable(f"no paneld is running as {where}") from None
        except AccessDenied as error:
            raise AccessDenied(f"this user must be in the group panel: {error}") from None

    def mark_stale(self) -> None:
        self.is_stale = True
        self._wake()

    def refresh(self) -> None:
        if self.is_connected and not self.is_stale:
            return
        self.is_stale = False
        try:
            bus = self.bus
            if bus is None or not bus.is_open:
                self.drop_daemon()
                bus = self._connect()
            self._catch_up(bus, bus.ask_bus("GetNameOwner", self._service)[0])
        except Gone:
            self.drop_daemon()
        except (Error, OSError) as error:
            # A new connection is the one way to be sure of what the daemon holds for us.
            self.disconnect()
            self.drop_daemon()
            report(logging.DEBUG, f"Cannot reach paneld: {error}")
        while self._expired:
            sender, path = self._expired.pop(0)
            if self.daemon and self.daemon.name == sender:
                self.daemon.forget(path)
                if layer := self._holdings.layer_at(path):
                    self._holdings.expire(layer)

    def disconnect(self) -> None:
        """Any thread may call it. It ends the calls that are under way."""
        if self.bus:
            self.bus.close()

    def drop_daemon(self, *, is_news: bool = True) -> None:
        daemon, self.daemon = self.daemon, None
        if daemon:
            daemon.close()
            self._holdings.inbox.release()
            if is_news:
                report(logging.WARNING, "paneld has left the bus; waiting for it to return")

    def _connect(self) -> Bus:
        bus = self.bus = Bus(self._address, self._patience, self._on_signal, self.mark_stale)
        owners = f"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{self._service}'"
        changes = f"sender='{self._service}',member='PropertiesChanged',arg0='{SERVICE}'"
        for rule in (owners, changes):
            bus.ask_bus("AddMatch", f"type='signal',{rule}")
        return bus

    def _catch_up(self, bus: Bus, owner: str) -> None:
        daemon = self.daemon
        is_new = daemon is None or daemon.name != owner
        if daemon is None or is_new:
            self.drop_daemon()
            daemon = self.daemon = Daemon(bus, owner)
            self._holdings.restore(daemon)
        has_turned, self._has_turned = self._has_turned, False
        before, self.screen = self.screen, daemon.screen()
        if self._has_met and (is_new or has_turned or before != self.screen):
            self._holdings.inbox.put(Redraw(self.screen.size))
            if self.repaint:
                self.repaint(daemon, self.screen)
        self._has_met = True

    def _on_signal(self, signal: Signal) -> None:
        daemon, inbox = self.daemon, self._holdings.inbox
        if signal.sender == "org.freedesktop.DBus" and signal.member == "NameOwnerChanged":
            self.mark_stale()
            if daemon and daemon.name == signal.body[1]:
                daemon.bus.abandon(daemon.name)
        elif daemon is None or signal.sender != daemon.name:
            return
        elif signal.member == "PropertiesChanged":
            self._on_change(signal.body[1])
        elif signal.member == "Button":
            inbox.put(Button(*signal.body))
        elif signal.member == "Closed":
            self._expired.append((signal.sender, signal.path))
            self.mark_stale()
        elif signal.member == "Touch":
            layer = self._holdings.layer_at(signal.path)
            if layer or signal.path == ROOT:
                phase, x, y, pressure = signal.body
                inbox.put(Finger(phase, x, y, pressure, layer))

    def _on_change(self, changed: dict[str, tuple[str, Any]]) -> None:
        # A turn and a turn back leave the same screen, but the program may have drawn between.
        if "Rotation" in changed and changed["Rotation"][1] != self.screen.rotation:
            self._has_turned = True
        if changed.keys() & {"Width", "Height", "Rotation", "Format", "Model"}:
            self.mark_stale()
