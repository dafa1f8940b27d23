//! The daemon's descriptors, threads and memory, as `/proc` gives them.

use std::fs;

use crate::support::Daemon;

/// How far the last quarter's median may lie above the second quarter's. The first quarter of a
/// million is the warm-up of the allocator's heap, and a shorter run is still in it.
pub fn most_growth_kib(operations: u64) -> u64 {
    if operations >= 1_000_000 { 1024 } else { 6144 }
}

pub fn descriptors(daemon: &Daemon) -> usize {
    fs::read_dir(format!("/proc/{}/fd", daemon.id())).unwrap().count()
}

/// Their names.
pub fn threads(daemon: &Daemon) -> Vec<String> {
    let threads = fs::read_dir(format!("/proc/{}/task", daemon.id())).unwrap();
    threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("comm")).ok()).collect()
}

/// Leaves out the program's own pages, which come and go with the page cache.
pub fn memory_kib(daemon: &Daemon) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", daemon.id())).unwrap();
    let is_counted =
        |line: &&str| ["RssAnon", "RssShmem", "VmSwap"].iter().any(|it| line.starts_with(it));
    let kib = |line: &str| line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap();
    status.lines().filter(is_counted).map(kib).sum()
}

pub fn medians_of_quarters(samples: &[u64]) -> [u64; 4] {
    std::array::from_fn(|index| {
        let mut quarter =
            samples[samples.len() * index / 4..samples.len() * (index + 1) / 4].to_vec();
        quarter.sort_unstable();
        quarter[quarter.len() / 2]
    })
}
