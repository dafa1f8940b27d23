//! The `[panel]` section.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::document::{Entry, Result, Section};
use crate::geometry::{Glass, Rotation, Size};
use crate::keyword::{Keyword, keywords};

keywords! {
    pub enum Controller { Ra8835 = "ra8835", Hx8352b = "hx8352b" }
}

keywords! {
    pub enum Interface {
        Motorola8 = "6800-8",
        Intel8 = "8080-8",
        Intel16 = "8080-16",
        Intel18 = "8080-18",
        Spi = "spi",
        Drm = "drm",
    }
}

keywords! {
    pub enum Format { Mono = "mono", Rgb565 = "rgb565", Rgb666 = "rgb666", Rgb888 = "rgb888" }
}

keywords! {
    pub enum Dither { None = "none", Ordered = "ordered" }
}

impl Interface {
    /// How many parallel data lines paneld drives.
    pub fn data_lines(self) -> usize {
        match self {
            Self::Motorola8 | Self::Intel8 => 8,
            Self::Intel16 => 16,
            Self::Intel18 => 18,
            Self::Spi | Self::Drm => 0,
        }
    }
}

impl Controller {
    /// The formats that an interface carries, the usual one first. None if there is no such interface.
    fn formats(self, interface: Interface) -> &'static [Format] {
        use Interface::{Intel8, Intel16, Intel18, Motorola8};
        match (self, interface) {
            (Self::Ra8835, Motorola8 | Intel8) => &[Format::Mono],
            (Self::Hx8352b, Intel8 | Intel16) => &[Format::Rgb565, Format::Rgb666],
            (Self::Hx8352b, Intel18) => &[Format::Rgb666],
            _ => &[],
        }
    }

    /// The largest glass that the chip can drive.
    fn capacity(self) -> Size<Glass> {
        match self {
            Self::Ra8835 => Size::new(640, 256),
            Self::Hx8352b => Size::new(240, 432),
        }
    }
}

/// One step of a profile's set-up list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InitStep {
    /// A command or register index, and the bytes that follow it.
    Send(u8, Vec<u8>),
    Wait(Duration),
}

impl InitStep {
    fn parse(entry: &Entry) -> Result<Self> {
        const LONGEST_WAIT: Duration = Duration::from_secs(2);
        let text = entry.text()?;
        let step = match text.strip_prefix("wait") {
            Some(time) => humantime::parse_duration(time.trim())
                .ok()
                .filter(|&time| time <= LONGEST_WAIT)
                .map(Self::Wait),
            None => text
                .split_whitespace()
                .map(|byte| u8::from_str_radix(byte, 16).ok())
                .collect::<Option<Vec<_>>>()
                .and_then(|bytes| Some(Self::Send(*bytes.first()?, bytes[1..].into()))),
        };
        step.ok_or_else(|| entry.expected("hex bytes such as \"1f 8c\", or up to \"wait 2s\""))
    }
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
    pub bgr: bool,
    pub invert: bool,
    pub oscillator_hz: u32,
    pub init: Vec<InitStep>,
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
        "controller",
        "size",
        "size_mm",
        "address_mode",
        "bgr",
        "invert",
        "oscillator_hz",
        "init",
        "splash",
    ];

    pub(super) fn parse(model: String, section: &Section) -> Result<Self> {
        let controller: Controller = section.required("controller")?.keyword()?;
        let interface = parse_interface(&section.required("interface")?, &model, controller)?;
        let formats = controller.formats(interface);
        let format = section.optional("format", |entry| {
            let format = entry.keyword()?;
            if formats.contains(&format) {
                return Ok(format);
            }
            let choices = either(formats);
            Err(entry.error(format!("{model} on {interface} cannot take {format}; use {choices}")))
        })?;
        if let Some(entry) = section.get("check_every")
            && entry.interval()?.is_some()
        {
            return Err(entry.error("this version has no health checks; use \"never\""));
        }
        Ok(Self {
            controller,
            size: parse_size(&section.required("size")?, controller)?,
            size_mm: section.optional("size_mm", |mm| mm.pair(|side| side.number(1.0..=2000.0)))?,
            interface,
            format: format.unwrap_or(formats[0]),
            rotation: section.optional("rotation", parse_rotation)?.unwrap_or_default(),
            dither: section.optional("dither", Entry::keyword)?.unwrap_or(Dither::None),
            address_mode: section.optional("address_mode", parse_address_mode)?.unwrap_or(0),
            bgr: section.optional("bgr", Entry::boolean)?.unwrap_or(false),
            invert: section.optional("invert", Entry::boolean)?.unwrap_or(false),
            oscillator_hz: section
                .optional("oscillator_hz", |hz| hz.integer(1_000_000..=18_000_000))?
                .unwrap_or(8_000_000),
            init: section
                .optional("init", |steps| steps.list()?.iter().map(InitStep::parse).collect())?
                .unwrap_or_default(),
            splash: section.optional("splash", Entry::path)?,
            model,
        })
    }
}

fn parse_interface(entry: &Entry, model: &str, controller: Controller) -> Result<Interface> {
    let interface = entry.keyword()?;
    let offered: Vec<_> = Interface::ALL
        .iter()
        .copied()
        .filter(|&each| !controller.formats(each).is_empty())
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

fn parse_address_mode(entry: &Entry) -> Result<u8> {
    const SWAP_AXES: u8 = 0x20;
    const BGR: u8 = 0x08;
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
