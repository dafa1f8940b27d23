//! Box-drawing, block and braille characters. They are drawn to the cell, so that neighbours join.

use image::{GrayImage, Luma};

/// For U+2500 onwards, the left, right, upper and lower arm: 1 is light, 2 heavy and 3 double.
/// Dashed lines are drawn solid, and arcs as corners.
const ARMS: &str = "\
    1100 2200 0011 0022 1100 2200 0011 0022 1100 2200 0011 0022 0101 0201 0102 0202 \
    1001 2001 1002 2002 0110 0210 0120 0220 1010 2010 1020 2020 0111 0211 0121 0112 \
    0122 0221 0212 0222 1011 2011 1021 1012 1022 2021 2012 2022 1101 2101 1201 2201 \
    1102 2102 1202 2202 1110 2110 1210 2210 1120 2120 1220 2220 1111 2111 1211 2211 \
    1121 1112 1122 2121 1221 2112 1212 2221 2212 2122 1222 2222 1100 2200 0011 0022 \
    3300 0033 0301 0103 0303 3001 1003 3003 0310 0130 0330 3010 1030 3030 0311 0133 \
    0333 3011 1033 3033 3301 1103 3303 3310 1130 3330 3311 1133 3333 0101 1001 1010 \
    0110 0000 0000 0000 1000 0010 0100 0001 2000 0020 0200 0002 1200 0012 2100 0021";

/// For U+2596 onwards: bits 0 and 1 are the upper quarters, from the left, and 2 and 3 the lower.
const QUARTERS: [u32; 10] = [4, 8, 1, 13, 9, 7, 11, 2, 6, 14];

pub fn draw(letter: char, width: u32, height: u32) -> Option<GrayImage> {
    let fill = |is_inked: &dyn Fn(u32, u32) -> bool| {
        Some(GrayImage::from_fn(width, height, |x, y| Luma([255 * u8::from(is_inked(x, y))])))
    };
    let eighths = |side: u32, count: u32| ((side * count + 4) / 8).max(1);
    match u32::from(letter) {
        // Diagonals come from the font.
        0x2571..=0x2573 => None,
        code @ 0x2500..=0x257f => {
            let digits = &ARMS.as_bytes()[5 * (code as usize - 0x2500)..];
            let arms = std::array::from_fn(|arm| digits[arm] - b'0');
            let from_centre = |at: u32, side: u32| at as i32 - (side as i32 - 1) / 2;
            fill(&|x, y| is_on_a_line(arms, from_centre(x, width), from_centre(y, height)))
        }
        0x2580 => fill(&|_, y| y < height - eighths(height, 4)),
        code @ 0x2581..=0x2588 => fill(&|_, y| y >= height - eighths(height, code - 0x2580)),
        code @ 0x2589..=0x258f => fill(&|x, _| x < eighths(width, 0x2590 - code)),
        0x2590 => fill(&|x, _| x >= eighths(width, 4)),
        code @ 0x2591..=0x2593 => fill(&|x, y| (x + y) % 2 * 2 + y % 2 < code - 0x2590),
        0x2594 => fill(&|_, y| y < eighths(height, 1)),
        0x2595 => fill(&|x, _| x >= width - eighths(width, 1)),
        code @ 0x2596..=0x259f => {
            let quarters = QUARTERS[code as usize - 0x2596];
            fill(&|x, y| quarters >> (2 * x / width + 2 * y / height * 2) & 1 != 0)
        }
        code @ 0x2800..=0x28ff => fill(&|x, y| {
            let (column, row) = (2 * x / width, 4 * y / height);
            let dot = if row < 3 { 3 * column + row } else { 6 + column };
            let is_gap =
                2 * (x + 1) / width != column || height >= 8 && 4 * (y + 1) / height != row;
            code >> dot & 1 != 0 && !is_gap
        }),
        _ => None,
    }
}

/// `x` and `y` count from the cell's centre.
fn is_on_a_line([left, right, up, down]: [u8; 4], x: i32, y: i32) -> bool {
    // Each arm, with how far the pixel is along it and beside it, and the arms that it meets.
    let arms = [(left, -x, y, up.max(down)), (right, x, y, up.max(down))];
    let arms =
        arms.into_iter().chain([(up, -y, x, left.max(right)), (down, y, x, left.max(right))]);
    let (mut is_inked, mut is_hollow) = (false, false);
    for (weight, along, beside, crossing) in arms {
        let is_reached = along >= if crossing == 3 { -1 } else { 0 };
        is_inked |= is_reached
            && match weight {
                0 => false,
                1 => beside == 0,
                2 => (0..=1).contains(&beside),
                _ => beside.abs() <= 1,
            };
        // A double line is a thick one with its middle taken out.
        is_hollow |= weight == 3 && along >= 0 && beside == 0;
    }
    is_inked && !is_hollow
}

#[cfg(test)]
mod tests {
    use super::*;

    fn art(letter: char) -> String {
        let glyph = draw(letter, 5, 5).unwrap();
        let row = |row: image::buffer::Pixels<_>| {
            row.map(|it: &Luma<u8>| if it[0] > 0 { '#' } else { '.' }).collect()
        };
        glyph.rows().map(row).collect::<Vec<String>>().join(" ")
    }

    #[test]
    fn lines_reach_the_edges_of_their_cell() {
        assert_eq!(art('┤'), "..#.. ..#.. ###.. ..#.. ..#..");
        assert_eq!(art('╔'), "..... .#### .#... .#.## .#.#.");
        assert_eq!(art('▄'), "..... ..... ##### ##### #####");
        assert_eq!(art('▚'), "###.. ###.. ###.. ...## ...##");
    }
}
