//! `panelctl stats` and `panelctl bench`. Counts are checked, and times are not.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::Daemon;
use crate::support::panel::{ILI9341, assert_same, photo};

/// What follows `label` on its line.
fn row<'a>(report: &'a str, label: &str) -> &'a str {
    let found = report.lines().find_map(|line| line.strip_prefix(label));
    found.unwrap_or_else(|| panic!("no {label} in:\n{report}")).trim()
}

#[tokio::test]
async fn stats_counts_what_a_drawing_sends() {
    let daemon = Daemon::start(ILI9341).await;
    let counts = || {
        let outcome = daemon.bus.panelctl(&["stats"]);
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        assert!(outcome.stderr.contains("this is a simulation"));
        let report = String::from_utf8(outcome.stdout).unwrap();
        assert!(row(&report, "Bus load:").ends_with(" %"));
        ["Frames:", "Skipped:", "Windows:", "Bytes:"]
            .map(|label| row(&report, label).parse::<u64>().unwrap())
    };
    daemon.display.sync().await.unwrap();
    let [frames, skipped, windows, bytes] = counts();
    daemon.canvas.fill_rect(8, 8, 10, 5, "white").await.unwrap();
    daemon.display.sync().await.unwrap();
    assert_eq!(counts(), [frames + 1, skipped, windows + 1, bytes + 10 * 5 * 2]);
}

#[tokio::test]
async fn stats_prints_rates_until_its_reader_leaves() {
    let daemon = Daemon::start(ILI9341).await;
    daemon.display.sync().await.unwrap();
    let mut command = daemon.bus.command(env!("CARGO_BIN_EXE_panelctl"));
    let mut child =
        command.args(["stats", "--every", "10ms"]).stdout(Stdio::piped()).spawn().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let words = |line: String| Vec::from_iter(line.split_whitespace()).join(" ");
    let lines = Vec::from_iter(output.lines().take(3).map(|line| words(line.unwrap())));
    assert!(child.wait().unwrap().success());
    let idle = "0.0 0.0 0.0 0 0.0 %";
    assert_eq!(lines, ["frames/s skipped/s windows/s bytes/s bus load", idle, idle]);
    daemon.bus.panelctl(&["stats", "--every", "0s"]).assert_fails(2, "a time above zero");
}

#[tokio::test]
async fn bench_sends_what_it_says_and_gives_the_picture_back() {
    let daemon = Daemon::start(ILI9341).await;
    daemon.put(&photo(ILI9341.screen_size())).await;
    let before = daemon.synced_glass().await;

    let report = daemon.bus.panelctl(&["bench", "--time", "200ms"]).text();
    assert_same(&daemon.glass().await, &before);
    assert!(row(&report, "Simulation:").contains("not a panel's"));
    let bytes_each = |label| row(&report, label).split(' ').nth(3).unwrap().parse::<u32>().unwrap();
    // The first frame replaces black, so the planner may leave out a few black stripes.
    assert!((150_000..=240 * 320 * 2).contains(&bytes_each("Whole frames:")));
    assert_eq!(bytes_each("Small updates:"), 16 * 16 * 2);
    assert!(row(&report, "Latency:").starts_with("median"));
    assert!(row(&report, "Ping:").starts_with("median"));
    assert!(daemon.simulator.violations().await.unwrap().is_empty());
}
