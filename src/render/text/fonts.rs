//! The built-in fonts, the system's, and finding one by name.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use cosmic_text::FontSystem;
use cosmic_text::fontdb::{Database, FaceInfo, Family, Query, Source, Style, Weight};

use crate::keyword::quoted;
use crate::render::DrawError;

/// Every font that text may use. Nothing is read until it is needed.
pub struct Fonts {
    pub(super) built_in: Library,
    /// The built-in fonts followed by the system's. It is kept apart so that what a call draws
    /// never depends on whether an earlier one loaded it.
    pub(super) all: Library,
}

impl Fonts {
    pub fn new() -> Self {
        Self::with_system(Database::load_system_fonts)
    }

    #[cfg(any(test, feature = "fuzz"))]
    pub fn built_in_only() -> Self {
        Self::with_system(|_| {})
    }

    pub(crate) fn with_system(load: fn(&mut Database)) -> Self {
        Self { built_in: Library::new(|_| {}), all: Library::new(load) }
    }

    /// Looks up a family, optionally followed by `bold` or `italic`, or a PostScript name.
    pub(super) fn find(&self, name: &str) -> Result<(&Library, Typeface), DrawError> {
        let mut libraries = [&self.built_in, &self.all].into_iter();
        libraries.find_map(|library| Some((library, library.find(name)?))).ok_or_else(|| {
            DrawError::Invalid(format!(
                "font {} is not installed; sans-serif, serif and monospace are built in",
                quoted(name)
            ))
        })
    }
}

impl Default for Fonts {
    fn default() -> Self {
        Self::new()
    }
}

pub struct Typeface {
    pub face: FaceInfo,
    /// Italic was asked for and the family has none, so the upright glyphs are leant over.
    pub slanted: bool,
}

pub struct Library {
    load_more: fn(&mut Database),
    database: OnceLock<Database>,
    /// Each caller takes a shaper for itself, so that long text holds up nobody else.
    idle: Mutex<Vec<FontSystem>>,
}

impl Library {
    fn new(load_more: fn(&mut Database)) -> Self {
        Self { load_more, database: OnceLock::new(), idle: Mutex::default() }
    }

    pub fn with_shaper<T>(&self, work: impl FnOnce(&mut FontSystem) -> T) -> T {
        let idle = self.idle().pop();
        let mut shaper = idle.unwrap_or_else(|| {
            FontSystem::new_with_locale_and_db("en-US".into(), self.database().clone())
        });
        let result = work(&mut shaper);
        self.idle().push(shaper);
        result
    }

    fn idle(&self) -> MutexGuard<'_, Vec<FontSystem>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn database(&self) -> &Database {
        self.database.get_or_init(|| {
            let mut database = Database::new();
            for file in built_in_fonts() {
                database.load_font_source(Source::Binary(Arc::new(file)));
            }
            (self.load_more)(&mut database);
            // Colour emoji have no plain outlines, and would leave a gap where a box is clearer.
            let colour = |face: &&FaceInfo| face.post_script_name.contains("ColorEmoji");
            let unusable: Vec<_> = database.faces().filter(colour).map(|face| face.id).collect();
            unusable.into_iter().for_each(|id| database.remove_face(id));
            database
        })
    }

    fn find(&self, name: &str) -> Option<Typeface> {
        let database = self.database();
        let wanted = fold(name);
        if let Some(face) = database.faces().find(|face| fold(&face.post_script_name) == wanted) {
            return Some(Typeface { face: face.clone(), slanted: false });
        }
        let mut query = Query::default();
        let mut rest = wanted.as_str();
        let family = loop {
            if let Some(family) = self.family(rest) {
                break family;
            }
            let suffixes = ["bold", "italic", "oblique", "regular"];
            let suffix = suffixes.into_iter().find(|suffix| rest.ends_with(suffix))?;
            rest = &rest[..rest.len() - suffix.len()];
            match suffix {
                "bold" => query.weight = Weight::BOLD,
                "regular" => {}
                _ => query.style = Style::Italic,
            }
        };
        let id = database.query(&Query { families: &[Family::Name(family)], ..query })?;
        let face = database.face(id)?.clone();
        let slanted = query.style != Style::Normal && face.style == Style::Normal;
        Some(Typeface { face, slanted })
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
}

/// Names match whatever their case, spaces and hyphens.
fn fold(name: &str) -> String {
    name.chars().filter(|letter| !" -_".contains(*letter)).flat_map(char::to_lowercase).collect()
}

/// The font files that are compiled in.
pub fn built_in_fonts() -> [&'static [u8]; 6] {
    [
        dejavu::sans::regular(),
        dejavu::sans::bold(),
        dejavu::sans_mono::regular(),
        dejavu::sans_mono::bold(),
        dejavu::serif::regular(),
        dejavu::serif::bold(),
    ]
}
