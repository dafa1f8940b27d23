"""Sequences of screens to send, in which little moves."""

import math
import random
from collections.abc import Callable
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

SIZE = (320, 240)
FRAMES = 20
Scenes = dict[str, list[Image.Image]]
Painter = Callable[[ImageDraw.ImageDraw, int, random.Random], None]


def write(draw: ImageDraw.ImageDraw, x: int, y: int, text: str, size: int) -> None:
    font = ImageFont.truetype("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf", size)
    draw.text((x, y), text, font=font, fill="ivory")


def menu(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    items = ["Print", "Preheat", "Level the bed", "Change filament", "Network", "About"]
    top = 6 + rng.randrange(len(items)) * 38
    draw.rounded_rectangle((8, top, 250, top + 34), 8, fill="teal")
    for row, item in enumerate(items):
        write(draw, 18, 11 + row * 38, item, 20)


def spectrum(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    for bar in range(24):
        height = 90 + 60 * math.sin(bar / 3 + frame / 4) + rng.randrange(25)
        draw.rectangle((5 + bar * 13, 230 - height, 14 + bar * 13, 230), fill="springgreen")


def sprites(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    paths = random.Random(7)
    for _ in range(14):
        x = (paths.randrange(300) + frame * paths.randint(-6, 6)) % 300
        y = (paths.randrange(220) + frame * paths.randint(-6, 6)) % 220
        draw.ellipse((x, y, x + 18, y + 18), fill=tuple(paths.randbytes(3)))


def table(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    for row in range(10):
        write(draw, 6, 4 + row * 23, f"Pump {row + 1}", 15)
        write(draw, 130, 4 + row * 23, f"{rng.gauss(4, 0.02):.2f} bar", 15)
        write(draw, 240, 4 + row * 23, f"{900 + row * 37 + frame * row // 4} l", 15)


def ticker(draw: ImageDraw.ImageDraw, frame: int, rng: random.Random) -> None:
    write(draw, 20, 40, "Platform 4", 40)
    write(draw, 10 - frame * 4, 196, "The 10:42 to the airport leaves in 6 minutes", 24)


def paint(painter: Painter, size: tuple[int, int] = SIZE) -> list[Image.Image]:
    rng = random.Random(1)
    images = [Image.new("RGB", size, "#202020") for _ in range(FRAMES)]
    for frame, image in enumerate(images):
        painter(ImageDraw.Draw(image), frame, rng)
    return images


def built_in() -> Scenes:
    return {each.__name__: paint(each) for each in (menu, spectrum, sprites, table, ticker)}


def load(folder: Path) -> Scenes:
    """Reads files named SCENE-NUMBER.png."""
    numbered: dict[str, dict[int, Image.Image]] = {}
    for file in sorted(folder.glob("*.png")):
        scene, _, number = file.stem.rpartition("-")
        image = Image.open(file).convert("RGB")
        if not number.isdecimal() or image.size not in (SIZE, SIZE[::-1]):
            raise SystemExit(f"{file} must be 320x240 or 240x320, and be named SCENE-NUMBER.png")
        numbered.setdefault(scene, {})[int(number)] = image
    if min(map(len, numbered.values()), default=0) < 2:
        raise SystemExit(f"{folder} needs at least two files SCENE-NUMBER.png for each scene")
    return {scene: [images[n] for n in sorted(images)] for scene, images in numbered.items()}
