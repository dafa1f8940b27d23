//! Finds an outline font by any of its names.

use std::sync::Arc;

use cosmic_text::fontdb::{Database, FaceInfo, Family, ID, Query, Source, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

use super::names::{self, Wanted, fold};

pub struct Typeface {
    pub face: FaceInfo,
    /// Italic was asked for and the family has none, so the upright glyphs are leant over.
    pub slanted: bool,
}

/// What a face's own tables call it, in any language. The database knows only one family.
#[derive(Clone)]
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

/// It never reads a face's source.
#[derive(Default)]
pub struct Directory {
    database: Database,
    aliases: Vec<Aliases>,
}

/// The faces in a font file, whose source is these bytes.
pub fn faces_of(file: Arc<dyn AsRef<[u8]> + Send + Sync>) -> Vec<FaceInfo> {
    let mut database = Database::new();
    database.load_font_source(Source::Binary(file));
    database.faces().cloned().collect()
}

impl Directory {
    /// Lists a face, and each named weight of a variable one.
    pub fn add(&mut self, face: &FaceInfo, font: &FontRef) {
        let aliases = Aliases {
            id: self.database.push_face_info(face.clone()),
            families: names::families(font),
            styles: names::styles(font),
            full_names: names::full_names(font),
        };
        self.aliases.push(aliases.clone());
        for instance in font.named_instances().iter() {
            let (mut weight, mut is_reachable) = (face.weight, true);
            for (axis, value) in font.axes().iter().zip(instance.user_coords()) {
                match &axis.tag().to_be_bytes() {
                    b"wght" => weight = Weight(value.round() as u16),
                    // The shaper varies only the weight.
                    b"wdth" | b"slnt" | b"ital" => is_reachable &= value == axis.default_value(),
                    _ => {}
                }
            }
            if is_reachable {
                self.aliases.push(Aliases {
                    id: self.database.push_face_info(FaceInfo { weight, ..face.clone() }),
                    families: aliases.families.clone(),
                    styles: names::strings(font, &[instance.subfamily_name_id()]),
                    full_names: names::strings(font, instance.postscript_name_id().as_slice()),
                });
            }
        }
    }

    /// Looks up any of a face's names, optionally followed by `bold` or `italic`.
    pub fn find(&self, name: &str) -> Option<Typeface> {
        let (database, mut wanted) = (&self.database, Wanted::new(name));
        let id = loop {
            let weight = if wanted.is_bold { Weight::BOLD } else { Weight::NORMAL };
            let style = if wanted.is_italic { Style::Italic } else { Style::Normal };
            if let Some(family) = self.family(&wanted.rest) {
                let families = &[Family::Name(family)];
                break database.query(&Query { families, weight, style, ..Query::default() })?;
            }
            let named = self.aliases.iter().filter(|it| it.include(&wanted.rest));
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
                let families = self.database.faces().flat_map(|face| &face.families);
                families.map(|(name, _)| name.as_str()).find(|name| fold(name) == folded)
            }
        }
    }

    pub fn database(&self) -> &Database {
        &self.database
    }
}
