"""A canvas above the display's own, and the events that name one."""

import weakref
from dataclasses import dataclass
from typing import Any

from ._canvas import Canvas
from ._daemon import Daemon
from ._events import Button, Finger, Redraw
from ._holdings import HeldLayer, Lapsed
from ._session import Link
from ._values import checked


class Layer(Canvas):
    """A transparent canvas from `Display.layer`. After a restart it is there again, but empty."""

    def __init__(self, link: Link, held: HeldLayer) -> None:
        self._link, self._held = link, held
        self._area, self._options = held.area, held.options
        held.handle = weakref.ref(self)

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
        return self._held.is_closed or self._link.is_closed

    def move(self, x: float, y: float) -> None:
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
        session, held = self._link.session, self._held

        def destroy(daemon: Daemon | None) -> None:
            path = "" if held.is_closed else held.path
            session.holdings.remove(held)
            if daemon and path:
                daemon.forget(path)
                daemon.call(path, "Layer1.Destroy")

        session.let_go(destroy)

    def _path(self, daemon: Daemon) -> str:
        return self._held.path_in(daemon)

    def _life(self) -> int:
        return self._held.lives

    def _change(self, method: str, kept: dict[str, Any], **values: Any) -> None:
        def change(daemon: Daemon) -> None:
            daemon.call(self._path(daemon), f"Layer1.{method}", **values)
            kept.update(checked(**values))

        self._link.session.run(change)


@dataclass(frozen=True)
class Touch(Finger):
    """A finger on `layer`, in its coordinates, or on the screen. Every down gets one up."""

    layer: Layer | None = None


@dataclass(frozen=True)
class Expired:
    """A layer has reached its timeout, or a restarted daemon has refused to make it again."""

    layer: Layer


Event = Touch | Button | Redraw | Expired


def for_program(link: Link, event: Any) -> Event:
    """An event from the queue, with the program's own object for its layer."""

    def layer_of(held: Any) -> Layer:
        return held.handle() or Layer(link, held)

    if isinstance(event, Lapsed):
        return Expired(layer_of(event.layer))
    if isinstance(event, Finger):
        layer = layer_of(event.layer) if event.layer else None
        return Touch(event.phase, event.x, event.y, event.pressure, layer)
    same: Button | Redraw = event
    return same
