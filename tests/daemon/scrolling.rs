//! Hardware scrolling, and the bus costs that it is planned by.

use std::rc::Rc;

use fastrand::Rng;
use image::{Rgb, RgbImage};

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, ROTATIONS};
use crate::support::{Daemon, PrivateBus, eventually, spi};

const OLED: Panel = Panel { model: "ssd1306", interface: "spi", ..MONO };
const ON: &str = "hardware_scroll = true\n";

fn dcs(model: &'static str) -> Panel {
    Panel { model, ..ILI9341 }
}

async fn checked(panel: Panel, keys: &str) -> Daemon {
    let config = panel.config().replace("\"never\"", "\"25ms\"") + ON + keys;
    Daemon::spawn_with(Rc::new(PrivateBus::start()), None, &config, &[]).await.running().await
}

async fn total(daemon: &Daemon, name: &str) -> u64 {
    daemon.display.stats().await.unwrap()[name]
}

/// A screen of random runs, in colours that every panel shows exactly.
struct Screen {
    panel: Panel,
    picture: RgbImage,
    rng: Rng,
}

impl Screen {
    fn new(panel: Panel, mut rng: Rng) -> Self {
        let (width, height) = panel.screen_size();
        let picture = RgbImage::from_fn(width, height, |_, _| Rgb([255 * u8::from(rng.bool()); 3]));
        Self { panel, picture, rng }
    }

    /// Moves a band of the glass's rows, and fills what that uncovers.
    fn shift(&mut self, band: std::ops::Range<u32>, by: i32) {
        let (before, is_sideways) =
            (self.picture.clone(), !self.panel.rotation.is_multiple_of(180));
        for (x, y, pixel) in self.picture.enumerate_pixels_mut() {
            let at = if is_sideways { x } else { y };
            *pixel = match at.checked_add_signed(by).filter(|from| band.contains(from)) {
                _ if !band.contains(&at) => *pixel,
                Some(from) => before[if is_sideways { (from, y) } else { (x, from) }],
                None => Rgb([255 * u8::from(self.rng.bool()); 3]),
            };
        }
    }

    fn scribble(&mut self) {
        let (width, height) = self.picture.dimensions();
        let (left, top) = (self.rng.u32(..width - 9), self.rng.u32(..height - 30));
        for (x, y) in (left..left + 9).flat_map(|x| (top..top + 30).map(move |y| (x, y))) {
            self.picture[(x, y)] = Rgb([255 * u8::from(self.rng.bool()); 3]);
        }
    }
}

async fn stays_right(mut panel: Panel, keys: &str, seed: u64) {
    println!("{panel:?} with {keys:?}, seed {seed}");
    let (daemon, mut rng) = (checked(panel, keys).await, Rng::with_seed(seed));
    let mut screen = Screen::new(panel, rng.fork());
    let rows = panel.glass_size().1;
    let mut band = 0..rows;
    for step in 0..36 {
        let mut fault = None;
        // Every kind comes at least once, and while the picture is moved.
        match if step % 4 == 3 { step / 4 } else { 9 + rng.u32(..8) } {
            0 | 7 => {
                panel.rotation = rng.choice(ROTATIONS).unwrap();
                daemon.display.set_rotation(panel.rotation).await.unwrap();
                screen = Screen::new(panel, rng.fork());
            }
            kind @ 1..=4 => {
                fault = Some(["reset", "flip", "scramble", "bus-error"][kind as usize - 1])
            }
            5 => daemon.display.reset().await.unwrap(),
            6 | 8 | 9 => screen.scribble(),
            10 => {
                band = rng.u32(..rows / 8)..rows - rng.u32(..rows / 8);
                // Noise would jump if its band changed, so the new one follows a plain screen.
                daemon.put(&RgbImage::new(screen.picture.width(), screen.picture.height())).await;
                daemon.display.sync().await.unwrap();
            }
            // An OLED moves only its whole glass, and paints a band.
            _ if step % 4 == 0 || rows == OLED.glass_size().1 => band = 0..rows,
            _ => {}
        }
        if let Some(fault) = fault {
            daemon.simulator.fault(fault).await.unwrap();
        }
        screen.shift(band.clone(), rng.i32(-9..=12));
        daemon.put(&screen.picture).await;
        daemon.display.sync().await.unwrap();
        if fault.is_some() {
            // With no drawing, each frame is a check's slice. One check may have been under way.
            let mended = total(&daemon, "frames").await + 9;
            eventually("the checks", async || {
                (total(&daemon, "frames").await >= mended).then_some(())
            })
            .await;
        }
        panel.assert_shows(&daemon.synced_glass().await, &screen.picture);
    }
    assert!(total(&daemon, "scrolls").await >= 10);
    assert!(!daemon.log().contains("does not answer;"), "a reset was taken for silence");
}

#[tokio::test]
async fn the_dcs_chips_stay_right_through_scrolling_drawing_rotation_and_faults() {
    let models = ["ili9341", "st7789-135x240", "st7735", "gc9a01", "ili9486", "hx8357d", "st7796"];
    for (seed, model) in (0..).zip(models) {
        stays_right(dcs(model), "", seed).await;
    }
    stays_right(Panel { format: "rgb666", ..dcs("ili9488") }, "", 7).await;
}

#[tokio::test]
async fn so_does_a_small_glass_in_every_scan_direction_and_without_read_back() {
    for mode in [0x00, 0x10, 0xc0, 0xd0] {
        let keys = format!("address_mode = {mode}\noffset = [3, 50]\n[wiring]\nread_back = false");
        stays_right(dcs("st7789-135x240"), &keys, mode).await;
    }
}

#[tokio::test]
async fn so_do_the_other_chips() {
    stays_right(MONO, "", 1).await;
    stays_right(COLOUR, "", 2).await;
    stays_right(COLOUR, "address_mode = 0xc0\n[wiring]\nread_back = false", 3).await;
    stays_right(OLED, "", 4).await;
    stays_right(Panel { model: "sh1106", interface: "i2c", ..OLED }, "", 5).await;
}

#[tokio::test]
async fn a_check_never_ends_the_scroll_and_a_reload_that_does_keeps_the_picture() {
    let config = ILI9341.config().replace("\"never\"", "\"25ms\"");
    let blind = "[wiring]\nread_back = false";
    let (bus, flags) = (Rc::new(PrivateBus::start()), ["--trace", "bus.trace"]);
    let daemon = Daemon::spawn_with(bus, None, &format!("{config}{ON}{blind}"), &flags).await;
    let (daemon, mut screen) = (daemon.running().await, Screen::new(ILI9341, Rng::with_seed(1)));
    for _ in 0..2 {
        screen.shift(20..300, 8);
        daemon.put(&screen.picture).await;
        daemon.display.sync().await.unwrap();
    }
    let checked = total(&daemon, "frames").await + 3;
    eventually("the checks", async || (total(&daemon, "frames").await >= checked).then_some(()))
        .await;
    let trace = daemon.trace();
    let codes = spi::codes(&trace[..trace.rfind('\n').unwrap()]);
    let scrolled = &codes[codes.iter().position(|&code| code == "33").unwrap()..];
    assert!(scrolled.contains(&"c5") && !scrolled.contains(&"13"), "{scrolled:?}");

    daemon.reload(&format!("{config}hardware_scroll = false\n{blind}")).await;
    ILI9341.assert_shows(&daemon.synced_glass().await, &screen.picture);
    let scrolls = total(&daemon, "scrolls").await;
    screen.shift(20..300, 8);
    daemon.put(&screen.picture).await;
    ILI9341.assert_shows(&daemon.synced_glass().await, &screen.picture);
    assert_eq!(total(&daemon, "scrolls").await, scrolls);
}

#[tokio::test]
async fn the_test_card_rolls_round_and_says_whether_the_controller_moved_it() {
    let daemon = Daemon::start_with(Panel { rotation: 90, ..ILI9341 }, ON, &[]).await;
    daemon.bus.panelctl(&["test-card"]).bytes();
    let card = daemon.glass().await;
    let report = daemon.bus.panelctl(&["test-card", "--scroll"]).text();
    assert!(report.starts_with("The controller scrolled"), "{report}");
    assert!(daemon.synced_glass().await == card);
}

#[tokio::test]
async fn a_slow_bus_is_learnt_and_its_messages_leave_touch_its_turn() {
    let slow = "[simulation]\nspi_limit_hz = 2_000_000\nspi_overhead_us = 40";
    for (flaws, pace, longest) in
        [("", "32.0 MHz, and 15.0 µs", 4096), (slow, "2.0 MHz, and 40.0 µs", 1250)]
    {
        let daemon = Daemon::start_with(ILI9341, flaws, &["--trace", "bus.trace"]).await;
        let start = daemon.synced_trace().await.len();
        // The second picture's commands are timed with the clock that the first has taught.
        for seed in 0..9 {
            daemon.put(&Screen::new(ILI9341, Rng::with_seed(seed)).picture).await;
            daemon.display.sync().await.unwrap();
        }
        let trace = daemon.synced_trace().await;
        let messages = trace[start..]
            .lines()
            .filter_map(|line| line.split_once(" tx=").filter(|it| it.0.contains("panel")));
        let found = messages.map(|(_, bytes)| bytes.len() / 2).max().unwrap();
        assert!((longest - 20..=longest).contains(&found), "{found}");
        let stats = daemon.bus.panelctl(&["stats"]).stdout;
        assert!(
            String::from_utf8_lossy(&stats).contains(pace),
            "{}",
            String::from_utf8_lossy(&stats)
        );
    }
}
