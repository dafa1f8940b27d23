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

    /// `None` unless it is above 0.
    pub fn height(&self) -> Option<u32> {
        let height =
            self.number("FONT_ASCENT")?.checked_add(self.number("FONT_DESCENT").unwrap_or(0))?;
        height.try_into().ok().filter(|&it| it > 0)
    }

    pub fn size(&self) -> Option<u32> {
        let stated = self.number("PIXEL_SIZE").and_then(|it| it.try_into().ok());
        stated.filter(|&it| it > 0).or_else(|| self.height())
    }

    /// Up to this letter, the font's codes are Unicode's.
    pub fn last_letter(&self) -> char {
        let [registry, encoding] = ["CHARSET_REGISTRY", "CHARSET_ENCODING"]
            .map(|name| self.text(name).to_uppercase().replace('-', ""));
        match (&*registry, &*encoding) {
            ("ISO10646" | "UNICODE" | "", _) => char::MAX,
            // A font of icons has codes of its own, and users give those.
            ("RAWIN" | "FONTSPECIFIC", _) | (_, "FONTSPECIFIC") => char::MAX,
            ("ISO8859", "1") => '\u{ff}',
            _ => '~',
        }
    }
}
