//! A dbus-daemon and a working directory for one test.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::{Outcome, run};

pub struct PrivateBus {
    pub address: String,
    process: Child,
    directory: TempDir,
}

impl PrivateBus {
    pub fn start() -> Self {
        Self::with_rules("")
    }

    /// `rules` are `<deny>` elements, on top of a policy that allows everything.
    pub fn with_rules(rules: &str) -> Self {
        let directory = TempDir::new().unwrap();
        let [config, log, socket] =
            ["bus.conf", "bus.log", "bus"].map(|n| directory.path().join(n));
        let text = format!(
            r#"<busconfig>
                <listen>unix:path={}</listen>
                <policy context="default">
                    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
                    {rules}
                </policy>
            </busconfig>"#,
            socket.display()
        );
        fs::write(&config, text).unwrap();
        let mut process = Command::new("dbus-daemon")
            .args(["--nofork", "--nosyslog", "--print-address", "--config-file"])
            .arg(config)
            .stdout(Stdio::piped())
            .stderr(File::create(&log).unwrap())
            .spawn()
            .expect("cannot run dbus-daemon; tests/run installs it");
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let bus = Self { address: address.trim().to_owned(), process, directory };
        assert!(!address.is_empty(), "dbus-daemon: {}", fs::read_to_string(log).unwrap());
        bus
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
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
