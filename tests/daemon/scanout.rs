//! Panels that are fed with video: their picture, registers and power sequences.

use std::fs;
use std::ops::RangeBounds;
use std::rc::Rc;

use image::{Rgb, RgbImage, imageops};
use rustix::process::Signal;

use crate::support::panel::{COLOUR, Panel, ROTATIONS, photo};
use crate::support::trace::{duties, field, values};
use crate::support::{Daemon, Outcome, PrivateBus, run};

const PT: Panel = Panel { model: "pt322435b", interface: "drm", format: "rgb888", ..COLOUR };
const BF: Panel = Panel { model: "bf12120-01", ..PT };
const MI: Panel = Panel { model: "mi0320qt-1", format: "rgb666", ..PT };

/// The longest that the datasheets let a supply rise or fall, in milliseconds.
const RAMP: f64 = 10.0;

async fn start(config: &str) -> Daemon {
    let bus = Rc::new(PrivateBus::start());
    Daemon::spawn_with(bus, None, config, &["--trace", "bus.trace"]).await.running().await
}

fn bordered_photo(panel: Panel) -> RgbImage {
    let (width, height) = panel.screen_size();
    let mut picture = RgbImage::from_pixel(width, height, Rgb([255, 0, 255]));
    imageops::replace(&mut picture, &photo((width - 2, height - 2)), 1, 1);
    picture
}

/// Stops the daemon and returns its trace. The way down must break no rule either.
async fn finish(mut daemon: Daemon) -> String {
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert!(!daemon.log().contains("violation"));
    daemon.trace()
}

/// Shows a picture, and returns the trace of the daemon's whole life.
async fn life(panel: Panel, settings: &str) -> String {
    let daemon = start(&(panel.config() + settings)).await;
    let picture = bordered_photo(panel);
    daemon.put(&picture).await;
    panel.assert_shows(&daemon.synced_glass().await, &picture);
    finish(daemon).await
}

macro_rules! modes {
    ($($test:ident: $panel:ident, $format:literal;)+) => {$(
        #[tokio::test]
        async fn $test() {
            for rotation in ROTATIONS {
                life(Panel { format: $format, rotation, ..$panel }, "").await;
            }
        }
    )+};
}

modes! {
    pt322435b_rgb888: PT, "rgb888";
    pt322435b_rgb666: PT, "rgb666";
    pt322435b_rgb565: PT, "rgb565";
    bf12120_rgb888: BF, "rgb888";
    bf12120_rgb666: BF, "rgb666";
}

#[tokio::test]
async fn mi0320qt_rgb666() {
    for rotation in ROTATIONS {
        life(Panel { rotation, ..MI }, "").await;
    }
}

#[tokio::test]
async fn the_mi0320qts_port_registers_are_the_last_thing_before_the_video() {
    let trace = start(&MI.config()).await.synced_trace().await;
    let before = messages(trace.split_once("video on").unwrap().0);
    assert!(before.ends_with(&["7031", "7202", "7032", "7200"]), "{before:?}");
}

/// When a signal went on and when it went off, in milliseconds. It must do each exactly once.
#[track_caller]
fn pulse(trace: &str, signal: &str) -> (f64, f64) {
    let (mut is_on, mut edges) = (false, Vec::new());
    for line in trace.lines().filter(|line| !line.starts_with('#')) {
        let (time, event) = line.split_once(' ').unwrap();
        let level = match event.strip_prefix("video ") {
            Some(state) => (signal == "video").then_some(state == "on"),
            None => field(event, signal).map(|value| value != "0"),
        };
        if level == Some(!is_on) {
            is_on = !is_on;
            edges.push(time.parse::<f64>().unwrap() / 1e6);
        }
    }
    assert_eq!(edges.len(), 2, "the edges of {signal} in\n{trace}");
    (edges[0], edges[1])
}

/// When the daemon first drove the supply's line, in milliseconds.
fn supply_claimed(trace: &str) -> f64 {
    let line = trace.lines().find(|line| field(line, "power").is_some()).unwrap();
    line.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6
}

/// The times are the simulation's own, so the machine's speed does not shorten or stretch a wait.
#[track_caller]
fn assert_gap(name: &str, from: f64, to: f64, limits: impl RangeBounds<f64>) {
    let gap = ((to - from) * 1e6).round() / 1e6;
    assert!(limits.contains(&gap), "{name} is {gap} ms");
}

/// The bytes of each message to the panel.
fn messages(trace: &str) -> Vec<&str> {
    let to_panel = trace.lines().filter(|line| line.contains(" spi panel "));
    to_panel.filter_map(|line| field(line, "tx")).collect()
}

#[tokio::test]
async fn the_pt322435b_keeps_t1_to_t9() {
    let trace = life(PT, "").await;
    let [power, reset, video, light, pwm] =
        ["power", "reset", "video", "backlight", "duty"].map(|signal| pulse(&trace, signal));
    assert_gap("T8 + T9", supply_claimed(&trace), power.0, RAMP + 1000.0..);
    assert_gap("T1 + T2", power.0, reset.0, RAMP + 0.01..);
    assert_gap("T3", reset.0, video.0, 50.0..);
    assert_gap("T4", video.0, light.0.min(pwm.0), 200.0..);
    assert_gap("T5", light.1.max(pwm.1), video.1, 200.0..);
    assert_gap("T6", video.1, reset.1, 50.0..);
    assert_gap("T7", reset.1, power.1, 0.01..);
}

#[tokio::test]
async fn the_bf12120_keeps_tp1_to_tp11() {
    let trace = life(BF, "").await;
    let [power, video, supply, pwm, enable] =
        ["power", "video", "backlight_power", "duty", "backlight"].map(|it| pulse(&trace, it));
    assert_gap("TP10 + TP11", supply_claimed(&trace), power.0, RAMP + 1000.0..);
    assert_gap("TP1 + TP2", power.0, video.0, RAMP..=50.0);
    assert_gap("TP3", video.0, supply.0, 200.0..);
    assert_gap("TP4 + TP5", supply.0, pwm.0, RAMP + 10.0..);
    assert_gap("TP6", pwm.0, enable.0, 10.0..);
    assert_gap("EN off to PWM off", enable.1, pwm.1, 10.0..);
    assert_gap("PWM off to 12 V off", pwm.1, supply.1, 10.0..);
    assert_gap("TP7 + TP8", supply.1, video.1, RAMP + 200.0..);
    assert_gap("TP9", video.1, power.1, 0.0..=50.0);
    for strap in ["selb", "ud"].map(|strap| pulse(&trace, strap)) {
        assert!(power.0 < strap.0 && strap.0 <= video.0 && strap.1 <= power.1, "{trace}");
    }
}

#[tokio::test]
async fn the_bf12120s_pwm_stays_within_its_limits() {
    let daemon = start(&(BF.config() + "[backlight]\nfrequency_hz = 30000")).await;
    for percent in [1, 0, 50] {
        daemon.backlight.set_brightness(percent).await.unwrap();
    }
    let trace = finish(daemon).await;
    let lit: Vec<_> = duties(&trace).into_iter().filter(|&duty| duty > 0.0).collect();
    assert!(lit.len() == 3 && (0.1..0.101).contains(&lit[1]), "{lit:?}");
    assert!(values(&trace, "period").iter().all(|&period| period == "33334"));
    assert_eq!(values(&trace, "backlight"), ["0", "1", "0", "1", "0"]);

    let bus = PrivateBus::start();
    for (setting, cause) in [("frequency_hz = 99", "100 to 30000"), ("min_duty = 9", "10 to 50")] {
        let config = format!("{}[backlight]\n{setting}", BF.config());
        fs::write(bus.file("paneld.toml"), config).unwrap();
        paneld(&bus, &["--check"], &[]).assert_fails(78, cause);
    }
}

#[tokio::test]
async fn six_bits_are_dithered_unless_the_file_says_otherwise() {
    let daemon = start("[panel]\nmodel = 'bf12120-01'\nformat = 'rgb666'").await;
    daemon.canvas.clear("#404040").await.unwrap();
    let glass = daemon.synced_glass().await;
    let mut levels: Vec<_> = glass.pixels().map(|pixel| pixel[0] >> 2).collect();
    levels.sort_unstable();
    levels.dedup();
    assert_eq!(levels, [15, 16]);
    assert!(!values(&finish(daemon).await, "selb").contains(&"1"));
}

#[tokio::test]
async fn flips_mirror_the_glass() {
    for panel in [PT, BF] {
        let picture = bordered_photo(panel);
        for (key, mirrored) in [
            ("flip_x", imageops::flip_horizontal(&picture)),
            ("flip_y", imageops::flip_vertical(&picture)),
        ] {
            let daemon = start(&format!("{}[video]\n{key} = true", panel.config())).await;
            daemon.put(&picture).await;
            panel.assert_shows(&daemon.synced_glass().await, &mirrored);
        }
    }
}

#[tokio::test]
async fn the_hx8238_is_told_its_signal_contrast_and_brightness() {
    let usual = "700001 726300 700004 720447 70000a 724008 700016 729f80 700017 722212";
    assert_eq!(messages(&life(PT, "").await).join(" "), usual);
    for (signal, value) in [("serial-rgb", "48"), ("ccir656-640", "50"), ("ccir656-720", "58")] {
        let trace = life(PT, &format!("[video]\nsignal = {signal:?}")).await;
        assert_eq!(messages(&trace)[2..4], ["700004", &format!("7204{value}")]);
    }
    let settings = "init = ['1e 00 d2']\n[video]\ncontrast = 31\nbrightness = 5";
    let trace = finish(start(&(PT.config() + settings)).await).await;
    assert_eq!(messages(&trace)[4..6], ["70000a", "72051f"]);
    assert_eq!(messages(&trace)[10..], ["70001e", "7200d2"]);
}

#[tokio::test]
async fn tied_lines_and_an_unwired_register_interface_are_left_out() {
    assert_eq!(messages(&life(PT, "[wiring]\nreset = 21\nbacklight = 22").await), [""; 0]);
    life(BF, "[wiring]\npower = 26\nbacklight = 27").await;
    let wiring = "[wiring]\nbacklight = 27\nspi = '/dev/spidev0.0'";
    life(MI, &format!("spi_id = 1\n{wiring}")).await;
}

#[tokio::test]
async fn a_kernel_driver_keeps_the_supply_and_reset_to_itself() {
    let trace = life(PT, "[video]\nsequence = 'kernel'").await;
    assert!(values(&trace, "power").is_empty() && values(&trace, "reset").is_empty(), "{trace}");
    assert!(trace.find("video on").unwrap() < trace.find("spi panel").unwrap());
}

fn paneld(bus: &PrivateBus, flags: &[&str], environment: &[(&str, &str)]) -> Outcome {
    let mut command = bus.command(env!("CARGO_BIN_EXE_paneld"));
    command.args(["--simulate", "--config", "paneld.toml"]).args(flags);
    run(command.envs(environment.iter().copied()), b"")
}

#[test]
fn power_down_acts_only_after_a_crash_under_a_scan_out_panel() {
    let power_down = |panel: Option<Panel>, how, status| {
        let bus = PrivateBus::start();
        if let Some(panel) = panel {
            fs::write(bus.file("paneld.toml"), panel.config()).unwrap();
        }
        let ending = [("EXIT_CODE", how), ("EXIT_STATUS", status)];
        let outcome = paneld(&bus, &["--power-down", "--trace", "bus.trace"], &ending);
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        fs::read_to_string(bus.file("bus.trace")).ok()
    };
    assert_eq!(power_down(None, "killed", "KILL"), None);
    assert_eq!(power_down(Some(COLOUR), "killed", "KILL"), None);
    assert_eq!(power_down(Some(BF), "exited", "0"), None);

    for (panel, how, status, order) in [
        (BF, "killed", "KILL", ["backlight", "duty", "backlight_power", "power"]),
        (PT, "exited", "101", ["backlight", "duty", "reset", "power"]),
    ] {
        let trace = power_down(Some(panel), how, status).unwrap();
        let first = |key| trace.lines().position(|line| field(line, key) == Some("0")).unwrap();
        assert!(order.map(first).is_sorted_by(|a, b| a < b), "{trace}");
        assert!(!trace.lines().any(|line| line.contains(" gpio ") && line.contains("=1")));
    }
}
