//! The few fonts that the shaper may use for a text. They are all in memory.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use cosmic_text::FontSystem;
use cosmic_text::fontdb::{Database, FaceInfo, ID, Language, Source, Stretch, Style, Weight};
use skrifa::FontRef;
use skrifa::raw::TableProvider;
use skrifa::raw::tables::cmap::CmapSubtable;

use crate::sync::lock;

pub struct Library {
    database: Database,
    /// The face that was asked for, unless that is built in.
    pub chosen: Option<FaceInfo>,
    pub colour_family: Option<String>,
    /// Each caller takes a shaper for itself, so that long text holds up nobody else.
    idle: Mutex<Vec<FontSystem>>,
}

impl Library {
    pub fn new(database: Database, colour_family: Option<String>) -> Self {
        Self { database, chosen: None, colour_family, idle: Mutex::default() }
    }

    /// A copy that also has one face of `file`, under a name that no other face shares.
    pub fn choosing(&self, file: Bytes, index: u32, weight: Weight) -> Self {
        let mut copy = Self::new(self.database.clone(), self.colour_family.clone());
        let mut face = FaceInfo {
            id: ID::dummy(),
            source: Source::Binary(Arc::new(file)),
            index,
            families: vec![("the chosen font".into(), Language::English_UnitedStates)],
            post_script_name: String::new(),
            style: Style::Normal,
            weight,
            stretch: Stretch::Normal,
            monospaced: false,
        };
        face.id = copy.database.push_face_info(face.clone());
        Self { chosen: Some(face), ..copy }
    }

    pub fn with_shaper<T>(&self, work: impl FnOnce(&mut FontSystem) -> T) -> T {
        let idle = lock(&self.idle).pop();
        let mut shaper = idle.unwrap_or_else(|| {
            FontSystem::new_with_locale_and_db("en-US".into(), self.database.clone())
        });
        let result = work(&mut shaper);
        lock(&self.idle).push(shaper);
        result
    }
}

/// The shaper panics on a glyph whose number has more than 16 bits, which only a damaged font has.
pub fn can_be_shaped(font: &FontRef) -> bool {
    let Ok(map) = font.cmap() else { return true };
    let is_small = |first: u32, count: u32| first.saturating_add(count) <= u16::MAX.into();
    map.encoding_records().iter().all(|record| match record.subtable(map.offset_data()) {
        Ok(CmapSubtable::Format12(table)) => table.groups().iter().all(|it| {
            is_small(it.start_glyph_id(), it.end_char_code().saturating_sub(it.start_char_code()))
        }),
        Ok(CmapSubtable::Format13(table)) => {
            table.groups().iter().all(|it| is_small(it.glyph_id(), 0))
        }
        _ => true,
    })
}
