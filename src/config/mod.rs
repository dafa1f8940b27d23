//! The configuration file, merged with the panel's profile and checked.

mod backlight;
mod document;
#[cfg(test)]
mod example_tests;
mod panel;
mod profile;
#[cfg(test)]
mod tests;
mod touch;
mod wiring;

use std::path::{Path, PathBuf};

pub use backlight::{Backlight, Dimmer};
pub use document::ConfigError;
use document::{Result, Section, Source};
pub use panel::{Controller, Dither, Format, InitStep, Interface, Panel};
pub use touch::Touch;
pub use wiring::{Line, Role, Wiring};

/// The file that is read when none is given. `name` tells several panels apart.
pub fn default_file(name: Option<&str>) -> PathBuf {
    Path::new("/etc/paneld").join(format!("{}.toml", name.unwrap_or("paneld")))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Hardware,
    Simulation,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub panel: Panel,
    pub wiring: Wiring,
    pub touch: Option<Touch>,
    pub backlight: Backlight,
}

impl Config {
    /// `model` overrides the file's.
    pub fn load(file: Option<&Path>, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let source = match file {
            Some(path) => Source::read(path)?,
            None => Source::new("no configuration file", ""),
        };
        Self::resolve(&source, model, purpose)
    }

    #[cfg(test)]
    pub fn parse(text: &str, purpose: Purpose) -> Result<Self> {
        Self::resolve(&Source::new("paneld.toml", text), None, purpose)
    }

    fn resolve(source: &Source, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let file = source.parse()?;
        let own_panel = Section::top(&[&file]).section("panel", Panel::KEYS)?;
        let (model, profile) = match (model, own_panel.get("model")) {
            (Some(model), _) => {
                profile::find(model).map_err(|error| ConfigError(format!("--panel: {error}")))?
            }
            (None, Some(entry)) => {
                profile::find(entry.text()?).map_err(|error| entry.error(error))?
            }
            (None, None) => {
                let models = profile::models().join(", ");
                let message = format!("no panel is configured; set panel.model to one of {models}");
                return Err(own_panel.error(message));
            }
        };

        let profile = profile.parse()?;
        let top = Section::top(&[&file, &profile]);
        let panel = Panel::parse(model, &top.section("panel", Panel::KEYS)?)?;
        let wiring = Wiring::parse(&top.section("wiring", &Wiring::keys())?, &panel, purpose)?;
        let touch = Touch::parse(&top.section("touch", Touch::KEYS)?, purpose)?;
        let backlight = Backlight::parse(&top.section("backlight", Backlight::KEYS)?, &wiring)?;
        Ok(Self { panel, wiring, touch, backlight })
    }

    /// Whether paneld can turn the light off.
    pub fn controls_light(&self) -> bool {
        self.backlight.dimmer.is_some() || self.wiring.has(Role::Backlight)
    }
}
