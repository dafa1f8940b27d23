//! Characters that no font has. The shaper would try every font on each word that holds one, so it
//! gets a stand-in, whose glyph is then swapped for the font's own empty box.

use std::collections::BTreeSet;

use cosmic_text::fontdb::ID;
use cosmic_text::{Attrs, AttrsList, Family, FontSystem, ShapeLine, Shaping};
use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthChar;

use super::built_in::{LIBRARY, beyond_built_in};
use super::glyphs::{Glyphs, MISSING_GLYPH};

/// The built-in fonts have it, and lines break around it as they do around emoji and ideographs.
const STAND_IN: char = '\u{fffc}';

/// The characters of one text that no font has.
#[derive(Clone, Default)]
pub struct Absent(pub(super) BTreeSet<char>);

impl Absent {
    /// Those that the built-in fonts cannot draw.
    pub fn among(text: &str) -> Self {
        let mut letters = beyond_built_in(text);
        LIBRARY.with_shaper(|shaper| letters.retain(|&letter| !can_make_up(shaper, letter)));
        Self(letters)
    }

    /// No font need be searched for these either.
    pub fn and_drawn_otherwise(mut self, letters: &str) -> Self {
        self.0.extend(beyond_built_in(letters));
        self
    }

    /// The paragraph with stand-ins, and their byte offsets in it.
    pub fn replace(&self, paragraph: &str) -> (String, Vec<usize>) {
        let (mut text, mut places) = (String::with_capacity(paragraph.len()), Vec::new());
        for letter in paragraph.chars() {
            let is_absent = self.0.contains(&letter);
            places.extend(is_absent.then_some(text.len()));
            text.push(if is_absent { STAND_IN } else { letter });
        }
        (text, places)
    }
}

/// The shaper needs no glyph for joiners and odd spaces, and builds some letters from their parts.
fn can_make_up(shaper: &mut FontSystem, letter: char) -> bool {
    // Asking the shaper about each of thousands of ideographs would be slow.
    if letter.is_alphabetic() && letter.width() == Some(2) && letter.nfd().eq([letter]) {
        return false;
    }
    let attrs = AttrsList::new(&Attrs::new().family(Family::Name("DejaVu Sans")));
    let shaped = ShapeLine::new(shaper, &letter.to_string(), &attrs, Shaping::Advanced, 1);
    let words = shaped.spans.iter().flat_map(|span| &span.words);
    words.flat_map(|word| &word.glyphs).all(|glyph| glyph.glyph_id != MISSING_GLYPH)
}

/// Turns the stand-ins at `places` into the empty box of `font`.
pub fn draw_boxes(
    shaped: &mut ShapeLine,
    places: &[usize],
    shaper: &mut FontSystem,
    glyphs: &Glyphs,
    font: ID,
) {
    if places.is_empty() {
        return;
    }
    let advance = glyphs.missing_advance(shaper, font).unwrap_or_default();
    let words = shaped.spans.iter_mut().flat_map(|span| &mut span.words);
    for glyph in words.flat_map(|word| &mut word.glyphs) {
        // Marks and joiners after a stand-in have its place too.
        if places.binary_search(&glyph.start).is_ok()
            && glyphs.id_of(shaper, glyph.font_id, STAND_IN) == Some(glyph.glyph_id.into())
        {
            (glyph.font_id, glyph.glyph_id, glyph.x_advance) = (font, MISSING_GLYPH, advance);
        }
    }
}
