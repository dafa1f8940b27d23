"""The drawing methods, which a display, a layer and a batch share."""

import io
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from PIL import Image

from ._errors import Closed
from ._pictures import pixels_of, plain
from ._values import Color, arguments


class TextOptions(TypedDict, total=False):
    size: int
    color: Color
    background: Color | None
    font: str
    font_file: bytes | str | os.PathLike[str]
    width: int | None
    height: int | None
    align: Literal["left", "center", "right"]
    valign: Literal["top", "center", "bottom"]
    overflow: Literal["clip", "ellipsis", "shrink"]
    rotation: int


class ImageOptions(TypedDict, total=False):
    width: int | None
    height: int | None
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
    """Coordinates are whole pixels from the top left. What falls outside the canvas is clipped."""

    @abstractmethod
    def _draw(self, method: str, /, **values: Any) -> None:
        """Takes a Canvas1 method and its arguments, in order."""

    def clear(self, color: Color = "transparent") -> None:
        """Replaces every pixel. The display is black where it is transparent."""
        self._draw("Clear", color=color)

    def fill_rect(self, x: int, y: int, width: int, height: int, color: Color = "white") -> None:
        """Blends a colour over a rectangle."""
        self._draw("FillRect", x=x, y=y, width=width, height=height, color=color)

    def text(self, x: int, y: int, text: str, **options: Unpack[TextOptions]) -> None:
        """Draws text in a box whose top left is x, y. Lines wrap at `width`."""
        self._draw("DrawText", x=x, y=y, text=text, options=options)

    def image(
        self,
        x: int,
        y: int,
        image: Image.Image | bytes | str | os.PathLike[str],
        **options: Unpack[ImageOptions],
    ) -> None:
        """Blends in a Pillow image, or a picture file given by its path or its contents.

        It is fitted into `width` and `height`, if they are given.
        """
        if isinstance(image, Image.Image):
            png = io.BytesIO()
            plain(image).save(png, "PNG", compress_level=1)
            image = png.getvalue()
        elif isinstance(image, str | os.PathLike):
            image = Path(image).read_bytes()
        self._draw("DrawImage", x=x, y=y, file=image, options=options)

    def paste(self, x: int, y: int, image: Image.Image) -> None:
        """Replaces a rectangle with a Pillow image, without scaling or blending."""
        raw = pixels_of(plain(image))
        self.put_pixels(x, y, *raw.size, raw.stride, raw.format, raw.data)

    def put_pixels(
        self, x: int, y: int, width: int, height: int, stride: int, format: str, pixels: bytes
    ) -> None:
        """Replaces a rectangle with raw rows, `stride` bytes apart, in a format such as "rgb"."""
        area = {"x": x, "y": y, "width": width, "height": height}
        self._draw("PutPixels", **area, stride=stride, format=format, pixels=pixels)

    def line(self, x1: int, y1: int, x2: int, y2: int, **options: Unpack[LineOptions]) -> None:
        """Draws a line that covers both end pixels."""
        self._draw("DrawLine", x1=x1, y1=y1, x2=x2, y2=y2, options=options)

    def rect(
        self,
        x: int,
        y: int,
        width: int,
        height: int,
        radius: int = 0,
        **options: Unpack[ShapeOptions],
    ) -> None:
        """Draws a rectangle with corners of `radius`. The stroke lies inside it."""
        area = {"x": x, "y": y, "width": width, "height": height}
        self._draw("DrawRoundedRect", **area, radius=radius, options=options)

    def circle(self, x: int, y: int, radius: int, **options: Unpack[ShapeOptions]) -> None:
        """Draws a circle around the pixel x, y. The stroke lies inside it."""
        self._draw("DrawCircle", x=x, y=y, radius=radius, options=options)

    def path(self, path_data: str, **options: Unpack[ShapeOptions]) -> None:
        """Draws SVG path data, such as "M10 10h40v20z"."""
        self._draw("DrawPath", path_data=path_data, options=options)

    def qr_code(
        self, x: int, y: int, size: int, text: str, **options: Unpack[QrCodeOptions]
    ) -> None:
        """Fills a square of `size` pixels with a QR code and its margin."""
        self._draw("DrawQrCode", x=x, y=y, size=size, text=text, options=options)

    def scroll(
        self,
        x: int,
        y: int,
        width: int,
        height: int,
        dx: int = 0,
        dy: int = 0,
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
