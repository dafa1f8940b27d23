//! Each pixel format that a panel can be sent, described once.
//!
//! Other code asks the description, and never which format it has. The emulators know a format
//! only by its name.

pub mod dither;
pub mod inks;
pub mod pack;
pub mod widen;

use std::ops::Range;

pub use dither::Dither;
use inks::Ink;
use pack::Row;

use crate::keyword::keywords;

keywords! {
    pub enum Format {
        Mono = "mono",
        Grey4 = "gray4",
        Rgb565 = "rgb565",
        Rgb666 = "rgb666",
        Rgb888 = "rgb888",
        ThreeInks = "inks3",
        SixInks = "inks6",
    }
}

/// All zeros are black in every format.
pub struct Encoding {
    /// What a pixel takes in a row, padding included. Rows are padded with zeros to whole bytes.
    pub bits: usize,
    pub colours: Colours,
    /// It has too few shades for soft edges, so text and shapes are drawn in whole pixels, and
    /// photos are dithered by diffusion.
    pub is_crisp: bool,
    /// Its number in MIPI's command for the pixel format, if paneld sends it to such chips.
    pub mipi_code: Option<u8>,
    /// The converter: one row, a pixel at a time.
    pub pack: fn(Row, Dither),
    /// The way back, to XRGB8888.
    pub widen: fn(&[u8], &mut [u32]),
    /// The SIMD routine that gives the converter's bytes, if one has been written.
    pub simd: Option<Simd>,
}

#[derive(Clone, Copy)]
pub enum Simd {
    Mono,
    Rgb565,
    Rgb666,
    Rgb888,
}

/// What a pixel can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    /// With this many bits of brightness.
    Grey(u8),
    /// With this many bits of red, green and blue.
    Rgb([u8; 3]),
    /// Only these, which include black and white.
    Inks(&'static [Ink]),
}

/// The top bit is leftmost, and 1 is white.
const MONO: Encoding = Encoding {
    bits: 1,
    colours: Colours::Grey(1),
    is_crisp: true,
    mipi_code: None,
    pack: pack::mono,
    widen: widen::mono,
    simd: Some(Simd::Mono),
};

/// The left pixel is in the high half of a byte.
const GREY4: Encoding = Encoding {
    bits: 4,
    colours: Colours::Grey(4),
    is_crisp: false,
    mipi_code: None,
    pack: pack::grey4,
    widen: widen::grey4,
    simd: None,
};

/// Each half of a byte is an ink's number, and the high half is on the left.
const THREE_INKS: Encoding = Encoding {
    bits: 4,
    colours: Colours::Inks(inks::THREE),
    is_crisp: true,
    mipi_code: None,
    pack: |row, dither| pack::inks(row, dither, inks::THREE),
    widen: widen::inks,
    simd: None,
};

const SIX_INKS: Encoding = Encoding {
    colours: Colours::Inks(inks::SIX),
    pack: |row, dither| pack::inks(row, dither, inks::SIX),
    ..THREE_INKS
};

/// The high byte is first.
const RGB565: Encoding = Encoding {
    bits: 16,
    colours: Colours::Rgb(pack::BITS_565),
    is_crisp: false,
    mipi_code: Some(5),
    pack: pack::rgb565,
    widen: widen::rgb565,
    simd: Some(Simd::Rgb565),
};

/// R, G and B, each in bits 7-2 of its byte.
const RGB666: Encoding = Encoding {
    bits: 24,
    colours: Colours::Rgb(pack::BITS_666),
    is_crisp: false,
    mipi_code: Some(6),
    pack: pack::rgb666,
    widen: widen::rgb666,
    simd: Some(Simd::Rgb666),
};

const RGB888: Encoding = Encoding {
    bits: 24,
    colours: Colours::Rgb([8; 3]),
    is_crisp: false,
    mipi_code: None,
    pack: |row, _| pack::rgb888(row),
    widen: widen::rgb888,
    simd: Some(Simd::Rgb888),
};

impl Format {
    #[inline]
    pub const fn encoding(self) -> &'static Encoding {
        match self {
            Self::Mono => &MONO,
            Self::Grey4 => &GREY4,
            Self::ThreeInks => &THREE_INKS,
            Self::SixInks => &SIX_INKS,
            Self::Rgb565 => &RGB565,
            Self::Rgb666 => &RGB666,
            Self::Rgb888 => &RGB888,
        }
    }
}

impl Encoding {
    /// The colours of a format that is crisp.
    pub fn inks(&self) -> &'static [Ink] {
        if let Colours::Inks(inks) = self.colours { inks } else { inks::TWO }
    }

    /// The fewest pixels that fill whole bytes.
    pub fn pixels_in_a_unit(&self) -> u32 {
        8 >> self.bits.trailing_zeros().min(3)
    }

    /// The bytes of a row that hold these columns.
    #[inline]
    pub fn bytes_of(&self, columns: Range<u32>) -> Range<usize> {
        columns.start as usize * self.bits / 8..(columns.end as usize * self.bits).div_ceil(8)
    }
}
