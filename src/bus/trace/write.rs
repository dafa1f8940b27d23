//! Writes events in the trace's text format.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::Event;
use crate::hw::Levels;
use crate::problems::{Part, Problems};

const HEADER: &str = "# paneld-trace 1";

/// A trace file. A full disk ends the trace, and not the display.
pub struct Writer {
    file: Option<BufWriter<File>>,
    path: PathBuf,
    problems: Problems,
    /// Added to the clock's time, which starts again with each board.
    epoch: u64,
    latest: u64,
    buffering: bool,
}

impl Writer {
    pub fn create(path: &Path, problems: Problems) -> io::Result<Self> {
        let mut file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        writeln!(file, "{HEADER}")?;
        file.flush()?;
        let (file, path) = (Some(file), path.into());
        Ok(Self { file, path, problems, epoch: 0, latest: 0, buffering: false })
    }

    /// Goes on from the last event, with a clock that reads `now`.
    pub(super) fn follow_clock(&mut self, now: u64) {
        self.epoch = self.latest.saturating_sub(now);
    }

    pub(super) fn write(&mut self, time: u64, event: &Event) {
        self.latest = self.latest.max(self.epoch + time);
        let time = self.latest;
        self.attempt(|file| writeln!(file, "{time} {event}"));
        self.set_buffering(self.buffering);
    }

    /// Unless it is buffering, the file holds every event so far.
    pub(super) fn set_buffering(&mut self, buffering: bool) {
        self.buffering = buffering;
        if !buffering {
            self.attempt(Write::flush);
        }
    }

    fn attempt(&mut self, action: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(error)) = self.file.as_mut().map(action) {
            self.file = None;
            let path = self.path.display();
            self.problems.report(Part::Trace, format!("{path} ends early: {error}"));
        }
    }
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gpio(levels) => write_levels(f, "gpio", *levels),
            Self::Read(levels) => write_levels(f, "read", *levels),
            Self::Direction { input } => {
                write!(f, "direction data={}", if *input { "in" } else { "out" })
            }
            Self::Float => f.write_str("float"),
            Self::Spi(message) => {
                write!(f, "spi {} mode={} hz={}", message.device, message.mode, message.hz)?;
                write_bytes(f, " tx=", &message.tx)?;
                message.rx.iter().try_for_each(|rx| write_bytes(f, " rx=", rx))
            }
            Self::I2c(message) => {
                write!(f, "i2c {} addr={:#04x}", message.device, message.address)?;
                write_bytes(f, " tx=", &message.tx)?;
                if message.rx.is_empty() { Ok(()) } else { write_bytes(f, " rx=", &message.rx) }
            }
            Self::Pwm(pwm) => {
                let enable = u8::from(pwm.enabled);
                write!(f, "pwm backlight period={} duty={} enable={enable}", pwm.period, pwm.duty)
            }
            Self::Video(on) => write!(f, "video {}", if *on { "on" } else { "off" }),
        }
    }
}

fn write_levels(f: &mut fmt::Formatter<'_>, kind: &str, levels: Levels) -> fmt::Result {
    f.write_str(kind)?;
    levels.data.iter().try_for_each(|data| write!(f, " data={data:#04x}"))?;
    levels.lines().try_for_each(|(role, high)| write!(f, " {role}={}", u8::from(high)))
}

fn write_bytes(f: &mut fmt::Formatter<'_>, key: &str, bytes: &[u8]) -> fmt::Result {
    f.write_str(key)?;
    bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
}
