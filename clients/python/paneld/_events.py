"""What happens to a display, and the bounded queue in which it waits for the program."""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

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
    """The picture may be lost or misfit: the daemon has restarted, or the screen has turned."""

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


class _Press:
    """What the events from a down to its up share: they are all read, or all dropped."""

    def __init__(self) -> None:
        self._fate: dict[None, str] = {}

    def becomes(self, fate: Literal["read", "dropped"]) -> bool:
        """Only the first to ask decides."""
        return self._fate.setdefault(None, fate) == fate


class Inbox:
    """When it is full the oldest events go, but never a Redraw, or a release that is owed.

    Reading takes no lock, because a signal handler may interrupt it and wait for our threads.
    """

    def __init__(self) -> None:
        self._writing = threading.RLock()
        self._numbers = itertools.count()
        # Whoever pops an event has it.
        self._events: dict[int, tuple[object, _Press]] = {}
        self._held: dict[object, tuple[Finger | Button, _Press]] = {}
        self._is_closed = False
        # Each is called when there may be news.
        self.bells: set[Callable[[], object]] = set()

    def put(self, event: object) -> None:
        with self._writing:
            press = _Press()
            if isinstance(event, Redraw):
                self._remove(lambda old, _: isinstance(old, Redraw))
            elif isinstance(event, Finger | Button):
                source = _source(event)
                if not _starts(event):
                    if source not in self._held:
                        return
                    _, press = self._held.pop(source)
                if not _ends(event):
                    self._held[source] = event, press
            self._events[next(self._numbers)] = event, press
            if len(self._events) > MOST_EVENTS:
                self._drop_oldest()
        self.ring()

    def release(self, wanted: Callable[[Finger | Button], bool] = lambda _: True) -> None:
        """Ends the presses whose release the daemon will no longer send."""
        with self._writing:
            for held in [event for event, _ in self._held.values() if wanted(event)]:
                if isinstance(held, Finger):
                    self.put(replace(held, phase="up", pressure=0))
                else:
                    self.put(replace(held, pressed=False))

    def take(self) -> object:
        """The oldest event, or None."""
        if self._is_closed:
            raise Closed("the display is closed")
        for number in self._events.copy():
            if (found := self._events.pop(number, None)) and found[1].becomes("read"):
                return found[0]
        return None

    def ring(self) -> None:
        for bell in self.bells.copy():
            bell()

    def close(self) -> None:
        self._is_closed = True
        self.ring()

    def _remove(self, wanted: Callable[[object, _Press], bool]) -> None:
        for number, entry in self._events.copy().items():
            if wanted(*entry):
                self._events.pop(number, None)

    def _drop_oldest(self) -> None:
        for number, (event, press) in self._events.copy().items():
            if _starts(event) and press.becomes("dropped"):
                return self._drop(press)
            if not (isinstance(event, Redraw) or _starts(event) or _ends(event)):
                self._events.pop(number, None)
                return None
        return None

    def _drop(self, press: _Press) -> None:
        """Drops all of a press, including what has yet to come."""
        self._remove(lambda _, its: its is press)
        self._held = {source: held for source, held in self._held.items() if held[1] is not press}
