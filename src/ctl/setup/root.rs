//! The system that `setup` works on: this one, or one that is mounted in a folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

#[derive(Clone)]
pub struct Root(PathBuf);

impl Root {
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        let folder = folder.unwrap_or(Path::new("/"));
        let found = folder.canonicalize();
        let found = found.with_context(|| format!("--root: cannot open {}", folder.display()))?;
        ensure!(found.is_dir(), "--root: {} is not a folder; mount the card", folder.display());
        Ok(Self(found))
    }

    /// `None` for the running system.
    pub fn mounted(&self) -> Option<&Path> {
        self.0.parent().and(Some(&self.0))
    }

    /// Where one of the system's absolute paths really is, whether or not it exists.
    pub fn at(&self, path: impl AsRef<Path>) -> Result<PathBuf> {
        let path = self.0.join(path.as_ref().strip_prefix("/")?);
        let real = path.ancestors().find_map(|known| {
            let rest = path.strip_prefix(known).ok()?;
            Some(known.canonicalize().ok()?.components().chain(rest.components()).collect())
        });
        let real: PathBuf = real.unwrap_or_else(|| path.clone());
        // A card's absolute link would lead into this machine's own files.
        ensure!(
            real.starts_with(&self.0),
            "{} is a link to {}, which is outside --root",
            path.display(),
            real.display()
        );
        Ok(real)
    }
}
