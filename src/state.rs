//! Small files that outlive the daemon, such as the brightness.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::backoff::Backoff;
use crate::problems::{Part, Problems};
use crate::sync::lock;

/// `panelctl setup --apply` writes it, and the first drawing removes it.
pub const GREETING_FILE: &str = "greeting.toml";

/// The newest layout of state files.
const FORMAT_VERSION: u32 = 1;
const FIRST_RETRY: Duration = Duration::from_secs(1);
/// A disk that is read-only for good is not worth more wake-ups.
const LONGEST_RETRY: Duration = Duration::from_secs(60);

#[derive(Deserialize, Serialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// What the disk has refused is kept, shown in `Problems` and tried again.
#[derive(Clone)]
pub struct StateDir {
    /// With none, nothing is kept.
    dir: Option<PathBuf>,
    /// By file name. Locked while writing.
    refused: Arc<Mutex<BTreeMap<&'static str, Refused>>>,
    problems: Problems,
}

struct Refused {
    /// `None` stands for no file.
    text: Option<String>,
    cause: String,
}

impl StateDir {
    pub fn new(dir: Option<PathBuf>, problems: Problems) -> Self {
        Self { dir, refused: Arc::default(), problems }
    }

    pub fn is_persistent(&self) -> bool {
        self.dir.is_some()
    }

    pub fn is_failing(&self) -> bool {
        self.problems.get(Part::Storage).is_some()
    }

    /// A file that cannot be used is logged, and left as it is.
    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let dir = self.dir.as_ref()?;
        discard_abandoned_draft(dir, name);
        let path = dir.join(name);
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

    /// Leaves the old file or the new one, whenever it is interrupted.
    pub fn save(&self, name: &'static str, content: &impl Serialize) -> Result<(), String> {
        let text = toml::to_string(&Versioned { version: FORMAT_VERSION, content })
            .map_err(|error| format!("cannot encode {name}: {error}"))?;
        self.store(&mut lock(&self.refused), name, Some(text))
    }

    pub fn remove(&self, name: &'static str) -> Result<(), String> {
        self.store(&mut lock(&self.refused), name, None)
    }

    pub fn retry(&self) {
        let mut refused = lock(&self.refused);
        let files: Vec<_> = refused.iter().map(|(&name, it)| (name, it.text.clone())).collect();
        for (name, text) in files {
            self.store(&mut refused, name, text).ok();
        }
    }

    pub async fn keep_retrying(self) {
        let mut faults = self.problems.subscribe();
        while faults.wait_for(|faults| faults.contains_key(&Part::Storage)).await.is_ok() {
            let mut backoff = Backoff::between(FIRST_RETRY, LONGEST_RETRY);
            while self.is_failing() {
                sleep(backoff.next_pause()).await;
                let this = self.clone();
                spawn_blocking(move || this.retry()).await.ok();
            }
        }
    }

    fn store(
        &self,
        refused: &mut BTreeMap<&'static str, Refused>,
        name: &'static str,
        text: Option<String>,
    ) -> Result<(), String> {
        let Some(dir) = &self.dir else { return Ok(()) };
        let (verb, stored) = match &text {
            Some(text) => ("save", replace(dir, name, text)),
            None => ("remove", delete(dir, name)),
        };
        let stored =
            stored.map_err(|error| format!("cannot {verb} {}: {error}", dir.join(name).display()));
        match &stored {
            Ok(()) => refused.remove(name),
            Err(cause) => refused.insert(name, Refused { text, cause: cause.clone() }),
        };
        let causes: Vec<_> = refused.values().map(|file| file.cause.as_str()).collect();
        if causes.is_empty() {
            self.problems.clear(Part::Storage);
        } else {
            self.problems.report(Part::Storage, causes.join("; "));
        }
        stored
    }
}

/// One name for each file, so that kills cannot pile drafts up.
fn draft_of(dir: &Path, name: &str) -> PathBuf {
    dir.join(format!(".{name}.new"))
}

fn replace(dir: &Path, name: &str, text: &str) -> io::Result<()> {
    create_durably(dir)?;
    let directory = File::open(dir)?;
    // Against another daemon with the same directory. Some network file systems have no locks.
    directory.lock().ok();
    let draft = draft_of(dir, name);
    let renamed = File::create(&draft).and_then(|mut file| {
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        fs::rename(&draft, dir.join(name))
    });
    if renamed.is_err() {
        fs::remove_file(&draft).ok();
    }
    renamed.and_then(|()| directory.sync_all())
}

fn delete(dir: &Path, name: &str) -> io::Result<()> {
    let path = dir.join(name);
    // A read-only disk refuses to remove even a file that is not there.
    if path.try_exists()? {
        fs::remove_file(path)?;
    }
    if dir.try_exists()? { File::open(dir)?.sync_all() } else { Ok(()) }
}

/// A file is only as safe from a power cut as the directories that lead to it.
fn create_durably(dir: &Path) -> io::Result<()> {
    let dir = std::path::absolute(dir)?;
    let missing = dir.ancestors().take_while(|it| !it.exists()).count();
    if missing > 0 {
        fs::create_dir_all(&dir)?;
    }
    dir.ancestors().skip(1).take(missing).try_for_each(|parent| File::open(parent)?.sync_all())
}

/// A draft is another daemon's work in progress while that one holds the lock.
fn discard_abandoned_draft(dir: &Path, name: &str) {
    let draft = draft_of(dir, name);
    if draft.exists()
        && let Ok(directory) = File::open(dir)
        && directory.try_lock().is_ok()
    {
        fs::remove_file(draft).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Deserialize, Serialize)]
    struct Note {
        text: String,
    }

    #[test]
    fn daemons_that_share_a_directory_never_spoil_each_others_saves() {
        let root = tempfile::tempdir().unwrap();
        let texts = [1, 300, 5000, 20_000].map(|length| "x".repeat(length));
        let save_and_load = |text: &String| {
            let state = StateDir::new(Some(root.path().join("not/yet")), Problems::default());
            for _ in 0..25 {
                state.save("note", &Note { text: text.clone() }).unwrap();
                assert!(texts.contains(&state.load::<Note>("note").unwrap().text));
            }
        };
        std::thread::scope(|scope| {
            for text in &texts {
                scope.spawn(|| save_and_load(text));
            }
        });
        assert_eq!(fs::read_dir(root.path().join("not/yet")).unwrap().count(), 1);
    }

    #[test]
    fn one_files_success_does_not_hide_anothers_failure_and_the_newest_is_retried() {
        let (dir, problems) = (tempfile::tempdir().unwrap(), Problems::default());
        let state = StateDir::new(Some(dir.path().into()), problems.clone());
        let save = |name, text: &str| state.save(name, &Note { text: text.into() });
        fs::create_dir(dir.path().join("blocked")).unwrap();
        assert!(save("blocked", "older").is_err() && save("blocked", "newer").is_err());
        save("free", "any").unwrap();
        assert!(problems.get(Part::Storage).unwrap().contains("blocked"));

        fs::remove_dir(dir.path().join("blocked")).unwrap();
        state.retry();
        assert_eq!(state.load::<Note>("blocked").unwrap().text, "newer");
        assert_eq!(problems.list(), [""; 0]);
    }
}
