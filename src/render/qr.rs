//! QR codes.

use qrcodegen::{QrCode, QrCodeEcc, QrSegment};

use super::drawing::{Mode, Paint};
use super::{Colour, DrawError, Drawing, Target, limits};
use crate::keyword::keywords;

/// The blank modules on each side that readers rely on.
const QUIET_ZONE: u32 = 4;
/// The number by which a code declares that its bytes are UTF-8.
const UTF_8: u32 = 26;

keywords! {
    pub enum Correction { Low = "low", Medium = "medium", Quartile = "quartile", High = "high" }
}

#[derive(Clone, Debug, Default)]
pub struct QrOptions {
    pub color: Option<Colour>,
    pub background: Option<Colour>,
    pub correction: Option<Correction>,
}

/// Fills a square of `size` pixels, with the largest whole-pixel modules that fit in its middle.
pub fn qr_code(
    target: Target,
    [x, y]: [i32; 2],
    size: u32,
    text: &str,
    options: &QrOptions,
) -> Result<Drawing, DrawError> {
    limits::TEXT.check(text.len())?;
    let correction = options.correction.unwrap_or(Correction::Medium);
    let level = match correction {
        Correction::Low => QrCodeEcc::Low,
        Correction::Medium => QrCodeEcc::Medium,
        Correction::Quartile => QrCodeEcc::Quartile,
        Correction::High => QrCodeEcc::High,
    };
    let mut segments = QrSegment::make_segments(text);
    if !text.is_ascii() {
        // Readers otherwise guess the encoding, and zbar takes "ä" for Chinese.
        segments.insert(0, QrSegment::make_eci(UTF_8));
    }
    let code = QrCode::encode_segments(&segments, level).map_err(|_| {
        let bytes = text.len();
        DrawError::TooLarge(format!("no QR code holds {bytes} bytes at {correction} correction"))
    })?;
    let modules = code.size().unsigned_abs();
    let least = modules + 2 * QUIET_ZONE;
    if size < least {
        return Err(DrawError::Invalid(format!(
            "the QR code of this text needs a size of at least {least}, not {size}"
        )));
    }
    let Some(area) = target.size.clip(x.into(), y.into(), size, size) else {
        return Ok(Drawing::NOTHING);
    };
    let pitch = size / least;
    let margin = i64::from((size - modules * pitch) / 2);
    let module = |pixel: u32, edge: i32| {
        (i64::from(pixel) - i64::from(edge) - margin).div_euclid(pitch.into()) as i32
    };
    let dark = options.color.unwrap_or(Colour::BLACK);
    let light = options.background.unwrap_or(Colour::WHITE);
    let inks = target.format.encoding().inks();
    // No reader takes a dithered code.
    let [Colour(dark), Colour(light)] = match target.is_crisp() && light.is_opaque() {
        true => [dark.against(light, inks), light.against(dark, inks)],
        false => [dark, light],
    };
    let places = area.rows().flat_map(|row| (area.x..area.right()).map(move |at| (at, row)));
    let is_dark = |(column, row)| code.get_module(module(column, x), module(row, y));
    let mut pixels = Vec::with_capacity(area.area());
    pixels.extend(places.map(|place| if is_dark(place) { dark } else { light }));
    Ok(Drawing::new(area, Paint::Pixels(pixels), Mode::Blend))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Rect;
    use crate::render::testing::*;

    #[test]
    fn modules_are_whole_pixels_within_a_quiet_zone() {
        let options = QrOptions {
            color: Some(css("white")),
            background: Some(css("black")),
            correction: None,
        };
        let canvas = shown(&qr_code(COLOUR, [10, 5], 100, "paneld", &options).unwrap());
        // 21 modules and the quiet zone fit three times.
        assert_eq!(ink(&canvas), Some(Rect::new(28, 23, 63, 63)));
        assert!(is_black_and_white(&canvas));
        let finder: Vec<_> = (28..52).map(|x| at(&canvas, x, 33)[0] / 255).collect();
        assert_eq!(finder, [1, 0, 1, 1, 1, 0, 1, 0].map(|module| [module; 3]).concat());
    }

    #[test]
    fn a_code_that_cannot_fit_is_refused() {
        let draw = |size, text: &str| qr_code(COLOUR, [0, 0], size, text, &QrOptions::default());
        assert_invalid(draw(28, "paneld"), "at least 29, not 28");
        assert_too_large(draw(200, &"x".repeat(2332)), "2332 bytes");
        assert_eq!(ink(&shown(&draw(u32::MAX, "").unwrap())), Some(COLOUR.size.bounds()));
    }
}
