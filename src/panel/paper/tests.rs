//! The keeper and its driver against the emulators, on the virtual clock alone.

use std::time::Duration;

use fastrand::Rng;
use image::{Rgb, RgbImage};

use super::{Hurry, Keeper, Memory, Origin, PaperDriver};
use crate::config::{Config, Purpose};
use crate::frame::ScreenPixels;
use crate::hw::Board;
use crate::panel::Mailbox;
use crate::sim::{Fault, Simulator};

const SECOND: Duration = Duration::from_secs(1);
const MINUTE: Duration = Duration::from_secs(60);
const HOUR: Duration = Duration::from_secs(3600);

/// A daemon's panel, for as long as nothing else runs.
struct Rig {
    config: Config,
    board: Simulator,
    mailbox: Mailbox,
    memory: Memory,
    pixels: Vec<[u8; 4]>,
    faults: Vec<String>,
}

impl Rig {
    /// Small glass keeps the tests quick.
    fn new(model: &str, keys: &str) -> Self {
        Self::of(&format!("[panel]\nmodel = '{model}'\nrotation = 0\nsize = [34, 24]\n{keys}"))
    }

    fn of(text: &str) -> Self {
        let config = Config::parse(text, Purpose::Simulation).unwrap();
        let (board, mailbox) = (Simulator::new(&config), Mailbox::new(&config));
        board.clock().set_busy(true);
        let pixels = vec![[0, 0, 0, 255]; config.panel.size.area()];
        Self { config, board, mailbox, memory: Memory::default(), pixels, faults: Vec::new() }
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.board.clock().now())
    }

    /// From a start until `length` later, with `act` called at each `beat`. A fault starts it again.
    fn live(
        &mut self,
        length: Duration,
        beat: Duration,
        mut act: impl FnMut(&mut Vec<[u8; 4]>, &Simulator) -> Option<Hurry>,
    ) {
        let Self { config, board, mailbox, memory, pixels, faults } = self;
        let (clock, panel) = (board.clock(), &config.panel);
        let now = || Duration::from_nanos(clock.now());
        let (end, mut next_beat) = (now() + length, now());
        while now() < end {
            let mut driver = PaperDriver::open(board, config, panel.paper().unwrap()).unwrap();
            let mut keeper = Keeper::new(panel, driver.setup(), mailbox, memory);
            let mut served = driver.settle();
            while served.is_ok() && now() < end {
                if next_beat <= now() {
                    next_beat = (next_beat + beat).max(now());
                    if let Some(hurry) = act(pixels, board) {
                        let size = panel.rotation.screen_size(panel.size);
                        mailbox.submit(
                            ScreenPixels { pixels, size },
                            &[size.bounds()],
                            panel,
                            Origin::Drawn,
                        );
                        (hurry != Hurry::None).then(|| mailbox.hurry(mailbox.serial(), hurry));
                    }
                }
                match keeper.plan(now()) {
                    Some(due) if due <= now() => served = keeper.refresh(&mut driver, &*clock, now),
                    due => {
                        clock.wait(due.unwrap_or(end).min(next_beat).min(end).saturating_sub(now()))
                    }
                }
            }
            driver.stop().ok();
            if let Err(fault) = served {
                faults.push(fault.to_string());
                clock.wait(2 * SECOND);
                if next_beat <= now() {
                    board.fault(Fault::Plug);
                }
            }
        }
    }

    /// Full and partial.
    fn refreshes(&self) -> (u64, u64) {
        let totals = self.mailbox.stats.totals();
        (totals.frames - totals.partial_refreshes, totals.partial_refreshes)
    }

    #[track_caller]
    fn assert_is_right(&self) {
        let size = self.config.panel.size;
        let wanted = RgbImage::from_fn(size.width, size.height, |x, y| {
            let [r, g, b, _] = self.pixels[(y * size.width + x) as usize];
            Rgb([r, g, b])
        });
        assert!(self.board.glass() == wanted, "the glass is wrong");
        self.board.finish();
        assert_eq!(self.board.violations(), [""; 0]);
    }
}

fn blink(pixels: &mut [[u8; 4]]) {
    pixels[0] = if pixels[0][0] == 0 { [255; 4] } else { [0, 0, 0, 255] };
}

/// No two pictures are the same.
fn count(pixels: &mut [[u8; 4]]) {
    let ones = pixels.iter().take_while(|it| it[0] != 0).count();
    (0..=ones).for_each(|index| blink(&mut pixels[index..]));
}

#[test]
fn drawing_waiting_stops_and_faults_end_in_the_right_glass_and_break_no_rule() {
    let models = ["2.13-v4", "2.13b-v4", "2.7-v2", "4.2-v2", "7.5-v2", "7.3e"];
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let model = format!("waveshare-epd-{}", models[seed as usize % models.len()]);
        // The 7.5's list has a window for its own size.
        let window = "init_partial = ['00 1f', '50 a9 07', 'e0 02', 'e5 6e']";
        let keys = format!(
            "full_every = {}\n{}",
            rng.u32(0..8),
            if model.contains("7.5") { window } else { "" }
        );
        let mut rig = Rig::new(&model, &keys);
        let inks = rig.config.panel.format.encoding().inks();
        let faults = [Fault::BusError, Fault::Scramble, Fault::Reset, Fault::Unplug, Fault::Busy];
        for _ in 0..12 {
            let beat = [SECOND / 10, 3 * SECOND, MINUTE, 9 * HOUR][rng.usize(..4)];
            rig.live(beat * rng.u32(1..40), beat, |pixels, board| {
                board.fault(if rng.u8(..8) == 0 && beat < HOUR {
                    faults[rng.usize(..faults.len())]
                } else {
                    Fault::Plug
                });
                let ([r, g, b], start) =
                    (inks[rng.usize(..inks.len())].rgb(), rng.usize(..pixels.len()));
                pixels[start..]
                    .iter_mut()
                    .take(rng.usize(..90))
                    .for_each(|it| *it = [r, g, b, 255]);
                Some([Hurry::None, Hurry::Frame, Hurry::Sync][rng.usize(..3)])
            });
        }
        rig.board.fault(Fault::Plug);
        rig.live(4 * MINUTE, HOUR, |_, _| None);
        eprintln!("seed {seed}: {model}, {:?}, {} faults", rig.refreshes(), rig.faults.len());
        rig.assert_is_right();
    }
}

/// docs/epaper.md has these figures.
#[test]
fn a_day_of_a_clock_that_changes_each_minute() {
    for (model, refreshes, awake) in [("2.13-v4", (240, 1200), 1072), ("2.13b-v4", (443, 0), 6679)]
    {
        let mut rig =
            Rig::of(&format!("panel.model = 'waveshare-epd-{model}'\npanel.rotation = 0"));
        rig.live(24 * HOUR, MINUTE, |pixels, _| Some(Hurry::None).inspect(|_| count(pixels)));
        let found = (rig.refreshes(), rig.mailbox.stats.totals().awake.as_secs());
        assert_eq!(found, (refreshes, awake), "{model}");
    }
}

#[test]
fn nothing_is_refreshed_before_a_drawing_and_then_only_once_a_day() {
    let mut rig = Rig::new("waveshare-epd-2.13-v4", "");
    rig.live(72 * HOUR, HOUR, |_, _| None);
    assert_eq!(rig.refreshes(), (0, 0));
    assert!(rig.board.glass().pixels().all(|it| it.0 == [255; 3]));
    rig.live(73 * HOUR, HOUR, |_, _| Some(Hurry::Sync));
    assert_eq!(rig.refreshes(), (4, 0));
    rig.assert_is_right();
}

#[test]
fn draws_that_come_close_together_make_one_refresh() {
    let (mut rig, mut left) = (Rig::new("waveshare-epd-4.2-v2", ""), 0..10);
    rig.live(MINUTE, SECOND / 5, |pixels, _| {
        left.next().map(|_| count(pixels)).map(|()| Hurry::None)
    });
    assert_eq!(rig.refreshes(), (1, 0));
    rig.assert_is_right();
}

#[test]
fn a_film_or_a_cursor_is_slowed_to_a_refresh_in_45_seconds_however_it_waits() {
    for hurry in [Hurry::None, Hurry::Frame, Hurry::Sync] {
        // A cursor that is back as it was when the time comes makes no refresh at all.
        for (beat, change, least) in
            [(SECOND / 25, count as fn(&mut [_]), 80), (SECOND / 2, blink, 1)]
        {
            let mut rig = Rig::new("waveshare-epd-2.13-v4", "");
            rig.live(HOUR, beat, |pixels, _| Some(hurry).inspect(|_| change(pixels)));
            let (full, partial) = rig.refreshes();
            let burst = if hurry == Hurry::Sync { 145 } else { 51 };
            assert!(
                (least..=80 + burst).contains(&(full + partial)),
                "{hurry:?}: {full} and {partial}"
            );
        }
    }
}

#[test]
fn busy_that_never_ends_is_a_fault_in_time_and_leaves_the_chip_asleep() {
    let mut rig = Rig::new("waveshare-epd-7.3e", "");
    rig.live(SECOND, HOUR, |_, board| Some(Hurry::Sync).inspect(|_| board.fault(Fault::Busy)));
    assert!(rig.now() < 10 * SECOND);
    assert!(
        rig.faults[0].contains("BUSY has not ended") && rig.faults[0].contains("cable"),
        "{:?}",
        rig.faults
    );
    rig.board.fault(Fault::Plug);
    rig.live(MINUTE, HOUR, |_, _| None);
    rig.assert_is_right();
}

#[test]
fn a_refresh_that_always_fails_is_tried_ever_more_seldom() {
    // Its limit for BUSY is shorter than the emulated refresh.
    let mut rig = Rig::new("waveshare-epd-2.13b-v4", "refresh_time = '1s'\nrest = '1s'");
    rig.live(24 * HOUR, 48 * HOUR, |_, _| Some(Hurry::Sync));
    assert!((12..30).contains(&rig.faults.len()), "{}", rig.faults.len());
}
