//! Chooses a request's font: a built-in one, one of the system's, or the client's own file.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use cosmic_text::fontdb::{FaceInfo, Weight};
use skrifa::{FontRef, MetadataProvider};

use super::absent::Absent;
use super::bitmap::{self, Family, Pixels};
use super::built_in::{DIRECTORY, LIBRARY};
use super::directory::Typeface;
use super::installed::{Installed, files};
use super::library::{Library, can_be_shaped};
use super::names::family_of;
use crate::keyword::quoted;
use crate::render::{DrawError, limits};
use crate::sync::lock;

/// Up to this size, the letters of the built-in outlines merge on a mono panel.
const LARGEST_SMUDGED_SIZE: u32 = 8;

/// Every font that text may use. Nothing is read until it is needed.
pub struct Fonts {
    folders: Box<dyn Fn() -> Vec<PathBuf> + Send + Sync>,
    installed: Mutex<Option<Arc<Installed>>>,
}

pub struct Font {
    pub library: Arc<Library>,
    /// For a bitmap font, this has the letters that it lacks.
    pub typeface: Typeface,
    bitmaps: Option<Family>,
    name: String,
    origin: Origin,
}

enum Origin {
    BuiltIn,
    Installed(Arc<Installed>, Box<FaceInfo>),
    Client(Bytes),
}

impl Fonts {
    pub fn new() -> Self {
        Self::in_folders(files::usual_folders)
    }

    pub fn built_in_only() -> Self {
        Self::in_folders(Vec::new)
    }

    pub(crate) fn in_folders(folders: impl Fn() -> Vec<PathBuf> + Send + Sync + 'static) -> Self {
        Self { folders: Box::new(folders), installed: Mutex::default() }
    }

    /// Forgets the system's fonts if any has come, gone or changed. It may block.
    pub fn refresh(&self) {
        let mut installed = lock(&self.installed);
        installed.take_if(|it| it.listing != files::list(&(self.folders)()));
    }

    fn installed(&self) -> Arc<Installed> {
        let scan = || Installed::scan(files::list(&(self.folders)())).into();
        lock(&self.installed).get_or_insert_with(scan).clone()
    }

    /// Tries again if `work` fails, since a font may have been installed or replaced.
    fn with_installed<T>(&self, mut work: impl FnMut(Arc<Installed>) -> Option<T>) -> Option<T> {
        work(self.installed()).or_else(|| {
            self.refresh();
            work(self.installed())
        })
    }

    pub(super) fn find(&self, name: &str) -> Result<Font, DrawError> {
        limits::FONT_NAME.check(name.len())?;
        let pixel = || (family_of(name) == "pixel").then(bitmap::built_in::family);
        let installed = |installed: Arc<Installed>| match installed.directory.find(name) {
            Some(Typeface { face, slanted }) => {
                let library = installed.library(Some(&face), Vec::new())?;
                Font::chosen(name, library, slanted, Origin::Installed(installed, face.into()))
            }
            None => Some(Font::of_bitmaps(name, installed.bitmaps().find(name)?)),
        };
        let found = Font::built_in(name)
            .or_else(|| Some(Font::of_bitmaps(name, pixel()?)))
            .or_else(|| self.with_installed(installed));
        found.ok_or_else(|| {
            DrawError::Invalid(format!(
                "font {} is not installed; sans-serif, serif, monospace and pixel are built in",
                quoted(name)
            ))
        })
    }

    /// Gives `font` installed stand-ins for the `letters` that it lacks, and perhaps for emoji.
    /// Returns those that no font has.
    pub(super) fn widen(&self, font: &mut Font, letters: &str, emoji: bool) -> Absent {
        let lacking = Absent::among(&font.lacking(letters));
        if lacking.0.is_empty() && !emoji {
            return lacking;
        }
        let widened = self.with_installed(|newest| {
            let (installed, chosen) = match &font.origin {
                Origin::Installed(installed, face) => (installed, Some(&**face)),
                Origin::BuiltIn | Origin::Client(_) => (&newest, None),
            };
            let mut absent = lacking.clone();
            let stand_ins = installed.stand_ins(&font.typeface.face, &mut absent.0, emoji);
            Some((installed.library(chosen, stand_ins)?, absent))
        });
        let Some((library, absent)) = widened else { return lacking };
        font.library = match &font.origin {
            Origin::Client(file) => library.choosing(file.clone(), 0, Weight::NORMAL).into(),
            Origin::BuiltIn | Origin::Installed(..) => library,
        };
        if let Some(face) = &font.library.chosen {
            font.typeface.face = face.clone();
        }
        absent
    }
}

impl Font {
    /// A client's own font.
    pub fn open(file: &Bytes) -> Result<Self, DrawError> {
        const NAME: &str = "font_file";
        let outlines = || {
            FontRef::from_index(file, 0)
                .ok()
                .filter(|font| !bitmap::is_all(font) && can_be_shaped(font))?;
            let library = LIBRARY.choosing(file.clone(), 0, Weight::NORMAL).into();
            Self::chosen(NAME, library, false, Origin::Client(file.clone()))
        };
        let bitmaps = || match bitmap::parse(file.clone()) {
            Ok(strikes) => Ok(Self::of_bitmaps(NAME, Family::Loaded(strikes))),
            Err(cause) => Err(DrawError::Invalid(format!("option {NAME}: {cause}"))),
        };
        outlines().map_or_else(bitmaps, Ok)
    }

    fn built_in(name: &str) -> Option<Self> {
        let (library, typeface) = (LIBRARY.clone(), DIRECTORY.find(name)?);
        Some(Self { library, typeface, bitmaps: None, name: name.into(), origin: Origin::BuiltIn })
    }

    fn chosen(name: &str, library: Arc<Library>, slanted: bool, origin: Origin) -> Option<Self> {
        let typeface = Typeface { face: library.chosen.clone()?, slanted };
        Some(Self { library, typeface, bitmaps: None, name: name.into(), origin })
    }

    fn of_bitmaps(name: &str, family: Family) -> Self {
        let outlines = Self::built_in("sans").expect("it is built in");
        Self { bitmaps: Some(family), name: name.into(), ..outlines }
    }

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

    /// The letters that are not in its own outlines.
    fn lacking(&self, letters: &str) -> String {
        let (file, index) = (self.file().unwrap_or_default(), self.typeface.face.index);
        let charmap = FontRef::from_index(&file, index).ok().map(|font| font.charmap());
        letters
            .chars()
            .filter(|&it| charmap.as_ref().is_none_or(|map| map.map(it).is_none()))
            .collect()
    }

    pub fn unreadable(&self, cause: &str) -> DrawError {
        DrawError::Invalid(format!("font {} cannot be read: {cause}", quoted(&self.name)))
    }
}
