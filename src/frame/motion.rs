//! Finds content that has moved along the glass's rows, and the scroll state that follows it.
//!
//! Each row is cut into a few parts, and each part is hashed, so that a scroll bar or a clock beside
//! the moving content hides nothing. Counting the parts that a state leaves wrong is a quick estimate
//! of its cost. The hashes only propose; the shadow compares the pixels.

use std::cmp::Reverse;
use std::ops::Range;

use super::PanelImage;
use super::scroll::{Scroll, Scrolling};

const PARTS: usize = 16;
/// Repeated items, as in a list, also vote for the true distance plus their pitch.
const DISTANCES_TRIED: usize = 3;
const MOST_PROPOSALS: usize = 3;
const EDGE_TABLE_BITS: u32 = 13;
const ODD_AND_MIXING: u64 = 0x9e37_79b9_7f4a_7c15;

type Row = [u32; PARTS];

pub struct Proposal {
    pub scroll: Scroll,
    /// How far up the content that it follows has moved.
    pub distance: i64,
    /// It costs more now, but staying has by now cost as much more.
    pub is_overdue: bool,
}

#[derive(Debug, Default)]
pub struct Motion {
    /// What the present band has cost, in parts, above one that fits the movement.
    regret: u32,
}

impl Motion {
    /// The likeliest states to beat `now`, under which the panel shows `memory`, the best first.
    pub fn propose(
        &mut self,
        memory: &PanelImage,
        wanted: &PanelImage,
        now: Scroll,
        scrolling: Scrolling,
    ) -> Vec<Proposal> {
        let (memory, wanted) = (hash_rows(memory), hash_rows(wanted));
        let rows = memory.len() as u32;
        let shown: Vec<_> = (0..rows).map(|y| memory[now.map(y) as usize]).collect();
        let rated = |scroll, distance| (estimate(&memory, &wanted, scroll), scroll, distance);

        // The first of equals wins, so a state stays unless another is better, and no shift is best.
        let mut states = vec![rated(Scroll::of(now.band(), 0), 0), rated(now, 0)];
        let mut fitting = Vec::new();
        for distance in distances(&shown, &wanted) {
            let (shift, height) = (i64::from(now.shift) + distance, i64::from(now.height));
            states.push(rated(Scroll::of(now.band(), shift), distance));
            let mut bands = match scrolling {
                Scrolling::AnyBand => moved_bands(&shown, &wanted, distance),
                Scrolling::WholeGlass | Scrolling::Never => Vec::new(),
            };
            bands.push(0..rows);
            bands.dedup();
            for band in bands {
                // A new band can keep one of the two runs that the old seam has left in memory.
                let ways = [distance, shift, shift - height].map(|it| Scroll::of(band.clone(), it));
                let cheapest = ways.map(|it| rated(it, distance)).into_iter().min_by_key(|it| it.0);
                states.extend(cheapest);
                fitting.extend(cheapest.map(|it| (estimate(&shown, &wanted, ways[0]), it)));
            }
        }
        states.sort_by_key(|it| it.0);
        let best = states[0];
        let (ideal, refit) = fitting.into_iter().min_by_key(|it| it.0).unwrap_or((u32::MAX, best));

        // Changing the band of a moved picture costs a repaint, which one frame never repays.
        let excess = best.0.saturating_sub(ideal);
        self.regret = if excess > ideal / 2 { self.regret.saturating_add(excess) } else { 0 };
        let overdue = (self.regret > 0 && self.regret >= refit.0 - best.0).then_some((refit, true));
        let better = states.into_iter().take_while(|it| it.1 != now).map(|it| (it, false));
        let mut proposals: Vec<Proposal> = Vec::new();
        for ((_, scroll, distance), is_overdue) in overdue.into_iter().chain(better) {
            // With no shift, the band need not be sent again.
            let scroll = if scroll.shift == 0 { Scroll::of(now.band(), 0) } else { scroll };
            if scroll != now && proposals.iter().all(|it| it.scroll != scroll) {
                proposals.push(Proposal { scroll, distance, is_overdue });
            }
        }
        proposals.truncate(MOST_PROPOSALS);
        proposals
    }

    pub fn forgive(&mut self) {
        self.regret = 0;
    }
}

fn hash_rows(image: &PanelImage) -> Vec<Row> {
    let glass = image.size().bounds();
    let bytes = image.row(glass, 0).len().div_ceil(PARTS);
    let bytes = if bytes > 4 { bytes.next_multiple_of(8) } else { bytes };
    let hash_row = |y| {
        let mut row = [0; PARTS];
        for (hash, part) in row.iter_mut().zip(image.row(glass, y).chunks(bytes)) {
            let (words, rest) = part.as_chunks();
            let words = words.iter().map(|&word| u64::from_le_bytes(word));
            let mix =
                |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(ODD_AND_MIXING);
            *hash =
                (rest.iter().map(|&byte| byte.into()).fold(words.fold(0, mix), mix) >> 32) as u32;
        }
        row
    };
    glass.rows().map(hash_row).collect()
}

fn differences(one: &Row, other: &Row) -> u32 {
    one.iter().zip(other).map(|(one, other)| u32::from(one != other)).sum()
}

/// How many parts of `wanted` are wrong when `memory` is shown under `scroll`.
fn estimate(memory: &[Row], wanted: &[Row], scroll: Scroll) -> u32 {
    (0..).zip(wanted).map(|(y, row)| differences(row, &memory[scroll.map(y) as usize])).sum()
}

/// How far up content may have moved, the likeliest first.
///
/// Plain areas and repeated rows match at any distance, so only edges vote: a part together with the
/// different one below it.
fn distances(before: &[Row], after: &[Row]) -> Vec<i64> {
    let slot = |edge: u64| (edge >> (64 - EDGE_TABLE_BITS)) as usize;
    let mut rows_by_edge = vec![(0, 0); 1 << EDGE_TABLE_BITS];
    for_each_lost_edge(before, after, |edge, y| rows_by_edge[slot(edge)] = (edge as u32, y as u32));
    let mut votes = vec![0u32; 2 * before.len()];
    for_each_lost_edge(after, before, |edge, y| {
        let (found, old_y) = rows_by_edge[slot(edge)];
        votes[before.len() + old_y as usize - y] += u32::from(found == edge as u32);
    });
    let mut ranked: Vec<_> =
        (-(before.len() as i64)..).zip(votes).filter(|it| it.0 != 0 && it.1 > 1).collect();
    ranked.sort_unstable_by_key(|&(distance, votes)| (Reverse(votes), distance.abs()));
    ranked.into_iter().take(DISTANCES_TRIED).map(|(distance, _)| distance).collect()
}

/// Visits each edge of `picture` that `other` lacks in that place, with its row.
fn for_each_lost_edge(picture: &[Row], other: &[Row], mut visit: impl FnMut(u64, usize)) {
    for (y, (own, other)) in picture.windows(2).zip(other.windows(2)).enumerate() {
        for part in 0..PARTS {
            let (upper, lower) = (own[0][part], own[1][part]);
            if upper != lower && (upper, lower) != (other[0][part], other[1][part]) {
                let pair = u64::from(upper) << 32 | u64::from(lower.wrapping_add(part as u32));
                visit((pair ^ pair >> 31).wrapping_mul(ODD_AND_MIXING), y);
            }
        }
    }
}

/// The bands in which moving by `distance` mends the most. Rows that are right either way, or wrong
/// either way, leave their edges open. The widest is first, because blank rows may not stay blank.
fn moved_bands(before: &[Row], after: &[Row], distance: i64) -> Vec<Range<u32>> {
    let (above, below) = (distance.min(0).unsigned_abs() as usize, distance.max(0) as usize);
    let (mut starts, mut gain) = ([above; 2], 0);
    let (mut most, mut best_starts, mut best_ends) = (0, starts, [0; 2]);
    for y in above..before.len() - below {
        let moved = &before[y + below - above];
        gain += i64::from(differences(&after[y], &before[y]));
        gain -= i64::from(differences(&after[y], moved));
        match gain {
            ..0 => (starts, gain) = ([y + 1; 2], 0),
            0 => starts[1] = y + 1,
            _ if gain > most => (most, best_starts, best_ends) = (gain, starts, [y + 1; 2]),
            _ if gain == most && starts == best_starts => best_ends[0] = y + 1,
            _ => {}
        }
    }
    let bands =
        best_starts.map(|start| best_ends.map(|end| (start - above) as u32..(end + below) as u32));
    bands.into_iter().flatten().filter(|_| most > 0).collect()
}
