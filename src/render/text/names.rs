//! The names that a font answers to.

use skrifa::string::StringId;
use skrifa::{FontRef, MetadataProvider};

/// A name that is being shortened from its end, one word of style at a time.
pub struct Wanted {
    pub rest: String,
    pub is_bold: bool,
    pub is_italic: bool,
}

impl Wanted {
    /// Also reads what `fc-list` prints, such as `Family,Other Family:style=Bold,Fett`.
    pub fn new(name: &str) -> Self {
        let (families, styles) = name.split_once(":style=").unwrap_or((name, ""));
        // A list as in CSS, with spaces, is no name.
        let last = families.rsplit(',').next().filter(|it| !it.is_empty() && !it.starts_with(' '));
        let family = last.unwrap_or(families);
        let rest = fold(family) + &fold(styles.rsplit(',').next().unwrap_or_default());
        Self { rest, is_bold: false, is_italic: false }
    }

    /// Returns false if no word of style is left.
    pub fn take_style(&mut self, more_words: &[&str]) -> bool {
        let mut words = ["bold", "italic", "oblique", "regular"].iter().chain(more_words);
        let Some(&word) = words.find(|word| self.rest.ends_with(**word)) else { return false };
        self.rest.truncate(self.rest.len() - word.len());
        self.is_bold |= word == "bold";
        self.is_italic |= matches!(word, "italic" | "oblique");
        true
    }
}

/// Folded, and without its style.
pub fn family_of(name: &str) -> String {
    let mut wanted = Wanted::new(name);
    while wanted.take_style(&[]) {}
    wanted.rest
}

/// Names match whatever their case, spaces and hyphens.
pub fn fold(name: &str) -> String {
    name.chars().filter(|letter| !" -_\\".contains(*letter)).flat_map(char::to_lowercase).collect()
}

pub fn strings(font: &FontRef, ids: &[StringId]) -> Vec<String> {
    let all = ids.iter().flat_map(|&id| font.localized_strings(id));
    let mut all: Vec<_> = all.map(|name| fold(&name.to_string())).collect();
    all.sort();
    all.dedup();
    all
}

pub fn families(font: &FontRef) -> Vec<String> {
    strings(font, &[StringId::FAMILY_NAME, StringId::TYPOGRAPHIC_FAMILY_NAME])
}

pub fn styles(font: &FontRef) -> Vec<String> {
    strings(font, &[StringId::SUBFAMILY_NAME, StringId::TYPOGRAPHIC_SUBFAMILY_NAME])
}

pub fn full_names(font: &FontRef) -> Vec<String> {
    strings(font, &[StringId::FULL_NAME, StringId::POSTSCRIPT_NAME])
}
