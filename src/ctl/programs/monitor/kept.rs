//! What the next process needs to serve the same socket: the device's state and its picture.

use std::fs::File;
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use super::device::Device;

/// One write of this much is never cut short by a signal.
const STATE_BYTES: usize = 1024;

pub struct Kept {
    /// The first byte says that a message is being read, and the rest is the device as JSON.
    state: File,
    /// In the committed mode, with no padding. paneld reads it too.
    pub picture: File,
}

impl Kept {
    /// The folder must be in memory. Without one, nothing outlasts this process.
    pub fn open(folder: Option<&Path>) -> io::Result<Self> {
        let open = |name| match folder {
            Some(folder) => File::options()
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .mode(0o600)
                .open(folder.join(name)),
            None => paneld_client::shared_memory(0),
        };
        Ok(Self { state: open("state")?, picture: open("picture")? })
    }

    pub fn is_new(&self) -> io::Result<bool> {
        Ok(self.state.metadata()?.len() == 0)
    }

    /// `None` if the last process died in a message, so that nobody knows where the next begins.
    pub fn load(&self) -> Option<Device> {
        let mut state = [0; STATE_BYTES];
        self.state.read_exact_at(&mut state, 0).ok()?;
        serde_json::from_slice(state.strip_prefix(b" ")?).ok()
    }

    pub fn begin_message(&self) -> io::Result<()> {
        self.state.write_all_at(b"!", 0)
    }

    /// Also ends a message.
    pub fn save(&self, device: &Device) -> io::Result<()> {
        let json = serde_json::to_string(device)?;
        self.state.write_all_at(format!(" {json:0$}", STATE_BYTES - 1).as_bytes(), 0)
    }

    /// It never shrinks, since paneld may still be reading the last mode's frame.
    pub fn make_room(&self, bytes: u64) -> io::Result<()> {
        self.picture.set_len(bytes.max(self.picture.metadata()?.len()))
    }
}
