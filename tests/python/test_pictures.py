"""Picture files as Pillow and others write them."""

import base64
import gzip
import io
import struct
import subprocess
import zlib
from pathlib import Path

import pytest
from PIL import Image, ImageChops, ImageCms, ImageOps, ImageStat
from rig import BLACK, BLUE, CHECKOUT, LIME, RED, WHITE, same

SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    ' width="8" height="8"><title>Café</title>{}</svg>'
)
SQUARE = SVG.format('<rect width="8" height="8" fill="lime"/>')


def saved(picture, kind, **options):
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return file.getvalue()


def halves(mode="RGB"):
    picture = Image.new("RGB", (32, 16), BLACK)
    picture.paste(WHITE, (0, 0, 16, 16))
    return picture.convert(mode)


def shown(rig, display, file, *options):
    """Returns the screen, and panelctl's notes."""
    display.clear("blue")
    command = rig.command("image", "--no-fit", "-x", 0, *options, "-")
    done = subprocess.run(command, input=file, capture_output=True, check=True)
    return display.screenshot().convert("RGB"), done.stderr.decode()


def test_pnm_ico_and_xbm(rig, display):
    files = [saved(halves(mode), "PPM") for mode in ("1", "L", "RGB")]
    files.append(saved(halves("RGBA"), "ICO", sizes=[(32, 16)]))
    files.append(b"P1\n# text\n32 16\n" + (b"0 " * 16 + b"1 " * 16) * 16)
    for file in files:
        assert same(shown(rig, display, file)[0].crop((0, 0, 32, 16)), halves()), file[
            :4
        ]
    arduino = (
        b"/* icon */\n#define i_width 17\n#define i_height 1\n"
        b"static const uint8_t i_bits[] PROGMEM = {\n /* a */ 0x00, 0X80, // row 1\n 0 };"
    )
    for file in saved(halves("1"), "XBM"), arduino:
        screen, _ = shown(rig, display, file)
        assert [screen.getpixel((x, 0)) for x in (15, 16)] == [WHITE, BLUE]


PROFILES = Path("/usr/share/color/icc")


def mean_difference(one, other):
    difference = ImageChops.difference(one.convert("RGB"), other.convert("RGB"))
    return sum(ImageStat.Stat(difference).mean) / 3


def photo():
    with Image.open(CHECKOUT / "tests/data/astronaut.jpg") as whole:
        return ImageOps.fit(whole.convert("RGB"), (240, 400))


@pytest.mark.parametrize(
    "name, mode, kinds",
    [
        ("colord/AdobeRGB1998", "RGB", ["JPEG", "PNG", "WEBP"]),
        ("colord/ProPhotoRGB", "RGB", ["JPEG"]),
        ("colord/SwappedRedAndGreen", "RGBA", ["PNG"]),
        ("colord/ECI-RGBv2", "RGB", ["JPEG"]),
        ("ghostscript/default_cmyk", "CMYK", ["JPEG"]),
        ("ghostscript/sgray", "L", ["JPEG", "PNG"]),
    ],
)
def test_an_embedded_profile_is_obeyed_as_by_littlecms(display, name, mode, kinds):
    profile = PROFILES / f"{name}.icc"
    source = photo().convert(mode)
    if mode == "CMYK":
        srgb = ImageCms.createProfile("sRGB")
        source = ImageCms.profileToProfile(photo(), srgb, str(profile), outputMode=mode)
    for kind in kinds:
        file = saved(source, kind, icc_profile=profile.read_bytes(), quality=95)
        stored = Image.open(io.BytesIO(file))
        wanted = ImageCms.profileToProfile(
            stored, str(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
        assert mean_difference(stored, wanted) > 2, "the profile must matter"
        for draw in lambda: display.image(0, 0, file), lambda: display.show(stored):
            display.clear()
            draw()
            assert mean_difference(display.screenshot(), wanted) < 2, kind


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_phones_photo_is_upright_and_stays_as_the_program_had_it(display, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    size = (1600, 960) if orientation >= 5 else (960, 1600)
    file = saved(photo().resize(size), "JPEG", exif=exif)
    wanted = ImageOps.exif_transpose(Image.open(io.BytesIO(file))).resize(display.size)
    for draw in (
        display.show,
        lambda image: display.show(image.convert("RGBA"), fit="cover"),
        lambda image: display.image(0, 0, image, width=240),
    ):
        display.clear()
        draw(image := Image.open(io.BytesIO(file)))
        assert mean_difference(display.screenshot(), wanted) < 2
        assert image.copy().size == size


def test_a_large_photo_is_never_in_memory_whole(rig, tmp_path):
    Image.new("RGB", (6000, 4000), RED).save(tmp_path / "photo.jpg")
    script = f"""
import resource, paneld
from PIL import Image
display = paneld.Display()
with open("/proc/self/statm") as pages:
    used = int(pages.read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + (40 << 20),) * 2)
with Image.open("{tmp_path}/photo.jpg") as photo:
    display.show(photo)
display.show(photo)
"""
    rig.run(script)
    assert rig.pixel(120, 200)[0] > 240


def test_a_photos_file_is_closed_only_if_pillow_opened_it(display, tmp_path):
    path = tmp_path / "photo.jpg"
    photo().save(path)
    for draw in (display.show, lambda image: display.image(0, 0, image, width=240)):
        image = Image.open(path)
        pillows = image.fp
        draw(image)
        assert pillows.closed
        assert image.tobytes() == Image.open(path).tobytes()
        with path.open("rb") as own:
            draw(Image.open(own))
            assert not own.closed


def test_an_icon_without_a_colour_of_its_own_can_be_seen(rig, display):
    half = '<path d="M0 0h4v8H0z" {}/>'.format
    for attributes, options, wanted in [
        ('fill="currentColor"', ["-x", 0], WHITE),
        ('fill="currentcolor"', [], WHITE),
        ('fill="currentColor"', ["--background", "gold"], BLACK),
        ('fill="currentColor" color="red"', [], RED),
        ("", [], WHITE),
        ("", ["-x", 0], BLACK),
    ]:
        display.clear("blue")
        command = rig.command("image", "--no-fit", *options, "-")
        file = '\n<?xml version="1.0"?>' + SVG.format(half(attributes))
        subprocess.run(command, input=file.encode(), check=True)
        assert display.screenshot().convert("RGB").getpixel((1, 1)) == wanted, attributes


def test_a_tint_colours_a_black_icon_and_keeps_its_alpha(rig, display):
    icon = SVG.format(
        '<path d="M0 0h4v8H0z" fill="currentColor"/><path d="M4 0h2v8H4z" opacity=".5"/>'
    )
    screen, _ = shown(
        rig, display, icon.encode(), "--tint", "red", "--background", "black"
    )
    assert [screen.getpixel((x, 3)) for x in (1, 5, 7, 8)] == [
        RED,
        (128, 0, 0),
        BLACK,
        BLUE,
    ]


def test_exif_turns_every_container_with_or_without_its_prefix(rig, display):
    exif = Image.Exif()
    exif[0x0112] = 6
    bare = exif.tobytes().removeprefix(b"Exif\0\0")
    png, jpeg = saved(halves(), "PNG"), saved(halves(), "JPEG", quality=100)
    webp = saved(halves(), "WEBP", lossless=True, exif=exif)
    for data in bare, b"Exif\0\0" + bare:
        chunk = b"eXIf" + data
        chunk = (
            struct.pack(">I", len(data)) + chunk + struct.pack(">I", zlib.crc32(chunk))
        )
        riff = (
            webp[8 : webp.index(b"EXIF")]
            + b"EXIF"
            + struct.pack("<I", len(data))
            + data
        )
        files = {
            "early": png[:33] + chunk + png[33:],
            "late": png[:-12] + chunk + png[-12:],
            "jpeg": jpeg[:2]
            + b"\xff\xe1"
            + struct.pack(">H", len(data) + 2)
            + data
            + jpeg[2:],
            "webp": b"RIFF" + struct.pack("<I", len(riff)) + riff,
        }
        for name, file in files.items():
            screen = shown(rig, display, file)[0].crop((0, 0, 16, 32))
            assert same(screen, halves().rotate(-90, expand=True), within=8), name


def test_a_webp_and_a_gif_without_its_last_byte_play_to_their_end(rig, display):
    first, *rest = (Image.new("RGB", (8, 8), colour) for colour in (RED, WHITE, LIME))
    frames = {"save_all": True, "append_images": rest, "duration": 20}
    gif, webp = (
        saved(first, "GIF", **frames),
        saved(first, "WEBP", lossless=True, **frames),
    )
    for file in gif, gif[:-1], webp:
        screen, notes = shown(rig, display, file)
        assert same(screen.crop((0, 0, 8, 8)), rest[-1], within=1) and notes == ""
    assert shown(rig, display, gif, "--tint", "red")[0].getpixel((3, 3)) == RED


def test_svg_in_any_encoding_and_packed_inside_another(rig, display):
    declared = '<?xml version="1.0" encoding="{}"?>' + SQUARE
    files = [
        declared.format(name).encode(name)
        for name in ("ISO-8859-1", "UTF-16", "windows-1252")
    ]
    files += [SQUARE.encode("utf-8-sig"), gzip.compress(files[1])]
    for inner in list(files):
        link = "data:image/svg+xml;base64," + base64.b64encode(inner).decode()
        files.append(
            SVG.format(f'<image width="8" height="8" xlink:href="{link}"/>').encode()
        )
    for number, file in enumerate(files):
        screen, notes = shown(rig, display, file)
        assert (screen.getpixel((3, 3)), notes) == (LIME, ""), number


def test_an_svg_that_does_not_say_its_encoding_is_refused_by_that_cause(rig):
    for name in "latin-1", "UTF-16LE", "UTF-16BE":
        command, file = rig.command("image", "-"), SQUARE.encode(name)
        done = subprocess.run(command, input=file, capture_output=True)
        assert done.returncode == 1 and b"save it as UTF-8" in done.stderr, name


def test_what_an_svg_loses_gets_a_note(rig, display):
    for part, note in {
        '<circle r="1"><animate attributeName="r" to="4" dur="1s"/></circle>': "animation",
        "<style>@keyframes spin { to { opacity: 0 } }</style>": "animation",
        '<foreignObject width="1" height="1"/>': "HTML",
        "<script>1</script>": "script",
    }.items():
        assert note in shown(rig, display, SVG.format(part).encode())[1]
    assert shown(rig, display, SVG.format("<!-- <animate/> -->").encode())[1] == ""


def test_the_manuals_screens_are_what_the_example_draws(start):
    for name, model in ("ticket", "bg320240b1"), ("status", "ssd1306"):
        rig = start(model)
        places = {
            "PATH": f"{rig.command()[0].parent}:/usr/bin:/bin",
            "DBUS_SYSTEM_BUS_ADDRESS": rig.bus,
        }
        subprocess.run([CHECKOUT / "examples/screens", name], env=places, check=True)
        with Image.open(CHECKOUT / f"docs/images/{name}.png") as manual:
            glass = rig.glass().resize(manual.size, Image.Resampling.NEAREST)
            assert same(glass, manual), "run docs/pictures"
