"""One run of the daemon. Calls go to its unique name, so they never start a stopped service."""

import contextlib
import os
from dataclasses import dataclass
from typing import Any

from ._bus import Body, Bus
from ._errors import Closed
from ._pictures import Pixels
from ._promise import Promise
from ._values import arguments

SERVICE = "org.paneld.Display1"
ROOT = "/org/paneld/Display1"
_MOST_BUFFERS = 8


@dataclass(frozen=True)
class Screen:
    size: tuple[int, int]
    rotation: int
    format: str
    model: str


class Daemon:
    def __init__(self, bus: Bus, name: str) -> None:
        self.bus, self.name = bus, name
        # Present copies the pixels, so one memory serves every canvas.
        self._memory = open(os.memfd_create("paneld frame"), "wb", buffering=0)
        # The layout that is attached to each path, least recently used first.
        self._attached: dict[str, Body] = {}

    def send(self, path: str, method: str, signature: str, body: Body) -> Body:
        """Calls a method such as "Canvas1.Clear"."""
        return self.bus.call(self.name, path, f"org.paneld.{method}", signature, body)

    def call(self, path: str, method: str, /, **values: Any) -> Body:
        return self.send(path, method, *arguments(**values))

    def properties(self, interface: str) -> dict[str, Any]:
        method, body = "org.freedesktop.DBus.Properties.GetAll", (f"org.paneld.{interface}",)
        (found,) = self.bus.call(self.name, ROOT, method, "s", body)
        return {name: value for name, (_, value) in found.items()}

    def screen(self) -> Screen:
        now = self.properties("Display1")
        return Screen((now["Width"], now["Height"]), now["Rotation"], now["Format"], now["Model"])

    def present(self, path: str, pixels: Pixels) -> int:
        """Puts a frame on a canvas through shared memory, and returns its serial."""
        os.pwrite(self._memory.fileno(), pixels.data, 0)
        layout = (*pixels.size, pixels.stride, pixels.format)
        if path not in self._attached and len(self._attached) == _MOST_BUFFERS:
            oldest = next(iter(self._attached))
            self.forget(oldest)
            with contextlib.suppress(Closed):
                self.call(oldest, "Frames1.Detach")
        if self._attached.get(path) != layout:
            self.send(path, "Frames1.Attach", "huuus", (self._memory.fileno(), *layout))
        self.forget(path)
        self._attached[path] = layout
        return int(self.send(path, "Frames1.Present", "a(iiuu)", ([],))[0])

    def await_glass(self, serial: int) -> Promise[Body]:
        # Serials count for the whole display, and a layer may be closed meanwhile.
        return self.bus.begin(self.name, ROOT, "org.paneld.Frames1.WaitShown", "t", (serial,))

    def await_sync(self) -> Promise[Body]:
        return self.bus.begin(self.name, ROOT, "org.paneld.Display1.Sync", "", ())

    def is_paper(self) -> bool:
        return "full_refreshes" in self.call(ROOT, "Display1.Stats")[0]

    def own_layers(self) -> set[str]:
        """The paths of this connection's layers."""
        (layers,) = self.call(ROOT, "Display1.ListLayers")
        return {layer[0] for layer in layers if layer[-1] == self.bus.name}

    def forget(self, path: str) -> None:
        """Notes that a canvas no longer has a buffer."""
        self._attached.pop(path, None)

    def close(self) -> None:
        self._memory.close()
