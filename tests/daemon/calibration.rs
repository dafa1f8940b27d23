//! `panelctl calibrate`, with a simulated finger that presses the crosses on the glass.

use std::fs;

use rustix::process::Signal;

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, ROTATIONS, photo};
use crate::support::{Background, Daemon, Finger, Outcome, PrivateBus, eventually};
use crate::touch::{assert_tap_lands, on_the_glass};

const FILE: &str = "calibration.toml";
/// Uncalibrated, this plate puts no corner in its place.
const MISWIRED: &str = "[simulation]\nplate_swap_xy = true\nplate_mirror_x = true\n";

/// Waits for the next target, checks that its cross is on the glass, and returns where.
async fn next_target(run: &mut Background, daemon: &Daemon, panel: Panel) -> (u32, u32) {
    let line = run.line().await;
    let (x, y) = line.split_once(" at ").and_then(|(_, at)| at.split_once(", ")).expect(&line);
    let (x, y) = on_the_glass((x.parse().unwrap(), y.parse().unwrap()), panel);
    let glass = daemon.glass().await;
    for (column, row) in (y - 2..=y + 2).flat_map(|row| (x - 2..=x + 2).map(move |c| (c, row))) {
        assert_eq!(glass[(column, row)][0] > 127, column == x || row == y, "{line}");
    }
    (x, y)
}

/// The press on the last target is `slip` pixels off.
async fn calibrate_with_slip(daemon: &Daemon, panel: Panel, slip: u32) -> Outcome {
    let others = connections(daemon).await;
    let mut run = Background::panelctl(&daemon.bus, &["calibrate"]);
    for slip in [0, 0, 0, 0, slip] {
        let (x, y) = next_target(&mut run, daemon, panel).await;
        daemon.simulator.press(x + slip, y).await.unwrap();
        assert!(run.line().await.ends_with("lift"));
        daemon.simulator.release().await.unwrap();
    }
    let outcome = run.outcome().await;
    assert_eq!(daemon.simulator.touch_events().await.unwrap(), [], "a press was not withheld");
    wait_for_clients_to_leave(daemon, others).await;
    outcome
}

async fn calibrate(daemon: &Daemon, panel: Panel) {
    let output = calibrate_with_slip(daemon, panel, 0).await.text();
    let error = output.split_once("worst target is ").and_then(|(_, rest)| rest.split_once(' '));
    assert!(error.expect(&output).0.parse::<f64>().unwrap() < 1.0, "{output}");
    assert!(daemon.touch.calibrated().await.unwrap());
}

async fn connections(daemon: &Daemon) -> usize {
    let bus = zbus::fdo::DBusProxy::new(daemon.connection()).await.unwrap();
    bus.list_names().await.unwrap().iter().filter(|name| name.starts_with(':')).count()
}

/// Returns once the bus has told the daemon that no more than `others` are left.
async fn wait_for_clients_to_leave(daemon: &Daemon, others: usize) {
    eventually("panelctl to leave", async || (connections(daemon).await <= others).then_some(()))
        .await;
    daemon.display.sync().await.unwrap();
}

async fn assert_accurate(daemon: &Daemon, panel: Panel) {
    let (width, height) = panel.screen_size();
    for pixel in [(20, 30), (width - 3, 2), (2, height - 3), (width - 20, height - 10)] {
        assert_tap_lands(daemon, panel, pixel).await;
    }
}

/// Each calibration is checked in the next rotation too, and is then made again on top.
async fn calibrate_in_every_rotation(swap: bool, mirror_x: bool, mirror_y: bool) {
    let plate = format!(
        "[simulation]\nplate_swap_xy = {swap}\nplate_mirror_x = {mirror_x}\n\
         plate_mirror_y = {mirror_y}\nplate_skew = 2\nplate_noise = 4\nplate_chatter = '12ms'\n"
    );
    let daemon = Daemon::start_with(MONO, &plate, &[]).await;
    for rotation in ROTATIONS {
        let panel = Panel { rotation, ..MONO };
        calibrate(&daemon, panel).await;
        assert_accurate(&daemon, panel).await;
        let turned = Panel { rotation: (rotation + 90) % 360, ..MONO };
        daemon.display.set_rotation(turned.rotation).await.unwrap();
        assert_accurate(&daemon, turned).await;
    }
}

#[tokio::test]
async fn every_wiring_calibrates_to_two_pixels_in_every_rotation_without_drift() {
    let mirrorings = async |swap| {
        tokio::join!(
            calibrate_in_every_rotation(swap, false, false),
            calibrate_in_every_rotation(swap, false, true),
            calibrate_in_every_rotation(swap, true, false),
            calibrate_in_every_rotation(swap, true, true),
        )
    };
    mirrorings(false).await;
    mirrorings(true).await;
}

#[tokio::test]
async fn a_calibration_survives_a_bad_run_a_restart_and_a_new_rotation_until_reset() {
    let daemon = Daemon::start_with(COLOUR, MISWIRED, &[]).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    calibrate(&daemon, COLOUR).await;
    let saved = fs::read(daemon.file(FILE)).unwrap();

    calibrate_with_slip(&daemon, COLOUR, 60)
        .await
        .assert_fails(1, "unchanged, because the presses");
    assert_eq!(fs::read(daemon.file(FILE)).unwrap(), saved);
    assert_accurate(&daemon, COLOUR).await;
    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);

    let turned = Panel { rotation: 270, ..COLOUR };
    fs::write(daemon.file("paneld.toml"), turned.config() + MISWIRED).unwrap();
    let daemon = daemon.restart().await;
    assert_accurate(&daemon, turned).await;

    daemon.bus.panelctl(&["calibrate", "--reset"]).bytes();
    assert!(!daemon.touch.calibrated().await.unwrap());
    assert!(!daemon.restart().await.touch.calibrated().await.unwrap());
}

#[tokio::test]
async fn the_crosses_stand_clear_on_the_smallest_screen() {
    for rotation in [0, 90] {
        let panel = Panel { model: "ssd1306-128x32", format: "mono", rotation, ..ILI9341 };
        let daemon = Daemon::start(panel).await;
        calibrate(&daemon, panel).await;
        assert_accurate(&daemon, panel).await;
    }
}

#[tokio::test]
async fn a_corrupt_file_is_kept_and_the_configured_ranges_apply() {
    let mut daemon = Daemon::start(MONO).await;
    for content in ["version = 1\nx = [0.1, ", "version = 1\n", "version = 99\n"] {
        fs::write(daemon.file(FILE), content).unwrap();
        daemon = daemon.restart().await;
        assert!(!daemon.touch.calibrated().await.unwrap());
        assert_tap_lands(&daemon, MONO, (20, 30)).await;
        assert_eq!(fs::read_to_string(daemon.file(FILE)).unwrap(), content);
    }
    assert_eq!(daemon.log().matches(FILE).count(), 3);
}

#[tokio::test]
async fn touches_are_withheld_until_the_client_is_killed() {
    let daemon = Daemon::start(MONO).await;
    let finger = Finger::new(&daemon).await;
    let others = connections(&daemon).await;
    let mut run = Background::panelctl(&daemon.bus, &["calibrate"]);
    run.line().await;
    finger.rest_on((100, 100)).await;
    finger.lift().await;
    assert_eq!(daemon.simulator.touch_events().await.unwrap(), []);

    run.stop(Signal::KILL).await;
    wait_for_clients_to_leave(&daemon, others).await;
    assert_tap_lands(&daemon, MONO, (20, 30)).await;
}

#[tokio::test]
async fn an_interruption_or_a_timeout_puts_the_picture_back() {
    let daemon = Daemon::start(MONO).await;
    let picture = photo(MONO.screen_size());
    daemon.put(&picture).await;
    let mut run = Background::panelctl(&daemon.bus, &["calibrate"]);
    next_target(&mut run, &daemon, MONO).await;
    run.stop(Signal::INT).await;
    eventually("the picture", async || (daemon.screenshot().await == picture).then_some(())).await;

    let outcome = daemon.bus.panelctl(&["calibrate", "--timeout", "50ms"]);
    outcome.assert_fails(1, "no steady press on target 1 of 5 within 50ms");
    MONO.assert_shows(&daemon.glass().await, &picture);
    assert!(!daemon.touch.calibrated().await.unwrap());
}

fn import(daemon: &Daemon, file: &str, flags: &[&str]) -> Outcome {
    let arguments = [&["calibrate", "--import", "-"], flags].concat();
    daemon.bus.panelctl_with_input(&arguments, file.as_bytes())
}

#[tokio::test]
async fn a_pointercal_is_imported_in_each_of_its_forms() {
    // Raw X falls from 3900 to 200 across 320 pixels, and raw Y rises from 200 to 3900 down 240.
    let matrix = "-5668 0 22072348 0 4251 -882965 65536";
    let daemon = Daemon::start_with(MONO, "[simulation]\nplate_mirror_x = true\n", &[]).await;
    for (rotation, file, flags) in [
        (0, format!("{matrix}\n"), &[][..]),
        (0, format!("{matrix} 320 240\r\n"), &[]),
        (0, "-11336 0 44177464 0 8502 -1733162 65536 640 480 0".to_owned(), &[]),
        (0, "0 -5668 22072348 4251 0 -882965 65536".to_owned(), &["--swap-xy"]),
        (90, format!("{matrix} 320 240 1"), &[]),
        (180, format!("{matrix} 320 240 2"), &[]),
        (270, format!("{matrix} 320 240 3"), &[]),
    ] {
        daemon.touch.reset_calibration().await.unwrap();
        daemon.display.set_rotation(rotation).await.unwrap();
        import(&daemon, &file, flags).bytes();
        assert_accurate(&daemon, Panel { rotation, ..MONO }).await;
    }
}

#[tokio::test]
async fn a_sellers_xorg_calibration_equals_its_ranges() {
    let config = "panel.model = 'waveshare-3.5a'";
    let daemon = Daemon::spawn_with(PrivateBus::start().into(), None, config, &[]).await;
    let daemon = daemon.running().await;
    let file = "Option \"Calibration\" \"3932 300 294 3801\"\nOption \"SwapAxes\" \"1\"\n";
    for (file, flags) in [(file, &[][..]), ("3932 300 294 3801", &["--swap-xy"])] {
        daemon.touch.reset_calibration().await.unwrap();
        import(&daemon, file, flags).bytes();
        let saved: toml::Table = fs::read_to_string(daemon.file(FILE)).unwrap().parse().unwrap();
        for (row, axis, [start, end]) in
            [("across", 0, [3801.0, 294.0]), ("down", 1, [3932.0, 300.0])]
        {
            let row: [f64; 3] = saved[row].clone().try_into().unwrap();
            let range = [0.0, 1.0].map(|edge| ((edge - row[2]) / row[axis]).round());
            assert_eq!(range, [start, end]);
            assert!(row[1 - axis].abs() < 1e-12, "{row:?}");
        }
    }
}

#[tokio::test]
async fn a_bad_pointercal_is_explained_and_changes_nothing() {
    let daemon = Daemon::start(MONO).await;
    for (file, message) in [
        ("", "7, 9 or 10 numbers, not 0"),
        ("1 0 0 0 1 0 12 320", "7, 9 or 10 numbers, not 8"),
        ("1.5 0 0 0 1 0 12", "\"1.5\" is no integer"),
        ("\x1b[2J", r#""\u{1b}[2J" is no integer"#),
        ("1 0 0 0 1 0 0", "the divisor, is 0"),
        ("1 0 0 0 1 0 12 -320 240", "-320x240 is not the size"),
        ("1 0 0 0 1 0 12 320 240 4", "0 to 3, not 4"),
        ("1 0 0 0 1 0 12 240 320", "for a screen of 240x320, but this one is 320x240"),
        ("1 1 0 2 2 0 12", "on one line"),
        ("1 0 0 0 1 0 65536", "another panel"),
        ("0 65536 0 -65536 0 15728640 65536", "for a controller that reports pixels"),
        ("2500 2600 200 3900", "too little of the readings"),
    ] {
        import(&daemon, file, &[]).assert_fails(1, message);
    }
    daemon.bus.panelctl(&["calibrate", "--import", "absent"]).assert_fails(1, "cannot read absent");
    assert!(!daemon.touch.calibrated().await.unwrap());
}
