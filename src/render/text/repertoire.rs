//! The outline fonts that are built in, and which characters a set of fonts has.

use std::collections::BTreeSet;

use cosmic_text::fontdb::Database;
use skrifa::{FontRef, MetadataProvider};

/// The font files that are compiled in.
pub fn built_in_fonts() -> [&'static [u8]; 6] {
    [
        dejavu::sans::regular(),
        dejavu::sans::bold(),
        dejavu::sans_mono::regular(),
        dejavu::sans_mono::bold(),
        dejavu::serif::regular(),
        dejavu::serif::bold(),
    ]
}

pub fn beyond_built_in(text: &str) -> BTreeSet<char> {
    let is_candidate = |letter: &char| !letter.is_ascii() && !letter.is_control();
    let mut letters: BTreeSet<_> = text.chars().filter(is_candidate).collect();
    for font in built_in_fonts().into_iter().flat_map(FontRef::new) {
        if letters.is_empty() {
            break;
        }
        let charmap = font.charmap();
        letters.retain(|&letter| charmap.map(letter).is_none());
    }
    letters
}

/// A bit for each character that some font has: 136 KiB, however many fonts there are.
pub struct Repertoire(Vec<u64>);

impl Repertoire {
    pub fn of(database: &Database) -> Self {
        let mut bits = vec![0; (char::MAX as usize + 1) / 64];
        for face in database.faces() {
            database.with_face_data(face.id, |file, index| {
                let Ok(font) = FontRef::from_index(file, index) else { return };
                let codes = font.charmap().mappings().map(|(code, _)| code as usize);
                for code in codes.take_while(|&code| code <= char::MAX as usize) {
                    bits[code / 64] |= 1 << (code % 64);
                }
            });
        }
        Self(bits)
    }

    pub fn has(&self, letter: char) -> bool {
        self.0[letter as usize / 64] >> (letter as usize % 64) & 1 == 1
    }
}
