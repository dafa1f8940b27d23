//! Raw samples as text, and the touches that the filter makes of them.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::filter::Filter;
use super::sample::Sample;
use crate::keyword::quoted;

const FORMAT: &str = "# paneld-touch ";
pub const HEADER: &str = "# paneld-touch 1";
/// Keeps a file that is no recording from being read whole as its first line.
const LONGEST_HEADER: u64 = 64;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("not a touch recording: its first line is not `{HEADER}`")]
    NotARecording,
    #[error("a touch recording of version {}; this paneld reads version 1", quoted(.0))]
    Version(String),
    #[error(
        "line {0}: expected `MICROSECONDS -`, or `MICROSECONDS X Y PRESSURE` with X and Y up to \
         4095 and PRESSURE from 1 to 255"
    )]
    Line(usize),
    #[error(transparent)]
    Read(#[from] io::Error),
}

/// One line of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub microseconds: u64,
    pub sample: Option<Sample>,
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.sample {
            Some(Sample { x, y, pressure }) => {
                write!(f, "{} {x} {y} {pressure}", self.microseconds)
            }
            None => write!(f, "{} -", self.microseconds),
        }
    }
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let counts = |word: &str| word.parse().ok().filter(|&counts| counts <= 4095);
        let words: Vec<_> = line.split_whitespace().collect();
        let sample = match words[..] {
            [_, "-"] => None,
            [_, x, y, pressure] => {
                let pressure = pressure.parse().ok().filter(|&pressure| pressure > 0)?;
                Some(Sample { x: counts(x)?, y: counts(y)?, pressure })
            }
            _ => return None,
        };
        Some(Self { microseconds: words[0].parse().ok()?, sample })
    }
}

pub fn read(mut input: impl BufRead) -> Result<Vec<Entry>, Error> {
    let mut header = Vec::new();
    input.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut header)?;
    let header = String::from_utf8_lossy(&header);
    let header = header.trim_start_matches('\u{feff}').trim_end();
    if header != HEADER {
        let version = header.strip_prefix(FORMAT);
        return Err(version.map_or(Error::NotARecording, |other| Error::Version(other.into())));
    }
    let mut entries = Vec::new();
    for (number, line) in (2..).zip(input.split(b'\n')) {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        let content = line.split('#').next().unwrap_or_default().trim();
        if !content.is_empty() {
            entries.push(Entry::parse(content).ok_or(Error::Line(number))?);
        }
    }
    Ok(entries)
}

/// Runs samples through the filter that the daemon uses.
#[derive(Default)]
pub struct Player {
    filter: Filter,
    touch: Option<Sample>,
}

impl Player {
    /// The `down`, `move` or `up` that this sample causes. An `up` has no pressure.
    pub fn play(&mut self, sample: Option<Sample>) -> Option<(&'static str, Sample)> {
        let touch = self.filter.push(sample);
        match (std::mem::replace(&mut self.touch, touch), touch) {
            (None, Some(at)) => Some(("down", at)),
            (Some(before), Some(at)) if at != before => Some(("move", at)),
            (Some(last), None) => Some(("up", Sample { pressure: 0, ..last })),
            _ => None,
        }
    }

    pub fn is_down(&self) -> bool {
        self.touch.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_is_read_back_despite_a_mark_comments_and_crlf() {
        let entries = [
            Entry { microseconds: 0, sample: Some(Sample { x: 4095, y: 1, pressure: 255 }) },
            Entry { microseconds: u64::MAX, sample: None },
        ];
        let text =
            format!("\u{feff}{HEADER}\r\n# a tap\r\n{} # down\r\n\r\n{}", entries[0], entries[1]);
        assert_eq!(read(text.as_bytes()).unwrap(), entries);
    }

    #[test]
    fn a_bad_line_is_named() {
        for line in ["5", "-", "x -", "5 1 2", "5 4096 2 3", "5 1 2 0", "5 1 2 256", "5 1 2 3 4"] {
            let result = read(format!("{HEADER}\n0 -\n{line}\n").as_bytes());
            assert!(matches!(result, Err(Error::Line(3))), "{line}");
        }
    }

    #[test]
    fn other_files_and_versions_are_refused() {
        assert!(matches!(read(&b""[..]), Err(Error::NotARecording)));
        assert!(matches!(read(io::BufReader::new(io::repeat(0xff))), Err(Error::NotARecording)));
        assert!(matches!(read(&b"# paneld-touch 12\n"[..]), Err(Error::Version(v)) if v == "12"));
        let error = read(&b"# paneld-touch \x1b[2J"[..]).unwrap_err().to_string();
        assert!(error.contains(r#"version "\u{1b}[2J";"#), "{error}");
    }
}
