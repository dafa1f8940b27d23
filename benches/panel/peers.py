"""The model of an SPI bus, and what two other ways of choosing windows cost on it."""

import math
import re
from collections.abc import Iterable

from PIL import Image, ImageChops

# In milliseconds.
BYTE, MESSAGE, GPIO_CALL = 8 / 32_000, 0.015, 0.002
LONGEST_MESSAGE = 4096
# Three commands and two ranges, with a change of D/C before each and before the pixels.
WINDOW = 11 * BYTE + 5 * MESSAGE + 6 * GPIO_CALL
THRESHOLDS = (4, 8, 16, 32, 64, 96, 128, 160, 192, 256, 320, 512)
RGB565 = [value & mask for mask in (0xF8, 0xFC, 0xF8) for value in range(256)]
Box = tuple[int, int, int, int]


def changes(before: Image.Image, after: Image.Image) -> Image.Image:
    """Not zero where the panel's pixels differ."""
    red, green, blue = ImageChops.difference(before.point(RGB565), after.point(RGB565)).split()
    return ImageChops.lighter(red, ImageChops.lighter(green, blue))


def area(box: Box) -> int:
    return (box[2] - box[0]) * (box[3] - box[1])


def price(windows: Iterable[Box]) -> float:
    sizes = (2 * area(window) for window in windows)
    return sum(WINDOW + n * BYTE + math.ceil(n / LONGEST_MESSAGE) * MESSAGE for n in sizes)


def one_box(changed: list[Image.Image]) -> float:
    return price(box for mask in changed if (box := mask.getbbox())) / len(changed)


def spans(mask: Image.Image, threshold: int) -> list[Box]:
    """Runs in each row, then joined downwards, wasting at most `threshold` pixels at a step."""
    run = re.compile(rb"[^\0]+(?:\0{1,%d}[^\0]+)*" % threshold)
    pixels, width = mask.tobytes(), mask.width
    rows = [
        [found.span() for found in run.finditer(pixels[y * width : (y + 1) * width])]
        for y in range(mask.height)
    ]
    windows = []
    for top, row in enumerate(rows):
        for left, right in row:
            box = (left, top, right, top + 1)
            for y in range(top + 1, mask.height):
                for start, end in list(rows[y]):
                    joined = (min(box[0], start), top, max(box[2], end), y + 1)
                    if area(joined) - area(box) - (end - start) <= threshold:
                        box = joined
                        rows[y].remove((start, end))
                if box[3] <= y:
                    break
            windows.append(box)
    return windows


def row_spans(changed: list[Image.Image]) -> float:
    """With the threshold that suits this scene best."""
    totals = (sum(price(spans(mask, limit)) for mask in changed) for limit in THRESHOLDS)
    return min(totals) / len(changed)
