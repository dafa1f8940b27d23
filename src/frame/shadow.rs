//! What the panel holds, so that only true differences are sent.

use super::damage::Damage;
use super::diff::changed_runs;
use super::image::{PanelImage, pixels_in_a_unit, snap};
use super::plan::{BusCost, Changes, Tariff};
use crate::config::Format;
use crate::geometry::{Glass, Rect, Size};

/// A copy of the panel's memory.
#[derive(Debug)]
pub struct Shadow {
    image: PanelImage,
    unknown: Damage<Glass>,
    tariff: Tariff,
    grid: (u32, u32),
    /// Kept between updates for its buffers.
    changes: Changes,
}

impl Shadow {
    /// At first the whole panel is unknown.
    pub fn new(size: Size<Glass>, format: Format, cost: BusCost) -> Self {
        let mut grid = (cost.align.0.max(1), cost.align.1.max(1));
        while !grid.0.is_multiple_of(pixels_in_a_unit(format)) {
            grid.0 *= 2;
        }
        let mut unknown = Damage::default();
        unknown.add(size.bounds());
        let tariff = Tariff { bus: cost, glass: size, format };
        let image = PanelImage::new(size, format);
        Self { image, unknown, tariff, grid, changes: Changes::default() }
    }

    pub fn image(&self) -> &PanelImage {
        &self.image
    }

    /// Makes the next update send `area` even if it has not changed.
    pub fn forget(&mut self, area: Rect<Glass>) {
        if let Some(area) = self.on_grid(area) {
            self.unknown.add(area);
        }
    }

    /// Takes over what is unknown, and what differs inside `damage`. Returns the windows to send
    /// from [`Self::image`], top to bottom.
    ///
    /// # Panics
    /// If `wanted` has another size or format.
    pub fn update(&mut self, wanted: &PanelImage, damage: &Damage<Glass>) -> Vec<Rect<Glass>> {
        assert_eq!((wanted.size(), wanted.format()), (self.image.size(), self.image.format()));
        self.find_changes(wanted, damage);
        self.unknown.clear();
        let windows = self.changes.plan(&self.tariff);
        for &window in &windows {
            self.image.copy_from(wanted, window);
        }
        windows
    }

    fn on_grid(&self, area: Rect<Glass>) -> Option<Rect<Glass>> {
        let glass = self.image.size();
        let area = glass.clip(area.x.into(), area.y.into(), area.width, area.height)?;
        Some(snap(area, self.grid, glass))
    }

    fn find_changes(&mut self, wanted: &PanelImage, damage: &Damage<Glass>) {
        let glass = self.image.size();
        let damaged: Vec<_> =
            damage.rects().iter().filter_map(|&area| self.on_grid(area)).collect();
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
                    let (old, new) = (self.image.row(area, y), wanted.row(area, y));
                    changed_runs(wanted.format(), old, new, |run| {
                        mark(area.x + run.start, run.end - run.start);
                    });
                }
            }
            self.changes.push_strip(&mut pieces, &self.tariff);
        }
    }
}
