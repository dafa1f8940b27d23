"""A canvas above the display's own, and the events that name one."""

import math
import time
from dataclasses import dataclass
from typing import Any

from ._canvas import Canvas
from ._daemon import ROOT, Daemon
from ._errors import Closed, Error, Unavailable
from ._events import Button, Finger, Redraw
from ._session import Session, log
from ._values import arguments, milliseconds


class Layer(Canvas):
    """A transparent canvas from `Display.layer`. After a restart it is there again, but empty."""

    def __init__(
        self, session: Session, area: dict[str, int], options: dict[str, Any], timeout: float | None
    ) -> None:
        self._session, self._area, self._options = session, area, options
        self._address: str | None = None
        self._last_address = ""
        self._lifetime = None if timeout is None else milliseconds("timeout", timeout)
        with session.lock:
            session.run(lambda daemon: self._create(daemon, self._lifetime))
            self._born = time.monotonic()
            session.layers.append(self)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height in pixels."""
        return self._area["width"], self._area["height"]

    @property
    def position(self) -> tuple[int, int]:
        """Where its top left corner is on the screen."""
        return self._area["x"], self._area["y"]

    @property
    def closed(self) -> bool:
        """Whether it has been closed or has expired."""
        return self not in self._session.layers

    def move(self, x: int, y: int) -> None:
        """Moves its top left corner. It may hang over any edge."""
        self._change("Move", self._area, x=x, y=y)

    def set_z(self, z: int) -> None:
        """Restacks it. Higher is nearer."""
        self._change("SetZ", self._options, z=z)

    def set_opacity(self, opacity: float) -> None:
        """Fades it, from 0 for invisible to 1."""
        self._change("SetOpacity", self._options, opacity=opacity)

    def set_visible(self, visible: bool) -> None:
        """Hides or reveals it. A hidden layer keeps its picture, and takes no new touch."""
        self._change("SetVisible", self._options, visible=visible)

    def close(self) -> None:
        """Removes the layer. What was beneath it returns."""
        with self._session.lock:
            path = self._address
            self._remove()
            if path:

                def destroy(daemon: Daemon) -> None:
                    daemon.forget(path)
                    daemon.call(path, "Layer1.Destroy")

                self._session.give_up(destroy)

    def _path(self) -> str:
        if self._address is None:
            raise Closed("the layer has been closed, or has expired")
        return self._address

    def _change(self, method: str, kept: dict[str, Any], **values: Any) -> None:
        with self._session.lock:
            self._send(f"Layer1.{method}", *arguments(**values))
            kept.update(values)

    def _create(self, daemon: Daemon, lifetime: int | None) -> None:
        # To the daemon, 0 means never.
        options = {**self._options, "timeout_ms": None if lifetime is None else max(lifetime, 1)}
        (self._address,) = daemon.call(ROOT, "Display1.CreateLayer", **self._area, options=options)
        self._last_address = self._address or ""

    def _is_kept_by(self, daemon: Daemon) -> bool:
        """A daemon that has only made a new connection still has it, with its picture."""
        try:
            daemon.call(self._last_address, "Canvas1.MeasureText", text="", options={})
        except Unavailable:
            raise
        except Error:
            return False
        return True

    def _restore(self, daemon: Daemon) -> None:
        if self._is_kept_by(daemon):
            self._address = self._last_address
            return None
        age = math.floor((time.monotonic() - self._born) * 1000)
        left = None if self._lifetime is None else self._lifetime - age
        try:
            if left is None or left > 0:
                return self._create(daemon, left)
        except Unavailable:
            raise
        except Error as error:
            log.warning("The restarted paneld refuses a layer: %s", error)
        self._expire()

    def _expire(self) -> None:
        self._remove()
        self._session.inbox.put(Expired(self))

    def _remove(self) -> None:
        self._address = None
        if not self.closed:
            self._session.layers.remove(self)
        self._session.inbox.release(lambda held: isinstance(held, Touch) and held.layer is self)


@dataclass(frozen=True)
class Touch(Finger):
    """A finger on `layer`, in its coordinates, or on the screen. Every down gets one up."""

    layer: Layer | None = None


@dataclass(frozen=True)
class Expired:
    """A layer has reached its timeout, or a restarted daemon has refused to make it again."""

    layer: Layer


Event = Touch | Button | Redraw | Expired
