//! The `[panel]` section.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::document::{Entry, Result, Section};
use super::{Controller, Format, InitStep, Interface, SpiSettings, Video, init};
use crate::geometry::{Glass, Rotation, Size};
use crate::keyword::{Keyword, keywords};

/// Bits of the address mode.
const MIRROR_Y: u8 = 0x80;
const MIRROR_X: u8 = 0x40;
const SWAP_AXES: u8 = 0x20;
const BGR: u8 = 0x08;

keywords! {
    pub enum Dither { None = "none", Ordered = "ordered" }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub model: String,
    pub controller: Controller,
    pub size: Size<Glass>,
    /// Width and height of the active area.
    pub size_mm: Option<(f64, f64)>,
    pub interface: Interface,
    pub format: Format,
    pub rotation: Rotation,
    pub dither: Dither,
    /// The controller's scan direction bits that put the glass upright.
    pub address_mode: u8,
    /// The column and row address of the top left pixel, under `address_mode`.
    pub offset: (u32, u32),
    pub bgr: bool,
    pub invert: bool,
    pub oscillator_hz: u32,
    pub init: Vec<InitStep>,
    pub spi: SpiSettings,
    /// Present on the DRM interface.
    pub video: Option<Video>,
    /// `None` also for a panel with no frame memory, which is sent its picture all the time.
    pub check_every: Option<Duration>,
    /// Whether a check may initialise an RA8835, which blanks it.
    pub blind_init: bool,
    pub splash: Option<PathBuf>,
}

impl fmt::Display for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let screen = self.rotation.screen_size(self.size);
        write!(f, "{} on {}, {screen} {}", self.model, self.interface, self.format)
    }
}

impl Panel {
    pub(super) const KEYS: &[&str] = &[
        "model",
        "interface",
        "format",
        "rotation",
        "dither",
        "check_every",
        "blind_init",
        "controller",
        "size",
        "size_mm",
        "address_mode",
        "bgr",
        "invert",
        "oscillator_hz",
        "init",
        "init_file",
        "offset",
        "speed_hz",
        "spi_mode",
        "spi_id",
        "shift_register",
        "chip_select",
        "splash",
    ];

    pub(super) fn parse(model: String, section: &Section, video: &Section) -> Result<Self> {
        let controller: Controller = section.required("controller")?.keyword()?;
        let interface = parse_interface(&section.required("interface")?, &model, controller)?;
        let spi = SpiSettings::parse(section)?;
        let formats = controller.formats(interface, spi.shift_register);
        let format = section.optional("format", |entry| {
            let format = entry.keyword()?;
            if formats.contains(&format) {
                return Ok(format);
            }
            let choices = either(formats);
            Err(entry.error(format!("{model} on {interface} cannot take {format}; use {choices}")))
        })?;
        let format = format.unwrap_or(formats[0]);
        let size = parse_size(&section.required("size")?, controller)?;
        let is_dithered = controller == Controller::Lvds && format == Format::Rgb666;
        let usual_dither = if is_dithered { Dither::Ordered } else { Dither::None };
        let mut panel = Self {
            controller,
            size,
            offset: section
                .optional("offset", |offset| parse_offset(offset, size, controller))?
                .unwrap_or_default(),
            spi,
            video: (interface == Interface::Drm)
                .then(|| Video::parse(video, controller))
                .transpose()?,
            size_mm: section.optional("size_mm", |mm| mm.pair(|side| side.number(1.0..=2000.0)))?,
            interface,
            format,
            rotation: section.optional("rotation", parse_rotation)?.unwrap_or_default(),
            dither: section.optional("dither", Entry::keyword)?.unwrap_or(usual_dither),
            address_mode: section.optional("address_mode", parse_address_mode)?.unwrap_or(0),
            bgr: section.optional("bgr", Entry::boolean)?.unwrap_or(false),
            invert: section.optional("invert", Entry::boolean)?.unwrap_or(false),
            oscillator_hz: section
                .optional("oscillator_hz", |hz| hz.integer(1_000_000..=18_000_000))?
                .unwrap_or(8_000_000),
            init: init::parse(section)?,
            check_every: section
                .optional("check_every", Entry::interval)?
                .unwrap_or(Some(usual_check_interval(controller)))
                .filter(|_| interface != Interface::Drm),
            blind_init: section.optional("blind_init", Entry::boolean)?.unwrap_or(false),
            splash: section.optional("splash", Entry::path)?,
            model,
        };
        if init::is_from_file(section) {
            if !controller.is_dcs() {
                let cause = format!("this format is for MIPI DCS panels, not the {controller}");
                return Err(section.required("init_file")?.error(cause));
            }
            panel.learn_from_init(section);
        }
        panel.follow_mirrors(section)?;
        Ok(panel)
    }

    /// A glass smaller than the memory moves when an axis is mirrored against its profile.
    fn follow_mirrors(&mut self, section: &Section) -> Result<()> {
        let is_overridden =
            ["address_mode", "init_file"].iter().any(|key| section.is_set_before(key, "offset"));
        if !is_overridden || !self.controller.is_dcs() || self.controller == Controller::Dcs {
            return Ok(());
        }
        let usual = section.last("address_mode").as_ref().map(parse_address_mode).transpose()?;
        let (changed, memory) =
            (self.address_mode ^ usual.unwrap_or(0), self.controller.capacity());
        if changed & MIRROR_X != 0 {
            self.offset.0 = memory.width - self.size.width - self.offset.0;
        }
        if changed & MIRROR_Y != 0 {
            self.offset.1 = memory.height - self.size.height - self.offset.1;
        }
        Ok(())
    }

    /// An init file that works under the kernel knows its glass better than a profile does.
    fn learn_from_init(&mut self, section: &Section) {
        let is_open = |key| section.is_set_before("init_file", key);
        // Both are off after a reset, and the file may leave them so.
        self.invert &= !is_open("invert");
        self.bgr &= !is_open("bgr");
        for step in &self.init {
            let InitStep::Send(command, parameters) = step else { continue };
            match (command, &parameters[..]) {
                (0x20 | 0x21, _) if is_open("invert") => self.invert = *command == 0x21,
                (0x36, &[mode, ..]) => {
                    if is_open("bgr") {
                        self.bgr = mode & BGR != 0;
                    }
                    if section.get("address_mode").is_none() {
                        // Undoing an axis swap is a quarter turn only with one more mirror.
                        let mirror = if mode & SWAP_AXES == 0 { 0 } else { MIRROR_X };
                        self.address_mode = (mode & !(BGR | SWAP_AXES)) ^ mirror;
                        if mirror != 0 && section.get("rotation").is_none() {
                            self.rotation = Rotation::Deg90;
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

fn usual_check_interval(controller: Controller) -> Duration {
    // Any access to the RA8835's memory can show as snow, so it is left alone for longer.
    Duration::from_secs(if controller == Controller::Ra8835 { 60 } else { 5 })
}

fn parse_interface(entry: &Entry, model: &str, controller: Controller) -> Result<Interface> {
    let interface = entry.keyword()?;
    let offered: Vec<_> = Interface::ALL
        .iter()
        .copied()
        .filter(|&each| !controller.formats(each, false).is_empty())
        .collect();
    if offered.contains(&interface) {
        return Ok(interface);
    }
    Err(entry.error(format!("{model} has no {interface} interface; use {}", either(&offered))))
}

fn parse_size(entry: &Entry, controller: Controller) -> Result<Size<Glass>> {
    let (width, height) = entry.pair(|side| side.integer(8..=4096))?;
    let capacity = controller.capacity();
    if width > capacity.width || height > capacity.height {
        return Err(entry.error(format!("the {controller} drives at most {capacity}")));
    }
    Ok(Size::new(width, height))
}

fn parse_offset(entry: &Entry, size: Size<Glass>, controller: Controller) -> Result<(u32, u32)> {
    let (x, y) = entry.pair(|start| start.integer(0..=4096))?;
    let memory = controller.capacity();
    let has_window =
        controller.is_dcs() || matches!(controller, Controller::Ssd1306 | Controller::Sh1106);
    if !has_window && (x, y) != (0, 0) {
        Err(entry.error(format!("the {controller} takes no offset")))
    } else if x + size.width > memory.width || y + size.height > memory.height {
        Err(entry.error(format!("that puts {size} pixels outside the {controller}'s {memory}")))
    } else {
        Ok((x, y))
    }
}

fn parse_address_mode(entry: &Entry) -> Result<u8> {
    match entry.integer(0..=u8::MAX)? {
        mode if mode & SWAP_AXES != 0 => {
            Err(entry.error("bit 0x20 swaps the axes; leave it out and set panel.rotation"))
        }
        mode if mode & BGR != 0 => {
            Err(entry.error("bit 0x08 is the colour order; leave it out and set panel.bgr"))
        }
        mode => Ok(mode),
    }
}

fn parse_rotation(entry: &Entry) -> Result<Rotation> {
    let degrees = entry.integer(-360..=360).ok();
    degrees.and_then(Rotation::from_degrees).ok_or_else(|| entry.expected("0, 90, 180 or 270"))
}

fn either(choices: &[impl Keyword]) -> String {
    choices.iter().map(|choice| choice.word()).collect::<Vec<_>>().join(" or ")
}
