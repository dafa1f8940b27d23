"""Finds words that the console has drawn, by the shapes that `panelctl terminal` gives them."""

import shlex
import subprocess

from guest import Guest

CELL_WIDTH, CELL_HEIGHT = 6, 10
WIDTH = 240


def inked(pixels: bytes) -> bytes:
    return bytes(max(pixels[at : at + 3]) > 100 for at in range(0, len(pixels), 3))


def screenshot(guest: Guest, command: str = "panelctl screenshot -") -> bytes:
    """The RGB pixels of the PNG that the command prints."""
    guest.run(f"{command} >/mnt/screen.png")
    pnm = subprocess.check_output(["pngtopnm", guest.machine.share / "screen.png"])
    return subprocess.check_output(["ppmtoppm"], input=pnm).split(b"\n", 3)[3]


class Word:
    def __init__(self, guest: Guest, text: str) -> None:
        """This draws on the screen."""
        guest.run(f"printf %s {shlex.quote(text)} | panelctl terminal")
        self._length = CELL_WIDTH * len(text)
        self._shape = self._cut(inked(screenshot(guest)), 0)
        assert sum(self._shape) > 5 * len(text), f"{text} was not drawn"

    def _cut(self, ink: bytes, start: int) -> bytes:
        return b"".join(ink[start + WIDTH * y :][: self._length] for y in range(CELL_HEIGHT))

    def is_in(self, pixels: bytes) -> bool:
        ink = inked(pixels)
        rows = range(0, len(ink), WIDTH * CELL_HEIGHT)
        starts = (row + x for row in rows for x in range(0, WIDTH, CELL_WIDTH))
        return any(self._cut(ink, start) == self._shape for start in starts)
