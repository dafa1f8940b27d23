"""What tests/apps/view checks. The argument is Cargo's target directory."""

import http.client
import itertools
import os
import pty
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from chromium import open_tab

BUILD = Path(sys.argv[1])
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
        tab.call("Page.navigate", url=f"http://127.0.0.1:{self.port}/")
        until("the page", lambda: "running" in (self.text("summary") or ""))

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
    def touch(self):
        """Gives a list that ends up with the next touch's [phase, x, y]."""
        command = [
            "timeout",
            "60",
            BUILD / "debug/panelctl",
            "--bus",
            self.bus,
            "touch",
            "--count=1",
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as watcher:
            assert "waiting" in watcher.stderr.readline()
            events = []
            yield events
            events += [[phase, int(x), int(y)] for phase, x, y, _ in map(str.split, watcher.stdout)]
        assert watcher.returncode == 0, f"no whole touch: {events}"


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


def the_button_toggles(demo):
    width, height = demo.size()

    def lit():
        return sum(demo.pixel(width * 3 // 4 + x, height - 20)[0] > 200 for x in range(8))

    assert lit() < 2
    demo.click(width * 3 // 4, height - 48)
    until("the lamp on", lambda: lit() > 4)
    until("an outline", demo.has_outlines)
    (BUILD / f"view-{demo.text('model')}.png").write_bytes(demo.tab.screenshot())
    demo.click(width * 3 // 4, height - 48)
    until("the lamp off", lambda: lit() < 2)
    assert int(demo.text("frames").replace(",", "")) >= 2
    until("a frame rate", lambda: float(demo.text("frames-rate") or 0) > 0)


def the_status_screen_draws(demo):
    demo.run("examples/status.sh")
    until("the title bar", lambda: [demo.pixel(1, y) for y in (1, 47, 48)] == [WHITE, WHITE, BLACK])


def the_backlight_shows(demo):
    demo.call("Backlight1", "SetBrightness", "u", 37)
    until("the level", lambda: demo.text("brightness") == "37 %")


def picture_and_finger_turn_together(demo):
    for mark, rotation in enumerate([90, 180, 270, 0], start=1):
        demo.call("Display1", "SetRotation", "u", rotation)
        demo.call("Canvas1", "Clear", "s", "black")
        demo.call("Canvas1", "FillRect", "iiuus", 10 * mark, 20, 1, 1, "white")
        expected = [BLACK, WHITE, BLACK]
        until(
            f"the mark at {rotation}",
            lambda: [demo.pixel(10 * mark + x, 20) for x in (-1, 0, 1)] == expected,
        )
        with demo.touch() as events:
            demo.click(60, 30)
        assert abs(events[0][1] - 60) <= 3 and abs(events[0][2] - 30) <= 3, (rotation, events)


def a_drag_moves_the_finger(demo):
    with demo.touch() as events:
        demo.mouse("mousePressed", 40, 40)
        for x in range(40, 161, 10):
            time.sleep(0.05)
            demo.mouse("mouseMoved", x, 40)
        time.sleep(0.3)
        demo.mouse("mouseReleased", 160, 40)
    assert events[0][1] < 100 and events[-1][1] > 150, events


def an_abandoned_finger_lifts(demo):
    with demo.touch() as events:
        assert (
            demo.status("POST", "/press?x=50&y=50", Origin=f"http://127.0.0.1:{demo.port}") == 200
        )
    assert events[-1][0] == "up"


def other_sites_are_refused(demo):
    own = f"http://127.0.0.1:{demo.port}"
    assert demo.status("GET", "/screen.png", Host="localhost:9000") == 200
    assert demo.status("GET", "/screen.png", Host="other.test") == 403
    assert demo.status("GET", "/screen.png", Origin="http://other.test") == 403
    assert demo.status("POST", "/release", Origin="http://other.test") == 403
    assert demo.status("POST", "/release") == 403
    assert demo.status("GET", "/release") == 404
    assert demo.status("POST", "/release", Origin=own) == 200
    assert demo.status("POST", "/press?x=9999&y=0", Origin=own) == 400
    assert demo.status("POST", "/press?x=-1", Origin=own) == 400


def a_stalled_browser_holds_nobody_up(demo):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", demo.port))
        stalled.sendall(b"GET /view.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1000)
        demo.call("Canvas1", "Clear", "s", "red")
        until("a new frame", lambda: demo.pixel(5, 5) == [255, 0, 0])


@contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def the_view_outlives_its_daemon(demo):
    address = ["--bus", demo.bus, "--name", "second"]
    paneld, panelctl = ([BUILD / "debug" / name, *address] for name in ("paneld", "panelctl"))
    with running(*paneld, "--simulate", "--panel", "ssd1306") as first:
        until(
            "paneld",
            lambda: b"running" in subprocess.run([*panelctl, "info"], capture_output=True).stdout,
        )
        with running(*panelctl, "view", "--port", "0") as view:
            demo.tab.call("Page.navigate", url=view.stdout.readline().strip())
            until("the first panel", lambda: demo.text("model") == "ssd1306")
            first.terminate()
            until("the loss", lambda: "no paneld is running" in demo.text("problems"))
            with running(*paneld, "--simulate", "--panel", "st7735"):
                until(
                    "the second panel", lambda: "128×160 · rgb565 · running" == demo.text("summary")
                )
                colours = itertools.cycle(["red", "blue"])
                until(
                    "its windows",
                    lambda: not demo.run(*panelctl, "clear", next(colours)) and demo.has_outlines(),
                )


def an_unsimulated_screen_shows_with_its_problems_as_text(demo):
    address = ["--bus", demo.bus, "--name", "unplugged"]
    paneld, panelctl = ([BUILD / "debug" / name, *address] for name in ("paneld", "panelctl"))
    with tempfile.TemporaryDirectory() as empty:
        config = Path(empty, "paneld.toml")
        config.write_text(f"""
            version = 1
            panel = {{ model = "ssd1306", rotation = 90 }}
            wiring = {{ chip = "{empty}/<b>chip", spi = "{empty}/<b>spi", dc = 24, reset = 25 }}
        """)
        with running(*paneld, "--config", config):
            until(
                "paneld",
                lambda: b"degraded"
                in subprocess.run([*panelctl, "info"], capture_output=True).stdout,
            )
            with running(*panelctl, "view", "--port", "0") as view:
                demo.tab.call("Page.navigate", url=view.stdout.readline().strip())
                until("the problem", lambda: "/<b>" in (demo.text("problems") or ""))
                assert demo.size() == [64, 128] and "composed" in demo.text("source")
                # The drawing is kept, though the command reports that the panel is down.
                subprocess.run([*panelctl, "clear", "red"], capture_output=True)
                until("the drawing", lambda: demo.pixel(5, 5) == [255, 0, 0])


def the_demo_ends_without_a_terminal():
    picture = BUILD / "demo-mono.png"
    picture.unlink(missing_ok=True)
    printed = subprocess.check_output(
        ["examples/demo", "bg320240b1", picture], stdin=subprocess.DEVNULL, text=True
    )
    assert "no terminal" in printed and "lamp on" in printed, printed
    assert picture.read_bytes().startswith(b"\x89PNG")


ON_ANY_PANEL = [the_button_toggles, the_status_screen_draws]
CHECKS = {
    "mi0320qt-1": [
        *ON_ANY_PANEL,
        the_backlight_shows,
        picture_and_finger_turn_together,
        a_drag_moves_the_finger,
        an_abandoned_finger_lifts,
        other_sites_are_refused,
        a_stalled_browser_holds_nobody_up,
        the_view_outlives_its_daemon,
        an_unsimulated_screen_shows_with_its_problems_as_text,
    ],
    "bg320240b1": ON_ANY_PANEL,
}

for model, checks in CHECKS.items():
    with open_tab() as tab, start_demo(model, tab) as demo:
        for check in checks:
            check(demo)
            print(f"ok: {model}: {check.__name__}", flush=True)
        assert not tab.errors, tab.errors
the_demo_ends_without_a_terminal()
print("ok: the_demo_ends_without_a_terminal")
