"""What paneld costs at rest, in memory, in latency and on a larger screen."""

import asyncio
import fcntl
import os
import random
import re
import select
import struct
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from dbus_fast import Variant
from simulation import ILI9341, NAME, NO_TOUCH, ROOT, Daemon, simulate
from wire import Wire, marshal, string

PHOTO = Path(__file__).parents[2] / "tests/data/astronaut.jpg"
IDLE_SECONDS = 10
# The async runtime keeps a spare worker thread for 10 s after the last drawing.
SETTLE_SECONDS = 11
SAMPLES = 500
COLOURS = ("red", "blue")


@dataclass
class Screen:
    daemon: Daemon
    memory: int
    noise: list[bytes]


def of_each_thread(daemon: Daemon, file: str) -> list[str]:
    return [(task / file).read_text() for task in Path(f"/proc/{daemon.pid}/task").iterdir()]


def context_switches(daemon: Daemon) -> int:
    status = "".join(of_each_thread(daemon, "status"))
    return sum(map(int, re.findall(r"ctxt_switches:\s*(\d+)", status)))


def cpu_microseconds(daemon: Daemon) -> float:
    return sum(int(line.split()[0]) for line in of_each_thread(daemon, "schedstat")) / 1000


async def at_rest() -> None:
    with tempfile.NamedTemporaryFile("rb") as trace:
        async with simulate(ILI9341, Path(trace.name)) as daemon:
            await daemon.call("Canvas1.DrawImage", "iiaya{sv}", 0, 0, PHOTO.read_bytes(), {})
            large = {"size": Variant("u", 32)}
            await daemon.call("Canvas1.DrawText", "iisa{sv}", 10, 10, "Hello, 21.5 C", large)
            await daemon.sync()
            status = Path(f"/proc/{daemon.pid}/status").read_text()
            mib = {key: int(kib) / 1024 for key, kib in re.findall(r"(\w+):\s*(\d+) kB", status)}
            print(
                f"Resident: {mib['VmRSS']:.1f} MiB, of which {mib['RssAnon']:.1f} anonymous;",
                f"peak {mib['VmHWM']:.1f}",
            )
            await asyncio.sleep(SETTLE_SECONDS)
            trace.read()
            before = context_switches(daemon)
            await asyncio.sleep(IDLE_SECONDS)
            switches, events = context_switches(daemon) - before, len(trace.readlines())
            print(f"Idle for {IDLE_SECONDS} s: {switches} context switches, {events} bus events")


def time_calls(wire: Wire, trace: int) -> tuple[float, float]:
    """The median microseconds of a Ping, and from sending a FillRect to its first SPI message."""
    ping = marshal(NAME, ROOT, "org.freedesktop.DBus.Peer.Ping")
    bodies = [struct.pack("<iiII", 40, 40, 8, 8) + string(colour) for colour in COLOURS]
    fills = [marshal(NAME, ROOT, "org.paneld.Canvas1.FillRect", "iiuus", body) for body in bodies]
    pings, delays, offsets = [], [], []
    for sample in range(SAMPLES):
        time.sleep(0.003)
        start = time.monotonic_ns()
        wire.send(ping)
        wire.wait_for_reply()
        pings.append(time.monotonic_ns() - start)

        time.sleep(0.003)
        start = time.monotonic_ns()
        wire.send(fills[sample % 2])
        if not select.select([trace], [], [], 10)[0]:
            raise SystemExit("FillRect sent nothing to the panel")
        arrival = time.monotonic_ns()
        stamp = int(re.findall(rb"(\d+) spi ", os.read(trace, 1 << 16))[0])
        wire.wait_for_reply()
        delays.append(stamp - start)
        offsets.append(arrival - stamp)
    # The trace's clock starts at an unknown time. No event arrives before its stamp, so the
    # quickest arrival bounds that time, and errs against paneld.
    return median(pings) / 1000, (median(delays) + min(offsets)) / 1000


async def latency() -> None:
    with tempfile.TemporaryDirectory() as folder:
        pipe = Path(folder, "trace")
        os.mkfifo(pipe)
        trace = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
        # Room for the first frame, which nothing reads meanwhile.
        fcntl.fcntl(trace, fcntl.F_SETPIPE_SZ, 1 << 20)
        async with simulate(ILI9341 + NO_TOUCH, pipe) as daemon:
            # The start-up's waits have put the virtual clock ahead of real time.
            await asyncio.sleep(2)
            os.read(trace, 1 << 20)
            ping, fill = time_calls(Wire(daemon.socket), trace)
        os.close(trace)
    print(f"Ping {ping:.0f} us, FillRect to first byte {fill:.0f} us: ratio {fill / ping:.2f}")


@asynccontextmanager
async def screen(model: str, width: int, height: int) -> AsyncIterator[Screen]:
    config = f'[panel]\nmodel = "{model}"\nformat = "rgb888"\ndither = "none"\n{NO_TOUCH}'
    noise = [random.Random(seed).randbytes(4 * width * height) for seed in range(2)]
    with open(os.memfd_create("frame"), "wb") as file:
        memory = file.fileno()
        os.write(memory, noise[0])
        async with simulate(config) as daemon:
            layout = (width, height, 4 * width, "bgrx")
            await daemon.call("Frames1.Attach", "huuus", 0, *layout, fd=memory)
            yield Screen(daemon, memory, noise)


async def small_update(on: Screen, turn: int) -> None:
    await on.daemon.call("Canvas1.FillRect", "iiuus", 40, 40, 8, 8, COLOURS[turn])


async def whole_frame(on: Screen, turn: int) -> None:
    os.pwrite(on.memory, on.noise[turn], 0)
    await on.daemon.call("Frames1.Present", "a(iiuu)", [])


async def cpu_time(on: Screen, draw: Callable[[Screen, int], Awaitable[None]], turn: int) -> float:
    before = cpu_microseconds(on.daemon)
    await draw(on, turn)
    await on.daemon.sync()
    # A thread's time is brought up to date when it goes to sleep.
    await asyncio.sleep(0.002)
    return cpu_microseconds(on.daemon) - before


async def scaling() -> None:
    async with screen("pt322435b", 320, 240) as small, screen("bf12120-01", 1024, 768) as large:
        for name, draw, count in ("8x8", small_update, SAMPLES), ("Frame", whole_frame, 60):
            # In turns, so that the machine's load weighs on both alike.
            pairs = [
                [await cpu_time(on, draw, n % 2) for on in (small, large)] for n in range(count)
            ]
            few, many = map(median, zip(*pairs, strict=True))
            print(
                f"{name}: {few:.0f} us of CPU on 320x240, {many:.0f} us on 1024x768:",
                f"ratio {many / few:.2f}",
            )


async def main() -> None:
    await latency()
    await scaling()
    await at_rest()


asyncio.run(main())
