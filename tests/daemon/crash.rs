//! Neither a restart nor a turn of the screen loses the picture.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use image::{Rgb, imageops};
use paneld_client::Options;
use rustix::process::Signal;

use crate::support::panel::{COLOUR, ILI9341, Panel, assert_same, photo};
use crate::support::{Daemon, PHOTO};

const RUNTIME: [&str; 2] = ["--runtime-dir", "."];

async fn crashed(mut daemon: Daemon) -> Daemon {
    daemon.respawn_under(&[], &[]);
    daemon.running().await
}

#[tokio::test]
async fn a_turn_and_a_turn_back_lose_nothing_until_a_clear() {
    let daemon = Daemon::start(COLOUR).await;
    let mut picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    daemon.display.set_rotation(90).await.unwrap();
    daemon.canvas.fill_rect(0, 0, 1, 1, "red").await.unwrap();
    picture[(0, 0)] = Rgb([255, 0, 0]);
    for degrees in [270, 180, 0] {
        daemon.display.set_rotation(degrees).await.unwrap();
    }
    COLOUR.assert_shows(&daemon.synced_glass().await, &picture);

    for is_batch in [false, true] {
        daemon.put(&picture).await;
        daemon.display.set_rotation(90).await.unwrap();
        match is_batch {
            false => daemon.canvas.clear("white").await.unwrap(),
            true => daemon.canvas.batch(&[("Clear", ("white",).into())]).await.unwrap(),
        }
        daemon.display.set_rotation(0).await.unwrap();
        assert!(daemon.screenshot().await.iter().all(|&level| level == 255));
    }
}

#[tokio::test]
async fn the_root_and_its_rotation_come_back_after_a_crash_and_after_a_stop() {
    let daemon = Daemon::start_with(COLOUR, "", &RUNTIME).await;
    let (turned, mut upright) = (Panel { rotation: 90, ..COLOUR }, photo(COLOUR.screen_size()));
    daemon.put(&upright).await;
    daemon.display.set_rotation(90).await.unwrap();
    daemon.canvas.draw_text(200, 9, "Gate 12", &Options::new()).await.unwrap();
    let picture = daemon.screenshot().await;
    let layer = daemon.create_layer(0, 0, 50, 50, &Options::new()).await.unwrap();
    layer.canvas.clear("red").await.unwrap();
    assert_eq!(fs::metadata(daemon.file("screen")).unwrap().permissions().mode() & 0o777, 0o600);

    let daemon = crashed(crashed(daemon).await).await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
    daemon.display.set_rotation(0).await.unwrap();
    imageops::replace(&mut upright, &picture, 0, 0);
    assert_same(&daemon.screenshot().await, &upright);

    daemon.display.set_rotation(90).await.unwrap();
    let daemon = daemon.restart().await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);

    let edited = Panel { rotation: 180, ..COLOUR };
    fs::write(daemon.file("paneld.toml"), edited.config()).unwrap();
    let daemon = daemon.restart().await;
    edited.assert_shows(&daemon.synced_glass().await, &upright);
}

#[tokio::test]
async fn a_crash_while_the_picture_is_saved_leaves_a_whole_one() {
    let mut daemon = Daemon::start_with(COLOUR, "", &RUNTIME).await;
    let picture = photo(COLOUR.screen_size());
    for number in 0..3 {
        daemon.put(&picture).await;
        // Small changes in different places reach both copies.
        for (x, y) in [(5, 5), (200, 390), (100, 200)].into_iter().take(number + 1) {
            daemon.canvas.fill_rect(x, y, 9, 9, "red").await.unwrap();
        }
        let (last, before) = (daemon.screenshot().await, fs::read(daemon.file("screen")).unwrap());
        daemon.canvas.clear("blue").await.unwrap();
        daemon.stop(Signal::KILL).await;
        // As if it had died half way through the pixels.
        let after = fs::read(daemon.file("screen")).unwrap();
        let changed = (24..before.len()).filter(|&at| before[at] != after[at]);
        let (changed, mut torn) = (Vec::from_iter(changed), before.clone());
        changed[..changed.len() / 2].iter().for_each(|&at| torn[at] = after[at]);
        fs::write(daemon.file("screen"), torn).unwrap();
        daemon = crashed(daemon).await;
        assert_same(&daemon.screenshot().await, &last);
    }
}

#[tokio::test]
async fn a_file_for_another_glass_or_a_broken_one_gives_the_splash() {
    let splash = format!("splash = {PHOTO:?}\n");
    let mut daemon = Daemon::start_with(COLOUR, &splash, &RUNTIME).await;
    let expected = daemon.screenshot().await;
    for length in [0, 10, 5000] {
        daemon.canvas.clear("red").await.unwrap();
        let file = fs::File::options().write(true).open(daemon.file("screen")).unwrap();
        file.set_len(length).unwrap();
        daemon = crashed(daemon).await;
        assert_same(&daemon.screenshot().await, &expected);
    }
    daemon.canvas.clear("red").await.unwrap();
    fs::write(daemon.file("paneld.toml"), ILI9341.config() + &splash).unwrap();
    assert_ne!(crashed(daemon).await.screenshot().await[(9, 9)], Rgb([255, 0, 0]));
}
