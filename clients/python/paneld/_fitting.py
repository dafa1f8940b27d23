"""Makes a Pillow image look as its file would: upright, in sRGB, and fitted."""

import contextlib
import functools
import io
import itertools
from typing import Any, Literal

from PIL import Image, ImageChops, ImageOps

from ._errors import InvalidArgument
from ._pictures import plain
from ._values import LARGEST_MESSAGE

Fit = Literal["contain", "cover", "none"]
Size = tuple[int, int]
_ORIENTATION = 0x0112
# From the fifth on, they swap the width and the height.
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def for_screen(image: Image.Image, size: Size | None = None, fit: Fit = "none") -> Image.Image:
    """A plain image, at exactly `size` if that is given. The program's own is left as it is."""
    if fit not in ("contain", "cover", "none"):
        raise InvalidArgument(f'fit must be "contain", "cover" or "none", not {fit!r}')
    orientation, profile = _orientation(image), image.info.get("icc_profile")
    scaling = size if fit != "none" else None
    if scaling and orientation >= 5:
        scaling = scaling[::-1]
    if scaling and (file := _unread_jpeg(image)):
        image = Image.open(io.BytesIO(file))
        # It is then decoded at a fraction of its size. The last halving is left to a good filter.
        width, height = _scaled_size(image.size, scaling, fit)
        image.draft(image.mode, (2 * width, 2 * height))
    if image.mode == "CMYK":
        image, profile = _in_srgb(image, profile), None
    image = plain(image)
    image = _in_srgb(_scaled(image, scaling, fit) if scaling else image, profile)
    if orientation in _TURNS:
        image = image.transpose(_TURNS[orientation])
    return _placed(image, size, fit) if size else image


def fitted(image: Image.Image, size: Size) -> Image.Image:
    """A plain image's pixels as they are, in the middle of `size`."""
    return _placed(_scaled(image, size, "contain"), size, "contain")


def as_file(image: Image.Image) -> bytes:
    file = _unread_jpeg(image)
    if file and len(file) < LARGEST_MESSAGE:
        return file
    png = io.BytesIO()
    for_screen(image).save(png, "PNG", compress_level=1, icc_profile=None)
    return png.getvalue()


def _orientation(image: Image.Image) -> int:
    # Pillow turns a TIFF by itself. Damaged EXIF raises whatever its parser meets.
    if image.format != "TIFF":
        with contextlib.suppress(Exception):
            orientation = image.getexif().get(_ORIENTATION)
            return int(orientation) if orientation in _TURNS else 1
    return 1


def _unread_jpeg(image: Any) -> bytes | None:
    """Its file, if nothing has been done with it since `Image.open`."""
    is_unread = image.format in ("JPEG", "MPO") and image.tile and not image.decoderconfig
    if not is_unread or image.tell():
        return None
    # Kept with the image, which may be shown again after its file has been closed.
    if not hasattr(image, "_paneld_file") and image.fp:
        image.fp.seek(0)
        image._paneld_file = image.fp.read()
        # Pillow closes such a file when it decodes it, which may now never happen.
        if image.filename and image.format == "JPEG":
            image.fp.close()
            image.fp = io.BytesIO(image._paneld_file)
    return getattr(image, "_paneld_file", None)


def _scaled_size(own: Size, room: Size, fit: Fit) -> Size:
    scale = (max if fit == "cover" else min)(room[0] / own[0], room[1] / own[1])
    return max(1, round(own[0] * scale)), max(1, round(own[1] * scale))


def _scaled(image: Image.Image, room: Size, fit: Fit) -> Image.Image:
    if image.size == room:
        return image
    if image.mode == "1":
        # Pillow would shrink it by dropping pixels, and thin lines with them.
        image = image.convert("L")
    if fit == "cover":
        return ImageOps.fit(image, room)
    return image.resize(_scaled_size(image.size, room, fit), reducing_gap=3)


def _placed(image: Image.Image, size: Size, fit: Fit) -> Image.Image:
    """What it does not cover is transparent."""
    if image.size == size:
        return image
    whole = Image.new("RGBA", size)
    middle = ((size[0] - image.width) // 2, (size[1] - image.height) // 2)
    part = image.crop((0, 0, min(size[0], image.width), min(size[1], image.height)))
    whole.paste(part.convert("RGBA"), (0, 0) if fit == "none" else middle)
    return whole


def _in_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    transform = profile and _to_srgb(profile, image.mode)
    converted: Image.Image = transform.apply(image) if transform else image
    return converted


@functools.lru_cache(maxsize=4)
def _to_srgb(profile: bytes, mode: str) -> Any:
    """None if it would change nothing. As in browsers, a profile that does not fit is ignored."""
    from PIL import ImageCms

    try:
        source, srgb = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
        transform = ImageCms.buildTransform(source, srgb, mode, mode if mode == "RGBA" else "RGB")
    except (OSError, ImageCms.PyCMSError):
        return None
    levels = bytes(itertools.chain(*itertools.product((16, 64, 128, 192, 255), repeat=3)))
    probe = Image.frombytes("RGB", (125, 1), levels).convert(mode)
    change = ImageChops.difference(transform.apply(probe).convert("RGB"), probe.convert("RGB"))
    return transform if max(change.tobytes()) > 2 else None
