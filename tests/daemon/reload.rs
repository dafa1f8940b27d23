//! A reload changes only what was edited, and one that is rolled back changes nothing.

use std::fs;

use image::{RgbImage, imageops};
use rustix::process::Signal;

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, assert_same, photo};
use crate::support::trace::{is_strobe, values};
use crate::support::{Daemon, Finger, eventually};
use crate::touch::{Events, assert_tap_lands};

const TRACE: &[&str] = &["--trace", "bus.trace"];
const TURNED: Panel = Panel { rotation: 90, ..COLOUR };

/// Valid, and new in size, rotation and brightness, but its driver refuses to start.
pub const UNWORKABLE: &str = "[panel]\nmodel = 'pt322435b'\nrotation = 270\ninit = ['01 00']\n\
                              [backlight]\nbrightness = 7\n";
pub const ROLLED_BACK: &str = "going back to the old settings";

/// A daemon that a client has turned, drawn on, dimmed to 60 and blanked.
async fn in_use() -> (Daemon, RgbImage) {
    let (daemon, picture) = (Daemon::start_tracing(COLOUR).await, photo(TURNED.screen_size()));
    daemon.display.set_rotation(90).await.unwrap();
    daemon.put(&picture).await;
    daemon.backlight.set_brightness(60).await.unwrap();
    daemon.backlight.blank().await.unwrap();
    (daemon, picture)
}

async fn assert_as_left(daemon: &Daemon, picture: &RgbImage) {
    TURNED.assert_shows(&daemon.synced_glass().await, picture);
    assert_same(&daemon.screenshot().await, picture);
    assert_eq!(daemon.display.rotation().await.unwrap(), 90);
    assert_eq!(daemon.backlight.idle().await.unwrap(), "off");
    assert_eq!(daemon.display.problems().await.unwrap(), [""; 0]);
    let trace = daemon.trace();
    let since_blanking = values(&trace, "backlight").concat();
    assert_eq!(since_blanking.trim_end_matches('0'), "01", "the light has been on again");
}

async fn assert_brightness_is_kept(mut daemon: Daemon, percent: u32) {
    daemon.backlight.wake().await.unwrap();
    assert_eq!(daemon.backlight.brightness().await.unwrap(), percent);
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    let saved = fs::read_to_string(daemon.file("backlight.toml")).unwrap();
    assert!(saved.contains(&format!("brightness = {percent}\n")), "{saved}");
}

#[tokio::test]
async fn an_edit_that_the_panel_does_not_hold_leaves_its_bus_alone() {
    let (daemon, picture) = in_use().await;
    let start = daemon.synced_trace().await.len();
    for edit in [
        "[backlight]\ndim_to = 5",
        "[backlight]\ndim_after = '1h'\noff_after = '2h'",
        "[backlight]\nfrequency_hz = 2000\nmin_duty = 5",
        "[touch]\nswap_xy = true\nx_range = [300, 3000]",
        "[touch]\nx_plate_ohms = 300",
        "splash = 'absent.png'\nsize_mm = [40, 70]",
    ] {
        daemon.reload(&(COLOUR.config() + edit)).await;
        assert_as_left(&daemon, &picture).await;
        assert!(!daemon.trace()[start..].lines().any(is_strobe), "{edit}");
    }
    assert_brightness_is_kept(daemon, 60).await;
}

#[tokio::test]
async fn an_edit_that_restarts_the_devices_keeps_what_clients_have_set() {
    let (daemon, picture) = in_use().await;
    for config in [
        Panel { interface: "8080-8", ..COLOUR }.config(),
        COLOUR.config() + "[touch]\ncontroller = 'tsc2007'",
        COLOUR.config() + "[backlight]\npwm = 1",
        COLOUR.config() + "[simulation]\nseed = 1",
    ] {
        let start = daemon.synced_trace().await.len();
        daemon.reload(&config).await;
        assert_as_left(&daemon, &picture).await;
        assert!(values(&daemon.trace()[start..], "power").starts_with(&["0"]), "{config}");
    }
    daemon.backlight.wake().await.unwrap();
    assert_tap_lands(&daemon, TURNED, (20, 30)).await;
    assert_brightness_is_kept(daemon, 60).await;
}

#[tokio::test]
async fn a_reload_that_is_rolled_back_changes_nothing() {
    let (daemon, picture) = in_use().await;
    // The second meets the old panel while that is starting again.
    daemon.reload_until(UNWORKABLE, ROLLED_BACK).await;
    daemon.reload_until(UNWORKABLE, ROLLED_BACK).await;
    assert_as_left(&daemon, &picture).await;
    assert_eq!(daemon.display.model().await.unwrap(), COLOUR.model);
    daemon.backlight.wake().await.unwrap();
    assert_tap_lands(&daemon, TURNED, (390, 30)).await;
    assert_brightness_is_kept(daemon, 60).await;
}

#[tokio::test]
async fn drawing_during_a_reload_that_is_rolled_back_is_kept() {
    let (daemon, mut picture) = in_use().await;
    daemon.begin_reload(UNWORKABLE);
    // Right of where the other panel would end.
    for (x, y) in (0..240).flat_map(|y| (320..400).map(move |x| (x, y))) {
        daemon.canvas.fill_rect(x as i32, y as i32, 1, 1, "white").await.unwrap();
        picture[(x, y)] = [255; 3].into();
        if daemon.log().contains(ROLLED_BACK) {
            break;
        }
    }
    daemon.logs(ROLLED_BACK).await;
    assert_as_left(&daemon, &picture).await;
}

#[tokio::test]
async fn an_edited_brightness_is_saved_but_wakes_nothing() {
    let (daemon, picture) = in_use().await;
    daemon.reload(&(COLOUR.config() + "[backlight]\nbrightness = 30")).await;
    assert_as_left(&daemon, &picture).await;
    assert_brightness_is_kept(daemon, 30).await;
}

#[tokio::test]
async fn edits_take_effect_without_a_reset() {
    let daemon = Daemon::start_tracing(ILI9341).await;
    let picture = photo(ILI9341.screen_size());
    daemon.put(&picture).await;
    let start = daemon.synced_trace().await.len();

    let dithered = Panel { dither: "ordered", ..ILI9341 };
    let fresh = Daemon::start(dithered).await;
    fresh.put(&picture).await;
    daemon.reload(&dithered.config()).await;
    assert_same(&daemon.synced_glass().await, &fresh.synced_glass().await);

    let turned = Panel { rotation: 180, ..ILI9341 };
    daemon.reload(&(turned.config() + "[backlight]\nfrequency_hz = 2000")).await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
    assert_tap_lands(&daemon, turned, (20, 30)).await;
    assert_eq!(values(&daemon.trace(), "period").last(), Some(&"500000"));

    daemon.reload(&(turned.config() + "[touch]\nx_plate_ohms = 300")).await;
    assert_tap_lands(&daemon, turned, (20, 30)).await;

    daemon.reload(&(turned.config() + "[touch]\nx_range = [3900, 200]")).await;
    let mut events = Events::default();
    daemon.simulator.press(20, 30).await.unwrap();
    events.until_touch_is(1, &daemon).await;
    events.assert_near((20, 289), turned);

    assert_eq!(values(&daemon.synced_trace().await[start..], "reset"), [""; 0]);
}

#[tokio::test]
async fn checks_begin_and_end_under_a_running_panel() {
    let daemon = Daemon::start_tracing(ILI9341).await;
    let start = daemon.synced_trace().await.len();
    daemon.reload(&ILI9341.config().replace("never", "20ms")).await;
    daemon.logs("each check reads it").await;
    assert_eq!(values(&daemon.synced_trace().await[start..], "reset"), [""; 0]);
    daemon.simulator.fault("reset").await.unwrap();
    let repairs = async || daemon.display.stats().await.unwrap()["repairs"];
    eventually("a repair", async || (repairs().await == 1).then_some(())).await;

    daemon.reload(&ILI9341.config()).await;
    daemon.put(&photo((8, 8))).await;
    let quiet = daemon.synced_trace().await.len();
    tokio::time::sleep(std::time::Duration::from_millis(200)).await;
    assert_eq!(&daemon.synced_trace().await[quiet..], "");
}

#[tokio::test]
async fn a_smaller_panel_gets_the_top_left_of_the_picture() {
    let (daemon, picture) = (Daemon::start(COLOUR).await, photo(COLOUR.screen_size()));
    daemon.put(&picture).await;
    daemon.reload(&ILI9341.config()).await;
    let kept = imageops::crop_imm(&picture, 0, 0, 240, 320).to_image();
    ILI9341.assert_shows(&daemon.synced_glass().await, &kept);
}

#[tokio::test]
async fn an_idle_screen_wakes_only_when_its_timer_is_taken_away() {
    let timers = "[backlight]\ndim_after = '50ms'\n";
    let daemon = Daemon::start_with(ILI9341, &format!("{timers}off_after = '100ms'"), TRACE).await;
    let idle = async || daemon.backlight.idle().await.unwrap();
    eventually("the timer", async || (idle().await == "off").then_some(())).await;
    for (edit, stage, percent) in [
        (format!("{timers}off_after = '1h'"), "off", 0),
        (timers.into(), "dimmed", 20),
        (format!("{timers}dim_to = 5"), "dimmed", 5),
        (String::new(), "awake", 100),
    ] {
        daemon.reload(&(ILI9341.config() + &edit)).await;
        assert_eq!(idle().await, stage, "{edit}");
        assert_eq!(daemon.backlight.brightness().await.unwrap(), percent, "{edit}");
    }
}

#[tokio::test]
async fn a_touch_and_a_fade_outlast_another_edit() {
    let daemon = Daemon::start_tracing(ILI9341).await;
    let finger = Finger::new(&daemon).await;
    daemon.backlight.fade_to(0, 3_600_000).await.unwrap();
    finger.rest_on((20, 30)).await;
    daemon.reload(&(ILI9341.config() + "[backlight]\ndim_to = 5")).await;
    finger.rest_on((20, 30)).await;

    let mut events = Events::default();
    events.until_touch_is(1, &daemon).await;
    assert_eq!(events.touches(), [1]);
    assert_eq!(values(&daemon.synced_trace().await, "backlight"), ["0", "1"]);
}

#[tokio::test]
async fn while_no_panel_runs_new_settings_wait_and_the_picture_is_kept() {
    const OLED: Panel = Panel { model: "ssd1306", interface: "i2c", ..MONO };
    const WAITING: &str = "once their panel runs";
    let at = |panel: Panel, address| format!("{}[wiring]\naddress = {address}\n", panel.config());
    let bus = std::rc::Rc::new(crate::support::PrivateBus::start());
    let daemon = Daemon::spawn_with(bus, None, &at(OLED, 0x27), &[]).await;
    daemon.logs("nothing answers").await;
    let picture = photo((128, 64));
    daemon.put(&picture).await;

    let still_wrong = at(Panel { rotation: 90, ..OLED }, 0x28) + "[backlight]\nbrightness = 7";
    fs::write(daemon.file("paneld.toml"), still_wrong).unwrap();
    daemon.signal(Signal::HUP);
    daemon.logs(WAITING).await;
    assert!(daemon.display.problems().await.unwrap()[0].contains("address 0x28"));
    assert_same(&daemon.screenshot().await, &picture);

    daemon.reload(&at(OLED, 0x3c)).await;
    OLED.assert_shows(&daemon.synced_glass().await, &picture);
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 100);
    assert!(!daemon.file("backlight.toml").exists());
}
