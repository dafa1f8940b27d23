//! A bus that is slower than its frames. `benches/panel/run film` has the times.

use std::fs::File;
use std::os::unix::fs::FileExt;

use image::RgbImage;
use paneld_client::{Options, shared_memory};

use crate::support::film::{assert_is_among, frame};
use crate::support::panel::{ILI9341, Panel};
use crate::support::trace::field;
use crate::support::{Daemon, eventually};

const SIZE: (u32, u32) = (240, 320);
const FRAME_BYTES: u64 = 2 * 240 * 320;

struct Player {
    daemon: Daemon,
    memory: File,
    frames: Vec<RgbImage>,
}

impl Player {
    /// A whole frame takes over a second, so that a busy machine is still quicker than the bus.
    async fn on(panel: Panel) -> Self {
        let keys =
            "speed_hz = 1_000_000\n[touch]\ncontroller = 'none'\n[simulation]\nreal_time = true";
        let daemon = Daemon::start_with(panel, keys, &["--trace", "bus.trace"]).await;
        let memory = shared_memory(3 * 240 * 320).unwrap();
        daemon.frames.attach((&memory).into(), 240, 320, 3 * 240, "rgb").await.unwrap();
        Self { daemon, memory, frames: Vec::new() }
    }

    async fn present(&mut self) -> u64 {
        self.frames.push(frame(SIZE, self.frames.len() as u32));
        self.memory.write_all_at(self.frames.last().unwrap(), 0).unwrap();
        self.daemon.frames.present(&[]).await.unwrap()
    }

    async fn total(&self, name: &str) -> u64 {
        self.daemon.display.stats().await.unwrap()[name]
    }
}

#[tokio::test]
async fn a_film_is_near_between_frames_and_becomes_exact_by_itself() {
    for panel in [ILI9341, Panel { format: "rgb666", ..ILI9341 }] {
        let mut player = Player::on(panel).await;
        let (mut serial, before) = (player.present().await, player.total("bytes").await);
        for number in 0..16 {
            let next = player.present().await;
            player.daemon.frames.wait_shown(std::mem::replace(&mut serial, next)).await.unwrap();
            assert_is_among(&player.daemon.glass().await, &player.frames[number..]);
        }
        assert!(player.total("bytes").await - before < 10 * FRAME_BYTES);
        let is_exact =
            async || panel.shows(&player.daemon.glass().await, &player.frames[16]).then_some(());
        eventually("the exact picture", is_exact).await;
    }
}

#[tokio::test]
async fn sync_means_exact_and_so_does_waiting_for_the_last_frame() {
    let mut player = Player::on(ILI9341).await;
    for is_sync in [true, false] {
        let mut serial = 0;
        for _ in 0..4 {
            serial = player.present().await;
        }
        match is_sync {
            true => player.daemon.display.sync().await.unwrap(),
            false => player.daemon.frames.wait_shown(serial).await.unwrap(),
        }
        ILI9341.assert_shows(&player.daemon.glass().await, player.frames.last().unwrap());
    }
}

#[tokio::test]
async fn a_small_change_goes_ahead_whole_and_a_stream_of_them_starves_nothing() {
    let mut player = Player::on(ILI9341).await;
    let button = player.daemon.create_layer(180, 290, 40, 20, &Options::new()).await.unwrap();
    let (start, frames) = (player.daemon.synced_trace().await.len(), player.total("frames").await);
    player.present().await;
    let mut presses = 0;
    while player.total("frames").await == frames {
        button.canvas.clear(["lime", "red"][presses % 2]).await.unwrap();
        presses += 1;
    }
    player.daemon.display.sync().await.unwrap();
    let trace = player.daemon.trace();
    let messages = Vec::from_iter(trace[start..].lines().filter_map(|line| field(line, "tx")));
    let is_button = |sent: &&str| ["07e0", "f800"].iter().any(|it| **sent == it.repeat(800));
    let first = messages.iter().position(is_button).expect("the button goes by itself");
    let bytes = |messages: &[&str]| messages.iter().map(|it| it.len() as u64 / 2).sum::<u64>();
    assert!(bytes(&messages[..first]) < FRAME_BYTES / 2);
    assert!(presses > 20 && bytes(&messages) < FRAME_BYTES * 5 / 4, "{presses} presses");
    ILI9341.assert_shows(&player.daemon.synced_glass().await, &player.daemon.screenshot().await);
}
