"""The drawing methods, which a display, a layer and a batch share."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from ._errors import Closed
from ._fitting import as_file, for_screen
from ._pictures import Picture, as_image, pixels_of
from ._values import Color, arguments


class TextOptions(TypedDict, total=False):
    size: float
    color: Color
    background: Color | None
    font: str
    font_file: bytes | str | os.PathLike[str]
    width: float | None
    height: float | None
    align: Literal["left", "center", "right"]
    valign: Literal["top", "center", "bottom"]
    overflow: Literal["clip", "ellipsis", "shrink"]
    rotation: int


class ImageOptions(TypedDict, total=False):
    width: float | None
    height: float | None
    fit: Literal["contain", "cover"]
    background: Color | None
    tint: Color | None
    dither: Literal["none", "ordered", "diffusion"]


class LineOptions(TypedDict, total=False):
    stroke: Color | None
    stroke_width: float


class ShapeOptions(LineOptions, total=False):
    fill: Color | None


class QrCodeOptions(TypedDict, total=False):
    color: Color
    background: Color
    correction: Literal["low", "medium", "quartile", "high"]


class Drawing(ABC):
    """Coordinates are pixels from the top left, and are rounded. What falls outside is clipped."""

    @abstractmethod
    def _draw(self, method: str, /, **values: Any) -> None:
        """Takes a Canvas1 method and its arguments, in order."""

    def clear(self, color: Color = "transparent") -> None:
        """Replaces every pixel. The display is black where it is transparent."""
        self._draw("Clear", color=color)

    def fill_rect(self, x: float, y: float, width: float, height: float, color: Color = "white") -> None:
        """Blends a colour over a rectangle."""
        self._draw("FillRect", x=x, y=y, width=width, height=height, color=color)

    def text(self, x: float, y: float, text: str | float, **options: Unpack[TextOptions]) -> None:
        """Draws text in a box whose top left is x, y. Lines wrap at `width`."""
        self._draw("DrawText", x=x, y=y, text=text, options=options)

    def image(
        self,
        x: float,
        y: float,
        image: Picture | bytes | str | os.PathLike[str],
        **options: Unpack[ImageOptions],
    ) -> None:
        """Blends in a picture as for `show`, or a file given by its path or its contents.

        It is fitted into `width` and `height`, if they are given.
        """
        if isinstance(image, str | os.PathLike):
            image = Path(image).read_bytes()
        elif not isinstance(image, bytes | bytearray | memoryview):
            image = as_file(as_image(image))
        self._draw("DrawImage", x=x, y=y, file=image, options=options)

    def paste(self, x: float, y: float, image: Picture) -> None:
        """Replaces a rectangle with a picture, without scaling or blending."""
        raw = pixels_of(for_screen(as_image(image)))
        self.put_pixels(x, y, *raw.size, raw.stride, raw.format, raw.data)

    def put_pixels(
        self, x: float, y: float, width: float, height: float, stride: int, format: str, pixels: bytes
    ) -> None:
        """Replaces a rectangle with raw rows, `stride` bytes apart, in a format such as "rgb"."""
        area = {"x": x, "y": y, "width": width, "height": height}
        self._draw("PutPixels", **area, stride=stride, format=format, pixels=pixels)

    def line(self, x1: float, y1: float, x2: float, y2: float, **options: Unpack[LineOptions]) -> None:
        """Draws a line that covers both end pixels."""
        self._draw("DrawLine", x1=x1, y1=y1, x2=x2, y2=y2, options=options)

    def rect(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        radius: float = 0,
        **options: Unpack[ShapeOptions],
    ) -> None:
        """Draws a rectangle with corners of `radius`. The stroke lies inside it."""
        area = {"x": x, "y": y, "width": width, "height": height}
        self._draw("DrawRoundedRect", **area, radius=radius, options=options)

    def circle(self, x: float, y: float, radius: float, **options: Unpack[ShapeOptions]) -> None:
        """Draws a circle around the pixel x, y. The stroke lies inside it."""
        self._draw("DrawCircle", x=x, y=y, radius=radius, options=options)

    def path(self, path_data: str, **options: Unpack[ShapeOptions]) -> None:
        """Draws SVG path data, such as "M10 10h40v20z"."""
        self._draw("DrawPath", path_data=path_data, options=options)

    def qr_code(
        self, x: float, y: float, size: float, text: str | float, **options: Unpack[QrCodeOptions]
    ) -> None:
        """Fills a square of `size` pixels with a QR code and its margin."""
        self._draw("DrawQrCode", x=x, y=y, size=size, text=text, options=options)

    def scroll(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        dx: float = 0,
        dy: float = 0,
        fill: Color = "transparent",
    ) -> None:
        """Moves what is in a rectangle right and down, and fills what that uncovers."""
        self._draw("Scroll", x=x, y=y, width=width, height=height, dx=dx, dy=dy, fill=fill)


class Batch(Drawing):
    """Collects drawing for one frame. It comes from `Canvas.batch`."""

    def __init__(self) -> None:
        self._operations: list[tuple[str, tuple[str, Any]]] = []
        self._is_over = False

    def _draw(self, method: str, /, **values: Any) -> None:
        if self._is_over:
            raise Closed("the batch's with block has ended")
        signature, body = arguments(**values)
        self._operations.append((method, (f"({signature})", body)))
