//! The ordered dither pattern. It is fixed to the glass, so partial updates leave no seams.

use crate::keyword::keywords;

keywords! {
    pub enum Dither { None = "none", Ordered = "ordered" }
}

/// The pattern along one row from some column on. It repeats every eight pixels.
pub type Levels = [u8; 8];

/// The 8x8 Bayer matrix, with values 0 to 63. Each row is there twice, to start at any column.
const BAYER: [[u8; 16]; 8] = {
    let mut matrix = [[0; 16]; 8];
    let mut cell = 0;
    while cell < 8 * 16 {
        let (x, y) = (cell % 16, cell / 16);
        let mut bit = 0;
        while bit < 3 {
            let quadrant = ((x ^ y) >> bit & 1) * 2 + (y >> bit & 1);
            matrix[y][x] = matrix[y][x] * 4 + quadrant as u8;
            bit += 1;
        }
        cell += 1;
    }
    matrix
};

#[inline]
pub fn levels(x: usize, y: usize) -> Levels {
    std::array::from_fn(|step| BAYER[y % 8][x % 8 + step])
}

/// A mono pixel is white if its luma is above its threshold. None is 0 or 255, so black and white
/// stay as they are.
#[inline]
pub fn thresholds(dither: Dither, levels: Levels) -> [u8; 8] {
    match dither {
        Dither::None => [127; 8],
        Dither::Ordered => levels.map(|level| level * 4 + 1),
    }
}

/// Adjusts a channel before it is cut to its top `bits`, by an offset of less than one step.
///
/// The panel's levels are 255/31 or 255/63 apart, not 8 or 4. Taking off `value >> bits` corrects
/// for that: a colour that the panel can show lands on a multiple of the step, where no offset
/// moves it, and the sum cannot overflow.
#[inline]
pub fn nudge(value: u8, bits: u8, level: u8) -> u8 {
    value - (value >> bits) + (level >> (bits - 2))
}
