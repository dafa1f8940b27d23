"""Input devices that stand in for a kernel driver's, and what libinput makes of paneld's own."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from guest import Guest
from machine import wait_until

Event = tuple[int, int, int]
SYN_REPORT = (0, 0, 0)


class FakeInput:
    def __init__(self, guest: Guest, fifo: str, node: str) -> None:
        self._guest = guest
        self._fifo = fifo
        self.node = node

    def report(self, *events: Event) -> None:
        lines = (f"{kind} {code} {value}\n" for kind, code, value in [*events, SYN_REPORT])
        (self._guest.machine.share / "events").write_text("".join(lines))
        self._guest.run(f"cat /mnt/events >{self._fifo}")


@contextmanager
def fake_input(guest: Guest, name: str, abilities: str) -> Iterator[FakeInput]:
    """Plugged in during the block. guest/fake-input.c lists the abilities."""
    fifo = guest.run("fifo=$(mktemp --dry-run); mkfifo $fifo; echo $fifo")
    find = f"grep --files-with-matches --line-regexp '{name}' /sys/class/input/event*/device/name"
    with guest.machine.background(f"/mnt/fake-input '{name}' {fifo} {abilities}"):
        wait_until(f"{name} exists", lambda: guest.machine.attempt(find)[0] == 0)
        guest.run("udevadm settle")
        yield FakeInput(guest, fifo, "/dev/input/" + guest.run(find).split("/")[4])


class Touches:
    def __init__(self, output: Callable[[], str]) -> None:
        self._output = output
        self._seen = 0

    def _all(self) -> list[str]:
        found = re.findall(
            r"TOUCH_(DOWN|UP)\s+\S+\s+(\d+) \(\d+\)(?: +([\d.]+)/ *([\d.]+))?", self._output()
        )
        return [
            " ".join([phase.lower(), slot, *(str(round(float(n))) for n in place if n)])
            for phase, slot, *place in found
        ]

    def expect(self, *expected: str) -> None:
        """The next are these, such as "down SLOT X Y" in percent, or "up SLOT"."""
        end = self._seen + len(expected)
        wait_until(f"libinput reports {expected}", lambda: len(self._all()) >= end)
        assert sorted(self._all()[self._seen :]) == sorted(expected), self._output()
        assert "kernel bug" not in self._output(), self._output()
        self._seen = end


@contextmanager
def libinput_touches(guest: Guest) -> Iterator[Touches]:
    """Of every device, so that one that paneld has failed to grab shows too."""
    guest.run("udevadm settle")
    with guest.machine.background("libinput debug-events") as output:
        wait_until("libinput has the device", lambda: "paneld touch" in output())
        yield Touches(output)
