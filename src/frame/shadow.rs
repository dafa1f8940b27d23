//! What the panel holds, so that only true differences are sent.

use super::damage::Damage;
use super::diff::changed_runs;
use super::image::{PanelImage, snap};
use super::motion::{Motion, Proposal};
use super::plan::{BusCost, Changes, CostModel};
use super::scroll::{Scroll, Scrolling};
use crate::format::Format;
use crate::geometry::{Glass, Rect, Size};

/// A frame that costs fewer windows than this is not searched for movement.
const WORTH_A_SEARCH: u64 = 4;

/// A copy of the panel's memory, and of how the panel scrolls it.
#[derive(Debug)]
pub struct Shadow {
    image: PanelImage,
    unknown: Damage<Glass>,
    costs: CostModel,
    grid: (u32, u32),
    /// Kept between updates for its buffers.
    changes: Changes,
    scrolling: Scrolling,
    scroll: Scroll,
    motion: Motion,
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
            costs,
            grid,
            changes: Changes::default(),
            scrolling,
            scroll: Scroll::none(size.height),
            motion: Motion::default(),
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

    /// Takes over what is unknown, and what differs inside `damage`. Returns the windows to send
    /// from [`Self::image`] once the panel has [`Self::scroll`], those of uncovered rows first.
    ///
    /// # Panics
    /// If `wanted` has another size or format.
    pub fn update(&mut self, wanted: &PanelImage, damage: &Damage<Glass>) -> Vec<Rect<Glass>> {
        assert_eq!((wanted.size(), wanted.format()), (self.image.size(), self.image.format()));
        let mut windows = self.plan(wanted, damage.rects(), self.scroll);
        if let Some((scroll, fewer)) = self.better_scroll(wanted, &windows) {
            let uncovered = scroll.uncovered(std::mem::replace(&mut self.scroll, scroll));
            windows = fewer;
            windows.sort_by_key(|&window| {
                let mut places = scroll.inverse().map_area(window);
                !places.any(|it| it.y < uncovered.end && uncovered.start < it.bottom())
            });
        }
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
    ) -> Vec<Rect<Glass>> {
        self.find_changes(wanted, damage, scroll);
        self.changes.plan(&self.costs)
    }

    /// Another state and its windows, if that beats staying with `windows`.
    fn better_scroll(
        &mut self,
        wanted: &PanelImage,
        windows: &[Rect<Glass>],
    ) -> Option<(Scroll, Vec<Rect<Glass>>)> {
        let costs = self.costs;
        let total = |windows: &[_]| windows.iter().map(|&window| costs.cost(window)).sum::<u64>();
        let (staying, one_move) = (total(windows), u64::from(costs.bus.window));
        let glass = self.image.size();
        // A check's slice alone is no sign of movement, and memory that is unknown gives none.
        let unknown = total(self.unknown.rects());
        if self.scrolling == Scrolling::Never || staying < unknown + WORTH_A_SEARCH * one_move {
            return None;
        }
        let Proposal { scroll, is_overdue } =
            self.motion.propose(&self.image, wanted, self.scroll, self.scrolling)?;
        let others = self.plan(wanted, &[glass.bounds()], scroll);
        let is_better = match (self.scroll.shift, scroll.shift) {
            // Without a seam, no later window is cut in two.
            (1.., 0) => total(&others) <= staying,
            // A move shows stale rows for a moment, and shakes what stands still beside them. So it
            // takes a clear gain to begin.
            (0, _) => total(&others) + one_move <= staying / 2,
            _ => total(&others) + one_move < staying,
        };
        (is_better || is_overdue).then_some((scroll, others))
    }

    fn on_grid(&self, area: Rect<Glass>) -> Option<Rect<Glass>> {
        let glass = self.image.size();
        let area = glass.clip(area.x.into(), area.y.into(), area.width, area.height)?;
        Some(snap(area, self.grid, glass))
    }

    /// `damage` is on the glass, and the changes are in memory.
    fn find_changes(&mut self, wanted: &PanelImage, damage: &[Rect<Glass>], scroll: Scroll) {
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
                    let (old, new) = (self.image.row(area, y), wanted.row(area, to_glass.map(y)));
                    changed_runs(wanted.format(), old, new, |run| {
                        mark(area.x + run.start, run.end - run.start);
                    });
                }
            }
            self.changes.push_strip(&mut pieces, &self.costs);
        }
    }
}
