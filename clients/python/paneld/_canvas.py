"""What the display and a layer have in common."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self, Unpack

from PIL import Image

from ._bus import Body
from ._daemon import ROOT, Daemon
from ._drawing import Batch, Drawing, TextOptions
from ._pictures import Fit, fitted, pixels_of, plain
from ._session import Session
from ._values import arguments


class Canvas(Drawing):
    """A display or a layer. As a context manager, it closes at the end of the block."""

    _session: Session

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]:
        """The width and height in pixels."""

    @property
    def width(self) -> int:
        """Pixels across."""
        return self.size[0]

    @property
    def height(self) -> int:
        """Pixels down."""
        return self.size[1]

    def show(self, image: Image.Image, *, fit: Fit = "contain", wait: bool = True) -> None:
        """Replaces the whole canvas with a Pillow image, and returns once that is on the glass.

        An image of another size keeps its shape: "contain" scales it to fit and centres it, "cover"
        scales it to fill and crops it, and "none" puts it unscaled at the top left. With
        `wait=False` the call does not wait for the glass, and a slow panel skips frames.
        """
        image = plain(image)

        def present(daemon: Daemon) -> int:
            return daemon.present(self._path(), pixels_of(fitted(image, self._known_size(), fit)))

        def await_glass(daemon: Daemon, serial: int) -> None:
            # Serials count for the whole display, and a layer may be closed meanwhile.
            daemon.send(ROOT, "Frames1.WaitShown", "t", (serial,))

        self._session.run(present, await_glass if wait else None)

    @contextlib.contextmanager
    def batch(self) -> Iterator[Batch]:
        """Shows all that a `with` block draws as one frame, or nothing if anything fails."""
        batch = Batch()
        try:
            yield batch
        finally:
            batch._is_over = True
        if batch._operations:
            self._send("Canvas1.Batch", "a(sv)", (batch._operations,))

    def measure_text(self, text: str, **options: Unpack[TextOptions]) -> tuple[int, int]:
        """The width and height of the box that `text` would draw."""
        width, height = self._send("Canvas1.MeasureText", *arguments(text=text, options=options))
        return width, height

    @abstractmethod
    def close(self) -> None:
        """Ends its use. It may be called again."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _path(self) -> str:
        """Its object in the daemon that runs now."""

    def _known_size(self) -> tuple[int, int]:
        """Its size without asking the daemon, which could change the session under a step."""
        return self.size

    def _send(self, method: str, signature: str, body: Body) -> Body:
        return self._session.run(lambda daemon: daemon.send(self._path(), method, signature, body))

    def _draw(self, method: str, /, **values: Any) -> None:
        self._send(f"Canvas1.{method}", *arguments(**values))
