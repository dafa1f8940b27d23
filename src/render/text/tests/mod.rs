mod installed;
mod labels;

use super::absent::Absent;
use super::*;
use crate::geometry::{Rect, Screen};
use crate::render::Canvas;
use crate::render::testing::*;

const LINE: u32 = 19;

/// Fails any test that needs more than the built-in fonts.
fn built_in() -> Fonts {
    Fonts::in_folders(|| panic!("the system's fonts were loaded"))
}

fn draw(target: Target, words: &str, options: &TextOptions) -> Canvas {
    shown(&text(target, &built_in(), 10, 5, words, options).unwrap())
}

fn picture(words: &str) -> Vec<[u8; 4]> {
    draw(MONO, words, &TextOptions::default()).pixels().to_vec()
}

fn font(name: &str) -> TextOptions {
    TextOptions { font: Some(name.into()), ..TextOptions::default() }
}

fn text_box(words: &str, width: Option<u32>) -> Rect<Screen> {
    let (color, background) = (Some(css("transparent")), Some(css("white")));
    ink(&draw(MONO, words, &TextOptions { width, color, background, ..Default::default() }))
        .unwrap()
}

#[test]
fn mono_text_is_hinted_to_whole_pixels() {
    let canvas = draw(MONO, "H", &TextOptions { size: Some(12), ..Default::default() });
    assert!(is_black_and_white(&canvas));
    let area = ink(&canvas).unwrap();
    let row = |y| -> String {
        (area.x..area.right()).map(|x| if at(&canvas, x, y)[0] == 0 { '.' } else { '#' }).collect()
    };
    let stems = ["#.....#"; 4];
    assert_eq!(
        area.rows().map(row).collect::<Vec<_>>(),
        [&stems[..], &["#######"], &stems].concat()
    );
}

#[test]
fn colour_text_is_smooth_and_takes_its_colours() {
    assert!(!is_black_and_white(&draw(COLOUR, "Oso", &TextOptions::default())));
    let (color, background) = (Some(css("red")), Some(css("blue")));
    let canvas = draw(COLOUR, "█ ", &TextOptions { color, background, ..Default::default() });
    assert_eq!([at(&canvas, 15, 15), at(&canvas, 25, 15)], [[255, 0, 0], [0, 0, 255]]);
}

#[test]
fn the_background_covers_every_line_of_the_box() {
    assert_eq!(text_box("", Some(50)), Rect::new(10, 5, 50, LINE));
    assert_eq!(text_box("a\r\n\nb\n", Some(50)), Rect::new(10, 5, 50, 3 * LINE));
    assert_eq!(text_box("a\naaa", None).width, 3 * text_box("a", None).width);
}

#[test]
fn text_wraps_at_words_and_inside_one_that_is_too_long() {
    let exact = text_box("one two", None).width;
    assert_eq!(text_box("one two", Some(exact)).height, LINE);
    assert_eq!(text_box("one two", Some(exact - 1)).height, 2 * LINE);
    let narrow = TextOptions { width: Some(40), ..Default::default() };
    assert!(draw(MONO, "one two", &narrow).pixels() == picture("one\ntwo"));
    let long = ink(&draw(MONO, "Unbreakable", &narrow)).unwrap();
    assert!(long.right() <= 50 && long.height > LINE, "{long:?}");
}

#[test]
fn lines_align_in_their_box() {
    for (words, natural) in [("Hi", Align::Left), ("שלום", Align::Right)] {
        let left_edge = |align, width| {
            ink(&draw(MONO, words, &TextOptions { width, align, ..Default::default() })).unwrap().x
        };
        let (start, spare) = (left_edge(None, None), 150 - text_box(words, None).width);
        assert_eq!(left_edge(Some(Align::Left), Some(u32::MAX)), start);
        assert_eq!(left_edge(Some(Align::Center), Some(150)), start + spare / 2);
        assert_eq!(left_edge(Some(Align::Right), Some(150)), start + spare);
        assert_eq!(left_edge(None, Some(150)), left_edge(Some(natural), Some(150)));
    }
}

#[test]
fn the_space_at_a_wrap_does_not_shift_a_line() {
    for align in [Align::Left, Align::Center, Align::Right] {
        let options = TextOptions { width: Some(50), align: Some(align), ..Default::default() };
        for words in ["one two", "שלום עולם"] {
            let broken = draw(MONO, &words.replace(' ', "\n"), &options);
            assert!(draw(MONO, words, &options).pixels() == broken.pixels(), "{words} {align}");
        }
    }
}

#[test]
fn text_is_shaped() {
    assert!(picture("e\u{301}") == picture("é"), "marks combine");
    assert!(picture("\u{628}\u{628}") == picture("\u{fe91}\u{fe90}"), "Arabic joins");
    assert!(picture("אב") == picture("\u{202d}בא"), "Hebrew runs leftwards");
    assert!(text_box("To", None).width < text_box("T", None).width + text_box("o", None).width);
}

#[test]
fn every_separator_between_directions_starts_a_line() {
    for separator in "\r\u{b}\u{c}\u{1c}\u{1d}\u{1e}\u{85}\u{2028}\u{2029}".chars() {
        assert!(picture(&format!("a{separator}ש")) == picture("a\nש"), "{separator:?}");
    }
    assert!(picture("a\0\u{1b}\u{7f}b") == picture("ab"));
}

#[test]
fn mixed_scripts_and_controls_never_panic() {
    let letters: Vec<_> = "aW1 \t\n(ש\u{628}\u{64e}\u{301}\u{200d}\u{202b}\u{202e}\u{202c}\u{2067}\
        \u{2069}\u{ad}\u{feff}\u{2029}中😀\u{10ffff}-"
        .chars()
        .collect();
    let (fonts, mut random) = (Fonts::built_in_only(), fastrand::Rng::with_seed(4));
    for round in 0..2000 {
        let words: String = (0..12).map(|_| letters[random.usize(..letters.len())]).collect();
        let (size, width) = (Some(random.u32(1..30)), Some(random.u32(1..60)));
        let options = TextOptions { size, width, ..Default::default() };
        assert!(text([MONO, COLOUR][round % 2], &fonts, -3, -3, &words, &options).is_ok());
    }
}

#[test]
fn built_in_fonts_answer_to_several_names() {
    let look = |name| draw(COLOUR, "Rig", &font(name)).pixels().to_vec();
    let groups = [
        ["sans-serif", "DejaVu Sans"],
        ["bold", "DejaVuSans-Bold"],
        ["italic", "Sans Oblique"],
        ["MONOSPACE", "dejavu sans mono"],
        ["mono bold", "DejaVu Sans Mono Bold"],
        ["serif", "DejaVu Serif Regular"],
        ["serif bold italic", "serif italic bold"],
    ];
    for (index, [name, alias]) in groups.into_iter().enumerate() {
        assert!(look(name) == look(alias), "{name}");
        assert!(groups[..index].iter().all(|[other, _]| look(other) != look(name)), "{name}");
    }
}

#[test]
fn changes_of_direction_may_nest_to_any_depth() {
    let options = TextOptions { width: Some(50), ..Default::default() };
    for nesting in
        ["\u{202b}", "\u{202e}\u{202d}", "\u{2067}\u{202c}", "\u{202b}\u{2069}", "\u{2068}ש"]
    {
        for last in ["a", "1", "ש"] {
            assert!(ink(&draw(COLOUR, &(nesting.repeat(130) + last), &options)).is_some());
        }
    }
    let closed = "\u{202e}\u{202c}\u{2067}\u{202b}\u{2069}".repeat(100);
    assert!(picture(&(closed + "\u{202d}בא")) == picture("אב"));
}

#[test]
fn extreme_places_are_clipped() {
    let (size, width) = (Some(limits::LARGEST_TEXT_SIZE), Some(u32::MAX));
    let options = TextOptions { size, width, align: Some(Align::Center), ..Default::default() };
    let area = |x, y| ink(&shown(&text(MONO, &built_in(), x, y, "█", &options).unwrap()));
    assert_eq!(area(i32::MIN, -500), Some(MONO.size.bounds()));
    assert_eq!([area(i32::MAX, 0), area(i32::MIN, i32::MIN), area(i32::MIN, i32::MAX)], [None; 3]);
}

#[test]
fn bad_requests_are_refused() {
    let fonts = Fonts::built_in_only();
    let attempt = |words: &str, options| text(COLOUR, &fonts, 0, -300, words, &options);
    let sized = |size| TextOptions { size: Some(size), ..Default::default() };
    assert_invalid(attempt("a", sized(0)), "size");
    assert_invalid(attempt("a", sized(1025)), "1025");
    assert_invalid(attempt("a", TextOptions { width: Some(0), ..sized(9) }), "width");
    assert_invalid(attempt("a", font("Comic Sans")), "\"Comic Sans\" is not installed");
    assert_invalid(attempt("a", font("Comic Sans,")), "is not installed");
    assert_too_large(attempt("a", font(&"a".repeat(257))), "font name");
    assert_too_large(attempt(&"a".repeat(16 * 1024 + 1), sized(9)), "16385 bytes");
    assert_too_large(attempt(&format!("o{}", "\u{338}".repeat(8000)), sized(500)), "cover");
}

#[test]
fn only_what_no_font_can_draw_is_absent() {
    // Among these are a joiner, a variation selector, a wide space and a tag, which need no glyph.
    let words = "aé\u{200d}\u{e0100}\u{3000}\u{e0067}\u{1f980}漢";
    assert_eq!(Absent::among(words).0, ['漢', '\u{1f980}'].into());
}

#[test]
fn absent_characters_are_laid_out_as_the_shaper_would_without_its_search() {
    let fonts = Fonts::built_in_only();
    let words = "a\u{1f980}b 漢字漢字漢字 \u{1f980}\u{fe0f}\u{200d}\u{1f9a5} שלום \u{1f980} שלום";
    for name in ["sans", "sans bold", "serif", "serif bold", "mono", "mono bold"] {
        let options = TextOptions { width: Some(90), ..font(name) };
        let [searched, known] = [Absent::default(), Absent::among(words)].map(|absent| {
            let font = fonts.find(name).unwrap();
            let mut setter = Typesetter::new(&fonts, font, words, 16, false).unwrap();
            setter.style.absent = absent;
            let label = label::arrange(&mut setter, words, &options).unwrap();
            shown(&paint::paint(COLOUR, 0, 0, &label, &options).unwrap())
        });
        assert!(searched.pixels() == known.pixels(), "{name}");
    }
}
