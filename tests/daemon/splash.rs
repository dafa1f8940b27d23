//! Splash files that are large, slow or endless, and a splash that is edited.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use image::ImageFormat;
use rustix::fs::{CWD, Mode, OFlags, mkfifoat, open};
use rustix::process::Signal;

use crate::reload::{ROLLED_BACK, UNWORKABLE};
use crate::support::panel::{ILI9341, Panel, encode, photo};
use crate::support::{Daemon, Outcome, PrivateBus, eventually, run};

fn with_splash(path: &Path) -> String {
    format!("{}splash = {path:?}\n", ILI9341.config())
}

fn check(bus: &PrivateBus, splash: &Path) -> Outcome {
    fs::write(bus.file("check.toml"), with_splash(splash)).unwrap();
    // The limits make a read that does not end fail the test, and not the machine.
    let mut paneld = bus.command("sh");
    paneld.args(["-c", "ulimit -v 1000000; exec timeout 50 \"$@\"", "sh"]);
    paneld.args([env!("CARGO_BIN_EXE_paneld"), "--check", "--simulate", "--config"]);
    run(paneld.arg(bus.file("check.toml")), b"")
}

#[test]
fn a_splash_is_read_up_to_32_mib() {
    let bus = PrivateBus::start();
    let path = bus.file("padded.png");
    let mut file = File::create(&path).unwrap();
    file.write_all(&encode(&photo((8, 8)), ImageFormat::Png)).unwrap();
    file.set_len(32 << 20).unwrap();
    assert_eq!(check(&bus, &path).code, Some(0));
    file.set_len((32 << 20) + 1).unwrap();
    check(&bus, &path).assert_fails(78, "larger than 32 MiB");
    check(&bus, Path::new("/dev/zero")).assert_fails(78, "larger than 32 MiB");
}

#[tokio::test]
async fn a_pipe_that_nobody_fills_is_a_warning() {
    let bus = Rc::new(PrivateBus::start());
    let path = bus.file("splash.pipe");
    mkfifoat(CWD, &path, Mode::RWXU).unwrap();
    let checked = check(&bus, &path);
    assert_eq!(checked.code, Some(0));
    assert!(checked.stderr.contains("no picture came"), "{}", checked.stderr);

    let mut daemon = Daemon::spawn_with(bus, None, &with_splash(&path), &[]).await.running().await;
    assert!(daemon.log().contains("no picture came"));
    assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
}

#[tokio::test]
async fn a_pipe_can_bring_the_picture() {
    let (daemon, picture) = (Daemon::start(ILI9341).await, photo(ILI9341.screen_size()));
    let (path, png) = (daemon.file("splash.pipe"), encode(&picture, ImageFormat::Png));
    mkfifoat(CWD, &path, Mode::RWXU).unwrap();
    let config = with_splash(&path);
    let writer = std::thread::spawn(move || fs::write(path, png));
    daemon.reload(&config).await;
    ILI9341.assert_shows(&daemon.synced_glass().await, &picture);
    writer.join().unwrap().unwrap();
}

#[tokio::test]
async fn clients_are_answered_while_a_splash_loads_and_their_drawing_wins() {
    let (daemon, picture) = (Daemon::start(ILI9341).await, photo(ILI9341.screen_size()));
    let path = daemon.file("splash.pipe");
    mkfifoat(CWD, &path, Mode::RWXU).unwrap();
    daemon.begin_reload(&with_splash(&path));
    let write = async || open(&path, OFlags::WRONLY | OFlags::NONBLOCK, Mode::empty()).ok();
    let writer = eventually("the daemon to read", write).await;

    daemon.put(&picture).await;
    // On a slow machine the daemon may have given up on the pipe.
    File::from(writer).write_all(&encode(&photo((8, 8)), ImageFormat::Png)).ok();
    daemon.logs("applied the new settings").await;
    ILI9341.assert_shows(&daemon.synced_glass().await, &picture);
}

#[tokio::test]
async fn the_splash_follows_a_client_s_rotation_through_reloads() {
    let (daemon, turned) = (Daemon::start(ILI9341).await, Panel { rotation: 90, ..ILI9341 });
    let (path, picture) = (daemon.file("splash.png"), photo(turned.screen_size()));
    fs::write(&path, encode(&picture, ImageFormat::Png)).unwrap();
    daemon.reload(&with_splash(&path)).await;
    daemon.display.set_rotation(90).await.unwrap();
    turned.assert_shows(&daemon.synced_glass().await, &picture);

    daemon.reload(&(with_splash(&path) + "[simulation]\nseed = 1")).await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
    daemon.reload_until(UNWORKABLE, ROLLED_BACK).await;
    turned.assert_shows(&daemon.synced_glass().await, &picture);
    daemon.reload(&ILI9341.config()).await;
    assert!(daemon.synced_glass().await.iter().all(|&level| level == 0));
}

#[tokio::test]
async fn a_reload_shows_a_splash_that_was_missing_at_the_start() {
    let daemon = Daemon::start_with(ILI9341, "splash = 'late.png'", &[]).await;
    let picture = photo(ILI9341.screen_size());
    fs::write(daemon.file("late.png"), encode(&picture, ImageFormat::Png)).unwrap();
    daemon.signal(Signal::HUP);
    daemon.logs("has not changed").await;
    ILI9341.assert_shows(&daemon.synced_glass().await, &picture);
}
