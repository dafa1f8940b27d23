"""The light behind the glass, or an OLED's contrast."""

import contextlib
from collections.abc import Iterator

from ._session import Link
from ._values import milliseconds


class Backlight:
    """It is `Display.backlight`. A light that is always on is "off" with a black picture."""

    def __init__(self, link: Link) -> None:
        self._link = link

    @property
    def brightness(self) -> int:
        """0 to 100 as it is now, so less while the screen is idle."""
        return int(self._link.session.read("Backlight1", "Brightness"))

    @property
    def dimmable(self) -> bool:
        """False for a light that is only on or off."""
        return bool(self._link.session.read("Backlight1", "Dimmable"))

    @property
    def idle(self) -> str:
        """One of "awake", "dimmed" and "off"."""
        return str(self._link.session.read("Backlight1", "Idle"))

    def set(self, percent: float, *, fade: float = 0) -> None:
        """Wakes the screen and sets 0 to 100, over `fade` seconds. Does not wait for the fade."""
        if fade:
            time = milliseconds("fade", fade)
            self._link.session.call("Backlight1.FadeTo", percent=percent, ms=time)
        else:
            self._link.session.call("Backlight1.SetBrightness", percent=percent)

    def wake(self) -> None:
        """Lights the screen and restarts the idle timers."""
        self._link.session.call("Backlight1.Wake")

    def blank(self) -> None:
        """Turns the light off until a touch or a wake."""
        self._link.session.call("Backlight1.Blank")

    @contextlib.contextmanager
    def hold(self) -> Iterator[None]:
        """Keeps the screen awake during a `with` block. Holds may overlap."""
        holder = object()
        try:
            self._link.session.begin("Backlight1.HoldAwake", holder)
            yield
        finally:
            self._link.session.end("Backlight1.HoldAwake", "Backlight1.ReleaseAwake", holder)
