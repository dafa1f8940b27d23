//! What becomes of the calls and the touches of a client or a layer that has gone.

use futures_util::StreamExt;
use image::{ImageFormat, Rgb, RgbImage};
use paneld_client::Options;
use zbus::Message;
use zbus::message::Flags;

use crate::support::panel::{COLOUR, encode};
use crate::support::wire::{Blob, call, unanswered};
use crate::support::{Daemon, Finger, Inbox, eventually};

const RED: Rgb<u8> = Rgb([255, 0, 0]);
const GREEN: Rgb<u8> = Rgb([0, 255, 0]);
const BLUE: Rgb<u8> = Rgb([0, 0, 255]);

/// Each is slow to decode, and fills the screen.
fn pictures(count: usize, colour: Rgb<u8>) -> Vec<Message> {
    let file = encode(&RgbImage::from_pixel(1500, 1500, colour), ImageFormat::Png);
    (0..count).map(|_| unanswered("DrawImage", &(0, 0, Blob(&file), Options::new()))).collect()
}

async fn send_and_leave(daemon: &Daemon, calls: &[Message]) {
    let client = daemon.another_client().await;
    client.connection().send_all(calls).await.unwrap();
    client.connection().clone().close().await.unwrap();
}

#[tokio::test]
async fn a_departed_clients_calls_never_draw_over_a_later_one_and_its_last_still_shows() {
    let daemon = Daemon::start(COLOUR).await;
    let shown = async |colour| {
        eventually("a picture", async || {
            (daemon.screenshot().await[(99, 99)] == colour).then_some(())
        })
        .await;
    };
    send_and_leave(&daemon, &[pictures(149, RED), pictures(1, GREEN)].concat()).await;
    daemon.canvas.fill_rect(0, 0, 10, 10, "blue").await.unwrap();
    shown(GREEN).await;
    assert_eq!(daemon.screenshot().await[(5, 5)], BLUE);

    // The brightness tells when the last of them has had its turn.
    let last = call("org.paneld.Backlight1", "SetBrightness");
    let last = last.with_flags(Flags::NO_REPLY_EXPECTED).build(&7u32).unwrap();
    send_and_leave(&daemon, &[pictures(500, RED), vec![last]].concat()).await;
    daemon.canvas.clear("blue").await.unwrap();
    let is_over = async || (daemon.backlight.brightness().await.unwrap() == 7).then_some(());
    eventually("the departed client's last call", is_over).await;
    assert!(daemon.screenshot().await.pixels().all(|&pixel| pixel == BLUE));
}

#[tokio::test]
async fn nor_does_it_undo_a_later_setting_or_move_a_later_drawing() {
    let (daemon, mut calls) = (Daemon::start(COLOUR).await, pictures(150, RED));
    let tell = |interface, method, value: u32| {
        call(interface, method).with_flags(Flags::NO_REPLY_EXPECTED).build(&value).unwrap()
    };
    calls.push(unanswered("Scroll", &(0, 0, 240u32, 99u32, 100, 0, "red")));
    calls.push(tell("org.paneld.Display1", "SetRotation", 90));
    calls.push(tell("org.paneld.Backlight1", "SetBrightness", 0));
    calls.push(unanswered("FillRect", &(0, 200, 1u32, 1u32, "lime")));
    let leaver = daemon.another_client().await;
    leaver.connection().send_all(&calls).await.unwrap();
    leaver.display.stats().await.unwrap();
    leaver.connection().clone().close().await.unwrap();

    daemon.display.set_rotation(180).await.unwrap();
    daemon.backlight.set_brightness(60).await.unwrap();
    daemon.canvas.fill_rect(0, 0, 10, 10, "blue").await.unwrap();
    let last = async || Some(daemon.screenshot().await).filter(|it| it[(0, 200)] == GREEN);
    let screen = eventually("the departed client's last call", last).await;
    assert_eq!([screen[(5, 5)], screen[(105, 5)]], [BLUE, RED]);
    assert_eq!(daemon.display.rotation().await.unwrap(), 180);
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 60);
}

#[tokio::test]
async fn a_layer_that_ends_under_a_finger_gets_exactly_one_up() {
    let daemon = Daemon::start(COLOUR).await;
    let finger = Finger::new(&daemon).await;
    for timeout in [0u32, 4000] {
        let options = Options::from([("input", true.into()), ("timeout_ms", timeout.into())]);
        let layer = daemon.create_layer(0, 0, 99, 99, &options).await.unwrap();
        let signals = layer.control.inner().receive_all_signals().await.unwrap();
        let heard = Inbox::of(signals.map(|signal| {
            let touch = signal.body().deserialize::<(String, i32, i32, u32)>();
            touch.map_or("closed".to_owned(), |touch| touch.0)
        }));
        finger.rest_on((50, 50)).await;
        if timeout == 0 {
            layer.control.destroy().await.unwrap();
        }
        let expected = if timeout == 0 { &["down", "up"][..] } else { &["down", "up", "closed"] };
        heard
            .until("the layer's end", |all| {
                all.last().is_some_and(|it| it == expected[expected.len() - 1])
            })
            .await;
        finger.rest_on((60, 60)).await;
        finger.lift().await;
        assert_eq!(Vec::from_iter(heard.all().into_iter().filter(|it| it != "move")), expected);
    }
    assert_eq!(daemon.simulator.touch_events().await.unwrap(), []);
}
