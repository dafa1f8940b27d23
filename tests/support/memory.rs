//! Hard limits on a daemon's memory and descriptors.

use std::fs;

use rustix::process::{Pid, Resource, Rlimit, prlimit};

use super::Daemon;

const UNIT: &str = include_str!("../../systemd/paneld.service");

impl Daemon {
    /// Starts it again with the service's environment, which tunes the allocator.
    pub async fn tuned_like_the_service(mut self) -> Self {
        let environment = UNIT.lines().filter_map(|line| line.strip_prefix("Environment="));
        self.respawn_under(&environment.collect::<Vec<_>>(), &[]);
        self.running().await
    }

    /// From now on, the kernel refuses an allocation that would pass this.
    pub fn cap_memory(&self, bytes: u64) {
        let limit = Rlimit { current: Some(bytes), maximum: Some(bytes) };
        prlimit(Pid::from_raw(self.id() as i32), Resource::Data, limit).unwrap();
    }

    pub fn cap_descriptors(&self, count: u64) {
        let limit = Rlimit { current: Some(count), maximum: Some(count) };
        prlimit(Pid::from_raw(self.id() as i32), Resource::Nofile, limit).unwrap();
    }

    /// How many entries a folder such as `fd` or `task` has.
    pub fn count(&self, folder: &str) -> usize {
        fs::read_dir(format!("/proc/{}/{folder}", self.id())).unwrap().count()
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
