//! Gathers bus words into pixels, as the BS2-0 straps select.

use crate::config::{Format, Interface};
use crate::sim::pixel::{from_rgb565, from_rgb666, widen};

const RGB565: u8 = 5;
const RGB666: u8 = 6;

pub struct Assembler {
    data_lines: usize,
    /// What register 17 must hold to agree with the straps.
    pub format_code: u8,
    words: Vec<u32>,
}

impl Assembler {
    pub fn strapped_for(interface: Interface, format: Format) -> Self {
        let format_code = match format {
            Format::Rgb565 => RGB565,
            Format::Rgb666 => RGB666,
            // No strap selects these, so no value of the register agrees.
            Format::Mono | Format::Grey4 | Format::ThreeInks | Format::SixInks | Format::Rgb888 => {
                u8::MAX
            }
        };
        Self { data_lines: interface.data_lines(), format_code, words: Vec::new() }
    }

    /// Returns the pixel that this word completes.
    pub fn push(&mut self, word: u32) -> Option<[u8; 3]> {
        self.words.push(word);
        let colour = match (self.data_lines, self.format_code, &self.words[..]) {
            // The serial port carries bytes too.
            (0 | 8, RGB565, &[high, low]) => from_rgb565(high << 8 | low),
            (0 | 8, RGB666, &[red, green, blue]) => [red, green, blue].map(|c| widen(c >> 2, 6)),
            (16, RGB565, &[word]) => from_rgb565(word),
            (16, RGB666, &[high, low]) => from_rgb666(high << 2 | low & 3),
            (18, RGB666, &[word]) => from_rgb666(word),
            _ => return None,
        };
        self.words.clear();
        Some(colour)
    }

    /// Drops an unfinished pixel, and says whether there was one.
    pub fn abandon(&mut self) -> bool {
        self.words.drain(..).count() != 0
    }
}
