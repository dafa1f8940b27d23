//! E-paper through the daemon. `src/panel/paper/tests.rs` has its care over hours and days.

use image::{Rgb, RgbImage};
use rustix::process::Signal;

use crate::support::panel::{PAPER, Panel, assert_same, photo};
use crate::support::trace::values;
use crate::support::{Daemon, PHOTO, eventually};

const RED: Panel =
    Panel { model: "waveshare-epd-2.13b-v4", format: "inks3", dither: "diffusion", ..PAPER };
const FLAGS: &[&str] = &["--trace", "bus.trace", "--runtime-dir", "."];
const REAL_TIME: &str = "[simulation]\nreal_time = true\n";

/// Full and partial.
async fn refreshes(daemon: &Daemon) -> (u64, u64) {
    let totals = daemon.display.stats().await.unwrap();
    (totals["full_refreshes"], totals["partial_refreshes"])
}

async fn until(daemon: &Daemon, total: &str, value: u64) {
    eventually(total, async || {
        (daemon.display.stats().await.unwrap()[total] == value).then_some(())
    })
    .await;
}

#[track_caller]
fn assert_ends_asleep(daemon: &Daemon) {
    assert!(values(&daemon.trace(), "tx").ends_with(&["10", "01"]));
    assert!(!daemon.log().contains("violation"), "{}", daemon.log());
}

#[tokio::test]
async fn starting_stopping_and_blanking_leave_the_glass_alone() {
    let daemon = Daemon::start_with(PAPER, "", FLAGS).await;
    daemon.backlight.blank().await.unwrap();
    daemon.display.set_rotation(90).await.unwrap();
    assert!(daemon.synced_glass().await.pixels().all(|it| it.0 == [255; 3]));
    daemon.put(&photo((250, 122))).await;
    let shown = daemon.synced_glass().await;
    daemon.reload(&(PAPER.config() + "full_every = 2\n")).await;
    assert_same(&daemon.synced_glass().await, &shown);
    assert_eq!(refreshes(&daemon).await, (1, 0));

    let mut daemon = daemon.restart().await;
    daemon.display.sync().await.unwrap();
    assert_eq!(refreshes(&daemon).await, (0, 0));
    daemon.stop(Signal::TERM).await;
    assert_ends_asleep(&daemon);
}

#[tokio::test]
async fn changes_are_partial_between_full_refreshes_and_no_change_is_none() {
    let daemon = Daemon::start_with(PAPER, "full_every = 2\n", FLAGS).await;
    for (x, expected) in [(1, (1, 0)), (2, (1, 1)), (2, (1, 1)), (3, (1, 2)), (4, (2, 2))] {
        daemon.canvas.clear("black").await.unwrap();
        daemon.canvas.fill_rect(x, 0, 1, 1, "white").await.unwrap();
        assert_eq!(daemon.synced_glass().await[(x as u32, 0)].0, [255; 3]);
        assert_eq!(refreshes(&daemon).await, expected);
        assert_ends_asleep(&daemon);
    }
    // Both planes, whole, each time.
    assert_eq!(daemon.display.stats().await.unwrap()["bytes"], 4 * 2 * 4000);
    daemon.bus.panelctl(&["reset"]).bytes();
    assert_eq!(refreshes(&daemon).await, (3, 2));
}

#[tokio::test]
async fn a_client_is_told_of_the_rest_which_outlasts_a_restart_and_the_picture_follows() {
    let mut daemon = Daemon::start_with(RED, "", FLAGS).await;
    daemon.bus.panelctl(&["image", PHOTO]).bytes();
    daemon.canvas.clear("red").await.unwrap();
    for _ in 0..2 {
        let error = daemon.display.sync().await.unwrap_err().to_string();
        assert!(error.contains("TimedOut") && error.contains("show in about 1"), "{error}");
        assert!(daemon.display.stats().await.unwrap()["shown_in_ms"] > 120_000);
        daemon.bus.panelctl(&["health"]).bytes();
        daemon = daemon.restart().await;
    }
    daemon.reload(&(RED.config() + "rest = '1s'\n")).await;
    until(&daemon, "full_refreshes", 1).await;
    assert!(daemon.glass().await.pixels().all(|it| it.0 == [255, 0, 0]));
}

#[tokio::test]
async fn a_photo_is_diffused_beside_solid_text_and_a_change_stirs_none_of_it() {
    let panel = Panel { model: "waveshare-epd-7.3e", format: "inks6", ..RED };
    let daemon = Daemon::start_with(panel, "rest = '1ms'\n", &[]).await;
    let mut picture = photo((800, 480));
    let mut glasses = Vec::new();
    for colour in [[0, 128, 0], [255, 165, 0]] {
        image::imageops::replace(&mut picture, &RgbImage::from_pixel(90, 50, Rgb(colour)), 33, 21);
        daemon.put(&picture).await;
        glasses.push(daemon.synced_glass().await);
    }
    let mut expected = glasses[0].clone();
    image::imageops::replace(
        &mut expected,
        &RgbImage::from_pixel(90, 50, Rgb([255, 255, 0])),
        33,
        21,
    );
    assert_same(&glasses[1], &expected);
    let [glass, wanted] = [&glasses[1], &picture].map(|it| image::imageops::thumbnail(it, 50, 30));
    let error =
        glass.iter().zip(wanted.iter()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>();
    assert!(error / (50 * 30 * 3) < 6, "{error}");
}

#[tokio::test]
async fn sigterm_in_a_refresh_lets_it_finish_and_others_are_served_meanwhile() {
    let mut daemon =
        Daemon::start_with(Panel { model: "waveshare-epd-4.2-v2", ..PAPER }, REAL_TIME, FLAGS)
            .await;
    daemon.canvas.clear("black").await.unwrap();
    until(&daemon, "refreshing", 1).await;
    daemon.another_client().await.display.screenshot().await.unwrap();
    assert_eq!(refreshes(&daemon).await, (0, 0));
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert_ends_asleep(&daemon);
    let glass = crate::support::panel::decode(&daemon.replay(daemon.trace().as_bytes()).bytes());
    assert!(glass.pixels().all(|it| it.0 == [0; 3]));
}

#[tokio::test]
async fn a_refresh_that_a_crash_cut_short_is_made_again() {
    let mut daemon = Daemon::start_with(PAPER, REAL_TIME, FLAGS).await;
    daemon.canvas.clear("black").await.unwrap();
    until(&daemon, "refreshing", 1).await;
    daemon.respawn_under(&[], &[]);
    let daemon = daemon.running().await;
    until(&daemon, "full_refreshes", 1).await;
    assert!(daemon.glass().await.pixels().all(|it| it.0 == [0; 3]));
}

#[tokio::test]
async fn busy_that_never_ends_is_a_named_fault_until_it_does() {
    let daemon = Daemon::start(PAPER).await;
    daemon.simulator.fault("busy").await.unwrap();
    daemon.canvas.clear("black").await.unwrap();
    let error = daemon.display.sync().await.unwrap_err().to_string();
    assert!(error.contains("BUSY has not ended") && error.contains("panel.model"), "{error}");
    assert_eq!(daemon.display.state().await.unwrap(), "degraded");
    daemon.simulator.fault("plug").await.unwrap();
    until(&daemon, "full_refreshes", 1).await;
    assert!(daemon.synced_glass().await.pixels().all(|it| it.0 == [0; 3]));
}

#[tokio::test]
async fn a_log_in_the_terminal_makes_one_refresh() {
    let daemon = Daemon::start(RED).await;
    daemon.bus.panelctl_with_input(&["terminal"], "A line\n".repeat(200).as_bytes()).bytes();
    assert_eq!(refreshes(&daemon).await, (1, 0));
    assert_same(&daemon.glass().await, &daemon.screenshot().await);
}

#[tokio::test]
async fn a_stop_shows_the_drawing_that_was_being_gathered() {
    let mut daemon = Daemon::start_with(RED, "", FLAGS).await;
    daemon.canvas.clear("red").await.unwrap();
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
    assert_ends_asleep(&daemon);
    let glass = crate::support::panel::decode(&daemon.replay(daemon.trace().as_bytes()).bytes());
    assert!(glass.pixels().all(|it| it.0 == [255, 0, 0]));
}
