//! Fonts in the system's folders, which come and change while paneld runs.

use std::fs;

use tempfile::TempDir;

use super::*;

/// Of the fonts here, only the italic serif has MATHEMATICAL ITALIC CAPITAL ALPHA.
const RARE: &str = "\u{1d6e2}";
const CONDENSED: &str = "DejaVu Sans Condensed";

fn system() -> (TempDir, Fonts) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().to_owned();
    (folder, Fonts::in_folders(move || vec![path.clone()]))
}

fn look(fonts: &Fonts, words: &str, name: &str) -> Result<Vec<[u8; 4]>, DrawError> {
    Ok(shown(&text(COLOUR, fonts, 0, 0, words, &font(name))?).pixels().to_vec())
}

#[test]
fn a_new_font_is_found_by_name_at_once_and_stands_in_after_a_reload() {
    let (folder, fonts) = system();
    let missing = look(&fonts, RARE, "sans");
    assert!(missing == look(&fonts, "中", "sans") && missing != look(&fonts, " ", "sans"));
    assert!(look(&fonts, "Thin", CONDENSED).is_err());

    fs::write(folder.path().join("a.ttf"), dejavu::sans_condensed::regular()).unwrap();
    assert!(look(&fonts, "Thin", CONDENSED).unwrap() != look(&fonts, "Thin", "sans").unwrap());

    fs::write(folder.path().join("b.TTF"), dejavu::serif::italic()).unwrap();
    fonts.refresh();
    for name in ["sans", "pixel", CONDENSED] {
        assert!(look(&fonts, RARE, name).unwrap() != look(&fonts, "中", name).unwrap(), "{name}");
    }
}

#[test]
fn a_font_that_is_copied_over_gives_the_old_one_or_the_new() {
    let (folder, fonts) = system();
    let (path, regular) = (folder.path().join("a.ttf"), dejavu::sans_condensed::regular());
    fs::write(&path, regular).unwrap();
    let old = look(&fonts, "In use", CONDENSED).unwrap();
    for part in [&[][..], &regular[..5000]] {
        fs::write(&path, part).unwrap();
        assert!(look(&fonts, "In use", CONDENSED).unwrap() == old);
    }
    fs::write(&path, dejavu::sans_condensed::bold()).unwrap();
    fonts.refresh();
    assert!(look(&fonts, "中", "sans").is_ok(), "it is scanned, and not yet read");
    fs::write(&path, regular).unwrap();
    assert!(look(&fonts, "In use", CONDENSED).unwrap() == old);
}
