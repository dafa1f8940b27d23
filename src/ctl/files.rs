//! Files named on the command line, where `-` is standard input or output.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use crate::keyword::one_line;

/// The stock system bus hangs up on a message above 32 MiB, headers included.
const LARGEST_INPUT_MIB: u64 = 31;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// What to call an input in a message.
pub fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Box<dyn BufRead>> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Box::new(BufReader::new(file)))
}

/// Opens for reading a device that usually belongs to `group`.
pub fn open_device(path: &Path, group: &str, if_absent: &str) -> Result<File> {
    let name = path.display();
    File::open(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => anyhow!("{name} does not exist; {if_absent}"),
        ErrorKind::PermissionDenied => {
            anyhow!("you may not read {name}; join the group {group}, or use sudo")
        }
        _ => anyhow!("cannot open {name}: {error}"),
    })
}

/// Reads something that is to be sent in one D-Bus call.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let (name, limit) = (input_name(path), LARGEST_INPUT_MIB << 20);
    let mut bytes = Vec::new();
    let mut input = open(path)?.take(limit + 1);
    input.read_to_end(&mut bytes).with_context(|| format!("cannot read {name}"))?;
    ensure!(
        bytes.len() as u64 <= limit,
        "{name} is larger than the {LARGEST_INPUT_MIB} MiB that a D-Bus call can carry"
    );
    Ok(bytes)
}

pub fn write_binary(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_standard_stream(path) {
        ensure!(!io::stdout().is_terminal(), "that would garble the terminal; name a file");
        return print(bytes);
    }
    std::fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

/// Writes to standard output. A reader that stops early, as `head` does, is no failure.
pub fn print(output: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(output.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Tells the user something that is not the command's output.
pub fn note(message: &str) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "panelctl: {}", one_line(message));
}
