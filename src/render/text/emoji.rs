//! Which parts of a text are meant as colour emoji. DejaVu has outlines for some of them.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthChar;

const AS_TEXT: char = '\u{fe0e}';
const AS_EMOJI: char = '\u{fe0f}';

/// Of the symbols, Unicode calls just those wide that are emoji by default.
fn is_emoji(letter: char) -> bool {
    match letter {
        '🇦'..='🇿' | AS_EMOJI => true,
        '\u{231a}'..='\u{2b55}' | '\u{1f000}'..='\u{1faff}' => letter.width() == Some(2),
        _ => false,
    }
}

/// Their bytes.
pub fn spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    let clusters = if text.contains(is_emoji) { text } else { "" }.grapheme_indices(true);
    let emoji = clusters.filter(|(_, it)| it.contains(is_emoji) && !it.contains(AS_TEXT));
    emoji.map(|(start, cluster)| start..start + cluster.len())
}
