#!/usr/bin/python3
"""Cover art and a title that scrolls, for a board with buttons: now_playing.py ALBUM.jpg...

The board's first button pauses, and any other goes to the next album.
"""

import itertools
import sys
import time
from pathlib import Path

import paneld

SPEED, LENGTH = 40, 180  # Pixels a second, and a song's seconds.


def play(display: paneld.Display, cover: Path) -> None:
    """Returns when it is time for the next album."""
    played, last, is_paused, needs_cover = 0.0, time.monotonic(), False, True
    while played < LENGTH:
        width, height = display.size
        size = max(12, height // 12)
        length, line = display.measure_text(cover.stem, size=size)
        top, lap = height - line - 10, length + 2 * line
        with display.batch() as batch:
            if needs_cover:
                batch.image(0, 0, cover, width=width, height=top, fit="cover", background="black")
            batch.fill_rect(0, top, width, height - top, "black")
            batch.fill_rect(0, top, width * played / LENGTH, 3, "white" if is_paused else "gold")
            if length <= width:
                batch.text((width - length) / 2, top + 6, cover.stem, size=size)
            else:  # It rests for a moment, and comes round again after a gap.
                moved = max(0, played - 1) * SPEED % lap
                for x in (-moved, lap - moved):
                    batch.text(x, top + 6, cover.stem, size=size)
        event = display.next_event(timeout=None if is_paused else 1 / 25 if length > width else 1)
        now, needs_cover = time.monotonic(), isinstance(event, paneld.Redraw)
        played, last = played + (0 if is_paused else now - last), now
        if isinstance(event, paneld.Button) and event.pressed:
            if event.key != display.keys[0]:
                return
            is_paused = not is_paused


if len(sys.argv) < 2:
    sys.exit(__doc__)
try:
    with paneld.Display(wait=None) as screen:
        screen.watch_buttons()
        for name in itertools.cycle(sys.argv[1:]):
            play(screen, Path(name))
except (paneld.Error, OSError) as error:
    sys.exit(f"now_playing: {error}")
except KeyboardInterrupt:
    pass
