//! The daemon outlives its bus.

use paneld_client::Options;
use zbus::fdo;

use crate::support::panel::{COLOUR, assert_same, photo};
use crate::support::trace::values;
use crate::support::wire::{call, replies, unanswered};
use crate::support::{Daemon, Finger, PHOTO, eventually};
use crate::touch::assert_tap_lands;
use crate::unruly::slow_calls;

const BTN_TOUCH: (u16, u16) = (1, 0x14a);

#[tokio::test]
async fn picture_and_touch_carry_on_and_the_name_is_taken_again() {
    let daemon = Daemon::start_tracing(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    Finger::new(&daemon).await.rest_on((50, 60)).await;
    let resets = values(&daemon.synced_trace().await, "reset").len();

    daemon.bus.stop();
    daemon.logs("lost the bus").await;
    let readings = || daemon.trace().matches("spi touch").count();
    let before = readings();
    eventually("touch to be read", async || (readings() > before + 300).then_some(())).await;
    daemon.bus.resume();
    let daemon = daemon.reconnect().await;

    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);
    assert_eq!(values(&daemon.trace(), "reset").len(), resets);
    let finger = Finger::new(&daemon).await;
    finger.rest_on((50, 60)).await;
    finger.lift().await;
    let events = daemon.simulator.touch_events().await.unwrap();
    let presses = events.iter().filter(|&&(kind, code, _)| (kind, code) == BTN_TOUCH);
    assert_eq!(Vec::from_iter(presses.map(|event| event.2)), [1, 0]);
}

#[tokio::test]
async fn with_no_bus_at_the_start_the_splash_shows_and_the_name_is_taken_later() {
    let splash = format!("splash = {PHOTO:?}\n");
    let mut daemon = Daemon::start_with(COLOUR, &splash, &["--trace", "bus.trace"]).await;
    let picture = daemon.synced_glass().await;
    daemon.bus.stop();
    daemon.relaunch();
    daemon.logs("cannot reach the bus").await;
    eventually("the splash picture", async || {
        let trace = std::fs::read_to_string(daemon.file("bus.trace")).ok()?;
        (values(&trace, "backlight").last() == Some(&"1")).then_some(())
    })
    .await;

    daemon.bus.resume();
    let daemon = daemon.reconnect().await;
    assert_same(&daemon.synced_glass().await, &picture);
    assert_tap_lands(&daemon, COLOUR, (50, 60)).await;
    assert_eq!(daemon.log().matches("cannot reach").count(), 1);
}

#[tokio::test]
async fn whoever_gets_a_name_on_the_new_bus_inherits_nothing() {
    let daemon = Daemon::start(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    // Late enough in the numbering that the daemon does not get its name next time.
    for _ in 0..4 {
        daemon.another_client().await;
    }
    let old = daemon.another_client().await;
    let layer = old.create_layer(0, 0, 99, 99, &Options::new()).await.unwrap();
    layer.canvas.clear("red").await.unwrap();
    old.touch.subscribe_raw(true).await.unwrap();
    let memory = paneld_client::shared_memory(4).unwrap();
    old.frames.attach((&memory).into(), 1, 1, 4, "rgba").await.unwrap();
    let mut waiting = slow_calls(4000);
    waiting.push(unanswered("Clear", &"red"));
    old.connection().send_all(&waiting).await.unwrap();
    old.display.stats().await.unwrap();

    daemon.bus.stop();
    daemon.logs("lost the bus").await;
    daemon.bus.resume();
    let daemon = daemon.reconnect().await;
    let name = old.connection().unique_name().unwrap();
    let heir = eventually("the name to be given out again", async || {
        Some(daemon.another_client().await).filter(|it| it.connection().unique_name() == Some(name))
    })
    .await;

    heir.display.sync().await.unwrap();
    assert_same(&daemon.screenshot().await, &picture);
    let path = layer.control.inner().path().as_str();
    let destroy = call("org.paneld.Layer1", "Destroy").path(path).build(&()).unwrap();
    let gone = replies(heir.connection(), &[destroy], 1).await.remove(0);
    assert!(matches!(gone, Err(fdo::Error::UnknownObject(_))), "{gone:?}");
    assert!(heir.frames.present(&[]).await.unwrap_err().to_string().contains("call Attach"));
    assert_tap_lands(&daemon, COLOUR, (50, 60)).await;
}
