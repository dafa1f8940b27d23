#!/usr/bin/python3
"""A clock, the load and a touch button, in a layer along the bottom of the screen.

Needs the paneld package: python3-paneld from apt, or pip inside a virtual environment.
"""

import os
import sys
import time

import paneld


class Dashboard:
    """The layout for one size of screen."""

    def __init__(self, display: paneld.Display) -> None:
        width, bottom = display.size
        self.height, self.half = min(bottom, 96), width // 2
        self.size = min(width // 13, self.height // 3, 24)
        self.gap = min(width // 30, self.height // 8)
        # A mono panel would dither anything but black and white.
        is_mono = display.format == "mono"
        self.dark, self.lit = ("black", "white") if is_mono else ("#101820", "gold")
        # With `input`, touches on the layer come to this program. The layer goes when it exits.
        self.layer = display.layer(0, bottom - self.height, width, self.height, input=True)

    def draw(self, is_on: bool) -> None:
        half, gap, size, middle = self.half, self.gap, self.size, self.height // 2
        ink, paper = (self.dark, self.lit) if is_on else (self.lit, self.dark)
        labels = [
            (0, middle - size * 4 // 3, time.strftime("%T"), "white"),
            (0, middle, f"load {os.getloadavg()[0]:.1f}", self.lit),
            (half, middle - size * 5 // 8, "Lamp on" if is_on else "Lamp off", ink),
        ]
        # A batch shows as one frame, and paneld sends the panel only the pixels that changed.
        with self.layer.batch() as batch:
            batch.clear(self.dark)
            width, height = half - 2 * gap, self.height - 2 * gap
            batch.rect(half + gap, gap, width, height, fill=paper, stroke=self.lit, stroke_width=2)
            for x, y, text, color in labels:
                batch.text(x + gap, y, text, size=size, color=color, width=width, align="center")


def main() -> None:
    # With no limit on the wait, it outlasts a daemon that is stopped for a long time.
    with paneld.Display(wait=None) as display:
        dashboard, is_on, news = Dashboard(display), False, "Ready"
        while True:
            dashboard.draw(is_on)
            if news:
                print(news, flush=True)
            match display.next_event(timeout=1 - time.time() % 1):
                case paneld.Touch(phase="down", x=x) if x >= dashboard.half:
                    is_on = not is_on
                    news = "Lamp on" if is_on else "Lamp off"
                case paneld.Redraw(size=(width, height)):
                    dashboard.layer.close()
                    dashboard, news = Dashboard(display), f"Redrawn at {width}x{height}"
                case _:
                    news = ""


try:
    main()
except paneld.Error as error:
    sys.exit(f"dashboard: {error}")
except KeyboardInterrupt:
    pass
