//! The built-in profiles. A profile is a configuration file whose keys are the defaults for a model.

use std::path::Path;

use super::Files;
use super::document::Source;
use crate::keyword::{quoted, suggest};

macro_rules! profiles {
    ($($model:literal),+ $(,)?) => {
        &[$(($model, include_str!(concat!("../../profiles/", $model, ".toml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] = profiles![
    "bf12120-01",
    "bg320240b1",
    "mi0320qt-1",
    "pt322435b",
    "gc9a01",
    "ili9341",
    "ili9486",
    "ili9488",
    "sh1106",
    "ssd1306",
    "ssd1306-128x32",
    "st7735",
    "st7789",
    "st7789-135x240",
    "st7789-240x240",
    "st7789-no-cs"
];

pub fn models() -> Vec<&'static str> {
    BUILT_IN.iter().map(|&(model, _)| model).collect()
}

/// The model's own spelling, and its profile. A model that looks like a file is read from `path`.
pub fn find(model: &str, path: &Path, files: &Files) -> Result<(String, Source), String> {
    if model.contains('/') || model.to_ascii_lowercase().ends_with(".toml") {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        return Ok((name, Source::read(path, files).map_err(|error| error.to_string())?));
    }
    match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(model)) {
        Some(&(name, text)) => Ok((name.into(), Source::new(format!("profile {name}"), text))),
        None => {
            Err(format!("{} is not a known model; {}", quoted(model), suggest(model, &models())))
        }
    }
}
