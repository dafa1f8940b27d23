//! Dimming, blanking and waking.

use std::time::Duration;

use futures_util::StreamExt;
use rustix::process::Signal;
use zbus::fdo::PropertiesProxy;

use crate::support::panel::{COLOUR, ILI9341, MONO, photo};
use crate::support::trace::{duties, values};
use crate::support::{Background, Daemon, Finger, Inbox, eventually};
use crate::touch::assert_tap_lands;

const TRACE: &[&str] = &["--trace", "bus.trace"];

async fn becomes(daemon: &Daemon, idle: &str) {
    eventually(idle, async || (daemon.backlight.idle().await.unwrap() == idle).then_some(())).await;
}

async fn switch_becomes(daemon: &Daemon, level: &str) {
    eventually("the light's switch", async || {
        (values(&daemon.synced_trace().await, "backlight").last() == Some(&level)).then_some(())
    })
    .await;
}

#[tokio::test]
async fn an_idle_screen_dims_and_wakes_to_its_brightness() {
    let timers = "[backlight]\nbrightness = 100\ndim_after = '1s'\ndim_to = 50\n";
    let daemon = Daemon::start_with(MONO, timers, TRACE).await;
    let duty_becomes = async |duty: f64| {
        eventually("the duty", async || {
            let last = *duties(&daemon.synced_trace().await).last()?;
            ((last - duty).abs() < 0.001).then_some(())
        })
        .await;
    };
    becomes(&daemon, "dimmed").await;
    duty_becomes(0.22).await;
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 50);
    // A dimmed screen can be read, so its touch counts.
    assert_tap_lands(&daemon, MONO, (20, 30)).await;

    daemon.backlight.hold_awake().await.unwrap();
    duty_becomes(1.0).await;
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 100);
}

#[tokio::test]
async fn dimming_and_then_going_dark_are_signalled() {
    let timers = "[backlight]\ndim_after = '1s'\noff_after = '4s'\n";
    let daemon = Daemon::start_with(MONO, timers, TRACE).await;
    daemon.backlight.hold_awake().await.unwrap();
    let properties = PropertiesProxy::builder(daemon.connection())
        .destination("org.paneld.Display1")
        .path(paneld_client::OBJECT_PATH)
        .build()
        .await
        .unwrap();
    let signals = properties.receive_properties_changed().await.unwrap();
    let changes = Inbox::of(signals.map(|signal| format!("{:?}", signal.args().unwrap())));
    daemon.backlight.release_awake().await.unwrap();

    let position = |all: &[String], value: &str| all.iter().position(|it| it.contains(value));
    for value in ["\"dimmed\"", "U32(20)", "\"off\"", "U32(0)"] {
        changes.until(value, |all| position(all, value).is_some()).await;
    }
    assert!(position(&changes.all(), "\"dimmed\"") < position(&changes.all(), "\"off\""));
    switch_becomes(&daemon, "0").await;
}

#[tokio::test]
async fn a_hold_keeps_the_screen_awake_and_ends_with_its_client() {
    let daemon = Daemon::start_with(MONO, "[backlight]\noff_after = '1s'\n", &[]).await;
    let mut hold = Background::panelctl(&daemon.bus, &["backlight", "hold"]);
    hold.line().await;
    // Another client's release is not this one's.
    daemon.backlight.hold_awake().await.unwrap();
    daemon.backlight.release_awake().await.unwrap();
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert_eq!(daemon.backlight.idle().await.unwrap(), "awake");
    hold.stop(Signal::KILL).await;
    becomes(&daemon, "off").await;
}

#[tokio::test]
async fn hold_reports_a_daemon_that_has_gone() {
    let mut daemon = Daemon::start(MONO).await;
    let mut hold = Background::panelctl(&daemon.bus, &["backlight", "hold"]);
    hold.line().await;
    daemon.stop(Signal::TERM).await;
    hold.outcome().await.assert_fails(1, "the hold has ended");
}

#[tokio::test]
async fn the_whole_waking_touch_is_swallowed_and_the_next_is_delivered() {
    let daemon = Daemon::start_with(MONO, "[simulation]\nplate_chatter = '12ms'\n", &[]).await;
    let finger = Finger::new(&daemon).await;
    daemon.bus.panelctl(&["backlight", "blank"]).bytes();
    assert!(daemon.bus.panelctl(&["info"]).text().contains("Brightness: 0\nIdle:       off\n"));

    finger.rest_on((50, 50)).await;
    becomes(&daemon, "awake").await;
    for x in [100, 150, 200] {
        finger.rest_on((x, 80)).await;
    }
    finger.lift().await;
    assert_eq!(daemon.simulator.touch_events().await.unwrap(), []);
    assert_tap_lands(&daemon, MONO, (20, 30)).await;
}

#[tokio::test]
async fn glitches_do_not_wake_the_screen() {
    let daemon = Daemon::start(MONO).await;
    daemon.backlight.blank().await.unwrap();
    for _ in 0..100 {
        daemon.simulator.fault("glitch").await.unwrap();
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    assert_eq!(daemon.backlight.idle().await.unwrap(), "off");
    daemon.bus.panelctl(&["backlight", "wake"]).bytes();
    assert_eq!(daemon.backlight.idle().await.unwrap(), "awake");
    assert_tap_lands(&daemon, MONO, (20, 30)).await;
}

#[tokio::test]
async fn a_light_with_only_a_switch_is_on_or_off() {
    let wiring = "[wiring]\nspi = '/dev/spidev0.0'\ndc = 24\nreset = 25\nbacklight = 18\n";
    let daemon = Daemon::start_with(ILI9341, wiring, TRACE).await;
    assert!(!daemon.backlight.dimmable().await.unwrap());
    for (asked, level, switch) in [(0, 0, "0"), (1, 100, "1")] {
        daemon.backlight.set_brightness(asked).await.unwrap();
        assert_eq!(daemon.backlight.brightness().await.unwrap(), level);
        switch_becomes(&daemon, switch).await;
    }
    assert!(daemon.bus.panelctl(&["info"]).text().contains("Brightness: 100 (on/off only)\n"));
    daemon.backlight.blank().await.unwrap();
    switch_becomes(&daemon, "0").await;
}

#[tokio::test]
async fn blanking_breaks_no_rule_and_what_was_drawn_meanwhile_is_there_on_waking() {
    for panel in [MONO, COLOUR] {
        let daemon = Daemon::start_tracing(panel).await;
        daemon.backlight.blank().await.unwrap();
        switch_becomes(&daemon, "0").await;
        let picture = photo(panel.screen_size());
        daemon.put(&picture).await;
        daemon.synced_glass().await;
        daemon.backlight.wake().await.unwrap();
        switch_becomes(&daemon, "1").await;
        panel.assert_shows(&daemon.synced_glass().await, &picture);
    }
}

#[tokio::test]
async fn a_light_that_is_always_on_goes_black_until_a_touch() {
    let config = "panel.model = 'waveshare-3.5a'\nbacklight.off_after = '1h'";
    let bus = crate::support::PrivateBus::start().into();
    let daemon = Daemon::spawn_with(bus, None, config, &[]).await.running().await;
    let is_all = async |level| daemon.synced_glass().await.iter().all(|&it| it == level);
    daemon.canvas.clear("gray").await.unwrap();
    daemon.bus.panelctl(&["backlight", "blank"]).bytes();
    assert!(is_all(0).await);
    daemon.canvas.clear("white").await.unwrap();
    assert!(is_all(0).await);
    // The screen is 480x320, though the glass is upright.
    daemon.bus.panelctl(&["tap", "370", "278"]).bytes();
    becomes(&daemon, "awake").await;
    assert!(is_all(255).await);
    daemon
        .bus
        .panelctl(&["backlight", "30"])
        .assert_fails(0, "cannot dim, so it is fully on; to dim");

    daemon.reload(&config.replace("1h", "100ms")).await;
    becomes(&daemon, "off").await;
    assert!(is_all(0).await);
}
