//! Ready-made boards, from `panelctl panels` and `setup` to a photo.

use std::fs;
use std::rc::Rc;

use rustix::process::Signal;

use crate::support::panel::{ILI9341, Panel, ROTATIONS, decode, photo};
use crate::support::{Daemon, PrivateBus, run};

/// The first word of each row of one of the tables that `panels` prints.
fn listed(bus: &PrivateBus, table: usize) -> Vec<String> {
    let text = bus.panelctl(&["panels"]).text();
    let rows = text.split("\n\n").nth(table).unwrap().lines().skip(1);
    rows.map(|row| row.split(' ').next().unwrap().into()).collect()
}

#[test]
fn panels_gives_size_bus_and_shop_name() {
    let bus = PrivateBus::start();
    let text = bus.panelctl(&["panels"]).text();
    let row = "waveshare-3.5a          480x320   spi      Waveshare 3.5inch RPi LCD (A)\n";
    assert!(text.contains(row), "{text}");
    assert_eq!((listed(&bus, 0).len(), listed(&bus, 1).len()), (46, 27));
}

#[test]
fn every_model_is_set_up_with_a_file_that_passes_the_check_on_hardware() {
    let bus = PrivateBus::start();
    for model in [listed(&bus, 0), listed(&bus, 1)].concat() {
        let file = bus.file(&format!("{model}/paneld.toml"));
        let steps = bus
            .panelctl(&["setup", &model, "--root", ".", "--config", file.to_str().unwrap()])
            .text();
        assert!(steps.contains("dtparam=") && steps.contains("test-card"), "{steps}");
        let mut check = bus.command(env!("CARGO_BIN_EXE_paneld"));
        let verdict = run(check.args(["--check", "--config"]).arg(file), b"").text();
        assert!(verdict.starts_with(&format!("The configuration is valid: {model} on")));
    }
}

#[test]
fn setup_takes_a_shop_name_and_replaces_a_file_only_when_asked() {
    let bus = PrivateBus::start();
    let setup = |words: &[&str]| {
        bus.panelctl(&[&["setup", "--root", ".", "--config", "my.toml"], words].concat())
    };
    let read = |name| fs::read_to_string(bus.file(name)).unwrap();
    setup(&["st7701"]).assert_fails(1, "`panelctl panels` lists them");
    assert!(!bus.file("my.toml").exists());

    assert!(setup(&["Waveshare", "3.5", "(A)"]).text().contains("dtparam=spi=on\n"));
    let first = read("my.toml");
    assert!(first.ends_with("[panel]\nmodel = \"waveshare-3.5a\"\n"), "{first}");
    setup(&["waveshare-3.5a"]).text();
    setup(&["pioled"]).assert_fails(1, "my.toml already exists, and is unchanged; add --force");
    assert_eq!(read("my.toml"), first);

    assert!(setup(&["pioled", "--force"]).text().contains("dtparam=i2c_arm=on\n"));
    assert!(read("my.toml").contains("\"pioled\""));
    assert_eq!(read("my.toml.old"), first);
}

#[tokio::test]
async fn every_board_shows_a_photo_exactly_in_four_rotations() {
    let boards = listed(&PrivateBus::start(), 0);
    for model in boards.into_iter().chain(["st7796", "hx8357d", "ssd1309"].map(Into::into)) {
        let config = format!("[panel]\nmodel = '{model}'\ndither = 'none'");
        let bus = Rc::new(PrivateBus::start());
        let daemon = Daemon::spawn_with(bus, None, &config, &[]).await.running().await;
        // Those are in photo.rs, with a daemon for each refresh.
        if daemon.display.stats().await.unwrap().contains_key("full_refreshes") {
            continue;
        }
        let is_mono = daemon.display.format().await.unwrap() == "mono";
        for rotation in ROTATIONS {
            daemon.display.set_rotation(rotation).await.unwrap();
            let picture = photo(daemon.size().await.unwrap());
            daemon.put(&picture).await;
            let panel =
                Panel { rotation, format: if is_mono { "mono" } else { "rgb565" }, ..ILI9341 };
            panel.assert_shows(&daemon.synced_glass().await, &picture);
        }
    }
}

#[tokio::test]
async fn a_board_whose_light_comes_on_by_itself_is_left_running_and_black() {
    for model in ["pitft-2.2", "pitft-2.8c", "mini-pitft-1.14", "waveshare-2.4"] {
        let (bus, config) = (Rc::new(PrivateBus::start()), format!("panel.model = '{model}'"));
        let flags = ["--trace", "bus.trace"];
        let mut daemon = Daemon::spawn_with(bus, None, &config, &flags).await.running().await;
        daemon.put(&photo(daemon.size().await.unwrap())).await;
        let drawn = daemon.synced_trace().await.len();
        assert!(daemon.stop(Signal::TERM).await.success());
        // Had the display gone off, this would be the last picture, which is the photo.
        let glass = decode(&daemon.replay(daemon.trace().as_bytes()).bytes());
        assert!(glass.iter().all(|&level| level == 0), "{model}");
        assert!(!daemon.trace()[drawn..].contains("tx=10\n"), "{model} was put to sleep");
    }
}
