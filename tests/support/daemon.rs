//! A `paneld --simulate` process with a client connected to it.

use std::fs::{self, File};
use std::ops::Deref;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::rc::Rc;

use image::RgbImage;
use paneld_client::{Address, Bus, Client};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::panel::{Panel, decode};
use super::{Outcome, PrivateBus, eventually};

/// Prints its log if the test fails.
pub struct Daemon {
    pub bus: Rc<PrivateBus>,
    client: Client,
    command: Command,
    process: Child,
    directory: TempDir,
}

impl Daemon {
    /// Returns once the first frame is on the glass.
    pub async fn start(panel: Panel) -> Self {
        Self::spawn(Rc::new(PrivateBus::start()), None, panel, &[]).await.running().await
    }

    pub async fn start_tracing(panel: Panel) -> Self {
        let flags = ["--trace", "bus.trace"];
        Self::spawn(Rc::new(PrivateBus::start()), None, panel, &flags).await.running().await
    }

    /// Does not wait. The daemon gets a working directory of its own.
    pub async fn spawn(
        bus: Rc<PrivateBus>,
        name: Option<&str>,
        panel: Panel,
        flags: &[&str],
    ) -> Self {
        Self::spawn_with(bus, name, &panel.config(), flags).await
    }

    pub async fn spawn_with(
        bus: Rc<PrivateBus>,
        name: Option<&str>,
        config: &str,
        flags: &[&str],
    ) -> Self {
        let address = Address { bus: Bus::Custom(bus.address.clone()), name: name.map(Into::into) };
        let client = Client::connect(&address).await.unwrap();
        let directory = TempDir::new().unwrap();
        fs::write(directory.path().join("paneld.toml"), config).unwrap();
        let mut command = bus.command(env!("CARGO_BIN_EXE_paneld"));
        command
            .current_dir(directory.path())
            .args(["--simulate", "--config", "paneld.toml", "--state-dir", "."])
            .args(["--bus", &bus.address])
            .args(name.iter().flat_map(|name| ["--name", name]))
            .args(flags)
            .stderr(File::create(directory.path().join("log")).unwrap());
        Self { bus, client, process: command.spawn().unwrap(), command, directory }
    }

    /// Starts `panel` with further sections of configuration.
    pub async fn start_with(panel: Panel, sections: &str, flags: &[&str]) -> Self {
        let config = panel.config() + sections;
        Self::spawn_with(Rc::new(PrivateBus::start()), None, &config, flags).await.running().await
    }

    /// Stops the daemon and starts it on the files that are now in its directory.
    pub async fn restart(mut self) -> Self {
        assert_eq!(self.stop(Signal::TERM).await.code(), Some(0));
        self.process = self.command.spawn().unwrap();
        self.running().await
    }

    /// Kills the daemon and starts it as the last arguments of `wrapper`, which must `exec` it.
    /// Does not wait.
    pub fn respawn_under(&mut self, wrapper: &[&str], flags: &[&str]) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
        let mut command = self.bus.command("env");
        command.args(wrapper).arg(self.command.get_program()).args(self.command.get_args());
        command.args(flags).current_dir(self.directory.path());
        self.process = command.stderr(File::create(self.file("log")).unwrap()).spawn().unwrap();
    }

    /// A client on a connection of its own.
    pub async fn another_client(&self) -> Client {
        let address = Address { bus: Bus::Custom(self.bus.address.clone()), name: None };
        Client::connect(&address).await.unwrap()
    }

    pub async fn running(mut self) -> Self {
        eventually("the daemon to run", async || {
            assert_eq!(self.process.try_wait().unwrap(), None, "the daemon has exited");
            self.client.display.state().await.ok().filter(|state| state == "running")
        })
        .await;
        self
    }

    /// Kills the daemon and starts it again, without its trace. Does not wait.
    pub fn relaunch(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
        fs::remove_file(self.file("bus.trace")).unwrap();
        self.process = self.command.spawn().unwrap();
    }

    /// Follows the daemon to a bus that has been started again.
    pub async fn reconnect(mut self) -> Self {
        self.client = self.another_client().await;
        self.running().await
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.process), signal).unwrap();
    }

    /// Replaces the configuration in one step, and sends SIGHUP. Does not wait.
    pub fn begin_reload(&self, config: &str) {
        fs::write(self.file("next.toml"), config).unwrap();
        fs::rename(self.file("next.toml"), self.file("paneld.toml")).unwrap();
        self.signal(Signal::HUP);
    }

    /// Returns when the log has said `outcome` once more.
    pub async fn reload_until(&self, config: &str, outcome: &str) {
        let count = || self.log().matches(outcome).count();
        let before = count();
        self.begin_reload(config);
        eventually(outcome, async || (count() > before).then_some(())).await;
    }

    pub async fn reload(&self, config: &str) {
        self.reload_until(config, "applied the new settings").await;
    }

    pub async fn logs(&self, text: &str) {
        eventually(text, async || self.log().contains(text).then_some(())).await;
    }

    pub async fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.exit().await
    }

    pub async fn exit(&mut self) -> ExitStatus {
        eventually("the daemon to exit", async || self.process.try_wait().unwrap()).await
    }

    /// A file in the daemon's working directory.
    pub fn file(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.file("log")).unwrap()
    }

    /// The trace file as it is now.
    pub fn trace(&self) -> String {
        fs::read_to_string(self.file("bus.trace")).unwrap()
    }

    /// The trace of everything so far.
    pub async fn synced_trace(&self) -> String {
        self.display.sync().await.unwrap();
        self.trace()
    }

    /// The glass as it is now.
    pub async fn glass(&self) -> RgbImage {
        decode(&self.simulator.glass().await.unwrap())
    }

    /// The glass after all drawing so far, which must have broken no rule of the datasheet.
    pub async fn synced_glass(&self) -> RgbImage {
        self.display.sync().await.unwrap();
        assert_eq!(self.simulator.violations().await.unwrap(), [""; 0]);
        self.glass().await
    }

    pub async fn screenshot(&self) -> RgbImage {
        decode(&self.display.screenshot().await.unwrap())
    }

    pub async fn put(&self, picture: &RgbImage) {
        let (width, height) = picture.dimensions();
        self.canvas.put_pixels(0, 0, width, height, width * 3, "rgb", picture).await.unwrap();
    }

    /// Runs `panelctl replay` with this daemon's configuration. The PNG is its output.
    pub fn replay(&self, trace: &[u8]) -> Outcome {
        let config = self.file("paneld.toml");
        let arguments = ["replay", "--config", config.to_str().unwrap(), "-", "-o", "-"];
        self.bus.panelctl_with_input(&arguments, trace)
    }
}

impl Deref for Daemon {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        if std::thread::panicking() {
            for name in ["paneld.toml", "log"] {
                eprintln!(
                    "--- {name}\n{}",
                    fs::read_to_string(self.file(name)).unwrap_or_default()
                );
            }
        }
    }
}
