//! A cell of the emulator holds one character, so a letter with marks gets a stand-in of its width.

use std::collections::HashMap;

use unicode_width::UnicodeWidthChar;

/// Of each width. It is more than the cells of a screen, and the oldest makes way.
const KEPT: u32 = 1 << 14;
/// Narrow codes for private use, and wide ones that are not assigned.
const FIRST_CODES: [u32; 2] = [0x10_0000, 0x3_8000];

#[derive(Default)]
pub struct Clusters {
    texts: HashMap<char, String>,
    stand_ins: HashMap<String, char>,
    counts: [u32; 2],
}

impl Clusters {
    pub fn is_reserved(letter: char) -> bool {
        FIRST_CODES.iter().any(|&first| (first..first + KEPT).contains(&letter.into()))
    }

    pub fn stand_in(&mut self, text: String) -> char {
        if let Some(&known) = self.stand_ins.get(&text) {
            return known;
        }
        let kind = usize::from(text.chars().next().and_then(|it| it.width()) == Some(2));
        let code = char::from_u32(FIRST_CODES[kind] + self.counts[kind]).expect("it is in range");
        self.counts[kind] = (self.counts[kind] + 1) % KEPT;
        if let Some(old) = self.texts.insert(code, text.clone()) {
            self.stand_ins.remove(&old);
        }
        self.stand_ins.insert(text, code);
        code
    }

    pub fn text(&self, letter: char) -> String {
        self.texts.get(&letter).cloned().unwrap_or_else(|| letter.into())
    }
}
