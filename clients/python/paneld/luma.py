"""A stand-in for a luma.oled or luma.lcd device, so that a script changes one line.

    device = paneld.luma.Device()

It works with luma.core's canvas, viewport and terminal, but does not itself need luma.core.
"""

import atexit
import contextlib
import itertools
import logging
import os
import weakref
from collections.abc import Iterator
from typing import NoReturn, Self

from PIL import Image

from ._bus import call_if_running
from ._daemon import ROOT, Daemon, Screen
from ._display import Display
from ._errors import Failed, InvalidArgument, NotSupported, Unavailable
from ._fitting import fitted
from ._log import report
from ._pictures import as_image, pixels_of, plain

__all__ = ["Device"]

_open: "weakref.WeakSet[Device]" = weakref.WeakSet()
_numbers = itertools.count()
# By bus and service: the newest device, and the process that must clear up after a dropped one.
_newest: dict[tuple[str, str], int] = {}
_dropped: dict[tuple[str, str], int] = {}


class _Shown:
    """What the script wants. The session's thread reads it, so it knows no Device."""

    def __init__(self) -> None:
        self.picture = self._black = Image.new("1", (1, 1))
        self.is_hidden = False
        self.percent: int | None = None

    def paint(self, daemon: Daemon, screen: Screen) -> int:
        picture = self._black if self.is_hidden else self.picture
        return daemon.present(ROOT, pixels_of(fitted(picture, screen.size)))

    def restore(self, daemon: Daemon, screen: Screen) -> None:
        self.paint(daemon, screen)
        with contextlib.suppress(Failed):
            if self.percent:
                daemon.call(ROOT, "Backlight1.SetUnsavedBrightness", percent=self.percent)
            if self.is_hidden:
                daemon.call(ROOT, "Backlight1.Blank")


class Device:
    """The panel as a luma device. `bus` and `name` are as for `paneld.Display`.

    `width` and `height` are the screen's unless given, `rotate` counts clockwise quarter turns, and
    `mode` is "1" on a mono panel and "RGB" on others. The size never changes afterwards, because
    scripts lay themselves out once: if the screen turns, the picture is scaled to fit.

    A script goes on while the daemon or the panel is away, and its last picture then returns.
    """

    _is_open = False

    def __init__(
        self,
        bus: str = "system",
        name: str | None = None,
        *,
        width: int | None = None,
        height: int | None = None,
        rotate: int = 0,
        mode: str | None = None,
    ) -> None:
        # The short wait keeps a script that never sleeps from spinning while the daemon is away.
        display = Display(bus, name, wait=0.25)
        self._link, self._shown = display._link, _Shown()
        session = self._link.session
        try:
            mode = mode or ("1" if display.format == "mono" else "RGB")
            self.capabilities(width or display.width, height or display.height, rotate, mode)
            session.tracker.repaint = self._shown.restore
            # On e-paper the picture is meant to stay, and a black one would cost a refresh.
            self.persist = self._is_paper = session.run(Daemon.is_paper)
            if not self._is_paper:
                self._start_afresh()
        except BaseException:
            display.close()
            raise
        self._panel, self._process = (session.address, session.service), os.getpid()
        self._number = _newest[self._panel] = next(_numbers)
        _dropped.pop(self._panel, None)
        self._is_open = True
        _open.add(self)

    def capabilities(self, width: int, height: int, rotate: int, mode: str = "1") -> None:
        """Sets `width`, `height`, `size`, `bounding_box`, `rotate`, `mode` and `persist`."""
        if mode not in ("1", "RGB", "RGBA"):
            raise InvalidArgument(f'mode must be "1", "RGB" or "RGBA", not {mode!r}')
        if rotate not in (0, 1, 2, 3):
            raise InvalidArgument(f"rotate must be 0 to 3 quarter turns, not {rotate!r}")
        self.size = (height, width) if rotate % 2 else (width, height)
        self.width, self.height = self.size
        self.bounding_box = (0, 0, self.width - 1, self.height - 1)
        self.rotate, self.mode, self.persist = rotate, mode, False

    def preprocess(self, image: Image.Image) -> Image.Image:
        """Turns an image by `rotate`."""
        return image.rotate(-90 * self.rotate, expand=True) if self.rotate else image

    def display(self, image: Image.Image) -> None:
        """Shows an image, and returns once it is on the glass."""
        # A copy, because the script may go on drawing in its own.
        self._shown.picture = plain(self.preprocess(plain(as_image(image)))).copy()
        if not self._shown.is_hidden:
            self._paint()

    def clear(self) -> None:
        """Shows black. E-paper is not hurried, since a picture usually follows."""
        self._shown.picture = Image.new("1", (1, 1))
        if not self._shown.is_hidden:
            self._paint(waits=not self._is_paper)

    def hide(self) -> None:
        """Makes the screen dark until `show`, and keeps the picture."""
        self._shown.is_hidden = True
        self._paint()
        self.backlight(False)

    def show(self) -> None:
        """Undoes `hide`."""
        self._shown.is_hidden = False
        self._paint()
        self.backlight(True)

    def contrast(self, level: int) -> None:
        """Sets the brightness, from 0 to 255. As on an OLED, 0 is dim and not off."""
        if not 0 <= level <= 255:
            raise InvalidArgument(f"level must be from 0 to 255, not {level!r}")
        self._dim(level * 100 / 255)
        self.backlight(True)

    def backlight(self, value: bool | float) -> None:
        """Switches the light with True or 1 and False or 0, or sets it up to 100."""
        if value and value != 1:
            self._dim(value)
        self._light("Wake" if value and not self._shown.is_hidden else "Blank")

    def command(self, *_: int) -> NoReturn:
        """Raises NotSupported, because only the daemon talks to the controller."""
        raise NotSupported("paneld owns the controller, so it takes no raw commands")

    def data(self, _: object) -> NoReturn:
        """Raises NotSupported, because only the daemon talks to the controller."""
        raise NotSupported("paneld owns the controller, so it takes no raw data")

    def cleanup(self) -> None:
        """Clears the screen unless `persist` is set, and disconnects. It also runs at exit."""
        must_clear, self._is_open = self._must_clear(), False
        try:
            if must_clear:
                # Other programs share the panel, so it is left neither dim nor switched off.
                self._start_afresh()
        finally:
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup()

    def __del__(self) -> None:
        # As with luma, the picture stays until the exit, unless the script has replaced cleanup.
        if self._must_clear() and getattr(self.cleanup, "__func__", None) is _CLEANUP:
            if _newest[self._panel] == self._number:
                _dropped[self._panel] = self._process

    def _must_clear(self) -> bool:
        return self._is_open and not self.persist and self._process == os.getpid()

    def _start_afresh(self) -> None:
        self._shown.percent, self._shown.is_hidden = None, False
        self.clear()
        self._light("RestoreBrightness")
        self._light("Wake")

    def _dim(self, percent: float) -> None:
        percent = max(1, round(percent))
        self._light("SetUnsavedBrightness", percent=percent)
        self._shown.percent = percent

    def _light(self, method: str, **values: int) -> None:
        with _carrying_on():
            self._link.session.call(f"Backlight1.{method}", **values)

    def _paint(self, *, waits: bool = True) -> None:
        session, shown = self._link.session, self._shown
        with _carrying_on():
            send = session.show if waits else session.run
            send(lambda daemon: shown.paint(daemon, session.tracker.screen))


_CLEANUP = Device.cleanup


@atexit.register
def _clean_up() -> None:
    for device in list(_open):
        # Scripts replace cleanup with anything, and luma ignores what that raises.
        with contextlib.suppress(Exception):
            if device._is_open:
                device.cleanup()
        device._is_open = False
    for (bus, service), process in list(_dropped.items()):
        if process == os.getpid():
            for method, *body in [
                ("Canvas1.Clear", "black"),
                ("Backlight1.RestoreBrightness",),
                ("Backlight1.Wake",),
            ]:
                call_if_running(bus, service, ROOT, f"org.paneld.{method}", *body)


@contextlib.contextmanager
def _carrying_on() -> Iterator[None]:
    """A luma script expects no error from a panel that has gone."""
    try:
        yield
    except Unavailable:
        pass  # The session has logged it, once.
    except Failed as error:
        report(logging.WARNING, str(error))
