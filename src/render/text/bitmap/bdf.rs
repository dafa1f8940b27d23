//! BDF, the text format of X11's bitmap fonts.

use std::collections::HashMap;

use bdf2::{BoundingBox, Entry, Error, Property, Reader};

use super::properties::Properties;
use super::{Bitmap, LONGEST_SIDE, Strike, bits};

/// The reader keeps a row in 64 bits.
const WIDEST: u32 = 64;

#[derive(Default)]
pub struct Bdf {
    pub properties: Properties,
    glyphs: HashMap<char, (BoundingBox, u32, bdf2::Bitmap)>,
}

pub fn is_bdf(file: &[u8]) -> bool {
    matches!(file.trim_ascii_start(), start if start.starts_with(b"STARTFONT") || start.starts_with(b"COMMENT"))
}

/// The reader wants UTF-8, single spaces and closed quotes, which files in the wild do not keep to.
fn tidied(file: &[u8]) -> String {
    let text = String::from_utf8_lossy(file);
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    let is_closed =
        |line: &str| !line.contains('"') || line.ends_with('"') && line.matches('"').count() > 1;
    lines
        .filter(|line| !line.starts_with("COMMENT") && is_closed(line))
        .map(|line| line + "\n")
        .collect()
}

impl Bdf {
    pub fn parse(file: &[u8]) -> Result<Self, String> {
        let mut font = Self::default();
        font.read(file).map(|()| font)
    }

    /// The start of a file is enough.
    pub fn properties(start: &[u8]) -> Properties {
        let mut font = Self::default();
        font.read(start).ok();
        font.properties
    }

    fn read(&mut self, file: &[u8]) -> Result<(), String> {
        let text = tidied(file);
        let mut reader = Reader::from(text.as_bytes());
        let (mut letter, mut bounds, mut advance) = (None, BoundingBox::default(), None);
        loop {
            match reader.entry() {
                Ok(Entry::EndFont) => return Ok(()),
                Ok(Entry::FontBoundingBox(it) | Entry::BoundingBox(it))
                    if it.width > WIDEST
                        || it.height > LONGEST_SIDE
                        || it.x.abs_diff(0).max(it.y.abs_diff(0)) > LONGEST_SIDE =>
                {
                    return Err(format!("has a glyph larger than {WIDEST}x{LONGEST_SIDE} pixels"));
                }
                Ok(Entry::FontBoundingBox(it)) => {
                    let extent =
                        [("FONT_ASCENT", it.height as i32 + it.y), ("FONT_DESCENT", -it.y)];
                    self.properties
                        .0
                        .extend(extent.map(|(name, it)| (name.into(), it.to_string())));
                    bounds = it;
                }
                Ok(Entry::Property(name, value)) => {
                    let value = match value {
                        Property::String(text) => text,
                        Property::Integer(number) => number.to_string(),
                    };
                    self.properties.0.insert(name, value);
                }
                Ok(Entry::Encoding(it)) => letter = Some(it),
                Ok(Entry::BoundingBox(it)) => bounds = it,
                Ok(Entry::DeviceWidth(width, _)) => advance = Some(width.min(LONGEST_SIDE)),
                Ok(Entry::Bitmap(map)) => {
                    let glyph = (bounds, advance.unwrap_or(bounds.width), map);
                    self.glyphs.extend(letter.take().map(|letter| (letter, glyph)));
                }
                // A glyph may have no code.
                Ok(_) | Err(Error::InvalidCodepoint { .. }) => {}
                Err(Error::End) => return Err("is cut short".into()),
                Err(_) => return Err("is damaged".into()),
            }
        }
    }
}

impl Strike for Bdf {
    fn size(&self) -> u32 {
        self.properties.size().unwrap_or(0)
    }

    fn ascent_and_descent(&self) -> [i32; 2] {
        ["FONT_ASCENT", "FONT_DESCENT"].map(|name| self.properties.number(name).unwrap_or(0))
    }

    fn glyph(&self, letter: char) -> Option<Bitmap> {
        let (bounds, advance, map) =
            self.glyphs.get(&letter).filter(|_| letter <= self.properties.last_letter())?;
        let (width, height) = (map.width(), map.height());
        let bits = bits(width, height, |x, y| Some(map.get(x as u32, y as u32)))?;
        Some(Bitmap {
            left: bounds.x,
            top: bounds.y + height as i32,
            width,
            advance: *advance as i32,
            bits,
        })
    }
}
