//! One installed file of outline or colour fonts.

use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use bytes::Bytes;
use cosmic_text::fontdb::{FaceInfo, Source, Style};
use skrifa::{FontRef, MetadataProvider, Tag};

use super::files::Listed;
use crate::render::text::bitmap;
use crate::render::text::directory::{Directory, faces_of};
use crate::render::text::library::can_be_shaped;
use crate::sync::lock;

pub struct Outlines {
    pub file: Listed,
    pub faces: Vec<FaceInfo>,
    pub is_colour: bool,
    /// The codes that its first face has, in order.
    letters: Vec<Range<u32>>,
    loaded: Mutex<Weak<Vec<u8>>>,
}

pub enum Scanned {
    Outlines(Outlines),
    /// The shaper would take its empty outlines.
    BitmapsOnly,
}

impl Outlines {
    pub fn scan(file: &Listed, directory: &mut Directory) -> Option<Scanned> {
        let description = Arc::new(file.read_description()?);
        let mut faces = faces_of(description.clone());
        let first =
            FontRef::from_index(&description, faces.first()?.index).ok().filter(can_be_shaped)?;
        let is_colour =
            [b"CBDT", b"sbix"].iter().any(|it| first.table_data(Tag::new(it)).is_some());
        if !is_colour && bitmap::is_all(&first) {
            return Some(Scanned::BitmapsOnly);
        }
        for face in &mut faces {
            face.source = Source::File(file.path.clone());
            directory.add(face, &FontRef::from_index(&description, face.index).ok()?);
        }
        let mut letters: Vec<Range<u32>> = Vec::new();
        for (code, _) in first.charmap().mappings().take(char::MAX as usize) {
            match letters.last_mut() {
                Some(run) if run.end == code => run.end = code.saturating_add(1),
                _ => letters.push(code..code.saturating_add(1)),
            }
        }
        let (file, loaded) = (file.clone(), Mutex::default());
        Some(Scanned::Outlines(Self { file, faces, is_colour, letters, loaded }))
    }

    pub fn has(&self, letter: char) -> bool {
        let run = self.letters.partition_point(|run| run.end <= letter.into());
        self.letters.get(run).is_some_and(|run| run.contains(&letter.into()))
    }

    /// How ill it would stand in for `wanted`.
    pub fn mismatch(&self, wanted: &FaceInfo) -> impl Ord + use<> {
        let face = &self.faces[0];
        let name = &face.post_script_name;
        (
            self.is_colour,
            face.style != Style::Normal,
            // It has every letter, as coarse pixels.
            name.contains("Unifont"),
            face.weight.0.abs_diff(wanted.weight.0),
            !name.contains("Sans"),
            face.monospaced,
        )
    }

    /// `None` if the file has changed since it was scanned. Libraries share one copy.
    pub fn load(&self) -> Option<Bytes> {
        struct Shared(Arc<Vec<u8>>);
        impl AsRef<[u8]> for Shared {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        let mut loaded = lock(&self.loaded);
        let bytes = loaded.upgrade().or_else(|| self.file.read().map(Arc::new))?;
        *loaded = Arc::downgrade(&bytes);
        Some(Bytes::from_owner(Shared(bytes)))
    }
}
