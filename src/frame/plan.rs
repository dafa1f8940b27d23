//! Covers changed pixels with the windows that a bus can send soonest.
//!
//! The glass is cut into horizontal bands, and each band into windows wherever a gap costs more
//! to send than a window costs to open. The cuts between bands come from dynamic programming in
//! one pass down the glass, which follows only a few possible starts for the current band.

use std::mem;

use crate::format::Format;
use crate::geometry::{Glass, Rect, Size};

/// How many starts for the current band are followed at once. Planning time grows with it.
const OPEN_BANDS: usize = 8;
/// How many earlier windows each one is tried against, to rejoin what a band's edge has cut.
const REJOIN_REACH: usize = 16;
/// Rows are planned as one strip until that wastes an eighth of a window. It trades planning time
/// for bus time; at a quarter, a scrolling line of text costs over 3 % more than row spans.
const STRIP_WASTE_DIVISOR: u32 = 8;

/// What sending costs on one bus and controller, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusCost {
    /// For each window opened.
    pub window: u32,
    /// For each row after the first of a window that is narrower than the glass.
    pub row: u32,
    /// For each byte of pixels.
    pub byte: u32,
    /// The pixel grid (x, y) that windows snap to. They also snap to whole bytes.
    pub align: (u32, u32),
}

/// A bus's costs on one panel.
#[derive(Clone, Copy, Debug)]
pub struct CostModel {
    pub bus: BusCost,
    pub glass: Size<Glass>,
    pub format: Format,
}

impl CostModel {
    pub fn cost(&self, window: Rect<Glass>) -> u64 {
        let height = u64::from(window.height);
        let bytes = self.format.encoding().bytes_of(0..window.width).end as u64 * height;
        let cursor_moves = if window.width < self.glass.width { height - 1 } else { 0 };
        u64::from(self.bus.window)
            + cursor_moves * u64::from(self.bus.row)
            + bytes * u64::from(self.bus.byte)
    }

    /// What the pixels alone cost.
    fn pixel_cost(&self, pieces: &[Rect<Glass>]) -> u64 {
        let pixels: usize = pieces.iter().map(|piece| piece.area()).sum();
        (pixels * self.format.encoding().bits) as u64 * u64::from(self.bus.byte) / 8
    }

    /// The cheapest single window over `area`. Whole rows can win, as they need no cursor moves.
    fn one_window(&self, area: Rect<Glass>) -> Rect<Glass> {
        let whole_rows = Rect::new(0, area.y, self.glass.width, area.height);
        if self.cost(whole_rows) < self.cost(area) { whole_rows } else { area }
    }

    /// Joins neighbours in a band wherever that is cheaper, and returns the cost of the result.
    fn join(&self, pieces: &[Rect<Glass>], mut emit: impl FnMut(Rect<Glass>)) -> u64 {
        let Some((&first, rest)) = pieces.split_first() else { return 0 };
        let (mut window, mut cost, mut closed) = (first, self.cost(first), 0);
        for &piece in rest {
            let joined = window.union(piece);
            let (together, alone) = (self.cost(joined), self.cost(piece));
            if together <= cost + alone {
                (window, cost) = (joined, together);
            } else {
                emit(window);
                closed += cost;
                (window, cost) = (piece, alone);
            }
        }
        emit(window);
        closed + cost
    }
}

/// Changed areas, in strips from top to bottom. Bands are cut only between strips.
#[derive(Debug, Default)]
pub struct Changes {
    pieces: Vec<Rect<Glass>>,
    strip_ends: Vec<usize>,
    /// What the pixels that changed in the last strip cost to send.
    last_strip_cost: u64,
    scratch: Vec<Rect<Glass>>,
}

impl Changes {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.strip_ends.clear();
    }

    /// Adds the next step of the grid down. Its pieces may overlap and come in any order.
    pub fn push_strip(&mut self, pieces: &mut Vec<Rect<Glass>>, costs: &CostModel) {
        if pieces.is_empty() {
            return;
        }
        pieces.sort_unstable_by_key(|piece| piece.x);
        fuse(pieces);
        let cost = costs.pixel_cost(pieces);
        if self.absorb(pieces, cost, costs) {
            pieces.clear();
        } else {
            self.pieces.append(pieces);
            self.strip_ends.push(self.pieces.len());
            self.last_strip_cost = cost;
        }
    }

    /// Adds `pieces` to the last strip if a cut between them could save very little. Planning
    /// time grows with the number of strips, and most rows are much like the one above.
    fn absorb(&mut self, pieces: &[Rect<Glass>], cost: u64, costs: &CostModel) -> bool {
        let Some(last) = self.strip_ends.len().checked_sub(1) else { return false };
        let start = self.strip_start(last);
        let above = &self.pieces[start..];
        // Unchanged rows are the likeliest place for a cut.
        if above.iter().all(|piece| piece.bottom() < pieces[0].y) {
            return false;
        }
        merge(above, pieces, &mut self.scratch);
        let waste = costs.pixel_cost(&self.scratch) - self.last_strip_cost - cost;
        if waste > u64::from(costs.bus.window / STRIP_WASTE_DIVISOR) {
            return false;
        }
        self.pieces.truncate(start);
        self.pieces.extend(&self.scratch);
        self.strip_ends[last] = self.pieces.len();
        self.last_strip_cost += cost;
        true
    }

    fn strip_start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |above| self.strip_ends[above])
    }

    fn strip(&self, index: usize) -> &[Rect<Glass>] {
        &self.pieces[self.strip_start(index)..self.strip_ends[index]]
    }

    /// Windows that cover every change, top to bottom. They never cost more than one box would.
    pub fn plan(&self, costs: &CostModel) -> Vec<Rect<Glass>> {
        let Some(bounds) = self.pieces.iter().copied().reduce(Rect::union) else {
            return Vec::new();
        };
        let band_starts = self.band_starts(costs);
        let (mut windows, mut scratch) = (Vec::new(), Vec::new());
        let mut end = band_starts.len();
        while end > 0 {
            let mut band = Band::new(band_starts[end - 1], 0);
            (band.start..end).for_each(|index| band.extend(self.strip(index), &mut scratch));
            band.emit(costs, &mut windows);
            end = band.start;
        }
        rejoin(costs, &mut windows);

        let single = costs.one_window(bounds);
        if costs.cost(single) <= windows.iter().map(|&window| costs.cost(window)).sum() {
            return vec![single];
        }
        windows.sort_unstable_by_key(|window| (window.y, window.x));
        windows
    }

    /// For each strip, where the last band starts in the best plan that ends with that strip.
    fn band_starts(&self, costs: &CostModel) -> Vec<usize> {
        let mut starts = Vec::with_capacity(self.strip_ends.len());
        let (mut open, mut scratch) = (Vec::<Band>::new(), Vec::new());
        let mut best = 0;
        for index in 0..self.strip_ends.len() {
            open.push(Band::new(index, best));
            for band in &mut open {
                band.extend(self.strip(index), &mut scratch);
                band.total = band.cost_above + band.cost(costs);
            }
            let totals = open.iter().map(|band| (band.total, band.start));
            let (total, start) = totals.fold((u64::MAX, index), Ord::min);
            best = total;
            starts.push(start);
            prune(&mut open, costs, best);
        }
        starts
    }
}

/// Consecutive strips that are cut into windows together.
struct Band {
    start: usize,
    /// The best plan for the strips before `start`.
    cost_above: u64,
    /// That plan and this band.
    total: u64,
    /// A box for each run of changed columns, left to right.
    pieces: Vec<Rect<Glass>>,
}

impl Band {
    fn new(start: usize, cost_above: u64) -> Self {
        Self { start, cost_above, total: cost_above, pieces: Vec::new() }
    }

    fn extend(&mut self, strip: &[Rect<Glass>], scratch: &mut Vec<Rect<Glass>>) {
        merge(&self.pieces, strip, scratch);
        mem::swap(&mut self.pieces, scratch);
    }

    fn one_window(&self, costs: &CostModel) -> Option<Rect<Glass>> {
        self.pieces.iter().copied().reduce(Rect::union).map(|bounds| costs.one_window(bounds))
    }

    fn cost(&self, costs: &CostModel) -> u64 {
        let single = self.one_window(costs).map_or(0, |window| costs.cost(window));
        costs.join(&self.pieces, |_| ()).min(single)
    }

    fn emit(&self, costs: &CostModel, windows: &mut Vec<Rect<Glass>>) {
        let before = windows.len();
        if costs.join(&self.pieces, |window| windows.push(window)) > self.cost(costs) {
            windows.truncate(before);
            windows.extend(self.one_window(costs));
        }
    }

    fn has_the_columns_of(&self, other: &Self) -> bool {
        let columns = |piece: &Rect<Glass>| (piece.x, piece.width);
        self.pieces.iter().map(columns).eq(other.pieces.iter().map(columns))
    }
}

/// Makes `merged` a box for each run of columns that either list covers.
fn merge(upper: &[Rect<Glass>], lower: &[Rect<Glass>], merged: &mut Vec<Rect<Glass>>) {
    merged.clear();
    let (mut upper, mut lower) = (upper.iter(), lower.iter());
    let mut leftmost = || match (upper.as_slice(), lower.as_slice()) {
        ([above, ..], [below, ..]) if below.x < above.x => lower.next(),
        _ => upper.next().or_else(|| lower.next()),
    };
    let Some(mut run) = leftmost().copied() else { return };
    while let Some(&piece) = leftmost() {
        if piece.x <= run.right() {
            run = run.union(piece);
        } else {
            merged.push(mem::replace(&mut run, piece));
        }
    }
    merged.push(run);
}

/// Unites pieces, sorted by their left edges, whose columns touch.
fn fuse(pieces: &mut Vec<Rect<Glass>>) {
    pieces.dedup_by(|next, kept| {
        let touches = next.x <= kept.right();
        if touches {
            *kept = kept.union(*next);
        }
        touches
    });
}

/// Drops the bands that are least likely to be part of the best plan.
fn prune(open: &mut Vec<Band>, costs: &CostModel, best: u64) {
    // A new band could open every one of this band's windows again and still be ahead.
    open.retain(|band| band.total - best <= band.pieces.len() as u64 * u64::from(costs.bus.window));
    // With the same columns, both grow at the same rate from here on.
    open.dedup_by(|later, earlier| {
        later.total >= earlier.total && later.has_the_columns_of(earlier)
    });
    if open.len() > OPEN_BANDS {
        // A young band has just paid for its windows, so dropping the dearest would keep only old
        // ones. Drop one that its neighbours can stand in for.
        let spread = |index: usize| open[index + 1].start - open[index - 1].start;
        let crowded = (1..open.len() - 1)
            .min_by_key(|&index| (open[index].total == best, spread(index), !open[index].total));
        open.remove(crowded.unwrap_or(0));
    }
}

fn rejoin(costs: &CostModel, windows: &mut Vec<Rect<Glass>>) {
    for mut window in mem::take(windows) {
        let reach = windows.len().saturating_sub(REJOIN_REACH)..windows.len();
        for index in reach.rev() {
            let joined = window.union(windows[index]);
            if costs.cost(joined) <= costs.cost(window) + costs.cost(windows[index]) {
                windows.remove(index);
                window = joined;
            }
        }
        windows.push(window);
    }
}
