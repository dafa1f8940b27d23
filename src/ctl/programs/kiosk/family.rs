//! The processes that the launcher starts, and all that they start in turn.

use std::cell::RefCell;
use std::collections::HashSet;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{fs, io};

use anyhow::{Context, Result};
use rustix::io::retry_on_intr;
use rustix::process::{
    Pid, Signal, WaitOptions, getpid, kill_process, set_child_subreaper, wait, waitpid,
};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGTERM};
use tokio::net::UnixStream;
use tokio::time::timeout;

/// How long processes get to act on a signal.
const GRACE: Duration = Duration::from_secs(2);

pub struct Family {
    /// Those whose end is the end of all, with what the log calls them.
    children: RefCell<Vec<(Pid, &'static str)>>,
    /// Gets a byte for each signal.
    alarm: UnixStream,
    /// The signal that has asked us to stop, or 0.
    stop_signal: Arc<AtomicUsize>,
}

/// Each status is as a shell gives it.
pub enum End {
    Signalled { status: u8 },
    Child { name: &'static str, status: u8 },
}

impl Family {
    /// From here on this process adopts every orphan below it, so none can slip away.
    pub fn new() -> io::Result<Self> {
        set_child_subreaper(Some(getpid()))?;
        let (alarm, bell) = UnixStream::pair()?;
        let (bell, stop_signal) = (bell.into_std()?, Arc::default());
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, Arc::clone(&stop_signal), signal as usize)?;
        }
        for signal in [SIGHUP, SIGINT, SIGTERM, SIGCHLD] {
            signal_hook::low_level::pipe::register(signal, bell.try_clone()?)?;
        }
        Ok(Self { children: RefCell::default(), alarm, stop_signal })
    }

    /// In a process group of its own, so that Ctrl-C reaches only us.
    pub fn start(&self, name: &'static str, command: &mut Command) -> Result<()> {
        let child = command.stdin(Stdio::null()).process_group(0).spawn();
        let child = child.with_context(|| format!("cannot start {name}"))?;
        self.children.borrow_mut().push((Pid::from_child(&child), name));
        Ok(())
    }

    /// For a child that has nothing to save. The others carry on.
    pub fn kill(&self, name: &str) -> io::Result<()> {
        for (pid, _) in self.children.borrow_mut().extract_if(.., |child| child.1 == name) {
            kill_process(pid, Signal::KILL)?;
            retry_on_intr(|| waitpid(Some(pid), WaitOptions::empty()))?;
        }
        Ok(())
    }

    pub async fn first_end(&self) -> End {
        loop {
            let ended = self.reap_a_child();
            // systemd signals us and the children together, and then no child is to blame.
            match (self.stop_signal.load(Ordering::SeqCst), ended) {
                (0, None) => self.next_signal().await,
                (0, Some(end)) => return end,
                (signal, _) => return End::Signalled { status: 128 + signal as u8 },
            }
        }
    }

    /// Reaps orphans too, as it comes to them.
    fn reap_a_child(&self) -> Option<End> {
        loop {
            let (pid, how) = wait(WaitOptions::NOHANG).ok()??;
            if let Some(&(_, name)) = self.children.borrow().iter().find(|child| child.0 == pid) {
                let status = how.exit_status().or(how.terminating_signal().map(|it| 128 + it));
                return Some(End::Child { name, status: status.unwrap_or(1) as u8 });
            }
        }
    }

    pub async fn end_all(self) {
        for signal in [Signal::TERM, Signal::KILL] {
            if timeout(GRACE, self.signal_until_alone(signal)).await.is_ok() {
                return;
            }
        }
    }

    /// Looks again whenever a child ends, because one look can miss a process that forks.
    async fn signal_until_alone(&self, signal: Signal) {
        // A second SIGTERM makes some programs give up saving their state.
        let mut told = HashSet::new();
        // Waiting fails once there is no child, and then there is no descendant either.
        while let Ok(reaped) = wait(WaitOptions::NOHANG) {
            if reaped.is_none() {
                for pid in descendants().into_iter().filter(|&pid| told.insert(pid)) {
                    // It may have ended since the look.
                    let _ = kill_process(pid, signal);
                }
                self.next_signal().await;
            }
        }
    }

    async fn next_signal(&self) {
        while self.alarm.readable().await.is_ok() && self.alarm.try_read(&mut [0; 64]).is_err() {}
    }
}

fn descendants() -> Vec<Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut others: Vec<(Pid, Pid)> = entries
        .filter_map(|entry| {
            let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            Some((pid, parent(&fs::read(entry.path().join("stat")).ok()?)?))
        })
        .collect();
    let (mut found, mut unvisited) = (Vec::new(), vec![getpid()]);
    while let Some(next) = unvisited.pop() {
        for (child, _) in others.extract_if(.., |(_, parent)| *parent == next) {
            found.push(child);
            unvisited.push(child);
        }
    }
    found
}

/// Reads `PID (NAME) STATE PARENT ...`, where the name may hold any bytes.
fn parent(stat: &[u8]) -> Option<Pid> {
    let after_name = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
    Pid::from_raw(after_name.split_whitespace().nth(1)?.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parent_is_found_whatever_the_process_is_called() {
        assert_eq!(parent(b"12 (sh) S 7 12 12 0"), Pid::from_raw(7));
        assert_eq!(parent(b"12 (a) R 3 (\xff) S 7 12 12 0"), Pid::from_raw(7));
        assert_eq!(parent(b"1 (init) S 0 1 1 0"), None);
    }
}
