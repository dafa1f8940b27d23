//! The shadow and the window planner, from drawing to the windows sent.

mod scrolling;

use fastrand::Rng;

use super::image::snap;
use super::plan::CostModel;
use super::testing::{FORMATS, Picture, panel_noise, random_rect, shown};
use super::{BusCost, Damage, PanelImage, Scrolling, Shadow};
use crate::format::{Dither, Format};
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};

const SPI: BusCost = BusCost { window: 100_000, row: 0, byte: 250, align: (1, 1) };
const CURSOR: BusCost = BusCost { window: 16_000, row: 16_000, byte: 4000, align: (1, 1) };
const PAGED: BusCost = BusCost { window: 2000, row: 0, byte: 250, align: (2, 8) };

/// A screen, its shadow, and a panel that gets only the windows.
struct Rig {
    picture: Picture,
    wanted: PanelImage,
    damage: Damage<Glass>,
    shadow: Shadow,
    panel: PanelImage,
}

impl Rig {
    fn new(glass: Size<Glass>, format: Format, cost: BusCost) -> Self {
        let size = Rotation::Deg0.screen_size(glass);
        let mut rig = Self {
            picture: Picture { pixels: vec![[0; 4]; size.area()], size },
            wanted: PanelImage::new(glass, format),
            damage: Damage::default(),
            shadow: Shadow::new(glass, format, cost, Scrolling::Never),
            panel: panel_noise(glass, format),
        };
        assert_eq!(rig.send(), [glass.bounds()], "the panel starts unknown");
        rig
    }

    fn paint(&mut self, area: Rect<Screen>, colour: impl FnMut() -> [u8; 4]) {
        self.picture.paint(area, colour);
        self.repaint(area);
    }

    fn repaint(&mut self, area: Rect<Screen>) {
        let source = self.picture.source();
        self.damage.add(self.wanted.convert(source, area, Rotation::Deg0, Dither::Ordered));
    }

    fn send(&mut self) -> Vec<Rect<Glass>> {
        let windows = self.shadow.update(&self.wanted, &self.damage, None);
        self.damage.clear();
        for &window in &windows {
            self.panel.copy_from(self.shadow.image(), window);
        }
        assert!(self.panel == self.wanted, "{windows:?} miss a change");
        windows
    }

    /// The box around every pixel that the panel has wrong.
    fn stale(&self) -> Option<Rect<Glass>> {
        let glass = self.panel.size();
        (0..glass.height)
            .flat_map(|y| (0..glass.width).map(move |x| Rect::new(x, y, 1, 1)))
            .filter(|at| shown(&self.panel, at.x, at.y) != shown(&self.wanted, at.x, at.y))
            .reduce(Rect::union)
    }

    /// Blocks, specks or scattered dots, with an exact damage hint or none.
    fn scribble(&mut self, rng: &mut Rng) {
        for _ in 0..rng.u32(..12) {
            let mut area = random_rect(self.picture.size, rng);
            if rng.u32(..4) > 0 {
                (area.width, area.height) =
                    (area.width.min(rng.u32(1..9)), area.height.min(rng.u32(1..9)));
            }
            let (ink, odds) = (rng.u32(..).to_le_bytes(), rng.u32(..3) * 30);
            self.paint(area, || if rng.u32(..=odds) == 0 { ink } else { [0; 4] });
        }
        if rng.bool() {
            self.repaint(self.picture.size.bounds());
        }
    }
}

#[test]
fn windows_cover_every_change_and_repainting_sends_nothing() {
    let mut rng = Rng::with_seed(1);
    for &format in FORMATS {
        for bus in [SPI, CURSOR, PAGED].repeat(6) {
            let glass = Size::new(rng.u32(1..150), rng.u32(1..90));
            let mut rig = Rig::new(glass, format, bus);
            let grid = (format.encoding().pixels_in_a_unit().max(bus.align.0), bus.align.1);
            let costs = CostModel { bus, glass, format };
            for _ in 0..15 {
                rig.scribble(&mut rng);
                let one_box = rig.stale().map(|area| snap(area, grid, glass));
                let windows = rig.send();
                for &window in &windows {
                    assert_eq!(snap(window, grid, glass), window, "off the grid");
                }
                assert!(windows.is_sorted_by_key(|window| window.y));
                let cost: u64 = windows.iter().map(|&window| costs.cost(window)).sum();
                assert!(cost <= one_box.map_or(0, |area| costs.cost(area)), "{windows:?}");

                rig.repaint(rig.picture.size.bounds());
                assert_eq!(rig.send(), []);
            }
        }
    }
}

#[test]
fn a_forgotten_area_is_sent_again_once() {
    let mut rig = Rig::new(Size::new(64, 64), Format::Rgb565, SPI);
    rig.shadow.forget(Rect::new(60, 10, 99, 5));
    assert_eq!(rig.send(), [Rect::new(60, 10, 4, 5)]);
    assert_eq!(rig.send(), []);
}

#[test]
fn a_gap_is_sent_only_when_that_is_cheaper_than_a_window() {
    // A window costs as much as 200 pixels.
    for (gap, windows) in [(19, 1), (21, 2)] {
        for second in [Rect::new(10 + gap, 0, 10, 10), Rect::new(0, 10 + gap, 10, 10)] {
            let mut rig = Rig::new(Size::new(64, 64), Format::Rgb565, SPI);
            rig.paint(Rect::new(0, 0, 10, 10), || [255; 4]);
            rig.paint(second, || [255; 4]);
            assert_eq!(rig.send().len(), windows, "{second:?}");
        }
    }
}

#[test]
fn nearly_whole_rows_are_widened_to_save_cursor_moves() {
    let mut rig = Rig::new(Size::new(320, 240), Format::Mono, CURSOR);
    rig.paint(Rect::new(8, 20, 304, 50), || [255; 4]);
    assert_eq!(rig.send(), [Rect::new(0, 20, 320, 50)]);
}
