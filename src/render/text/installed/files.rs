//! Font files on disk. They are read and never mapped, because a mapped file that somebody copies
//! over kills its reader with SIGBUS.

use std::fs::{self, File, Metadata};
use std::io::Read;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

/// Also ends a loop of links.
const DEEPEST_FOLDER: u32 = 8;
/// Of one file, and of all that one text uses.
pub const MOST_BYTES: u64 = 128 << 20;
/// What names a face, and says which letters it has.
const DESCRIBING_TABLES: [&[u8]; 7] =
    [b"name", b"OS/2", b"post", b"head", b"maxp", b"cmap", b"fvar"];
const MOST_FACES: usize = 256;
const MOST_TABLES: usize = 64;

/// One version of a file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Listed {
    pub path: PathBuf,
    pub length: u64,
    changed: (i64, i64),
}

pub fn usual_folders() -> Vec<PathBuf> {
    let home = std::env::home_dir();
    let own = home.iter().flat_map(|home| [home.join(".fonts"), home.join(".local/share/fonts")]);
    ["/usr/share/fonts".into(), "/usr/local/share/fonts".into()].into_iter().chain(own).collect()
}

pub fn list(folders: &[PathBuf]) -> Vec<Listed> {
    fn walk(folder: &Path, depth: u32, all: &mut Vec<Listed>) {
        for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            match fs::metadata(&path) {
                Ok(it) if it.is_dir() && depth > 0 => walk(&path, depth - 1, all),
                Ok(it) if it.is_file() && it.len() <= MOST_BYTES => all.push(Listed::of(path, &it)),
                _ => {}
            }
        }
    }
    let mut all = Vec::new();
    folders.iter().for_each(|folder| walk(folder, DEEPEST_FOLDER, &mut all));
    all.sort();
    all
}

impl Listed {
    fn of(path: PathBuf, metadata: &Metadata) -> Self {
        Self { path, length: metadata.len(), changed: (metadata.ctime(), metadata.ctime_nsec()) }
    }

    /// In lower case, without `.gz`.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default().into()
    }

    /// `None` if it is no longer this version.
    pub fn read(&self) -> Option<Vec<u8>> {
        let (file, mut bytes) = (File::open(&self.path).ok()?, Vec::new());
        bytes.reserve_exact(self.length as usize);
        (&file).take(self.length).read_to_end(&mut bytes).ok()?;
        (Self::of(self.path.clone(), &file.metadata().ok()?) == *self).then_some(bytes)
    }

    /// A TTF or OTF file with zeros for its glyphs, which are most of it and slow to read from a card.
    pub fn read_description(&self) -> Option<Vec<u8>> {
        let (file, mut bytes) = (File::open(&self.path).ok()?, vec![0; self.length as usize]);
        let mut fetch = |start: usize, length: usize| {
            let end = start.saturating_add(length).min(bytes.len());
            let part = bytes.get_mut(start..end)?;
            file.read_exact_at(part, start as u64).ok().map(|()| part.to_vec())
        };
        let words = |bytes: &[u8]| {
            Vec::from_iter(bytes.as_chunks().0.iter().map(|&it| u32::from_be_bytes(it) as usize))
        };
        let header = fetch(0, 12)?;
        let directories = match words(&header)[..] {
            [_, _, count] if header.starts_with(b"ttcf") => {
                words(&fetch(12, 4 * count.min(MOST_FACES))?)
            }
            _ => vec![0],
        };
        for start in directories {
            let count = words(&fetch(start, 12)?).get(1)? >> 16;
            for record in fetch(start + 12, 16 * count.min(MOST_TABLES))?.as_chunks::<16>().0 {
                let (name, place) = (&record[..4], words(&record[8..]));
                // Only its glyphs tell whether a font with bitmaps has outlines too.
                if name == b"EBLC" {
                    return self.read();
                }
                if DESCRIBING_TABLES.contains(&name) {
                    fetch(place[0], place[1])?;
                }
            }
        }
        Some(bytes)
    }
}
