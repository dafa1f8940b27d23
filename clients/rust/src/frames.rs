//! Frames through shared memory.

use std::fs::File;
use std::io;

use rustix::fs::{MemfdFlags, memfd_create};
use zbus::{Fd, proxy};

use super::window::methods;

/// Makes `bytes` of zeroed memory for [`FramesProxy::attach`]. Fill it with `write_all_at`.
pub fn shared_memory(bytes: u64) -> io::Result<File> {
    let file = File::from(memfd_create("paneld-frame", MemfdFlags::CLOEXEC)?);
    file.set_len(bytes)?;
    Ok(file)
}

/// Frames from a client's own renderer, without sending the pixels over the bus.
#[proxy(
    interface = "org.paneld.Frames1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Frames {}

methods! { FramesProxy:
    /// Lays a memfd over the top left of the canvas, until `detach` or the end of the connection.
    "Attach" fn attach(memory: Fd<'_>, width: u32, height: u32, stride: u32, format: &str) -> ();

    /// Copies each x, y, width and height, or everything if there are none. Returns a serial.
    "Present" fn present(damage: &[(i32, i32, u32, u32)]) -> u64;

    /// Returns once that frame or a later one is on the glass.
    "WaitShown" fn wait_shown(serial: u64) -> ();

    "Detach" fn detach() -> ();
}
