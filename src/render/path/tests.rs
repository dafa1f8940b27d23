use super::*;
use crate::render::Canvas;
use crate::render::testing::*;

fn stroked(width: f64) -> PathOptions {
    PathOptions { fill: None, stroke: Some(Colour::WHITE), stroke_width: Some(width) }
}

fn fill(data: &str) -> Result<Drawing, DrawError> {
    path(COLOUR, data, &PathOptions::default())
}

fn draw(target: Target, data: &str, options: &PathOptions) -> Canvas {
    shown(&path(target, data, options).unwrap())
}

#[test]
fn an_arc_whose_ends_all_but_meet_draws_nothing() {
    let square = "h20v20h-20z";
    let with_arc = shown(&fill(&format!("M10 1e-280A9 9 0 1 0 10 0{square}")).unwrap());
    assert_eq!(ink(&with_arc), Some(Rect::new(10, 0, 20, 20)));
}

#[test]
fn a_path_is_filled_white_unless_it_is_stroked() {
    let square = "M10 10h20v20h-20z";
    let filled = shown(&fill(square).unwrap());
    assert_eq!(ink(&filled), Some(Rect::new(10, 10, 20, 20)));
    assert!(is_black_and_white(&filled));

    let outlined = draw(COLOUR, square, &stroked(4.0));
    assert_eq!(ink(&outlined), Some(Rect::new(8, 8, 24, 24)));
    assert_eq!(at(&outlined, 20, 20), [0; 3]);

    let both = draw(COLOUR, square, &PathOptions { fill: Some(css("red")), ..stroked(4.0) });
    assert_eq!([at(&both, 11, 20), at(&both, 12, 20)], [[255; 3], [255, 0, 0]]);
}

#[test]
fn curves_are_smooth_in_colour_and_crisp_on_mono() {
    for (data, area) in [
        ("M20 60a40 40 0 1 0 80 0a40 40 0 1 0-80 0", 5027.0),
        ("M0 0Q60 120 120 0", 4800.0),
        ("M0 0C0 100 100 100 100 0", 6000.0),
    ] {
        for target in [COLOUR, MONO] {
            let canvas = draw(target, data, &PathOptions::default());
            assert_eq!(is_black_and_white(&canvas), target.is_crisp());
            let lit: f64 = canvas.pixels().iter().map(|&[r, ..]| f64::from(r) / 255.0).sum();
            assert!((lit / area - 1.0).abs() < 0.015, "{data}: {lit}");
        }
    }
}

#[test]
fn a_thin_line_is_one_pixel_wide_on_mono() {
    for data in ["M10 20H50", "M10 20.2H50", "M10 20.5H50"] {
        let line = ink(&draw(MONO, data, &stroked(0.1))).unwrap();
        assert_eq!((line.width, line.height), (40, 1), "{data}");
    }
}

#[test]
fn far_vertices_draw_what_near_ones_do() {
    let white = PathOptions::default();
    for (far, near, options) in [
        ("M10-7e8H50V4e9H10", "M10-9H50V200H10", &white),
        ("M-4e9-4e9H4e9V4e9", "M-300-300H300V300", &white),
        ("M-4e9 30H4e9", "M-9 30H300", &stroked(6.0)),
        ("M50 50V-1e9L1e9 50", "M50 50V-99", &stroked(6.0)),
        ("M-1e9 0A1e9 1e9 0 0 0 1e9 0A1e9 1e9 0 0 0-1e9 0", "M0 0H200V120H0", &white),
    ] {
        let [far_picture, near_picture] = [far, near].map(|data| draw(MONO, data, options));
        assert!(far_picture.pixels() == near_picture.pixels(), "{far}");
    }
}

#[test]
fn wild_paths_never_panic() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut inked = 0;
    for round in 0..1500 {
        let mut data = String::new();
        for step in 0..5 {
            let commands = [("M", 2), ("L", 2), ("Q", 4), ("C", 6), ("Z", 0)];
            let (command, numbers) = commands[if step == 0 { 0 } else { random.usize(..5) }];
            data += command;
            for _ in 0..numbers {
                let scale = [0.0, 1e-6, 200.0, 200.0, 5000.0, 1e10][random.usize(..6)];
                data += &format!(" {}", (random.f64() * 2.0 - 1.0) * scale);
            }
        }
        let width = [1e-50, 0.01, 1.0, 9.0, limits::WIDEST_STROKE][round % 5];
        let options = PathOptions { fill: Some(Colour::WHITE), ..stroked(width) };
        inked += usize::from(ink(&draw([COLOUR, MONO][round % 2], &data, &options)).is_some());
    }
    assert!(inked > 500, "{inked}");
}

#[test]
fn nothing_is_drawn_for_an_empty_or_distant_path() {
    for data in ["", " ", "M5 5", "M-90-90h9v9z"] {
        assert_eq!(Canvas::opaque(COLOUR.size).apply(&fill(data).unwrap()), None, "{data}");
    }
}

#[test]
fn long_runs_of_commands_that_draw_nothing_do_not_overflow_the_stack() {
    for idle in ["z", "m1 1", "a1e10 1e10 0 0 1 1e-9 0"] {
        let drawing = fill(&format!("M0 0{}M1 1h2v2h-2", idle.repeat(8000))).unwrap();
        assert_eq!(ink(&shown(&drawing)), Some(Rect::new(1, 1, 2, 2)), "{idle}");
    }
}

#[test]
fn shorthand_draws_what_the_long_form_does() {
    for (short, long) in [
        ("m9 9 30 0v20H20zl50 70", "M9 9L39 9L39 29L20 29ZM9 9L59 79"),
        ("M9 50c0-30 40-30 40 0s40 30 40 0", "M9 50C9 20 49 20 49 50C49 80 89 80 89 50"),
        ("M9 50q20-30 40 0t40 0T129 50", "M9 50Q29 20 49 50Q69 80 89 50Q109 20 129 50"),
        ("M9 50q20-30 40 0s40 30 40 0", "M9 50Q29 20 49 50C49 50 89 80 89 50"),
        ("M9 50a0 9 0 0 1 40 9", "M9 50L49 59"),
    ] {
        let [first, second] = [short, long].map(|data| draw(COLOUR, data, &stroked(2.0)));
        assert!(ink(&first).is_some() && first.pixels() == second.pixels(), "{short}");
    }
}

#[test]
fn bad_paths_are_refused() {
    for data in ["L1 1", "M0 0L9", "M0 0L9 9 9 0 é", "<path/>"] {
        assert_invalid(fill(data), "malformed");
    }
    for data in ["M1e11 0", "M0 0A1e300 1e300 0 1 1 5 5", "M0 0h9e9h9e9"] {
        assert_invalid(fill(data), "must lie within");
    }
    for width in [0.0, -1.0, 1025.0, f64::NAN] {
        assert_invalid(path(COLOUR, "M0 0H9", &stroked(width)), "stroke width");
    }
}

#[test]
fn long_paths_are_refused() {
    let most = limits::PATH_SEGMENTS.most as usize;
    assert!(fill(&format!("M0 0{}", "h1".repeat(most))).is_ok());
    assert_too_large(fill(&format!("M0 0{}", "h1".repeat(most + 1))), "8193 segments");
    assert_too_large(fill(&format!("M0 0{}", "a9 9 0 1 1 1 0".repeat(most / 2))), "segments");
    assert_too_large(fill(&format!("M-9e9 5{}", "H9e9H-9e9".repeat(2000))), "after clipping");
    assert_too_large(fill(&" ".repeat(limits::PATH_DATA.most as usize + 1)), "bytes");
}
