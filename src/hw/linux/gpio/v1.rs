//! Version 1 of the GPIO interface, which is all that kernels before 5.10 have.

use std::error::Error;
use std::io;
use std::sync::Mutex;

use gpio_cdev::{Chip, EventRequestFlags, LineEventHandle, LineRequestFlags, MultiLineHandle};
use rustix::io::Errno;

use super::{Bias, CONSUMER, Direction, Edges, Held, Interface, Watched};
use crate::sync::lock;

/// One `gpioevent_data`.
const EVENT_BYTES: usize = 16;

pub struct Lines(pub Mutex<Chip>);

impl Interface for Lines {
    fn holder(&self, offset: u32) -> io::Result<Option<String>> {
        let info = lock(&self.0).get_line(offset).and_then(|line| line.info()).map_err(cause)?;
        Ok(info.is_kernel().then(|| info.consumer().unwrap_or_default().to_owned()))
    }

    fn claim(
        &self,
        offsets: &[u32],
        direction: Direction,
        bias: Bias,
    ) -> io::Result<Box<dyn Held>> {
        let lines = lock(&self.0).get_lines(offsets).map_err(cause)?;
        let (flags, levels) = match direction {
            Direction::Input => (LineRequestFlags::INPUT, 0),
            Direction::Output(levels) => (LineRequestFlags::OUTPUT, levels),
        };
        let values = &values(levels)[..offsets.len()];
        Ok(Box::new(with_bias(flags, bias, |flags| lines.request(flags, values, CONSUMER))?))
    }

    fn watch(&self, offset: u32, edges: Edges, bias: Bias) -> io::Result<Watched> {
        let line = lock(&self.0).get_line(offset).map_err(cause)?;
        let edges = || match edges {
            Edges::Rising => EventRequestFlags::RISING_EDGE,
            Edges::Falling => EventRequestFlags::FALLING_EDGE,
            Edges::Both => EventRequestFlags::BOTH_EDGES,
        };
        let request = |flags| line.events(flags, edges(), CONSUMER);
        let handle = with_bias(LineRequestFlags::INPUT, bias, request)?;
        let events = handle.file().try_clone()?;
        Ok(Watched { line: Box::new(handle), events, event_bytes: EVENT_BYTES })
    }
}

impl Held for MultiLineHandle {
    fn set(&mut self, levels: u64) -> io::Result<()> {
        self.set_values(&values(levels)[..self.num_lines()]).map_err(cause)
    }

    fn get(&mut self) -> io::Result<u64> {
        let values = self.get_values().map_err(cause)?;
        Ok(values.iter().rfold(0, |levels, &value| levels << 1 | u64::from(value)))
    }
}

impl Held for LineEventHandle {
    /// As the kernel answers for any input.
    fn set(&mut self, _: u64) -> io::Result<()> {
        Err(Errno::PERM.into())
    }

    fn get(&mut self) -> io::Result<u64> {
        self.get_value().map(u64::from).map_err(cause)
    }
}

fn values(levels: u64) -> [u8; 64] {
    std::array::from_fn(|bit| (levels >> bit & 1) as u8)
}

/// Makes `request` with a bias, or without on kernels before 5.5, which refuse one.
fn with_bias<T>(
    flags: LineRequestFlags,
    bias: Bias,
    request: impl Fn(LineRequestFlags) -> Result<T, gpio_cdev::Error>,
) -> io::Result<T> {
    // gpio-cdev has no names for the kernel's flags.
    let bias = LineRequestFlags::from_bits_retain(match bias {
        Bias::Unchanged => 0,
        Bias::PullUp => 1 << 5,
        Bias::PullDown => 1 << 6,
    });
    match request(flags.clone() | bias).map_err(cause) {
        Err(error) if Errno::from_io_error(&error) == Some(Errno::INVAL) => {
            request(flags).map_err(cause)
        }
        result => result,
    }
}

/// gpio-cdev hides its error's kind. The source is an I/O error, or nix's errno for an ioctl.
pub fn cause(error: gpio_cdev::Error) -> io::Error {
    let code = error.source().and_then(|source| match source.downcast_ref::<nix::errno::Errno>() {
        Some(&errno) => Some(errno as i32),
        None => source.downcast_ref::<io::Error>()?.raw_os_error(),
    });
    code.map_or_else(|| io::Error::other(error), io::Error::from_raw_os_error)
}
