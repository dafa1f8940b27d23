//! Plays a recorded trace into an emulated module.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use image::RgbImage;

use super::module::Module;
use crate::bus::trace::{Reader, TraceError};
use crate::config::Config;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

pub struct Replay {
    /// The last picture that the glass showed.
    pub glass: RgbImage,
    pub violations: Vec<String>,
    /// The trace ends with the display off.
    pub switched_off: bool,
}

/// `trace` is plain or gzipped. Lines that it never drives count as tied to their working level.
pub fn replay(config: &Config, mut trace: impl BufRead) -> Result<Replay, TraceError> {
    let mut start = Vec::new();
    let mut magic = trace.by_ref().take(GZIP_MAGIC.len() as u64);
    magic.read_to_end(&mut start).map_err(|error| TraceError::unreadable(1, &error))?;
    let trace = start.as_slice().chain(trace);
    if start == GZIP_MAGIC {
        replay_text(config, BufReader::new(MultiGzDecoder::new(trace)))
    } else {
        replay_text(config, trace)
    }
}

fn replay_text(config: &Config, text: impl BufRead) -> Result<Replay, TraceError> {
    let mut module = Module::new(config);
    for line in Reader::new(text) {
        let (time, event) = line?;
        module.feed(time, &event);
    }
    module.finish();
    Ok(Replay {
        glass: module.last_picture(),
        violations: module.violations(),
        switched_off: !module.is_showing(),
    })
}
