//! Shaped Unicode text.

mod crisp;
mod fonts;
mod glyphs;
mod layout;
#[cfg(test)]
mod tests;

use super::drawing::{Sheet, touched};
use super::{Colour, DrawError, Drawing, Target, limits, refuse_zero};
use crate::geometry::Rect;
use crate::keyword::{keywords, quoted};
use fonts::Library;
pub use fonts::{Fonts, built_in_fonts};
use glyphs::Glyphs;
use layout::{Layout, lay_out};

const DEFAULT_SIZE: u32 = 16;

keywords! {
    pub enum Align { Left = "left", Center = "center", Right = "right" }
}

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub size: Option<u32>,
    pub color: Option<Colour>,
    pub background: Option<Colour>,
    pub font: Option<String>,
    pub width: Option<u32>,
    pub align: Option<Align>,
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
    paint(target, x, y, &arrange(target, fonts, text, options)?, options)
}

/// The width and height of the box that [`text()`] would use.
pub fn measure_text(
    target: Target,
    fonts: &Fonts,
    text: &str,
    options: &TextOptions,
) -> Result<(u32, u32), DrawError> {
    arrange(target, fonts, text, options).map(|layout| (layout.width, layout.height))
}

fn arrange(
    target: Target,
    fonts: &Fonts,
    text: &str,
    options: &TextOptions,
) -> Result<Layout, DrawError> {
    limits::TEXT.check(text.len())?;
    refuse_zero("width", options.width)?;
    let size = options.size()?;
    let font = options.font.as_deref().unwrap_or("sans-serif");
    limits::FONT_NAME.check(font.len())?;
    let (library, typeface) = fonts.find(font)?;

    let lay_out_with = |library: &Library| {
        let mut glyphs =
            Glyphs::new(size, typeface.face.weight, typeface.slanted, target.is_mono());
        library
            .with_shaper(|shaper| lay_out(shaper, &mut glyphs, &typeface, text, options))
            .ok_or_else(|| DrawError::Invalid(format!("font {} cannot be read", quoted(font))))
    };
    let mut layout = lay_out_with(library)?;
    if layout.incomplete && !std::ptr::eq(library, &fonts.all) {
        // Both libraries load the built-in faces first, so the typeface has the same id in each.
        layout = lay_out_with(&fonts.all)?;
    }
    Ok(layout)
}

fn paint(
    target: Target,
    x: i32,
    y: i32,
    layout: &Layout,
    options: &TextOptions,
) -> Result<Drawing, DrawError> {
    let (outlines, inked): (Vec<_>, Vec<_>) = layout
        .glyphs
        .iter()
        .filter_map(|(glyph, origin)| {
            let outline = glyph.outline.as_ref()?;
            let origin = [(f64::from(x) + origin[0]) as f32, (f64::from(y) + origin[1]) as f32];
            let shift = tiny_skia::Transform::from_translate(origin[0], origin[1]);
            Some(((outline, origin), touched(target.size, outline.bounds().transform(shift)?)?))
        })
        .unzip();
    limits::TEXT_INK.check(inked.iter().map(|area| area.area() as u64).sum::<u64>())?;

    let text_box = target.size.clip(x.into(), y.into(), layout.width, layout.height);
    let background = text_box.zip(options.background);
    let areas = inked.into_iter().chain(background.map(|(area, _)| area));
    let Some(area) = areas.reduce(Rect::union) else { return Ok(Drawing::NOTHING) };
    let mut sheet = Sheet::new(target, area);
    if let Some((area, colour)) = background {
        sheet.set_rect(area, colour);
    }
    sheet.fill(outlines, options.color.unwrap_or(Colour::WHITE));
    Ok(sheet.finish())
}
