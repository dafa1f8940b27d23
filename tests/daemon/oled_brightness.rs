//! An OLED takes `Backlight1` as contrast, and switches its display off when it is dark.

use std::rc::Rc;

use crate::support::panel::{MONO, Panel, RELATIVES, photo};
use crate::support::trace::{field, values};
use crate::support::{Daemon, PrivateBus, eventually};

const OLED: Panel = Panel { model: "pioled", interface: "i2c", ..MONO };
const TRACE: &[&str] = &["--trace", "bus.trace"];
/// As on hardware, with no line and no PWM.
const WIRING: &str = "[wiring]\naddress = 0x3c\n";

/// The commands that set the contrast, or switch the display.
fn light_commands(trace: &str) -> Vec<&str> {
    let commands = trace.lines().filter_map(|line| field(line, "tx")?.strip_prefix("00"));
    commands.filter(|it| it.starts_with("81") || matches!(*it, "ae" | "af")).collect()
}

#[tokio::test]
async fn brightness_is_contrast_and_dark_is_display_off() {
    let (daemon, picture) = (Daemon::start_with(OLED, WIRING, TRACE).await, photo((128, 32)));
    assert!(daemon.backlight.dimmable().await.unwrap());
    let start = daemon.synced_trace().await.len();
    for percent in [50, 1, 0] {
        daemon.backlight.set_brightness(percent).await.unwrap();
        daemon.display.sync().await.unwrap();
    }
    daemon.put(&picture).await;
    assert!(daemon.synced_glass().await.iter().all(|&level| level == 0));
    daemon.backlight.set_brightness(100).await.unwrap();
    OLED.assert_shows(&daemon.synced_glass().await, &picture);
    assert_eq!(light_commands(&daemon.trace()[start..]), ["8168", "8103", "ae", "81cf", "af"]);
}

#[tokio::test]
async fn idling_dims_and_then_switches_off_and_no_check_undoes_either() {
    let config = OLED.config().replace("\"never\"", "\"20ms\"") + WIRING;
    let config = config + "[backlight]\nbrightness = 50\ndim_to = 10\n";
    let daemon = Daemon::spawn_with(Rc::new(PrivateBus::start()), None, &config, TRACE).await;
    let daemon = daemon.running().await;
    daemon.reload(&format!("{config}dim_after = '100ms'")).await;
    let stayed_dim = async || light_commands(&daemon.trace()).ends_with(&["af", "8115", "af"]);
    eventually("a check while dimmed", async || stayed_dim().await.then_some(())).await;
    daemon.reload(&format!("{config}dim_after = '100ms'\noff_after = '200ms'")).await;
    let stayed_off = async || light_commands(&daemon.trace()).ends_with(&["ae", "8103", "ae"]);
    eventually("a check in the dark", async || stayed_off().await.then_some(())).await;

    let trace = daemon.trace();
    let sent = light_commands(&trace);
    let contrasts: Vec<_> = sent.iter().filter(|it| it.starts_with("81")).collect();
    assert!(contrasts.is_sorted_by(|earlier, later| earlier >= later), "{contrasts:?}");
    assert_eq!(sent[..5], ["ae", "81cf", "ae", "8168", "af"]);
    let mut switches: Vec<_> = sent.into_iter().filter(|it| it.starts_with('a')).collect();
    switches.dedup();
    assert_eq!(switches, ["ae", "af", "ae"]);
}

#[tokio::test]
async fn each_relative_has_its_own_commands_for_contrast() {
    for (model, keys, expected) in [
        ("ssd1351", "", "c1644060"),
        ("ssd1331", "", "81498228833f"),
        ("ssd1322", "", "c150"),
        ("ssd1327", "", "8140"),
        ("sh1107", "contrast = 200\n", "8164"),
        // An LCD keeps three quarters.
        ("st7567", "", "8133"),
        ("pcd8544", "", "21b820"),
    ] {
        let panel = *RELATIVES.iter().find(|it| it.model == model).unwrap();
        let daemon = Daemon::start_with(panel, keys, TRACE).await;
        let start = daemon.synced_trace().await.len();
        daemon.backlight.set_brightness(50).await.unwrap();
        assert_eq!(
            values(&daemon.synced_trace().await[start..], "tx").concat(),
            expected,
            "{model}"
        );
    }
}
