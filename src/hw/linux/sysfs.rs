//! Reading and writing sysfs attributes.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use crate::hw::{DeviceError, Result};

/// A directory's entries in order; none if it cannot be read.
pub fn names_in(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

pub fn read<T: FromStr<Err: Display>>(path: &Path) -> Result<T> {
    let text = fs::read_to_string(path).map_err(|error| opening(path, &error))?;
    text.trim().parse().map_err(|error| DeviceError::using(path.display(), error))
}

pub fn write(path: &Path, value: impl Display) -> Result<()> {
    try_write(path, &value).map_err(|error| write_error(path, value, &error))
}

/// The kernel parses each write on its own, so the value goes in one piece.
pub fn try_write(path: &Path, value: impl Display) -> io::Result<()> {
    File::options().write(true).truncate(true).open(path)?.write_all(value.to_string().as_bytes())
}

pub fn write_error(path: &Path, value: impl Display, error: &io::Error) -> DeviceError {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::PermissionDenied => opening(path, error),
        _ => DeviceError::Failed(format!("cannot write {value} to {}: {error}", path.display())),
    }
}

/// New attributes belong to root until a udev rule hands them over, so this allows a second.
pub fn wait_until_writable(directory: &Path, attributes: &[&str]) -> Result<()> {
    const PAUSE: Duration = Duration::from_millis(20);
    let mut pauses_left = 50;
    for path in attributes.iter().map(|attribute| directory.join(attribute)) {
        while let Err(error) = File::options().write(true).open(&path) {
            let may_pass =
                matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied);
            if !may_pass || pauses_left == 0 {
                return Err(opening(&path, &error));
            }
            pauses_left -= 1;
            std::thread::sleep(PAUSE);
        }
    }
    Ok(())
}

fn opening(path: &Path, error: &io::Error) -> DeviceError {
    DeviceError::opening(path.display(), error, "check [backlight], and that its driver is loaded")
}
