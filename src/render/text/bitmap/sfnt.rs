//! The strikes in an OTB or TTF file.

use std::sync::Arc;

use bytes::Bytes;
use skrifa::instance::{LocationRef, Size};
use skrifa::raw::TableProvider;
use skrifa::raw::tables::bitmap::{BitmapContent, BitmapDataFormat, BitmapMetrics};
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::{Bitmap, Pixels, Strike, Strikes, bits};

const MOST_STRIKES: usize = 64;
/// Their letters change shape with their neighbours, which only the shaper knows.
const JOINING_SCRIPTS: std::ops::Range<char> = '\u{600}'..'\u{1d00}';

struct Sfnt {
    file: Bytes,
    face: u32,
    index: usize,
    size: u32,
    ascent_and_descent: [i32; 2],
    has_outlines: bool,
}

/// Whether it has strikes, and no outline for any of its first letters.
pub fn is_all(font: &FontRef) -> bool {
    let has_outline = |glyph| {
        let bounds = font.glyph_metrics(Size::unscaled(), LocationRef::default()).bounds(glyph);
        bounds.is_some_and(|it| it.x_max > it.x_min)
    };
    font.eblc().is_ok() && !(1..256).map(GlyphId::new).any(has_outline)
}

fn all(file: &Bytes, face: u32) -> Option<Vec<Sfnt>> {
    let sizes = FontRef::from_index(file, face).ok()?.eblc().ok()?.bitmap_sizes();
    let strikes = sizes.iter().take(MOST_STRIKES).enumerate().filter(|(_, it)| it.bit_depth() == 1);
    let strikes = strikes.map(|(index, strike)| {
        let (line, size) = (strike.hori(), u32::from(strike.ppem_y()));
        // Fonts disagree about the descender's sign, and some leave these out.
        let ways =
            [[line.ascender(), line.descender()], [line.max_before_bl(), line.min_after_bl()]];
        let stated = ways.into_iter().find(|&it| it != [0, 0]);
        let ascent_and_descent =
            stated.map_or([size as i32, 0], |it| it.map(|it| i32::from(it).abs()));
        Sfnt { file: file.clone(), face, index, size, ascent_and_descent, has_outlines: false }
    });
    Some(strikes.collect())
}

pub fn strikes(file: &Bytes, face: u32) -> Strikes {
    all(file, face).into_iter().flatten().map(|it| Arc::new(it) as Arc<dyn Strike>).collect()
}

/// The strike that an outline font has for just this size.
pub(in crate::render::text) fn embedded(file: Bytes, face: u32, size: u32) -> Option<Pixels> {
    let strike = all(&file, face)?.into_iter().find(|strike| strike.size == size)?;
    Some(Pixels {
        is_embedded: true,
        ..Pixels::new(Arc::new(Sfnt { has_outlines: true, ..strike }), 1)
    })
}

impl Strike for Sfnt {
    fn size(&self) -> u32 {
        self.size
    }

    fn ascent_and_descent(&self) -> [i32; 2] {
        self.ascent_and_descent
    }

    fn glyph(&self, letter: char) -> Option<Bitmap> {
        let font = FontRef::from_index(&self.file, self.face).ok()?;
        let id = font
            .charmap()
            .map(letter)
            .filter(|_| !(self.has_outlines && JOINING_SCRIPTS.contains(&letter)))?;
        let places = font.eblc().ok()?;
        let (mut strike, table) = (*places.bitmap_sizes().get(self.index)?, places.offset_data());
        // X.Org's fonttosfnt has stated too short a length, which FreeType ignores.
        let rest = (table.len() as u32).checked_sub(strike.index_subtable_list_offset())?;
        strike.index_subtable_list_size = rest.into();
        let glyph = font.ebdt().ok()?.data(&strike.location(table, id).ok()?).ok()?;
        let (width, height, left, top, advance) = match glyph.metrics {
            BitmapMetrics::Small(it) => {
                (it.width(), it.height(), it.bearing_x(), it.bearing_y(), it.advance())
            }
            BitmapMetrics::Big(it) => (
                it.width(),
                it.height(),
                it.hori_bearing_x(),
                it.hori_bearing_y(),
                it.hori_advance(),
            ),
        };
        let (stride, data) = match glyph.content {
            BitmapContent::Data(BitmapDataFormat::BitAligned, data) => (usize::from(width), data),
            BitmapContent::Data(_, data) => (usize::from(width).next_multiple_of(8), data),
            BitmapContent::Composite(_) => return None,
        };
        let bit = |x, y| {
            let place: usize = y * stride + x;
            Some(data.get(place / 8)? << (place % 8) & 0x80 != 0)
        };
        let (width, bits) = (width.into(), bits(width.into(), height.into(), bit)?);
        Some(Bitmap { left: left.into(), top: top.into(), width, advance: advance.into(), bits })
    }
}
