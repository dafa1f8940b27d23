"""What the display and a layer have in common."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self, Unpack

from ._bus import Body
from ._daemon import Daemon
from ._drawing import Batch, Drawing, TextOptions
from ._errors import Interrupted, Unavailable
from ._fitting import Fit, for_screen
from ._pictures import Picture, as_image, pixels_of
from ._repeats import is_repeatable
from ._session import Link
from ._values import arguments


class Canvas(Drawing):
    """A display or a layer. As a context manager, it closes at the end of the block."""

    _link: Link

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

    def show(self, image: Picture, *, fit: Fit = "contain", wait: bool = True) -> None:
        """Replaces the whole canvas with a picture, and returns once that is on the glass.

        It may be a Pillow image, a numpy array or a pygame surface. One of another size keeps its
        shape: "contain" scales it to fit and centres it, "cover" scales it to fill and crops it,
        and "none" puts it unscaled at the top left. With `wait=False` the call does not wait for
        the glass, and a slow panel skips frames.
        """
        source = as_image(image)
        pixels = pixels_of(for_screen(source, self.size, fit))

        def present(daemon: Daemon) -> int:
            size = self._known_size()
            now = pixels if size == pixels.size else pixels_of(for_screen(source, size, fit))
            return daemon.present(self._path(daemon), now)

        session = self._link.session
        (session.show if wait else session.run)(present)

    @contextlib.contextmanager
    def batch(self) -> Iterator[Batch]:
        """Shows all that a `with` block draws as one frame, or nothing if anything fails."""
        batch = Batch()
        try:
            yield batch
        finally:
            batch._is_over = True
        if batch._operations:
            self._send("Batch", "a(sv)", (batch._operations,))

    def measure_text(self, text: str | float, **options: Unpack[TextOptions]) -> tuple[int, int]:
        """The width and height of the box that `text` would draw."""
        width, height = self._send("MeasureText", *arguments(text=text, options=options))
        return width, height

    @abstractmethod
    def close(self) -> None:
        """Ends its use. It may be called again."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _path(self, daemon: Daemon) -> str:
        """Its object in that daemon."""

    def _known_size(self) -> tuple[int, int]:
        """Its size without asking the daemon, for the session's thread."""
        return self.size

    def _life(self) -> int:
        """Changes when it starts again from nothing."""
        return 0

    def _send(self, method: str, signature: str, body: Body) -> Body:
        in_doubt = None

        def step(daemon: Daemon) -> Body:
            nonlocal in_doubt
            path = self._path(daemon)
            if in_doubt == self._life():
                raise Unavailable(f"paneld left during {method}, which may have taken effect")
            try:
                return daemon.send(path, f"Canvas1.{method}", signature, body)
            except Interrupted:
                in_doubt = None if is_repeatable(method, body) else self._life()
                raise

        return self._link.session.run(step)

    def _draw(self, method: str, /, **values: Any) -> None:
        self._send(method, *arguments(**values))
