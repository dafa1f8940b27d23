//! Buttons, from the simulated contact to D-Bus clients and `panelctl`.

use std::rc::Rc;

use futures_util::StreamExt;
use paneld_client::Client;
use rustix::process::Signal;

use crate::support::{Background, Daemon, Inbox, PrivateBus, eventually};

const HAT: &str = "[panel]\nmodel = 'waveshare-1.3-hat'\n";

async fn start(config: &str) -> Daemon {
    let flags = ["--trace", "bus.trace"];
    Daemon::spawn_with(Rc::new(PrivateBus::start()), None, config, &flags).await.running().await
}

/// Each signal, as `+KEY` or `-KEY`.
async fn listen(client: &Client) -> Inbox<String> {
    Inbox::of(client.buttons.receive_button().await.unwrap().map(|signal| {
        let button = signal.args().unwrap();
        format!("{}{}", if button.pressed { '+' } else { '-' }, button.key)
    }))
}

async fn subscribe(client: &Client) -> Inbox<String> {
    let inbox = listen(client).await;
    client.buttons.subscribe().await.unwrap();
    inbox
}

async fn act(daemon: &Daemon, steps: &str) {
    for step in steps.split(' ') {
        daemon.simulator.button(&step[1..], step.starts_with('+')).await.unwrap();
    }
}

async fn assert_heard(inbox: &Inbox<String>, expected: &str) {
    let count = expected.split(' ').count();
    assert_eq!(inbox.until(expected, |all| all.len() >= count).await.join(" "), expected);
}

#[tokio::test]
async fn only_subscribers_hear_buttons_and_only_whole_presses() {
    let daemon = start(HAT).await;
    let (early, late) = (subscribe(&daemon).await, daemon.another_client().await);
    let heard_late = listen(&late).await;
    act(&daemon, "+KEY_1 -KEY_1 +KEY_1 -KEY_1 +KEY_UP").await;
    daemon.buttons.subscribe().await.unwrap();
    late.buttons.subscribe().await.unwrap();
    act(&daemon, "+KEY_2 -KEY_UP -KEY_2").await;
    let so_far = "+KEY_1 -KEY_1 +KEY_1 -KEY_1 +KEY_UP +KEY_2 -KEY_UP -KEY_2";
    assert_heard(&early, so_far).await;

    daemon.buttons.unsubscribe().await.unwrap();
    act(&daemon, "+KEY_3 -KEY_3").await;
    daemon.buttons.subscribe().await.unwrap();
    act(&daemon, "+KEY_LEFT").await;
    assert_heard(&early, &format!("{so_far} +KEY_LEFT")).await;
    assert_heard(&heard_late, "+KEY_2 -KEY_2 +KEY_3 -KEY_3 +KEY_LEFT").await;
}

#[tokio::test]
async fn a_waking_press_is_swallowed_and_a_blank_loses_no_release() {
    let daemon = start(HAT).await;
    let heard = subscribe(&daemon).await;
    act(&daemon, "+KEY_1").await;
    daemon.backlight.blank().await.unwrap();
    act(&daemon, "-KEY_1").await;
    assert_eq!(daemon.backlight.idle().await.unwrap(), "off");
    act(&daemon, "+KEY_2").await;
    eventually("light", async || (daemon.backlight.idle().await.unwrap() == "awake").then_some(()))
        .await;
    act(&daemon, "-KEY_2 +KEY_3").await;
    assert_heard(&heard, "+KEY_1 -KEY_1 +KEY_3").await;
}

#[tokio::test]
async fn a_held_key_is_released_once_across_reloads_and_a_stop() {
    let mut daemon = start(HAT).await;
    let heard = subscribe(&daemon).await;
    let before = daemon.synced_trace().await;
    act(&daemon, "+KEY_1").await;
    daemon.reload(&format!("{HAT}[backlight]\noff_after = '1h'")).await;
    act(&daemon, "+KEY_UP -KEY_UP").await;
    daemon.reload(&format!("{HAT}[buttons]\nKEY_A = 20\nKEY_3 = 'none'")).await;
    assert_eq!(daemon.synced_trace().await, before, "the panel was disturbed");
    let keys = daemon.buttons.keys().await.unwrap().join(" ");
    assert_eq!(keys, "KEY_1 KEY_ENTER KEY_A KEY_UP KEY_LEFT KEY_RIGHT KEY_DOWN");

    act(&daemon, "-KEY_1 +KEY_A").await;
    daemon.reload(&format!("{HAT}[wiring]\nreset = 20")).await;
    act(&daemon, "+KEY_3").await;
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert_heard(&heard, "+KEY_1 +KEY_UP -KEY_UP -KEY_1 +KEY_A -KEY_A +KEY_3 -KEY_3").await;
}

#[tokio::test]
async fn panelctl_lists_prints_and_presses_them() {
    let daemon = start("panel.model = 'st7735'").await;
    daemon.bus.panelctl(&["buttons"]).assert_fails(1, "the configuration has no buttons");
    daemon.reload("panel.model = 'st7735'\nbuttons.KEY_UP = 5").await;
    assert_eq!(daemon.bus.panelctl(&["buttons", "--list"]).text(), "KEY_UP\n");
    daemon.bus.panelctl(&["press", "KEY_A"]).assert_fails(1, "choose from KEY_UP");

    let watcher = Background::panelctl(&daemon.bus, &["buttons", "--count=1"]);
    let press_on = async {
        loop {
            daemon.bus.panelctl(&["press", "key_up"]).bytes();
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    };
    let outcome =
        tokio::select! { outcome = watcher.outcome() => outcome, never = press_on => never };
    assert_eq!(outcome.code, Some(0));
    assert_eq!(outcome.stdout, b"KEY_UP pressed\nKEY_UP released\n");
}
