//! Unix signals as futures.

use std::ffi::c_int;
use std::io;

use tokio::io::AsyncReadExt;
use tokio::net::UnixStream;

pub struct Signal(UnixStream);

impl Signal {
    /// Catches any of `numbers` from now on.
    pub fn catch(numbers: &[c_int]) -> io::Result<Self> {
        let (reader, writer) = std::os::unix::net::UnixStream::pair()?;
        for &number in numbers {
            signal_hook::low_level::pipe::register(number, writer.try_clone()?)?;
        }
        reader.set_nonblocking(true)?;
        UnixStream::from_std(reader).map(Self)
    }

    /// Signals that arrive together count as one.
    pub async fn arrived(&mut self) -> io::Result<()> {
        self.0.read(&mut [0; 64]).await.map(drop)
    }
}
