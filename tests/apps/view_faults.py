"""What the live view says of a panel that is not as it should be. Each check has its own daemon."""

import itertools
import os
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from jeepney import DBusAddress, new_method_call
from jeepney.io.blocking import open_dbus_connection
from PIL import Image
from view_page import PANELD, PROGRAMS, SCREEN, running, until

NAME = "second"
DISPLAY = DBusAddress(PANELD[1], f"{PANELD[0]}.{NAME}", "org.paneld.Display1")


def command(demo, program, *arguments):
    return [PROGRAMS / program, "--bus", demo.bus, "--name", NAME, *arguments]


def panelctl(demo, *arguments):
    """Whether it worked."""
    return not subprocess.run(command(demo, "panelctl", *arguments), capture_output=True).returncode


def call(bus, interface, method, signature, *arguments):
    address = DISPLAY.with_interface(f"org.paneld.{interface}")
    reply = bus.send_and_get_reply(new_method_call(address, method, signature, arguments))
    return reply.body


@contextmanager
def viewed(demo, *arguments):
    """Gives a daemon, with its view open in the tab."""
    with running(*command(demo, "paneld", *arguments)) as daemon:
        until("paneld", lambda: panelctl(demo, "info"))
        with running(*command(demo, "panelctl", "view", "--port", "0")) as view:
            demo.open(view.stdout.readline().strip())
            yield daemon


def until_health(demo, health):
    until(health, lambda: demo.text("health") == health)
    assert demo.tab.evaluate("document.title").startswith(health)


def until_out_of_reach(demo, why):
    until_health(demo, "Out of reach")
    until(why, lambda: why in demo.text("problems"))
    assert "running" not in demo.text("summary")
    assert {demo.text(name) for name in ("frames-rate", "bytes-rate", "load")} == {"–"}


def invites_a_click(demo):
    cursor = demo.tab.evaluate(f"getComputedStyle({SCREEN}).cursor")
    return cursor == "pointer" or "Click" in demo.text("source")


def the_view_outlives_a_frozen_and_a_stopped_daemon(demo):
    with viewed(demo, "--simulate", "--panel", "waveshare-1.3-hat") as first:
        until_health(demo, "Well")
        until("a bus load", lambda: demo.text("load").endswith(" %"))
        assert not invites_a_click(demo)
        demo.photograph("no-touch")
        first.send_signal(signal.SIGSTOP)
        try:
            until_out_of_reach(demo, "frozen")
            demo.photograph("frozen")
        finally:
            first.send_signal(signal.SIGCONT)
        until_health(demo, "Well")
        first.terminate()
        until_out_of_reach(demo, "no paneld is running")
        with running(*command(demo, "paneld", "--simulate", "--panel", "st7735")):
            until("the second panel", lambda: demo.text("summary") == "128×160 · rgb565 · running")
            colours = itertools.cycle(["red", "blue"])
            until(
                "its windows",
                lambda: panelctl(demo, "clear", next(colours)) and demo.has_outlines(),
            )


def a_covering_layer_a_repair_and_a_refusal_show(demo):
    with viewed(demo, "--simulate", "--panel", "ili9341"), open_dbus_connection(demo.bus) as bus:
        assert [demo.text(name) for name in ("layer-count", "repairs", "refused")] == [
            "none",
            "0",
            "0",
        ]
        call(bus, "Simulator1", "Fault", "s", "reset")
        call(bus, "Display1", "CreateLayer", "iiuua{sv}", 5, 6, 70, 80, {"visible": ("b", False)})
        (path,) = call(bus, "Display1", "CreateLayer", "iiuua{sv}", 0, 0, 240, 320, {})
        layer = DBusAddress(path, DISPLAY.bus_name, "org.paneld.Canvas1")
        bus.send_and_get_reply(new_method_call(layer, "Clear", "s", ("white",)))
        until("the cover", lambda: f"({os.getpid()}) covers the whole" in demo.text("notices"))
        assert "70×80 at 5, 6 · z 0 · hidden" in demo.text("layers"), demo.text("layers")
        call(bus, "Simulator1", "Fault", "s", "x" * (5 << 20))
        until("the refusal", lambda: demo.text("refused") != "0")
        until("the repair", lambda: demo.text("repairs") == "1")
        assert "view_checks.py" in demo.text("layers"), demo.text("layers")
        demo.photograph("layers")
        bus.close()
        until("the layers gone", lambda: not demo.text("layers") and not demo.text("notices"))
    with viewed(demo, "--simulate", "--panel", "ili9341"), open_dbus_connection(demo.bus) as bus:
        until("an answer", lambda: demo.text("readable") == "Answers")
        call(bus, "Simulator1", "Fault", "s", "unplug")
        until("the silence", lambda: demo.text("readable") == "No answer")


def a_touch_error_goes_by_itself(demo):
    with viewed(demo, "--simulate", "--panel", "mi0320qt-1"):
        assert invites_a_click(demo)
        demo.tab.call("Network.enable")
        demo.tab.call("Network.setBlockedURLs", urls=["*/press*", "*/release"])
        demo.click(10, 10)
        until("the error", lambda: demo.text("input-problem"))
        until("its end", lambda: not demo.text("input-problem"))
        demo.tab.call("Network.setBlockedURLs", urls=[])
        demo.tab.call("Network.disable")


def a_shrunken_picture_keeps_its_thin_lines(demo):
    with viewed(demo, "--simulate", "--panel", "ili9488"), open_dbus_connection(demo.bus) as bus:
        rows = range(20, 420, 21)
        for y in rows:
            call(bus, "Canvas1", "FillRect", "iiuus", 0, y, 320, 1, "white")
        until("the lines", lambda: demo.pixel(5, rows[-1])[0] > 200)
        until("the outlines gone", lambda: not demo.has_outlines())
        size = {"width": 900, "height": 220, "deviceScaleFactor": 1, "mobile": False}
        demo.tab.call("Emulation.setDeviceMetricsOverride", **size)
        until("the picture shrunk", lambda: "Shrunk" in demo.text("zoom"))
        box = demo.tab.evaluate(f"{SCREEN}.getBoundingClientRect().toJSON()")
        with Image.open(demo.photograph("shrunken")) as page:
            x, top, bottom = (int(n) for n in (box["x"] + 9, box["top"], box["bottom"]))
            lit = [page.getpixel((x, y))[0] > 20 for y in range(top, bottom)]
        lines = sum(is_lit for is_lit, _ in itertools.groupby(lit))
        assert lines == len(rows), lines
        demo.tab.call("Emulation.clearDeviceMetricsOverride")


def a_tall_panel_fills_the_width_of_a_phone(demo):
    with viewed(demo, "--simulate", "--panel", "mi0320qt-1"):
        for width, height, density in (375, 667, 2), (390, 844, 3):
            size = {"width": width, "height": height, "deviceScaleFactor": density, "mobile": True}
            demo.tab.call("Emulation.setDeviceMetricsOverride", **size)
            shown = f"{SCREEN}.getBoundingClientRect().width / innerWidth"
            until("a wide picture", lambda: 0.85 < demo.tab.evaluate(shown) < 1)
        demo.photograph("phone")
        demo.tab.call("Emulation.clearDeviceMetricsOverride")


def the_title_of_a_hidden_tab_follows_the_daemon(demo):
    with viewed(demo, "--simulate", "--panel", "ssd1306") as daemon:
        until_health(demo, "Well")
        front = demo.tab.call("Target.createTarget", url="about:blank")
        until("the tab to hide", lambda: demo.tab.evaluate("document.hidden"))
        time.sleep(2)  # The request that was under way ends.
        daemon.terminate()
        until_health(demo, "Out of reach")
        demo.tab.call("Target.closeTarget", **front)
        demo.tab.call("Page.bringToFront")


def an_unsimulated_screen_shows_with_its_problems_as_text(demo):
    with tempfile.TemporaryDirectory() as empty:
        config = Path(empty, "paneld.toml")
        config.write_text(f"""
            version = 1
            panel = {{ model = "ssd1306", rotation = 90 }}
            wiring = {{ chip = "{empty}/<b>chip", spi = "{empty}/<b>spi", dc = 24, reset = 25 }}
        """)
        with viewed(demo, "--config", config):
            until_health(demo, "Degraded")
            until("the problem", lambda: "/<b>" in demo.text("problems"))
            assert demo.size() == [64, 128] and "composed" in demo.text("source")
            assert demo.text("rotation") == "90°" and not invites_a_click(demo)
            # The drawing is kept, though the command reports that the panel is down.
            panelctl(demo, "clear", "red")
            until("the drawing", lambda: demo.pixel(5, 5) == [255, 0, 0])
            demo.photograph("degraded")


CHECKS = [
    the_view_outlives_a_frozen_and_a_stopped_daemon,
    a_covering_layer_a_repair_and_a_refusal_show,
    a_touch_error_goes_by_itself,
    a_shrunken_picture_keeps_its_thin_lines,
    a_tall_panel_fills_the_width_of_a_phone,
    the_title_of_a_hidden_tab_follows_the_daemon,
    an_unsimulated_screen_shows_with_its_problems_as_text,
]
