"""A stand-in for a luma.oled or luma.lcd device, so that a script changes one line.

    device = paneld.luma.Device()

It works with luma.core's canvas, viewport and terminal, but does not itself need luma.core.
"""

import atexit
import contextlib
import threading
from collections.abc import Iterator
from typing import NoReturn, Self

from PIL import Image

from ._display import Display
from ._errors import Closed, Failed, InvalidArgument, NotSupported, Unavailable
from ._events import Redraw
from ._pictures import plain
from ._session import log

__all__ = ["Device"]


class Device:
    """The panel as a luma device. `bus` and `name` are as for `paneld.Display`.

    `width` and `height` are the screen's unless given, `rotate` counts clockwise quarter turns, and
    `mode` is "1" on a mono panel and "RGB" on others. The size never changes afterwards, because
    scripts lay themselves out once: if the screen turns, the picture is scaled to fit.

    A script goes on while the daemon or the panel is away, and its last picture then returns.
    """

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
        self._display = display = Display(bus, name, wait=0.25)
        self._lock = threading.RLock()
        self._is_hidden = self._is_closed = False
        try:
            mode = mode or ("1" if display.format == "mono" else "RGB")
            self.capabilities(width or display.width, height or display.height, rotate, mode)
            self.clear()
            self.show()
        except BaseException:
            display.close()
            raise
        threading.Thread(target=self._follow, name="paneld luma", daemon=True).start()
        atexit.register(self.cleanup)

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
        picture = plain(self.preprocess(plain(image))).copy()
        with self._lock:
            self._picture = picture
            if not self._is_hidden:
                self._paint()

    def clear(self) -> None:
        """Shows black."""
        self.display(Image.new(self.mode, self.size))

    def hide(self) -> None:
        """Makes the screen dark until `show`, and keeps the picture."""
        with self._lock:
            self._is_hidden = True
            self._paint()
            self.backlight(False)

    def show(self) -> None:
        """Undoes `hide`."""
        with self._lock:
            self._is_hidden = False
            self._paint()
            self.backlight(True)

    def contrast(self, level: int) -> None:
        """Sets the brightness, from 0 to 255. As on an OLED, 0 is dim and not off."""
        if not 0 <= level <= 255:
            raise InvalidArgument(f"level must be from 0 to 255, not {level!r}")
        self.backlight(max(1, level * 100 / 255))

    def backlight(self, value: bool | float) -> None:
        """Switches the light, or sets it from 0 to 100. Does nothing if the panel has none."""
        with self._lock, _carrying_on(), contextlib.suppress(NotSupported):
            light = self._display.backlight
            # paneld saves the brightness, so 0 would leave the next program in the dark.
            if value and value is not True:
                light.set(max(1, round(value)))
            if value and not self._is_hidden:
                light.wake()
            else:
                light.blank()

    def command(self, *_: int) -> NoReturn:
        """Raises NotSupported, because only the daemon talks to the controller."""
        raise NotSupported("paneld owns the controller, so it takes no raw commands")

    def data(self, _: object) -> NoReturn:
        """Raises NotSupported, because only the daemon talks to the controller."""
        raise NotSupported("paneld owns the controller, so it takes no raw data")

    def cleanup(self) -> None:
        """Clears the screen unless `persist` is set, and disconnects. It also runs at exit."""
        with self._lock:
            if self._is_closed:
                return
            self._is_closed = True
            atexit.unregister(self.cleanup)
            with self._display:
                if not self.persist:
                    self.clear()
                    # Other programs share the panel, so it is not left switched off.
                    self.show()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup()

    def _paint(self) -> None:
        with _carrying_on():
            self._display.show(Image.new("1", self.size) if self._is_hidden else self._picture)

    def _follow(self) -> None:
        for event in self._display.events():
            if isinstance(event, Redraw):
                with self._lock, contextlib.suppress(Closed):
                    if self._is_hidden:
                        self.hide()
                    else:
                        self._paint()


@contextlib.contextmanager
def _carrying_on() -> Iterator[None]:
    """A luma script expects no error from a panel that has gone."""
    try:
        yield
    except Unavailable:
        pass  # The session has logged it, once.
    except Failed as error:
        log.warning("%s", error)
