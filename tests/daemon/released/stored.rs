//! Files that the release wrote.

use std::fs;

use rustix::process::Signal;

use super::frozen;
use crate::support::panel::{COLOUR, MONO, Panel, assert_same, decode};
use crate::support::{Daemon, PrivateBus};
use crate::touch::assert_tap_lands;

#[tokio::test]
async fn the_saved_brightness_and_calibration_take_effect() {
    // The plate that was calibrated. Without the file, no tap lands in its place.
    let plate = "[simulation]\nplate_swap_xy = true\nplate_mirror_x = true\n";
    let mut daemon = Daemon::start_with(COLOUR, plate, &[]).await;
    daemon.stop(Signal::TERM).await;
    for file in fs::read_dir(frozen("state")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), daemon.file(file.file_name().to_str().unwrap())).unwrap();
    }
    daemon.respawn_under(&[], &[]);
    let daemon = daemon.running().await;

    assert_eq!(daemon.backlight.brightness().await.unwrap(), 37);
    assert!(daemon.touch.calibrated().await.unwrap());
    for pixel in [(20, 30), (220, 60), (40, 380)] {
        assert_tap_lands(&daemon, COLOUR, pixel).await;
    }
}

#[tokio::test]
async fn the_saved_picture_comes_back_in_both_its_rotations() {
    let oled = Panel { model: "ssd1306", interface: "spi", ..MONO };
    let mut daemon = Daemon::start_with(oled, "", &["--runtime-dir", "."]).await;
    daemon.stop(Signal::TERM).await;
    fs::copy(frozen("picture/screen"), daemon.file("screen")).unwrap();
    daemon.respawn_under(&[], &[]);
    let daemon = daemon.running().await;

    let expected = |name| decode(&fs::read(frozen(name)).unwrap());
    assert_same(&daemon.screenshot().await, &expected("picture/90.png"));
    daemon.display.set_rotation(0).await.unwrap();
    assert_same(&daemon.screenshot().await, &expected("picture/0.png"));
}

#[test]
fn each_trace_replays_to_its_picture() {
    let bus = PrivateBus::start();
    for name in ["ssd1306", "st7735", "mi0320qt-1"] {
        let [config, trace, glass] =
            ["toml", "trace.gz", "png"].map(|kind| frozen(&format!("traces/{name}.{kind}")));
        let (config, trace) = (config.to_str().unwrap(), trace.to_str().unwrap());
        let outcome = bus.panelctl(&["replay", "--config", config, trace, "-o", "glass.png"]);
        // Violations would be on standard output.
        let printed = String::from_utf8_lossy(&outcome.stdout);
        assert_eq!((outcome.code, &*printed), (Some(0), ""), "{name}: {}", outcome.stderr);
        let [actual, expected] = [bus.file("glass.png"), glass].map(|it| fs::read(it).unwrap());
        assert_same(&decode(&actual), &decode(&expected));
    }
}
