"""What happens to a display, and the bounded queue in which it waits for the program."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from ._errors import Closed

MOST_EVENTS = 256


@dataclass(frozen=True)
class Finger:
    """What the queue knows of a Touch."""

    phase: Literal["down", "move", "up"]
    x: int
    y: int
    pressure: int
    layer: object = None


@dataclass(frozen=True)
class Button:
    """A change of one of the board's buttons, such as "KEY_UP". Every press gets one release."""

    key: str
    pressed: bool


@dataclass(frozen=True)
class Redraw:
    """The picture is lost or no longer fits: the daemon has restarted, or the screen has turned."""

    size: tuple[int, int]


def _source(event: object) -> object:
    """What a press and its release have in common."""
    if isinstance(event, Finger):
        return event.layer or "screen"
    return event.key if isinstance(event, Button) else None


def _starts(event: object) -> bool:
    return event.phase == "down" if isinstance(event, Finger) else getattr(event, "pressed", False)


def _ends(event: object) -> bool:
    return event.phase == "up" if isinstance(event, Finger) else not getattr(event, "pressed", True)


class Inbox:
    """When it is full the oldest events go, but never a Redraw, or a release that is owed."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._events: list[object] = []
        self._held: dict[object, Finger | Button] = {}
        self._is_closed = False

    def put(self, event: object) -> None:
        with self._changed:
            if isinstance(event, Redraw):
                self._events = [old for old in self._events if not isinstance(old, Redraw)]
            elif isinstance(event, Finger | Button):
                source = _source(event)
                if not _starts(event) and source not in self._held:
                    return
                self._held[source] = event
                if _ends(event):
                    del self._held[source]
            self._events.append(event)
            if len(self._events) > MOST_EVENTS:
                self._drop_oldest()
            self._changed.notify()

    def release(self, wanted: Callable[[Finger | Button], bool] = lambda _: True) -> None:
        """Ends the presses whose release the daemon will no longer send."""
        with self._changed:
            for held in list(filter(wanted, self._held.values())):
                if isinstance(held, Finger):
                    self.put(replace(held, phase="up", pressure=0))
                else:
                    self.put(replace(held, pressed=False))

    def get(self, timeout: float | None) -> Any:
        with self._changed:
            self._changed.wait_for(lambda: self._events or self._is_closed, timeout)
            if self._is_closed:
                raise Closed("the display is closed")
            return self._events.pop(0) if self._events else None

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _drop_oldest(self) -> None:
        events = self._events
        spare = (i for i, old in enumerate(events) if not (isinstance(old, Redraw) or _ends(old)))
        index = next(spare, 0)
        dropped = events.pop(index)
        if not _starts(dropped):
            return
        # The rest of that press goes with it, including what has yet to come.
        while index < len(events):
            if _source(events[index]) != _source(dropped):
                index += 1
            elif _ends(events.pop(index)):
                return
        self._held.pop(_source(dropped), None)
