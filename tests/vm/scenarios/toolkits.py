"""Debian's libinput, tslib and SDL2 each follow one drag, as docs/touch.md runs them."""

import math
import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

from guest import MEMBER, Guest, as_user
from machine import same, wait_until
from panels import MONO

NODE = "/dev/input/paneld-touch"
WIDTH, HEIGHT = 240, 320
# Raw readings, and their pixel on the screen at 90 degrees. No mirror or swap maps it onto itself.
DRAG = [
    ((1125, 570), (24, 240)),
    ((1125, 1680), (96, 240)),
    ((1125, 2790), (168, 240)),
    ((3160, 2790), (168, 64)),
]
# Whole pixels are rounded down on both axes.
TOLERANCE = 1.5

Report = tuple[str, float, float]


def libinput_reports(output: str) -> list[Report]:
    reports: list[Report] = []
    for kind, x, y in re.findall(r"TOUCH_(DOWN|MOTION|UP)(?:.*?([\d.]+)/ *([\d.]+) \()?", output):
        if kind == "UP":
            # libinput's release has no position of its own.
            reports.append(("up", *reports[-1][1:]))
        elif x:
            reports.append(("down" if kind == "DOWN" else "move", float(x), float(y)))
    return reports


def tslib_reports(output: str) -> list[Report]:
    """tslib has no phases: a touch lasts while there is pressure."""
    reports: list[Report] = []
    held = False
    for x, y, pressure in re.findall(r"^[\d.]+: +(-?\d+) +(-?\d+) +(\d+)$", output, re.MULTILINE):
        phase = "up" if pressure == "0" else "move" if held else "down"
        held = phase != "up"
        reports.append((phase, float(x), float(y)))
    return reports


def sdl_reports(output: str) -> list[Report]:
    found = re.findall(r"^(down|move|up) (\S+) (\S+)$", output, re.MULTILINE)
    return [(phase, float(x), float(y)) for phase, x, y in found]


class Toolkit(NamedTuple):
    command: str
    parse: Callable[[str], list[Report]]
    # What it calls the right and bottom edges.
    extent: tuple[int, int]

    def pixels(self, output: str) -> list[Report]:
        across, down = self.extent
        return [(name, x * WIDTH / across, y * HEIGHT / down) for name, x, y in self.parse(output)]


LIBINPUT = Toolkit("libinput debug-events", libinput_reports, (100, 100))
SDL = Toolkit("env SDL_VIDEODRIVER=evdev /mnt/sdl-touch", sdl_reports, (1, 1))
TSLIB = Toolkit("ts_print", tslib_reports, (4096, 4096))
TSLIB_IN_PIXELS = Toolkit(
    f"env TSLIB_TSDEVICE={NODE} TSLIB_CONFFILE=/run/ts.conf TSLIB_CALIBFILE=/run/scale ts_print",
    tslib_reports,
    (WIDTH, HEIGHT),
)


def run(guest: Guest) -> None:
    guest.service.start(MONO.with_touch().rotated(90))
    guest.machine.write("/run/ts.conf", "module_raw input\nmodule pthres pmin=1\nmodule linear\n")
    guest.machine.write("/run/scale", f"{WIDTH} 0 0 0 {HEIGHT} 0 4096\n")
    guest.run("test ! -e /etc/pointercal")
    wait_until(f"{NODE} exists", lambda: guest.machine.attempt(f"test -c {NODE}")[0] == 0)

    with ExitStack() as programs:
        outputs = {
            kit: programs.enter_context(guest.machine.background(as_user(MEMBER, kit.command)))
            for kit in (LIBINPUT, SDL, TSLIB, TSLIB_IN_PIXELS)
        }

        def wait_for_all(phase: str, pixel: tuple[int, int]) -> None:
            for kit, output in outputs.items():

                def has_arrived(kit: Toolkit = kit, output: Callable[[], str] = output) -> bool:
                    return any(
                        name == phase and math.dist(place, pixel) <= TOLERANCE
                        for name, *place in kit.pixels(output())[-1:]
                    )

                wait_until(f"`{kit.command}` reports {phase} at {pixel}", has_arrived)

        try:
            wait_until("libinput has the device", lambda: "paneld touch" in outputs[LIBINPUT]())
            wait_until("SDL has the device", lambda: "touch devices: 1" in outputs[SDL]())
            # ts_print says nothing until it is touched.
            sleepers = f"ps --user {MEMBER} --format comm,wchan:32"
            wait_until(
                "tslib is reading",
                lambda: len(re.findall(r"ts_print +evdev_read", guest.run(sleepers))) == 2,
            )
            for step, (raw, pixel) in enumerate(DRAG):
                guest.board.press(*raw)
                wait_for_all("move" if step else "down", pixel)
            guest.board.lift()
            wait_for_all("up", DRAG[-1][1])

            for kit, output in outputs.items():
                ends = [phase for phase, _, _ in kit.parse(output()) if phase != "move"]
                same(ends, ["down", "up"])
        except AssertionError as error:
            for kit, output in outputs.items():
                error.add_note(f"`{kit.command}` printed:\n{output()}")
            raise
