//! What the shadow sends when content moves, and what the glass shows meanwhile.

use std::ops::Range;

use fastrand::Rng;

use crate::format::{Dither, Format};
use crate::frame::testing::{Picture, random_rect, shown};
use crate::frame::{BusCost, Damage, PanelImage, Scrolling, Shadow};
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};

const SPI: BusCost = BusCost { window: 100_000, row: 0, byte: 250, align: (1, 1) };
const WIDTH: u32 = 240;
const HEIGHT: u32 = 320;

struct Rig {
    picture: Picture,
    rng: Rng,
    shadow: Shadow,
    memory: PanelImage,
    /// The last frame, and the places that were ever wrong on the way to it.
    last: PanelImage,
    wrong: Vec<bool>,
}

impl Rig {
    fn new(scrolling: Scrolling) -> Self {
        let (glass, mut rng) = (Size::new(WIDTH, HEIGHT), Rng::with_seed(1));
        let mut rig = Self {
            picture: Picture::noise(Size::new(WIDTH, HEIGHT), &mut rng),
            rng,
            shadow: Shadow::new(glass, Format::Rgb565, SPI, scrolling),
            memory: PanelImage::new(glass, Format::Rgb565),
            last: PanelImage::new(glass, Format::Rgb565),
            wrong: Vec::new(),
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

    fn glass(&self) -> PanelImage {
        let mut shown = self.memory.clone();
        shown.copy_scrolled(&self.memory, self.memory.size().bounds(), self.shadow.scroll());
        shown
    }

    fn send(&mut self) -> Vec<Rect<Glass>> {
        let windows = self.send_within(None);
        assert!(
            self.glass() == self.last,
            "under {:?}, {windows:?} miss a change",
            self.shadow.scroll()
        );
        windows
    }

    /// At no moment may over a quarter of the glass be neither as it was nor as it should be.
    fn send_within(&mut self, time: Option<u64>) -> Vec<Rect<Glass>> {
        let (glass, screen, old) = (self.memory.size(), self.picture.size.bounds(), self.glass());
        let mut damage = Damage::default();
        damage.add(self.last.convert(self.picture.source(), screen, Rotation::Deg0, Dither::None));
        let windows = self.shadow.update(&self.last, &damage, time);
        // Windows only mend, so the worst moment is before the first.
        let moved = self.glass();
        let is_wrong =
            |(x, y)| ![&old, &self.last].map(|it| shown(it, x, y)).contains(&shown(&moved, x, y));
        self.wrong = glass.places().map(is_wrong).collect();
        let count = self.wrong.iter().filter(|&&it| it).count();
        assert!(count <= glass.area() / 4, "{count} pixels jump under {:?}", self.shadow.scroll());
        self.write(&windows);
        windows
    }

    fn write(&mut self, windows: &[Rect<Glass>]) {
        windows.iter().for_each(|&window| self.memory.copy_from(self.shadow.image(), window));
    }

    /// Moves the band under something that stands still.
    fn shift_under(&mut self, band: Range<u32>, by: i32, still: Rect<Screen>) {
        self.picture.paint(still, || self.rng.u32(..).to_le_bytes());
        self.shift(band, by);
        let mut rng = Rng::with_seed(7);
        self.picture.paint(still, || rng.u32(..).to_le_bytes());
    }

    fn shakes(&self, still: Rect<Screen>) -> bool {
        let mut places = self.picture.size.places().zip(&self.wrong);
        places.any(|((x, y), &is_wrong)| is_wrong && still.union(Rect::new(x, y, 1, 1)) == still)
    }

    /// Changes every pixel a little, as a film does.
    fn shimmer(&mut self) {
        self.picture
            .pixels
            .iter_mut()
            .for_each(|it| it[1] = it[1].saturating_add_signed(self.rng.i8(-5..=5)));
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
        for by in [16, 1, -3, 80, 60, -77, 9, -76, -10] {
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
fn a_band_that_changes_is_followed_if_that_displaces_little() {
    for other in [150..320, 20..90, 0..320] {
        let mut rig = Rig::new(Scrolling::AnyBand);
        rig.shift(10..40, 5);
        rig.send();
        let sent = [(); 12].map(|()| {
            rig.shift(other.clone(), 4);
            rig.rows_sent()
        });
        assert_eq!(sent[8..], [4; 4], "{other:?}: {sent:?}");
    }
}

#[test]
fn a_new_page_is_painted_in_place_and_only_a_plain_one_ends_the_scroll() {
    let mut rig = Rig::new(Scrolling::AnyBand);
    rig.shift(0..HEIGHT, 7);
    rig.send();
    for (is_plain, shift) in [(false, 7), (true, 7), (false, 0)] {
        rig.renew(0..WIDTH, 0..HEIGHT);
        rig.picture.pixels.iter_mut().filter(|_| is_plain).for_each(|it| *it = [9; 4]);
        assert_eq!((rig.rows_sent(), rig.shadow.scroll().shift), (HEIGHT as usize, shift));
        assert!(!rig.wrong.contains(&true));
    }

    let mut rig = Rig::new(Scrolling::Never);
    rig.shift(0..HEIGHT, 7);
    assert_eq!(rig.rows_sent(), HEIGHT as usize);
}

#[test]
fn an_alert_a_keyboard_or_a_header_over_a_moving_list_does_not_shake() {
    for still in
        [Rect::new(30, 120, 180, 80), Rect::new(0, 200, WIDTH, 120), Rect::new(0, 0, WIDTH, 48)]
    {
        for steps_before in [0, 1, 9] {
            let mut rig = Rig::new(Scrolling::AnyBand);
            for step in 0..20 {
                rig.shift_under(
                    0..HEIGHT,
                    11,
                    if step < steps_before { Rect::new(0, 0, 0, 0) } else { still },
                );
                rig.send();
                let is_calm = step <= steps_before || !rig.shakes(still);
                assert!(is_calm, "{still:?} at step {step}, after {steps_before}");
            }
        }
    }
}

#[test]
fn nor_does_a_small_flat_button_or_toast_over_a_slow_list() {
    for (still, by) in [(Rect::new(180, 260, 48, 48), 8), (Rect::new(55, 270, 130, 28), 2)] {
        let mut rig = Rig::new(Scrolling::AnyBand);
        for step in 0..12 {
            rig.renew(still.x..still.right(), still.rows());
            rig.shift(0..HEIGHT, by);
            rig.picture.paint(still, || [200; 4]);
            rig.send();
            assert!(step == 0 || !rig.shakes(still), "{still:?} at step {step}");
        }
    }
}

#[test]
fn a_faint_change_beside_a_film_arrives_while_the_film_goes_on() {
    let (mut rig, strip) = (Rig::new(Scrolling::AnyBand), Rect::new(0, 280, WIDTH, 40));
    rig.picture.paint(strip, || [32; 4]);
    rig.send();
    let has_arrived = [(); 6].map(|()| {
        rig.shimmer();
        rig.picture.paint(strip, || [32, 36, 32, 0]);
        rig.send_within(Some(0));
        assert!(rig.shadow.is_holding_back());
        shown(&rig.glass(), 100, 300) == shown(&rig.last, 100, 300)
    });
    assert_eq!(has_arrived, [false, false, false, false, false, true]);
}

#[test]
fn through_scrolling_drawing_and_films_the_glass_is_near_between_frames_and_exact_at_rest() {
    let mut frames_held_back = 0;
    for seed in 0..6 {
        let (mut rig, mut rng, mut band) =
            (Rig::new(Scrolling::AnyBand), Rng::with_seed(seed), 0..HEIGHT);
        for _ in 0..30 {
            let (area, still) =
                (random_rect(rig.picture.size, &mut rng), random_rect(Size::new(90, 90), &mut rng));
            match rng.u32(..8) {
                0 => band = rng.u32(..100)..HEIGHT - rng.u32(..100),
                1 => rig.renew(area.x..area.right(), area.rows()),
                2 => rig.shift_under(band.clone(), rng.i32(1..100), still),
                3 | 4 => rig.shift(band.clone(), -rng.i32(1..30)),
                _ => {
                    for _ in 0..rng.u32(1..4) {
                        rig.shimmer();
                        rig.renew(still.x..still.right(), still.rows());
                        rig.send_within(Some(0));
                        let glass = rig.glass();
                        // In RGB565's own steps.
                        let is_near = |(x, y)| {
                            let (found, wanted) = (shown(&glass, x, y), shown(&rig.last, x, y));
                            [4, 8, 4]
                                .into_iter()
                                .enumerate()
                                .all(|(it, most)| found[it].abs_diff(wanted[it]) <= most)
                        };
                        assert!(glass.size().places().all(is_near), "seed {seed}");
                        frames_held_back += u32::from(glass != rig.last);
                    }
                    while rig.shadow.is_holding_back() && rng.u32(..40) > 0 {
                        let windows = rig.shadow.update_band(&rig.last);
                        rig.write(&windows);
                    }
                    assert!(rig.shadow.is_holding_back() || rig.glass() == rig.last, "seed {seed}");
                }
            }
            rig.send();
        }
    }
    assert!(frames_held_back > 50, "{frames_held_back}");
}
