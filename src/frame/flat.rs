//! Tells the flat colours of text and shapes from a photo, by their pixels alone.
//!
//! A photo has patches of one colour too, but they blend into their neighbours.

use crate::format::inks::{Ink, nearest};

const SMALLEST_PATCH: usize = 6;
/// A larger step in some channel is an edge. RGB565's steps are smaller.
const EDGE: u8 = 16;
/// A colour this near its ink loses nothing when it becomes that.
const NEAR: u8 = 32;

/// Marks each pixel of a patch of one colour that is mostly bounded by edges. An edge does not count
/// if the patch would vanish there, as pale grey would on white.
pub fn flat_pixels(colours: &[[u8; 3]], width: usize, inks: &[Ink]) -> Vec<bool> {
    let step = |one: [u8; 3], other: [u8; 3]| (0..3).map(|it| one[it].abs_diff(other[it])).max();
    let (mut is_flat, mut is_seen) = (vec![false; colours.len()], vec![false; colours.len()]);
    let (mut patch, mut outside) = (Vec::new(), Vec::new());
    for (start, &colour) in colours.iter().enumerate() {
        if std::mem::replace(&mut is_seen[start], true) {
            continue;
        }
        patch.clear();
        outside.clear();
        patch.push(start);
        let mut done = 0;
        while let Some(&at) = patch.get(done) {
            let beside =
                [(at % width > 0).then(|| at - 1), Some(at + 1).filter(|it| it % width > 0)];
            let others = [at.checked_sub(width), Some(at + width).filter(|&it| it < colours.len())];
            for other in beside.into_iter().chain(others).flatten() {
                if colours[other] != colour {
                    outside.push(colours[other]);
                } else if !std::mem::replace(&mut is_seen[other], true) {
                    patch.push(other);
                }
            }
            done += 1;
        }
        if patch.len() < SMALLEST_PATCH {
            continue;
        }
        let ink = nearest(inks, colour);
        let is_near = step(colour, ink.rgb()) <= Some(NEAR);
        let is_edge = |&&other: &&[u8; 3]| {
            step(colour, other) > Some(EDGE) && (is_near || nearest(inks, other) != ink)
        };
        if 2 * outside.iter().filter(is_edge).count() >= outside.len() {
            patch.iter().for_each(|&at| is_flat[at] = true);
        }
    }
    is_flat
}
