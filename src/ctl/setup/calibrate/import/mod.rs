//! Other programs' calibrations: tslib's, Xorg's and libinput's.

mod map;
mod pointercal;
#[cfg(test)]
mod tests;
mod xorg;

use anyhow::{Context, Result};

use self::map::Map;
use super::Pair;
use crate::geometry::{Screen, Size};

/// The readings that the file expects at each target. Its content tells its format.
pub fn pairs(file: &[u8], screen: Size<Screen>) -> Result<Vec<Pair>> {
    let text = decode(file);
    let lines = Vec::from_iter(text.lines().map(|line| line.split('#').next().unwrap_or("")));
    match xorg::read(&lines)? {
        Some(map) => map.pairs(screen),
        None => from_bare_numbers(&lines.join(" "), screen),
    }
}

/// No count is ambiguous. Of nine numbers, the seventh is 0 in a matrix, whose last row is 0 0 1,
/// and cannot be 0 in a pointercal file, where it is the divisor.
fn from_bare_numbers(text: &str, screen: Size<Screen>) -> Result<Vec<Pair>> {
    let words = words(text);
    let has_divisor = words.get(6).is_some_and(|word| word.parse() != Ok(0.0));
    let (format, map) = match words.len() {
        4 => ("Xorg's Calibration, not a pointercal file", Map::from_ranges(text)),
        6 | 9 if !has_divisor => {
            ("a libinput matrix, not a pointercal file", Map::from_matrix(text))
        }
        _ => return pointercal::read(&words, screen)?.pairs(screen),
    };
    map.and_then(|map| map.pairs(screen))
        .with_context(|| format!("its {} values would be {format}", words.len()))
}

/// `xinput` prints a comma after each number.
fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().map(|word| word.trim_end_matches(',')).collect()
}

/// Undoes what Windows editors and web pages do to a file.
fn decode(file: &[u8]) -> String {
    let plain = |c| match c {
        '“' | '”' | '″' | '\'' | '‘' | '’' => '"',
        '−' | '–' => '-',
        '\u{feff}' => ' ',
        _ => c,
    };
    crate::config::decode(file).chars().map(plain).collect()
}
