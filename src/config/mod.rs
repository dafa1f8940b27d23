//! The configuration file, merged with the panel's profile and checked.

mod backlight;
mod buttons;
pub mod chip;
mod claims;
mod document;
mod files;
mod i2c;
mod init;
mod keys;
mod line;
mod link;
mod model;
mod panel;
mod profile;
mod purpose;
mod read_back;
mod shop_name;
mod simulation;
mod spi;
#[cfg(test)]
mod tests;
mod touch;
mod touch_controller;
mod video;
mod wiring;

use std::path::{Path, PathBuf};

pub use crate::format::{Dither, Format};
pub use backlight::{Backlight, Dimmer, PwmOutput};
pub use buttons::{Button, Buttons};
pub use chip::{Controller, Setup};
use claims::Claims;
pub use document::{ConfigError, parse_integer};
use document::{Entry, Result, Section, SourceFile};
pub use files::{Files, decode};
pub use i2c::I2cPort;
pub use init::InitStep;
pub use line::{Line, Role, may_be_pi_header};
pub use link::{Interface, Link, Parallel};
pub use model::{MODELS, Model};
pub use panel::Panel;
pub use purpose::Purpose;
pub use simulation::{Floating, Simulation};
pub use spi::{SpiPort, SpiSettings};
pub use touch::{Capacitive, Converter, Mounting, Touch, USUAL_STMPE610_HZ};
use touch_controller::TouchController;
pub use video::{Axis, Signal, Video};
pub use wiring::Wiring;

/// The file that is read when none is given. `name` tells several panels apart.
pub fn default_file(name: Option<&str>) -> PathBuf {
    Path::new("/etc/paneld").join(format!("{}.toml", name.unwrap_or("paneld")))
}

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub panel: Panel,
    pub wiring: Wiring,
    pub touch: Option<Touch>,
    pub backlight: Backlight,
    pub buttons: Buttons,
    pub simulation: Simulation,
    /// Settings that do nothing or are doubtful, each with its place. Any fix follows a semicolon.
    pub warnings: Vec<String>,
}

impl Config {
    /// `model` overrides the file's.
    pub fn load(file: Option<&Path>, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let source = match file {
            Some(path) => SourceFile::read(path, &Files::on_disk())?,
            None => SourceFile::new("no configuration file", ""),
        };
        Self::resolve(&source, model, purpose)
    }

    #[cfg(any(test, feature = "fuzz"))]
    pub fn load_from(files: &Files, purpose: Purpose) -> Result<Self> {
        Self::resolve(&SourceFile::read(Path::new("paneld.toml"), files)?, None, purpose)
    }

    pub fn parse(text: &str, purpose: Purpose) -> Result<Self> {
        Self::resolve(&SourceFile::new("paneld.toml", text), None, purpose)
    }

    fn resolve(source: &SourceFile, model: Option<&str>, purpose: Purpose) -> Result<Self> {
        let file = source.parse()?;
        let own_panel = Section::top(&[&file]).section("panel")?;
        let (model, profile) = match model {
            Some(model) => profile::find(model, Path::new(model), &source.files)
                .map_err(|error| ConfigError(format!("--panel: {error}")))?,
            None => profile::named_in(source)?.ok_or_else(|| {
                own_panel.error(
                    "no panel is configured; set panel.model to one that `panelctl panels` lists",
                )
            })?,
        };

        let profiles = profile::with_its_bases(profile)?;
        let profiles: Vec<_> = profiles.iter().map(SourceFile::parse).collect::<Result<_>>()?;
        let documents: Vec<_> = [&file].into_iter().chain(&profiles).collect();
        let top = Section::top(&documents);
        let profiles_panel = Section::top(&documents[1..]).section("panel")?;
        // If all files lack one of these, it is the profile that needs mending.
        for key in ["controller", "interface", "size"] {
            own_panel.required(key).or_else(|_| profiles_panel.required(key))?;
        }
        let video = top.section("video")?;
        let panel_keys = top.section("panel")?;
        panel_keys.accept("model");
        panel_keys.accept("names");
        let panel = Panel::parse(model, &panel_keys, &video)?;
        let mut unused = panel_keys.unused();
        if panel.video().is_some() {
            unused.extend(video.unused());
        } else if let Some(video) = Section::top(&[&file]).get("video") {
            return Err(
                video.error(format!("this is for the drm interface, not {}", panel.interface))
            );
        }
        let wiring_keys = top.section("wiring")?;
        let claims = &mut Claims::new(wiring_keys.optional("chip", Entry::string)?, purpose);
        let (chip, touch_keys) = TouchController::choose(&top.section("touch")?)?;
        let light_keys = top.section("backlight")?;
        Backlight::claim_pwm_pin(&light_keys, claims)?;
        let mut wiring = Wiring::parse(&wiring_keys, &panel, chip, claims)?;
        wiring.read_back = read_back::parse(&wiring_keys, &panel, &wiring)?;
        unused.extend(wiring_keys.unused());
        let touch = Touch::parse(&touch_keys, chip, &panel, &wiring, claims)?;
        let buttons = Buttons::parse(&top.open_section("buttons")?, claims)?;
        wiring.i2c.iter().try_for_each(|port| claims.leave_free_for_i2c(port, true))?;
        let mut touch_bus = touch.iter().filter_map(Touch::i2c);
        touch_bus.try_for_each(|port| claims.leave_free_for_i2c(port, false))?;
        wiring.spi.iter().try_for_each(|port| claims.leave_free_for_spi(port, false))?;
        let mut touch_port = touch.iter().filter_map(Touch::spi);
        touch_port.try_for_each(|port| claims.leave_free_for_spi(port, true))?;
        let backlight = Backlight::parse(&light_keys, &panel, &wiring)?;
        if let Some((pwm, light)) = light_keys.get("pwm").zip(wiring_keys.get("backlight"))
            && matches!(backlight.dimmer, Some(Dimmer::Pwm { chip: None, .. }))
        {
            claims.compare_with_boards_light(&pwm, &light);
        }
        let plate = Mounting::parse(&touch_keys.built_in(), chip)?;
        let simulation = Simulation::parse(&top.section("simulation")?, plate)?;
        let Panel { controller, interface, .. } = panel;
        let does_nothing = |entry: &Entry| {
            entry.error(format!("this does nothing for the {controller} on {interface}")).0
        };
        let warnings = unused.iter().map(does_nothing).chain(claims.warnings.drain(..)).collect();
        let mut config = Self { panel, wiring, touch, backlight, buttons, simulation, warnings };
        let boards_light = wiring_keys.built_in().optional("backlight", claims::parse_line)?;
        if boards_light.is_some_and(|line| line.is_on_stmpe610()) {
            config.note_stmpe610(&SpiPort::Device(touch::USUAL_TOUCH_SPI.into()));
        }
        Ok(config)
    }

    /// Remembers a chip that `old` has left holding the light off.
    pub fn succeed(&mut self, old: &Self) {
        if (old.wiring.has_light_on_stmpe610() || old.wiring.idle_stmpe610.is_some())
            && let Some(port) = old.touch_spi()
        {
            self.note_stmpe610(port);
        }
    }

    fn note_stmpe610(&mut self, port: &SpiPort) {
        if self.touch_spi().is_none() && self.wiring.spi.as_ref() != Some(port) {
            self.wiring.idle_stmpe610 = Some(port.clone());
        }
    }

    /// The SPI port of the touch chip, whether or not its touches are read.
    pub fn touch_spi(&self) -> Option<&SpiPort> {
        self.touch.as_ref().and_then(Touch::spi).or(self.wiring.idle_stmpe610.as_ref())
    }

    pub fn can_dim(&self) -> bool {
        self.backlight.dimmer.is_some() || self.panel.controller.chip().has_contrast()
    }

    /// An LCD's contrast stays as it is if its light can be dimmed instead.
    pub fn dims_by_contrast(&self) -> bool {
        let chip = self.panel.controller.chip();
        chip.emits_light || chip.has_contrast() && self.backlight.dimmer.is_none()
    }

    /// Whether paneld can turn the light off.
    pub fn controls_light(&self) -> bool {
        self.can_dim() || self.wiring.has(Role::Backlight)
    }

    /// Whether a line that stays driven after a crash could harm the panel.
    pub fn needs_released_lines(&self) -> bool {
        let switches = [Role::Power, Role::BacklightPower, Role::DisplayEnable];
        switches.into_iter().any(|role| self.wiring.has(role))
            || self.panel.video().is_some()
            || self.panel.controller == Controller::Ra8835
    }
}
