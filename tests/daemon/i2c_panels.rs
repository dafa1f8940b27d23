//! The OLEDs on I2C.

use std::rc::Rc;

use image::{Rgb, RgbImage};

use crate::support::panel::{MONO, Panel, photo};
use crate::support::trace::field;
use crate::support::{Daemon, PrivateBus, eventually};

const SSD1306: Panel = Panel { model: "ssd1306", interface: "i2c", ..MONO };
const SH1106: Panel = Panel { model: "sh1106", ..SSD1306 };

fn messages(trace: &str) -> Vec<&str> {
    let lines = trace.lines().filter(|line| line.contains(" i2c panel "));
    lines.map(|line| field(line, "tx").unwrap()).collect()
}

/// The messages that light these pixels of a black screen.
async fn messages_for(panel: Panel, lit: &[(u32, u32)]) -> Vec<String> {
    let daemon = Daemon::start_tracing(panel).await;
    let before = daemon.synced_trace().await.len();
    let screen = RgbImage::from_fn(128, 64, |x, y| Rgb([255 * u8::from(lit.contains(&(x, y))); 3]));
    daemon.put(&screen).await;
    panel.assert_shows(&daemon.synced_glass().await, &screen);
    messages(&daemon.trace()[before..]).into_iter().map(String::from).collect()
}

async fn problem(daemon: &Daemon) -> String {
    eventually("a problem", async || daemon.display.problems().await.ok()?.pop()).await
}

#[tokio::test]
async fn commands_open_with_00_and_pixels_with_40() {
    let ssd1306 = messages_for(SSD1306, &[(9, 10)]).await;
    assert_eq!(ssd1306, ["0021080f220101", "400004000000000000"]);
    let sh1106 = messages_for(SH1106, &[(9, 10)]).await;
    assert_eq!(sh1106, ["000a10b1", "400004000000000000"]);
}

/// A window costs as much as fifteen bytes here, and as five on SPI.
#[tokio::test]
async fn a_gap_is_sent_only_if_that_is_quicker_on_this_bus_than_another_window() {
    for (second, windows) in [(16, 1), (32, 2)] {
        let sent = messages_for(SSD1306, &[(0, 0), (second, 0)]).await;
        assert_eq!(sent.iter().filter(|it| it.starts_with("40")).count(), windows, "{sent:?}");
    }
}

#[tokio::test]
async fn a_module_at_another_address_is_a_wiring_fault() {
    let config = SSD1306.config() + "[wiring]\naddress = 0x27";
    let daemon = Daemon::spawn_with(Rc::new(PrivateBus::start()), None, &config, &[]).await;
    let expected = "panel: nothing answers at address 0x27 on /dev/i2c-1: check the wiring of \
                    SDA, SCL and the supply, and wiring.address";
    assert_eq!(problem(&daemon).await, expected);
}

#[tokio::test]
async fn a_module_that_is_plugged_in_again_gets_its_picture() {
    let daemon = Daemon::start_with(SH1106, "[wiring]\naddress = 0x3d", &[]).await;
    daemon.simulator.fault("unplug").await.unwrap();
    daemon.put(&photo((128, 64))).await;
    assert!(problem(&daemon).await.contains("nothing answers at address 0x3d"));
    daemon.simulator.fault("plug").await.unwrap();
    let daemon = daemon.running().await;
    SH1106.assert_shows(&daemon.synced_glass().await, &photo((128, 64)));
}

#[tokio::test]
async fn touch_on_the_same_bus_waits_5_ms_at_most() {
    let touch = "[touch]\ncontroller = 'tsc2007'";
    let trace = Daemon::start_with(SSD1306, touch, &["--trace", "bus.trace"]).await.trace();
    let longest = messages(&trace).iter().map(|hex| hex.len() / 2).max().unwrap();
    assert!(longest * 9 <= 400_000 / 200, "{longest}");
}
