//! Sets one request's text, as often and at as many sizes as fitting it takes.

use std::sync::Arc;

use cosmic_text::Wrap;

use super::absent::Absent;
use super::bitmap::Pixels;
use super::emoji;
use super::fonts::{Font, Fonts};
use super::glyphs::Glyphs;
use super::layout::{Layout, Style, lay_out};
use crate::render::DrawError;

pub struct Typesetter<'a> {
    fonts: &'a Fonts,
    font: Font<'a>,
    /// Nothing is set that has other letters, apart from an ellipsis.
    letters: &'a str,
    is_crisp: bool,
    pub(super) style: Style,
}

impl<'a> Typesetter<'a> {
    pub fn new(
        fonts: &'a Fonts,
        mut font: Font<'a>,
        letters: &'a str,
        size: u32,
        is_crisp: bool,
    ) -> Result<Self, DrawError> {
        if !is_crisp && emoji::spans(letters).next().is_some() {
            fonts.widen(&mut font);
        }
        let style = style(fonts, &font, letters, size, is_crisp)?;
        Ok(Self { fonts, font, letters, is_crisp, style })
    }

    pub fn resize(&mut self, size: u32) -> Result<(), DrawError> {
        style(self.fonts, &self.font, self.letters, size, self.is_crisp).map(|it| self.style = it)
    }

    pub fn line_height(&self) -> u32 {
        self.style.ascent.saturating_add(self.style.descent)
    }

    pub fn ellipsis(&mut self) -> &'static str {
        if self.style.pixels.as_mut().is_some_and(|it| it.get('…').is_none()) {
            "..."
        } else {
            "…"
        }
    }

    pub fn set(&mut self, text: &str, wrap: Option<(u32, Wrap)>) -> Result<Layout, DrawError> {
        loop {
            let Font { library, typeface, .. } = &self.font;
            let style = &mut self.style;
            let layout = library.with_shaper(|shaper| lay_out(shaper, typeface, style, text, wrap));
            if !layout.incomplete || !self.fonts.widen(&mut self.font) {
                return Ok(layout);
            }
        }
    }
}

fn style(
    fonts: &Fonts,
    font: &Font,
    text: &str,
    size: u32,
    is_crisp: bool,
) -> Result<Style, DrawError> {
    let Font { library, typeface, .. } = font;
    let mut pixels = font.pixels(size, is_crisp)?;
    let size = pixels.as_ref().map_or(size, Pixels::size);
    let glyphs = Glyphs::new(size, typeface.face.weight, typeface.slanted, is_crisp);
    let outlined =
        || library.with_shaper(|shaper| glyphs.ascent_and_descent(shaper, typeface.face.id));
    let extent = pixels.as_ref().and_then(Pixels::ascent_and_descent).or_else(outlined);
    let [ascent, descent] = extent.ok_or_else(|| font.unreadable("it is damaged"))?;

    let mut has_bitmap = |letter| pixels.as_mut().is_some_and(|it| it.get(letter).is_some());
    let (bitmapped, others): (String, String) = text.chars().partition(|&it| has_bitmap(it));
    let absent = Absent::find(fonts, &font.lacking(&others)).and_drawn_otherwise(&bitmapped);
    let has_colour = !is_crisp && !Arc::ptr_eq(library, &fonts.built_in);
    let emoji = has_colour.then(|| library.contents().colour_family.clone()).flatten();
    Ok(Style { glyphs, pixels, absent, emoji, ascent, descent })
}
