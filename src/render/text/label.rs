//! Fits text into its box, and aligns it there.

use std::rc::Rc;

use cosmic_text::Wrap;
use unicode_segmentation::UnicodeSegmentation;

use super::glyphs::Glyph;
use super::layout::{Detail, Layout, Line, ROUNDING_ERROR, paragraphs};
use super::typesetter::Typesetter;
use super::{Align, Overflow, TextOptions, Valign};
use crate::render::DrawError;

const SMALLEST_SHRUNK_SIZE: u32 = 4;
/// Ink that reaches no farther than this out of the box is only the faint edge of a letter.
const FRINGE: f64 = 0.2;

pub struct Label {
    pub size: [u32; 2],
    /// Each glyph's origin, from the top left of the box.
    pub glyphs: Vec<(Rc<Glyph>, [f64; 2])>,
    pub is_clipped: bool,
}

#[derive(Clone, Copy)]
struct Room {
    width: Option<u32>,
    height: u32,
    wrap: Option<(u32, Wrap)>,
}

impl Room {
    fn holds(self, setter: &mut Typesetter, text: &str) -> bool {
        let mut is_within = |detail, factor: u32| {
            let layout = setter.set(text, self.wrap, detail);
            layout.width() / factor <= self.width.unwrap_or(u32::MAX)
                && layout.height() / factor <= self.height
        };
        // Hinting never takes away two thirds of a text, so one far too long need not be hinted.
        is_within(Detail::Estimate, 3) && is_within(Detail::Size, 1)
    }
}

pub fn arrange(
    setter: &mut Typesetter,
    text: &str,
    options: &TextOptions,
) -> Result<Label, DrawError> {
    let TextOptions { width, height, overflow, .. } = *options;
    let line_height = setter.line_height();
    let wrap = match (overflow, height) {
        (None, None) => Some(Wrap::WordOrGlyph),
        (_, None) => None,
        (Some(Overflow::Shrink), _) => Some(Wrap::Word),
        (_, Some(height)) => (height / 2 >= line_height).then_some(Wrap::WordOrGlyph),
    };
    let (wrap, mut text) = (width.zip(wrap), text.to_owned());
    let unwrapped = || line_height.saturating_mul(paragraphs(&text).len() as u32);
    let box_height = height.or_else(|| overflow.map(|_| unwrapped()));
    if let Some((Overflow::Ellipsis | Overflow::Shrink, room)) = overflow.zip(box_height) {
        let room = Room { width, height: room, wrap };
        if overflow == Some(Overflow::Shrink) && !room.holds(setter, &text) {
            shrink(setter, &text, options.size()?, room)?;
        }
        // A font's smallest size may still be too large.
        if !room.holds(setter, &text) {
            // A box that is lower than a line still holds one.
            let room = Room { height: room.height.max(setter.line_height()), ..room };
            let parts = if height.is_some() { vec![text] } else { paragraphs(&text) };
            let parts = parts.iter().map(|part| Ok(shortened(setter, part, room)? + "\n"));
            text = parts.collect::<Result<_, DrawError>>()?;
        }
    }
    let layout = setter.set(&text, wrap, Detail::Glyphs);
    let size = [width.unwrap_or(0), box_height.unwrap_or(layout.height())];
    let is_clipped =
        height.is_some() || width.is_some() && (overflow.is_some() || options.background.is_some());
    let mut label = place(layout, size, options);
    if is_clipped {
        label.keep_in_box();
    }
    Ok(label)
}

/// The largest number from `low` up to just below `high` that passes, or else `low`.
fn largest(
    mut low: usize,
    mut high: usize,
    mut passes: impl FnMut(usize) -> Result<bool, DrawError>,
) -> Result<usize, DrawError> {
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if passes(middle)? { &mut low } else { &mut high } = middle;
    }
    Ok(low)
}

fn shrink(setter: &mut Typesetter, text: &str, size: u32, room: Room) -> Result<(), DrawError> {
    let fits = |size| setter.resize(size as u32).map(|()| room.holds(setter, text));
    let size = largest(size.min(SMALLEST_SHRUNK_SIZE) as usize, size as usize, fits)?;
    setter.resize(size as u32)
}

fn shortened(setter: &mut Typesetter, text: &str, room: Room) -> Result<String, DrawError> {
    if room.holds(setter, text) {
        return Ok(text.trim_end_matches('\n').into());
    }
    let ends: Vec<_> = text.grapheme_indices(true).map(|(start, _)| start).collect();
    let ellipsis = setter.ellipsis();
    let cut = |count: usize| text[..ends[count]].trim_end().to_owned() + ellipsis;
    largest(0, ends.len(), |count| Ok(room.holds(setter, &cut(count)))).map(cut)
}

/// A width of 0 stands for that of the longest line.
fn place(layout: Layout, [width, height]: [u32; 2], options: &TextOptions) -> Label {
    let width = if width == 0 { layout.width() } else { width };
    let spare = f64::from(height) - f64::from(layout.height());
    let mut baseline = f64::from(layout.ascent)
        + match options.valign.unwrap_or(Valign::Top) {
            Valign::Top => 0.0,
            Valign::Center => (spare / 2.0).floor(),
            Valign::Bottom => spare,
        };
    let mut glyphs = Vec::new();
    for line in layout.lines {
        let indent = indent(&line, width, options.align);
        glyphs.extend(line.glyphs.into_iter().map(|(glyph, [x, y])| {
            let x = if glyph.is_snapped { (indent + x).round() } else { indent + x };
            (glyph, [x, (baseline + y).round()])
        }));
        baseline += f64::from(layout.line_height);
    }
    Label { size: [width, height], glyphs, is_clipped: false }
}

fn indent(line: &Line, width: u32, align: Option<Align>) -> f64 {
    let spare = f64::from(width) - f64::from(line.width);
    match align.unwrap_or(if line.right_to_left { Align::Right } else { Align::Left }) {
        Align::Left => 0.0,
        Align::Center => ((spare + f64::from(ROUNDING_ERROR)) / 2.0).floor(),
        Align::Right => spare,
    }
}

impl Label {
    /// The hook of a J, an italic or an accent may stick out. It is moved in as far as the box has
    /// room, and what is still outside is cut off.
    fn keep_in_box(&mut self) {
        self.is_clipped = true;
        for axis in 0..2 {
            let spans = self.glyphs.iter().filter_map(|(glyph, origin)| {
                let ink = glyph.bounds()?;
                let span = [[ink.left(), ink.right()], [ink.top(), ink.bottom()]][axis];
                Some(span.map(|edge| origin[axis] + f64::from(edge)))
            });
            let whole = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            let Some([start, end]) = whole else { return };
            let [before, after] =
                [start, f64::from(self.size[axis]) - end].map(|it| (it + FRINGE).floor());
            let shift = (-before).min(after).max(0.0) - (-after).min(before).max(0.0);
            self.glyphs.iter_mut().for_each(|(_, origin)| origin[axis] += shift);
        }
    }
}
