//! The kernel's command line. It can hold no comment, so config.txt's block notes each edit.

use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Edit {
    Gained(String),
    Lost { word: String, place: usize },
}

impl Edit {
    pub fn parse(note: &str) -> Option<Self> {
        match note.split(' ').collect::<Vec<_>>()[..] {
            ["cmdline", "gained", word] => Some(Self::Gained(word.into())),
            ["cmdline", "lost", word, "at", place] => {
                Some(Self::Lost { word: word.into(), place: place.parse().ok()? })
            }
            _ => None,
        }
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gained(word) => write!(f, "cmdline gained {word}"),
            Self::Lost { word, place } => write!(f, "cmdline lost {word} at {place}"),
        }
    }
}

pub struct CommandLine {
    /// Split at every space, so that some may be empty.
    words: Vec<Vec<u8>>,
    /// From the end of the first line, which is all that the firmware reads.
    rest: Vec<u8>,
}

impl CommandLine {
    /// `None` if the first line is blank. Our option alone would replace the firmware's defaults.
    pub fn parse(file: &[u8]) -> Option<Self> {
        let end = file.iter().position(|byte| b"\r\n\0".contains(byte)).unwrap_or(file.len());
        let words = file[..end].split(|&byte| byte == b' ').map(Vec::from).collect();
        (!file[..end].trim_ascii().is_empty()).then(|| Self { words, rest: file[end..].into() })
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.words.join(&b' '), self.rest.clone()].concat()
    }

    pub fn has(&self, start: &str) -> bool {
        self.words.iter().any(|word| word.starts_with(start.as_bytes()))
    }

    /// The user's own value for the same option stays.
    pub fn add(&mut self, option: &str) -> Option<Edit> {
        if self.has(option.split_inclusive('=').next()?) {
            return None;
        }
        // What follows -- is for init.
        let end = self.words.iter().position(|word| word == b"--").unwrap_or(self.words.len());
        self.words.insert(end, option.into());
        Some(Edit::Gained(option.into()))
    }

    pub fn remove_serial_console(&mut self) -> Option<Edit> {
        let ports = ["console=serial0", "console=ttyAMA0", "console=ttyS0"];
        let is_serial = |word: &Vec<u8>| ports.iter().any(|port| word.starts_with(port.as_bytes()));
        let place = self.words.iter().position(is_serial)?;
        Some(Edit::Lost { word: String::from_utf8_lossy(&self.words.remove(place)).into(), place })
    }

    pub fn undo(&mut self, edit: &Edit) {
        let (Edit::Gained(word) | Edit::Lost { word, .. }) = edit;
        match (edit, self.words.iter().rposition(|it| it == word.as_bytes())) {
            (Edit::Gained(_), Some(place)) => drop(self.words.remove(place)),
            (Edit::Lost { place, .. }, None) => {
                self.words.insert(self.words.len().min(*place), word.clone().into());
            }
            _ => {}
        }
    }
}
