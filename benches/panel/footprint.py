"""What paneld costs at rest, in memory, in latency, on a larger screen and with layers."""

import asyncio
import fcntl
import os
import random
import re
import select
import struct
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from dbus_fast import Message, MessageType, Variant
from simulation import ILI9341, NAME, NO_TOUCH, ROOT, Daemon, simulate
from wire import Wire, marshal, string

PHOTO = Path(__file__).parents[2] / "tests/data/astronaut.jpg"
IDLE_SECONDS = 10
# The async runtime keeps a spare worker thread for 10 s after the last drawing.
SETTLE_SECONDS = 11
SAMPLES = 500
COLOURS = ("red", "blue")
# The opacity and the colour of each of four layers that fill the screen.
LAYERS = {
    "invisible": (0.0, "teal"),
    "empty": (1.0, "transparent"),
    "opaque": (1.0, "teal"),
    "translucent": (0.5, "teal"),
}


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


async def clear(on: Screen, turn: int) -> None:
    await on.daemon.call("Canvas1.Clear", "s", COLOURS[turn])


async def add_layer(daemon: Daemon, opacity: float, colour: str) -> None:
    options = {"opacity": Variant("d", opacity)}
    path = await daemon.call("Display1.CreateLayer", "iiuua{sv}", 0, 0, 1024, 768, options)
    fill = Message(NAME, path, "org.paneld.Canvas1", "Clear", signature="s", body=[colour])
    reply = await daemon.bus.call(fill)
    if reply is None or reply.message_type is MessageType.ERROR:
        raise SystemExit(f"Clear failed on a layer: {reply and reply.body}")


async def layers() -> None:
    async with AsyncExitStack() as stack:
        screens = [
            await stack.enter_async_context(screen("bf12120-01", 1024, 768))
            for _ in range(1 + len(LAYERS))
        ]
        for on, (opacity, colour) in zip(screens[1:], LAYERS.values(), strict=True):
            for _ in range(4):
                await add_layer(on.daemon, opacity, colour)
        turns = [[await cpu_time(on, clear, n % 2) for on in screens] for n in range(60)]
        bare, *others = map(median, zip(*turns, strict=True))
        print(f"Clear with no layer: {bare:.0f} us of CPU")
        for name, cost in zip(LAYERS, others, strict=True):
            print(f"Clear under four {name} layers: {cost:.0f} us, ratio {cost / bare:.2f}")


def page_faults(daemon: Daemon) -> int:
    return int(Path(f"/proc/{daemon.pid}/stat").read_text().rpartition(")")[2].split()[7])


async def present() -> None:
    async with screen("bf12120-01", 1024, 768) as on:
        for turn in range(10):
            await cpu_time(on, whole_frame, turn % 2)
        before = page_faults(on.daemon)
        cost = median([await cpu_time(on, whole_frame, turn % 2) for turn in range(60)])
        faults = (page_faults(on.daemon) - before) / 60
        print(f"Present at 1024x768: {cost:.0f} us of CPU, {faults:.1f} page faults a frame")


async def text() -> None:
    async with simulate(ILI9341 + NO_TOUCH) as daemon:
        wire = Wire(daemon.socket)
        for name, word in ("plain", "word "), ("fontless", "\U0010fffd "):
            # Marshalled here, as the library's connection is dropped for such text.
            words = word.encode() * 3000
            body = struct.pack("<iiI", 0, 0, len(words)) + words + b"\0"
            body += bytes(-len(body) % 4 + 4)
            body += bytes(-len(body) % 8)
            times = []
            for _ in range(5):
                before = cpu_microseconds(daemon)
                wire.send(marshal(NAME, ROOT, "org.paneld.Canvas1.DrawText", "iisa{sv}", body))
                wire.wait_for_reply()
                await asyncio.sleep(0.002)
                times.append((cpu_microseconds(daemon) - before) / 1000)
            print(f"3,000 {name} words: {median(times):.0f} ms of CPU, {times[0]:.0f} at first")


async def main() -> None:
    parts = {part.__name__: part for part in (latency, scaling, layers, present, text, at_rest)}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {min(unknown)}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        await parts[name]()


asyncio.run(main())
