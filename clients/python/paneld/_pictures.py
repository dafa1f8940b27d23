"""Turns a picture of any kind and mode into pixels that the daemon takes."""

import sys
from dataclasses import dataclass
from typing import Any

from PIL import Image

from ._errors import InvalidArgument

Picture = Image.Image | Any
"""A Pillow image, a numpy array or a pygame surface."""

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


def as_image(picture: Picture) -> Image.Image:
    # A program that has a surface has imported pygame.
    pygame = sys.modules.get("pygame")
    if isinstance(picture, Image.Image):
        image = picture
    elif pygame and isinstance(picture, pygame.Surface):
        has_alpha = picture.get_flags() & pygame.SRCALPHA or picture.get_colorkey()
        mode = "RGBA" if has_alpha else "RGB"
        image = Image.frombytes(mode, picture.get_size(), pygame.image.tostring(picture, mode))
    elif hasattr(picture, "__array_interface__") and hasattr(picture, "astype"):
        image = _from_array(picture)
    else:
        kinds = "a Pillow image, a numpy array or a pygame surface"
        raise InvalidArgument(f"image must be {kinds}, not {type(picture).__name__}")
    if 0 in image.size:
        raise InvalidArgument(f"the image has no pixels: it is {image.width}x{image.height}")
    return image


def _from_array(array: Any) -> Image.Image:
    kind, shape = array.dtype.kind, array.shape
    if kind not in "buif" or len(shape) < 2 or shape[2:] not in ((), (1,), (3,), (4,)):
        raise InvalidArgument(
            "an array must hold numbers, as rows by columns by perhaps 1, 3 or 4 channels, "
            f"and not {array.dtype} of shape {shape}"
        )
    if not array.size:
        return Image.new("L", (shape[1], shape[0]))
    array = array.reshape(shape[:2]) if shape[2:] == (1,) else array
    if kind == "u" and array.dtype.itemsize == 2:
        array = array >> 8
    elif kind == "b" or (kind == "f" and not (array > 1.5).any()):
        array = array * 255.0
    if array.dtype.name != "uint8":
        array = (array.astype("float32").clip(0, 255) + 0.5).astype("uint8")
    return Image.fromarray(array)


def plain(image: Image.Image) -> Image.Image:
    """The same picture in mode 1, L, RGB or RGBA."""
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
