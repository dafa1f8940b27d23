//! Profiles. A profile is a configuration file whose keys are the defaults for a model. One that
//! names a model itself builds on that model's.

use std::path::Path;

use super::document::{ConfigError, Entry, Result, Section, SourceFile};
use super::{Files, shop_name};

/// A profile that builds on itself would never end.
const LONGEST_CHAIN: usize = 8;

pub struct Model {
    pub name: &'static str,
    profile: &'static str,
    /// A configuration with our choice of pins. A board has its own.
    pub example: Option<&'static str>,
}

macro_rules! models {
    (modules: $($module:literal)+ boards: $($board:literal)+) => {
        &[
            $(Model {
                name: $board,
                profile: include_str!(concat!("../../profiles/boards/", $board, ".toml")),
                example: None,
            },)+
            $(Model {
                name: $module,
                profile: include_str!(concat!("../../profiles/", $module, ".toml")),
                example: Some(include_str!(concat!("../../examples/config/", $module, ".toml"))),
            },)+
        ]
    };
}

pub const MODELS: &[Model] = models! {
    modules:
        "bf12120-01" "bg320240b1" "mi0320qt-1" "pt322435b"
        "gc9a01" "hx8357d" "ili9341" "ili9486" "ili9488"
        "sh1106" "ssd1306" "ssd1306-128x32" "ssd1309"
        "st7735" "st7789" "st7789-135x240" "st7789-240x240" "st7789-no-cs" "st7796"
    boards:
        "waveshare-3.5a" "waveshare-3.5b" "waveshare-3.5b-v2" "waveshare-3.5c" "waveshare-3.2b"
        "waveshare-2.4" "waveshare-2.0" "waveshare-1.9" "waveshare-1.69" "waveshare-1.47"
        "waveshare-1.44-hat" "waveshare-1.3-hat" "waveshare-1.28" "waveshare-0.96"
        "mpi3501" "mhs-3.5"
        "pitft-2.2" "pitft-2.8r" "pitft-2.8c" "pitft-3.5"
        "mini-pitft-1.14" "mini-pitft-1.3" "pioled"
        "display-hat-mini" "pirate-audio"
};

impl Model {
    /// Takes the name as paneld or a shop spells it.
    pub fn find(name: &str) -> std::result::Result<&'static Self, String> {
        shop_name::find(name, MODELS)
    }

    pub fn is_board(&self) -> bool {
        self.example.is_none()
    }

    /// What shops call it, the usual name first.
    pub fn shop_names(&self) -> Vec<String> {
        let read = |names: &Entry| names.list()?.iter().map(Entry::string).collect();
        own_key(&self.source(), "names", read).ok().flatten().unwrap_or_default()
    }

    fn source(&self) -> SourceFile {
        SourceFile::built_in(format!("profile {}", self.name), self.profile)
    }
}

/// A model that looks like a file is a profile of the user's own.
pub fn is_file(model: &str) -> bool {
    model.to_ascii_lowercase().ends_with(".toml")
        || model.contains('/') && Model::find(model).is_err()
}

/// The model's own spelling and its profile, which is read from `path` if it is a file.
pub fn find(model: &str, path: &Path, files: &Files) -> std::result::Result<Profile, String> {
    if is_file(model) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        return Ok((name, SourceFile::read(path, files).map_err(|error| error.to_string())?));
    }
    Model::find(model).map(|model| (model.name.into(), model.source()))
}

pub type Profile = (String, SourceFile);

/// The profile that a file's `panel.model` names.
pub fn named_in(source: &SourceFile) -> Result<Option<Profile>> {
    own_key(source, "model", |entry| {
        find(entry.text()?, &entry.path()?, &source.files).map_err(|error| entry.error(error))
    })
}

/// A profile, and then each that it builds on.
pub fn with_its_bases(profile: SourceFile) -> Result<Vec<SourceFile>> {
    let mut chain = vec![profile];
    while let Some((_, base)) = named_in(&chain[chain.len() - 1])? {
        if chain.len() == LONGEST_CHAIN {
            return Err(circle(&base));
        }
        chain.push(base);
    }
    Ok(chain)
}

fn circle(source: &SourceFile) -> ConfigError {
    source.error_at(0, "panel.model: these profiles build on each other in a circle")
}

fn own_key<T>(
    source: &SourceFile,
    key: &str,
    parse: impl Fn(&Entry) -> Result<T>,
) -> Result<Option<T>> {
    let document = source.parse()?;
    Section::top(&[&document]).section("panel")?.optional(key, parse)
}
