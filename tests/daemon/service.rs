//! What systemd relies on: the check, the splash picture, readiness, the watchdog and reloading.

use std::fs;
use std::rc::Rc;

use image::ImageFormat;
use rustix::process::Signal;
use tokio::net::UnixDatagram;

use crate::support::panel::{COLOUR, MONO, Panel, encode, photo};
use crate::support::trace::values;
use crate::support::{Daemon, PrivateBus, eventually, run};

#[test]
fn the_check_gives_the_line_and_a_suggestion() {
    let bus = PrivateBus::start();
    let file = bus.file("my panel.toml");
    let check = |config: &str| {
        fs::write(&file, config).unwrap();
        let mut paneld = bus.command(env!("CARGO_BIN_EXE_paneld"));
        run(paneld.args(["--check", "--simulate", "--config"]).arg(&file), b"")
    };
    assert!(check(&MONO.config()).text().contains("valid: bg320240b1"));
    let misspelt = "my panel.toml:2:1: unknown key \"panel.modle\"; did you mean \"model\"?";
    check("[panel]\nmodle = 1").assert_fails(78, misspelt);
    check("[panel]\nmodel = 'bg320240b1'\nsplash = 'gone.png'").assert_fails(78, "gone.png");
}

#[tokio::test]
async fn the_splash_picture_is_the_first_frame_and_a_missing_one_stops_nothing() {
    let bus = Rc::new(PrivateBus::start());
    let (file, picture) = (bus.file("splash.png"), photo(COLOUR.screen_size()));
    let config = format!("{}splash = {file:?}\n", COLOUR.config());
    let without = Daemon::spawn_with(bus.clone(), Some("a"), &config, &[]).await.running().await;
    assert!(without.log().contains("panel.splash"));

    fs::write(&file, encode(&picture, ImageFormat::Png)).unwrap();
    let daemon = Daemon::spawn_with(bus, None, &config, &[]).await.running().await;
    COLOUR.assert_shows(&daemon.glass().await, &picture);

    let (turned, picture) = (Panel { rotation: 90, ..COLOUR }, photo((400, 240)));
    fs::write(&file, encode(&picture, ImageFormat::Png)).unwrap();
    fs::write(daemon.file("paneld.toml"), format!("{}splash = {file:?}", turned.config())).unwrap();
    daemon.signal(Signal::HUP);
    daemon.logs("400x240").await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
}

#[tokio::test]
async fn ready_comes_after_the_first_frame_and_the_watchdog_is_fed() {
    let bus = PrivateBus::start();
    let (socket, trace) = (bus.file("notify"), bus.file("bus.trace"));
    let manager = UnixDatagram::bind(&socket).unwrap();
    let hear = async |wanted: &str| {
        eventually(wanted, async || {
            let mut message = [0; 256];
            let length = manager.try_recv(&mut message).ok()?;
            message[..length].starts_with(wanted.as_bytes()).then_some(())
        })
        .await;
    };
    // The watchdog is only for the process that it names.
    let mut paneld = bus
        .command("sh")
        .args(["-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh", env!("CARGO_BIN_EXE_paneld")])
        .args(["--simulate", "--panel", MONO.model, "--bus", &bus.address, "--trace"])
        .arg(&trace)
        .env("NOTIFY_SOCKET", &socket)
        .env("WATCHDOG_USEC", "600000")
        .env("PANELD_LOG", "error")
        .spawn()
        .unwrap();
    hear("READY=1").await;
    let light = values(&fs::read_to_string(&trace).unwrap(), "backlight").concat();
    hear("WATCHDOG=1").await;
    hear("WATCHDOG=1").await;
    paneld.kill().and_then(|()| paneld.wait()).unwrap();
    assert_eq!(light, "01");
}

#[tokio::test]
async fn a_reload_keeps_the_picture_and_a_bad_one_keeps_the_settings() {
    let daemon = Daemon::start_tracing(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    let reload = async |config: &str, answer: &str| {
        fs::write(daemon.file("paneld.toml"), config).unwrap();
        daemon.signal(Signal::HUP);
        daemon.logs(answer).await;
    };

    let before = daemon.synced_trace().await;
    reload(&COLOUR.config(), "has not changed").await;
    reload("[panel]\nmodel = 3", "keeping the old settings: paneld.toml:2").await;
    assert!(daemon.synced_trace().await == before, "the panel was disturbed");

    let turned = Panel { rotation: 180, interface: "8080-18", format: "rgb666", ..COLOUR };
    reload(&turned.config(), "on 8080-18").await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
}
