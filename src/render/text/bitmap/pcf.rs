//! PCF, the compiled format of X11's bitmap fonts. No crate reads it.

use std::ffi::CStr;

use bytes::Bytes;

use super::properties::Properties;
use super::{Bitmap, Strike, bits};

pub const MAGIC: &[u8] = b"\x01fcp";

const PROPERTIES: u32 = 1;
const ACCELERATORS: u32 = 2;
const METRICS: u32 = 4;
const BITMAPS: u32 = 8;
const ENCODINGS: u32 = 32;
const BDF_ACCELERATORS: u32 = 256;

/// Bits of a table's format.
const BIG_ENDIAN: u32 = 4;
const HIGH_BIT_FIRST: u32 = 8;
const SMALL_METRICS: u32 = 0x100;

const MOST_TABLES: usize = 16;
const MOST_PROPERTIES: usize = 256;
const LONGEST_STRING: usize = 1024;

/// Offsets count from after its format.
struct Table<'a> {
    format: u32,
    data: &'a [u8],
}

impl<'a> Table<'a> {
    fn find(file: &'a [u8], kind: u32) -> Option<Self> {
        let words = file.as_chunks().0;
        let word = |index: usize| words.get(index).map(|&it| u32::from_le_bytes(it));
        let count = (word(1)? as usize).min(MOST_TABLES);
        let entry = (0..count).map(|it| 2 + 4 * it).find(|&it| word(it) == Some(kind))?;
        let (format, data) = file.get(word(entry + 3)? as usize..)?.split_first_chunk()?;
        Some(Self { format: u32::from_le_bytes(*format), data })
    }

    fn bytes<const N: usize>(&self, offset: usize) -> Option<[u8; N]> {
        let mut bytes = *self.data.get(offset..)?.first_chunk()?;
        if self.format & BIG_ENDIAN != 0 {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn short(&self, offset: usize) -> Option<u16> {
        self.bytes(offset).map(u16::from_le_bytes)
    }

    fn long(&self, offset: usize) -> Option<i32> {
        self.bytes(offset).map(i32::from_le_bytes)
    }

    /// Small enough that sums of a few cannot overflow.
    fn count(&self, offset: usize) -> Option<usize> {
        self.long(offset).filter(|it| (0..1 << 26).contains(it)).map(|it| it as usize)
    }
}

/// The start of a file is enough.
pub fn properties(start: &[u8]) -> Option<Properties> {
    let table = Table::find(start, PROPERTIES)?;
    let count = table.count(0)?;
    let strings = table.data.get((4 + 9 * count).next_multiple_of(4) + 4..)?;
    let string = |offset| {
        let rest = strings.get(table.count(offset)?..)?;
        let text = CStr::from_bytes_until_nul(&rest[..rest.len().min(LONGEST_STRING)]).ok()?;
        Some(text.to_string_lossy().into_owned())
    };
    let property = |at: usize| {
        let is_text = table.bytes(at + 4)? != [0];
        Some((string(at)?, if is_text { string(at + 5)? } else { table.long(at + 5)?.to_string() }))
    };
    Some(Properties(
        (0..count.min(MOST_PROPERTIES)).filter_map(|it| property(4 + 9 * it)).collect(),
    ))
}

pub struct Pcf {
    file: Bytes,
    size: u32,
    ascent_and_descent: [i32; 2],
    last_letter: char,
}

impl Pcf {
    pub fn open(file: Bytes) -> Option<Self> {
        let properties = properties(&file)?;
        let table = Table::find(&file, BDF_ACCELERATORS).or(Table::find(&file, ACCELERATORS))?;
        let ascent_and_descent @ [ascent, descent] = [table.long(8)?, table.long(12)?];
        let size = properties.size().or(ascent.saturating_add(descent).try_into().ok())?;
        let is_whole =
            [METRICS, BITMAPS, ENCODINGS].iter().all(|&it| Table::find(&file, it).is_some());
        is_whole.then(|| Self {
            file,
            size,
            ascent_and_descent,
            last_letter: properties.last_letter(),
        })
    }

    fn index(&self, letter: char) -> Option<usize> {
        let table = Table::find(&self.file, ENCODINGS)?;
        let [high, low] =
            u16::try_from(letter).ok().filter(|_| letter <= self.last_letter)?.to_be_bytes();
        let place = |byte: u8, at| {
            let (first, last) = (usize::from(table.short(at)?), usize::from(table.short(at + 2)?));
            let byte = usize::from(byte);
            (first..=last).contains(&byte).then(|| (byte - first, last + 1 - first))
        };
        let ((column, columns), (row, _)) = (place(low, 0)?, place(high, 4)?);
        table.short(10 + 2 * (row * columns + column)).filter(|&it| it != u16::MAX).map(usize::from)
    }

    /// The left and right edges, the advance, the ascent and the descent.
    fn metrics(&self, index: usize) -> Option<[i32; 5]> {
        let (table, mut metrics) = (Table::find(&self.file, METRICS)?, [0; 5]);
        for (field, value) in metrics.iter_mut().enumerate() {
            *value = match table.format & SMALL_METRICS {
                0 => (table.short(4 + 12 * index + 2 * field)? as i16).into(),
                _ => i32::from(*table.data.get(2 + 5 * index + field)?) - 0x80,
            };
        }
        Some(metrics)
    }
}

impl Strike for Pcf {
    fn size(&self) -> u32 {
        self.size
    }

    fn ascent_and_descent(&self) -> [i32; 2] {
        self.ascent_and_descent
    }

    fn glyph(&self, letter: char) -> Option<Bitmap> {
        let (index, table) = (self.index(letter)?, Table::find(&self.file, BITMAPS)?);
        let [left, right, advance, top, descent] = self.metrics(index)?;
        let (width, height) =
            (u32::try_from(right - left).ok()?, u32::try_from(top + descent).ok()?);
        // The count, each glyph's offset and four sizes come first.
        let data = table.data.get(4 + 4 * table.count(0)? + 16 + table.count(4 + 4 * index)?..)?;
        let stride = (width as usize).div_ceil(8).next_multiple_of(1 << (table.format & 3));
        let is_high_first = table.format & HIGH_BIT_FIRST != 0;
        // Where the two orders differ, the bytes of each unit are the other way round.
        let is_swapped = is_high_first != (table.format & BIG_ENDIAN != 0);
        let swap = if is_swapped { (1 << (table.format >> 4 & 3)) - 1 } else { 0 };
        let bit = |x: usize, y: usize| {
            let byte = data.get((y * stride + x / 8) ^ swap)?;
            Some(byte >> if is_high_first { 7 - x % 8 } else { x % 8 } & 1 == 1)
        };
        Some(Bitmap { left, top, width, advance, bits: bits(width, height, bit)? })
    }
}
