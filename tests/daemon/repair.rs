//! Health checks, lasting faults, and the manual reset.

use std::rc::Rc;

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, RELATIVES, photo};
use crate::support::trace::values;
use crate::support::{Daemon, PrivateBus, eventually, spi};

const OLED: Panel = Panel { model: "ssd1306", interface: "spi", ..MONO };
const READABLE: [Panel; 13] = [
    Panel { model: "hx8357d", ..ILI9341 },
    MONO,
    Panel { interface: "8080-8", ..MONO },
    COLOUR,
    Panel { interface: "8080-18", format: "rgb666", ..COLOUR },
    ILI9341,
    Panel { interface: "8080-8", ..ILI9341 },
    Panel { interface: "8080-16", ..ILI9341 },
    Panel { model: "st7789", ..ILI9341 },
    Panel { model: "st7789-135x240", ..ILI9341 },
    Panel { model: "st7735", ..ILI9341 },
    Panel { model: "ili9488", format: "rgb666", ..ILI9341 },
    Panel { model: "gc9a01", ..ILI9341 },
];
const WRITE_ONLY: [Panel; 7] = [
    Panel { model: "ili9486", ..ILI9341 },
    Panel { model: "st7789-no-cs", ..ILI9341 },
    OLED,
    Panel { model: "ssd1306-128x32", ..OLED },
    Panel { model: "sh1106", ..OLED },
    Panel { interface: "i2c", ..OLED },
    Panel { model: "sh1106", interface: "i2c", ..OLED },
];
const FAULTS: [&str; 4] = ["reset", "scramble", "flip", "bus-error"];
const SLICES: u64 = 8;
const NO_READ_BACK: &str = "[wiring]\nread_back = false\n";

async fn checked(panel: Panel, keys: &str) -> Daemon {
    let config = panel.config().replace("\"never\"", "\"20ms\"") + keys;
    let bus = Rc::new(PrivateBus::start());
    let daemon = Daemon::spawn_with(bus, None, &config, &["--trace", "bus.trace"]).await;
    let daemon = daemon.running().await;
    daemon.put(&photo(panel.screen_size())).await;
    daemon.display.sync().await.unwrap();
    daemon
}

async fn total(daemon: &Daemon, name: &str) -> u64 {
    daemon.display.stats().await.unwrap()[name]
}

/// With no drawing, each frame is one check's slice.
async fn wait_for_checks(daemon: &Daemon, count: u64) {
    let wanted = total(daemon, "frames").await + count;
    eventually("the checks", async || (total(daemon, "frames").await >= wanted).then_some(()))
        .await;
}

async fn assert_repairs(daemon: &Daemon, panel: Panel, fault: &str) {
    daemon.simulator.fault(fault).await.unwrap();
    // One check may have been under way.
    wait_for_checks(daemon, SLICES + 1).await;
    // Blind initialisation blanks the RA8835 for a moment.
    let lit = async || Some(daemon.glass().await).filter(|it| it.iter().any(|&value| value > 0));
    let glass = if panel.model == MONO.model {
        eventually("a picture", lit).await
    } else {
        daemon.glass().await
    };
    println!("{fault} on {panel:?}");
    panel.assert_shows(&glass, &photo(panel.screen_size()));
    assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0]);
}

/// How often the light has come on. Every start ends with that.
fn starts(daemon: &Daemon) -> usize {
    values(&daemon.trace(), "backlight").concat().matches("01").count()
}

fn assert_never_restarted(daemon: &Daemon) {
    let trace = daemon.trace();
    assert_eq!(values(&trace, "backlight"), ["0", "1"]);
    assert!(values(&trace, "reset").concat().matches("01").count() <= 2);
}

#[tokio::test]
async fn with_read_back_every_fault_is_repaired_and_only_a_reset_costs_a_restart() {
    for panel in READABLE {
        let daemon = checked(panel, "").await;
        for fault in &FAULTS[1..] {
            assert_repairs(&daemon, panel, fault).await;
        }
        assert_never_restarted(&daemon);
        assert_repairs(&daemon, panel, "reset").await;
        // A reset in the middle of a check may be mended by what that check goes on to write.
        assert_eq!(starts(&daemon) as u64, 1 + total(&daemon, "repairs").await);
        assert!(daemon.log().contains("the controller answers"));
    }
}

#[tokio::test]
async fn without_read_back_every_fault_is_repaired_within_eight_checks_and_nothing_is_reset() {
    for panel in READABLE.into_iter().chain(WRITE_ONLY).chain(RELATIVES) {
        let opt_in = if panel.model == MONO.model { "blind_init = true\n" } else { "" };
        let daemon = checked(panel, &format!("{opt_in}{NO_READ_BACK}")).await;
        for fault in FAULTS {
            assert_repairs(&daemon, panel, fault).await;
        }
        assert_never_restarted(&daemon);
        let is_read = |line: &str| {
            line.contains(" direction ") || line.contains(" spi panel ") && line.contains(" rx=")
        };
        assert!(!daemon.trace().lines().any(is_read));
        assert!(daemon.log().contains("a fault cannot be detected"));
    }
}

#[tokio::test]
async fn a_floating_read_line_causes_no_restart_and_the_repair_goes_on_blind() {
    for panel in [MONO, COLOUR, ILI9341] {
        for level in ["low", "high", "noise", "echo"] {
            let keys = format!("blind_init = true\n[simulation]\nread_line_floats = {level:?}");
            let daemon = checked(panel, &keys).await;
            assert_repairs(&daemon, panel, "reset").await;
            assert_never_restarted(&daemon);
            assert_eq!(daemon.log().matches("the controller does not answer").count(), 1);
        }
    }
}

#[tokio::test]
async fn a_healthy_dcs_panel_gets_its_window_at_each_check_and_is_never_switched_off() {
    let daemon = checked(ILI9341, "").await;
    let start = daemon.synced_trace().await.len();
    wait_for_checks(&daemon, 2 * SLICES + 2).await;
    let trace = daemon.trace();
    let first_read = trace[start..].find("tx=0a00 rx=009c").unwrap();
    let lines = trace[start + first_read..].split_once('\n').unwrap().1;
    let codes = spi::codes(&lines[..lines.rfind('\n').unwrap()]);
    let count = |code| codes.iter().filter(|&&sent| sent == code).count();
    assert!(count("2a") >= count("2c") && count("2c") >= 16, "{codes:?}");
    // VCOM stands for the registers that cannot be read.
    assert!((2..=count("2c") / 8 + 1).contains(&count("c5")), "{codes:?}");
    assert_eq!(["01", "10", "11", "28"].map(count), [0; 4]);
}

#[tokio::test]
async fn a_panel_that_cannot_be_read_is_woken_where_its_list_does_so() {
    let daemon = checked(Panel { model: "st7735", ..ILI9341 }, NO_READ_BACK).await;
    wait_for_checks(&daemon, 3).await;
    let trace = daemon.synced_trace().await;
    let mut codes = spi::codes(&trace[..trace.rfind('\n').unwrap()]);
    codes.retain(|code| ["11", "c0", "29"].contains(code));
    assert_eq!(codes[..9], ["11", "c0", "29"].repeat(3));
}

#[tokio::test]
async fn each_reset_is_counted_and_the_log_is_spared() {
    let daemon = checked(ILI9341, "").await;
    while total(&daemon, "repairs").await < 5 {
        assert_repairs(&daemon, ILI9341, "reset").await;
        assert!(total(&daemon, "frames").await < 1000, "the resets are mended blindly");
    }
    assert_eq!(starts(&daemon), 1 + 5);
    assert_eq!(daemon.log().matches("the controller has lost its settings").count(), 1);
}

#[tokio::test]
async fn the_ra8835_is_not_blanked_unless_that_is_asked_for_and_it_cannot_be_read() {
    for keys in [NO_READ_BACK, "blind_init = true"] {
        let daemon = checked(MONO, keys).await;
        let start = daemon.synced_trace().await.len();
        wait_for_checks(&daemon, 3).await;
        let trace = daemon.trace();
        let mut events = trace[start..].lines().map(|it| it.split_once(' ').unwrap_or_default().1);
        let mut commands = Vec::new();
        while events.any(|event| event == "gpio dc=1") {
            let words = events.by_ref().take_while(|&event| event != "gpio dc=0");
            commands.extend(words.filter_map(|event| event.strip_prefix("gpio data=0x")));
        }
        assert!(commands.contains(&"59"), "{commands:?}");
        assert!(!commands.contains(&"40") && !commands.contains(&"58"), "{commands:?}");
    }
}

#[tokio::test]
async fn a_controller_that_is_unplugged_is_no_longer_said_to_answer() {
    let daemon = checked(ILI9341, "").await;
    let says = async |words: &str| {
        let info = || daemon.bus.panelctl(&["info"]).text();
        eventually(words, async || info().contains(words).then_some(())).await;
    };
    says("the controller answers").await;
    daemon.simulator.fault("unplug").await.unwrap();
    says("the controller does not answer").await;
    daemon.simulator.fault("plug").await.unwrap();
    says("the controller answers").await;
}

#[tokio::test]
async fn a_lasting_fault_shows_in_the_state_is_logged_once_and_loses_no_drawing() {
    let scanned = Panel { model: "bf12120-01", interface: "drm", format: "rgb888", ..COLOUR };
    for panel in [MONO, COLOUR, ILI9341, OLED, scanned] {
        let daemon = Daemon::start_tracing(panel).await;
        daemon.simulator.fault("unplug").await.unwrap();
        daemon.canvas.clear("white").await.unwrap();
        let is_degraded = async || daemon.display.state().await.unwrap() == "degraded";
        eventually("the state", async || is_degraded().await.then_some(())).await;
        assert!(daemon.display.problems().await.unwrap()[0].contains("injected unplug fault"));

        let picture = photo(panel.screen_size());
        daemon.put(&picture).await;
        // Each try begins by claiming the supply's line.
        let tries = || values(&daemon.trace(), "power").len();
        let before = tries();
        eventually("more tries", async || (tries() >= before + 4).then_some(())).await;
        daemon.simulator.fault("plug").await.unwrap();

        let daemon = daemon.running().await;
        panel.assert_shows(&daemon.synced_glass().await, &picture);
        let log = daemon.log();
        let count = |level| log.matches(&format!("{level}: panel: ")).count();
        assert_eq!((log.matches("error: ").count(), count("warning")), (1, 1));
    }
}

#[tokio::test]
async fn a_manual_reset_brings_back_the_picture() {
    for panel in [MONO, ILI9341] {
        let (daemon, picture) = (Daemon::start(panel).await, photo(panel.screen_size()));
        daemon.put(&picture).await;
        daemon.display.sync().await.unwrap();
        daemon.simulator.fault("reset").await.unwrap();
        daemon.bus.panelctl(&["reset"]).bytes();
        panel.assert_shows(&daemon.glass().await, &picture);
    }
}
