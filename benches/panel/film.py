"""How much of a film a slow panel shows, and how soon a button answers meanwhile."""

import asyncio
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from simulation import NO_TOUCH, Daemon, simulate

FRAMES, RATE = 75, 25
# The model, its glass and its clock.
PANELS = [("st7796", 320, 480, 16_000_000), ("ili9341", 240, 320, 8_000_000)]
BUTTON = (20, 20, 100, 40)
RMS, PEAK = 8, 32
Array = np.ndarray[Any, Any]


def decode(clip: Path, width: int, height: int) -> Array:
    filters = ["-vf", f"scale={height}:{width},transpose=1", "-frames:v", str(FRAMES)]
    output = ["-pix_fmt", "rgb24", "-f", "rawvideo", "-"]
    raw = subprocess.check_output(["ffmpeg", "-v", "error", "-i", str(clip), *filters, *output])
    return np.frombuffer(raw, np.uint8).reshape(-1, height, width, 3)


def messages(trace: str, width: int) -> Iterator[tuple[float, Array, Array]]:
    """For each message of pixels: its second, their places in memory, and their colours."""
    is_data, command, filled, edges = False, "", 0, {}
    for line in trace.splitlines():
        match line.split():
            case [_, "gpio", level] if level.startswith("dc="):
                is_data = level == "dc=1"
            case [_, "spi", "panel", _, _, sent] if not is_data:
                command, filled = sent[-2:], 0
            case [_, "spi", "panel", _, _, sent] if command in ("2a", "2b"):
                edges[command] = int(sent[3:7], 16), int(sent[7:], 16)
            case [start, "spi", "panel", _, _, sent] if command == "2c":
                words = np.frombuffer(bytes.fromhex(sent[3:]), ">u2").astype(np.int32)
                (left, right), (top, _) = edges["2a"], edges["2b"]
                down, across = divmod(np.arange(filled, filled + len(words)), right + 1 - left)
                filled += len(words)
                colours = np.column_stack([words >> 11 << 3, (words >> 5 & 63) << 2, (words & 31) << 3])
                yield int(start) / 1e9, (top + down) * width + left + across, colours


def frames_shown(trace: str, film: Array) -> tuple[list[float], float]:
    """When each frame that was shown came near in every 8x4 tile, and when the last was exact."""
    count, height, width, _ = film.shape
    film = (film & np.array([0xF8, 0xFC, 0xF8], np.uint8)).astype(np.int32)
    memory = np.zeros((height, width, 3), np.int32)
    is_far, shown, following, end = np.ones((count, height // 4), bool), [], 0, 0.0
    for end, places, colours in messages(trace, width):
        memory.reshape(-1, 3)[places] = colours
        strips = slice(places[0] // width // 4, places[-1] // width // 4 + 1)
        rows = slice(4 * strips.start, 4 * strips.stop)
        errors = film[following:, rows] - memory[rows]
        tiles = errors.reshape(len(errors), strips.stop - strips.start, 4, width // 8, 24)
        is_tile_far = ((tiles**2).mean((2, 4)) > RMS**2) | (abs(tiles).max((2, 4)) > PEAK)
        was_far = is_far[following:].any(1)
        is_far[following:, strips] = is_tile_far.any(2)
        if (near := np.flatnonzero(was_far & ~is_far[following:].any(1))).size:
            shown.append(end)
            following += int(near[0]) + 1
    if (memory != film[-1]).any():
        raise SystemExit("The last frame has not become exact")
    return shown, end


async def play(daemon: Daemon, film: Array) -> float:
    """Returns when the last frame was presented."""
    _, height, width, _ = film.shape
    with open(os.memfd_create("film"), "wb", buffering=0) as memory:
        memory.truncate(film[0].size)
        layout = (0, width, height, 3 * width, "rgb")
        await daemon.call("Frames1.Attach", "huuus", *layout, fd=memory.fileno())
        start = time.monotonic()
        for number, frame in enumerate(film):
            await asyncio.sleep(start + number / RATE - time.monotonic())
            os.pwrite(memory.fileno(), frame.tobytes(), 0)
            await daemon.call("Frames1.Present", "a(iiuu)", [])
    return time.monotonic()


async def press(daemon: Daemon, layer: str) -> dict[int, float]:
    """Gives the button a new colour now and then. Returns when, by its RGB565."""
    times, chance = {}, random.Random(1)
    for number in range(1, 13):
        await asyncio.sleep(chance.uniform(0.15, 0.3))
        times[number << 11 | 31] = time.monotonic()
        await daemon.call("Canvas1.Clear", "s", f"rgb({number << 3} 0 255)", path=layer)
    return times


async def record(config: str, film: Array, has_button: bool) -> tuple[str, float, dict[int, float]]:
    """The trace; and on its clock, the film's end and the presses."""
    with tempfile.NamedTemporaryFile("r") as trace:
        async with simulate(config, Path(trace.name)) as daemon:
            layer = await daemon.call("Display1.CreateLayer", "iiuua{sv}", *BUTTON, {})
            # Dots tie the trace's clock to ours. The quickest is taken to have needed a millisecond.
            origins, first = [], trace.read()
            for number in range(20):
                await asyncio.sleep(0.01)
                called = time.monotonic()
                await daemon.call("Canvas1.FillRect", "iiuus", number, 0, 1, 1, "white")
                await daemon.sync()
                first += (lines := trace.read())
                origins.append(called + 0.001 - int(lines.split()[0]) / 1e9)
            origin = max(origins)
            pressing = press(daemon, layer) if has_button else asyncio.sleep(0, {})
            end, presses = await asyncio.gather(play(daemon, film), pressing)
            await asyncio.sleep(1)
            times = {colour: moment - origin for colour, moment in presses.items()}
            return first + trace.read(), end - origin, times


def answer_times(trace: str, presses: dict[int, float], width: int) -> list[float]:
    """From each call until the message with the button's last pixel starts."""
    x, y, across, down = BUTTON
    found: dict[int, float] = {}
    for start, places, colours in messages(trace, width):
        for red, green, blue in colours[places == (y + down - 1) * width + x + across - 1]:
            found.setdefault(red << 8 | green << 3 | blue >> 3, start)
    return [found[colour] - moment for colour, moment in presses.items()]


async def main() -> None:
    print("The bus is modelled, and runs in real time. Gains are over one whole frame after another.")
    print(f"{'clip':20}{'panel':9}{'gain':>6}{'exact after, frames':>21}{'answer, ms':>12}")
    for model, width, height, hz in PANELS:
        panel = f'[panel]\nmodel = "{model}"\nspeed_hz = {hz}\ncheck_every = "never"\n'
        config = panel + NO_TOUCH + "[simulation]\nreal_time = true\nspi_overhead_us = 15\n"
        whole, gains = width * height * 16 / hz, []
        for clip in map(Path, sys.argv[1:]):
            film = decode(clip, width, height)
            trace, end, _ = await record(config, film, has_button=False)
            shown, exact = frames_shown(trace, film)
            gains.append((len(shown) - 1) * whole / (shown[-1] - shown[0]))
            trace, _, presses = await record(config, film, has_button=True)
            answer = 1000 * median(answer_times(trace, presses, width))
            row = f"{gains[-1]:6.2f}{(exact - end) / whole:21.2f}{answer:12.1f}"
            print(f"{clip.stem:20}{model:9}{row}", flush=True)
        print(f"ratio film-{model} {geometric_mean(gains):.2f}")


asyncio.run(main())
