//! Stops and kills that come while the panel's bus is busy.

use std::fs;
use std::rc::Rc;

use rustix::process::Signal;

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, decode, encode, photo};
use crate::support::trace::values;
use crate::support::{Daemon, PrivateBus, TracePipe};

/// In bytes of trace: past any ordinary set-up, and early in a frame.
const INTO_THE_WORK: usize = 40_000;

async fn spawn_into_pipe(config: &str) -> (Daemon, TracePipe) {
    let bus = Rc::new(PrivateBus::start());
    let path = bus.file("trace.pipe");
    let pipe = TracePipe::create(&path);
    (Daemon::spawn_with(bus, None, config, &["--trace", path.to_str().unwrap()]).await, pipe)
}

/// Sends SIGTERM while the panel thread is held up, then lets it go on.
async fn assert_stops_in_order(mut daemon: Daemon, mut pipe: TracePipe) {
    daemon.signal(Signal::TERM);
    pipe.read_to_end().await;
    assert_eq!(daemon.exit().await.code(), Some(0));
    assert!(!daemon.log().contains("violation"));
    for line in ["backlight", "power"] {
        assert_eq!(values(&pipe.text, line).last(), Some(&"0"), "{line}");
    }
    let replay = daemon.replay(pipe.text.as_bytes());
    assert!(replay.stderr.contains("switched off"), "{}", replay.stderr);
    assert!(!replay.stderr.contains("violation"), "{}", replay.stderr);
}

#[tokio::test]
async fn a_stop_during_the_set_up_ends_dark_and_off() {
    let long_list = format!("init = [{}]\n", "'00', ".repeat(10_000));
    let (daemon, mut pipe) = spawn_into_pipe(&(ILI9341.config() + &long_list)).await;
    pipe.read_until("the set-up", |trace| trace.len() > INTO_THE_WORK).await;
    assert!(!pipe.text.contains("tx=2c"), "the first frame has begun");
    assert_stops_in_order(daemon, pipe).await;
}

#[tokio::test]
async fn a_stop_during_the_first_frame_ends_dark_and_off() {
    for panel in [MONO, COLOUR, ILI9341] {
        let (daemon, mut pipe) = spawn_into_pipe(&panel.config()).await;
        pipe.read_until("the first frame", |trace| trace.len() > INTO_THE_WORK).await;
        assert_eq!(values(&pipe.text, "backlight"), ["0"]);
        assert_stops_in_order(daemon, pipe).await;
    }
}

#[tokio::test]
async fn a_stop_during_a_later_frame_ends_dark_and_off() {
    for panel in [MONO, COLOUR, ILI9341] {
        let (daemon, mut pipe) = spawn_into_pipe(&panel.config()).await;
        let daemon = pipe.reading(daemon.running()).await;
        pipe.read_until("the light", |trace| trace.contains("backlight=1")).await;
        let start = pipe.text.len();
        daemon.put(&photo(panel.screen_size())).await;
        pipe.read_until("the frame", |trace| trace.len() > start + INTO_THE_WORK).await;
        assert_stops_in_order(daemon, pipe).await;
    }
}

/// With no reset or supply line, the controller is just as the killed daemon left it.
#[tokio::test]
async fn a_start_after_a_kill_in_any_command_gives_the_right_picture() {
    let parallel = "data = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\n";
    for (panel, wiring) in [
        (MONO, format!("{parallel}e = 9")),
        (Panel { interface: "8080-8", ..COLOUR }, format!("{parallel}wr = 9")),
        (ILI9341, "dc = 8".into()),
        (Panel { model: "ssd1306", interface: "spi", ..MONO }, "dc = 8".into()),
    ] {
        let (bus, picture) = (Rc::new(PrivateBus::start()), photo(panel.screen_size()));
        let splash = bus.file("splash.png");
        fs::write(&splash, encode(&picture, image::ImageFormat::Png)).unwrap();
        let config = format!("{}splash = {splash:?}\n[wiring]\n{wiring}\n", panel.config());
        let daemon = Daemon::spawn_with(bus, None, &config, &["--trace", "bus.trace"]).await;
        let daemon = daemon.running().await;
        let trace = daemon.synced_trace().await;
        let a_while_later = |line: &str| {
            let (time, event) = line.split_once(' ')?;
            Some(format!("{} {event}\n", time.parse::<u64>().ok()? + 1_000_000_000_000))
        };
        let second_start: String = trace.lines().filter_map(a_while_later).collect();

        // Cuts lie close together in the set-up, and further apart in the frame.
        let lines: Vec<_> = trace.split_inclusive('\n').collect();
        let cuts = std::iter::successors(Some(4), |cut| Some(cut + 1 + cut / 3));
        for cut in cuts.take_while(|&cut| cut < lines.len().min(2000)) {
            let replay = daemon.replay((lines[..cut].concat() + &second_start).as_bytes());
            eprintln!("{} killed after {}{}", panel.model, lines[cut - 1], replay.stderr);
            panel.assert_shows(&decode(&replay.stdout), &picture);
        }
    }
}
