"""Bitmap fonts against FreeType, which Pillow draws with; names; emoji; the marquee."""

import gzip
import random
import shutil
import struct
import subprocess
from pathlib import Path

import paneld
import pytest
from PIL import Image, ImageDraw, ImageFont
from rig import same, until

FONTS = Path("/usr/share/fonts")
OTB = FONTS / "opentype/terminus/terminus-normal.otb"
PCF = FONTS / "X11/misc/ter-u16n_unicode.pcf.gz"
WORDS = "Jiffy 21.5°C Жé┼_g"


def by_freetype(file, size, words=WORDS):
    font = ImageFont.truetype(str(file), size, layout_engine=ImageFont.Layout.BASIC)
    picture = Image.new("L", (240, 400))
    ImageDraw.Draw(picture).text((3, 5), words, fill=255, font=font)
    assert picture.getbbox()
    return picture


def by_paneld(display, words=WORDS, **options):
    display.clear()
    display.text(3, 5, words, **options)
    return display.screenshot()


def test_installed_bitmap_fonts_equal_freetype(display):
    (ttf,) = FONTS.glob("truetype/terminus/TerminusTTF-[0-9]*.ttf")
    bold = OTB.with_stem("terminus-bold")
    for name, file in {
        "Terminus": OTB,
        "Terminus bold": bold,
        "Terminus (TTF)": ttf,
    }.items():
        for size in 12, 14, 16, 22, 32:
            assert same(
                by_paneld(display, font=name, size=size), by_freetype(file, size)
            ), name


def test_a_clients_bdf_and_every_layout_of_pcf_equal_freetype(display, tmp_path):
    pcf, bdf = tmp_path / "font.pcf", tmp_path / "font.bdf"
    pcf.write_bytes(gzip.decompress(PCF.read_bytes()))
    subprocess.run(["pcf2bdf", "-o", bdf, pcf], check=True)
    assert same(by_paneld(display, font_file=PCF), by_freetype(pcf, 16))
    for file in bdf, OTB:
        assert same(by_paneld(display, font_file=file), by_freetype(file, 16)), file
    for layout in "-p1 -u1 -l -L", "-p2 -u2 -m -L", "-p4 -u4 -l -M", "-p4 -u1 -m -M":
        subprocess.run(["bdftopcf", *layout.split(), "-o", pcf, bdf], check=True)
        assert same(by_paneld(display, font_file=pcf), by_freetype(pcf, 16)), layout


def test_fonts_without_outlines_are_found_in_the_daemons_folders(
    start, tmp_path, monkeypatch
):
    (folder := tmp_path / ".fonts").mkdir()
    source = subprocess.check_output(["pcf2bdf", PCF]).replace(b"Terminus", b"Lettered")
    (folder / "one.bdf").write_bytes(source)
    shutil.copy(PCF, folder / "stem.pcf.gz")
    # X.Org's fonttosfnt understates the length of a strike's index.
    old, new = ("Terminus".encode("utf-16-be"), "Blockier".encode("utf-16-be"))
    ttf = bytearray(
        OTB.read_bytes().replace(old, new).replace(b"Terminus", b"Blockier")
    )
    (table,) = struct.unpack_from(">I", ttf, ttf.index(b"EBLC") + 8)
    for strike in range(struct.unpack_from(">I", ttf, table + 4)[0]):
        struct.pack_into(">I", ttf, table + 12 + 48 * strike, 8)
    (folder / "two.ttf").write_bytes(ttf)
    monkeypatch.setenv("HOME", str(tmp_path))
    with paneld.Display(start("mi0320qt-1").bus) as display:
        for name in "Lettered", "stem", "Blockier":
            assert same(by_paneld(display, font=name), by_freetype(OTB, 16)), name


def test_a_damaged_bitmap_font_is_refused_or_drawn(display):
    chance = random.Random(1)
    for whole in gzip.decompress(PCF.read_bytes()), OTB.read_bytes():
        for _ in range(40):
            file = bytearray(
                whole[: chance.choice([len(whole), chance.randrange(2000, 50_000)])]
            )
            for _ in range(12):
                file[chance.randrange(1500)] = chance.choice([0, 1, 127, 128, 255])
            try:
                assert display.measure_text(WORDS, font_file=bytes(file))[0] >= 0
            except paneld.InvalidArgument as refusal:
                assert "font_file" in str(refusal)
    with pytest.raises(paneld.LimitExceeded, match="font file"):
        display.text(0, 0, "a", font_file=bytes((4 << 20) + 1))


def test_every_name_that_fc_list_prints_works(display):
    lines = subprocess.check_output(
        ["fc-list", ":", "family", "style"], text=True
    ).splitlines()
    lines = [line for line in lines if line.startswith(("DejaVu", "Terminus"))]
    assert len(lines) > 20
    for line in lines:
        for name in line, *line.split(":")[0].split(","):
            assert display.measure_text("a", font=name)[0] > 0, name
    light = FONTS / "truetype/dejavu/DejaVuSans-ExtraLight.ttf"
    assert same(
        by_paneld(display, font="DejaVu Sans Light"),
        by_paneld(display, font_file=light),
    )


def test_a_variable_font_has_each_weight_that_it_names(display):
    folder = FONTS / "truetype/inter-vf"

    def ink(name):
        return sum(by_paneld(display, "Hamburg", font=name, size=40).convert("L").tobytes())

    for name, file in ("Inter", "Inter-roman"), ("Inter:style=Italic", "Inter-italic"):
        assert same(
            by_paneld(display, font=name), by_paneld(display, font_file=folder / f"{file}.var.ttf")
        )
    for slant in "", " Italic":
        styles = ["Thin", "Extra Light", "Light", "", "Medium", "Semi Bold", "Bold", "Black"]
        inks = [ink(f"Inter:style={style}{slant}") for style in styles]
        assert inks == sorted(set(inks))


def test_thousands_of_ideographs_shrink_in_an_installed_font(display):
    words = "".join(map(chr, range(0x4E00, 0x4E00 + 5300)))
    assert not same(by_paneld(display, words[0]), by_paneld(display, words[1]))
    shrunk = by_paneld(display, words, width=230, height=390, overflow="shrink")
    assert shrunk.convert("L").getbbox()[3] > 380


def test_emoji_are_in_colour_unless_they_ask_to_be_text(display):
    def is_coloured(words, **options):
        red, _, blue = (
            by_paneld(display, words, size=32, **options).convert("RGB").split()
        )
        assert red.getbbox()
        return not same(red, blue, within=40)

    assert all(map(is_coloured, ["😀", "a🇩🇪", "👍🏽", "☀\ufe0f"]))
    assert is_coloured("😀", font="pixel")
    assert not any(map(is_coloured, ["☀", "😀\ufe0e", "1"]))
    assert display.measure_text("👨\u200d👩\u200d👧") == display.measure_text("😀")


def test_a_marquee_moves_inside_its_box_and_leaves_nothing(rig, display):
    box = ["-x", 20, "-y", 30, "--width", 60, "--background", "navy"]
    marquee = subprocess.Popen(
        rig.command("text", "A line too long for it", *box, "--marquee")
    )
    try:
        first = until("the line", lambda: (glass := rig.glass()).getbbox() and glass)
        until("it to move", lambda: not same(rig.glass(), first))
        assert rig.glass().getbbox() == (20, 30, 80, 49)
    finally:
        marquee.terminate()
        marquee.wait()
    until("it to go", lambda: rig.glass().getbbox() is None)
