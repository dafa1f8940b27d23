"""Sequences of screens whose content moves along the long side of the glass."""

import math
import random

from PIL import ImageDraw
from scenes import SIZE, Scenes, paint, write

PORTRAIT = (240, 320)
WORDS = ["usb", "mounted", "eth0:", "link up", "[ OK ]", "reached", "target", "1500", "timeout"]


def lines(draw: ImageDraw.ImageDraw, rows: range, first: int) -> None:
    for number, y in enumerate(rows, start=first):
        words = random.Random(number)
        write(draw, 3, y, " ".join(words.choices(WORDS, k=words.randint(2, 5))), 12)


def log(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    """Lines come in bursts of up to three, with pauses, above a status line."""
    lines(draw, range(0, 300, 15), sum((1, 0, 3, 1, 2)[n % 5] for n in range(frame)))
    draw.rectangle((0, 302, 239, 319), fill="teal")
    write(draw, 3, 303, f"up {frame} s", 12)


def settings(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    """A list is dragged down and back under a title, beside a scroll bar."""
    top = round(110 * (1 - math.cos(frame / 3.2)))
    for item in range(14):
        y = 44 + 40 * item - top
        draw.rounded_rectangle((5, y, 224, y + 35), 5, fill="#384058")
        write(draw, 14, y + 8, f"{WORDS[item % len(WORDS)]} {item}", 16)
    draw.rectangle((232, 44 + top // 2, 236, 150 + top // 2), fill="gray")
    draw.rectangle((0, 0, 239, 39), fill="royalblue")
    write(draw, 8, 9, "Settings", 18)


def panes(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    """First the upper of two logs scrolls, and then the lower."""
    lines(draw, range(2, 150, 15), min(frame, 10))
    draw.rectangle((0, 156, 239, 163), fill="orange")
    lines(draw, range(168, 316, 15), 100 + max(frame - 10, 0))


def plot(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    """A chart moves left beside its scale, under a reading that changes."""
    for x in range(40, 320):
        time = x + 3 * frame
        level = 140 + 50 * math.sin(time / 23) + 20 * math.sin(time / 7)
        draw.line((x, level, x, 235), fill="seagreen")
    for tick in range(4):
        write(draw, 4, 60 + 45 * tick, str(30 - 10 * tick), 13)
    write(draw, 250, 6, f"{rng.uniform(10, 30):.1f}", 18)


def pages(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    """Pages of tiles slide in from the left, and slow down."""
    left = round(320 * math.sin(frame / 14))
    for column in range(-16, 16):
        for row in range(12):
            x, colour = left + 20 * column, random.Random(100 * column + row).randbytes(3)
            draw.rectangle((x, 20 * row, x + 19, 20 * row + 19), fill=tuple(colour))


def built_in() -> Scenes:
    upright = {each.__name__: paint(each, PORTRAIT) for each in (log, settings, panes)}
    return upright | {each.__name__: paint(each, SIZE) for each in (plot, pages)}
