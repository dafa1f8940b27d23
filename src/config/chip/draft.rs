//! A panel's keys on their way to its family, and those that several families take.

use super::Controller;
use super::description::ChipDescription;
use crate::config::document::{ConfigError, Entry, Result, Section};
use crate::config::{Format, InitStep, Interface, Parallel, init};
use crate::geometry::{Glass, Rotation, Size};
use crate::keyword::either;

/// A panel whose family has yet to read its keys. A key that no one reads gets a warning.
pub struct Draft<'a> {
    pub panel: &'a Section<'a>,
    pub video: &'a Section<'a>,
    pub model: &'a str,
    pub controller: Controller,
    pub chip: &'static ChipDescription,
    pub interface: Entry<'a>,
    /// The family may turn these upright.
    pub size: Size<Glass>,
    pub size_mm: Option<(f64, f64)>,
    /// The family may narrow these.
    pub formats: &'static [Format],
    /// The way up that the set-up list asks for.
    pub rotation: Option<Rotation>,
}

/// Bits of the address mode.
pub const MIRROR_Y: u8 = 0x80;
pub const MIRROR_X: u8 = 0x40;
pub const SWAP_AXES: u8 = 0x20;
pub const BGR: u8 = 0x08;

impl Draft<'_> {
    pub fn interface(&self) -> Result<Interface> {
        self.interface.keyword()
    }

    pub fn no_such_interface(&self) -> ConfigError {
        let offered: Vec<_> = self.chip.interfaces.iter().map(|it| it.0).collect();
        let (model, offered) = (self.model, either(&offered));
        self.interface().map_or_else(
            |unknown| unknown,
            |it| self.interface.error(format!("{model} has no {it} interface; use {offered}")),
        )
    }

    pub(super) fn parallel(&self) -> Result<Parallel> {
        self.interface()?.parallel().ok_or_else(|| self.no_such_interface())
    }

    /// The controller's scan direction bits that put the glass upright.
    pub(super) fn address_mode(&self) -> Result<u8> {
        Ok(self.panel.optional("address_mode", parse_address_mode)?.unwrap_or(0))
    }

    /// The column and row address of the top left pixel, under the address mode.
    pub(super) fn given_offset(&self) -> Result<(u32, u32)> {
        let parse = |entry: &Entry| entry.pair(|start| start.integer(0..=4096));
        Ok(self.panel.optional("offset", parse)?.unwrap_or_default())
    }

    /// A size that the chip can drive.
    pub(super) fn parse_size(&self, entry: &Entry) -> Result<Size<Glass>> {
        let (size, most) = (parse_sides(entry)?, self.chip.capacity());
        if fits(size, (0, 0), most) { Ok(size) } else { Err(self.too_large(entry, most)) }
    }

    pub fn check_fit(&self, offset: (u32, u32), memory: Size<Glass>) -> Result<()> {
        let Self { controller, size, .. } = *self;
        if !fits(size, (0, 0), memory) {
            Err(self.too_large(&self.panel.required("size")?, memory))
        } else if !fits(size, offset, memory) {
            let cause = format!("that puts {size} pixels outside the {controller}'s {memory}");
            Err(self.panel.required("offset")?.error(cause))
        } else {
            Ok(())
        }
    }

    fn too_large(&self, entry: &Entry, most: Size<Glass>) -> ConfigError {
        entry.error(format!("the {} drives at most {most}", self.controller))
    }

    /// The set-up list of a chip that does not speak DCS.
    pub(super) fn init_list(&self) -> Result<Vec<InitStep>> {
        if init::is_from_file(self.panel) {
            let cause = format!("this format is for MIPI DCS panels, not the {}", self.controller);
            return Err(self.panel.required("init_file")?.error(cause));
        }
        init::parse(self.panel)
    }
}

pub fn parse_sides(entry: &Entry) -> Result<Size<Glass>> {
    entry.pair(|side| side.integer(8..=4096)).map(|(width, height)| Size::new(width, height))
}

pub(super) fn fits(size: Size<Glass>, (x, y): (u32, u32), memory: Size<Glass>) -> bool {
    x + size.width <= memory.width && y + size.height <= memory.height
}

pub(super) fn parse_address_mode(entry: &Entry) -> Result<u8> {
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
