"""Starts the demo, and works its live view in a browser's tab."""

import http.client
import os
import pty
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

BUILD, PROGRAMS = Path(sys.argv[1]), Path(os.environ["PANELD_BIN"])
BLACK, WHITE = [0, 0, 0], [255, 255, 255]
SCREEN = "document.getElementById('screen')"
PANELD = ["org.paneld.Display1", "/org/paneld/Display1"]


def until(what, check):
    deadline = time.monotonic() + 60
    while not check():
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.05)


class Demo:
    """The running demo, as its user meets it."""

    def __init__(self, printed, tab):
        self.tab = tab
        self.bus = re.search(r"--bus (\S+)", printed)[1]
        self.port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", printed)[1])
        self.open(f"http://127.0.0.1:{self.port}/")

    def open(self, url):
        self.tab.call("Page.navigate", url=url)
        until(
            "the page", lambda: self.tab.evaluate("location.href") == url and self.text("summary")
        )

    def photograph(self, name):
        path = BUILD / f"view-{name}.png"
        path.write_bytes(self.tab.screenshot())
        return path

    def run(self, *command):
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": self.bus}
        return subprocess.check_output(command, env=environment, text=True)

    def call(self, interface, *arguments):
        return self.run("busctl", "call", *PANELD, f"org.paneld.{interface}", *map(str, arguments))

    def text(self, name):
        return self.tab.evaluate(f"document.getElementById('{name}')?.textContent")

    def size(self):
        return self.tab.evaluate(f"[{SCREEN}.width, {SCREEN}.height]")

    def pixel(self, x, y):
        return self.tab.evaluate(
            f"[...{SCREEN}.getContext('2d').getImageData({x}, {y}, 1, 1).data]"
        )[:3]

    def has_outlines(self):
        return self.tab.evaluate("document.querySelector('#windows div') !== null")

    def mouse(self, action, x, y):
        box = self.tab.evaluate(f"{SCREEN}.getBoundingClientRect().toJSON()")
        scale = box["width"] / self.size()[0]
        self.tab.mouse(action, box["x"] + (x + 0.5) * scale, box["y"] + (y + 0.5) * scale)

    def click(self, x, y):
        self.mouse("mousePressed", x, y)
        self.mouse("mouseReleased", x, y)

    def status(self, method, path, **headers):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as server:
            server.request(method, path, headers=headers)
            return server.getresponse().status

    @contextmanager
    def watch(self, what):
        """Gives a list that ends up with the words that panelctl prints for the next press."""
        command = [
            "timeout",
            "60",
            PROGRAMS / "panelctl",
            "--bus",
            self.bus,
            what,
            "--count=1",
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as watcher:
            assert "waiting" in watcher.stderr.readline()
            events = []
            yield events
            events += map(str.split, watcher.stdout)
        assert watcher.returncode == 0, f"no whole press: {events}"

    @contextmanager
    def touch(self):
        """Gives a list that ends up with the next touch's [phase, x, y]."""
        events = []
        with self.watch("touch") as lines:
            yield events
        events += [[phase, int(x), int(y)] for phase, x, y, _ in lines]


@contextmanager
def start_demo(model, tab):
    keyboard, terminal = pty.openpty()
    process = subprocess.Popen(
        ["examples/demo", model], stdin=terminal, stdout=subprocess.PIPE, text=True
    )
    try:
        printed = ""
        while "http://" not in printed:
            line = process.stdout.readline()
            assert line, f"the demo printed no address:\n{printed}"
            printed += line
        yield Demo(printed, tab)
    finally:
        process.terminate()
        process.wait()
        os.close(keyboard)
        os.close(terminal)


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
