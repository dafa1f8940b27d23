//! What the panel holds, so that only true differences are sent.

use std::ops::Range;

use super::damage::Damage;
use super::diff::changed_runs;
use super::displaced::Displaced;
use super::image::{PanelImage, snap};
use super::motion::{Motion, Proposal};
use super::plan::{BusCost, Changes, CostModel};
use super::scroll::{Scroll, Scrolling};
use super::visible::Visible;
use crate::format::Format;
use crate::geometry::{Glass, Rect, Size};

/// A frame that costs fewer windows than this is not searched for movement.
const WORTH_A_SEARCH: u64 = 4;
/// A move may leave one part in so many of the glass wrong until it is painted over. Less of that may
/// be content that stands still, unless the band is being changed once and for all.
const WRONG_PART: usize = 4;
const SHAKING_PART: usize = 512;
const SHAKEN_ONCE_PART: usize = 8;
/// A change of up to one part in so many of the glass is small.
pub const SMALL_PART: u64 = 6;
/// What was held back is sent in about this many bands, so that a new frame need not wait for all.
const BANDS: u32 = 24;

#[derive(Clone, Copy)]
enum Differences {
    All,
    Visible,
}

/// A copy of the panel's memory, and of how the panel scrolls it.
#[derive(Debug)]
pub struct Shadow {
    image: PanelImage,
    unknown: Damage<Glass>,
    /// On the glass. It has differences that were held back.
    held_back: Option<Rect<Glass>>,
    costs: CostModel,
    grid: (u32, u32),
    /// Kept between updates for its buffers.
    changes: Changes,
    scrolling: Scrolling,
    scroll: Scroll,
    motion: Motion,
    visible: Visible,
}

impl Shadow {
    /// At first the whole panel is unknown.
    pub fn new(size: Size<Glass>, format: Format, cost: BusCost, scrolling: Scrolling) -> Self {
        let mut grid = (cost.align.0.max(1), cost.align.1.max(1));
        while !grid.0.is_multiple_of(format.encoding().pixels_in_a_unit()) {
            grid.0 *= 2;
        }
        let mut unknown = Damage::default();
        unknown.add(size.bounds());
        let costs = CostModel { bus: cost, glass: size, format };
        let image = PanelImage::new(size, format);
        Self {
            image,
            unknown,
            held_back: None,
            costs,
            grid,
            changes: Changes::default(),
            scrolling,
            scroll: Scroll::none(size.height),
            motion: Motion::default(),
            visible: Visible::default(),
        }
    }

    /// The grid must stay the same.
    pub fn set_cost(&mut self, cost: BusCost) {
        self.costs.bus = cost;
    }

    /// The state that the last update has chosen.
    pub fn scroll(&self) -> Scroll {
        self.scroll
    }

    pub fn image(&self) -> &PanelImage {
        &self.image
    }

    /// Makes the next update send `area` of memory even if it has not changed.
    pub fn forget(&mut self, area: Rect<Glass>) {
        if let Some(area) = self.on_grid(area) {
            self.unknown.add(area);
        }
    }

    /// The nanoseconds that these take on the bus.
    pub fn cost(&self, windows: &[Rect<Glass>]) -> u64 {
        windows.iter().map(|&window| self.costs.cost(window)).sum()
    }

    pub fn is_large(&self, windows: &[Rect<Glass>]) -> bool {
        self.cost(windows) > self.cost(&[self.image.size().bounds()]) / SMALL_PART
    }

    pub fn is_holding_back(&self) -> bool {
        self.held_back.is_some()
    }

    /// Takes over what is unknown, and what differs inside `damage`. Returns the windows to send
    /// from [`Self::image`] once the panel has [`Self::scroll`], those of uncovered rows first.
    ///
    /// If they would take longer than `time` in nanoseconds, what the eye would miss is held back.
    ///
    /// # Panics
    /// If `wanted` has another size or format.
    pub fn update(
        &mut self,
        wanted: &PanelImage,
        damage: &Damage<Glass>,
        time: Option<u64>,
    ) -> Vec<Rect<Glass>> {
        assert_eq!((wanted.size(), wanted.format()), (self.image.size(), self.image.format()));
        let mut damage = damage.clone();
        self.held_back.take().into_iter().for_each(|area| damage.add(area));
        let mut windows = self.plan(wanted, damage.rects(), self.scroll, Differences::All);
        if let Some((scroll, fewer)) = self.better_scroll(wanted, &windows) {
            let uncovered = scroll.uncovered(std::mem::replace(&mut self.scroll, scroll));
            windows = fewer;
            windows.sort_by_key(|&window| {
                let mut places = scroll.inverse().map_area(window);
                !places.any(|it| it.y < uncovered.end && uncovered.start < it.bottom())
            });
        } else if time.is_some_and(|time| self.cost(&windows) > time) {
            windows = self.only_visible(wanted, damage.rects(), &windows).unwrap_or(windows);
        }
        self.take_over(wanted, windows)
    }

    /// Takes over the next band of what was held back. `wanted` must be the same as it was.
    pub fn update_band(&mut self, wanted: &PanelImage) -> Vec<Rect<Glass>> {
        let band = self.held_back.and_then(|area| {
            let middle = area.bottom().min(area.y + self.image.size().height.div_ceil(BANDS));
            self.held_back = Rect::spanning(area.x..area.right(), middle..area.bottom());
            Rect::spanning(area.x..area.right(), area.y..middle)
        });
        let windows = self.plan(wanted, band.as_slice(), self.scroll, Differences::All);
        self.take_over(wanted, windows)
    }

    /// Takes over `areas` alone, for sending ahead of the windows that are still `unsent`.
    pub fn update_ahead(
        &mut self,
        wanted: &PanelImage,
        areas: &Damage<Glass>,
        unsent: &[Rect<Glass>],
    ) -> Vec<Rect<Glass>> {
        let scroll = self.scroll;
        for area in areas.rects().iter().flat_map(|&area| scroll.map_area(area)) {
            unsent.iter().filter_map(|it| it.intersection(area)).for_each(|it| self.forget(it));
        }
        let windows = self.plan(wanted, areas.rects(), scroll, Differences::All);
        self.take_over(wanted, windows)
    }

    fn take_over(&mut self, wanted: &PanelImage, windows: Vec<Rect<Glass>>) -> Vec<Rect<Glass>> {
        self.unknown.clear();
        for &window in &windows {
            self.image.copy_scrolled(wanted, window, self.scroll.inverse());
        }
        windows
    }

    fn plan(
        &mut self,
        wanted: &PanelImage,
        damage: &[Rect<Glass>],
        scroll: Scroll,
        differences: Differences,
    ) -> Vec<Rect<Glass>> {
        self.find_changes(wanted, damage, scroll, differences);
        self.changes.plan(&self.costs)
    }

    /// Fewer windows than the `exact` ones, if holding the rest back saves enough.
    fn only_visible(
        &mut self,
        wanted: &PanelImage,
        damage: &[Rect<Glass>],
        exact: &[Rect<Glass>],
    ) -> Option<Vec<Rect<Glass>>> {
        let (area, to_glass) = (exact.iter().copied().reduce(Rect::union)?, self.scroll.inverse());
        self.visible.compare(&self.image, wanted, to_glass, area)?;
        let fewer = self.plan(wanted, damage, self.scroll, Differences::Visible);
        (self.cost(&fewer) < self.cost(exact) / 32 * 31).then(|| {
            self.held_back = to_glass.map_area(area).reduce(Rect::union);
            fewer
        })
    }

    /// Another state and its windows, if that beats staying with `windows`.
    fn better_scroll(
        &mut self,
        wanted: &PanelImage,
        windows: &[Rect<Glass>],
    ) -> Option<(Scroll, Vec<Rect<Glass>>)> {
        let (staying, one_move) = (self.cost(windows), u64::from(self.costs.bus.window));
        let (glass, now) = (self.image.size(), self.scroll);
        // A check's slice alone is no sign of movement, and memory that is unknown gives none.
        let unknown = self.cost(self.unknown.rects());
        if self.scrolling == Scrolling::Never || staying < unknown + WORTH_A_SEARCH * one_move {
            return None;
        }
        for Proposal { scroll, distance, is_overdue } in
            self.motion.propose(&self.image, wanted, now, self.scrolling)
        {
            let displaced = |state| Displaced::by([now, state], distance, &self.image, wanted);
            let Displaced { wrong, still } = displaced(scroll);
            // A chip takes a new band in two steps, between which its driver has it show no shift.
            let half_set = match scroll.band() == now.band() {
                true => 0,
                false => displaced(Scroll::none(glass.height)).wrong,
            };
            let shaken_part = if is_overdue { SHAKEN_ONCE_PART } else { SHAKING_PART };
            if wrong.max(half_set) > glass.area() / WRONG_PART || still > glass.area() / shaken_part
            {
                continue;
            }
            let others = self.plan(wanted, &[glass.bounds()], scroll, Differences::All);
            // What is displaced counts twice: once for sending it, and once for the eye.
            let moving = self.cost(&others)
                + self.cost(&[glass.bounds()]) * wrong as u64 / glass.area() as u64;
            let is_better = match (now.shift, scroll.shift) {
                // Without a seam, no later window is cut in two.
                (1.., 0) => moving <= staying,
                // It takes a clear gain to begin, since a band is hard to leave again.
                (0, _) => self.cost(&others) + one_move <= staying / 2,
                _ => moving + one_move < staying,
            };
            if is_overdue {
                self.motion.forgive();
            }
            if is_better || is_overdue {
                return Some((scroll, others));
            }
        }
        None
    }

    fn on_grid(&self, area: Rect<Glass>) -> Option<Rect<Glass>> {
        let glass = self.image.size();
        let area = glass.clip(area.x.into(), area.y.into(), area.width, area.height)?;
        Some(snap(area, self.grid, glass))
    }

    /// `damage` is on the glass, and the changes are in memory.
    fn find_changes(
        &mut self,
        wanted: &PanelImage,
        damage: &[Rect<Glass>],
        scroll: Scroll,
        differences: Differences,
    ) {
        let (glass, to_glass) = (self.image.size(), scroll.inverse());
        let in_memory = damage.iter().flat_map(|&area| scroll.map_area(area));
        let damaged: Vec<_> = in_memory.filter_map(|area| self.on_grid(area)).collect();
        let next_strip = |y: u32| {
            let areas = damaged.iter().chain(self.unknown.rects());
            areas.filter(|area| area.bottom() > y).map(|area| area.y.max(y)).min()
        };
        self.changes.clear();
        let (mut pieces, mut bottom) = (Vec::new(), 0);
        while let Some(top) = next_strip(bottom) {
            bottom = (top + self.grid.1).min(glass.height);
            let in_strip = |area: &&Rect<Glass>| area.rows().contains(&top);
            let mut mark = |x: u32, width: u32| {
                pieces.push(snap(Rect::new(x, top, width, 1), self.grid, glass));
            };
            for area in self.unknown.rects().iter().filter(in_strip) {
                mark(area.x, area.width);
            }
            for &area in damaged.iter().filter(in_strip) {
                for y in top..bottom {
                    let mut compare = |columns: Range<u32>| {
                        let part = Rect::new(columns.start, y, columns.end - columns.start, 1);
                        let (old, new) =
                            (self.image.row(part, y), wanted.row(part, to_glass.map(y)));
                        changed_runs(wanted.format(), old, new, |run| {
                            mark(part.x + run.start, run.end - run.start);
                        });
                    };
                    let columns = area.x..area.right();
                    match differences {
                        Differences::Visible => self.visible.runs(y, columns).for_each(compare),
                        Differences::All => compare(columns),
                    }
                }
            }
            self.changes.push_strip(&mut pieces, &self.costs);
        }
    }
}
