//! A client that does not read, or a bus that does not answer, stops nobody for long.

use std::fs;
use std::rc::Rc;
use std::time::Duration;

use futures_util::StreamExt;
use image::Rgb;
use paneld::client::{Client, Layer, Options};
use rustix::process::Signal;
use tokio::net::UnixDatagram;
use tokio::time::timeout;
use zbus::MessageStream;

use crate::crowds::{large_daemon, noise};
use crate::support::panel::COLOUR;
use crate::support::trace::values;
use crate::support::wire::call;
use crate::support::{Daemon, Inbox, PrivateBus, eventually};

const CAUSE: &str = "because a client does not read its replies or signals";

/// zbus stops reading its socket once a stream's queue is full.
async fn deaf_client(daemon: &Daemon) -> (Client, MessageStream) {
    let client = daemon.another_client().await;
    let unread = MessageStream::from(client.connection());
    let stats = || call("org.paneld.Display1", "Stats").build(&()).unwrap();
    client.connection().send_all(&[(); 70].map(|()| stats())).await.unwrap();
    (client, unread)
}

async fn red_layer(daemon: &Daemon) -> Layer {
    let layer = daemon.create_layer(0, 0, 40, 40, &[("input", true.into())].into()).await.unwrap();
    layer.canvas.clear("red").await.unwrap();
    layer
}

/// Calls that were under way on the old connection fail.
async fn assert_served_again(daemon: &Daemon, layer: &Layer) {
    daemon.logs(CAUSE).await;
    eventually("an answer", async || daemon.display.sync().await.ok()).await;
    assert_eq!(daemon.screenshot().await[(5, 5)], Rgb([255, 0, 0]));
    layer.control.set_z(1).await.unwrap();
}

#[tokio::test]
async fn unread_screenshots_cost_nobody_a_layer_and_the_log_names_their_caller() {
    let daemon = large_daemon().await;
    daemon.put(&noise()).await;
    let (layer, leaver) = (red_layer(&daemon).await, daemon.another_client().await);
    leaver.create_layer(0, 0, 1, 1, &Options::new()).await.unwrap();
    let (deaf, _unread) = deaf_client(&daemon).await;
    let screenshot = |_| call("org.paneld.Display1", "Screenshot").build(&()).unwrap();
    deaf.connection().send_all(&Vec::from_iter((0..117).map(screenshot))).await.unwrap();

    assert_served_again(&daemon, &layer).await;
    let name = deaf.connection().unique_name().unwrap();
    assert!(daemon.log().contains(&format!("went to {name}, process {}", std::process::id())));
    leaver.connection().clone().close().await.unwrap();
    let has_left = async || (daemon.display.list_layers().await.unwrap().len() == 1).then_some(());
    eventually("a departure to be seen on the new connection", has_left).await;
}

#[tokio::test]
async fn stalled_subscribers_cost_nobody_a_layer_or_its_touches() {
    // With the stock limit this takes a minute of touch.
    let bus = PrivateBus::with_limit("max_incoming_bytes", 3 << 20);
    let daemon = Daemon::spawn(bus.into(), None, COLOUR, &[]).await.running().await;
    let (layer, mut stalled) = (red_layer(&daemon).await, Vec::new());
    let touches = layer.control.receive_touch().await.unwrap();
    let phases = Inbox::of(touches.map(|signal| signal.args().unwrap().phase.to_owned()));
    for _ in 0..100 {
        let (client, unread) = deaf_client(&daemon).await;
        let subscribe = call("org.paneld.Touch1", "SubscribeRaw").build(&false).unwrap();
        client.connection().send(&subscribe).await.unwrap();
        stalled.push((client, unread));
    }
    daemon.simulator.press(200, 300).await.unwrap();
    daemon.logs(CAUSE).await;
    eventually("an answer", async || daemon.simulator.release().await.ok()).await;
    assert_served_again(&daemon, &layer).await;

    eventually("a tap on the layer", async || {
        daemon.simulator.release().await.ok()?;
        tokio::time::sleep(Duration::from_millis(200)).await;
        daemon.simulator.press(20, 20).await.ok()?;
        tokio::time::sleep(Duration::from_millis(200)).await;
        phases.all().contains(&"down".to_owned()).then_some(())
    })
    .await;
}

#[tokio::test]
async fn the_panel_lights_while_the_bus_accepts_and_does_not_answer() {
    let mut daemon = Daemon::start_tracing(COLOUR).await;
    daemon.bus.signal(Signal::STOP);
    daemon.relaunch();
    daemon.logs("it does not answer; waiting for it").await;
    eventually("the light", async || {
        let trace = fs::read_to_string(daemon.file("bus.trace")).ok()?;
        (values(&trace, "backlight").last() == Some(&"1")).then_some(())
    })
    .await;
    daemon.bus.signal(Signal::CONT);
    daemon.running().await;
}

#[tokio::test]
async fn the_watchdog_starves_while_the_bus_hangs_and_an_idle_daemon_asks_the_bus_nothing() {
    let bus = Rc::new(PrivateBus::start());
    let manager = UnixDatagram::bind(bus.file("notify")).unwrap();
    let socket = format!("NOTIFY_SOCKET={}", bus.file("notify").display());
    let mut daemon = Daemon::spawn(bus.clone(), None, COLOUR, &[]).await.running().await;
    let own_watchdog = ["sh", "-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh"];
    daemon.respawn_under(&[&[&socket, "WATCHDOG_USEC=300000"][..], &own_watchdog].concat(), &[]);
    let daemon = daemon.running().await;
    let is_fed_within = async |time| {
        let mut message = [0; 256];
        while manager.try_recv(&mut message).is_ok() {}
        let fed = async {
            while !message.starts_with(b"WATCHDOG=1") {
                manager.recv(&mut message).await.unwrap();
            }
        };
        timeout(time, fed).await.is_ok()
    };

    daemon.simulator.press(9, 9).await.unwrap();
    daemon.touch.subscribe_raw(false).await.unwrap();
    bus.signal(Signal::STOP);
    let starves = async || (!is_fed_within(Duration::from_secs(1)).await).then_some(());
    let draining = async {
        loop {
            manager.recv(&mut [0; 256]).await.unwrap();
        }
    };
    tokio::select! { () = draining => {}, () = daemon.logs("the connection to the bus hangs") => {} }
    eventually("the watchdog to starve", starves).await;
    bus.signal(Signal::CONT);
    assert!(is_fed_within(Duration::from_secs(60)).await);
    daemon.touch.unsubscribe().await.unwrap();

    let monitor = daemon.another_client().await;
    let (monitor, name) = (monitor.connection(), Some("org.freedesktop.DBus"));
    let (monitoring, rules) =
        (Some("org.freedesktop.DBus.Monitoring"), (vec!["member='GetId'"], 0u32));
    monitor
        .call_method(name, "/org/freedesktop/DBus", monitoring, "BecomeMonitor", &rules)
        .await
        .unwrap();
    let is_question = |it: zbus::Result<zbus::Message>| {
        it.unwrap().header().member().is_some_and(|it| it == "GetId")
    };
    let seen = Inbox::of(MessageStream::from(monitor).map(is_question));
    daemon.display.sync().await.unwrap();
    seen.until("the question that follows a call", |all| all.contains(&true)).await;
    eventually("the questions to stop", async || {
        let before = seen.all().len();
        tokio::time::sleep(Duration::from_millis(2500)).await;
        (seen.all().len() == before).then_some(())
    })
    .await;
}
