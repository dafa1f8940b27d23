//! A client that does not read, or a bus that does not answer, stops nobody for long.

use std::fs;
use std::io::Write;
use std::rc::Rc;
use std::time::Duration;

use futures_util::StreamExt;
use image::Rgb;
use paneld_client::{Client, Layer, Options};
use rustix::process::Signal;
use tokio::net::UnixDatagram;
use tokio::time::timeout;
use zbus::MessageStream;
use zbus::fdo::DBusProxy;
use zbus::message::Flags;

use crate::crowds::{large_daemon, noise};
use crate::support::panel::{COLOUR, photo};
use crate::support::trace::values;
use crate::support::wire::call;
use crate::support::{Background, Daemon, Finger, Inbox, PrivateBus, eventually};

const CAUSE: &str = "because a client does not read its replies or signals";

/// zbus stops reading its socket once a stream's queue is full.
async fn deaf_client(daemon: &Daemon) -> (Client, MessageStream) {
    let client = daemon.another_client().await;
    let unread = MessageStream::from(client.connection());
    // The bus answers these at once. Calls to a slow paneld would use up the 128 replies that a
    // client may await, and its next calls would be refused.
    let ping = || call("org.freedesktop.DBus.Peer", "Ping").destination("org.freedesktop.DBus");
    client.connection().send_all(&[(); 70].map(|()| ping().build(&()).unwrap())).await.unwrap();
    (client, unread)
}

async fn red_layer(daemon: &Daemon) -> Layer {
    let layer = daemon.create_layer(0, 0, 40, 40, &[("input", true.into())].into()).await.unwrap();
    layer.canvas.clear("red").await.unwrap();
    layer
}

async fn owner(daemon: &Daemon) -> Option<String> {
    let bus = DBusProxy::new(daemon.connection()).await.unwrap();
    let name = daemon.display.inner().destination().clone();
    bus.get_name_owner(name).await.ok().map(|owner| owner.to_string())
}

/// A call to the old owner may never be answered.
async fn until_replaced(daemon: &Daemon, old: &Option<String>) {
    eventually("a new owner", async || owner(daemon).await.filter(|it| Some(it) != old.as_ref()))
        .await;
}

/// A bus that a few screenshots can stall.
async fn daemon_on_a_tight_bus(sections: &str) -> Daemon {
    let bus = PrivateBus::with_limit("max_incoming_bytes", 1 << 20);
    let config = COLOUR.config() + sections;
    let daemon = Daemon::spawn_with(bus.into(), None, &config, &[]).await.running().await;
    daemon.put(&photo(COLOUR.screen_size())).await;
    daemon
}

/// Returns once calls go unanswered. The stall lasts for as long as the result is kept.
async fn stall(daemon: &Daemon) -> impl Sized + use<> {
    let (deaf, unread) = deaf_client(daemon).await;
    let screenshot = |_| call("org.paneld.Display1", "Screenshot").build(&()).unwrap();
    deaf.connection().send_all(&Vec::from_iter((0..40).map(screenshot))).await.unwrap();
    let is_stalled = async || timeout(Duration::from_secs(1), daemon.display.stats()).await.err();
    eventually("the stall", is_stalled).await;
    (deaf, unread)
}

async fn assert_served_again(daemon: &Daemon, layer: &Layer, old: &Option<String>) {
    daemon.logs(CAUSE).await;
    until_replaced(daemon, old).await;
    assert_eq!(daemon.screenshot().await[(5, 5)], Rgb([255, 0, 0]));
    layer.control.set_z(1).await.unwrap();
}

#[tokio::test]
async fn unread_screenshots_cost_nobody_a_layer_and_the_log_names_their_caller() {
    let daemon = large_daemon().await;
    daemon.put(&noise()).await;
    let (layer, leaver) = (red_layer(&daemon).await, daemon.another_client().await);
    leaver.create_layer(0, 0, 1, 1, &Options::new()).await.unwrap();
    let (old, (deaf, _unread)) = (owner(&daemon).await, deaf_client(&daemon).await);
    let screenshot = |_| call("org.paneld.Display1", "Screenshot").build(&()).unwrap();
    deaf.connection().send_all(&Vec::from_iter((0..117).map(screenshot))).await.unwrap();

    assert_served_again(&daemon, &layer, &old).await;
    let name = deaf.connection().unique_name().unwrap();
    assert!(daemon.log().contains(&format!("({name}, process {}, has", std::process::id())));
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
    let old = owner(&daemon).await;
    daemon.simulator.press(200, 300).await.unwrap();
    until_replaced(&daemon, &old).await;
    // With the finger still down, they would stall the next connection too.
    for (client, _) in stalled {
        client.connection().clone().close().await.unwrap();
    }
    assert_served_again(&daemon, &layer, &old).await;
    let finger = Finger::new(&daemon).await;
    finger.rest_on((200, 300)).await;
    finger.lift().await;
    finger.rest_on((20, 20)).await;
    phases.until("a tap on the layer", |all| all.contains(&"down".to_owned())).await;
}

#[tokio::test]
async fn a_touch_and_a_press_that_end_during_a_stall_each_get_one_release() {
    let daemon = daemon_on_a_tight_bus("[buttons]\nKEY_A = 0\n").await;
    let mut printer = Background::panelctl(&daemon.bus, &["touch", "--count", "2"]);
    eventually("panelctl to listen", async || printer.errors().find("waiting")).await;
    let layer = red_layer(&daemon).await;
    let touches = layer.control.receive_touch().await.unwrap();
    let on_layer = Inbox::of(touches.map(|signal| signal.args().unwrap().phase.to_owned()));
    let buttons = daemon.buttons.receive_button().await.unwrap();
    let presses = Inbox::of(buttons.map(|signal| signal.args().unwrap().pressed));
    daemon.buttons.subscribe().await.unwrap();
    let simulate =
        |method| call("org.paneld.Simulator1", method).with_flags(Flags::NO_REPLY_EXPECTED);
    let releases = || {
        [simulate("Release").build(&()), simulate("Button").build(&("KEY_A", false))]
            .map(Result::unwrap)
    };
    let edges = |all: &[String]| Vec::from_iter(all.iter().filter(|it| *it != "move").cloned());
    let mut next_edge = async || loop {
        match printer.line().await.split(' ').next().unwrap() {
            "move" => {}
            edge => return edge.to_owned(),
        }
    };

    daemon.simulator.press(200, 300).await.unwrap();
    daemon.simulator.button("KEY_A", true).await.unwrap();
    assert_eq!(next_edge().await, "down");
    presses.until("the press", |all| all == [true]).await;
    let _first = stall(&daemon).await;
    daemon.connection().send_all(&releases()).await.unwrap();
    assert_eq!(next_edge().await, "up");
    presses.until("the release", |all| all.len() > 1).await;

    daemon.simulator.press(20, 20).await.unwrap();
    on_layer.until("the down", |all| !all.is_empty()).await;
    let _second = stall(&daemon).await;
    daemon.connection().send_all(&releases()).await.unwrap();
    on_layer.until("the up", |all| edges(all).len() > 1).await;

    daemon.simulator.press(200, 300).await.unwrap();
    assert_eq!(next_edge().await, "down");
    assert_eq!(edges(&on_layer.all()), ["down", "up"]);
    assert_eq!(presses.all(), [true, false]);
}

#[tokio::test]
async fn a_long_running_command_moves_to_the_new_connection() {
    let daemon = daemon_on_a_tight_bus("").await;
    let mut terminal = Background::panelctl(&daemon.bus, &["terminal"]);
    let mut type_in = |text: &str| terminal.input().write_all(text.as_bytes()).unwrap();
    let corner_is = async |colour| (daemon.screenshot().await[(1, 1)] == colour).then_some(());
    type_in("\none");
    eventually("the terminal's black", async || corner_is(Rgb([0; 3])).await).await;
    daemon.put(&photo(COLOUR.screen_size())).await;
    let old = owner(&daemon).await;
    let _stall = stall(&daemon).await;
    // Its call to show this is never answered.
    type_in("\x1b[48;2;255;0;0m\x1b[H  ");
    until_replaced(&daemon, &old).await;
    eventually("the red cells", async || corner_is(Rgb([255, 0, 0])).await).await;
    assert!(terminal.errors().contains("has left the bus"), "{}", terminal.errors());
}

#[tokio::test]
async fn a_daemon_takes_the_name_from_a_dead_predecessor_but_not_from_a_stalled_or_frozen_one() {
    let first = daemon_on_a_tight_bus("").await;
    let (old, _stall) = (owner(&first).await, stall(&first).await);
    first.signal(Signal::STOP);
    let mut refused = Daemon::spawn(first.bus.clone(), None, COLOUR, &[]).await;
    assert_eq!(refused.exit().await.code(), Some(1));
    assert!(refused.log().contains("another paneld already owns"));
    assert_eq!(owner(&first).await, old);

    // Nobody has waited for it yet, so its process number is still in use.
    first.signal(Signal::KILL);
    eventually("its end", async || (first.count("fd") == 0).then_some(())).await;
    let heir = Daemon::spawn(first.bus.clone(), None, COLOUR, &[]).await;
    until_replaced(&heir, &old).await;
    let mut heir = heir.running().await;
    assert_eq!(heir.stop(Signal::TERM).await.code(), Some(0));
    eventually("the name to be free", async || owner(&heir).await.is_none().then_some(())).await;
}

#[tokio::test]
async fn a_daemon_whose_name_is_taken_by_force_stops() {
    let mut daemon = Daemon::start(COLOUR).await;
    let name = daemon.display.inner().destination().to_string();
    let flags = zbus::fdo::RequestNameFlags::REPLACE_EXISTING;
    daemon.connection().request_name_with_flags(name, flags).await.unwrap();
    assert_eq!(daemon.exit().await.code(), Some(1));
    assert!(daemon.log().contains("already owns"));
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
