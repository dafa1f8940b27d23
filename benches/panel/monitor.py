"""The processor time that a frame costs on its way through `panelctl monitor`."""

import asyncio
import os
import random
import socket
import struct
import subprocess
import time
from pathlib import Path
from statistics import median

from simulation import NO_TOUCH, simulate

WIDTH, HEIGHT, FRAMES = 480, 320, 100
BUS_MILLISECONDS = WIDTH * HEIGHT * 16 / 32_000
PANEL = '[panel]\nmodel = "st7796"\nrotation = 90\ncheck_every = "never"\n'
XRGB8888 = 0x80


def milliseconds(pid: int) -> float:
    """All threads' time on a processor, including that of threads which have ended."""
    return time.clock_gettime(~pid << 3 | 2) * 1000


def transfer(kernel: socket.socket, endpoint: int, setup: bytes, data: bytes = b"") -> bytes:
    is_in = setup.startswith(b"\xc1")
    kernel.sendall(struct.pack(">7I12x8s", 1, 1, 0, is_in, endpoint, 0, len(data) or 24, setup))
    kernel.sendall(b"" if is_in else data or bytes(24))
    status, length = struct.unpack(">20xiI20x", kernel.recv(48, socket.MSG_WAITALL))
    if status:
        raise SystemExit(f"the monitor has stalled {setup.hex()}")
    return kernel.recv(length, socket.MSG_WAITALL) if is_in else b""


async def main() -> None:
    async with simulate(PANEL + NO_TOUCH) as daemon:
        kernel, device = socket.socketpair()
        panelctl = Path(os.environ["PANELD_BIN"], "panelctl")
        script = 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$0" --bus "$1" monitor 3<&0'
        command = ["sh", "-c", script, str(panelctl), f"unix:path={daemon.socket}"]
        with kernel, device, subprocess.Popen(command, stdin=device.fileno()) as monitor:
            transfer(kernel, 0, b"\x41\x61", transfer(kernel, 0, b"\xc1\x55") + bytes([XRGB8888, 0]))
            transfer(kernel, 0, b"\x41\x62")
            # Each frame is the same, so that the emulated panel's own time is not counted.
            noise = random.Random(1).randbytes(4 * WIDTH * HEIGHT)
            whole = struct.pack("<5IBI", 0, 0, WIDTH, HEIGHT, len(noise), 0, 0)
            parts = {"the sender": os.getpid(), "the monitor": monitor.pid, "paneld": daemon.pid}
            rounds = []
            for _ in range(6):
                before = [milliseconds(pid) for pid in parts.values()]
                for _ in range(FRAMES):
                    transfer(kernel, 0, b"\x41\x60", whole)
                    transfer(kernel, 1, b"", noise)
                after = [milliseconds(pid) for pid in parts.values()]
                rounds.append([(end - start) / FRAMES for start, end in zip(before, after)])
            monitor.terminate()
    costs = [median(column) for column in zip(*rounds[1:])]
    for name, cost in zip(parts, costs):
        print(f"{name}: {cost:.2f} ms a frame")
    print(f"ratio monitor/bus {sum(costs) / BUS_MILLISECONDS:.3f}, of {BUS_MILLISECONDS:.0f} ms")


asyncio.run(main())
