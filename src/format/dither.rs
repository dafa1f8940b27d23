//! The ordered pattern, which is fixed to the glass so that partial updates leave no seams, and error
//! diffusion.

use crate::keyword::keywords;

keywords! {
    pub enum Dither {
        None = "none",
        Ordered = "ordered",
        /// For e-paper. It takes the whole picture, so it comes before the converters, which add none.
        Diffusion = "diffusion",
    }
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
        Dither::None | Dither::Diffusion => [127; 8],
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

/// Floyd-Steinberg, turning round at the end of each row so that no direction shows. `settle` gets
/// each pixel with its index and the error carried to it, and returns the error that it leaves.
pub fn spread_errors<P>(
    pixels: &mut [P],
    width: usize,
    mut settle: impl FnMut(usize, &mut P, [i32; 3]) -> [i32; 3],
) {
    // In sixteenths, with a spare cell at each end.
    let mut here = vec![[0i32; 3]; width + 2];
    let mut below = here.clone();
    for (y, row) in pixels.chunks_mut(width).enumerate() {
        for step in 0..width {
            let cell = if y % 2 == 0 { step + 1 } else { width - step };
            let (behind, ahead) =
                if y % 2 == 0 { (cell - 1, cell + 1) } else { (cell + 1, cell - 1) };
            let carried = here[cell].map(|it| (it + 8) >> 4);
            let errors = settle(y * width + cell - 1, &mut row[cell - 1], carried);
            for (channel, error) in errors.into_iter().enumerate() {
                here[ahead][channel] += 7 * error;
                below[behind][channel] += 3 * error;
                below[cell][channel] += 5 * error;
                below[ahead][channel] += error;
            }
        }
        std::mem::swap(&mut here, &mut below);
        below.fill([0; 3]);
    }
}
