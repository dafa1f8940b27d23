//! Reloads, drawing and a stop that come at any moment.

use std::fs;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use image::{RgbImage, imageops};
use rustix::fs::{CWD, Mode, OFlags, mkfifoat, open};
use rustix::process::Signal;
use tokio::time::sleep;

use crate::reload::{ROLLED_BACK, UNWORKABLE};
use crate::support::panel::{COLOUR, ILI9341, Panel, assert_same, decode, photo};
use crate::support::trace::field;
use crate::support::{Daemon, PrivateBus, TracePipe, eventually};

/// Every time that the supply came on it went off again, and never under a light that was on.
#[track_caller]
fn assert_powered_down(trace: &str) {
    let (mut power, mut light) = (None, None);
    for line in trace.lines() {
        power = field(line, "power").or(power);
        light = field(line, "backlight").or(light);
        assert!(light != Some("1") || power == Some("1"), "lit without a supply at {line}");
    }
    assert_eq!((power, light), (Some("0"), Some("0")), "the supply and the light at the end");
}

async fn stop_in_order(daemon: &mut Daemon) {
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert_powered_down(&daemon.trace());
    assert!(!daemon.log().contains("violation"));
}

#[tokio::test]
async fn a_stop_just_after_a_reload_powers_down_in_order() {
    for delay in [0, 1, 2, 3, 5, 7, 10, 20] {
        let mut daemon = Daemon::start_tracing(COLOUR).await;
        // A frame on the bus makes the old panel slow to stop.
        daemon.put(&photo(COLOUR.screen_size())).await;
        daemon.begin_reload(&Panel { interface: "8080-8", ..COLOUR }.config());
        sleep(Duration::from_millis(delay)).await;
        stop_in_order(&mut daemon).await;
    }
}

#[tokio::test]
async fn a_stop_while_the_new_panel_starts_powers_it_down_and_saves_none_of_its_settings() {
    let bus = Rc::new(PrivateBus::start());
    let path = bus.file("trace.pipe");
    let mut pipe = TracePipe::create(&path);
    let daemon = Daemon::spawn(bus, None, ILI9341, &["--trace", path.to_str().unwrap()]).await;
    let mut daemon = pipe.reading(daemon.running()).await;
    pipe.read_until("the light", |trace| trace.contains("backlight=1")).await;

    let (start, long_list) = (pipe.text.len(), "'00', ".repeat(10_000));
    let edits = format!("init = [{long_list}]\n[backlight]\nbrightness = 7");
    daemon.begin_reload(&(ILI9341.config() + &edits));
    pipe.read_until("the set-up", |trace| trace.len() > start + 40_000).await;
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 100);
    daemon.signal(Signal::TERM);
    // The reply shows that the daemon has been round its loop since the signal.
    assert_eq!(daemon.display.state().await.unwrap(), "starting");
    pipe.read_to_end().await;

    assert_eq!(daemon.exit().await.code(), Some(0));
    assert_powered_down(&pipe.text);
    assert!(!daemon.file("backlight.toml").exists());
}

#[tokio::test]
async fn a_configuration_that_never_ends_holds_up_neither_clients_nor_a_stop() {
    let mut daemon = Daemon::start_tracing(ILI9341).await;
    let file = daemon.file("paneld.toml");
    fs::remove_file(&file).unwrap();
    mkfifoat(CWD, &file, Mode::RWXU).unwrap();
    daemon.signal(Signal::HUP);
    let write = async || open(&file, OFlags::WRONLY | OFlags::NONBLOCK, Mode::empty()).ok();
    let _silent_writer = eventually("the daemon to read", write).await;

    daemon.display.sync().await.unwrap();
    stop_in_order(&mut daemon).await;
}

/// A daemon, and what it must still have whatever the reloads do.
struct Run {
    daemon: Daemon,
    random: Rng,
    configured: Panel,
    rotation: u32,
    picture: RgbImage,
    brightness: u32,
    /// Of the emulated plate. Another one restarts the devices.
    plate_seed: u32,
}

impl Run {
    async fn start(configured: Panel, seed: u64) -> Self {
        let daemon = Daemon::start_tracing(configured).await;
        let picture = photo(Panel { rotation: 90, ..configured }.screen_size());
        daemon.display.set_rotation(90).await.unwrap();
        daemon.put(&picture).await;
        daemon.backlight.set_brightness(60).await.unwrap();
        let random = Rng::with_seed(seed);
        Self { daemon, random, configured, rotation: 90, picture, brightness: 60, plate_seed: 0 }
    }

    fn shown(&self) -> Panel {
        Panel { rotation: self.rotation, ..self.configured }
    }

    async fn pause(&mut self) {
        let longest = 1 << self.random.u32(8..17);
        sleep(Duration::from_micros(self.random.u64(..longest))).await;
    }

    fn begin_reload(&mut self) {
        let kind = self.random.u32(..5);
        self.plate_seed += u32::from(kind == 2 || kind == 3);
        let (dim_to, seed) = (self.random.u32(1..=100), self.plate_seed);
        let edits = format!("[backlight]\ndim_to = {dim_to}\n[simulation]\nseed = {seed}");
        let good = self.configured.config() + &edits;
        self.daemon.begin_reload(match kind {
            0 => "[panel",
            1 => UNWORKABLE,
            _ => &good,
        });
    }

    async fn draw(&mut self) {
        let x = self.random.u32(..self.picture.width());
        let y = self.random.u32(..self.picture.height());
        let colour = [(); 3].map(|()| self.random.u8(..));
        let name = format!("#{:02x}{:02x}{:02x}", colour[0], colour[1], colour[2]);
        self.daemon.canvas.fill_rect(x as i32, y as i32, 60, 40, &name).await.unwrap();
        let patch = RgbImage::from_pixel(60, 40, colour.into());
        imageops::replace(&mut self.picture, &patch, x.into(), y.into());
    }

    async fn step(&mut self) {
        match self.random.u32(..10) {
            0..4 => self.begin_reload(),
            4..8 => self.draw().await,
            8 => {
                self.brightness = self.random.u32(10..=90);
                self.daemon.backlight.set_brightness(self.brightness).await.unwrap();
            }
            _ => {
                self.rotation = 360 - self.rotation;
                self.daemon.display.set_rotation(self.rotation).await.unwrap();
            }
        }
        self.pause().await;
        assert_eq!(self.daemon.display.rotation().await.unwrap(), self.rotation);
        assert_eq!(self.daemon.backlight.brightness().await.unwrap(), self.brightness);
        assert_same(&self.daemon.screenshot().await, &self.picture);
    }

    /// Returns the log.
    async fn finish(mut self, calibration: &str) -> String {
        eventually("the picture", async || {
            self.daemon.display.sync().await.ok()?;
            self.shown().shows(&self.daemon.glass().await, &self.picture).then_some(())
        })
        .await;
        self.begin_reload();
        self.pause().await;
        stop_in_order(&mut self.daemon).await;

        let saved = |name| fs::read_to_string(self.daemon.file(name)).unwrap();
        let brightness = format!("version = 1\nbrightness = {}\n", self.brightness);
        assert_eq!(saved("backlight.toml"), brightness);
        assert_eq!(saved("calibration.toml"), calibration);

        fs::write(self.daemon.file("paneld.toml"), self.configured.config()).unwrap();
        let replay = self.daemon.replay(self.daemon.trace().as_bytes());
        assert!(replay.stderr.contains("switched off"), "{}", replay.stderr);
        self.shown().assert_shows(&decode(&replay.stdout), &self.picture);
        self.daemon.log()
    }
}

/// A seed fixes the steps and the pauses. Where they fall in the daemon's work varies.
#[tokio::test]
async fn seeded_reloads_drawing_and_a_stop_lose_nothing_and_end_powered_down() {
    let mut logs = String::new();
    for seed in 0..16 {
        eprintln!("seed {seed}");
        let mut run = Run::start(if seed % 4 == 0 { COLOUR } else { ILI9341 }, seed).await;
        let corners = [(300., 3800., 9., 9.), (300., 300., 9., 230.), (3800., 3800., 310., 9.)];
        run.daemon.touch.calibrate(&corners).await.unwrap();
        let calibration = fs::read_to_string(run.daemon.file("calibration.toml")).unwrap();
        for _ in 0..run.random.u32(5..25) {
            run.step().await;
        }
        logs += &run.finish(&calibration).await;
    }
    for outcome in ["applied the new settings", "keeping the old settings", ROLLED_BACK] {
        assert!(logs.contains(outcome), "no reload ended in {outcome:?}");
    }
}
