//! What the drawing tests share.

use super::{Canvas, Colour, DrawError, Drawing, Target};
use crate::config::{Dither, Format};
use crate::geometry::{Rect, Screen, Size};

pub const COLOUR: Target =
    Target { size: Size::new(200, 120), format: Format::Rgb565, dither: Dither::None };
pub const MONO: Target = Target { format: Format::Mono, dither: Dither::Ordered, ..COLOUR };

pub fn css(colour: &str) -> Colour {
    Colour::parse(colour).unwrap()
}

/// The drawing on black.
pub fn shown(drawing: &Drawing) -> Canvas {
    let mut canvas = Canvas::opaque(COLOUR.size);
    canvas.apply(drawing);
    canvas
}

pub fn at(canvas: &Canvas, x: u32, y: u32) -> [u8; 3] {
    let [r, g, b, _] = canvas.pixels()[(y * canvas.size().width + x) as usize];
    [r, g, b]
}

/// The bounds of all that is not black.
pub fn ink(canvas: &Canvas) -> Option<Rect<Screen>> {
    let picture = canvas.to_rgb();
    let lit = picture.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 != [0; 3]);
    lit.map(|(x, y, _)| Rect::new(x, y, 1, 1)).reduce(Rect::union)
}

pub fn is_black_and_white(canvas: &Canvas) -> bool {
    canvas.pixels().iter().all(|pixel| matches!(pixel, [0, 0, 0, 255] | [255, 255, 255, 255]))
}

#[track_caller]
pub fn assert_invalid(result: Result<Drawing, DrawError>, cause: &str) {
    let error = result.err();
    assert!(matches!(&error, Some(DrawError::Invalid(text)) if text.contains(cause)), "{error:?}");
}

#[track_caller]
pub fn assert_too_large(result: Result<Drawing, DrawError>, cause: &str) {
    let error = result.err();
    assert!(matches!(&error, Some(DrawError::TooLarge(text)) if text.contains(cause)), "{error:?}");
}
