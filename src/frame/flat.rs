//! Tells the flat colours of text and shapes from a photo, by their pixels alone.
//!
//! A photo has patches of one colour too, but they blend into their neighbours.

use crate::format::inks::{Ink, nearest};

const SMALLEST_PATCH: usize = 6;
const SMALLEST_PAGE: usize = 64;
/// A larger step in some channel is an edge. RGB565's steps are smaller.
const EDGE: u8 = 16;
/// A colour this near its ink loses nothing when it becomes that.
const NEAR: u8 = 32;

/// The ink for each pixel of a patch of one colour that is mostly bounded by edges. An edge does not
/// count if the patch would vanish there, as pale grey would on white. The soft edges of text on a
/// large patch get one too.
pub fn solid_inks(colours: &[[u8; 3]], width: usize, inks: &[Ink]) -> Vec<Option<Ink>> {
    let step = |one: [u8; 3], other: [u8; 3]| (0..3).map(|it| one[it].abs_diff(other[it])).max();
    let (mut solid, mut is_seen) = (vec![None; colours.len()], vec![false; colours.len()]);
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
                    outside.push(other);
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
        let is_edge = |&&at: &&usize| {
            step(colour, colours[at]) > Some(EDGE) && (is_near || nearest(inks, colours[at]) != ink)
        };
        if 2 * outside.iter().filter(is_edge).count() < outside.len() {
            continue;
        }
        patch.iter().for_each(|&at| solid[at] = Some(ink));
        for &at in outside.iter().filter(|_| patch.len() >= SMALLEST_PAGE) {
            // A thin stroke covers under half of each of two pixels, and must not be lost.
            let bolder = |it: usize| {
                let (page, own) = (i32::from(colour[it]), i32::from(colours[at][it]));
                (own + (own - page) / 3).clamp(0, 255) as u8
            };
            solid[at].get_or_insert_with(|| nearest(inks, [0, 1, 2].map(bolder)));
        }
    }
    solid
}
