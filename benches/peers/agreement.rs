//! A comparison means something only if both sides make the same picture.

use paneld::format::Colours;

use crate::routines::{Case, Ours, Peer, Theirs};

/// Panics at the first pixel that differs by more than the two methods explain.
pub fn check(case: &Case, ours: &Ours, theirs: &Theirs) {
    let (size, step) = (ours.output.size(), theirs.peer.bytes_per_pixel());
    for (y, their_row) in (0..).zip(theirs.output.chunks(size.width as usize * step)) {
        let our_row = ours.output.row(size.bounds(), y);
        for (x, pixel) in their_row.chunks(step).enumerate() {
            let agree = match case.format.encoding().colours {
                Colours::Inks(_) => return,
                Colours::Grey(4) => {
                    let ours = our_row[x / 2] >> (4 - x % 2 * 4) & 15;
                    (pixel[0].saturating_sub(1) >> 4..=pixel[0].saturating_add(1) >> 4)
                        .contains(&ours)
                }
                Colours::Grey(_) | Colours::Rgb(_) => agrees(theirs.peer, our_row, x, pixel),
            };
            assert!(agree, "{} and {} disagree at {x}, {y}", case.name, theirs.name);
        }
    }
}

fn agrees(peer: Peer, our_row: &[u8], x: usize, theirs: &[u8]) -> bool {
    let within = |levels: u16| {
        let channels = |word: u16| [word >> 11, word >> 5 & 63, word & 31];
        let ours = channels(u16::from_be_bytes([our_row[2 * x], our_row[2 * x + 1]]));
        let theirs = channels(u16::from_le_bytes([theirs[0], theirs[1]]));
        ours.iter().zip(theirs).all(|(ours, theirs)| ours.abs_diff(theirs) <= levels)
    };
    match peer {
        Peer::Rgb565 | Peer::Rgb565NoOffsets | Peer::Pixman => within(0),
        // libyuv adds up to 7 to green, whose step is 4, and we take off up to 3.
        Peer::Rgb565Dither => within(3),
        Peer::Rgb24 => our_row[3 * x..][..3] == [2, 1, 0].map(|channel| theirs[channel] & 0xfc),
        // The two lumas round differently, which shows only beside the threshold.
        Peer::Grey => {
            let white = our_row[x / 8] & (128 >> (x % 8)) != 0;
            white == (theirs[0] >= 128) || (127..=128).contains(&theirs[0])
        }
    }
}
