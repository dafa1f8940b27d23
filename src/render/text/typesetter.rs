//! Sets one request's text, as often and at as many sizes as fitting it takes.

use cosmic_text::Wrap;

use super::absent::Absent;
use super::bitmap::Pixels;
use super::emoji;
use super::fonts::{Font, Fonts};
use super::glyphs::Glyphs;
use super::layout::{Detail, Layout, Shapes, Style, lay_out};
use crate::render::DrawError;

pub struct Typesetter<'a> {
    font: Font,
    /// Nothing is set that has other letters, apart from an ellipsis.
    letters: &'a str,
    absent: Absent,
    is_crisp: bool,
    shapes: Shapes,
    pub(super) style: Style,
}

impl<'a> Typesetter<'a> {
    pub fn new(
        fonts: &Fonts,
        mut font: Font,
        letters: &'a str,
        size: u32,
        is_crisp: bool,
    ) -> Result<Self, DrawError> {
        let (_, outlined) = by_kind(letters, &mut font.pixels(size, is_crisp)?);
        let has_emoji = !is_crisp && emoji::spans(letters).next().is_some();
        let absent = fonts.widen(&mut font, &outlined, has_emoji);
        let style = style(&font, letters, absent.clone(), size, is_crisp)?;
        Ok(Self { font, letters, absent, is_crisp, shapes: Shapes::default(), style })
    }

    pub fn resize(&mut self, size: u32) -> Result<(), DrawError> {
        self.style = style(&self.font, self.letters, self.absent.clone(), size, self.is_crisp)?;
        Ok(())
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

    pub fn set(&mut self, text: &str, wrap: Option<(u32, Wrap)>, detail: Detail) -> Layout {
        let Self { font: Font { library, typeface, .. }, style, shapes, .. } = self;
        library.with_shaper(|shaper| lay_out(shaper, typeface, style, shapes, text, wrap, detail))
    }
}

/// The letters that have a bitmap, and the others.
fn by_kind(text: &str, pixels: &mut Option<Pixels>) -> (String, String) {
    text.chars().partition(|&letter| pixels.as_mut().is_some_and(|it| it.get(letter).is_some()))
}

fn style(
    font: &Font,
    text: &str,
    absent: Absent,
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
    let absent = absent.and_drawn_otherwise(&by_kind(text, &mut pixels).0);
    let emoji = library.colour_family.clone().filter(|_| !is_crisp);
    Ok(Style { glyphs, pixels, absent, emoji, ascent, descent })
}
