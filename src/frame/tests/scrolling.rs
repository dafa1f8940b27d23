//! What the shadow sends when content moves.

use std::ops::Range;

use fastrand::Rng;

use crate::format::{Dither, Format};
use crate::frame::testing::Picture;
use crate::frame::{BusCost, Damage, PanelImage, Scrolling, Shadow};
use crate::geometry::{Glass, Rect, Rotation, Size};

const SPI: BusCost = BusCost { window: 100_000, row: 0, byte: 250, align: (1, 1) };
const WIDTH: u32 = 240;
const HEIGHT: u32 = 320;

struct Rig {
    picture: Picture,
    rng: Rng,
    shadow: Shadow,
    memory: PanelImage,
}

impl Rig {
    fn new(scrolling: Scrolling) -> Self {
        let (glass, mut rng) = (Size::new(WIDTH, HEIGHT), Rng::with_seed(1));
        let mut rig = Self {
            picture: Picture::noise(Size::new(WIDTH, HEIGHT), &mut rng),
            rng,
            shadow: Shadow::new(glass, Format::Rgb565, SPI, scrolling),
            memory: PanelImage::new(glass, Format::Rgb565),
        };
        rig.send();
        rig
    }

    fn renew(&mut self, columns: Range<u32>, rows: Range<u32>) {
        self.picture
            .paint(Rect::spanning(columns, rows).unwrap(), || self.rng.u32(..).to_le_bytes());
    }

    /// Moves the band up, or down if `by` is negative, and brings in new rows.
    fn shift(&mut self, band: Range<u32>, by: i32) {
        let pixels =
            &mut self.picture.pixels[(band.start * WIDTH) as usize..(band.end * WIDTH) as usize];
        let count = by.unsigned_abs();
        if by > 0 {
            pixels.rotate_left((count * WIDTH) as usize);
            self.renew(0..WIDTH, band.end - count..band.end);
        } else {
            pixels.rotate_right((count * WIDTH) as usize);
            self.renew(0..WIDTH, band.start..band.start + count);
        }
    }

    fn send(&mut self) -> Vec<Rect<Glass>> {
        let (glass, screen) = (self.memory.size(), self.picture.size.bounds());
        let (mut wanted, mut damage) = (PanelImage::new(glass, Format::Rgb565), Damage::default());
        damage.add(wanted.convert(self.picture.source(), screen, Rotation::Deg0, Dither::None));
        let windows = self.shadow.update(&wanted, &damage);
        for &window in &windows {
            self.memory.copy_from(self.shadow.image(), window);
        }
        let mut shown = PanelImage::new(glass, Format::Rgb565);
        shown.copy_scrolled(&self.memory, glass.bounds(), self.shadow.scroll());
        assert!(shown == wanted, "under {:?}, {windows:?} miss a change", self.shadow.scroll());
        windows
    }

    /// In whole rows' worth of pixels.
    fn rows_sent(&mut self) -> usize {
        self.send().iter().map(|window| window.area()).sum::<usize>() / WIDTH as usize
    }
}

#[test]
fn only_the_new_rows_are_sent_for_uneven_steps_in_either_direction() {
    for (scrolling, band) in [(Scrolling::AnyBand, 30..290), (Scrolling::WholeGlass, 0..HEIGHT)] {
        let mut rig = Rig::new(scrolling);
        for by in [16, 1, -3, 140, -77, 9, -86] {
            rig.shift(band.clone(), by);
            assert_eq!(rig.rows_sent(), by.unsigned_abs() as usize, "by {by}");
            assert_eq!(rig.rows_sent(), 0);
        }
    }
}

#[test]
fn live_content_beside_the_band_hides_nothing_and_waits_for_the_uncovered_rows() {
    let mut rig = Rig::new(Scrolling::AnyBand);
    for _ in 0..5 {
        rig.shift(40..300, 10);
        rig.renew(232..240, 40..300);
        rig.renew(0..60, 0..20);
        let windows = rig.send();
        assert!(windows.iter().map(|window| window.area()).sum::<usize>() < 25 * WIDTH as usize);
        let mut first = rig.shadow.scroll().inverse().map_area(windows[0]);
        assert!(first.any(|place| place.bottom() > 290 && place.y < 300), "{windows:?}");
    }
}

#[test]
fn a_band_that_changes_is_followed_after_a_few_frames() {
    for other in [150..320, 20..90, 0..320] {
        let mut rig = Rig::new(Scrolling::AnyBand);
        rig.shift(10..140, 50);
        rig.send();
        let sent = [(); 12].map(|()| {
            rig.shift(other.clone(), 4);
            rig.rows_sent()
        });
        assert_eq!(sent[8..], [4; 4], "{other:?}: {sent:?}");
    }
}

#[test]
fn a_new_picture_ends_the_scroll_and_a_chip_without_it_never_begins() {
    let mut rig = Rig::new(Scrolling::AnyBand);
    rig.shift(0..HEIGHT, 7);
    rig.send();
    rig.renew(0..WIDTH, 0..HEIGHT);
    assert_eq!((rig.send().len(), rig.shadow.scroll().shift), (1, 0));

    let mut rig = Rig::new(Scrolling::Never);
    rig.shift(0..HEIGHT, 7);
    assert_eq!(rig.rows_sent(), HEIGHT as usize);
}
