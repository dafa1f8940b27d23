"""The screen as a whole."""

import io
import re
from collections.abc import AsyncIterator, Callable, Iterator

from PIL import Image

from ._backlight import Backlight
from ._canvas import Canvas
from ._daemon import ROOT, SERVICE, Daemon
from ._errors import Closed, InvalidArgument, NotSupported
from ._events import Button, Finger
from ._holdings import HeldLayer
from ._layer import Event, Layer
from ._session import Link
from ._values import checked, milliseconds
from ._waiting import AsyncEvents, next_event


class Display(Canvas):
    """A connection to paneld, and its root canvas, whose picture outlives the program.

    `bus` is "system", "session" or a D-Bus address, and `name` is the daemon's `--name`. If the
    daemon leaves later, a call waits `wait` seconds for it, or for ever if that is None, and then
    raises Unavailable. Threads, signal handlers and forked processes may share a display. It
    closes when the program has dropped it and its layers.
    """

    def __init__(
        self, bus: str = "system", name: str | None = None, *, wait: float | None = 30
    ) -> None:
        if name is not None and not re.fullmatch(r"[A-Za-z_-][A-Za-z0-9_-]{0,234}", name):
            raise InvalidArgument(
                f"name must be letters, digits, _ and -, and not start with a digit: {name!r}"
            )
        self._link = Link(bus, f"{SERVICE}.{name}" if name else SERVICE, wait)
        self.backlight = Backlight(self._link)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the rotated screen."""
        return self._link.session.screen().size

    @property
    def rotation(self) -> int:
        """How far clockwise the picture is turned: 0, 90, 180 or 270."""
        return self._link.session.screen().rotation

    @property
    def model(self) -> str:
        """The panel's model, such as "ili9341"."""
        return self._link.session.screen().model

    @property
    def format(self) -> str:
        """What the panel is sent, such as "mono", "gray4", "rgb565" or "inks6"."""
        return self._link.session.screen().format

    @property
    def state(self) -> str:
        """One of "starting", "running" and "degraded"."""
        return str(self._link.session.read("Display1", "State"))

    @property
    def problems(self) -> list[str]:
        """The current faults, as sentences. It is empty when all is well."""
        return list(self._link.session.read("Display1", "Problems"))

    @property
    def keys(self) -> list[str]:
        """The names of the board's buttons, such as "KEY_UP"."""
        return list(self._link.session.read("Buttons1", "Keys"))

    def layer(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        *,
        z: int = 0,
        opacity: float = 1,
        visible: bool = True,
        input: bool = False,
        timeout: float | None = None,
    ) -> Layer:
        """Makes a transparent canvas on top, which lasts until it or the display is closed.

        With `input`, touches that start on it become this program's events. After `timeout`
        seconds it goes by itself, with an Expired event.
        """
        area = checked(x=x, y=y, width=width, height=height)
        options = checked(z=z, opacity=opacity, visible=visible, input=input)
        lifetime = None if timeout is None else milliseconds("timeout", timeout)
        session, held = self._link.session, HeldLayer(area, options, lifetime)

        def create(daemon: Daemon) -> None:
            held.create(daemon)
            session.holdings.layers.append(held)

        layer = Layer(self._link, held)
        try:
            session.run(create)
        except BaseException as error:
            # After Ctrl-C it may have been made, and the program could never close it.
            if not isinstance(error, Exception):
                layer.close()
            raise
        return layer

    def sync(self) -> None:
        """Returns once all earlier drawing is on the glass."""
        self._link.session.sync()

    def rotate(self, degrees: int) -> None:
        """Turns picture and touch to 0, 90, 180 or 270, until the next boot."""
        self._link.session.call("Display1.SetRotation", degrees=degrees)
        self._link.session.tracker.mark_stale()
        self._link.session.let_go(lambda _: None)

    def screenshot(self) -> Image.Image:
        """The screen with all its layers, before it is dithered or cut to the panel's format."""
        return Image.open(io.BytesIO(self._link.session.call("Display1.Screenshot")[0]))

    def stats(self) -> dict[str, int]:
        """The daemon's totals since its start, such as "frames" and "bytes"."""
        return dict(self._link.session.call("Display1.Stats")[0])

    def watch_touches(self, watch: bool = True) -> None:
        """Starts or stops Touch events for the touches that no layer takes."""
        self._watch("Touch1", watch, lambda held: isinstance(held, Finger) and not held.layer)

    def watch_buttons(self, watch: bool = True) -> None:
        """Starts or stops Button events."""
        self._watch("Buttons1", watch, lambda held: isinstance(held, Button))

    def is_pressed(self, key: str) -> bool:
        """Whether a button such as "KEY_A" is down now. It needs no `watch_buttons`."""
        name = str(key).upper()
        if name in self._link.session.call("Buttons1.Pressed")[0]:
            return True
        if not (keys := self.keys):
            raise NotSupported("the configuration has no buttons")
        if name not in keys:
            raise InvalidArgument(f"no button has the key {key!r}; choose from {', '.join(keys)}")
        return False

    def next_event(self, timeout: float | None = None) -> Event | None:
        """The next event, or None if there is none within `timeout` seconds."""
        return next_event(self._link, timeout)

    def async_events(self) -> AsyncIterator[Event]:
        """`events` for asyncio. A wait that is cancelled loses no event."""
        return AsyncEvents(self._link)

    def events(self) -> Iterator[Event]:
        """Yields each event as it comes, until the display is closed."""
        try:
            while event := self.next_event():
                yield event
        except Closed:
            return

    def close(self) -> None:
        """Disconnects, which ends its layers, subscriptions and hold. The picture stays."""
        self._link.close()

    def _watch(self, interface: str, watch: bool, owed: Callable[[Finger | Button], bool]) -> None:
        session = self._link.session
        if watch:
            session.begin(f"{interface}.Subscribe")
        else:
            session.end(f"{interface}.Subscribe", f"{interface}.Unsubscribe")
            session.let_go(lambda _: session.holdings.inbox.release(owed))

    def _path(self, daemon: Daemon) -> str:
        return ROOT

    def _known_size(self) -> tuple[int, int]:
        return self._link.session.tracker.screen.size
