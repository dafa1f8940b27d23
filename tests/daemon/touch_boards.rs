//! Touch on ready-made boards and from every kind of source, before any calibration.

use std::rc::Rc;

use futures_util::StreamExt;
use rustix::process::Signal;

use crate::support::panel::{ILI9341, Panel, ROTATIONS};
use crate::support::trace::field;
use crate::support::{Daemon, Inbox, PrivateBus, eventually};
use crate::touch::{Events, assert_tap_lands, on_the_glass};

const LARGE: Panel = Panel { model: "ili9486", ..ILI9341 };

/// The readings at the left and right edges, and at the top and bottom.
type Edges = [(f64, f64); 2];

const WAVESHARE: Edges = [(3801.0, 294.0), (3932.0, 300.0)];
const CLONES: Edges = [(3880.0, 268.0), (3936.0, 227.0)];
/// Each board with a bare module of its size, and the edges of its seller's calibration.
const BOARDS: [(&str, Panel, Edges); 13] = [
    ("waveshare-3.5a", LARGE, WAVESHARE),
    ("waveshare-3.5b", LARGE, WAVESHARE),
    ("waveshare-3.5b-v2", LARGE, WAVESHARE),
    ("waveshare-3.5c", LARGE, CLONES),
    ("waveshare-3.5g", LARGE, [(300.0, 3900.0), (300.0, 3800.0)]),
    ("mpi3501", LARGE, CLONES),
    ("mhs-3.5", LARGE, CLONES),
    ("waveshare-3.2b", ILI9341, [(219.0, 3984.0), (219.0, 3835.0)]),
    ("pitft-2.4", ILI9341, [(220.0, 3880.0), (130.0, 3775.0)]),
    ("pitft-2.4-v2", ILI9341, [(3900.0, 200.0), (3900.0, 200.0)]),
    ("pitft-2.8r", ILI9341, [(220.0, 3880.0), (130.0, 3775.0)]),
    ("pitft-2.8c", ILI9341, [(4096.0, 0.0), (4096.0, 0.0)]),
    ("pitft-3.5", LARGE, [(220.0, 3960.0), (115.0, 3850.0)]),
];

async fn start(config: &str, flags: &[&str]) -> Daemon {
    Daemon::spawn_with(Rc::new(PrivateBus::start()), None, config, flags).await.running().await
}

#[tokio::test]
async fn every_board_reads_as_its_seller_says_and_lands_in_four_rotations() {
    for (model, module, edges) in BOARDS {
        let daemon = start(&format!("panel.model = '{model}'"), &[]).await;
        let samples = Inbox::of(daemon.touch.receive_sample().await.unwrap().map(|signal| {
            let sample = signal.args().unwrap();
            sample.contact.then_some([sample.x, sample.y])
        }));
        daemon.touch.subscribe_raw(false).await.unwrap();
        for rotation in ROTATIONS {
            daemon.display.set_rotation(rotation).await.unwrap();
            assert_tap_lands(&daemon, Panel { rotation, ..module }, (10, 30)).await;
        }
        let all = samples.until("a sample", |all| all.iter().any(Option::is_some)).await;
        let (width, height) = module.glass_size();
        let shares = [10.5 / f64::from(width), 30.5 / f64::from(height)];
        let first = all.into_iter().flatten().next().unwrap();
        for ((reading, (start, end)), share) in first.into_iter().zip(edges).zip(shares) {
            let expected = start + share * (end - start);
            assert!((f64::from(reading) - expected).abs() <= 1.0, "{model}: {first:?}");
        }
        assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0], "{model}");
    }
}

#[tokio::test]
async fn every_source_lands_with_and_without_its_lines_and_can_be_replayed() {
    let panel = Panel { rotation: 270, ..ILI9341 };
    for (chip, keys) in [
        ("stmpe610", ""),
        ("stmpe610", "[wiring]\ndc = 4"),
        ("ft6x36", "[wiring]\ndc = 4"),
        ("ft6x36", "[wiring]\ndc = 4\npen = 5\ntouch_reset = 6"),
        ("cst816", ""),
        ("cst816", "[wiring]\ndc = 4\ntouch_reset = { line = 6, invert = true }"),
        ("evdev", "device = 'Goodix Capacitive TouchScreen'"),
    ] {
        let config = format!("{}[touch]\ncontroller = '{chip}'\n{keys}", panel.config());
        let mut daemon = start(&config, &["--trace", "bus.trace"]).await;
        for pixel in [(0, 0), (319, 200)] {
            assert_tap_lands(&daemon, panel, pixel).await;
        }
        assert_eq!(daemon.display.problems().await.unwrap(), [""; 0]);
        let trace = daemon.synced_trace().await;
        let whole_lines = &trace.as_bytes()[..=trace.rfind('\n').unwrap()];
        assert!(daemon.replay(whole_lines).bytes().starts_with(b"\x89PNG"));
        assert!(daemon.stop(Signal::TERM).await.success());
        assert!(!daemon.log().contains("violation"));
    }
}

#[tokio::test]
async fn a_kernel_touchscreen_gives_calibration_its_samples_while_a_finger_rests() {
    let keys = "[touch]\ncontroller = 'evdev'\ndevice = '/dev/input/event9'";
    let daemon = Daemon::start_with(ILI9341, keys, &[]).await;
    let finger = crate::support::Finger::new(&daemon).await;
    finger.rest_on(on_the_glass((20, 30), ILI9341)).await;
    finger.lift().await;
    let mut events = Events::default();
    events.until_touch_is(0, &daemon).await;
    assert_eq!(events.touches(), [1, 0]);
}

#[tokio::test]
async fn the_stmpe610s_light_obeys_and_outlasts_a_restart_of_touch() {
    let config = "panel.model = 'pitft-2.8r'\n";
    let daemon = start(config, &["--trace", "bus.trace"]).await;
    // The writes that reset the chip, raise GPIO2, release it and drive it.
    let writes = async || -> Vec<String> {
        let trace = daemon.synced_trace().await;
        let to_chip = trace.lines().filter(|line| line.contains(" spi touch mode=1 "));
        let sent = to_chip.filter_map(|line| field(line, "tx"));
        let mut sent: Vec<_> =
            sent.filter(|tx| ["0302", "1004", "1300", "1304"].contains(tx)).collect();
        sent.dedup();
        sent.into_iter().map(String::from).collect()
    };
    let become_ = async |expected: &[&str]| {
        eventually("the light", async || (writes().await == expected).then_some(())).await;
    };
    become_(&["0302", "1304", "1300"]).await;
    daemon.backlight.set_brightness(0).await.unwrap();
    become_(&["0302", "1304", "1300", "1304"]).await;

    let set_ups = || daemon.trace().matches("tx=41e2").count();
    daemon.reload(&format!("{config}touch.x_plate_ohms = 300")).await;
    eventually("touch to start again", async || (set_ups() == 2).then_some(())).await;
    daemon.backlight.set_brightness(100).await.unwrap();
    become_(&["0302", "1304", "1300", "1304", "1300"]).await;
    assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0]);
}

#[tokio::test]
async fn settings_that_leave_the_stmpe610s_pin_alone_do_not_keep_the_light_off() {
    const BOARD: &str = "panel.model = 'pitft-2.8r'\n";
    for new in [
        format!("{BOARD}wiring.backlight = 18"),
        format!("{BOARD}wiring.backlight = 'none'"),
        format!("{BOARD}touch.controller = 'none'"),
        format!("{BOARD}touch.controller = 'tsc2007'"),
        "panel.model = 'pitft-2.8c'".into(),
    ] {
        let daemon = start(BOARD, &["--trace", "bus.trace"]).await;
        let before = daemon.synced_trace().await.len();
        daemon.reload(&new).await;
        let trace = daemon.synced_trace().await;
        let to_chip = trace[before..].lines().filter(|line| line.contains(" spi touch mode=1 "));
        let sent = to_chip.filter_map(|line| field(line, "tx"));
        // The old settings drive the pin as they stop, and the chip still does after the reload.
        let directions: Vec<_> = sent.filter(|tx| tx.starts_with("13") || *tx == "0302").collect();
        assert_eq!(directions, ["1304", "1300"], "{new}");
        assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0], "{new}");
    }
    // After a restart, nothing is known of the last settings.
    let untouched = format!("{BOARD}touch.controller = 'none'");
    let daemon = start(&untouched, &["--trace", "bus.trace"]).await;
    assert!(daemon.synced_trace().await.contains("tx=930000"), "the pin was not looked at");
}

#[test]
fn boot_config_turns_on_the_bus_of_each_pitfts_touch() {
    let bus = PrivateBus::start();
    let lines = |model| bus.panelctl(&["boot-config", "--panel", model]).text();
    // Line 2 of the STMPE610 is not GPIO2, which I2C would have to give up.
    assert!(lines("pitft-3.5").contains("spi=on") && !lines("pitft-3.5").contains("i2c"));
    assert!(lines("pitft-2.8c").contains("dtparam=i2c_arm=on"));
}
