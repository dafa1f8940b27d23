//! A `panelctl` that runs beside the test.

use std::fs::{self, File};
use std::process::{Child, ChildStdin, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{Outcome, PrivateBus, eventually};

pub struct Background {
    process: Child,
    directory: TempDir,
    lines_read: usize,
}

impl Background {
    pub fn panelctl(bus: &PrivateBus, arguments: &[&str]) -> Self {
        let directory = TempDir::new().unwrap();
        let [out, err] = ["out", "err"].map(|n| File::create(directory.path().join(n)).unwrap());
        let mut command = bus.command(env!("CARGO_BIN_EXE_panelctl"));
        let process =
            command.args(arguments).stdin(Stdio::piped()).stdout(out).stderr(err).spawn().unwrap();
        Self { process, directory, lines_read: 0 }
    }

    pub fn input(&mut self) -> &mut ChildStdin {
        self.process.stdin.as_mut().unwrap()
    }

    /// Its standard error so far.
    pub fn errors(&self) -> String {
        self.read("err")
    }

    /// The next line of its output.
    pub async fn line(&mut self) -> String {
        let line = eventually("a line from panelctl", async || {
            let exit = self.process.try_wait().unwrap();
            let output = self.read("out");
            let line = output.split_inclusive('\n').nth(self.lines_read);
            assert!(line.is_some() || exit.is_none(), "panelctl has exited: {}", self.read("err"));
            line?.strip_suffix('\n').map(str::to_owned)
        })
        .await;
        self.lines_read += 1;
        line
    }

    pub async fn stop(self, signal: Signal) -> Outcome {
        kill_process(Pid::from_child(&self.process), signal).unwrap();
        self.outcome().await
    }

    /// Ends its input, and waits for it.
    pub async fn outcome(mut self) -> Outcome {
        self.process.stdin = None;
        let exit = eventually("panelctl to exit", async || self.process.try_wait().unwrap()).await;
        Outcome { code: exit.code(), stdout: self.read("out").into(), stderr: self.read("err") }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.directory.path().join(name)).unwrap()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
