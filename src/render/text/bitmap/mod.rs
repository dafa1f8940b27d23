//! Bitmap fonts. They are drawn pixel for pixel, at their own sizes or at whole multiples.

mod bdf;
pub mod built_in;
mod catalogue;
mod pcf;
mod properties;
mod sfnt;

use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

use bytes::Bytes;
use flate2::read::GzDecoder;
use tiny_skia::{PathBuilder, Rect};

pub(super) use self::catalogue::Catalogue;
use self::catalogue::Installed;
pub(super) use self::sfnt::{embedded, is_all};
use super::glyphs::Glyph;

const GZIP: &[u8] = &[0x1f, 0x8b];
const LARGEST_UNPACKED: u64 = 16 << 20;
const LONGEST_SIDE: u32 = 256;
/// Of all the different letters in one text. Further ones come from the outline fonts.
const MOST_PIXELS: usize = 1 << 21;

pub struct Bitmap {
    /// From the origin to the left edge, and up from the baseline to the top edge.
    pub left: i32,
    pub top: i32,
    pub width: u32,
    pub advance: i32,
    /// Row by row.
    pub bits: Vec<bool>,
}

/// `None` if it is too large, or `bit` fails.
fn bits(width: u32, height: u32, bit: impl Fn(usize, usize) -> Option<bool>) -> Option<Vec<bool>> {
    (width.max(height) <= LONGEST_SIDE).then_some(())?;
    let places = (0..height as usize).flat_map(|y| (0..width as usize).map(move |x| (x, y)));
    places.map(|(x, y)| bit(x, y)).collect()
}

/// One size of a font.
pub trait Strike: Send + Sync {
    fn size(&self) -> u32;
    fn ascent_and_descent(&self) -> [i32; 2];
    fn glyph(&self, letter: char) -> Option<Bitmap>;
}

type Strikes = Vec<Arc<dyn Strike>>;

pub(super) fn parse(mut file: Bytes) -> Result<Strikes, String> {
    if file.starts_with(GZIP) {
        let mut unpacked = Vec::new();
        let mut reader = GzDecoder::new(&file[..]).take(LARGEST_UNPACKED + 1);
        reader
            .read_to_end(&mut unpacked)
            .map_err(|error| format!("it cannot be unpacked: {error}"))?;
        if unpacked.len() as u64 > LARGEST_UNPACKED {
            return Err(format!("it unpacks to more than {LARGEST_UNPACKED} bytes"));
        }
        file = unpacked.into();
    }
    let strikes: Strikes = if file.starts_with(pcf::MAGIC) {
        vec![Arc::new(pcf::Pcf::open(file).ok_or("the PCF font is damaged")?)]
    } else if bdf::is_bdf(&file) {
        vec![Arc::new(bdf::Bdf::parse(file).map_err(|cause| format!("the BDF font {cause}"))?)]
    } else {
        sfnt::strikes(&file, 0)
    };
    if strikes.is_empty() {
        Err("it is damaged, or not a TTF, OTF, OTB, BDF or PCF font".into())
    } else {
        Ok(strikes)
    }
}

/// The sizes of one font.
pub(super) enum Family {
    Loaded(Strikes),
    Installed(Vec<Arc<Installed>>),
}

impl Family {
    pub fn nearest(&self, size: u32) -> Result<Pixels, String> {
        let strikes = match self {
            Self::Loaded(strikes) => strikes,
            Self::Installed(files) => {
                let sizes = files.iter().flat_map(|file| file.sizes().map(move |it| (it, file)));
                nearest(sizes, size)?.1.strikes()?
            }
        };
        let (scale, strike) = nearest(strikes.iter().map(|it| (it.size(), it)), size)?;
        Ok(Pixels::new(strike.clone(), scale))
    }
}

/// The scale and the choice that come nearest to `wanted` from below, or else the smallest. A
/// drawn size is worth more than an enlarged one, so that must gain at least a quarter.
fn nearest<T>(choices: impl Iterator<Item = (u32, T)>, wanted: u32) -> Result<(u32, T), String> {
    let choices = choices.filter(|(size, _)| (1..=LONGEST_SIDE).contains(size));
    let scaled = choices.map(|(size, choice)| (size, (wanted / size).max(1), choice));
    let best = scaled.min_by_key(|&(size, scale, _)| {
        let worth = size * scale * if scale == 1 { 5 } else { 4 };
        (size.saturating_sub(wanted), u32::MAX - worth, scale)
    });
    best.map(|(_, scale, choice)| (scale, choice)).ok_or("it has no usable size".into())
}

/// A strike's glyphs for one request.
pub(super) struct Pixels {
    strike: Arc<dyn Strike>,
    scale: u32,
    /// Its font has outlines too, and they set the height of a line.
    is_embedded: bool,
    loaded: HashMap<char, Option<(Rc<Glyph>, f32)>>,
    pixels: usize,
}

impl Pixels {
    fn new(strike: Arc<dyn Strike>, scale: u32) -> Self {
        Self { strike, scale, is_embedded: false, loaded: HashMap::new(), pixels: 0 }
    }

    pub fn size(&self) -> u32 {
        self.strike.size() * self.scale
    }

    pub fn ascent_and_descent(&self) -> Option<[u32; 2]> {
        let scaled = |height: i32| (height.max(0) as u32).min(LONGEST_SIDE) * self.scale;
        (!self.is_embedded).then(|| self.strike.ascent_and_descent().map(scaled))
    }

    /// With its advance.
    pub fn get(&mut self, letter: char) -> Option<(Rc<Glyph>, f32)> {
        let load = || {
            let is_wanted = !letter.is_control() && self.pixels < MOST_PIXELS;
            let bitmap = is_wanted.then(|| self.strike.glyph(letter))??;
            self.pixels += bitmap.bits.len();
            let scale = self.scale as f32;
            Some((Rc::new(squares(&bitmap, scale)), bitmap.advance.max(0) as f32 * scale))
        };
        self.loaded.entry(letter).or_insert_with(load).clone()
    }
}

fn squares(bitmap: &Bitmap, scale: f32) -> Glyph {
    let mut squares = PathBuilder::new();
    for (row, bits) in bitmap.bits.chunks(bitmap.width.max(1) as usize).enumerate() {
        let (mut x, y) = (bitmap.left as f32, row as f32 - bitmap.top as f32);
        for run in bits.chunk_by(bool::eq) {
            let rect = Rect::from_xywh(x * scale, y * scale, run.len() as f32 * scale, scale);
            rect.into_iter().filter(|_| run[0]).for_each(|rect| squares.push_rect(rect));
            x += run.len() as f32;
        }
    }
    Glyph::of_pixels(squares)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_that_is_not_drawn_gets_the_next_smaller_or_a_multiple() {
        let choose =
            |wanted| nearest([12, 14, 16, 32].map(|it| (it, it)).into_iter(), wanted).unwrap();
        let expected = [(1, 12), (1, 12), (1, 16), (2, 12), (1, 32), (1, 32), (2, 32)];
        assert_eq!([5, 13, 16, 24, 32, 36, 64].map(choose), expected);
    }
}
