"""The screen as a whole."""

import io
import re
from collections.abc import Iterator

from PIL import Image

from ._backlight import Backlight
from ._canvas import Canvas
from ._daemon import ROOT, SERVICE
from ._errors import Closed, InvalidArgument
from ._events import Button
from ._layer import Event, Layer, Touch
from ._session import Session


class Display(Canvas):
    """A connection to paneld, and its root canvas, whose picture outlives the program.

    `bus` is "system", "session" or a D-Bus address, and `name` is the daemon's `--name`. If the
    daemon leaves later, a call waits `wait` seconds for it, or for ever if that is None, and then
    raises Unavailable. Threads may share a display.
    """

    def __init__(
        self, bus: str = "system", name: str | None = None, *, wait: float | None = 30
    ) -> None:
        if name is not None and not re.fullmatch(r"[A-Za-z_-][A-Za-z0-9_-]{0,234}", name):
            raise InvalidArgument(
                f"name must be letters, digits, _ and -, and not start with a digit: {name!r}"
            )
        self._session = Session(bus, f"{SERVICE}.{name}" if name else SERVICE, wait, Touch)
        self.backlight = Backlight(self._session)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the rotated screen."""
        return self._session.screen().size

    @property
    def rotation(self) -> int:
        """How far clockwise the picture is turned: 0, 90, 180 or 270."""
        return self._session.screen().rotation

    @property
    def model(self) -> str:
        """The panel's model, such as "ili9341"."""
        return self._session.screen().model

    @property
    def format(self) -> str:
        """What the panel is sent: "mono", "rgb565", "rgb666" or "rgb888"."""
        return self._session.screen().format

    @property
    def state(self) -> str:
        """One of "starting", "running" and "degraded"."""
        return str(self._session.read("Display1", "State"))

    @property
    def problems(self) -> list[str]:
        """The current faults, as sentences. It is empty when all is well."""
        return list(self._session.read("Display1", "Problems"))

    @property
    def keys(self) -> list[str]:
        """The names of the board's buttons, such as "KEY_UP"."""
        return list(self._session.read("Buttons1", "Keys"))

    def layer(
        self,
        x: int,
        y: int,
        width: int,
        height: int,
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
        area = {"x": x, "y": y, "width": width, "height": height}
        options = {"z": z, "opacity": opacity, "visible": visible, "input": input}
        return Layer(self._session, area, options, timeout)

    def sync(self) -> None:
        """Returns once all earlier drawing is on the glass."""
        self._session.call("Display1.Sync")

    def rotate(self, degrees: int) -> None:
        """Turns picture and touch to 0, 90, 180 or 270, until the daemon next starts."""
        self._session.call("Display1.SetRotation", degrees=degrees)
        self._session.screen(ask=True)

    def screenshot(self) -> Image.Image:
        """The screen with all its layers, before it is dithered or cut to the panel's format."""
        return Image.open(io.BytesIO(self._session.call("Display1.Screenshot")[0]))

    def stats(self) -> dict[str, int]:
        """The daemon's totals since its start, such as "frames" and "bytes"."""
        return dict(self._session.call("Display1.Stats")[0])

    def watch_touches(self, watch: bool = True) -> None:
        """Starts or stops Touch events for the touches that no layer takes."""
        self._watch("Touch1", watch)
        if not watch:
            self._session.inbox.release(lambda held: isinstance(held, Touch) and not held.layer)

    def watch_buttons(self, watch: bool = True) -> None:
        """Starts or stops Button events."""
        self._watch("Buttons1", watch)
        if not watch:
            self._session.inbox.release(lambda held: isinstance(held, Button))

    def next_event(self, timeout: float | None = None) -> Event | None:
        """The next event, or None if there is none within `timeout` seconds."""
        event: Event | None = self._session.inbox.get(timeout)
        return event

    def events(self) -> Iterator[Event]:
        """Yields each event as it comes, until the display is closed."""
        try:
            while event := self.next_event():
                yield event
        except Closed:
            return

    def close(self) -> None:
        """Disconnects, which ends its layers, subscriptions and hold. The picture stays."""
        self._session.close()
        for layer in list(self._session.layers):
            layer.close()

    def _watch(self, interface: str, watch: bool) -> None:
        if watch:
            self._session.begin(f"{interface}.Subscribe")
        else:
            self._session.end(f"{interface}.Subscribe", f"{interface}.Unsubscribe")

    def _path(self) -> str:
        return ROOT

    def _known_size(self) -> tuple[int, int]:
        return self._session.known.size
