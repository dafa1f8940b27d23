//! The private `XDG_RUNTIME_DIR` of sway and its clients.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use anyhow::{Context, Result};
use rustix::fs::{CWD, Mode, mkfifoat};
use tempfile::Builder;
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::net::unix::pipe;

pub struct Folder(PathBuf);

/// The lines that scripts write to a named pipe.
pub type Messages = Lines<BufReader<pipe::Receiver>>;

impl Folder {
    pub fn new() -> Result<Self> {
        let parent = env::var_os("XDG_RUNTIME_DIR").filter(|it| !it.is_empty());
        let parent = std::path::absolute(parent.unwrap_or("/tmp".into()))?;
        let private = Permissions::from_mode(0o700);
        let made = Builder::new().prefix("kiosk.").permissions(private).tempdir_in(&parent);
        Ok(Self(made.context("cannot make the kiosk's folder")?.keep()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.0.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }

    pub fn listen(&self, name: &str) -> Result<Messages> {
        let path = self.0.join(name);
        let open = || -> io::Result<_> {
            mkfifoat(CWD, &path, Mode::RUSR | Mode::WUSR)?;
            // With a writer of our own, the pipe does not end when a script closes it.
            pipe::OpenOptions::new().read_write(true).open_receiver(&path)
        };
        let pipe = open().with_context(|| format!("cannot make {}", path.display()))?;
        Ok(BufReader::new(pipe).lines())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // GVfs mounts the user's files here, and `remove_dir_all` would delete them too.
        // rm says itself what it could not remove.
        let _ = Command::new("rm").args(["-rf", "--one-file-system"]).arg(&self.0).status();
    }
}
