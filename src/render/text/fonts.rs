//! Chooses a request's font: a built-in one, one of the system's, or the client's own file.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use cosmic_text::fontdb::Database;
use skrifa::{FontRef, MetadataProvider};

use super::bitmap::{self, Catalogue, Family, Pixels};
use super::emoji;
use super::library::{Library, Typeface};
use super::names::family_of;
use super::repertoire::beyond_built_in;
use crate::keyword::quoted;
use crate::render::{DrawError, limits};

/// Up to this size, the letters of the built-in outlines merge on a mono panel.
const LARGEST_SMUDGED_SIZE: u32 = 8;

/// Every font that text may use. Nothing is read until it is needed.
pub struct Fonts {
    pub(super) built_in: Arc<Library>,
    /// The built-in fonts followed by the system's. It is kept apart so that what a call draws
    /// never depends on whether an earlier one loaded it.
    pub(super) all: Arc<Library>,
    folders: Vec<PathBuf>,
    bitmaps: OnceLock<Catalogue>,
}

pub struct Font<'a> {
    pub library: Arc<Library>,
    /// For a bitmap font, this has the letters that it lacks.
    pub typeface: Typeface,
    bitmaps: Option<Family<'a>>,
    name: String,
    client_outlines: Option<Bytes>,
}

impl Fonts {
    pub fn new() -> Self {
        Self { folders: bitmap::folders(), ..Self::with_system(Database::load_system_fonts) }
    }

    pub fn built_in_only() -> Self {
        Self::with_system(|_| {})
    }

    pub(crate) fn with_system(load: fn(&mut Database)) -> Self {
        let (built_in, all) = (Library::new(|_| {}).into(), Library::new(load).into());
        Self { built_in, all, folders: Vec::new(), bitmaps: OnceLock::new() }
    }

    pub(super) fn find(&self, name: &str) -> Result<Font<'_>, DrawError> {
        limits::FONT_NAME.check(name.len())?;
        let outlines = |library: &Arc<Library>| {
            let (library, typeface, name) = (library.clone(), library.find(name)?, name.into());
            Some(Font { library, typeface, bitmaps: None, name, client_outlines: None })
        };
        let pixel = || (family_of(name) == "pixel").then(bitmap::built_in::family);
        let installed = || {
            let scan = || Catalogue::of(&self.folders, &self.all.contents().bitmaps_only);
            self.bitmaps.get_or_init(scan).find(name)
        };
        let found = outlines(&self.built_in)
            .or_else(|| Some(self.of_bitmaps(name, pixel()?)))
            .or_else(|| outlines(&self.all))
            .or_else(|| Some(self.of_bitmaps(name, installed()?)));
        found.ok_or_else(|| {
            DrawError::Invalid(format!(
                "font {} is not installed; sans-serif, serif, monospace and pixel are built in",
                quoted(name)
            ))
        })
    }

    /// A client's own font, for setting `text`.
    pub(super) fn open(&self, file: &Bytes, text: &str) -> Result<Font<'_>, DrawError> {
        const NAME: &str = "font_file";
        let refusal = |cause| DrawError::Invalid(format!("option {NAME}: {cause}"));
        let outlines = FontRef::from_index(file, 0).ok().filter(|font| !bitmap::is_all(font));
        let Some(outlines) = outlines else {
            return Ok(self
                .of_bitmaps(NAME, Family::Loaded(bitmap::parse(file.clone()).map_err(refusal)?)));
        };
        let charmap = outlines.charmap();
        let needs_system = beyond_built_in(text).iter().any(|&it| charmap.map(it).is_none())
            || emoji::spans(text).next().is_some();
        let base = if needs_system { &self.all } else { &self.built_in };
        let (library, typeface) = base.with_file(file.clone());
        let client_outlines = Some(file.clone());
        Ok(Font {
            library: library.into(),
            typeface,
            bitmaps: None,
            name: NAME.into(),
            client_outlines,
        })
    }

    fn of_bitmaps<'a>(&self, name: &str, family: Family<'a>) -> Font<'a> {
        let typeface = self.built_in.find("sans").expect("it is built in");
        let (library, name) = (self.built_in.clone(), name.into());
        Font { library, typeface, bitmaps: Some(family), name, client_outlines: None }
    }

    /// Lets a font fall back on the system's too. Returns false if it does already.
    pub(super) fn widen(&self, font: &mut Font) -> bool {
        let is_narrow = Arc::ptr_eq(&font.library, &self.built_in);
        if is_narrow {
            // Both libraries load the built-in faces first, so the typeface has the same id in each.
            font.library = self.all.clone();
        }
        is_narrow
    }
}

impl Font<'_> {
    /// The bitmaps that draw it at this size, if any do.
    pub fn pixels(&self, size: u32, is_crisp: bool) -> Result<Option<Pixels>, DrawError> {
        let is_generic = || {
            ["", "sans", "sansserif", "serif", "mono", "monospace"]
                .contains(&&*family_of(&self.name))
        };
        let nearest =
            |family: &Family| family.nearest(size).map_err(|cause| self.unreadable(&cause));
        match &self.bitmaps {
            Some(family) => nearest(family).map(Some),
            None if is_crisp && size <= LARGEST_SMUDGED_SIZE && is_generic() => {
                nearest(&bitmap::built_in::family()).map(Some)
            }
            None if self.typeface.slanted => Ok(None),
            None => Ok(self
                .file()
                .and_then(|file| bitmap::embedded(file, self.typeface.face.index, size))),
        }
    }

    fn file(&self) -> Option<Bytes> {
        struct Shared(Arc<cosmic_text::Font>);
        impl AsRef<[u8]> for Shared {
            fn as_ref(&self) -> &[u8] {
                self.0.data()
            }
        }
        let face = &self.typeface.face;
        let font = self.library.with_shaper(|shaper| shaper.get_font(face.id, face.weight))?;
        Some(Bytes::from_owner(Shared(font)))
    }

    /// The letters that are not in a client's own file.
    pub fn lacking(&self, letters: &str) -> String {
        let font = self.client_outlines.as_ref().and_then(|file| FontRef::from_index(file, 0).ok());
        let charmap = font.map(|font| font.charmap());
        letters
            .chars()
            .filter(|&it| charmap.as_ref().is_none_or(|map| map.map(it).is_none()))
            .collect()
    }

    pub fn unreadable(&self, cause: &str) -> DrawError {
        DrawError::Invalid(format!("font {} cannot be read: {cause}", quoted(&self.name)))
    }
}
