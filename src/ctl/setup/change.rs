//! Changes to files, shown before they are made, and made so that none is left half written.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use similar::{ChangeTag, TextDiff};
use tempfile::{Builder, NamedTempFile};

use crate::config::Files;
use crate::keyword::one_line;

pub struct Change {
    pub path: PathBuf,
    /// `None` removes the file.
    pub content: Option<Vec<u8>>,
}

/// `None` if there is no such file.
pub fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    match Files::on_disk().read(path) {
        Ok(content) => Ok(Some(content)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(explain("read", path, &error)),
    }
}

/// The lines that go and come.
pub fn describe(path: &Path, old: &[u8], new: &[u8]) -> String {
    let [old, new] = [old, new].map(String::from_utf8_lossy);
    let [old, new] = [&old, &new].map(|text| text.lines().collect::<Vec<_>>());
    let mut text = format!("{}:\n", path.display());
    for line in TextDiff::from_slices(&old, &new).iter_all_changes() {
        if line.tag() != ChangeTag::Equal {
            text += &format!("  {} {}\n", line.tag(), one_line(line.value()));
        }
    }
    text
}

/// Every new file is on the disk before the first old one is replaced, so a disk that is full or
/// read-only changes nothing. The changes then take effect in their order.
pub fn make(changes: &[Change]) -> Result<()> {
    let drafts = changes.iter().map(|Change { path, content }| {
        let draft = content.as_ref().map(|content| draft(path, content)).transpose();
        draft.map_err(|error| explain("write", path, &error))
    });
    for (Change { path, .. }, draft) in changes.iter().zip(drafts.collect::<Result<Vec<_>>>()?) {
        let made = match draft {
            Some(draft) => draft.persist(path).map(drop).map_err(|failure| failure.error),
            None => fs::remove_file(path),
        };
        let saved = made.and_then(|()| File::open(folder_of(path))?.sync_all());
        saved.map_err(|error| explain("write", path, &error))?;
    }
    Ok(())
}

fn draft(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder_of(path))?;
    let old = path.symlink_metadata().ok().filter(|old| old.is_file());
    let mode = old.map_or(Permissions::from_mode(0o644), |old| old.permissions());
    let mut draft =
        Builder::new().prefix(".paneld").permissions(mode).tempfile_in(folder_of(path))?;
    draft.write_all(content)?;
    draft.as_file().sync_all().map(|()| draft)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

fn explain(verb: &str, file: &Path, error: &io::Error) -> anyhow::Error {
    let (path, folder) = (file.display(), folder_of(file).display());
    match error.kind() {
        ErrorKind::PermissionDenied => anyhow!("you may not {verb} {path}; run this with sudo"),
        ErrorKind::ReadOnlyFilesystem => anyhow!(
            "{folder} is mounted read-only; run `sudo mount -o remount,rw` on its mount point, and \
             then this again"
        ),
        _ => anyhow!("cannot {verb} {path}: {error}"),
    }
}
