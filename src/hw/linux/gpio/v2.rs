//! Version 2 of the GPIO interface.

use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use gpiocdev::line::{self, EdgeDetection, Value, Values};
use gpiocdev::request::Builder;
use gpiocdev::{AbiVersion, Chip, Request};

use super::{Bias, CONSUMER, Direction, Edges, Held, Interface, Watched};

pub fn is_spoken_by(chip: &Path) -> bool {
    Chip::from_path(chip).and_then(|chip| chip.supports_abi_version(AbiVersion::V2)).is_ok()
}

/// Those of the chip at this path.
pub struct Lines(pub PathBuf);

impl Lines {
    fn request(
        &self,
        offsets: &[u32],
        bias: Bias,
        set_up: impl Fn(&mut Builder, usize),
    ) -> io::Result<Claim> {
        let bias = match bias {
            Bias::Unchanged => None,
            Bias::PullUp => Some(line::Bias::PullUp),
            Bias::PullDown => Some(line::Bias::PullDown),
        };
        let mut builder = Request::builder();
        builder.on_chip(&self.0).with_consumer(CONSUMER);
        for (bit, &offset) in offsets.iter().enumerate() {
            set_up(builder.with_line(offset), bit);
            builder.with_bias(bias);
        }
        let request = builder.request().map_err(cause)?;
        Ok(Claim { request, offsets: offsets.into(), values: Values::from_offsets(offsets) })
    }
}

impl Interface for Lines {
    fn holder(&self, offset: u32) -> io::Result<Option<String>> {
        let info = Chip::from_path(&self.0).and_then(|chip| chip.line_info(offset));
        info.map(|info| info.used.then_some(info.consumer)).map_err(cause)
    }

    fn claim(
        &self,
        offsets: &[u32],
        direction: Direction,
        bias: Bias,
    ) -> io::Result<Box<dyn Held>> {
        Ok(Box::new(self.request(offsets, bias, |line, bit| {
            match direction {
                Direction::Input => line.as_input(),
                Direction::Output(levels) => line.as_output(value(levels, bit)),
            };
        })?))
    }

    fn watch(&self, offset: u32, edges: Edges, bias: Bias) -> io::Result<Watched> {
        let edges = match edges {
            Edges::Rising => EdgeDetection::RisingEdge,
            Edges::Falling => EdgeDetection::FallingEdge,
            Edges::Both => EdgeDetection::BothEdges,
        };
        let claim = self.request(&[offset], bias, |line, _| {
            line.as_input().with_edge_detection(edges);
        })?;
        Ok(Watched {
            events: claim.request.as_fd().try_clone_to_owned()?.into(),
            event_bytes: claim.request.edge_event_size(),
            line: Box::new(claim),
        })
    }
}

struct Claim {
    request: Request,
    /// In our order. gpiocdev sorts its own.
    offsets: Vec<u32>,
    /// Kept, so that a word on the bus allocates nothing.
    values: Values,
}

impl Held for Claim {
    fn set(&mut self, levels: u64) -> io::Result<()> {
        for (bit, &offset) in self.offsets.iter().enumerate() {
            self.values.set(offset, value(levels, bit));
        }
        self.request.set_values(&self.values).map_err(cause)
    }

    fn get(&mut self) -> io::Result<u64> {
        self.request.values(&mut self.values).map_err(cause)?;
        let is_high = |offset| self.values.get(offset) == Some(Value::Active);
        Ok(self.offsets.iter().rfold(0, |levels, &offset| levels << 1 | u64::from(is_high(offset))))
    }
}

fn value(levels: u64, bit: usize) -> Value {
    (levels >> bit & 1 != 0).into()
}

fn cause(error: gpiocdev::Error) -> io::Error {
    match error {
        gpiocdev::Error::Os(errno) | gpiocdev::Error::Uapi(_, gpiocdev_uapi::Error::Os(errno)) => {
            io::Error::from_raw_os_error(errno.0)
        }
        other => io::Error::other(other),
    }
}
