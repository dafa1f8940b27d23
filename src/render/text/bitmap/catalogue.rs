//! The system's bitmap fonts. Only a font that is used is read whole, and it is then kept.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use flate2::read::GzDecoder;
use skrifa::FontRef;

use super::bdf::Bdf;
use super::{Family, Strikes, parse, pcf, sfnt};
use crate::render::text::installed::files::Listed;
use crate::render::text::names::{self, Wanted, fold};

/// Holds the properties of a BDF or PCF font.
const HEAD_BYTES: u64 = 16 << 10;
const PLAIN_STYLES: [&str; 5] = ["medium", "normal", "roman", "semicondensed", "condensed"];

pub struct Installed {
    path: PathBuf,
    families: Vec<String>,
    style: String,
    sizes: Vec<u32>,
    last_letter: char,
    strikes: OnceLock<Result<Strikes, String>>,
}

impl Installed {
    pub(super) fn sizes(&self) -> impl Iterator<Item = u32> {
        self.sizes.iter().copied()
    }

    pub(super) fn strikes(&self) -> Result<&Strikes, String> {
        let load = || parse(fs::read(&self.path).map_err(|error| error.to_string())?.into());
        self.strikes.get_or_init(load).as_ref().map_err(Clone::clone)
    }

    fn of_x11(path: &Path) -> Option<Self> {
        let is_packed = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz"));
        let (file, mut head) = (File::open(path).ok()?, Vec::new());
        let reader: Box<dyn Read> =
            if is_packed { Box::new(GzDecoder::new(file)) } else { Box::new(file) };
        reader.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
        let found = if head.starts_with(pcf::MAGIC) {
            pcf::properties(&head)?
        } else {
            Bdf::properties(&head)
        };
        let (family, stem) =
            (fold(found.text("FAMILY_NAME")), path.file_name()?.to_str()?.split('.').next()?);
        let slant =
            if matches!(found.text("SLANT"), "I" | "i" | "O" | "o") { "italic" } else { "" };
        Some(Self {
            path: path.into(),
            families: vec![fold(found.text("FOUNDRY")) + &family, family, fold(stem)],
            style: fold(found.text("WEIGHT_NAME")) + slant + &fold(found.text("SETWIDTH_NAME")),
            sizes: vec![found.size()?],
            last_letter: found.last_letter(),
            strikes: OnceLock::new(),
        })
    }

    fn of_sfnt(path: &Path) -> Option<Self> {
        let file = fs::read(path).ok()?.into();
        let sizes = sfnt::strikes(&file, 0).iter().map(|strike| strike.size()).collect();
        let font = FontRef::from_index(&file, 0).ok()?;
        let (families, style) = (names::families(&font), names::styles(&font).concat());
        Some(Self {
            path: path.into(),
            families,
            style,
            sizes,
            last_letter: char::MAX,
            strikes: OnceLock::new(),
        })
    }
}

pub struct Catalogue(Vec<Arc<Installed>>);

impl Catalogue {
    /// `others` are TTF files with no outlines.
    pub(in crate::render::text) fn of(files: &[Listed], others: &[Listed]) -> Self {
        let named = files.iter().filter_map(|file| match &*file.extension() {
            "bdf" | "pcf" => Installed::of_x11(&file.path),
            "otb" => Installed::of_sfnt(&file.path),
            _ => None,
        });
        let others = others.iter().filter_map(|file| Installed::of_sfnt(&file.path));
        let mut all = Vec::from_iter(named.chain(others).map(Arc::new));
        // Of equal sizes the first is taken.
        all.sort_by_key(|it| {
            (Reverse(it.last_letter), it.style.contains("condensed"), it.path.clone())
        });
        Self(all)
    }

    pub(in crate::render::text) fn find(&self, name: &str) -> Option<Family> {
        let mut wanted = Wanted::new(name);
        loop {
            let mismatch = |file: &Arc<Installed>| {
                let is_italic = file.style.contains("italic") || file.style.contains("oblique");
                (file.style.contains("bold") != wanted.is_bold, is_italic != wanted.is_italic)
            };
            let named = self.0.iter().filter(|file| file.families.contains(&wanted.rest));
            if let Some(least) = named.clone().map(mismatch).min() {
                return Some(Family::Installed(
                    named.filter(|file| mismatch(file) == least).cloned().collect(),
                ));
            }
            (wanted.take_style(&PLAIN_STYLES) && !wanted.rest.is_empty()).then_some(())?;
        }
    }
}
