//! The faults that the soak injects.

use std::time::Duration;

use fastrand::Rng;

use crate::stage::Stage;
use crate::tally::{FAULTS, OTHER};

/// Every kind that `Simulator1.Fault` takes, with its share. Those that take the panel down for a
/// while are rarer, so that the others find it running.
const KINDS: [(&str, usize); 8] = [
    ("reset", 2),
    ("scramble", 4),
    ("flip", 4),
    ("unplug", 1),
    // It follows each unplug.
    ("plug", 0),
    ("bus-error", 4),
    // Only e-paper has that line, and it has a seeded test of its own.
    ("busy", 0),
    ("glitch", 2),
];

pub async fn inject(stage: &Stage, rng: &mut Rng) {
    let shares: Vec<_> = KINDS.iter().flat_map(|&(kind, share)| [kind].repeat(share)).collect();
    let (kind, daemon) = (rng.choice(shares).unwrap(), &stage.daemon);
    if daemon.display.state().await.unwrap() == "running" {
        stage.tally.count(OTHER, "faults that found the panel running");
    }
    daemon.simulator.fault(kind).await.unwrap();
    stage.tally.count(FAULTS, kind);
    if kind == "unplug" {
        tokio::time::sleep(Duration::from_millis(rng.u64(..150))).await;
        daemon.simulator.fault("plug").await.unwrap();
    }
}

/// The refusal of an unknown kind lists the known ones.
pub async fn assert_all_are_known(stage: &Stage) {
    let refusal = stage.daemon.simulator.fault("?").await.unwrap_err().to_string();
    let list = &refusal[refusal.find(KINDS[0].0).expect(&refusal)..];
    let words = list.split(|c: char| !c.is_ascii_lowercase() && c != '-');
    let known: Vec<_> = words.filter(|word| !matches!(*word, "" | "or")).collect();
    assert_eq!(known, KINDS.map(|(kind, _)| kind), "KINDS is out of date: {refusal}");
}
