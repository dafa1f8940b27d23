//! Why a device could not be opened or used.

use std::fmt::Display;
use std::io;

use rustix::io::Errno;

use super::BusDevice;
use crate::config::{I2cPort, Panel};

pub type Result<T> = std::result::Result<T, DeviceError>;

#[derive(Debug, thiserror::Error)]
pub enum DeviceError {
    /// Not there, or not ours to open, yet: drivers and udev rules can run after we start.
    #[error("{0}")]
    Unavailable(String),
    /// The wiring or configuration asks for something that cannot work.
    #[error("{0}")]
    Misconfigured(String),
    #[error("{0}")]
    Failed(String),
}

impl DeviceError {
    /// A failure to open `device`. `if_absent` tells the user how to make it appear.
    pub fn opening(device: impl Display, error: &io::Error, if_absent: &str) -> Self {
        let absent = error.kind() == io::ErrorKind::NotFound
            || matches!(Errno::from_io_error(error), Some(Errno::NODEV | Errno::NXIO));
        if absent {
            Self::Unavailable(format!("{device} does not exist: {if_absent}"))
        } else if error.kind() == io::ErrorKind::PermissionDenied {
            Self::Unavailable(format!(
                "no permission to open {device}: run paneld as its service, or give this user \
                 access to the device"
            ))
        } else {
            Self::Failed(format!("cannot open {device}: {error}"))
        }
    }

    /// No chip has acknowledged its address.
    pub fn unanswered(port: &I2cPort, device: BusDevice) -> Self {
        let key = match device {
            BusDevice::Panel => "wiring.address",
            BusDevice::Touch => "touch.address",
        };
        Self::Unavailable(format!(
            "nothing answers at {port}: check the wiring of SDA, SCL and the supply, and {key}"
        ))
    }

    /// A chip's description offers a format that its driver or bus has no way to send.
    pub fn unfit(Panel { controller, interface, format, .. }: &Panel) -> Self {
        Self::Misconfigured(format!(
            "paneld cannot send {format} to the {controller} on {interface}"
        ))
    }

    /// A device was asked for that the configuration does not name.
    pub fn unset(setting: impl Display) -> Self {
        Self::Misconfigured(format!("{setting} is not set"))
    }

    pub fn using(device: impl Display, error: impl Display) -> Self {
        Self::Failed(format!("{device}: {error}"))
    }
}
