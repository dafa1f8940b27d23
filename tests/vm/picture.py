"""Draws a known picture with busctl, and looks for it in what the kernel saw on the pins."""

import random
import subprocess

from board import Event, as_trace
from guest import Guest, Service
from machine import same
from panels import Panel

BLACK, WHITE = bytes(3), bytes([255] * 3)


def random_colour(chance: random.Random) -> bytes:
    """One that RGB565 holds exactly."""
    values = ((chance.getrandbits(bits), bits) for bits in (5, 6, 5))
    return bytes(value << 8 - bits | value >> 2 * bits - 8 for value, bits in values)


def draw(service: Service, panel: Panel) -> bytes:
    """Returns the RGB pixels that the unrotated glass should show."""
    width, height = panel.size
    pixels = bytearray(BLACK * width * height)

    def expect(x: int, y: int, rows: list[bytes]) -> None:
        for down, row in enumerate(rows):
            start = 3 * ((y + down) * width + x)
            pixels[start : start + len(row)] = row

    for x, y, across, down in [(0, 0, 37, 21), (width - 50, height - 9, 50, 9)]:
        service.call("Canvas1", "FillRect", "iiuus", x, y, across, down, "white")
        expect(x, y, [WHITE * across] * down)

    # Noise moves every data line.
    chance, side = random.Random(1), 16
    mono = service.get("Format") == 's "mono"'
    rows = [
        b"".join(
            chance.choice([BLACK, WHITE]) if mono else random_colour(chance) for _ in range(side)
        )
        for _ in range(side)
    ]
    noise = b"".join(rows)
    left, top = width // 3 - 5, height // 4 + 7
    layout = (left, top, side, side, 3 * side, "rgb")
    service.call("Canvas1", "PutPixels", "iiuuusay", *layout, len(noise), *noise)
    expect(left, top, rows)

    service.call("Display1", "Sync")
    return bytes(pixels)


def replayed(guest: Guest, panel: Panel, log: list[Event]) -> bytes:
    """The glass's RGB pixels after the log. The emulator must also find no rule broken."""
    work = guest.machine.work
    config, trace, glass = (work / f"{panel.model}.{kind}" for kind in ("toml", "trace", "png"))
    config.write_text(panel.config())
    trace.write_text("".join(as_trace(log, panel.data, panel.lines)))
    panelctl = work / "package/usr/bin/panelctl"
    violations = subprocess.check_output(
        [panelctl, "replay", "--config", config, trace, "-o", glass]
    )
    same(violations.decode(), "")

    ppm = subprocess.check_output(["ppmtoppm"], input=subprocess.check_output(["pngtopnm", glass]))
    _, size, _, found = ppm.split(b"\n", 3)
    same(tuple(map(int, size.split())), panel.size)
    return found


def assert_shown(guest: Guest, panel: Panel, log: list[Event], expected: bytes) -> None:
    found = replayed(guest, panel, log)
    glass = guest.machine.work / f"{panel.model}.png"
    wrong = {index // 3 for index, (a, b) in enumerate(zip(found, expected, strict=True)) if a != b}
    assert not wrong, f"{len(wrong)} pixels of {glass} are wrong, from number {min(wrong)} on"
