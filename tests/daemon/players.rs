//! `stream`, `image --loop` and slideshows, left running.

use std::io::Write;

use image::codecs::gif::GifEncoder;
use image::{Frame, Rgb, RgbImage, Rgba, RgbaImage};

use crate::support::panel::ILI9341;
use crate::support::{Background, Daemon, eventually};

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];

async fn until_the_middle_is(daemon: &Daemon, colour: [u8; 3]) {
    eventually("the colour", async || (daemon.glass().await[(120, 160)].0 == colour).then_some(()))
        .await;
}

async fn until_it_says(player: &Background, words: &str) {
    eventually(words, async || player.errors().contains(words).then_some(())).await;
}

#[tokio::test]
async fn a_stream_outlives_the_panel_and_the_daemon() {
    let mut daemon = Daemon::start(ILI9341).await;
    let mut player =
        Background::panelctl(&daemon.bus, &["stream", "--size", "320x240", "--every-frame"]);
    player.input().write_all(&RED.repeat(320 * 240)).unwrap();
    until_the_middle_is(&daemon, RED).await;
    daemon = daemon.restart().await;
    until_the_middle_is(&daemon, RED).await;

    daemon.simulator.fault("unplug").await.unwrap();
    player.input().write_all(&BLUE.repeat(2 * 320 * 240)).unwrap();
    until_it_says(&player, "carrying on").await;
    daemon.simulator.fault("plug").await.unwrap();
    until_the_middle_is(&daemon, BLUE).await;
    assert_eq!(player.outcome().await.code, Some(0));
}

#[tokio::test]
async fn a_looping_gif_outlives_the_panel_the_daemon_and_the_bus() {
    let mut daemon = Daemon::start(ILI9341).await;
    let frames = [RED, BLUE]
        .map(|[r, g, b]| Frame::new(RgbaImage::from_pixel(24, 32, Rgba([r, g, b, 255]))));
    let file = std::fs::File::create(daemon.bus.file("a.gif")).unwrap();
    GifEncoder::new(file).encode_frames(frames).unwrap();
    let player = Background::panelctl(&daemon.bus, &["image", "--loop", "a.gif"]);
    let plays = async |daemon: &Daemon| {
        for colour in [RED, BLUE, RED] {
            until_the_middle_is(daemon, colour).await;
        }
    };
    plays(&daemon).await;
    daemon.simulator.fault("unplug").await.unwrap();
    until_it_says(&player, "carrying on").await;
    daemon = daemon.restart().await;
    plays(&daemon).await;
    daemon.bus.stop();
    daemon.bus.resume();
    plays(&daemon.reconnect().await).await;
}

#[tokio::test]
async fn each_slide_replaces_the_last_and_a_bad_one_is_skipped() {
    let daemon = Daemon::start(ILI9341).await;
    RgbImage::from_pixel(3, 4, Rgb(RED)).save(daemon.bus.file("tall.png")).unwrap();
    RgbImage::from_pixel(6, 2, Rgb(BLUE)).save(daemon.bus.file("wide.png")).unwrap();
    let show =
        |files: &[&str]| daemon.bus.panelctl(&[&["image", "--delay", "1ms"], files].concat());
    show(&["tall.png", "gone.png", "wide.png"]).assert_fails(1, "cannot read gone.png");
    let band = |_, y| Rgb(if (120..200).contains(&y) { BLUE } else { [0; 3] });
    ILI9341.assert_shows(&daemon.glass().await, &RgbImage::from_fn(240, 320, band));
    show(&["--loop", "gone.png", "lost.png"]).assert_fails(1, "2 of the 2 pictures");

    let arguments = ["image", "--loop", "--delay", "100ms", "tall.png", "wide.png"];
    let _player = Background::panelctl(&daemon.bus, &arguments);
    for colour in [RED, BLUE, RED] {
        until_the_middle_is(&daemon, colour).await;
    }
}

#[tokio::test]
async fn a_file_that_is_no_framebuffer_is_named() {
    let bus = crate::support::PrivateBus::start();
    std::fs::write(bus.file("fb0"), "").unwrap();
    bus.panelctl(&["mirror", "--fb", "fb0"]).assert_fails(1, "fb0 is not a framebuffer");
    bus.panelctl(&["mirror", "--fb", "fb1"]).assert_fails(1, "fb1 does not exist");
}
