//! A hard limit on a daemon's memory.

use std::fs;

use rustix::process::{Pid, Resource, Rlimit, prlimit};

use super::Daemon;

impl Daemon {
    /// From now on, the kernel refuses an allocation that would pass this.
    pub fn cap_memory(&self, bytes: u64) {
        let limit = Rlimit { current: Some(bytes), maximum: Some(bytes) };
        prlimit(Pid::from_raw(self.id() as i32), Resource::Data, limit).unwrap();
    }

    /// The most that was ever resident. Unlike the cap, it counts the program's own pages.
    pub fn peak_memory(&self) -> u64 {
        self.memory("VmHWM:")
    }

    pub fn heap_memory(&self) -> u64 {
        self.memory("RssAnon:")
    }

    fn memory(&self, label: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.trim().trim_end_matches(" kB").parse::<u64>().unwrap() * 1024
    }
}
