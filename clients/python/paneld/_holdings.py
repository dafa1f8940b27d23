"""What a program holds in the daemon, which each new daemon is given again."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._daemon import ROOT, Daemon
from ._errors import Closed, Error, Unavailable
from ._events import Finger, Inbox
from ._log import report


class HeldLayer:
    """It does not keep the program's Layer alive, or else no display could be dropped."""

    def __init__(self, area: dict[str, int], options: dict[str, Any], lifetime: int | None) -> None:
        self.area, self.options, self._lifetime = area, options, lifetime
        self.handle: Callable[[], Any] = lambda: None
        # In the newest daemon that has had it. A forked process has none until it uses the layer.
        self.path = ""
        # How often it has been made, each time empty.
        self.lives = 0
        self.is_closed = False
        self._born = time.monotonic()

    def path_in(self, daemon: Daemon) -> str:
        if self.is_closed:
            raise Closed("the layer has been closed, or has expired")
        if not self.path:
            self.create(daemon)
        return self.path

    def time_left(self) -> int | None:
        age = math.floor((time.monotonic() - self._born) * 1000) if self.lives else 0
        return None if self._lifetime is None else self._lifetime - age

    def create(self, daemon: Daemon) -> None:
        left = self.time_left()
        # To the daemon, 0 means never.
        options = {**self.options, "timeout_ms": None if left is None else max(left, 1)}
        (self.path,) = daemon.call(ROOT, "Display1.CreateLayer", **self.area, options=options)
        if not self.lives:
            self._born = time.monotonic()
        self.lives += 1


@dataclass(frozen=True)
class Lapsed:
    """What the queue knows of an Expired."""

    layer: HeldLayer


class Holdings:
    """Only the session's thread changes it."""

    def __init__(self) -> None:
        self.inbox = Inbox()
        # Oldest first, which decides between layers of equal z.
        self.layers: list[HeldLayer] = []
        # The calls whose effect ends with the daemon: subscriptions and the backlight's hold.
        self.standing: dict[str, set[object]] = {}

    def inherited(self) -> "Holdings":
        """The same for a forked process, which has none of them yet."""
        heir = Holdings()
        heir.layers = self.layers.copy()
        heir.standing = {method: holders.copy() for method, holders in self.standing.items()}
        return heir

    def layer_at(self, path: str) -> HeldLayer | None:
        return next((layer for layer in self.layers.copy() if layer.path == path), None)

    def remove(self, layer: HeldLayer) -> None:
        layer.is_closed = True
        self.layers = [other for other in self.layers if other is not layer]
        self.inbox.release(lambda held: isinstance(held, Finger) and held.layer is layer)

    def expire(self, layer: HeldLayer) -> None:
        self.remove(layer)
        self.inbox.put(Lapsed(layer))

    def restore(self, daemon: Daemon) -> None:
        # A daemon that has only made a new connection still has the layers, with their pictures.
        # It may also have one whose making or end was cut off.
        kept = daemon.own_layers()
        for path in kept - {layer.path for layer in self.layers}:
            _try("to end a layer", daemon.call, path, "Layer1.Destroy")
        for layer in [layer for layer in self.layers if layer.path and layer.path not in kept]:
            left = layer.time_left()
            if (left is not None and left <= 0) or not _try("a layer", layer.create, daemon):
                self.expire(layer)
        for method in self.standing:
            _try(method, daemon.call, ROOT, method)


def _try(what: str, call: Callable[..., object], *arguments: object) -> bool:
    try:
        call(*arguments)
    except Unavailable:
        raise
    except Error as error:
        report(logging.WARNING, f"The restarted paneld refuses {what}: {error}")
        return False
    return True
