//! Colour and position arithmetic that the emulators share.

use image::Rgb;

pub fn from_rgb565(word: u32) -> [u8; 3] {
    [widen(word >> 11, 5), widen(word >> 5, 6), widen(word, 5)]
}

pub fn from_rgb666(word: u32) -> [u8; 3] {
    [widen(word >> 12, 6), widen(word >> 6, 6), widen(word, 6)]
}

/// Takes the low `bits` to eight by repeating them, so that full scale stays full scale.
pub fn widen(value: u32, bits: u32) -> u8 {
    let top = (value << (8 - bits)) as u8;
    top | top.checked_shr(bits).unwrap_or(0)
}

pub fn mirror(position: u32, length: u32, mirrored: bool) -> u32 {
    if mirrored { length - 1 - position } else { position }
}

/// A colour as the glass shows it.
pub fn shown(mut colour: [u8; 3], swaps_red_and_blue: bool, is_negative: bool) -> Rgb<u8> {
    if swaps_red_and_blue {
        colour.reverse();
    }
    Rgb(if is_negative { colour.map(|part| !part) } else { colour })
}
