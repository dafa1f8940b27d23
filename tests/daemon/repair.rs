//! Health checks, and the manual reset.

use std::rc::Rc;

use crate::support::panel::{COLOUR, MONO, Panel, photo};
use crate::support::trace::values;
use crate::support::{Daemon, PrivateBus, eventually};

const SPI: Panel = Panel { model: "ili9341", interface: "spi", ..COLOUR };
const OLED: Panel = Panel { model: "ssd1306", interface: "spi", ..MONO };
const SLICES: u64 = 8;

async fn checked(panel: Panel, keys: &str) -> Daemon {
    let config = panel.config().replace("\"never\"", "\"40ms\"") + keys;
    let bus = Rc::new(PrivateBus::start());
    let daemon = Daemon::spawn_with(bus, None, &config, &["--trace", "bus.trace"]).await;
    let daemon = daemon.running().await;
    daemon.put(&photo(panel.screen_size())).await;
    daemon.display.sync().await.unwrap();
    daemon
}

/// With no drawing, each frame is one check's slice.
async fn wait_for_checks(daemon: &Daemon, count: u64) {
    let frames = async || daemon.display.stats().await.unwrap()["frames"];
    let wanted = frames().await + count;
    eventually("the checks", async || (frames().await >= wanted).then_some(())).await;
}

#[tokio::test]
async fn every_fault_is_repaired_within_eight_checks_and_a_healthy_panel_is_never_reset() {
    let panels = [
        (MONO, "blind_init = true"),
        (COLOUR, ""),
        (SPI, ""),
        (Panel { model: "st7789-135x240", ..SPI }, ""),
        (Panel { model: "st7735", ..SPI }, ""),
        (Panel { model: "ili9486", ..SPI }, ""),
        (Panel { model: "ili9488", format: "rgb666", ..SPI }, ""),
        (Panel { model: "gc9a01", ..SPI }, ""),
        (OLED, ""),
        (Panel { model: "sh1106", ..OLED }, ""),
    ];
    for (panel, keys) in panels {
        let daemon = checked(panel, keys).await;
        for fault in ["reset", "scramble", "bus-error"] {
            daemon.simulator.fault(fault).await.unwrap();
            // One check may have been under way.
            wait_for_checks(&daemon, SLICES + 1).await;
            let (glass, picture) = (daemon.glass().await, photo(panel.screen_size()));
            // Blind initialisation blanks the RA8835 for a moment.
            let lit = async || Some(daemon.glass().await).filter(|it| it.iter().any(|&v| v > 0));
            let glass = if keys.is_empty() { glass } else { eventually("a picture", lit).await };
            panel.assert_shows(&glass, &picture);
        }
        assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0], "{panel:?}");
        let trace = daemon.trace();
        assert_eq!(values(&trace, "backlight"), ["0", "1"], "{panel:?}");
        assert!(values(&trace, "reset").concat().matches("01").count() == 1, "{panel:?}");
    }
}

#[tokio::test]
async fn the_ra8835_is_not_blanked_unless_that_is_asked_for() {
    let daemon = checked(MONO, "").await;
    let start = daemon.synced_trace().await.len();
    wait_for_checks(&daemon, 3).await;
    let trace = daemon.trace();
    let mut lines = trace[start..].lines().map(|line| line.split_once(' ').unwrap_or_default().1);
    let mut commands = Vec::new();
    while lines.any(|event| event == "gpio dc=1") {
        let words = lines.by_ref().take_while(|&event| event != "gpio dc=0");
        commands.extend(words.filter_map(|event| event.strip_prefix("gpio data=0x")));
    }
    assert!(commands.contains(&"59"), "{commands:?}");
    assert!(!commands.contains(&"40") && !commands.contains(&"58"), "{commands:?}");
}

#[tokio::test]
async fn a_manual_reset_brings_back_the_picture() {
    for panel in [MONO, SPI] {
        let (daemon, picture) = (Daemon::start(panel).await, photo(panel.screen_size()));
        daemon.put(&picture).await;
        daemon.display.sync().await.unwrap();
        daemon.simulator.fault("reset").await.unwrap();
        daemon.bus.panelctl(&["reset"]).bytes();
        panel.assert_shows(&daemon.glass().await, &picture);
    }
}
