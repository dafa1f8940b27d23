//! XBM, which is C source. The crates for it refuse the comments, types and `PROGMEM` that icons for
//! small screens come with.

use image::ColorType;

use super::raster::{Raster, damaged};
use crate::render::DrawError;

const LONGEST_HEADER: usize = 4096;

pub struct Xbm<'a> {
    pub size: [u32; 2],
    /// 16 in the X10 form.
    word_bits: u32,
    words: &'a [u8],
}

impl<'a> Xbm<'a> {
    pub fn open(file: &'a [u8]) -> Option<Self> {
        let brace = file.iter().take(LONGEST_HEADER).position(|&byte| byte == b'{')?;
        let header = String::from_utf8_lossy(&file[..brace]);
        let header: Vec<_> = header.split_whitespace().collect();
        let side = |suffix| {
            let is_named =
                |it: &&[&str]| it[0] == "#define" && it[1].to_lowercase().ends_with(suffix);
            header.windows(3).find(is_named)?[2].parse().ok()
        };
        let word_bits = if header.contains(&"short") { 16 } else { 8 };
        let words = file[brace + 1..].split(|&byte| byte == b'}').next()?;
        Some(Self { size: [side("width")?, side("height")?], word_bits, words })
    }

    /// A set bit is white and the rest is clear, as icons for small screens mean it.
    pub fn decode(self) -> Result<Raster, DrawError> {
        let Self { size: size @ [width, height], word_bits, words } = self;
        let words =
            outside_comments(words).flat_map(|part| part.split(|it| !it.is_ascii_alphanumeric()));
        let mut words = words.filter(|word| !word.is_empty()).map(number);
        let mut bytes = Vec::new();
        for x in (0..height).flat_map(|_| (0..width).step_by(word_bits as usize)) {
            let word =
                words.next().ok_or_else(|| damaged("XBM", "it has too few bytes for its size"))?;
            let word = word.ok_or_else(|| damaged("XBM", "one of its bytes is not a number"))?;
            let bits = (0..word_bits.min(width - x)).map(|bit| (word >> bit & 1) as u8);
            bytes.extend(bits.flat_map(|bit| [255, 255 * bit]));
        }
        Ok(Raster {
            to_srgb: None,
            size,
            extent: size.map(f64::from),
            layout: ColorType::La8,
            bytes,
        })
    }
}

fn outside_comments(source: &[u8]) -> impl Iterator<Item = &[u8]> {
    let find = |text: &[u8], what: &[u8]| text.windows(what.len()).position(|it| it == what);
    let mut rest = Some(source);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let (code, comment) = text.split_at(find(text, b"/").unwrap_or(text.len()));
        let end: &[u8] = if comment.starts_with(b"/*") { b"*/" } else { b"\n" };
        rest = find(comment, end).map(|place| &comment[place + end.len()..]);
        Some(code)
    })
}

fn number(word: &[u8]) -> Option<u16> {
    let (digits, radix) = match word {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        [b'0', b'b' | b'B', digits @ ..] => (digits, 2),
        digits => (digits, 10),
    };
    u16::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}
