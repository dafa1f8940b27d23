//! Shaped Unicode text.

mod absent;
pub(crate) mod bitmap;
mod built_in;
mod crisp;
mod directory;
mod emoji;
mod fonts;
mod glyphs;
mod installed;
mod label;
mod layout;
mod library;
mod names;
mod paint;
#[cfg(test)]
mod tests;
mod typesetter;

use bytes::Bytes;
use unicode_normalization::UnicodeNormalization;

use super::{Colour, DrawError, Drawing, Target, limits, refuse_zero};
use crate::geometry::Rotation;
use crate::keyword::keywords;
pub use built_in::built_in_fonts;
use fonts::Font;
pub use fonts::Fonts;
use label::Label;
use typesetter::Typesetter;

const DEFAULT_SIZE: u32 = 16;

keywords! {
    pub enum Align { Left = "left", Center = "center", Right = "right" }
}

keywords! {
    pub enum Valign { Top = "top", Center = "center", Bottom = "bottom" }
}

keywords! {
    pub enum Overflow { Clip = "clip", Ellipsis = "ellipsis", Shrink = "shrink" }
}

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub size: Option<u32>,
    pub color: Option<Colour>,
    pub background: Option<Colour>,
    pub font: Option<String>,
    pub font_file: Option<Bytes>,
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub align: Option<Align>,
    pub valign: Option<Valign>,
    pub overflow: Option<Overflow>,
    pub rotation: Option<Rotation>,
}

impl TextOptions {
    pub(super) fn size(&self) -> Result<u32, DrawError> {
        let (size, most) = (self.size.unwrap_or(DEFAULT_SIZE), limits::LARGEST_TEXT_SIZE);
        if !(1..=most).contains(&size) {
            return Err(DrawError::Invalid(format!("size must be from 1 to {most}, not {size}")));
        }
        Ok(size)
    }
}

/// Draws text in a box whose top left is at `x`, `y`.
pub fn text(
    target: Target,
    fonts: &Fonts,
    x: i32,
    y: i32,
    text: &str,
    options: &TextOptions,
) -> Result<Drawing, DrawError> {
    paint::paint(target, x, y, &arrange(target, fonts, text, options)?, options)
}

/// The width and height of the box that [`text()`] would use, as it lies on the canvas.
pub fn measure_text(
    target: Target,
    fonts: &Fonts,
    text: &str,
    options: &TextOptions,
) -> Result<(u32, u32), DrawError> {
    let [width, height] = arrange(target, fonts, text, options)?.size;
    Ok(if options.rotation.is_some_and(Rotation::swaps_axes) {
        (height, width)
    } else {
        (width, height)
    })
}

fn arrange(
    target: Target,
    fonts: &Fonts,
    text: &str,
    options: &TextOptions,
) -> Result<Label, DrawError> {
    limits::TEXT.check(text.len())?;
    refuse_zero("width", options.width)?;
    refuse_zero("height", options.height)?;
    let size = options.size()?;
    let font = match (&options.font_file, options.font.as_deref()) {
        (Some(_), Some(_)) => {
            return Err(DrawError::Invalid("give font or font_file, not both".into()));
        }
        (Some(file), None) => Font::open(file)?,
        (None, name) => fonts.find(name.unwrap_or("sans-serif"))?,
    };
    // The shaper joins a letter and its accent, but a bitmap font needs them as one character.
    let has_bitmaps = !text.is_ascii() && font.pixels(size, target.is_crisp())?.is_some();
    let text = &if has_bitmaps { text.nfc().collect() } else { text.to_owned() };
    label::arrange(&mut Typesetter::new(fonts, font, text, size, target.is_crisp())?, text, options)
}
