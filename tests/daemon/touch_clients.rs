//! Touch signals, and what ends a touch that is still held.

use futures_util::StreamExt;
use paneld_client::Client;
use rustix::process::Signal;

use crate::support::panel::{COLOUR, MONO, Panel, photo};
use crate::support::{Daemon, Finger, Inbox};
use crate::touch::{Events, assert_tap_lands, on_the_glass};

type Touch = (String, u32, u32);

/// Listens, without subscribing.
async fn touches_sent_to(client: &Client) -> Inbox<Touch> {
    Inbox::of(client.touch.receive_touch().await.unwrap().map(|signal| {
        let touch = signal.args().unwrap();
        (touch.phase.to_string(), touch.x, touch.y)
    }))
}

async fn until_phase(touches: &Inbox<Touch>, phase: &str) -> Vec<Touch> {
    touches.until(phase, |all| all.iter().any(|touch| touch.0 == phase)).await
}

#[tokio::test]
async fn a_drag_reaches_the_subscriber_alone_in_screen_pixels() {
    let panel = Panel { rotation: 90, ..COLOUR };
    let daemon = Daemon::start(panel).await;
    let (bystander, former) = (daemon.another_client().await, daemon.another_client().await);
    let others = [touches_sent_to(&bystander).await, touches_sent_to(&former).await];
    former.touch.subscribe().await.unwrap();
    former.touch.unsubscribe().await.unwrap();
    let touches = touches_sent_to(&daemon).await;
    daemon.touch.subscribe().await.unwrap();

    let finger = Finger::new(&daemon).await;
    finger.rest_on(on_the_glass((20, 30), panel)).await;
    finger.rest_on(on_the_glass((300, 200), panel)).await;
    finger.lift().await;
    let all = until_phase(&touches, "up").await;
    let [down, moves @ .., up] = &all[..] else { panic!("{all:?}") };
    assert_eq!(*down, ("down".to_owned(), 20, 30));
    assert!(!moves.is_empty() && moves.iter().all(|touch| touch.0 == "move"), "{all:?}");
    assert!(up.0 == "up" && up.1.abs_diff(300) <= 2 && up.2.abs_diff(200) <= 2, "{all:?}");

    for (client, touches) in [bystander, former].iter().zip(others) {
        // The reply comes after any signal that was sent earlier.
        client.display.sync().await.unwrap();
        assert_eq!(touches.all(), []);
    }
}

#[tokio::test]
async fn rotating_turns_picture_and_touch_together() {
    let daemon = Daemon::start(COLOUR).await;
    for (degrees, rotation) in [("90", 90), ("180", 180), ("-90", 270), ("0", 0)] {
        let panel = Panel { rotation, ..COLOUR };
        daemon.bus.panelctl(&["rotate", degrees]).bytes();
        assert_eq!(daemon.display.rotation().await.unwrap(), rotation);
        assert_eq!(daemon.size().await.unwrap(), panel.screen_size());
        panel.assert_shows(&daemon.glass().await, &daemon.screenshot().await);
        let picture = photo(panel.screen_size());
        daemon.put(&picture).await;
        panel.assert_shows(&daemon.synced_glass().await, &picture);
        assert_tap_lands(&daemon, panel, (20, 30)).await;
    }
    daemon.bus.panelctl(&["rotate", "45"]).assert_fails(2, "0, 90, 180 or 270");
    let refusal = daemon.display.set_rotation(45).await.unwrap_err().to_string();
    assert!(refusal.contains("InvalidArgs"), "{refusal}");
}

#[tokio::test]
async fn a_rotation_or_a_blank_releases_a_held_touch_for_good() {
    for command in [["rotate", "180"], ["backlight", "blank"]] {
        let daemon = Daemon::start(MONO).await;
        let (finger, mut events) = (Finger::new(&daemon).await, Events::default());
        finger.rest_on((20, 30)).await;
        events.until_touch_is(1, &daemon).await;
        daemon.bus.panelctl(&command).bytes();
        events.until_touch_is(0, &daemon).await;
        assert_eq!(events.touches(), [1, 0]);
        events.assert_near((20, 30), MONO);

        finger.rest_on((60, 60)).await;
        finger.lift().await;
        assert_eq!(daemon.simulator.touch_events().await.unwrap(), [], "{command:?}");
    }
}

#[tokio::test]
async fn stopping_releases_a_held_touch() {
    let mut daemon = Daemon::start(MONO).await;
    let touches = touches_sent_to(&daemon).await;
    daemon.touch.subscribe().await.unwrap();
    daemon.simulator.press(20, 30).await.unwrap();
    until_phase(&touches, "down").await;
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert_eq!(until_phase(&touches, "up").await.last(), Some(&("up".to_owned(), 20, 30)));
}
