//! Clients that flood, stall, die or send odd text harm only themselves.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Instant;

use futures_util::{FutureExt, StreamExt};
use image::{ImageFormat, Rgb, RgbImage};
use paneld_client::{Client, Options};
use zbus::message::Flags;
use zbus::{Message, Variant, fdo};

use crate::support::panel::{COLOUR, assert_same, encode, photo};
use crate::support::wire::{Blob, call, canvas, replies, unanswered};
use crate::support::{Daemon, Finger, PrivateBus, eventually, run};
use crate::touch::assert_tap_lands;

/// Calls that are small to send and slow to carry out. They draw nothing that can be seen.
pub fn slow_calls(count: usize) -> Vec<Message> {
    let file = encode(&RgbImage::new(1500, 1500), ImageFormat::Gif);
    (0..count).map(|_| unanswered("DrawImage", &(-9999, 0, Blob(&file), Options::new()))).collect()
}

/// Drawing, backlight and touch all work for the daemon's own client.
async fn assert_others_are_served(daemon: &Daemon) {
    let picture = photo(COLOUR.screen_size());
    let png = encode(&picture, ImageFormat::Png);
    daemon.canvas.draw_image(0, 0, &png, &Options::new()).await.unwrap();
    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);
    daemon.backlight.set_brightness(40).await.unwrap();
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 40);
    assert_tap_lands(daemon, COLOUR, (50, 60)).await;
}

#[tokio::test]
async fn a_flood_is_cut_off_and_counted_while_others_overtake_it() {
    let daemon = Daemon::start(COLOUR).await;
    let flooder = daemon.another_client().await;
    let mut flood = slow_calls(6000);
    flood.insert(4000, unanswered("Clear", &"red"));
    flood.extend((0..100).map(|_| canvas("Clear", &"red")));
    let first_reply = replies(flooder.connection(), &flood, 1).await.remove(0);
    let error = first_reply.unwrap_err();
    assert!(matches!(&error, fdo::Error::LimitsExceeded(text) if text.contains("4096")), "{error}");

    assert_others_are_served(&daemon).await;
    assert_same(&daemon.screenshot().await, &photo(COLOUR.screen_size()));
    // Each call that has ended meanwhile made room for another.
    let refused = daemon.display.stats().await.unwrap()["refused"];
    assert!((101..=flood.len() as u64 - 4096).contains(&refused), "{refused}");
    let report = String::from_utf8(daemon.bus.panelctl(&["stats"]).stdout).unwrap();
    assert!(report.contains(&format!("Refused:    {refused}\n")), "{report}");
    assert_eq!(daemon.log().matches("refused a call from client :1.").count(), 1);
}

#[tokio::test]
async fn a_flood_of_quick_calls_is_read_ahead_and_does_not_queue_in_the_bus() {
    const CALLS: u64 = 100_000;
    let daemon = Daemon::start(COLOUR).await;
    let flooder = daemon.another_client().await;
    let layer = flooder.display.create_layer(0, 0, 240, 400, &Options::new()).await.unwrap();
    let clear = |_| {
        let builder = call("org.paneld.Canvas1", "Clear").path(layer.as_str());
        builder.with_flags(Flags::NO_REPLY_EXPECTED).build(&"transparent").unwrap()
    };
    flooder.connection().send_all(&Vec::from_iter((0..CALLS).map(clear))).await.unwrap();
    let start = Instant::now();
    let stats = call("org.paneld.Display1", "Stats").build(&()).unwrap();
    replies(daemon.connection(), &[stats], 1).await.remove(0).unwrap();
    println!("waited {} ms behind {CALLS} quick calls", start.elapsed().as_millis());

    assert_others_are_served(&daemon).await;
    let refused = daemon.display.stats().await.unwrap()["refused"];
    assert!(refused > CALLS / 2, "only {refused} were refused");
}

#[tokio::test]
async fn the_client_library_keeps_within_the_bus_s_128_unanswered_calls() {
    let daemon = Daemon::start(COLOUR).await;
    let bus = daemon.connection();
    let dot = |n: u32| ((n % 200) as i32, (n / 200) as i32);

    // The bus does have that limit, while slow calls hold these up.
    let by_hand = daemon.another_client().await;
    let mut calls = slow_calls(1000);
    calls.extend((0..129).map(|_| canvas("FillRect", &(0, 0, 0u32, 0u32, "red"))));
    let error = replies(by_hand.connection(), &calls, 1).await.remove(0).unwrap_err();
    assert!(error.to_string().contains("pending replies"), "{error}");

    bus.send_all(&slow_calls(10)).await.unwrap();
    let fill = |n| {
        let colour = if n == 700 { "blurple".into() } else { format!("rgb({} 9 9)", n % 200) };
        let (canvas, (x, y)) = (daemon.canvas.clone(), dot(n));
        // Each also covers the next dot, so only the right order gives the right picture.
        tokio::spawn(async move { canvas.fill_rect(x, y, 2, 1, &colour).await })
    };
    for (n, call) in Vec::from_iter((0..1000).map(fill)).into_iter().enumerate() {
        match call.await.unwrap() {
            Ok(()) => assert_ne!(n, 700),
            Err(error) => assert!(n == 700 && error.to_string().contains("blurple"), "{error}"),
        }
    }
    let screen = daemon.screenshot().await;
    for n in (0..1000).filter(|&n| n != 700) {
        assert_eq!(screen[(n % 200, n / 200)], Rgb([(n % 200) as u8, 9, 9]));
    }
}

#[tokio::test]
async fn a_subscriber_that_stops_reading_holds_nobody_up() {
    let bus = PrivateBus::with_limit("max_outgoing_bytes", 20_000);
    let daemon = Daemon::spawn(bus.into(), None, COLOUR, &[]).await.running().await;
    let stalled = daemon.another_client().await;
    // zbus stops reading its socket once a stream's queue is full.
    let mut unread = stalled.touch.receive_sample().await.unwrap();
    stalled.display.watch().await.unwrap();
    stalled.touch.subscribe().await.unwrap();
    stalled.touch.subscribe_raw(false).await.unwrap();

    let finger = Finger::new(&daemon).await;
    finger.rest_on((9, 9)).await;
    let is_full = async || daemon.bus.log().contains("full message queue").then_some(());
    eventually("the bus to give up on the subscriber", is_full).await;
    finger.rest_on((99, 99)).await;
    finger.lift().await;
    daemon.simulator.touch_events().await.unwrap();
    assert_others_are_served(&daemon).await;
    assert!(unread.next().now_or_never().flatten().is_some());
}

/// Writes bytes to the bus on a connection of their own, and hangs up.
fn send_and_die(bus: &PrivateBus, bytes: &[u8]) {
    let mut socket = UnixStream::connect(bus.file("bus")).unwrap();
    let user = rustix::process::getuid().as_raw().to_string();
    let user: String = user.bytes().map(|digit| format!("{digit:02x}")).collect();
    write!(socket, "\0AUTH EXTERNAL {user}\r\n").unwrap();
    let mut answer = String::new();
    BufReader::new(&socket).read_line(&mut answer).unwrap();
    assert!(answer.starts_with("OK"), "{answer}");
    let hello = Message::method_call("/org/freedesktop/DBus", "Hello")
        .destination("org.freedesktop.DBus")
        .interface("org.freedesktop.DBus");
    socket
        .write_all(&[b"BEGIN\r\n", hello.build(&()).unwrap().data().bytes(), bytes].concat())
        .unwrap();
    // The bus may drop what it has not read if it finds that it cannot write to a client.
    socket.shutdown(std::net::Shutdown::Write).unwrap();
    std::io::copy(&mut socket, &mut std::io::sink()).ok();
}

#[tokio::test]
async fn a_client_that_dies_during_a_batch_leaves_all_of_it_or_none() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.canvas.clear("black").await.unwrap();
    let slow = encode(&RgbImage::new(1500, 1500), ImageFormat::Gif);
    let operations = |colour: &'static str| {
        let mut operations = vec![("FillRect", Variant::from((0, 0, 240, 200, colour)))];
        operations.extend((0..10).map(|_| ("DrawImage", (-9999, 0, slow.clone()).into())));
        operations.push(("FillRect", (0, 200, 240, 200, colour).into()));
        operations
    };
    let batch = |colour| unanswered("Batch", &(operations(colour),));
    let cut_short = batch("red");
    send_and_die(&daemon.bus, &cut_short.data()[..cut_short.data().len() - 9]);

    // One dies with a batch under way on a layer, and another with one on the root.
    let owner = daemon.another_client().await;
    let layer = owner.display.create_layer(0, 0, 240, 400, &Options::new()).await.unwrap();
    let on_layer = call("org.paneld.Canvas1", "Batch").path(layer.as_str());
    owner.connection().send(&on_layer.build(&(operations("white"),)).unwrap()).await.unwrap();
    owner.display.stats().await.unwrap();
    owner.connection().clone().close().await.unwrap();
    send_and_die(&daemon.bus, batch("blue").data());

    eventually("the whole batch", async || {
        let screen = daemon.screenshot().await;
        let first = screen[(0, 0)];
        assert!(screen.pixels().all(|&pixel| pixel == first), "part of a batch shows");
        assert_ne!(first, Rgb([255, 0, 0]));
        (first == Rgb([0, 0, 255])).then_some(())
    })
    .await;
    let destroy = call("org.paneld.Layer1", "Destroy").path(layer.as_str()).build(&()).unwrap();
    let gone = replies(daemon.connection(), &[destroy], 1).await.remove(0);
    assert!(matches!(gone, Err(fdo::Error::UnknownObject(_))), "{gone:?}");
}

const NASTY: &str = "\x1b[2J\x1b]0;title\x07\u{9b}31m\r\n<3>forged <b>line";

#[track_caller]
fn assert_is_text(output: &str, lines: usize) {
    assert!(!output.contains(|c: char| c.is_control() && c != '\n'), "{output:?}");
    assert_eq!(output.lines().count(), lines, "{output:?}");
}

async fn refusals_of_nasty_text(client: &Client) -> Vec<zbus::Error> {
    let (canvas, none) = (&client.canvas, Options::new());
    let mut results = vec![
        canvas.clear(NASTY).await,
        canvas.draw_path(NASTY, &none).await,
        canvas.draw_path(&format!("M0 0 {NASTY}"), &none).await,
        canvas.put_pixels(0, 0, 1, 1, 4, NASTY, &[0; 4]).await,
        canvas.batch(&[(NASTY, 0.into())]).await,
        canvas.draw_image(0, 0, &[b"\x89PNG\r\n\x1a\n", NASTY.as_bytes()].concat(), &none).await,
        client.simulator.fault(NASTY).await,
    ];
    for key in ["font", "color", "align", "size", NASTY] {
        results.push(canvas.draw_text(0, 0, NASTY, &[(key, NASTY.into())].into()).await);
    }
    results.into_iter().map(Result::unwrap_err).collect()
}

#[tokio::test]
async fn client_text_stays_text_in_errors_and_never_reaches_the_log_or_the_view() {
    let daemon = Daemon::start(COLOUR).await;
    let log = daemon.log();
    daemon.canvas.draw_text(0, 0, NASTY, &Options::new()).await.unwrap();
    for refusal in refusals_of_nasty_text(&daemon).await {
        assert!(refusal.to_string().contains("InvalidArgs"), "{refusal}");
        assert_is_text(&refusal.to_string(), 1);
    }
    assert_eq!(daemon.log(), log);
    // These are the only free text that the live view shows.
    assert_eq!(daemon.display.problems().await.unwrap(), [""; 0]);
    assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0]);
}

#[tokio::test]
async fn names_of_files_stay_text_in_the_log_and_the_terminal() {
    let daemon = Daemon::start(COLOUR).await;
    let mut check = daemon.bus.command(env!("CARGO_BIN_EXE_paneld"));
    let log = run(check.args(["--check", "--config", NASTY]), b"").stderr;
    assert!(log.contains(r"\u{9b}31m\r\n<3>forged"), "{log:?}");
    assert_is_text(&log, 1);

    let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">
        <image width="9" height="9" href="a&#x9b;31m&#10;forged.png"/></svg>"#;
    for (arguments, input) in [
        (&["image", NASTY][..], ""),
        (&["screenshot", &format!("missing/{NASTY}")], ""),
        (&["clear", NASTY], ""),
        (&["text", "text", "--font", NASTY], ""),
        (&["image", "-"], svg),
    ] {
        let outcome = daemon.bus.panelctl_with_input(arguments, input.as_bytes());
        assert!(outcome.stderr.contains("forged"), "{:?}", outcome.stderr);
        assert_is_text(&outcome.stderr, 1);
    }
}
