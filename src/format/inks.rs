//! The pure colours of e-paper, and which of them stand for any other.

use super::pack::luma;

/// Numbered as the six-colour controller takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Black = 0,
    White = 1,
    Yellow = 2,
    Red = 3,
    Blue = 5,
    Green = 6,
}

use Ink::{Black, Blue, Green, Red, White, Yellow};

pub const TWO: &[Ink] = &[Black, White];
pub const THREE: &[Ink] = &[Black, White, Red];
pub const SIX: &[Ink] = &[Black, White, Red, Yellow, Green, Blue];

impl Ink {
    #[inline]
    pub fn rgb(self) -> [u8; 3] {
        match self {
            Black => [0, 0, 0],
            White => [255, 255, 255],
            Yellow => [255, 255, 0],
            Red => [255, 0, 0],
            Blue => [0, 0, 255],
            Green => [0, 255, 0],
        }
    }
}

/// The colour may lie outside 0 to 255. The first of equals wins.
#[inline(always)]
fn nearest_to(inks: &[Ink], colour: [i16; 3]) -> Ink {
    // The squared distance from black, less that from the ink, over 255.
    let nearness = |ink: Ink| -> i16 {
        (0..3).map(|it| if ink.rgb()[it] == 0 { 0 } else { 2 * colour[it] - 255 }).sum()
    };
    let nearer =
        |best: (i16, Ink), &ink| if nearness(ink) > best.0 { (nearness(ink), ink) } else { best };
    inks.iter().fold((0, Black), nearer).1
}

/// The ink for a solid area. With two, it is white from half brightness up, as on any mono panel.
#[inline(always)]
pub fn nearest(inks: &[Ink], colour: [u8; 3]) -> Ink {
    nearest_to(inks, if inks.len() == 2 { [luma(colour); 3] } else { colour }.map(i16::from))
}

/// How much of each ink in `SIX` makes the colour, or the nearest that `inks` can. They add up to 255.
#[inline]
fn shares(inks: &[Ink], colour @ [r, g, b]: [u8; 3]) -> [u8; 6] {
    if !inks.contains(&Blue) {
        let rest = ((150 * u32::from(g) + 29 * u32::from(b) + 89) / 179) as u8;
        return match r.checked_sub(rest).filter(|_| inks.contains(&Red)) {
            Some(red) => [255 - r, rest, red, 0, 0, 0],
            None => [255 - luma(colour), luma(colour), 0, 0, 0, 0],
        };
    }
    let white = r.min(g).min(b);
    let [r, g, b] = colour.map(|it| u32::from(it - white));
    // Cyan and magenta need more room than there is.
    let room = u32::from(255 - white);
    let needed = (r.max(g) + b).max(room).max(1);
    let [r, g, blue] = [r, g, b].map(|it| (it * room / needed) as u8);
    let yellow = r.min(g);
    [255 - white - r.max(g) - blue, white, r - yellow, yellow, g - yellow, blue]
}

/// The colour that those shares give.
#[inline]
fn mixed([_, white, red, yellow, green, blue]: [u8; 6]) -> [u8; 3] {
    [white + red + yellow, white + green + yellow, white + blue]
}

/// The ink at a place in the ordered pattern whose threshold is `level`.
#[inline]
pub fn patterned(inks: &[Ink], colour: [u8; 3], mut level: u8) -> Ink {
    for (&ink, share) in SIX.iter().zip(shares(inks, colour)) {
        match level.checked_sub(share) {
            Some(left) => level = left,
            None => return ink,
        }
    }
    Black
}

/// The ink for a colour to which an error has been `carried`, and the error that it leaves.
#[inline]
pub fn with_error(inks: &[Ink], colour: [u8; 3], carried: [i32; 3]) -> (Ink, [i32; 3]) {
    let shares = shares(inks, colour);
    // A pure ink takes no error, so that text and lines stay clean.
    if let Some(pure) = shares.iter().position(|&it| it == 255) {
        return (SIX[pure], [0; 3]);
    }
    let colour = mixed(shares);
    let wanted = [0, 1, 2].map(|it| (i32::from(colour[it]) + carried[it]).clamp(-255, 510));
    let ink = nearest_to(inks, wanted.map(|it| it as i16));
    (ink, [0, 1, 2].map(|it| wanted[it] - i32::from(ink.rgb()[it])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_use_only_the_panels_inks_and_fill_the_whole() {
        for inks in [TWO, THREE, SIX] {
            for colour in (0..1u32 << 24).step_by(997).map(|it| it.to_le_bytes()) {
                let shares = shares(inks, [colour[0], colour[1], colour[2]]);
                assert_eq!(shares.iter().map(|&it| u32::from(it)).sum::<u32>(), 255);
                assert!(shares[inks.len()..].iter().all(|&it| it == 0));
            }
            for &ink in inks {
                assert_eq!(
                    (nearest(inks, ink.rgb()), mixed(shares(inks, ink.rgb()))),
                    (ink, ink.rgb())
                );
                assert!([1, 253].map(|level| patterned(inks, ink.rgb(), level)) == [ink; 2]);
            }
        }
    }

    #[test]
    fn a_colour_within_reach_is_mixed_exactly() {
        assert_eq!(mixed(shares(THREE, [200, 90, 90])), [200, 90, 90]);
        assert_eq!(mixed(shares(SIX, [250, 160, 30])), [250, 160, 30]);
        assert_eq!(mixed(shares(SIX, [0, 255, 255])), [0, 127, 127]);
    }
}
