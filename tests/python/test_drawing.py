"""Pictures, drawing, layers, the backlight and errors."""

import io
import re
import threading
import typing

import numpy
import paneld
import pygame
import pytest
from paneld import _drawing, _values
from PIL import Image, ImageDraw
from rig import BLACK, BLUE, CHECKOUT, LIME, RED, WHITE, same, until


def card(size):
    image = Image.new("RGB", size, BLUE)
    draw = ImageDraw.Draw(image)
    draw.rectangle((3, 5, 40, 20), fill=RED)
    draw.ellipse((20, 25, 90, 60), fill=WHITE)
    return image


def test_show_puts_every_mode_on_the_glass(rig, display):
    source = card(display.size)
    for mode in ("1", "L", "P", "RGB", "RGBA", "RGBX", "CMYK", "YCbCr", "HSV", "I", "F", "LA"):
        image = source.convert(mode)
        display.show(image)
        assert same(rig.glass(), image, within=8), mode
        display.clear("lime")


def test_show_understands_depth_and_transparency(display):
    def flat(mode, value):
        return Image.new(mode, display.size, value)

    def reopened(image, **options):
        file = io.BytesIO()
        image.save(file, "PNG", **options)
        return Image.open(file)

    palette = flat("P", 1)
    palette.putpalette([0, 0, 0, *RED])
    count = display.width * display.height
    cases = [
        (Image.frombytes("I;16", display.size, b"\x01\x80" * count), (128,) * 3),
        (Image.frombytes("I;16B", display.size, b"\x80\x01" * count), (128,) * 3),
        (reopened(flat("I;16", 0x4000)), (64,) * 3),
        (reopened(flat("I;16", 200)), BLACK),
        (flat("I", 0x8000), (128,) * 3),
        (flat("F", 100.0), (100,) * 3),
        (flat("LA", (255, 128)), (128,) * 3),
        (flat("La", (128, 128)), (128,) * 3),
        (flat("RGBA", (255, 0, 0, 128)), (128, 0, 0)),
        (flat("RGBa", (128, 0, 0, 128)), (128, 0, 0)),
        (palette, RED),
        (palette.convert("PA"), RED),
        (reopened(palette, transparency=1), BLACK),
        (reopened(flat("RGB", RED), transparency=RED), BLACK),
        (Image.frombytes("LAB", display.size, b"\xff\0\0" * count), WHITE),
    ]
    for image, wanted in cases:
        display.clear("lime")
        display.show(image, wait=False)
        assert same(display.screenshot(), flat("RGB", wanted), within=2), (image.mode, wanted)


def test_show_takes_arrays_and_surfaces(display):
    image = card(display.size)
    array, grey = numpy.asarray(image), image.convert("L")
    surface = pygame.image.fromstring(image.tobytes(), image.size, "RGB")
    for picture, wanted in [
        (array, image),
        (array[:, :, ::-1], Image.merge("RGB", image.split()[::-1])),
        (array / 255, image),
        (array.astype("int64"), image),
        (array.astype("uint16") * 257, image),
        (numpy.asarray(image.convert("RGBA")), image),
        (numpy.asarray(grey)[:, :, None], grey),
        (numpy.asarray(grey) > 128, grey.point(lambda level: 255 * (level > 128))),
        (surface, image),
        (pygame.Surface(image.size, pygame.SRCALPHA), Image.new("RGB", image.size)),
    ]:
        display.clear("lime")
        display.show(picture)
        assert same(display.screenshot(), wanted)
    with pytest.raises(paneld.InvalidArgument, match=r"shape \(3, 9, 9\)"):
        display.show(numpy.zeros((3, 9, 9)))


def test_floats_are_rounded_and_numbers_are_text(display):
    def drawn(half, third, text):
        with display.layer(half, third, half, half) as layer:
            layer.clear((half, 0, 0))
            layer.text(third, 0, text, size=third, width=half)
            assert layer.size == (68, 68)
            return display.screenshot()

    assert same(drawn(135 / 2, 64 / 3, 21.5), drawn(68, 21, "21.5"))


def test_an_image_of_another_size_is_fitted(display):
    def shown(size, *points, **options):
        display.clear("lime")
        display.show(Image.new("RGB", size, RED), **options)
        screen = display.screenshot().convert("RGB")
        return [screen.getpixel(point) for point in points]

    for size in ((10, 10), (1000, 1000)):
        assert shown(size, (0, 79), (0, 80), (239, 319), (239, 320)) == [BLACK, RED, RED, BLACK]
    assert shown((10, 10), (0, 0), (239, 399), fit="cover") == [RED, RED]
    assert shown((10, 10), (9, 9), (10, 9), fit="none") == [RED, BLACK]
    assert shown((5000, 1), (0, 199), (0, 0)) == [RED, BLACK]


def test_each_drawing_method_marks_its_place(display, tmp_path):
    red = Image.new("RGB", (4, 4), RED)
    red.save(tmp_path / "red.png")
    methods = {
        (5, 5, 8, 9): lambda on: on.fill_rect(5, 5, 3, 4, RED),
        (2, 7, 10, 8): lambda on: on.line(2, 7, 9, 7, stroke="red", stroke_width=1),
        (1, 2, 21, 12): lambda on: on.rect(1, 2, 20, 10, radius=2, stroke="red"),
        (15, 15, 26, 26): lambda on: on.circle(20, 20, 5, fill=(255, 0, 0, 255)),
        (10, 10, 50, 30): lambda on: on.path("M10 10h40v20H10z", fill="red"),
        (3, 3, 63, 63): lambda on: on.qr_code(3, 3, 60, "hi", correction="low"),
        (6, 6, 10, 10): lambda on: on.image(6, 6, red),
        (7, 7, 15, 15): lambda on: on.image(7, 7, tmp_path / "red.png", width=8, height=None),
        (8, 8, 12, 12): lambda on: on.paste(8, 8, red.convert("CMYK")),
        (9, 9, 11, 10): lambda on: on.put_pixels(9, 9, 2, 1, 2, "gray", b"\xff\xff"),
        (0, 27, 9, 30): lambda on: on.scroll(0, 0, 9, 30, dy=-3, fill="red"),
        (4, 4, 104, 23): lambda on: on.text(4, 4, "Hi", width=100, background="red"),
    }
    for box, draw in methods.items():
        display.clear()
        draw(display)
        alone = display.screenshot().convert("RGB")
        assert alone.getbbox() == box
        display.clear("lime")
        with display.batch() as batch:
            batch.clear()
            draw(batch)
        assert same(display.screenshot(), alone), box
    assert display.measure_text("Hi", width=100) == (100, 19)


def test_a_batch_that_fails_draws_nothing(display):
    with pytest.raises(paneld.InvalidArgument, match="operation 1"), display.batch() as batch:
        batch.clear("red")
        batch.clear("no such colour")
    with pytest.raises(ZeroDivisionError), display.batch() as batch:
        batch.clear("red")
        raise ZeroDivisionError
    with pytest.raises(paneld.Closed):
        batch.clear("red")
    assert display.screenshot().convert("RGB").getbbox() is None


def test_the_options_are_those_of_the_interface():
    declared = re.findall(
        r"(\w+) \(([usd])\)", (CHECKOUT / "dbus/org.paneld.Canvas1.xml").read_text()
    )
    tables = [table for table in vars(_drawing).values() if typing.is_typeddict(table)]
    offered = {name for table in tables for name in table.__annotations__}
    assert len(declared) > 10 and offered <= _values.TYPES.keys()
    for name, kind in declared:
        assert name in offered
        assert _values.typed(name, "red" if kind == "s" else 1)[0] == kind


def test_bad_input_is_named_and_costs_no_connection(display):
    layer = display.layer(0, 0, 9, 9)
    for words, call in {
        "width must be": lambda: display.fill_rect(0, 0, -1, 1),
        "x must be": lambda: display.text(float("nan"), 0, "a"),
        "NUL": lambda: display.text(0, 0, "a\0"),
        "surrogates": lambda: display.text(0, 0, "\udc80"),
        "colour'": lambda: display.text(0, 0, "a", colour="red"),
        "radius": lambda: display.text(0, 0, "a", radius=3),
        "color must be": lambda: display.clear((256, 0, 0)),
        "Pillow image": lambda: display.show("photo.jpg"),
        "no pixels": lambda: display.show(Image.new("L", (0, 0))),
        "fit must be": lambda: display.show(Image.new("L", (1, 1)), fit="squash"),
        "timeout must be": lambda: display.layer(0, 0, 1, 1, timeout=-1),
        "45": lambda: display.rotate(45),
        "bus must be": lambda: paneld.Display("sesion"),
        "name must be": lambda: paneld.Display("sesion", name="2nd"),
    }.items():
        with pytest.raises(paneld.InvalidArgument, match=words):
            call()
    with pytest.raises(paneld.LimitExceeded):
        display.image(0, 0, bytes(32 << 20))
    with pytest.raises(paneld.LimitExceeded):
        display.text(0, 0, "a" * 20_000)
    layer.clear("red")
    assert display.next_event(0) is None


def test_a_missing_bus_daemon_or_part_is_an_exception(start):
    rig = start("ssd1306")
    with pytest.raises(paneld.Unavailable, match="cannot reach the bus"):
        paneld.Display(rig.bus + "-none")
    with pytest.raises(paneld.Unavailable, match="org.paneld.Display1.left"):
        paneld.Display(rig.bus, "left")
    rig.stop()
    with pytest.raises(paneld.Unavailable, match="did not start"):
        paneld.Display(rig.bus)
    rig.start("--name", "left")
    with paneld.Display(rig.bus, "left") as display:
        assert (display.size, display.format, display.model) == ((128, 64), "mono", "ssd1306")
        assert (display.state, display.problems, display.keys) == ("running", [], [])
        with pytest.raises(paneld.NotSupported):
            display.watch_buttons()
    with pytest.raises(paneld.Closed):
        display.clear()
    assert list(display.events()) == []


def test_layers_stack_move_hide_and_expire(display):
    def pixel(x, y):
        return display.screenshot().convert("RGB").getpixel((x, y))

    display.clear("blue")
    with display.layer(0, 0, 10, 10) as low, display.layer(0, 0, 10, 10) as high:
        low.clear("red")
        high.show(Image.new("RGB", (10, 10), LIME))
        assert pixel(0, 0) == LIME
        low.set_z(1)
        assert pixel(0, 0) == RED
        low.move(50, 60)
        assert (pixel(0, 0), pixel(50, 60), low.position) == (LIME, RED, (50, 60))
        low.set_visible(False)
        high.set_opacity(0)
        assert pixel(0, 0) == pixel(50, 60) == BLUE
        high.set_opacity(1)
    assert pixel(0, 0) == BLUE
    brief = display.layer(0, 0, 5, 5, timeout=0)
    assert display.next_event(20) == paneld.Expired(brief) and brief.closed
    for gone in (low, brief):
        with pytest.raises(paneld.Closed):
            gone.clear()


def test_threads_show_on_more_layers_than_there_are_buffers(display):
    def paint(layer, grey):
        for level in (0, 255, grey):
            layer.show(Image.new("L", (1, 1), level), wait=False)

    jobs = [(display.layer(x, 0, 1, 1), x * 10) for x in range(12)]
    threads = [threading.Thread(target=paint, args=job) for job in jobs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    screen = display.screenshot().convert("L")
    assert [screen.getpixel((x, 0)) for x in range(12)] == list(range(0, 120, 10))
    display.sync()
    assert display.stats()["frames"] > 0


def test_the_backlight_is_set_faded_and_blanked(display):
    light = display.backlight
    light.set(40)
    assert (light.brightness, light.dimmable) == (40, True)
    light.set(70, fade=0.1)
    assert light.brightness == 70
    light.blank()
    until("darkness", lambda: light.idle == "off")
    light.wake()
    until("light", lambda: light.idle == "awake")
