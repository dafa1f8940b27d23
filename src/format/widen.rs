//! From each format back to XRGB8888. The top bits are repeated below, so that white stays white.

use super::inks::SIX;

pub fn mono(bytes: &[u8], row: &mut [u32]) {
    let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    store(row, bits.map(|bit| u32::from(bit) * 0xff_ff_ff));
}

pub fn grey4(bytes: &[u8], row: &mut [u32]) {
    store(row, halves(bytes).map(|level| u32::from(level) * 0x11_11_11));
}

pub fn inks(bytes: &[u8], row: &mut [u32]) {
    let colour =
        |number| SIX.iter().find(|&&ink| ink as u8 == number).map_or([0; 3], |it| it.rgb());
    store(row, halves(bytes).map(colour).map(|[r, g, b]| u32::from_be_bytes([0, r, g, b])));
}

fn halves(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|byte| [byte >> 4, byte & 0x0f])
}

pub fn rgb565(bytes: &[u8], row: &mut [u32]) {
    store(row, bytes.as_chunks().0.iter().map(|&pair| from_rgb565(pair)));
}

pub fn rgb666(bytes: &[u8], row: &mut [u32]) {
    store(row, triples(bytes).map(|rgb| rgb | (rgb >> 6 & 0x03_03_03)));
}

pub fn rgb888(bytes: &[u8], row: &mut [u32]) {
    store(row, triples(bytes));
}

fn triples(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|&[r, g, b]| u32::from_be_bytes([0, r, g, b]))
}

#[inline]
pub fn from_rgb565(pair: [u8; 2]) -> u32 {
    let word = u32::from(u16::from_be_bytes(pair));
    let rgb = (word & 0xf800) << 8 | (word & 0x07e0) << 5 | (word & 0x001f) << 3;
    rgb | (rgb >> 5 & 0x07_00_07) | (rgb >> 6 & 0x00_03_00)
}

/// Only writes: a frame buffer is uncached, and very slow to read.
fn store(row: &mut [u32], pixels: impl Iterator<Item = u32>) {
    row.iter_mut().zip(pixels).for_each(|(out, pixel)| *out = pixel);
}

#[cfg(test)]
mod tests {
    use crate::format::Format;

    #[test]
    fn white_stays_white_and_channels_stay_apart() {
        for (format, bytes, expected) in [
            (Format::Rgb565, &[0xff, 0xff, 0x84, 0x01][..], [0xff_ff_ff, 0x84_82_08]),
            (Format::Rgb666, &[0xfc, 0xfc, 0xfc, 0x80, 0x04, 0x40], [0xff_ff_ff, 0x82_04_41]),
            (Format::Rgb888, &[0xff, 0xff, 0xff, 1, 2, 3], [0xff_ff_ff, 0x01_02_03]),
            (Format::Grey4, &[0xf3], [0xff_ff_ff, 0x33_33_33]),
            (Format::SixInks, &[0x15], [0xff_ff_ff, 0x00_00_ff]),
            (Format::Mono, &[0x80], [0xff_ff_ff, 0]),
        ] {
            let mut row = [1; 2];
            (format.encoding().widen)(bytes, &mut row);
            assert_eq!(row, expected, "{format}");
        }
    }
}
