"""The light behind the glass, or an OLED's contrast."""

import contextlib
from collections.abc import Iterator

from ._session import Session
from ._values import milliseconds


class Backlight:
    """It is `Display.backlight`. Changing it raises NotSupported if the panel has none."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._holds = 0

    @property
    def brightness(self) -> int:
        """0 to 100 as it is now, so less while the screen is idle."""
        return int(self._session.read("Backlight1", "Brightness"))

    @property
    def dimmable(self) -> bool:
        """False for a light that is only on or off."""
        return bool(self._session.read("Backlight1", "Dimmable"))

    @property
    def idle(self) -> str:
        """One of "awake", "dimmed" and "off"."""
        return str(self._session.read("Backlight1", "Idle"))

    def set(self, percent: int, *, fade: float = 0) -> None:
        """Wakes the screen and sets 0 to 100, over `fade` seconds. Does not wait for the fade."""
        if fade:
            self._session.call("Backlight1.FadeTo", percent=percent, ms=milliseconds("fade", fade))
        else:
            self._session.call("Backlight1.SetBrightness", percent=percent)

    def wake(self) -> None:
        """Lights the screen and restarts the idle timers."""
        self._session.call("Backlight1.Wake")

    def blank(self) -> None:
        """Turns the light off until a touch or a wake."""
        self._session.call("Backlight1.Blank")

    @contextlib.contextmanager
    def hold(self) -> Iterator[None]:
        """Keeps the screen awake during a `with` block. Holds may overlap."""
        with self._session.lock:
            self._session.begin("Backlight1.HoldAwake")
            self._holds += 1
        try:
            yield
        finally:
            with self._session.lock:
                self._holds -= 1
                if not self._holds:
                    self._session.end("Backlight1.HoldAwake", "Backlight1.ReleaseAwake")
