//! Raw frames on their way to a canvas through shared memory, for `stream`, the mirror and the monitor.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use paneld_client::{FramesProxy, shared_memory};

use super::picture::Picture;
use super::session::pace;
use crate::format::{Dither, Format};
use crate::geometry::{Rect, Screen, Size};
use crate::keyword::Keyword;
use crate::render::{self, Canvas, PixelFormat, Target};

/// Of frames whose rows have no padding.
#[derive(Clone, Copy)]
pub struct Layout {
    pub size: (u32, u32),
    pub format: PixelFormat,
}

impl Layout {
    fn stride(self) -> u32 {
        self.format.row_bytes(self.size.0) as u32
    }

    pub fn bytes(self) -> u64 {
        u64::from(self.stride()) * u64::from(self.size.1)
    }

    fn decode(self, frame: &[u8]) -> Result<Picture> {
        let (width, height) = self.size;
        let size = Size::new(width, height);
        let target = Target { size, format: Format::Rgb888, dither: Dither::None };
        let mut canvas = Canvas::opaque(size);
        canvas.apply(&render::pixels(
            target,
            0,
            0,
            width,
            height,
            self.stride(),
            self.format,
            frame,
        )?);
        Ok(Picture(canvas.to_rgb()))
    }
}

pub struct Feed {
    frames: FramesProxy<'static>,
    layout: Layout,
    /// If the frames must be fitted: the screen's size, and memory for a picture of it.
    fitted: Option<((u32, u32), File)>,
    /// The serials of the last frame, and of the one before it.
    unshown: [Option<u64>; 2],
}

impl Feed {
    /// Unless they `must_fit` the screen, paneld reads the frames straight from `memory`.
    pub async fn attach(
        frames: &FramesProxy<'static>,
        screen: (u32, u32),
        layout: Layout,
        must_fit: bool,
        memory: &File,
    ) -> Result<Self> {
        let screen = Layout { size: screen, format: PixelFormat::Rgb };
        let own = must_fit.then(|| shared_memory(screen.bytes())).transpose();
        let own = own.context("cannot make shared memory")?;
        let (memory, sent) = own.as_ref().map_or((memory, layout), |own| (own, screen));
        frames
            .attach(memory.into(), sent.size.0, sent.size.1, sent.stride(), sent.format.word())
            .await?;
        let fitted = own.map(|own| (screen.size, own));
        Ok(Self { frames: frames.clone(), layout, fitted, unshown: [None; 2] })
    }

    /// Shows the `damage` of the frame in the memory, or all of it. `read` gives that frame, and is
    /// called only to fit it.
    pub async fn present<B: AsRef<[u8]>>(
        &mut self,
        mut damage: Option<Rect<Screen>>,
        read: impl FnOnce() -> io::Result<B>,
    ) -> Result<()> {
        if let Some((size, memory)) = &self.fitted {
            memory.write_all_at(&self.layout.decode(read()?.as_ref())?.fitted(*size).0, 0)?;
            damage = None;
        }
        let damage = damage.map(|it| (it.x as i32, it.y as i32, it.width, it.height));
        self.unshown = [Some(self.frames.present(damage.as_slice()).await?), self.unshown[0]];
        Ok(())
    }

    /// Waits for the last frame to be exact on the glass.
    pub async fn wait_shown(&self, is_paper: bool) -> zbus::Result<()> {
        self.wait_for(self.unshown[0], is_paper).await
    }

    /// Waits for the frame before it, so that paneld sees when the panel is behind a film.
    pub async fn keep_pace(&self, is_paper: bool) -> zbus::Result<()> {
        self.wait_for(self.unshown[1].or(self.unshown[0]), is_paper).await
    }

    async fn wait_for(&self, serial: Option<u64>, is_paper: bool) -> zbus::Result<()> {
        let Some(serial) = serial else { return Ok(()) };
        pace(is_paper, self.frames.wait_shown(serial)).await
    }
}
