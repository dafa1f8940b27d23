//! Shaping, wrapping and alignment: from text to glyphs at their places in a box.

use std::rc::Rc;

use cosmic_text::{
    Attrs, AttrsList, Family, FontSystem, Hinting, LayoutLine, ShapeLine, Shaping, Wrap,
};

use super::fonts::Typeface;
use super::glyphs::{Glyph, Glyphs};
use super::{Align, TextOptions};

const SPACES_IN_TAB: u16 = 8;
const MISSING_GLYPH: u16 = 0;
/// Advances are summed as fractions of the size, so whole pixels come back slightly off.
const ROUNDING_ERROR: f32 = 0.01;

/// Everything that ends a line. The shaper panics if one of these is left between two directions.
const LINE_BREAKS: [char; 10] =
    ['\n', '\r', '\u{b}', '\u{c}', '\u{1c}', '\u{1d}', '\u{1e}', '\u{85}', '\u{2028}', '\u{2029}'];

pub struct Layout {
    pub width: u32,
    pub height: u32,
    /// Each glyph's origin, from the top left of the box.
    pub glyphs: Vec<(Rc<Glyph>, [f64; 2])>,
    /// Some character is in none of the shaper's fonts.
    pub incomplete: bool,
}

struct Line {
    layout: LayoutLine,
    right_to_left: bool,
}

/// `None` if the typeface's file cannot be read.
pub fn lay_out(
    shaper: &mut FontSystem,
    glyphs: &mut Glyphs,
    typeface: &Typeface,
    text: &str,
    options: &TextOptions,
) -> Option<Layout> {
    let face = &typeface.face;
    let [ascent, descent] = glyphs.ascent_and_descent(shaper, face.id)?;
    let attrs = Attrs::new().family(Family::Name(&face.families.first()?.0));
    let attrs = AttrsList::new(&attrs.weight(face.weight).style(face.style).stretch(face.stretch));

    let mut lines = Vec::new();
    for paragraph in paragraphs(text) {
        let mut shaped =
            ShapeLine::new(shaper, &paragraph, &attrs, Shaping::Advanced, SPACES_IN_TAB);
        if glyphs.crisp {
            snap_advances(&mut shaped, shaper, glyphs);
        }
        let wrapped = wrap(&shaped, glyphs.size, options.width).into_iter();
        lines.extend(wrapped.map(|layout| Line { layout, right_to_left: shaped.rtl }));
    }

    let widest = lines.iter().map(|line| line.layout.w).fold(0.0, f32::max);
    let width = options.width.unwrap_or((widest - ROUNDING_ERROR).ceil() as u32);
    let mut layout = Layout { width, height: 0, glyphs: Vec::new(), incomplete: false };
    for line in &lines {
        let baseline = f64::from(layout.height) + f64::from(ascent);
        let start = line.start(width, options.align);
        for placed in &line.layout.glyphs {
            let x = start + f64::from(placed.x + placed.x_offset * glyphs.size);
            let y = baseline + f64::from(placed.y - placed.y_offset * glyphs.size);
            let origin = [if glyphs.crisp { x.round() } else { x }, y.round()];
            layout.glyphs.push((glyphs.get(shaper, placed.font_id, placed.glyph_id), origin));
            layout.incomplete |= placed.glyph_id == MISSING_GLYPH;
        }
        layout.height = layout.height.saturating_add(ascent.saturating_add(descent));
    }
    Some(layout)
}

/// Splits at line breaks, of which a final one adds no line, and drops other control characters.
fn paragraphs(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n");
    let text = text.strip_suffix(LINE_BREAKS).unwrap_or(&text);
    let unprintable = |letter: char| letter.is_control() && letter != '\t';
    text.split(LINE_BREAKS).map(|paragraph| paragraph.replace(unprintable, "")).collect()
}

/// Gives each glyph its hinted width in whole pixels, so that the gaps between letters are even.
fn snap_advances(shaped: &mut ShapeLine, shaper: &mut FontSystem, glyphs: &mut Glyphs) {
    let words = shaped.spans.iter_mut().flat_map(|span| &mut span.words);
    for glyph in words.flat_map(|word| &mut word.glyphs).filter(|glyph| glyph.x_advance != 0.0) {
        let growth = glyphs.get(shaper, glyph.font_id, glyph.glyph_id).growth;
        glyph.x_advance = (glyph.x_advance * glyphs.size + growth).round() / glyphs.size;
    }
}

fn wrap(shaped: &ShapeLine, size: f32, width: Option<u32>) -> Vec<LayoutLine> {
    let words = shaped.spans.iter().flat_map(|span| &span.words);
    let unwrapped: f32 = words.map(|word| word.width(size)).sum();
    // Right-to-left text is placed from the far edge, where a huge width would cost precision.
    let width = width.map(|width| width as f32 + ROUNDING_ERROR).filter(|&width| width < unwrapped);
    shaped.layout(size, width, Wrap::WordOrGlyph, None, None, Hinting::Disabled)
}

impl Line {
    /// What to add to the glyphs' own positions to align the line in a box.
    fn start(&self, width: u32, align: Option<Align>) -> f64 {
        let spare = f64::from(width) - f64::from(self.layout.w);
        let natural = if self.right_to_left { Align::Right } else { Align::Left };
        let indent = match align.unwrap_or(natural) {
            Align::Left => 0.0,
            Align::Center => ((spare + f64::from(ROUNDING_ERROR)) / 2.0).floor(),
            Align::Right => spare,
        };
        let leftmost = self.layout.glyphs.iter().map(|glyph| glyph.x).reduce(f32::min);
        indent - f64::from(leftmost.unwrap_or(0.0))
    }
}
