//! BDF, the text format of X11's bitmap fonts. Many are written by hand or by small scripts, so only
//! the glyphs need be right. The crates that read it ask for more.

use std::collections::HashMap;

use bytes::Bytes;

use super::properties::Properties;
use super::{Bitmap, LONGEST_SIDE, Strike, bits};

const MOST_PROPERTIES: usize = 256;
/// Twice what Unifont has.
const MOST_GLYPHS: usize = 1 << 18;

/// The width and the height, and the bottom left corner from the origin.
type Bounds = [i32; 4];

#[derive(Clone, Copy, Default)]
struct Glyph {
    bounds: Bounds,
    advance: Option<i32>,
    /// Where its rows start in the file.
    rows: usize,
}

pub struct Bdf {
    file: Bytes,
    properties: Properties,
    /// Bits in a pixel, of which the first is drawn.
    depth: usize,
    glyphs: HashMap<char, Glyph>,
}

pub fn is_bdf(file: &[u8]) -> bool {
    let openers = [&b"STARTFONT"[..], b"COMMENT", b"STARTCHAR"];
    // A byte-order mark may come first.
    lines(file).next().is_some_and(|line| openers.iter().any(|it| line.keyword.ends_with(it)))
}

struct Line<'a> {
    keyword: &'a [u8],
    value: &'a [u8],
    /// Where the next starts.
    end: usize,
}

fn lines(text: &[u8]) -> impl Iterator<Item = Line<'_>> {
    let mut end = 0;
    text.split_inclusive(|byte| b"\r\n".contains(byte)).filter_map(move |line| {
        end += line.len();
        let line = line.trim_ascii();
        let keyword = line.split(u8::is_ascii_whitespace).next().filter(|it| !it.is_empty())?;
        Some(Line { keyword, value: line[keyword.len()..].trim_ascii(), end })
    })
}

impl Line<'_> {
    fn number(&self, index: usize) -> Option<i32> {
        let word = str::from_utf8(self.value).ok()?.split_ascii_whitespace().nth(index)?;
        word.parse::<f64>().ok().map(|number| number as i32)
    }

    fn bounds(&self) -> Bounds {
        std::array::from_fn(|index| self.number(index).unwrap_or(0))
    }
}

impl Bdf {
    /// Reads as far as the first glyph, so the start of a file is enough.
    pub fn properties(start: &[u8]) -> Properties {
        let (mut properties, mut bounds) = (Properties::default(), Bounds::default());
        for line in lines(start).take_while(|line| line.keyword != b"STARTCHAR") {
            if line.keyword == b"FONTBOUNDINGBOX" {
                bounds = line.bounds();
            } else if properties.0.len() < MOST_PROPERTIES {
                let [name, value] = [line.keyword, line.value].map(String::from_utf8_lossy);
                properties.0.insert(name.into(), value.trim_matches('"').into());
            }
        }
        let [_, height, _, bottom] = bounds;
        let extent = [
            ("FONT_ASCENT", height.saturating_add(bottom)),
            ("FONT_DESCENT", bottom.saturating_neg()),
        ];
        // Icon fonts give both as 0.
        let is_stated = properties.height().is_some();
        for (name, value) in extent.into_iter().filter(|_| !is_stated) {
            properties.0.insert(name.into(), value.to_string());
        }
        properties
    }

    pub fn parse(file: Bytes) -> Result<Self, String> {
        let (mut glyphs, mut depth, mut usual) = (HashMap::new(), 1, Glyph::default());
        let (mut glyph, mut letter, mut rows_left, mut is_open) = (usual, None, 0, false);
        for line in lines(&file) {
            match line.keyword {
                b"SIZE" => depth = line.number(3).filter(|it| [2, 4, 8].contains(it)).unwrap_or(1),
                b"FONTBOUNDINGBOX" => usual.bounds = line.bounds(),
                b"STARTCHAR" => (glyph, letter, is_open) = (usual, None, true),
                b"ENCODING" => letter = line.number(0).and_then(|it| char::from_u32(it as u32)),
                b"DWIDTH" if is_open => glyph.advance = line.number(0),
                b"DWIDTH" => usual.advance = line.number(0),
                b"BBX" => glyph.bounds = line.bounds(),
                b"BITMAP" if glyph.bounds.iter().any(|it| it.unsigned_abs() > LONGEST_SIDE) => {
                    return Err(format!("has a glyph larger than {LONGEST_SIDE} pixels a side"));
                }
                b"BITMAP" if glyphs.len() == MOST_GLYPHS => {
                    return Err(format!("has more than {MOST_GLYPHS} glyphs"));
                }
                b"BITMAP" => {
                    glyphs.extend(letter.take().map(|it| (it, Glyph { rows: line.end, ..glyph })));
                    rows_left = glyph.bounds[1].max(0);
                    is_open = rows_left > 0;
                }
                b"ENDCHAR" => (rows_left, is_open) = (0, false),
                _ if rows_left > 0 => (rows_left, is_open) = (rows_left - 1, rows_left > 1),
                _ => {}
            }
        }
        if is_open || glyphs.is_empty() {
            return Err(if is_open { "is cut short" } else { "is empty or cut short" }.into());
        }
        let mut properties = Self::properties(&file);
        if properties.height().is_none() {
            let tallest = glyphs.values().map(|it| it.bounds[1]).max().unwrap_or(0);
            properties.0.insert("FONT_ASCENT".into(), tallest.to_string());
        }
        Ok(Self { file, properties, depth: depth as usize, glyphs })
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
        let &Glyph { bounds: [width, height, left, bottom], advance, rows } =
            self.glyphs.get(&letter).filter(|_| letter <= self.properties.last_letter())?;
        let rows = lines(&self.file[rows..]).map(|line| line.keyword);
        let rows =
            Vec::from_iter(rows.take_while(|&it| it != b"ENDCHAR").take(height.max(0) as usize));
        let bit = |x: usize, y: usize| {
            // What a short row or a missing one leaves out is blank.
            let digit = rows.get(y).and_then(|row| row.get(x * self.depth / 4)).unwrap_or(&b'0');
            Some(char::from(*digit).to_digit(16)? << (x * self.depth % 4) & 8 != 0)
        };
        let advance = advance.unwrap_or(width).min(LONGEST_SIDE as i32);
        let bits = bits(width.try_into().ok()?, height.try_into().ok()?, bit)?;
        Some(Bitmap { left, top: bottom + height, width: width as u32, advance, bits })
    }
}
