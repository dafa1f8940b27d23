"""Turns a Pillow image of any mode and size into pixels that the daemon takes."""

import sys
from dataclasses import dataclass
from typing import Literal

from PIL import Image, ImageOps

from ._errors import InvalidArgument

Fit = Literal["contain", "cover", "none"]
_FORMATS = {"1": "mono", "L": "gray", "RGB": "rgb", "RGBA": "rgba"}


@dataclass(frozen=True)
class Pixels:
    size: tuple[int, int]
    stride: int
    format: str
    data: bytes


def pixels_of(image: Image.Image) -> Pixels:
    """The bytes of an image that `plain` has returned."""
    data = image.tobytes()
    return Pixels(image.size, len(data) // image.height, _FORMATS[image.mode], data)


def plain(image: Image.Image) -> Image.Image:
    """The same picture in mode 1, L, RGB or RGBA."""
    if not isinstance(image, Image.Image):
        raise InvalidArgument(f"image must be a Pillow image, not {type(image).__name__}")
    if 0 in image.size:
        raise InvalidArgument(f"the image has no pixels: it is {image.width}x{image.height}")
    if image.mode.startswith("I;16"):
        return _high_bytes(image)
    if image.mode == "I" and _holds_16_bits(image):
        return _high_bytes(image.convert("I;16"))
    if image.mode in ("I", "F"):
        return image.convert("L")
    if image.mode == "La":
        image = image.convert("LA")
    if image.mode in ("P", "PA", "LA", "RGBa") or "transparency" in image.info:
        return image.convert("RGBA")
    return image if image.mode in _FORMATS else image.convert("RGB")


def _holds_16_bits(image: Image.Image) -> bool:
    # Pillow opens 16-bit PGM files as I, and older versions do so with PNG too.
    _, brightest = image.getextrema()
    return image.format in ("PNG", "PPM") or (isinstance(brightest, int) and brightest > 255)


def _high_bytes(image: Image.Image) -> Image.Image:
    # Pillow's own conversion clips at 255, which makes nearly everything white.
    big = image.mode == "I;16B" or (image.mode == "I;16N" and sys.byteorder == "big")
    return Image.frombytes("L", image.size, image.tobytes()[0 if big else 1 :: 2])


def fitted(image: Image.Image, size: tuple[int, int], fit: Fit) -> Image.Image:
    """A plain image at exactly `size`. What it does not cover is transparent."""
    if fit not in ("contain", "cover", "none"):
        raise InvalidArgument(f'fit must be "contain", "cover" or "none", not {fit!r}')
    if image.size == size:
        return image
    if fit == "none":
        return image.convert("RGBA").crop((0, 0, *size))
    if image.mode == "1":
        # Pillow would shrink it by dropping pixels, and thin lines with them.
        image = image.convert("L")
    if fit == "cover":
        return ImageOps.fit(image, size)
    scale = min(size[0] / image.width, size[1] / image.height)
    width, height = (max(1, round(side * scale)) for side in image.size)
    whole = Image.new("RGBA", size)
    corner = ((size[0] - width) // 2, (size[1] - height) // 2)
    whole.paste(image.resize((width, height)).convert("RGBA"), corner)
    return whole
