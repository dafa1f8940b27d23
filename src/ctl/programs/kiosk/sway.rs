//! A headless sway: starting it, starting its clients, and giving it commands.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, io};

use anyhow::{Context, Result};
use rustix::fs::{Access, access};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;
use tokio::time::timeout;

use super::family::Family;
use super::folder::Folder;

const START_TIME: Duration = Duration::from_secs(60);
const CONTROL_SOCKET: &str = "sway.sock";

pub struct Setup<'a> {
    pub size: (u32, u32),
    /// The panel's `--name`.
    pub name: Option<&'a str>,
    pub reads_devices: bool,
    pub more_config: &'a str,
}

pub struct Sway<'a> {
    folder: &'a Folder,
    wayland_display: String,
    x11_display: Option<String>,
}

impl<'a> Sway<'a> {
    /// Returns once it takes clients.
    pub async fn start(setup: &Setup<'_>, folder: &'a Folder, family: &Family) -> Result<Self> {
        let mut ready = folder.listen("ready")?;
        let mut sway = command_in(folder, "sway");
        sway.arg("--config").arg(folder.write("sway.conf", &setup.config())?);
        let backends = if setup.reads_devices { "headless,libinput" } else { "headless" };
        sway.env("WLR_BACKENDS", backends).env("WLR_RENDERER", "pixman");
        // The built-in seat opens only the devices that this user may, and leaves the console alone.
        // Debian 12's noop seat never becomes active.
        set_default(sway.env("SEATD_VTBOUND", "0"), "LIBSEAT_BACKEND", "builtin");
        // With this set, wlroots 0.15 overlooks a device that is already there until it is touched.
        let device = format!("/dev/input/paneld-touch{}", setup.suffix('-'));
        if access(device, Access::WRITE_OK).is_err() {
            sway.env("WLR_LIBINPUT_NO_DEVICES", "1");
        }
        family.start("sway", &mut sway)?;

        let line = timeout(START_TIME, ready.next_line()).await.ok().transpose()?.flatten();
        let line = line.unwrap_or_default();
        let mut displays = line.split_whitespace().map(str::to_owned);
        let wayland_display = displays.next().context("sway did not start")?;
        Ok(Self { folder, wayland_display, x11_display: displays.next() })
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.path().join(&self.wayland_display)
    }

    /// A command whose environment leads the usual toolkits to this sway.
    pub fn client(&self, program: &str) -> Command {
        let mut command = command_in(self.folder, program);
        command.env("WAYLAND_DISPLAY", &self.wayland_display).env("XDG_SESSION_TYPE", "wayland");
        command.envs(self.x11_display.iter().map(|display| ("DISPLAY", display)));
        let platforms = if self.x11_display.is_some() { "wayland;xcb" } else { "wayland" };
        set_default(&mut command, "QT_QPA_PLATFORM", platforms);
        set_default(&mut command, "SDL_VIDEODRIVER", "wayland");
        set_default(&mut command, "MOZ_ENABLE_WAYLAND", "1");
        command
    }

    pub async fn resize(&self, size: (u32, u32)) -> io::Result<()> {
        self.tell(&mode(size)).await
    }

    /// Returns once sway has obeyed or refused. See sway-ipc(7).
    pub async fn tell(&self, command: &str) -> io::Result<()> {
        const RUN_COMMAND: u32 = 0;
        let mut socket = UnixStream::connect(self.folder.path().join(CONTROL_SOCKET)).await?;
        let [length, kind] = [command.len() as u32, RUN_COMMAND].map(u32::to_ne_bytes);
        socket
            .write_all(&[b"i3-ipc".as_slice(), &length, &kind, command.as_bytes()].concat())
            .await?;
        let (mut magic, mut length) = ([0; 6], [0; 4]);
        socket.read_exact(&mut magic).await?;
        socket.read_exact(&mut length).await?;
        // Hanging up on the rest would make sway log an error.
        socket.read_exact(&mut vec![0; kind.len() + u32::from_ne_bytes(length) as usize]).await?;
        Ok(())
    }
}

impl Setup<'_> {
    fn config(&self) -> String {
        let xwayland = if is_installed("Xwayland") { "enable" } else { "disable" };
        let lines = [
            include_str!("sway.conf"),
            &mode(self.size),
            &format!("xwayland {xwayland}"),
            &format!("input 0:0:paneld_touch{} events enabled", self.suffix('_')),
            self.more_config,
        ];
        lines.join("\n")
    }

    fn suffix(&self, separator: char) -> String {
        self.name.map(|name| format!("{separator}{name}")).unwrap_or_default()
    }
}

fn mode((width, height): (u32, u32)) -> String {
    format!("output HEADLESS-1 mode --custom {width}x{height}@30Hz")
}

fn command_in(folder: &Folder, program: &str) -> Command {
    let mut command = Command::new(program);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command.env("XDG_RUNTIME_DIR", folder.path());
    command.env("SWAYSOCK", folder.path().join(CONTROL_SOCKET));
    command
}

fn set_default(command: &mut Command, variable: &str, value: &str) {
    if env::var_os(variable).is_none_or(|chosen| chosen.is_empty()) {
        command.env(variable, value);
    }
}

/// Looks for it as a shell does.
pub fn is_installed(program: impl AsRef<OsStr>) -> bool {
    let runs = |path: &Path| path.is_file() && access(path, Access::EXEC_OK).is_ok();
    let program = program.as_ref();
    if program.as_encoded_bytes().contains(&b'/') {
        return runs(program.as_ref());
    }
    let folders = env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
    env::split_paths(&folders).any(|folder| runs(&folder.join(program)))
}
