"""luma.core's own classes on the stand-in. Its dummy device says what the glass should show."""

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
        until("the fitted picture", lambda: rig.glass().getbbox() == (128, 0, 272, 240))
        assert device.size == (240, 400)


def test_the_light_takes_0_and_1_as_off_and_on(rig, display):
    with paneld.luma.Device(rig.bus) as device:
        for value, brightness in (0, 0), (1, 100), (30, 30), (False, 0), (True, 30):
            device.backlight(value)
            assert display.backlight.brightness == brightness


def test_a_scripts_contrast_ends_with_the_next_device_or_daemon(start):
    rig = start("ssd1306")
    rig.folders = ["--state-dir", rig.folder]
    rig.restart()
    rig.ctl("backlight", 60)
    dim = "import paneld.luma; it = paneld.luma.Device(); it.persist = True; it.contrast(0)"
    for later in rig.restart, lambda: rig.run(dim.removesuffix("it.contrast(0)")):
        rig.run(dim)
        assert rig.ctl("backlight") == "1\n"
        later()
        assert rig.ctl("backlight") == "60\n"


@pytest.mark.parametrize("ending", ["kept = main()", "main()"])
@pytest.mark.parametrize(
    "line, stays",
    [
        ("pass", False),
        ("device.persist = True", True),
        ("device.cleanup = lambda *_: None", True),
        ("device.cleanup = lambda self: None", True),
    ],
)
def test_a_script_without_luma_clears_up_at_exit_unless_it_says_not_to(start, line, stays, ending):
    rig = start("ssd1306")
    script = f"""
import sys
sys.modules["luma"] = None
import paneld.luma
from PIL import Image
def main():
    device = paneld.luma.Device()
    {line}
    device.display(Image.new("1", device.size, 1))
    return device
{ending}
print(paneld.Display().screenshot().convert("L").getbbox())
"""
    assert rig.run(script) == "(0, 0, 128, 64)\n"
    assert bool(rig.glass().getbbox()) == stays


def test_on_paper_a_script_waits_out_the_rest_and_its_picture_stays(start):
    rig = start("waveshare-epd-2.13b-v4", "[panel]\nrest = '5s'\nrefresh_time = '21s'\n")
    source = """
import logging, sys, paneld.luma
from PIL import Image
logging.basicConfig(stream=sys.stdout)
device = paneld.luma.Device()
device.clear()
for colour in "white", "red":
    device.display(Image.new("RGB", device.size, colour))
"""
    assert rig.run(source).count("will show in about") == 1
    assert rig.pixel(0, 0) == RED
    assert "2 full" in rig.ctl("stats")
