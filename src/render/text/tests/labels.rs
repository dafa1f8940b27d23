//! Labels in boxes, the pixel font and clients' own fonts.

use fastrand::Rng;
use image::imageops;

use super::*;
use crate::geometry::Rect;
use crate::keyword::Keyword;
use crate::render::Canvas;
use crate::render::testing::*;

/// One letter, with a hook to the left of its origin and below its baseline.
const BDF: &str = "STARTFONT 2.1\nFONT own\nSIZE 4 75 75\nFONTBOUNDINGBOX 3 4 -1 -1\nCHARS 1\n\
    STARTCHAR j\nENCODING 106\nDWIDTH 3  0\nBBX 3 4 -1 -1\nBITMAP\n20\n20\n20\nC0\nENDCHAR\nENDFONT\n";

fn draw(target: Target, words: &str, options: &TextOptions) -> Canvas {
    shown(&text(target, &Fonts::built_in_only(), 10, 5, words, options).unwrap())
}

fn boxed(width: u32, height: Option<u32>, overflow: Overflow) -> TextOptions {
    TextOptions { width: Some(width), height, overflow: Some(overflow), ..Default::default() }
}

fn own(file: &[u8], size: u32) -> TextOptions {
    TextOptions { font_file: Some(file.to_vec().into()), size: Some(size), ..Default::default() }
}

fn plain(words: &str) -> Vec<[u8; 4]> {
    draw(MONO, words, &TextOptions::default()).pixels().to_vec()
}

#[test]
fn any_label_over_any_other_in_the_same_box_equals_it_on_a_clean_screen() {
    const WORDS: [&str; 12] = [
        "July",
        "May",
        "17",
        "",
        "Nguyễn Ẩn",
        "Light rain later today",
        "שלום עולם",
        "fjord\nÅ",
        "漢字",
        "a\u{30a}\u{30a}\u{30a}\u{323}\u{323}",
        "Unbreakableword",
        "█",
    ];
    let (fonts, mut rng) = (Fonts::built_in_only(), Rng::with_seed(18));
    for round in 0..600 {
        let (target, (x, y)) = ([MONO, COLOUR][round % 2], (rng.i32(-20..150), rng.i32(-20..100)));
        let the_box = TextOptions {
            width: Some(rng.u32(1..140)),
            height: Some(rng.u32(1..70)),
            rotation: rng.choice(Rotation::ALL),
            background: Some(css("navy")),
            ..Default::default()
        };
        let [old, new] = [(); 2].map(|()| {
            let options = TextOptions {
                size: Some(rng.u32(4..60)),
                font: rng.choice(["sans", "italic", "serif bold italic", "pixel"]).map(Into::into),
                align: rng.choice(Align::ALL).copied(),
                valign: rng.choice(Valign::ALL).copied(),
                overflow: rng.choice(Overflow::ALL).copied().filter(|_| rng.bool()),
                ..the_box.clone()
            };
            text(target, &fonts, x, y, rng.choice(WORDS).unwrap(), &options).unwrap()
        });
        let mut both = shown(&old);
        both.apply(&new);
        assert!(both.pixels() == shown(&new).pixels(), "round {round}");
    }
}

#[test]
fn ink_that_sticks_out_is_moved_into_a_box_with_no_height_and_is_not_lost() {
    let lit = |canvas: &Canvas| canvas.pixels().iter().filter(|it| it[0] != 0).count();
    for (words, font, align) in [("July", "sans", Align::Left), ("17", "italic", Align::Right)] {
        let (size, font, align) = (Some(48), Some(font.into()), Some(align));
        let free = TextOptions { size, font, align, width: Some(140), ..Default::default() };
        let label =
            draw(MONO, words, &TextOptions { background: Some(css("blue")), ..free.clone() });
        assert_eq!(ink(&label), Some(Rect::new(10, 5, 140, 57)));
        assert_eq!(lit(&label), lit(&draw(MONO, words, &free)), "{words}");
    }
}

#[test]
fn lines_stand_at_the_top_the_centre_or_the_bottom() {
    let top = |valign| {
        let options = TextOptions { height: Some(59), valign: Some(valign), ..Default::default() };
        ink(&draw(MONO, "Hi", &options)).unwrap().y
    };
    assert_eq!(
        [top(Valign::Center), top(Valign::Bottom)],
        [20, 40].map(|it| top(Valign::Top) + it)
    );
}

#[test]
fn an_ellipsis_ends_as_much_as_fits() {
    let width =
        |words| measure_text(MONO, &Fonts::built_in_only(), words, &Default::default()).unwrap().0;
    let cut =
        |words, height| draw(MONO, words, &boxed(width("Light ra…"), height, Overflow::Ellipsis));
    assert!(cut("Light rain later", None).pixels() == plain("Light ra…"));
    assert!(cut("Light rain later\nSun", None).pixels() == plain("Light ra…\nSun"));
    assert!(cut("Light rain later", Some(30)).pixels() == plain("Light ra…"));
    assert!(cut("Sun\nLight rain\nlater", Some(40)).pixels() == plain("Sun\nLight ra…"));
    assert!(cut("Sun", None).pixels() == plain("Sun"));
}

#[test]
fn shrinking_takes_the_largest_size_that_fits_and_keeps_the_box() {
    let fonts = Fonts::built_in_only();
    let sized = |size| TextOptions { size: Some(size), ..Default::default() };
    let (width, _) = measure_text(COLOUR, &fonts, "Departures", &sized(21)).unwrap();
    for height in [None, Some(80)] {
        let options = TextOptions { size: Some(40), ..boxed(width, height, Overflow::Shrink) };
        assert!(
            draw(COLOUR, "Departures", &options).pixels()
                == draw(COLOUR, "Departures", &sized(21)).pixels()
        );
        assert_eq!(
            measure_text(COLOUR, &fonts, "Departures", &options).unwrap(),
            (width, height.unwrap_or(48))
        );
    }
}

#[test]
fn what_is_too_long_at_the_smallest_size_ends_in_an_ellipsis() {
    let pixel = |size, overflow| TextOptions {
        font: Some("pixel".into()),
        size: Some(size),
        ..boxed(30, None, overflow)
    };
    let [shrunk, cut] = [pixel(20, Overflow::Shrink), pixel(6, Overflow::Ellipsis)];
    assert!(
        draw(MONO, "Far too long", &shrunk).pixels() == draw(MONO, "Far too long", &cut).pixels()
    );
}

#[test]
fn a_turned_label_is_the_upright_one_turned_about_its_box() {
    let cut = |rotation: Rotation| {
        let options =
            TextOptions { rotation: Some(rotation), ..boxed(70, Some(30), Overflow::Clip) };
        let (width, height) =
            measure_text(COLOUR, &Fonts::built_in_only(), "Gate 7", &options).unwrap();
        imageops::crop_imm(&draw(MONO, "Gate 7", &options).to_rgb(), 10, 5, width, height)
            .to_image()
    };
    let upright = cut(Rotation::Deg0);
    assert!(upright.iter().any(|&level| level != 0));
    assert!(cut(Rotation::Deg90) == imageops::rotate90(&upright));
    assert!(cut(Rotation::Deg180) == imageops::rotate180(&upright));
    assert!(cut(Rotation::Deg270) == imageops::rotate270(&upright));
}

#[test]
fn small_text_on_mono_is_set_in_the_pixel_font_whose_letters_stand_apart() {
    let small = |font: Option<&str>| TextOptions {
        size: Some(8),
        font: font.map(Into::into),
        ..Default::default()
    };
    let canvas = draw(MONO, "minimum", &small(None));
    assert!(canvas.pixels() == draw(COLOUR, "minimum", &small(Some("pixel"))).pixels());
    assert!(canvas.pixels() == draw(MONO, "minimum", &small(Some("bold"))).pixels());
    assert!(
        draw(MONO, "e\u{301}", &small(None)).pixels() == draw(MONO, "é", &small(None)).pixels()
    );
    let has_ink = |x| (5..13).any(|y| at(&canvas, x, y) != [0; 3]);
    assert!(has_ink(16) && !has_ink(19) && !has_ink(24));
    assert!(canvas.pixels() != draw(MONO, "minimum", &small(Some("DejaVu Sans"))).pixels());
}

#[test]
fn a_clients_bitmap_font_is_drawn_exactly_or_enlarged_and_lacks_no_letter() {
    assert_eq!(ink(&draw(COLOUR, "jj", &own(BDF.as_bytes(), 4))), Some(Rect::new(9, 5, 6, 4)));
    let large = draw(COLOUR, "j", &own(BDF.as_bytes(), 13));
    assert!(is_black_and_white(&large));
    assert_eq!(large.pixels().iter().filter(|it| it[0] != 0).count(), 5 * 9);
    for lacking in ["x", "漢"] {
        assert!(ink(&draw(COLOUR, lacking, &own(BDF.as_bytes(), 16))).is_some(), "{lacking}");
    }
}

#[test]
fn a_clients_outline_font_wins_over_a_built_in_one_of_its_name() {
    let width = |options| ink(&draw(COLOUR, "Narrow", options)).unwrap().width;
    assert!(width(&own(dejavu::sans_condensed::regular(), 16)) < width(&TextOptions::default()));
    // Only this font has the letter, so the system's are not searched.
    let (fonts, options) = (Fonts::in_folders(|| panic!()), own(dejavu::serif::italic(), 16));
    let drawn = shown(&text(COLOUR, &fonts, 10, 5, "\u{1d6e2}", &options).unwrap());
    assert!(drawn.pixels() != draw(COLOUR, "漢", &options).pixels());
}

#[test]
fn a_damaged_font_is_refused_or_drawn_and_never_panics() {
    let (fonts, mut rng) = (Fonts::built_in_only(), Rng::with_seed(1));
    let attempt = |file: &[u8]| text(MONO, &fonts, 0, 0, "jig", &own(file, 12));
    assert_invalid(attempt(b"not a font"), "not a TTF, OTF, OTB, BDF or PCF font");
    assert_invalid(attempt(&BDF.as_bytes()[..60]), "the BDF font is");
    assert_invalid(attempt(b"\x01fcp\xff\xff\xff\xff"), "the PCF font is damaged");
    assert_invalid(attempt(BDF.replace("BBX 3", "BBX 99999").as_bytes()), "larger than");
    for _ in 0..500 {
        let mut file = BDF.as_bytes().to_vec();
        file[rng.usize(..BDF.len())] = rng.choice(*b"0159-\" \n\xffF").unwrap();
        assert!(!matches!(attempt(&file), Err(DrawError::TooLarge(_))));
    }
}

#[test]
fn a_letter_that_its_font_leaves_blank_is_drawn_as_a_box() {
    let mut file = dejavu::sans::regular().to_vec();
    let table = file.windows(4).position(|name| name == b"glyf").unwrap();
    file[table + 3] = b'g';
    assert!(ink(&draw(COLOUR, "A", &own(&file, 16))).is_some());
    assert_eq!(ink(&draw(COLOUR, " \u{2800}\u{200b}", &own(&file, 16))), None);
}

#[test]
fn a_bdf_whose_glyphs_are_whole_is_drawn_whatever_its_form() {
    const RING: &str = "STARTFONT 2.1\nFONT ring\nSIZE 4 75 75\nFONTBOUNDINGBOX 4 4 0 0\n\
        STARTPROPERTIES 2\nFONT_ASCENT 4\nFONT_DESCENT 0\nENDPROPERTIES\nCHARS 1\nSTARTCHAR A\n\
        ENCODING 65\nDWIDTH 5 0\nBBX 4 4 0 0\nBITMAP\nF0\n90\n90\nF0\nENDCHAR\nENDFONT\n";
    let look = |file: &str| draw(MONO, "A", &own(file.as_bytes(), 4));
    let clean = look(RING);
    assert_eq!(clean.pixels().iter().filter(|pixel| pixel[0] == 255).count(), 12);
    for (usual, odd) in [
        ("SIZE 4", "SIZE -1"),
        ("SIZE 4", "SIZE 4.5"),
        ("ASCENT 4", "ASCENT 0"),
        ("ENDPROP", "PIXEL_SIZE 0\nCOPYRIGHT \"open\nENDPROP"),
        ("ENDPROP", "CHARSET_REGISTRY \"RAWIN\"\nENDPROP"),
        ("CHARS 1\n", ""),
        ("ENDFONT\n", ""),
        ("ENDCHAR\nENDFONT\n", ""),
        ("BBX 4 4 0 0\n", ""),
        ("F0", "f"),
        ("90", "9000"),
        ("\n", "\r"),
        ("\n", " \r\n\r\n"),
        (" ", "\t"),
        ("STARTFONT", "\u{feff}STARTFONT"),
    ] {
        assert!(look(&RING.replace(usual, odd)).pixels() == clean.pixels(), "{odd:?}");
    }
    let cut = own(&RING.as_bytes()[..RING.len() - 22], 4);
    assert_invalid(text(MONO, &Fonts::built_in_only(), 0, 0, "A", &cut), "cut short");
}

#[test]
fn a_font_whose_glyph_numbers_are_too_large_is_refused() {
    let mut file = dejavu::sans::regular().to_vec();
    // In the table for all of Unicode, the group from the space to the tilde.
    let group = file.windows(12).position(|it| it == b"\0\0\0 \0\0\0~\0\0\0\x03").unwrap();
    file[group + 9] = 1;
    assert_invalid(text(MONO, &Fonts::built_in_only(), 0, 0, "a", &own(&file, 12)), "damaged");
}
