//! The system's fonts, as they were at one moment. Only those that a text needs are read whole.

pub mod files;
mod outlines;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use cosmic_text::fontdb::{FaceInfo, ID, Source};

use self::files::{Listed, MOST_BYTES};
use self::outlines::{Outlines, Scanned};
use super::bitmap::Catalogue;
use super::built_in;
use super::directory::Directory;
use super::library::Library;
use crate::sync::lock;

/// The libraries of the last few texts stay loaded, within these bounds. The newest always does.
const KEPT_LIBRARIES: usize = 8;
const KEPT_BYTES: u64 = 48 << 20;

pub struct Installed {
    pub listing: Vec<Listed>,
    pub directory: Directory,
    outlines: Vec<Outlines>,
    bitmaps_only: Vec<Listed>,
    bitmaps: OnceLock<Catalogue>,
    /// The newest first.
    kept: Mutex<Vec<Kept>>,
}

struct Kept {
    chosen: Option<ID>,
    stand_ins: Vec<usize>,
    /// Of `outlines`, the chosen one included.
    files: Vec<usize>,
    library: Arc<Library>,
}

impl Installed {
    pub fn scan(listing: Vec<Listed>) -> Self {
        let (mut directory, mut outlines, mut bitmaps_only) =
            (Directory::default(), vec![], vec![]);
        for file in
            listing.iter().filter(|it| ["ttf", "otf", "ttc", "otc"].contains(&&*it.extension()))
        {
            match Outlines::scan(file, &mut directory) {
                Some(Scanned::Outlines(found)) => outlines.push(found),
                Some(Scanned::BitmapsOnly) => bitmaps_only.push(file.clone()),
                None => {}
            }
        }
        let (bitmaps, kept) = Default::default();
        Self { listing, directory, outlines, bitmaps_only, bitmaps, kept }
    }

    pub fn bitmaps(&self) -> &Catalogue {
        self.bitmaps.get_or_init(|| Catalogue::of(&self.listing, &self.bitmaps_only))
    }

    /// Chooses files for the `letters` that `face` lacks, and leaves those that no font has.
    pub fn stand_ins(
        &self,
        face: &FaceInfo,
        letters: &mut BTreeSet<char>,
        emoji: bool,
    ) -> Vec<usize> {
        let mut ranked = Vec::from_iter(self.outlines.iter().enumerate());
        ranked.sort_by_cached_key(|(_, it)| (!(emoji && it.is_colour), it.mismatch(face)));
        let (mut taken, mut room) = (Vec::new(), MOST_BYTES);
        for (index, font) in ranked {
            let is_wanted = emoji && font.is_colour && taken.is_empty()
                || letters.iter().any(|&letter| font.has(letter));
            if let Some(left) = room.checked_sub(font.file.length).filter(|_| is_wanted) {
                letters.retain(|&letter| !font.has(letter));
                taken.push(index);
                room = left;
            }
        }
        taken
    }

    /// The built-in fonts with these. `None` if a file has changed since the scan.
    pub fn library(
        &self,
        chosen: Option<&FaceInfo>,
        stand_ins: Vec<usize>,
    ) -> Option<Arc<Library>> {
        let mut kept = lock(&self.kept);
        let is_it =
            |it: &Kept| it.chosen == chosen.map(|face| face.id) && it.stand_ins == stand_ins;
        let newest = match kept.iter().position(is_it) {
            Some(index) => kept.remove(index),
            None => self.load(chosen, stand_ins)?,
        };
        kept.insert(0, newest);
        let bytes = |kept: &[Kept]| {
            let files = BTreeSet::from_iter(kept.iter().flat_map(|it| &it.files));
            files.into_iter().map(|&index| self.outlines[index].file.length).sum::<u64>()
        };
        while kept.len() > KEPT_LIBRARIES || kept.len() > 1 && bytes(&kept) > KEPT_BYTES {
            kept.pop();
        }
        Some(kept[0].library.clone())
    }

    fn load(&self, chosen: Option<&FaceInfo>, stand_ins: Vec<usize>) -> Option<Kept> {
        let (mut database, mut colour_family) = (built_in::DIRECTORY.database().clone(), None);
        for font in stand_ins.iter().map(|&index| &self.outlines[index]) {
            let source = Source::Binary(Arc::new(font.load()?));
            for face in &font.faces {
                database.push_face_info(FaceInfo { source: source.clone(), ..face.clone() });
            }
            let family = font.faces[0].families.first().filter(|_| font.is_colour);
            colour_family = colour_family.or(family.map(|it| it.0.clone()));
        }
        let (mut library, mut files) = (Library::new(database, colour_family), stand_ins.clone());
        if let Some(FaceInfo { source: Source::File(path), index, weight, .. }) = chosen {
            let place = self.outlines.iter().position(|it| it.file.path == *path)?;
            library = library.choosing(self.outlines[place].load()?, *index, *weight);
            files.push(place);
        }
        Some(Kept { chosen: chosen.map(|face| face.id), stand_ins, files, library: library.into() })
    }
}
