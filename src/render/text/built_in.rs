//! The outline fonts that are compiled in.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use skrifa::{FontRef, MetadataProvider};

use super::directory::{Directory, faces_of};
use super::library::Library;

pub static DIRECTORY: LazyLock<Directory> = LazyLock::new(|| {
    let mut directory = Directory::default();
    for file in built_in_fonts() {
        let font = FontRef::new(file).expect("it is built in");
        faces_of(Arc::new(file)).iter().for_each(|face| directory.add(face, &font));
    }
    directory
});

/// Every other library starts as a copy of it, so a built-in face has the same id in each.
pub static LIBRARY: LazyLock<Arc<Library>> =
    LazyLock::new(|| Library::new(DIRECTORY.database().clone(), None).into());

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

pub fn beyond_built_in(text: &str) -> BTreeSet<char> {
    let is_candidate = |letter: &char| !letter.is_ascii() && !letter.is_control();
    let mut letters: BTreeSet<_> = text.chars().filter(is_candidate).collect();
    for font in built_in_fonts().into_iter().flat_map(FontRef::new) {
        if letters.is_empty() {
            break;
        }
        let charmap = font.charmap();
        letters.retain(|&letter| charmap.map(letter).is_none());
    }
    letters
}
