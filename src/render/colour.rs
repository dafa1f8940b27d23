//! CSS colours, and the arithmetic of premultiplied pixels.

use super::{DrawError, limits};
use crate::format::inks::{Ink, TWO, nearest};
use crate::format::pack::luma;
use crate::keyword::quoted;

/// Red, green and blue, each multiplied by alpha, then alpha.
pub type Pixel = [u8; 4];

/// An sRGB colour with alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub(super) Pixel);

impl Colour {
    pub const BLACK: Self = Self([0, 0, 0, 255]);
    pub const WHITE: Self = Self([255; 4]);

    pub fn parse(css: &str) -> Result<Self, DrawError> {
        limits::COLOUR.check(css.len())?;
        // The parser takes hex digits without a #, which would make colours of "bad" and "123".
        let bare_hex = css.trim().bytes().all(|byte| byte.is_ascii_hexdigit());
        match csscolorparser::parse(css) {
            Ok(colour) if !bare_hex => Ok(Self(premultiply(colour.clamp().to_rgba8()))),
            _ => Err(DrawError::Invalid(format!(
                "{} is not a CSS colour such as \"red\", \"#ff8000\" or \"rgb(0 0 0 / 50%)\"",
                quoted(css)
            ))),
        }
    }

    pub fn is_opaque(self) -> bool {
        self.0[3] == 255
    }

    /// Without its alpha.
    pub fn luma(self) -> u8 {
        let [r, g, b, alpha] = self.0;
        (u32::from(luma([r, g, b])) * 255).checked_div(alpha.into()).unwrap_or(0) as u8
    }

    /// Its nearest ink, if that is a colour which the page lacks. Otherwise white if it is lighter than
    /// the page, and black if it is darker.
    pub(super) fn against(self, page: Self, inks: &[Ink]) -> Self {
        let Some(ink) = straight(self.0).map(|it| nearest(inks, it)) else { return self };
        if !TWO.contains(&ink) && straight(page.0).is_none_or(|it| nearest(inks, it) != ink) {
            let [r, g, b] = ink.rgb();
            return Self([r, g, b, 255]);
        }
        match self.luma().cmp(&page.luma()) {
            std::cmp::Ordering::Greater => Self::WHITE,
            std::cmp::Ordering::Less => Self::BLACK,
            std::cmp::Ordering::Equal => self,
        }
    }
}

/// `value * fraction / 255`, rounded.
#[inline]
pub fn scale(value: u8, fraction: u8) -> u8 {
    let product = u16::from(value) * u16::from(fraction) + 128;
    ((product + (product >> 8)) >> 8) as u8
}

#[inline]
pub fn premultiply([r, g, b, alpha]: [u8; 4]) -> Pixel {
    [scale(r, alpha), scale(g, alpha), scale(b, alpha), alpha]
}

/// The colour without its alpha, unless it is clear.
#[inline]
pub fn straight([r, g, b, alpha]: Pixel) -> Option<[u8; 3]> {
    match u16::from(alpha) {
        0 => None,
        255 => Some([r, g, b]),
        alpha => Some([r, g, b].map(|value| ((u16::from(value) * 255 + alpha / 2) / alpha) as u8)),
    }
}

#[inline]
pub fn over(top: Pixel, bottom: Pixel) -> Pixel {
    std::array::from_fn(|channel| top[channel] + scale(bottom[channel], 255 - top[3]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn css_forms_parse() {
        for (css, pixel) in [
            ("RebeccaPurple", [102, 51, 153, 255]),
            (" #f80 ", [255, 136, 0, 255]),
            ("#ff000080", [128, 0, 0, 128]),
            ("rgba(0, 255, 0, 0.2)", [0, 51, 0, 51]),
            ("rgb(300 -5 0)", [255, 0, 0, 255]),
            ("hsl(240 100% 50%)", [0, 0, 255, 255]),
            ("transparent", [0; 4]),
        ] {
            assert_eq!(Colour::parse(css), Ok(Colour(pixel)), "{css}");
        }
    }

    #[test]
    fn other_words_are_refused_by_name() {
        for css in ["", "bad", "ff0000", "#12", "#ééé", "rgb(1,2)", "blurple"] {
            let error = Colour::parse(css).unwrap_err();
            assert!(matches!(&error, DrawError::Invalid(text) if text.contains(css)), "{error}");
        }
        assert!(matches!(Colour::parse(&"(".repeat(257)), Err(DrawError::TooLarge(_))));
    }

    #[test]
    fn scaling_rounds_to_nearest() {
        for (value, fraction) in (0..=255).flat_map(|a| (0..=255).map(move |b| (a, b))) {
            let exact = f64::from(value) * f64::from(fraction) / 255.0;
            assert_eq!(scale(value, fraction), exact.round() as u8);
        }
    }
}
