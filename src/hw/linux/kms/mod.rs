//! Scan-out through DRM/KMS: two dumb buffers that take turns on the glass.

mod find;
mod mode;
mod page;

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::time::{Duration, Instant};

use drm::Device as _;
use drm::control::{Device as _, Event, Mode, PageFlipFlags, connector, crtc};
use rustix::io::Errno;

pub use find::find;
use page::Page;

use super::watcher::is_readable_by;
use crate::config::{Panel, Video, Wiring};
use crate::geometry::{Glass, Rect, Size};
use crate::hw::{DeviceError, FillRow, Result, Scanout};

/// Many frames, so that only a stopped pipeline misses it.
const FLIP_DEADLINE: Duration = Duration::from_secs(1);

struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

impl Card {
    fn wait_for_flip(&self, deadline: Instant) -> io::Result<()> {
        while is_readable_by(self, deadline)? {
            if self.receive_events()?.any(|it| matches!(it, Event::PageFlip(_))) {
                return Ok(());
            }
        }
        Err(io::Error::other("no vertical blanking came within 1 s"))
    }
}

/// Closing the card frees the buffers.
pub struct Kms {
    card: Card,
    name: String,
    connector: connector::Handle,
    crtc: crtc::Handle,
    mode: Mode,
    glass: Size<Glass>,
    front: Page,
    back: Page,
    /// The connector is sending video, though perhaps not ours.
    is_running: bool,
    is_started: bool,
    is_flipping: bool,
}

impl Kms {
    pub fn open(wiring: &Wiring, panel: &Panel, video: &Video) -> Result<Self> {
        let glass = panel.size;
        let class = Path::new("/sys/class/drm");
        let place = find(class, wiring.card.as_deref(), wiring.connector.as_deref())?;
        let path = wiring.card.clone().unwrap_or_else(|| place.device());
        let file = File::options().read(true).write(true).open(&path);
        let card = Card(file.map_err(|error| {
            DeviceError::opening(path.display(), &error, "check wiring.card, and its driver")
        })?);
        let name = format!("{} on {}", place.connector, path.display());
        let failed = |error| failure(&name, "cannot set up", error);
        card.acquire_master_lock().map_err(|error| match Errno::from_io_error(&error) {
            Some(Errno::BUSY) => taken(&name),
            _ => failed(error),
        })?;
        let (connector, crtc, is_running) = route(&card, &place.connector).map_err(failed)?;
        let (mode, warning) = mode::choose(glass, video, connector.modes());
        if let Some(warning) = warning {
            log::warn!("{name}: {warning}");
        }
        let format = page::best_format(&card, crtc, panel.format);
        let page = || Page::new(&card, mode, glass, format).map_err(failed);
        let (front, back) = (page()?, page()?);
        Ok(Self {
            card,
            name,
            connector: connector.handle(),
            crtc,
            mode,
            glass,
            front,
            back,
            is_running,
            is_started: false,
            is_flipping: false,
        })
    }

    fn draw_and_flip(&mut self, windows: &[Rect<Glass>], fill: FillRow) -> io::Result<()> {
        // After a missed deadline, the back page may still be on the glass.
        self.finish_flip()?;
        self.front.stale.extend(windows);
        self.back.stale.extend(windows);
        if !self.is_started {
            return self.front.refresh(&self.card, self.glass, fill);
        }
        self.back.refresh(&self.card, self.glass, fill)?;
        self.card.page_flip(self.crtc, self.back.framebuffer, PageFlipFlags::EVENT, None)?;
        std::mem::swap(&mut self.front, &mut self.back);
        self.is_flipping = true;
        self.finish_flip()
    }

    fn finish_flip(&mut self) -> io::Result<()> {
        if self.is_flipping {
            self.card.wait_for_flip(Instant::now() + FLIP_DEADLINE)?;
            self.is_flipping = false;
        }
        Ok(())
    }
}

impl Scanout for Kms {
    fn present(&mut self, windows: &[Rect<Glass>], fill: FillRow) -> Result<()> {
        self.draw_and_flip(windows, fill)
            .map_err(|error| failure(&self.name, "cannot show a frame on", error))
    }

    fn start(&mut self) -> Result<()> {
        let page = Some(self.front.framebuffer);
        self.card.set_crtc(self.crtc, page, (0, 0), &[self.connector], Some(self.mode)).map_err(
            |error| failure(&self.name, &format!("cannot set {} on", mode::name(self.mode)), error),
        )?;
        (self.is_running, self.is_started) = (true, true);
        Ok(())
    }

    fn stop(&mut self) -> Result<()> {
        self.card
            .set_crtc(self.crtc, None, (0, 0), &[], None)
            .map_err(|error| failure(&self.name, "cannot stop", error))?;
        (self.is_running, self.is_started) = (false, false);
        Ok(())
    }

    fn is_running(&self) -> bool {
        self.is_running
    }
}

fn taken(name: &str) -> DeviceError {
    DeviceError::Unavailable(format!(
        "another program is the DRM master of {name}: stop the desktop, boot splash or other \
         paneld that uses this card"
    ))
}

fn failure(name: &str, action: &str, error: io::Error) -> DeviceError {
    match Errno::from_io_error(&error) {
        Some(Errno::ACCESS) => taken(name),
        _ => DeviceError::Failed(format!("{action} {name}: {error}")),
    }
}

/// The connector, a CRTC for it, and whether that is feeding it already.
fn route(card: &Card, name: &str) -> io::Result<(connector::Info, crtc::Handle, bool)> {
    let resources = card.resource_handles()?;
    let mut connectors = resources.connectors().iter();
    let handle = connectors
        .find(|&&each| card.get_connector(each, false).is_ok_and(|it| it.to_string() == name))
        .ok_or_else(|| io::Error::other("the card does not have this connector"))?;
    // Only a probe makes a panel driver give its mode, and its bus format to the encoder.
    let connector = card.get_connector(*handle, true)?;
    let current = connector.current_encoder().map(|each| card.get_encoder(each)).transpose()?;
    if let Some(crtc) = current.and_then(|encoder| encoder.crtc()) {
        return Ok((connector, crtc, true));
    }
    let crtc_of = |&encoder| card.get_encoder(encoder).ok()?.crtc();
    let in_use: Vec<_> = resources.encoders().iter().filter_map(crtc_of).collect();
    let free = (connector.encoders().iter())
        .filter_map(|&encoder| card.get_encoder(encoder).ok())
        .flat_map(|encoder| resources.filter_crtcs(encoder.possible_crtcs()))
        .find(|crtc| !in_use.contains(crtc))
        .ok_or_else(|| io::Error::other("other displays have all its CRTCs"))?;
    Ok((connector, free, false))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flip_that_never_comes_ends_at_the_deadline() {
        let (silent, _writer) = io::pipe().unwrap();
        let card = Card(std::os::fd::OwnedFd::from(silent).into());
        let error = card.wait_for_flip(Instant::now()).unwrap_err();
        assert!(error.to_string().contains("no vertical blanking"), "{error}");
    }

    #[test]
    fn a_lost_master_is_named_and_waited_for() {
        let error = failure("DPI-1", "cannot show a frame on", Errno::ACCESS.into());
        assert!(matches!(error, DeviceError::Unavailable(cause) if cause.contains("DRM master")));
    }
}
