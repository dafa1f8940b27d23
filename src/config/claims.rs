//! Keeps one GPIO line from being given two jobs.

use std::collections::BTreeMap;
use std::path::Path;

use super::document::{ConfigError, Entry, Result};
use super::wiring::Line;
use super::{Purpose, SpiPort};

/// A Raspberry Pi's header pin of GPIO0, GPIO1 and so on.
pub const HEADER_PINS: [u32; 28] = [
    27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18,
    22, 37, 13,
];

pub struct Claims {
    /// The chip of lines that name none.
    pub chip: Option<String>,
    purpose: Purpose,
    users: BTreeMap<(Option<String>, u32), User>,
}

struct User {
    key: String,
    /// How a complaint about it starts.
    place: ConfigError,
    /// The job in which another SPI port may use the line too.
    shared_as: Option<&'static str>,
    invert: bool,
}

impl Claims {
    pub fn new(chip: Option<String>, purpose: Purpose) -> Self {
        Self { chip, purpose, users: BTreeMap::new() }
    }

    /// A plain number.
    pub fn offset(&mut self, entry: &Entry) -> Result<u32> {
        let line = Line { chip: None, offset: parse_offset(entry)?, invert: false };
        self.claim(entry, line, None).map(|line| line.offset)
    }

    pub fn line(&mut self, entry: &Entry) -> Result<Line> {
        self.claim(entry, parse_line(entry)?, None)
    }

    pub fn shared_line(&mut self, entry: &Entry, job: &'static str) -> Result<Line> {
        self.claim(entry, parse_line(entry)?, Some(job))
    }

    /// A Pi may let a GPIO request take these pins from SPI0, which then sends nothing.
    /// Some panel boards use MISO for `dc`, which does no harm unless the port must be read.
    pub fn leave_free_for(&self, port: &SpiPort, needs_miso: bool) -> Result<()> {
        let SpiPort::Device(device) = port else { return Ok(()) };
        let is_on_header = self.purpose == Purpose::Hardware && self.chip.is_none();
        let miso = needs_miso.then_some((9, "MISO"));
        for (offset, job) in [(10, "MOSI"), (11, "clock")].into_iter().chain(miso) {
            if let Some(User { place, .. }) = self.users.get(&(None, offset))
                && is_on_header
                && device.with_extension("") == Path::new("/dev/spidev0")
            {
                let cause = format!("line {offset} is already the {job} of {}", device.display());
                return Err(ConfigError(format!("{place}{cause}")));
            }
        }
        Ok(())
    }

    fn claim(
        &mut self,
        entry: &Entry,
        mut line: Line,
        shared_as: Option<&'static str>,
    ) -> Result<Line> {
        line.chip.take_if(|chip| self.chip.as_ref() == Some(chip));
        if self.purpose == Purpose::Hardware && self.chip.is_none() && line.chip.is_none() {
            check_on_header(entry, line.offset)?;
        }
        let user = User {
            key: entry.key().into(),
            place: entry.error(""),
            shared_as,
            invert: line.invert,
        };
        match self.users.insert((line.chip.clone(), line.offset), user) {
            Some(other) if shared_as.is_none() || other.shared_as != shared_as => {
                Err(entry.error(format!("line {} is already used by {}", line.offset, other.key)))
            }
            Some(other) if other.invert != line.invert => {
                Err(entry
                    .error(format!("invert differs from {}, which is the same line", other.key)))
            }
            _ => Ok(line),
        }
    }
}

fn parse_line(entry: &Entry) -> Result<Line> {
    if !entry.is_table() {
        return Ok(Line { chip: None, offset: parse_offset(entry)?, invert: false });
    }
    let table = entry.table(&["chip", "line", "invert"])?;
    Ok(Line {
        chip: table.optional("chip", Entry::string)?,
        offset: parse_offset(&table.required("line")?)?,
        invert: table.optional("invert", Entry::boolean)?.unwrap_or(false),
    })
}

fn parse_offset(entry: &Entry) -> Result<u32> {
    entry.integer(0..=u32::from(u16::MAX))
}

/// The lines beyond the header run the board's own Wi-Fi, Bluetooth and Ethernet.
fn check_on_header(entry: &Entry, offset: u32) -> Result<()> {
    if (offset as usize) < HEADER_PINS.len() {
        return Ok(());
    }
    let hint = match HEADER_PINS.iter().position(|&pin| pin == offset) {
        Some(gpio) => format!("for header pin {offset}, write {gpio}"),
        None => "on another board, set wiring.chip".into(),
    };
    Err(entry.error(format!("a Raspberry Pi's header has no GPIO{offset}; {hint}")))
}
