//! The properties that describe a BDF or PCF font.

use std::collections::HashMap;

#[derive(Default)]
pub struct Properties(pub HashMap<String, String>);

impl Properties {
    pub fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub fn number(&self, name: &str) -> Option<i32> {
        self.text(name).parse().ok()
    }

    pub fn size(&self) -> Option<u32> {
        let height = || self.number("FONT_ASCENT")?.checked_add(self.number("FONT_DESCENT")?);
        self.number("PIXEL_SIZE").or_else(height)?.try_into().ok()
    }

    /// Up to this letter, the font's codes are Unicode's.
    pub fn last_letter(&self) -> char {
        match (&*self.text("CHARSET_REGISTRY").to_uppercase(), self.text("CHARSET_ENCODING")) {
            ("ISO10646" | "UNICODE" | "", _) => char::MAX,
            ("ISO8859", "1") => '\u{ff}',
            _ => '~',
        }
    }
}
