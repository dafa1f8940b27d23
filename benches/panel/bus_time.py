"""Prices the trace of whole frames sent to a simulated ILI9341, beside two other methods."""

import asyncio
import io
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean, mean

import moving
import peers
import scenes
from PIL import Image
from simulation import ILI9341, NO_TOUCH, simulate


def price(trace: str) -> tuple[float, float]:
    """Milliseconds with every bit at 32 MHz, and with each at the clock that it was sent at."""
    overhead = bits = clocked = 0.0
    for line in trace.splitlines():
        match line.split()[1:]:
            case ["gpio", *_]:
                overhead += peers.GPIO_CALL
            case ["spi", "panel", _, hz, tx]:
                count = len(tx.removeprefix("tx=")) // 2
                overhead += peers.MESSAGE
                bits += count * peers.BYTE
                clocked += count * 8000 / int(hz.removeprefix("hz="))
            case _:
                raise SystemExit(f"The model has no price for: {line[:80]}")
    return overhead + bits, overhead + clocked


async def send(frames: list[Image.Image], rotation: int) -> str:
    """Returns the trace of all but the first, having checked each on the glass."""
    with tempfile.NamedTemporaryFile("r") as trace:
        async with simulate(ILI9341 + NO_TOUCH, Path(trace.name)) as daemon:
            await daemon.call("Display1.SetRotation", "u", rotation)
            sent = []
            for frame in frames:
                pixels = (0, 0, *frame.size, 3 * frame.width, "rgb", frame.tobytes())
                await daemon.call("Canvas1.PutPixels", "iiuuusay", *pixels)
                await daemon.sync()
                sent.append(trace.read())
                glass = Image.open(io.BytesIO(await daemon.call("Simulator1.Glass")))
                if peers.changes(frame, glass.convert("RGB").rotate(rotation, expand=True)).getbbox():
                    raise SystemExit("The glass does not show the frame")
    return "".join(sent[1:])


def planning_time(frames: list[Image.Image], rotation: int) -> float:
    pixels = b"".join(frame.tobytes("raw", "BGRX") for frame in frames)
    timer = [os.environ["PLAN_TIMER"], str(rotation)]
    return mean(map(float, subprocess.check_output(timer, input=pixels).split()))


def row(name: str, *cells: str) -> None:
    print(f"{name:16}" + "".join(f"{cell:>11}" for cell in cells), flush=True)


async def measure(chosen: scenes.Scenes) -> None:
    whole = peers.price([(0, 0, *scenes.SIZE)])
    ratios = []
    heads = "one box,row spans,paneld,ratio,as clocked,planning,of saving,bus busy"
    row("scene", *heads.split(","))
    for name, frames in chosen.items():
        changed = [peers.changes(*pair) for pair in pairwise(frames)]
        box, spans = peers.one_box(changed), peers.row_spans(changed)
        if not box:
            raise SystemExit(f"Nothing changes in the scene {name}")
        for rotation in (90, 270) if frames[0].size == scenes.SIZE else (0, 180):
            ours, clocked = (total / len(changed) for total in price(await send(frames, rotation)))
            planning = planning_time(frames, rotation)
            ratios.append(ours / min(box, spans))
            # Where every pixel changes there is nothing to save.
            share = f"{planning / (whole - ours):.2%}" if ours < 0.99 * whole else "-"
            figures = (f"{n:.3f}" for n in (box, spans, ours, ratios[-1], clocked, planning))
            row(f"{name} {rotation}", *figures, share, f"{ours / (ours + planning):.1%}")
    print(f"Against the better peer: mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")


async def main() -> None:
    print("Milliseconds a frame. Bus times are modelled; planning is timed on this machine.")
    if sys.argv[1:]:
        await measure(scenes.load(Path(sys.argv[1])))
    else:
        await measure(scenes.built_in())
        await measure(moving.built_in())


asyncio.run(main())
