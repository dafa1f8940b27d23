//! `monitor`: plays a USB display to the kernel's `gud` driver, so that the panel has a DRM card.

pub(crate) mod descriptors;
pub(crate) mod device;
pub(crate) mod gud;
mod hotplug;
mod kept;
mod relay;
mod server;
mod sysfs;
pub(crate) mod usbip;

use std::fs::File;
use std::io;
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use listenfd::ListenFd;
use paneld_client::{Address, Client};
use rustix::net::{AddressFamily, SocketType};
use sd_notify::NotifyState;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use tokio::time::{sleep_until, timeout};

use self::descriptors::Shape;
use self::device::Device;
use self::gud::{Gud, LONGEST_SIDE};
use self::kept::Kept;
use self::server::{Server, Watchdog};
use crate::ctl::files::{self, note};
use crate::ctl::session::{Session, colours, keep_going};
use crate::format::Colours;
use crate::hw::linux::modules;
use crate::sync::lock;

/// The status that tells systemd that starting again cannot help.
const HOPELESS: u8 = 2;
/// The kernel goes unanswered meanwhile.
const LAST_CALL: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub struct Monitor {
    /// Standard output is vhci-hcd's file `attach`, which systemd has opened for us
    #[arg(long, hide = true)]
    attach_on_stdout: bool,

    /// For udev: print the connector that is for this input device, such as "paneld touch"
    #[arg(long, hide = true, value_name = "NAME")]
    connector_of: Option<String>,
}

/// The USB device's, and the name of the card's link.
fn serial(name: Option<&str>) -> String {
    name.map_or("paneld".into(), |name| format!("paneld-{name}"))
}

impl Monitor {
    pub async fn run(self, address: &Address) -> Result<ExitCode> {
        if let Some(input) = &self.connector_of {
            let folder = sysfs::connector(&serial(input.split(' ').nth(2)))
                .context("there is no monitor")?;
            let name = folder.file_name().unwrap_or_default().to_string_lossy();
            return files::print(name.split_once('-').unwrap_or_default().1)
                .map(|()| ExitCode::SUCCESS);
        }
        let attach = self.attach_on_stdout.then(take_stdout).transpose()?;
        let kept = Kept::open(std::env::var_os("RUNTIME_DIRECTORY").map(PathBuf::from).as_deref())?;
        let (socket, device) = match inherited(&kept, &serial(address.name.as_deref()))? {
            Some(socket) => {
                drop(attach);
                sd_notify::notify(&[NotifyState::Ready])?;
                match kept.load() {
                    Some(device) => (socket, device),
                    None => (socket, describe(address).await?),
                }
            }
            None if modules::lacks_monitor(Path::new("/")) => {
                note(modules::NO_MONITOR);
                return Ok(HOPELESS.into());
            }
            None => {
                let attach = attach.map_or_else(sysfs::open_attach, Ok)?;
                sd_notify::notify(&[NotifyState::Ready])?;
                let device = describe(address).await?;
                kept.picture.set_len(0).and_then(|()| kept.save(&device))?;
                let socket = sysfs::plug(attach)?;
                // systemd's copy keeps the card plugged in between two runs.
                sd_notify::notify_with_fds(&[NotifyState::FdStore], &[socket.as_fd()])?;
                (socket, device)
            }
        };
        serve(address, socket, Arc::new(Server::new(device, kept)?))
            .await
            .map(|()| ExitCode::SUCCESS)
    }
}

fn take_stdout() -> io::Result<File> {
    let file = io::stdout().as_fd().try_clone_to_owned()?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok(file.into())
}

/// The last process's socket, if this one can go on with it.
fn inherited(kept: &Kept, serial: &str) -> Result<Option<UnixStream>> {
    let (family, kind) = (AddressFamily::UNIX.as_raw().into(), SocketType::STREAM.as_raw() as i32);
    let socket =
        ListenFd::from_env().take_custom::<UnixStream>(0, family, kind, "a Unix stream socket")?;
    let Some(socket) = socket else { return Ok(None) };
    let cause = match kept.load() {
        None if !kept.is_new()? => "ended in the middle of a transfer",
        Some(device) if device.gud.serial != serial => "was for another panel",
        _ => return Ok(Some(socket)),
    };
    note(&format!("the last run {cause}, so the card is plugged in again"));
    socket.shutdown(Shutdown::Both)?;
    Ok(None)
}

async fn shape_of(session: &Session<'_>) -> Result<Shape> {
    let (width, height) = session.size;
    ensure!(width.max(height) <= LONGEST_SIDE, "a monitor may have {LONGEST_SIDE} pixels a side");
    let millimetres: [f64; 2] = session.client.display.millimetres().await?.into();
    Ok(Shape { pixels: [width, height], millimetres: millimetres.map(|mm| mm.round() as u32) })
}

/// Waits for paneld, for as long as it takes.
async fn describe(address: &Address) -> Result<Device> {
    let described = keep_going(address, async |session| {
        let is_grey = matches!(colours(&session.client).await?, Colours::Grey(_));
        let brightness = session.client.backlight.brightness().await?;
        // The kernel would restore a dark screen's 0 after each change of mode.
        let brightness = if brightness == 0 { 100 } else { brightness };
        Ok(Gud::new(serial(address.name.as_deref()), shape_of(session).await?, is_grey, brightness))
    });
    let feed_watchdog = async {
        let mut watchdog = Watchdog::new();
        while let Some(due) = watchdog.feed() {
            sleep_until(due.into()).await;
        }
        std::future::pending().await
    };
    tokio::select! {
        gud = described => gud.map(Device::new),
        never = feed_watchdog => never,
    }
}

async fn serve(address: &Address, socket: UnixStream, server: Arc<Server>) -> Result<()> {
    let (mut signals, stopped) = (Signals::new([SIGINT, SIGTERM])?, server.clone());
    std::thread::spawn(move || {
        signals.forever().for_each(|_| stopped.tell(|state| state.is_stopping = true));
    });
    let serving = server.clone();
    let mut served = tokio::task::spawn_blocking(move || {
        // Nobody could go on with it, and systemd drops a socket that is shut.
        serving.serve(&socket).inspect_err(|_| drop(socket.shutdown(Shutdown::Both)))
    });
    let shapes = hotplug::start(server.clone());
    let brightness = AtomicU32::new(lock(&server.state).device.gud.brightness);
    let relayed = keep_going(address, async |session| {
        shapes.send(shape_of(session).await?)?;
        tokio::select! {
            failure = relay::frames(&server, session) => failure,
            failure = relay::light(&server, session, &brightness) => failure,
        }
    });
    let ended = tokio::select! {
        served = &mut served => served?.context("the kernel has unplugged the monitor"),
        Err(failure) = relayed => {
            server.tell(|state| state.is_stopping = true);
            served.await?.ok();
            Err(failure)
        }
    };
    if lock(&server.state).device.gud.has_been_off {
        // Other programs share the panel.
        let lit = async { relay::light_up(&Client::connect_to_running(address).await?).await };
        timeout(LAST_CALL, lit).await.ok();
    }
    ended
}
