//! Profiles. A profile is a configuration file whose keys are the defaults for a model. One that
//! names a model itself builds on that model's.

use std::path::Path;

use super::document::{Result, Section, SourceFile};
use super::{Files, Model};

/// A profile that builds on itself would never end.
const LONGEST_CHAIN: usize = 8;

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
    let document = source.parse()?;
    Section::top(&[&document]).section("panel")?.optional("model", |entry| {
        find(entry.text()?, &entry.path()?, &source.files).map_err(|error| entry.error(error))
    })
}

/// A profile, and then each that it builds on.
pub fn with_its_bases(profile: SourceFile) -> Result<Vec<SourceFile>> {
    let mut chain = vec![profile];
    while let Some((_, base)) = named_in(&chain[chain.len() - 1])? {
        if chain.len() == LONGEST_CHAIN {
            let cause = "panel.model: these profiles build on each other in a circle";
            return Err(base.error_at(0, cause));
        }
        chain.push(base);
    }
    Ok(chain)
}
