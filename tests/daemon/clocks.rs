//! Clocks that jump, under libfaketime; the watchdog; and a daemon with nothing to do.

use std::fs;
use std::time::Duration;

use paneld_client::Options;
use tokio::net::UnixDatagram;
use tokio::time::{sleep, timeout};

use crate::support::panel::{COLOUR, ILI9341, MONO, photo};
use crate::support::{Daemon, TracePipe, eventually};
use crate::touch::assert_tap_lands;

/// The loader expands `$LIB`.
const FAKETIME: [&str; 3] = [
    "LD_PRELOAD=/usr/$LIB/faketime/libfaketimeMT.so.1",
    "FAKETIME_TIMESTAMP_FILE=offset",
    "FAKETIME_NO_CACHE=1",
];
const WALL_CLOCK_ONLY: &str = "FAKETIME_DONT_FAKE_MONOTONIC=1";
const EVERY_CLOCK: &str = "FAKETIME_DONT_FAKE_MONOTONIC=0";
const AN_HOUR_MS: u32 = 3_600_000;

fn set_clock(daemon: &Daemon, offset: &str) {
    fs::write(daemon.file("next-offset"), offset).unwrap();
    fs::rename(daemon.file("next-offset"), daemon.file("offset")).unwrap();
}

fn respawn_with_fake_time(daemon: &mut Daemon, wrapper: &[&str], flags: &[&str]) {
    set_clock(daemon, "+0");
    daemon.respawn_under(&[&FAKETIME, wrapper].concat(), flags);
}

/// Covers the screen in white, for a while.
async fn cover(daemon: &Daemon, milliseconds: u32) {
    let options = Options::from([("timeout_ms", milliseconds.into())]);
    let layer = daemon.create_layer(0, 0, 240, 320, &options).await.unwrap();
    // A short timeout may have passed already.
    layer.canvas.clear("white").await.ok();
}

async fn is_covered(daemon: &Daemon) -> bool {
    daemon.screenshot().await[(0, 0)][0] == 255
}

async fn with_timers_of_an_hour(clocks: &str) -> Daemon {
    let mut daemon = Daemon::start_with(ILI9341, "[backlight]\noff_after = '1h'\n", &[]).await;
    respawn_with_fake_time(&mut daemon, &[clocks], &[]);
    let daemon = daemon.running().await;
    cover(&daemon, AN_HOUR_MS).await;
    daemon
}

#[tokio::test]
async fn only_the_monotonic_clock_moves_the_timers() {
    let daemon = with_timers_of_an_hour(EVERY_CLOCK).await;
    set_clock(&daemon, "+2d");
    eventually("the timers to end", async || {
        let is_off = daemon.backlight.idle().await.unwrap() == "off";
        (is_off && !is_covered(&daemon).await).then_some(())
    })
    .await;

    let daemon = with_timers_of_an_hour(WALL_CLOCK_ONLY).await;
    for offset in ["+2d", "-20y", "+20y"] {
        set_clock(&daemon, offset);
        assert!(is_covered(&daemon).await);
        assert_eq!(daemon.backlight.idle().await.unwrap(), "awake");
        assert_tap_lands(&daemon, ILI9341, (20, 30)).await;
        assert!(is_covered(&daemon).await);
        assert!(daemon.display.stats().await.unwrap()["uptime_us"] < u64::from(AN_HOUR_MS) * 1000);
    }
}

#[tokio::test]
async fn a_wall_clock_that_goes_back_holds_up_no_timer() {
    let config = ILI9341.config().replace("never", "40ms") + "[backlight]\noff_after = '1s'\n";
    let mut daemon = Daemon::start(ILI9341).await;
    fs::write(daemon.file("paneld.toml"), config).unwrap();
    respawn_with_fake_time(&mut daemon, &[WALL_CLOCK_ONLY], &[]);
    let daemon = daemon.running().await;
    cover(&daemon, 500).await;
    set_clock(&daemon, "-2d");
    daemon.simulator.fault("scramble").await.unwrap();
    eventually("the timers and the repair", async || {
        let is_off = daemon.backlight.idle().await.unwrap() == "off";
        (is_off && daemon.glass().await.iter().all(|&value| value == 0)).then_some(())
    })
    .await;
}

struct Manager(UnixDatagram);

impl Manager {
    /// Restarts the daemon with a watchdog, and a clock that the test can move.
    fn adopt(daemon: &mut Daemon, script: &str, flags: &[&str]) -> Self {
        let socket = daemon.file("notify");
        let manager = Self(UnixDatagram::bind(&socket).unwrap());
        let socket = format!("NOTIFY_SOCKET={}", socket.display());
        let script = format!("export WATCHDOG_PID=$$; exec {script}");
        let wrapper = [EVERY_CLOCK, &socket, "WATCHDOG_USEC=150000", "sh", "-c", &script];
        respawn_with_fake_time(daemon, &wrapper, flags);
        manager
    }

    async fn hear(&self, wanted: &str) {
        let heard = async {
            let mut message = [0; 1024];
            while !message.starts_with(wanted.as_bytes()) {
                self.0.recv(&mut message).await.unwrap();
            }
        };
        timeout(Duration::from_secs(60), heard).await.expect(wanted);
    }

    /// Forgets what it has been sent, and returns whether that fed the watchdog.
    async fn was_fed(&self) -> bool {
        let (mut message, mut was_fed) = ([0; 1024], false);
        while timeout(Duration::from_millis(5), self.0.recv(&mut message)).await.is_ok() {
            was_fed |= message.starts_with(b"WATCHDOG=1");
        }
        was_fed
    }

    async fn is_fed_again(&self) {
        self.was_fed().await;
        for _ in 0..3 {
            self.hear("WATCHDOG=1").await;
        }
    }
}

#[tokio::test]
async fn the_watchdog_starves_while_the_panel_thread_hangs_but_not_while_it_is_idle() {
    let mut daemon = Daemon::start(COLOUR).await;
    let mut pipe = TracePipe::create(&daemon.file("trace.pipe"));
    let manager = Manager::adopt(&mut daemon, r#""$0" "$@""#, &["--trace", "trace.pipe"]);
    pipe.reading(manager.hear("READY=1")).await;
    set_clock(&daemon, "+10m");
    pipe.reading(manager.is_fed_again()).await;

    let start = pipe.text.len();
    daemon.put(&photo(COLOUR.screen_size())).await;
    pipe.read_until("the frame", |trace| trace.len() > start + 200_000).await;
    set_clock(&daemon, "+20m");
    let complaints = || daemon.log().matches("the panel thread hangs").count();
    eventually("a complaint", async || {
        (!manager.was_fed().await && complaints() > 0).then_some(())
    })
    .await;
    manager.was_fed().await;
    sleep(Duration::from_millis(500)).await;
    assert!(!manager.was_fed().await);
    assert_eq!(complaints(), 1);

    pipe.reading(manager.is_fed_again()).await;
}

#[tokio::test]
async fn an_absent_panel_does_not_starve_the_watchdog() {
    let mut daemon = Daemon::start(MONO).await;
    let chip = daemon.file("no-such-chip");
    let wiring =
        format!("[wiring]\nchip = {chip:?}\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9");
    fs::write(daemon.file("paneld.toml"), MONO.config() + &wiring).unwrap();
    // Drops the first argument, --simulate.
    let manager = Manager::adopt(&mut daemon, r#"sh -c 'shift; exec "$0" "$@"' "$0" "$@""#, &[]);
    manager.hear("STATUS=degraded").await;
    set_clock(&daemon, "+10m");
    manager.is_fed_again().await;
    assert!(daemon.display.problems().await.unwrap().concat().contains("no-such-chip"));
}

#[tokio::test]
async fn an_idle_daemon_neither_wakes_nor_uses_the_bus() {
    let timers = "[backlight]\ndim_after = '1h'\noff_after = '2h'\n";
    let daemon = Daemon::start_with(ILI9341, timers, &["--trace", "bus.trace"]).await;
    daemon.put(&photo(ILI9341.screen_size())).await;
    daemon.backlight.fade_to(40, 50).await.unwrap();
    assert_tap_lands(&daemon, ILI9341, (20, 30)).await;
    let activity = || {
        let threads = fs::read_dir(format!("/proc/{}/task", daemon.id())).unwrap();
        let status =
            threads.filter_map(|it| fs::read_to_string(it.ok()?.path().join("status")).ok());
        let status: String = status.collect();
        let switches: String = status.lines().filter(|it| it.contains("ctxt_switches")).collect();
        assert!(!switches.is_empty());
        (switches, daemon.trace().len())
    };
    // Longer than any backoff, so whatever repeats would show.
    eventually("three quiet seconds", async || {
        let before = activity();
        sleep(Duration::from_secs(3)).await;
        (activity() == before).then_some(())
    })
    .await;
}
