//! The `[panel]` section.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::chip::{Draft, paper, parse_sides};
use super::document::{Entry, Result, Section};
use super::{Controller, Interface, Link, Setup, Video};
use crate::format::{Dither, Format};
use crate::frame::Scrolling;
use crate::geometry::{Glass, Rotation, Size};
use crate::keyword::either;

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
    pub setup: Setup,
    pub scrolling: Scrolling,
    /// `None` also for a panel with no frame memory, which is sent its picture all the time, and for
    /// e-paper, which is set up afresh for each refresh.
    pub check_every: Option<Duration>,
    pub splash: Option<PathBuf>,
}

impl fmt::Display for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let screen = self.rotation.screen_size(self.size);
        write!(f, "{} on {}, {screen} {}", self.model, self.interface, self.format)
    }
}

impl Panel {
    pub(super) fn parse<'a>(
        model: String,
        section: &'a Section<'a>,
        video: &'a Section<'a>,
    ) -> Result<Self> {
        let controller: Controller = section.required("controller")?.keyword()?;
        let chip = controller.chip();
        let mut draft = Draft {
            panel: section,
            video,
            model: &model,
            controller,
            chip,
            interface: section.required("interface")?,
            size: parse_sides(&section.required("size")?)?,
            size_mm: section.optional("size_mm", |mm| mm.pair(|side| side.number(1.0..=2000.0)))?,
            formats: &[],
            rotation: None,
        };
        let interface = draft.interface()?;
        let offered = chip.interfaces.iter().find(|(offered, _)| *offered == interface);
        draft.formats = offered.ok_or_else(|| draft.no_such_interface())?.1;
        let setup = Setup::parse(&mut draft)?;
        draft.check_fit((0, 0), chip.capacity())?;
        let Draft { size, size_mm, formats, .. } = draft;
        // A set-up list knows its way up better than a built-in profile, but not than the user.
        let given =
            section.get("rotation").filter(|it| draft.rotation.is_none() || !it.is_built_in());
        let rotation = given.as_ref().map(parse_rotation).transpose()?.or(draft.rotation);

        let format = section.optional("format", |entry| {
            let format = entry.keyword()?;
            if formats.contains(&format) {
                return Ok(format);
            }
            let choices = either(formats);
            Err(entry.error(format!("{model} on {interface} cannot take {format}; use {choices}")))
        })?;
        let format = format.unwrap_or(formats[0]);
        let is_paper = matches!(setup, Setup::Paper(_));
        let dither = section.optional("dither", |entry| match entry.keyword()? {
            Dither::Diffusion if !is_paper => {
                Err(entry.error("this is only for e-paper; use \"none\" or \"ordered\""))
            }
            dither => Ok(dither),
        })?;
        let usual = if chip.dithers.contains(&format) { Dither::Ordered } else { Dither::None };
        let dither = dither.unwrap_or(if is_paper { Dither::Diffusion } else { usual });
        let check_every = match setup.link().video() {
            Some(_) => None,
            None => {
                section.optional("check_every", Entry::interval)?.unwrap_or(Some(chip.check_every))
            }
        };
        let scrolling = match (setup.scrolling(size), section.get("hardware_scroll")) {
            (_, None) => Scrolling::Never,
            (_, Some(entry)) if !entry.boolean()? => Scrolling::Never,
            (Ok(scrolling), Some(_)) => scrolling,
            (Err(cause), Some(entry)) if !entry.is_built_in() => return Err(entry.error(cause)),
            (Err(_), Some(_)) => Scrolling::Never,
        };
        Ok(Self {
            scrolling,
            controller,
            size,
            size_mm,
            interface,
            format,
            rotation: rotation.unwrap_or_default(),
            dither,
            setup,
            check_every: check_every.filter(|_| !is_paper),
            splash: section.optional("splash", Entry::path)?,
            model,
        })
    }

    pub fn link(&self) -> Link<'_> {
        self.setup.link()
    }

    pub fn paper(&self) -> Option<&paper::Setup> {
        if let Setup::Paper(setup) = &self.setup { Some(setup) } else { None }
    }

    /// The mode of a panel that is scanned out through DRM.
    pub fn video(&self) -> Option<&Video> {
        self.link().video()
    }
}

fn parse_rotation(entry: &Entry) -> Result<Rotation> {
    let degrees = entry.integer(-360..=360).ok();
    degrees.and_then(Rotation::from_degrees).ok_or_else(|| entry.expected("0, 90, 180 or 270"))
}
