//! Shaping and wrapping: from text to lines of glyphs.

use std::rc::Rc;

use cosmic_text::{
    Attrs, AttrsList, Family, FontSystem, Hinting, LayoutLine, ShapeLine, Shaping, Wrap,
};

use unicode_width::UnicodeWidthChar;

use super::absent::{Absent, draw_boxes};
use super::bitmap::Pixels;
use super::directory::Typeface;
use super::emoji;
use super::glyphs::{Glyph, Glyphs, Ink, MISSING_GLYPH};

const SPACES_IN_TAB: u16 = 8;
/// Advances are summed as fractions of the size, so whole pixels come back slightly off.
pub const ROUNDING_ERROR: f32 = 0.01;

/// Everything that ends a line. The shaper panics if one of these is left between two directions.
const LINE_BREAKS: [char; 10] =
    ['\n', '\r', '\u{b}', '\u{c}', '\u{1c}', '\u{1d}', '\u{1e}', '\u{85}', '\u{2028}', '\u{2029}'];

/// How glyphs look at one size.
pub struct Style {
    pub glyphs: Glyphs,
    /// They take the place of the shaper's glyphs, for the letters that they have.
    pub pixels: Option<Pixels>,
    pub absent: Absent,
    /// The family for colour emoji.
    pub emoji: Option<String>,
    pub ascent: u32,
    pub descent: u32,
}

/// How much of a layout is wanted. Loading glyphs is most of the work.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Its size, without what hinting adds to each letter or takes from it.
    Estimate,
    Size,
    Glyphs,
}

/// The paragraphs that were last shaped. A shape holds at every size.
#[derive(Default)]
pub struct Shapes(Vec<Option<(String, ShapeLine)>>);

pub struct Layout {
    pub lines: Vec<Line>,
    pub ascent: u32,
    pub line_height: u32,
}

pub struct Line {
    pub width: f32,
    pub right_to_left: bool,
    /// Each glyph's origin, from the left end of the baseline.
    pub glyphs: Vec<(Rc<Glyph>, [f64; 2])>,
}

impl Layout {
    pub fn width(&self) -> u32 {
        (self.lines.iter().map(|line| line.width).fold(0.0, f32::max) - ROUNDING_ERROR).ceil()
            as u32
    }

    pub fn height(&self) -> u32 {
        self.line_height.saturating_mul(self.lines.len() as u32)
    }
}

/// Each letter of a paragraph, by its place in the text that was shaped.
struct Letters(Vec<(usize, char)>);

impl Letters {
    fn between(&self, start: usize, end: usize) -> impl Iterator<Item = char> {
        let rest = &self.0[self.0.partition_point(|&(place, _)| place < start)..];
        rest.iter().take_while(move |&&(place, _)| place < end).map(|&(_, letter)| letter)
    }
}

/// In a glyph's metadata: it stands for all its cluster's bitmaps, or another glyph does.
const BITMAPS: usize = 1;
const DROPPED: usize = 2;

pub fn lay_out(
    shaper: &mut FontSystem,
    Typeface { face, .. }: &Typeface,
    style: &mut Style,
    Shapes(shapes): &mut Shapes,
    text: &str,
    wrap: Option<(u32, Wrap)>,
    detail: Detail,
) -> Layout {
    let family = face.families.first().map_or("", |family| &family.0);
    let attrs = Attrs::new().family(Family::Name(family));
    let attrs = attrs.weight(face.weight).style(face.style).stretch(face.stretch);

    let (mut lines, paragraphs) = (Vec::new(), paragraphs(text));
    shapes.resize(paragraphs.len(), None);
    for (original, known) in paragraphs.iter().zip(shapes) {
        let (paragraph, stand_ins) = style.absent.replace(original);
        let letters =
            Letters(paragraph.char_indices().map(|it| it.0).zip(original.chars()).collect());
        known.take_if(|(text, _)| *text != paragraph);
        let shape = || {
            let mut attrs = AttrsList::new(&attrs);
            if let Some(family) = &style.emoji {
                let coloured = Attrs::new().family(Family::Name(family));
                emoji::spans(&paragraph).for_each(|span| attrs.add_span(span, &coloured));
            }
            let shaped =
                ShapeLine::new(shaper, &paragraph, &attrs, Shaping::Advanced, SPACES_IN_TAB);
            (paragraph, shaped)
        };
        let mut shaped = known.get_or_insert_with(shape).1.clone();
        draw_boxes(&mut shaped, &stand_ins, shaper, &style.glyphs, face.id);
        if detail > Detail::Estimate && (style.glyphs.crisp || style.pixels.is_some()) {
            snap_advances(&mut shaped, shaper, &mut style.glyphs);
        }
        if let Some(pixels) = &mut style.pixels {
            use_bitmaps(&mut shaped, pixels, &letters);
        }
        for line in wrapped(&shaped, style.glyphs.size, wrap) {
            let glyphs = match detail {
                Detail::Glyphs => glyphs_of(&line, shaper, style, &letters),
                Detail::Estimate | Detail::Size => Vec::new(),
            };
            lines.push(Line { width: line.w, right_to_left: shaped.rtl, glyphs });
        }
    }
    let Style { ascent, descent, .. } = *style;
    Layout { lines, ascent, line_height: ascent.saturating_add(descent) }
}

/// The shaper still finds directions and breaks, but a cluster takes its width from the bitmaps.
fn use_bitmaps(shaped: &mut ShapeLine, pixels: &mut Pixels, letters: &Letters) {
    let size = pixels.size() as f32;
    let words = shaped.spans.iter_mut().flat_map(|span| &mut span.words);
    for cluster in words.flat_map(|word| word.glyphs.chunk_by_mut(|a, b| a.start == b.start)) {
        let own = letters.between(cluster[0].start, cluster[0].end);
        let advances = own.map(|letter| pixels.get(letter).map(|(_, advance)| advance));
        let Some(advance) = advances.sum::<Option<f32>>() else { continue };
        for glyph in cluster.iter_mut() {
            (glyph.metadata, glyph.x_advance, glyph.x_offset, glyph.y_offset) =
                (DROPPED, 0.0, 0.0, 0.0);
        }
        (cluster[0].metadata, cluster[0].x_advance) = (BITMAPS, advance / size);
    }
}

fn glyphs_of(
    line: &LayoutLine,
    shaper: &mut FontSystem,
    Style { glyphs, pixels, .. }: &mut Style,
    letters: &Letters,
) -> Vec<(Rc<Glyph>, [f64; 2])> {
    let leftmost = line.glyphs.iter().map(|glyph| glyph.x).reduce(f32::min).unwrap_or(0.0);
    let mut all = Vec::new();
    for placed in line.glyphs.iter().filter(|placed| placed.metadata != DROPPED) {
        let mut x = f64::from(placed.x + placed.x_offset * glyphs.size) - f64::from(leftmost);
        let y = f64::from(placed.y - placed.y_offset * glyphs.size);
        let mut own = letters.between(placed.start, placed.end);
        if let Some(pixels) = pixels.as_mut().filter(|_| placed.metadata == BITMAPS) {
            for (glyph, advance) in own.filter_map(|letter| pixels.get(letter)) {
                all.push((glyph, [x, y]));
                x += f64::from(advance);
            }
            continue;
        }
        let glyph = glyphs.get(shaper, placed.font_id, placed.glyph_id);
        let takes_room = placed.w > 0.0 || placed.glyph_id == MISSING_GLYPH;
        let is_lost =
            matches!(glyph.ink, Ink::None) && takes_room && own.next().is_some_and(has_ink);
        all.push((if is_lost { glyphs.empty_box() } else { glyph }, [x, y]));
    }
    all
}

fn has_ink(letter: char) -> bool {
    const EMPTY_BRAILLE: char = '\u{2800}';
    !letter.is_whitespace() && letter != EMPTY_BRAILLE && letter.width().is_some_and(|it| it > 0)
}

/// Splits at line breaks, of which a final one adds no line, and drops other control characters.
pub fn paragraphs(text: &str) -> Vec<String> {
    let text = text.replace("\r\n", "\n");
    let text = text.strip_suffix(LINE_BREAKS).unwrap_or(&text);
    text.split(LINE_BREAKS).map(printable).collect()
}

/// Also drops the changes of direction that nest deeper than the shaper can count.
fn printable(paragraph: &str) -> String {
    const DEEPEST: usize = 60;
    // For each that is open, whether it is an isolate.
    let mut open = Vec::new();
    let is_kept = |&letter: &char| {
        match letter {
            '\u{202a}' | '\u{202b}' | '\u{202d}' | '\u{202e}' | '\u{2066}'..='\u{2068}' => {
                if open.len() == DEEPEST {
                    return false;
                }
                open.push(letter >= '\u{2066}');
            }
            '\u{202c}' => _ = open.pop_if(|is_isolate| !*is_isolate),
            '\u{2069}' => open.truncate(open.iter().rposition(|&it| it).unwrap_or(DEEPEST)),
            _ => {}
        }
        !letter.is_control() || letter == '\t'
    };
    paragraph.chars().filter(is_kept).collect()
}

/// Gives each glyph its hinted width in whole pixels, so that the gaps between letters are even.
fn snap_advances(shaped: &mut ShapeLine, shaper: &mut FontSystem, glyphs: &mut Glyphs) {
    let words = shaped.spans.iter_mut().flat_map(|span| &mut span.words);
    for glyph in words.flat_map(|word| &mut word.glyphs).filter(|glyph| glyph.x_advance != 0.0) {
        let growth = glyphs.get(shaper, glyph.font_id, glyph.glyph_id).growth;
        glyph.x_advance = (glyph.x_advance * glyphs.size + growth).round() / glyphs.size;
    }
}

fn wrapped(shaped: &ShapeLine, size: f32, wrap: Option<(u32, Wrap)>) -> Vec<LayoutLine> {
    let words = shaped.spans.iter().flat_map(|span| &span.words);
    let unwrapped: f32 = words.map(|word| word.width(size)).sum();
    // Right-to-left text is placed from the far edge, where a huge width would cost precision.
    let width = wrap.map(|it| it.0 as f32 + ROUNDING_ERROR).filter(|&width| width < unwrapped);
    shaped.layout(
        size,
        width,
        wrap.map_or(Wrap::WordOrGlyph, |it| it.1),
        None,
        None,
        Hinting::Disabled,
    )
}
