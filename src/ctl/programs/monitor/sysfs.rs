//! The kernel's side: plugging the device in, and finding its connector.

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rustix::io::Errno;

const CONTROLLER: &str = "/sys/devices/platform/vhci_hcd.0";
const HIGH_SPEED: u32 = 3;
/// After this the kernel unplugs a device that owes it an answer. It outlasts systemd's watchdog,
/// and is for when systemd itself waits for the console's lock, and so cannot start us again.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

/// The right to plug in any USB device.
pub fn open_attach() -> Result<File> {
    File::options().write(true).open(Path::new(CONTROLLER).join("attach")).context(
        "cannot plug in a USB device, which takes root and the module vhci-hcd; run sudo systemctl \
         enable --now paneld-monitor",
    )
}

/// Uses that right up. Returns the device's end of the cable.
pub fn plug(mut attach: File) -> Result<UnixStream> {
    let (ours, theirs) = UnixStream::pair()?;
    theirs.set_read_timeout(Some(LONGEST_SILENCE))?;
    let status = fs::read_to_string(Path::new(CONTROLLER).join("status"))?;
    for row in status.lines() {
        // A free port for USB 2.
        let ["hs", port, "004", ..] = Vec::from_iter(row.split_whitespace())[..] else { continue };
        let line = format!("{port} {} 1 {HIGH_SPEED}\n", theirs.as_raw_fd());
        match attach.write_all(line.as_bytes()) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::BUSY) => {}
            done => return done.map(|()| ours).context("vhci-hcd refuses the device"),
        }
    }
    bail!("vhci-hcd has no free port")
}

/// The folder of the connector of the monitor that has this serial number.
pub fn connector(serial: &str) -> Option<PathBuf> {
    let folders = fs::read_dir("/sys/class/drm")
        .ok()?
        .flatten()
        .filter_map(|it| it.path().canonicalize().ok());
    // Above a connector are its card, a folder, a USB interface and a USB device.
    folders.filter(|it| it.starts_with(CONTROLLER) && it.join("edid").exists()).find(|folder| {
        let found =
            folder.ancestors().nth(4).and_then(|it| fs::read_to_string(it.join("serial")).ok());
        found.is_some_and(|found| found.trim_end() == serial)
    })
}
