//! The configuration file, merged with the panel's profile and checked.

mod backlight;
mod claims;
mod controller;
mod document;
#[cfg(test)]
mod example_tests;
#[cfg(test)]
mod file_tests;
mod files;
mod init;
mod panel;
mod profile;
mod read_back;
mod simulation;
mod spi;
#[cfg(test)]
mod tests;
mod touch;
mod video;
mod wiring;

use std::path::{Path, PathBuf};

pub use backlight::{Backlight, Dimmer};
use claims::Claims;
pub use controller::{Controller, Format, Interface};
pub use document::ConfigError;
use document::{Entry, Result, Section, Source};
pub use files::Files;
pub use init::InitStep;
pub use panel::{Dither, Panel};
pub use simulation::{Floating, Simulation};
pub use spi::{SpiPort, SpiSettings};
pub use touch::{Converter, Touch};
pub use video::{Axis, Signal, Video};
pub use wiring::{Line, Role, Wiring};

/// The file that is read when none is given. `name` tells several panels apart.
pub fn default_file(name: Option<&str>) -> PathBuf {
    Path::new("/etc/paneld").join(format!("{}.toml", name.unwrap_or("paneld")))
}

/// Where a key that has strayed may belong.
fn section_with(key: &str) -> Option<&'static str> {
    let sections = [
        ("panel", Panel::KEYS),
        ("wiring", &Wiring::keys()),
        ("backlight", Backlight::KEYS),
        ("touch", Touch::KEYS),
        ("video", Video::KEYS),
        ("simulation", Simulation::KEYS),
    ];
    sections.iter().find(|(_, keys)| keys.contains(&key)).map(|&(name, _)| name)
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
    pub simulation: Simulation,
}

impl Config {
    /// `model` overrides the file's.
    pub fn load(file: Option<&Path>, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let source = match file {
            Some(path) => Source::read(path, &Files::on_disk())?,
            None => Source::new("no configuration file", ""),
        };
        Self::resolve(&source, model, purpose)
    }

    #[cfg(any(test, feature = "fuzz"))]
    pub fn load_from(files: &Files, purpose: Purpose) -> Result<Self> {
        Self::resolve(&Source::read(Path::new("paneld.toml"), files)?, None, purpose)
    }

    #[cfg(test)]
    pub fn parse(text: &str, purpose: Purpose) -> Result<Self> {
        Self::resolve(&Source::new("paneld.toml", text), None, purpose)
    }

    fn resolve(source: &Source, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let file = source.parse()?;
        let own_panel = Section::top(&[&file]).section("panel", Panel::KEYS)?;
        let (model, profile) = match (model, own_panel.get("model")) {
            (Some(model), _) => profile::find(model, Path::new(model), &source.files)
                .map_err(|error| ConfigError(format!("--panel: {error}")))?,
            (None, Some(entry)) => profile::find(entry.text()?, &entry.path()?, &source.files)
                .map_err(|error| entry.error(error))?,
            (None, None) => {
                let models = profile::models().join(", ");
                let message = format!("no panel is configured; set panel.model to one of {models}");
                return Err(own_panel.error(message));
            }
        };

        let profile = profile.parse()?;
        let top = Section::top(&[&file, &profile]);
        let profiles_panel = Section::top(&[&profile]).section("panel", Panel::KEYS)?;
        if let Some(model) = profiles_panel.get("model") {
            return Err(model.error("a profile names no model; its file's name is the model"));
        }
        // If both files lack one of these, it is the profile that needs mending.
        for key in ["controller", "interface", "size"] {
            own_panel.required(key).or_else(|_| profiles_panel.required(key))?;
        }
        let video = top.section("video", Video::KEYS)?;
        let panel = Panel::parse(model, &top.section("panel", Panel::KEYS)?, &video)?;
        if let (None, Some(video)) = (&panel.video, Section::top(&[&file]).get("video")) {
            return Err(
                video.error(format!("this is for the drm interface, not {}", panel.interface))
            );
        }
        let wiring = top.section("wiring", &Wiring::keys())?;
        let claims = &mut Claims::new(wiring.optional("chip", Entry::string)?, purpose);
        let wiring = Wiring::parse(&wiring, &panel, claims, purpose)?;
        let touch = top.section("touch", Touch::KEYS)?;
        let touch = Touch::parse(&touch, &panel, &wiring, claims, purpose)?;
        wiring.spi.iter().try_for_each(|port| claims.leave_free_for(port, false))?;
        let mut touch_port = touch.iter().filter_map(Touch::spi);
        touch_port.try_for_each(|port| claims.leave_free_for(port, true))?;
        let backlight = Backlight::parse(&top.section("backlight", Backlight::KEYS)?, &wiring)?;
        let simulation = Simulation::parse(&top.section("simulation", Simulation::KEYS)?)?;
        Ok(Self { panel, wiring, touch, backlight, simulation })
    }

    /// Whether paneld can turn the light off.
    pub fn controls_light(&self) -> bool {
        self.backlight.dimmer.is_some() || self.wiring.has(Role::Backlight)
    }
}
