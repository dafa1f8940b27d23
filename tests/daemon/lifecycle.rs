//! Starting, stopping and sharing a bus.

use std::rc::Rc;

use rustix::process::Signal;

use crate::support::panel::{COLOUR, MONO, Panel, photo};
use crate::support::trace::{field, is_strobe, values};
use crate::support::{Daemon, PrivateBus};

/// Stops a daemon that shows the photo, and returns the lines that this added to the trace.
async fn shut_down(panel: Panel, signal: Signal) -> Vec<String> {
    let mut daemon = Daemon::start_tracing(panel).await;
    daemon.put(&photo(panel.screen_size())).await;
    let start = daemon.synced_trace().await.len();
    assert_eq!(daemon.stop(signal).await.code(), Some(0));

    let trace = daemon.trace();
    let replay = daemon.replay(trace.as_bytes());
    assert_eq!(replay.code, Some(0));
    assert!(replay.stderr.contains("switched off"), "{}", replay.stderr);
    assert!(!replay.stderr.contains("violation"), "{}", replay.stderr);
    assert_eq!(values(&trace, "backlight").last(), Some(&"0"));
    trace[start..].lines().map(str::to_owned).collect()
}

#[track_caller]
fn goes_low(lines: &[String], key: &str) -> usize {
    let found = lines.iter().position(|line| field(line, key) == Some("0"));
    found.unwrap_or_else(|| panic!("{key} never goes low in {lines:#?}"))
}

#[tokio::test]
async fn a_signal_turns_off_the_light_then_the_controller_then_the_supply() {
    for (panel, signal) in [(MONO, Signal::TERM), (COLOUR, Signal::TERM), (COLOUR, Signal::INT)] {
        let lines = shut_down(panel, signal).await;
        let first_command = lines.iter().position(|line| is_strobe(line)).unwrap();
        assert!(goes_low(&lines, "backlight") < first_command, "{lines:#?}");
        assert!(goes_low(&lines, "duty") < first_command, "{lines:#?}");
        let (powered, unpowered) = lines.split_at(goes_low(&lines, "power"));
        assert!(first_command < powered.len(), "{lines:#?}");
        assert!(!unpowered.iter().any(|line| line.contains("=1")), "{lines:#?}");
        if panel.model == MONO.model {
            assert!(goes_low(&lines, "display_enable") < first_command, "{lines:#?}");
        }
    }
}

#[tokio::test]
async fn a_second_instance_exits_and_leaves_the_first_alone() {
    let first = Daemon::start_tracing(MONO).await;
    let picture = photo(MONO.screen_size());
    first.put(&picture).await;
    let trace = first.synced_trace().await;

    // The same command line again would name the same trace file.
    let trace_file = first.file("bus.trace");
    let flags = ["--trace", trace_file.to_str().unwrap()];
    let mut second = Daemon::spawn(first.bus.clone(), None, COLOUR, &flags).await;
    assert!(second.exit().await.code().is_some_and(|code| code != 0));
    assert!(second.log().contains("already"));

    assert!(first.synced_trace().await == trace, "the first daemon's trace has changed");
    MONO.assert_shows(&first.synced_glass().await, &picture);
}

#[tokio::test]
async fn named_instances_share_a_bus() {
    let bus = Rc::new(PrivateBus::start());
    let left = Daemon::spawn(bus.clone(), Some("left"), MONO, &[]).await.running().await;
    let right = Daemon::spawn(bus.clone(), Some("right"), COLOUR, &[]).await.running().await;
    bus.panelctl(&["--name", "right", "clear", "white"]).bytes();
    assert!(left.synced_glass().await.iter().all(|&value| value == 0));
    assert!(right.synced_glass().await.iter().all(|&value| value >= 0xf8));
}

#[tokio::test]
async fn a_bad_configuration_is_named_and_stops_the_start() {
    let panel = Panel { interface: "8080-18", ..MONO };
    let mut daemon = Daemon::spawn(Rc::new(PrivateBus::start()), None, panel, &[]).await;
    assert!(daemon.exit().await.code().is_some_and(|code| code != 0));
    let log = daemon.log();
    assert!(log.contains("paneld.toml") && log.contains("no 8080-18 interface"));
}

#[tokio::test]
async fn a_colour_panel_with_reset_tied_is_taken_over_while_it_runs() {
    let wiring = "[wiring]\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\nwr = 9\n";
    let config = format!("[panel]\nmodel = 'mi0320qt-1'\ninterface = '8080-8'\n{wiring}");
    let bus = Rc::new(PrivateBus::start());
    let (file, trace) = (bus.file("tied.toml"), bus.file("tied.trace"));
    std::fs::write(&file, &config).unwrap();
    let (file, trace) = (file.to_str().unwrap(), trace.to_str().unwrap());
    let daemon = Daemon::spawn_with(bus.clone(), None, &config, &["--trace", trace]).await;
    let _running = daemon.running().await;

    // The same start twice over is what a panel sees after a crash.
    let once = std::fs::read_to_string(trace).unwrap();
    let again: String = once
        .lines()
        .filter_map(|line| {
            let (time, event) = line.split_once(' ')?;
            Some(format!("{} {event}\n", time.parse::<u64>().ok()? + 1_000_000_000_000))
        })
        .collect();
    let (twice, glass) = (bus.file("twice.trace"), bus.file("twice.png"));
    std::fs::write(&twice, once + &again).unwrap();
    let (twice, glass) = (twice.to_str().unwrap(), glass.to_str().unwrap());
    let replay = bus.panelctl(&["replay", "--config", file, twice, "-o", glass]);
    assert_eq!(replay.code, Some(0));
    assert!(!replay.stderr.contains("violation"), "{}", replay.stderr);
}
