//! Gathers bus words into pixels, as the BS2-0 straps select.

use crate::config::{Format, Interface};
use crate::sim::pixel::{from_rgb565, from_rgb666, widen};

#[derive(Clone, Copy)]
enum Straps {
    Bus8Rgb565,
    Bus8Rgb666,
    Bus16Rgb565,
    Bus16Rgb666,
    Bus18,
}

pub struct Assembler {
    straps: Straps,
    words: [u32; 3],
    gathered: usize,
}

impl Assembler {
    pub fn strapped_for(interface: Interface, format: Format) -> Self {
        let straps = match (interface.data_lines(), format) {
            // The serial port carries bytes too.
            (0 | 8, Format::Rgb565) => Straps::Bus8Rgb565,
            (0 | 8, _) => Straps::Bus8Rgb666,
            (16, Format::Rgb565) => Straps::Bus16Rgb565,
            (16, _) => Straps::Bus16Rgb666,
            _ => Straps::Bus18,
        };
        Self { straps, words: [0; 3], gathered: 0 }
    }

    /// What register 17 must hold to agree with the straps.
    pub fn format_code(&self) -> u8 {
        match self.straps {
            Straps::Bus8Rgb565 | Straps::Bus16Rgb565 => 5,
            Straps::Bus8Rgb666 | Straps::Bus16Rgb666 | Straps::Bus18 => 6,
        }
    }

    /// Returns the pixel that this word completes.
    pub fn push(&mut self, word: u32) -> Option<[u8; 3]> {
        self.words[self.gathered] = word;
        self.gathered += 1;
        let colour = match (self.straps, &self.words[..self.gathered]) {
            (Straps::Bus8Rgb565, &[high, low]) => from_rgb565(high << 8 | low),
            (Straps::Bus8Rgb666, &[red, green, blue]) => {
                [red, green, blue].map(|c| widen(c >> 2, 6))
            }
            (Straps::Bus16Rgb565, &[word]) => from_rgb565(word),
            (Straps::Bus16Rgb666, &[high, low]) => from_rgb666(high << 2 | low & 3),
            (Straps::Bus18, &[word]) => from_rgb666(word),
            _ => return None,
        };
        self.gathered = 0;
        Some(colour)
    }

    /// Drops an unfinished pixel, and says whether there was one.
    pub fn abandon(&mut self) -> bool {
        std::mem::take(&mut self.gathered) != 0
    }
}
