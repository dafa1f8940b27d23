//! A dbus-daemon and a working directory for one test.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{Outcome, run};

/// Its limits are dbus-daemon's defaults, which are those of the stock system bus.
pub struct PrivateBus {
    pub address: String,
    process: RefCell<Child>,
    directory: TempDir,
}

impl PrivateBus {
    pub fn start() -> Self {
        Self::with_rules("")
    }

    /// `rules` are `<deny>` elements, on top of a policy that allows everything.
    pub fn with_rules(rules: &str) -> Self {
        Self::configured(rules, "")
    }

    pub fn with_limit(name: &str, value: u64) -> Self {
        Self::configured("", &format!(r#"<limit name="{name}">{value}</limit>"#))
    }

    fn configured(rules: &str, limits: &str) -> Self {
        let directory = TempDir::new().unwrap();
        // With no GUID in it, the address still holds after a restart.
        let address = format!("unix:path={}", directory.path().join("bus").display());
        let text = format!(
            r#"<busconfig>
                <listen>{address}</listen>
                {limits}
                <policy context="default">
                    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
                    {rules}
                </policy>
            </busconfig>"#
        );
        fs::write(directory.path().join("bus.conf"), text).unwrap();
        Self { address, process: RefCell::new(launch(directory.path())), directory }
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.process.borrow()), signal).unwrap();
    }

    pub fn stop(&self) {
        let mut process = self.process.borrow_mut();
        let _ = process.kill();
        let _ = process.wait();
    }

    /// Starts a new bus at the address of one that was stopped.
    pub fn resume(&self) {
        self.process.replace(launch(self.directory.path())).wait().unwrap();
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.file("bus.log")).unwrap()
    }

    /// A file in the directory that commands run in.
    pub fn file(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// To this command the private bus is also the system bus and the session bus, so that no
    /// default can reach the machine's own.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.directory.path())
            .env("DBUS_SYSTEM_BUS_ADDRESS", &self.address)
            .env("DBUS_SESSION_BUS_ADDRESS", &self.address);
        command
    }

    pub fn panelctl(&self, arguments: &[&str]) -> Outcome {
        self.panelctl_with_input(arguments, b"")
    }

    pub fn panelctl_with_input(&self, arguments: &[&str], input: &[u8]) -> Outcome {
        run(self.command(env!("CARGO_BIN_EXE_panelctl")).args(arguments), input)
    }
}

impl Drop for PrivateBus {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Returns once the bus listens.
fn launch(directory: &Path) -> Child {
    let log = directory.join("bus.log");
    let mut process = Command::new("dbus-daemon")
        .args(["--nofork", "--nosyslog", "--print-address", "--config-file"])
        .arg(directory.join("bus.conf"))
        .stdout(Stdio::piped())
        .stderr(File::create(&log).unwrap())
        .spawn()
        .expect("cannot run dbus-daemon; tests/run installs it");
    let mut address = String::new();
    BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
    assert!(!address.is_empty(), "dbus-daemon: {}", fs::read_to_string(log).unwrap());
    process
}
