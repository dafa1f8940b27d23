//! `panelctl touch`, and its recordings.

use std::fs::{self, File};
use std::path::Path;
use std::process::Child;

use rustix::process::Signal;

use super::touch::Events;
use crate::support::panel::COLOUR;
use crate::support::{Daemon, PrivateBus, eventually};

#[test]
fn every_kept_recording_replays_as_expected_with_no_daemon() {
    let bus = PrivateBus::start();
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/touch"));
    let mut recordings: Vec<_> = folder.unwrap().map(|entry| entry.unwrap().path()).collect();
    recordings.retain(|path| path.extension().is_some_and(|extension| extension == "touch"));
    assert!(!recordings.is_empty());
    for path in recordings {
        let printed = bus.panelctl(&["touch", "--replay", path.to_str().unwrap()]).text();
        let expected = fs::read_to_string(path.with_extension("expected")).unwrap();
        assert_eq!(printed, expected, "{}", path.display());
    }
}

#[test]
fn a_damaged_recording_is_refused_with_its_line() {
    PrivateBus::start()
        .panelctl_with_input(&["touch", "--replay", "-"], b"# paneld-touch 1\n0 -\n5000 12\n")
        .assert_fails(1, "standard input: line 3");
}

/// Returns once it has subscribed. Its output goes to NAME, and its messages to NAME.log.
async fn listen(daemon: &Daemon, name: &str, arguments: &[&str]) -> Child {
    let log = daemon.file(&format!("{name}.log"));
    let mut command = daemon.bus.command(env!("CARGO_BIN_EXE_panelctl"));
    command.arg("touch").args(arguments);
    command.stdout(File::create(daemon.file(name)).unwrap()).stderr(File::create(&log).unwrap());
    let child = command.spawn().unwrap();
    let is_ready = async || fs::read_to_string(&log).unwrap().contains("Ctrl-C").then_some(());
    eventually("a subscription", is_ready).await;
    child
}

async fn exit_code(mut child: Child) -> Option<i32> {
    eventually("panelctl's exit", async || child.try_wait().unwrap()).await.code()
}

#[tokio::test]
async fn a_tap_is_printed_and_its_recording_replays_to_the_same_tap() {
    let daemon = Daemon::start(COLOUR).await;
    let recording = daemon.file("tap.touch");
    let recording = recording.to_str().unwrap();
    let watcher = listen(&daemon, "watcher", &["--count", "1"]).await;
    let recorder = listen(&daemon, "recorder", &["--count", "1", "--record", recording]).await;
    daemon.simulator.press(50, 70).await.unwrap();
    Events::default().until_touch_is(1, &daemon).await;
    daemon.simulator.release().await.unwrap();
    assert_eq!([exit_code(watcher).await, exit_code(recorder).await], [Some(0); 2]);

    let printed = fs::read_to_string(daemon.file("watcher")).unwrap();
    assert!(printed.starts_with("down 50 70 ") && printed.ends_with("up 50 70 0\n"), "{printed}");
    let replayed = daemon.bus.panelctl(&["touch", "--replay", recording]).text();
    let phases: Vec<_> = replayed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(phases, ["down", "up"]);
}

#[tokio::test]
async fn watching_ends_with_the_daemon() {
    let mut daemon = Daemon::start(COLOUR).await;
    let watcher = listen(&daemon, "watcher", &[]).await;
    daemon.stop(Signal::TERM).await;
    assert_eq!(exit_code(watcher).await, Some(1));
    assert!(fs::read_to_string(daemon.file("watcher.log")).unwrap().contains("paneld has stopped"));
}
