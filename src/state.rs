//! Small files that outlive the daemon, such as the brightness.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The newest layout of state files.
const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// With no directory, nothing is kept.
#[derive(Clone, Debug)]
pub struct StateDir(pub Option<PathBuf>);

impl StateDir {
    /// A file that cannot be used is logged, and left as it is.
    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let path = self.0.as_ref()?.join(name);
        let parsed = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
            Err(error) => Err(error.to_string()),
            Ok(text) => match toml::from_str::<Versioned<T>>(text.trim_start_matches('\u{feff}')) {
                Ok(file) if file.version <= FORMAT_VERSION => Ok(file.content),
                Ok(_) => Err("it is for a newer paneld".into()),
                Err(error) => Err(error.message().into()),
            },
        };
        parsed.inspect_err(|cause| log::warn!("ignoring {}: {cause}", path.display())).ok()
    }

    pub fn remove(&self, name: &str) -> Result<(), String> {
        let Some(path) = self.0.as_ref().map(|dir| dir.join(name)) else { return Ok(()) };
        match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(format!("cannot remove {}: {error}", path.display()))
            }
            _ => Ok(()),
        }
    }

    /// Leaves the old file or the new one, whenever it is interrupted.
    pub fn save(&self, name: &str, content: &impl Serialize) -> Result<(), String> {
        let Some(dir) = &self.0 else { return Ok(()) };
        let (path, draft) = (dir.join(name), dir.join(format!(".{name}.new")));
        let write = || -> io::Result<()> {
            let text = toml::to_string(&Versioned { version: FORMAT_VERSION, content })
                .map_err(io::Error::other)?;
            fs::create_dir_all(dir)?;
            let mut file = File::create(&draft)?;
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            File::open(dir)?.sync_all()
        };
        write().map_err(|error| format!("cannot save {}: {error}", path.display()))
    }
}
