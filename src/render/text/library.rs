//! A set of outline and colour fonts that the shaper can use, and finding one by name.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use bytes::Bytes;
use cosmic_text::FontSystem;
use cosmic_text::fontdb::{
    Database, FaceInfo, Family, ID, Language, Query, Source, Stretch, Style, Weight,
};
use skrifa::bitmap::BitmapFormat;
use skrifa::{FontRef, MetadataProvider};

use super::bitmap;
use super::repertoire::{Repertoire, built_in_fonts};

use super::names::{self, Wanted, fold};
use crate::sync::lock;

pub struct Typeface {
    pub face: FaceInfo,
    /// Italic was asked for and the family has none, so the upright glyphs are leant over.
    pub slanted: bool,
}

/// What a face's own tables call it, in any language. The database knows only one family.
struct Aliases {
    id: ID,
    families: Vec<String>,
    styles: Vec<String>,
    full_names: Vec<String>,
}

impl Aliases {
    fn include(&self, name: &str) -> bool {
        let is_style = |rest: &str| rest.is_empty() || self.styles.iter().any(|it| it == rest);
        self.families.iter().any(|family| name.strip_prefix(family).is_some_and(is_style))
            || self.full_names.iter().any(|it| it == name)
    }
}

#[derive(Clone)]
pub struct Contents {
    database: Database,
    pub colour_family: Option<String>,
    /// Files that were left out, because the shaper would take their empty outlines.
    pub bitmaps_only: Vec<PathBuf>,
}

pub struct Library {
    load_more: fn(&mut Database),
    contents: OnceLock<Contents>,
    aliases: OnceLock<Vec<Aliases>>,
    repertoire: OnceLock<Repertoire>,
    /// Each caller takes a shaper for itself, so that long text holds up nobody else.
    idle: Mutex<Vec<FontSystem>>,
}

impl Library {
    pub fn new(load_more: fn(&mut Database)) -> Self {
        let (contents, aliases, repertoire, idle) = Default::default();
        Self { load_more, contents, aliases, repertoire, idle }
    }

    /// A copy that also has a client's font, under a name of its own.
    pub fn with_file(&self, file: Bytes) -> (Self, Typeface) {
        let mut contents = self.contents().clone();
        let mut face = FaceInfo {
            id: ID::dummy(),
            source: Source::Binary(Arc::new(file)),
            index: 0,
            families: vec![("font_file".into(), Language::English_UnitedStates)],
            post_script_name: String::new(),
            style: Style::Normal,
            weight: Weight::NORMAL,
            stretch: Stretch::Normal,
            monospaced: false,
        };
        face.id = contents.database.push_face_info(face.clone());
        (Self { contents: contents.into(), ..Self::new(|_| {}) }, Typeface { face, slanted: false })
    }

    pub fn with_shaper<T>(&self, work: impl FnOnce(&mut FontSystem) -> T) -> T {
        let idle = lock(&self.idle).pop();
        let mut shaper = idle.unwrap_or_else(|| {
            FontSystem::new_with_locale_and_db("en-US".into(), self.database().clone())
        });
        let result = work(&mut shaper);
        lock(&self.idle).push(shaper);
        result
    }

    pub fn repertoire(&self) -> &Repertoire {
        self.repertoire.get_or_init(|| Repertoire::of(self.database()))
    }

    fn database(&self) -> &Database {
        &self.contents().database
    }

    pub fn contents(&self) -> &Contents {
        self.contents.get_or_init(|| {
            let mut database = Database::new();
            for file in built_in_fonts() {
                database.load_font_source(Source::Binary(Arc::new(file)));
            }
            (self.load_more)(&mut database);
            let (mut colour_family, mut bitmaps_only) = (None, Vec::new());
            for face in database.faces().cloned().collect::<Vec<_>>() {
                let kind = |font: &FontRef| (font.bitmap_strikes().format(), bitmap::is_all(font));
                match read(&database, face.id, kind) {
                    Some((Some(BitmapFormat::Cbdt | BitmapFormat::Sbix), _)) => {
                        colour_family =
                            colour_family.or(face.families.first().map(|it| it.0.clone()));
                    }
                    Some((_, true)) => {
                        database.remove_face(face.id);
                        if let Source::File(path) = face.source {
                            bitmaps_only.push(path);
                        }
                    }
                    _ => {}
                }
            }
            Contents { database, colour_family, bitmaps_only }
        })
    }

    /// Looks up any of a face's names, optionally followed by `bold` or `italic`.
    pub fn find(&self, name: &str) -> Option<Typeface> {
        let (database, mut wanted) = (self.database(), Wanted::new(name));
        if let Some(face) =
            database.faces().find(|face| fold(&face.post_script_name) == wanted.rest)
        {
            return Some(Typeface { face: face.clone(), slanted: false });
        }
        let id = loop {
            let weight = if wanted.is_bold { Weight::BOLD } else { Weight::NORMAL };
            let style = if wanted.is_italic { Style::Italic } else { Style::Normal };
            if let Some(family) = self.family(&wanted.rest) {
                let families = &[Family::Name(family)];
                break database.query(&Query { families, weight, style, ..Query::default() })?;
            }
            let named = self.aliases().iter().filter(|it| it.include(&wanted.rest));
            let distance = |face: &&FaceInfo| {
                (
                    (face.style != Style::Normal) != wanted.is_italic,
                    face.weight.0.abs_diff(weight.0),
                )
            };
            if let Some(face) = named.filter_map(|it| database.face(it.id)).min_by_key(distance) {
                break face.id;
            }
            wanted.take_style(&[]).then_some(())?;
        };
        let face = database.face(id)?.clone();
        Some(Typeface { slanted: wanted.is_italic && face.style == Style::Normal, face })
    }

    fn family(&self, folded: &str) -> Option<&str> {
        match folded {
            "" | "sans" | "sansserif" => Some("DejaVu Sans"),
            "serif" => Some("DejaVu Serif"),
            "mono" | "monospace" => Some("DejaVu Sans Mono"),
            _ => {
                let families = self.database().faces().flat_map(|face| &face.families);
                families.map(|(name, _)| name.as_str()).find(|name| fold(name) == folded)
            }
        }
    }

    fn aliases(&self) -> &[Aliases] {
        let of = |&FaceInfo { id, .. }: &FaceInfo| {
            read(self.database(), id, |font| Aliases {
                id,
                families: names::families(font),
                styles: names::styles(font),
                full_names: names::full_names(font),
            })
        };
        self.aliases.get_or_init(|| self.database().faces().filter_map(of).collect())
    }
}

fn read<T>(database: &Database, id: ID, look: impl FnOnce(&FontRef) -> T) -> Option<T> {
    database.with_face_data(id, |file, index| {
        FontRef::from_index(file, index).ok().map(|it| look(&it))
    })?
}
