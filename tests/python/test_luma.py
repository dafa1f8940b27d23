"""luma.core's own classes on the stand-in. Its dummy device says what the glass should show."""

import subprocess
import sys

import paneld.luma
import pytest
from luma.core.device import dummy
from luma.core.render import canvas
from luma.core.virtual import terminal, viewport
from PIL import Image
from rig import RED, same, until


def on_a_canvas(device):
    with canvas(device) as draw:
        draw.rectangle(device.bounding_box, outline="white", fill="black")
        draw.ellipse((5, 20, 40, 50), fill="yellow")
        draw.text((5, 5), "Hello", fill="white")


def dithered(device):
    with canvas(device, dither=True) as draw:
        draw.rectangle((10, 10, 50, 30), fill="red")


def in_a_viewport(device):
    virtual = viewport(device, device.width * 2, device.height * 2)
    with canvas(virtual) as draw:
        draw.text((40, 30), "Wider than the glass", fill="cyan")
    virtual.set_position((33, 21))


def in_a_terminal(device):
    screen = terminal(device, animate=False)
    for line in range(screen.height + 2):
        screen.println(f"\033[33mline\033[0m {line}")
    screen.flush()


@pytest.mark.parametrize(
    "model, size, mode", [("st7735", (128, 160), "RGB"), ("ssd1306", (128, 64), "1")]
)
@pytest.mark.parametrize("rotate", [0, 1])
def test_the_glass_shows_what_luma_draws(start, model, size, mode, rotate):
    rig = start(model)
    reference = dummy(*size, rotate=rotate, mode=mode)
    with paneld.luma.Device(bus=rig.bus, rotate=rotate) as device:
        for name in ("size", "width", "height", "bounding_box", "mode", "rotate", "persist"):
            assert getattr(device, name) == getattr(reference, name)
        for scene in (on_a_canvas, dithered, in_a_viewport, in_a_terminal):
            scene(device)
            scene(reference)
            assert reference.image.getbbox()
            assert same(rig.glass(), reference.image, within=8), scene.__name__
    assert rig.glass().getbbox() is None


def test_contrast_hide_and_show(start):
    rig = start("ssd1306")
    with paneld.luma.Device(rig.bus) as device, paneld.Display(rig.bus) as display:
        device.contrast(128)
        assert display.backlight.brightness == 50
        device.hide()
        device.contrast(0)
        on_a_canvas(device)
        until("darkness", lambda: display.backlight.idle == "off")
        assert rig.glass().getbbox() is None
        device.show()
        until("the picture", lambda: rig.glass().getbbox() == (0, 0, 128, 64))
        assert display.backlight.brightness == 1
        with pytest.raises(paneld.NotSupported):
            device.command(0xAE)


def test_the_picture_returns_after_a_restart_and_a_turn(rig):
    with paneld.luma.Device(rig.bus) as device:
        rig.stop()
        device.display(Image.new("RGB", device.size, RED))
        rig.start()
        until("the picture", lambda: rig.glass().getcolors() == [(240 * 400, RED)])
        rig.ctl("rotate", 90)
        until("the fitted picture", lambda: rig.glass().getbbox() == (0, 128, 240, 272))
        assert device.size == (240, 400)


@pytest.mark.parametrize("persist", [False, True])
def test_a_script_without_luma_clears_up_at_exit(start, persist):
    rig = start("ssd1306")
    script = f"""
import sys
sys.modules["luma"] = None
import paneld.luma
from PIL import Image
device = paneld.luma.Device({rig.bus!r})
device.persist = {persist}
device.display(Image.new("1", device.size, 1))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=30)
    assert (done.returncode, done.stderr) == (0, b"")
    assert bool(rig.glass().getbbox()) == persist
