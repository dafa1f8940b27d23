//! A copy of the root and its rotation in the runtime directory, for the daemon that follows a crash.
//!
//! The file is a header of six little-endian words, and then two pictures in RGBA: one for rotations
//! 0 and 180, and one for 90 and 270.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::root::Root;
use crate::config::Panel;
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};
use crate::render::Canvas;

const FILE: &str = "screen";
const LAYOUT: u32 = u32::from_le_bytes(*b"pnl1");

/// The layout, the glass's width and height, the rotation, and whether each picture counts.
type Header = [u32; 6];

pub struct RecoveryFile {
    path: PathBuf,
    file: File,
    header: Option<Header>,
}

fn place(glass: Size<Glass>, is_turned: bool) -> u64 {
    (size_of::<Header>() + 4 * glass.area() * usize::from(is_turned)) as u64
}

/// What an earlier daemon has left for this glass. There is no root if no client had drawn.
pub fn load(directory: &Path, glass: Size<Glass>) -> Option<(Rotation, Option<Root>)> {
    let bytes = fs::read(directory.join(FILE)).ok()?;
    let words = bytes.as_chunks().0;
    let [layout, width, height, degrees, has_root, has_hidden] =
        words.first_chunk()?.map(u32::from_le_bytes);
    let is_ours = (layout, Size::new(width, height)) == (LAYOUT, glass);
    let rotation = Rotation::from_degrees(degrees.into()).filter(|_| is_ours)?;
    let picture = |is_turned: bool, counts: u32| {
        let size = if is_turned { Size::new(height, width) } else { Size::new(width, height) };
        let pixels = words.get(place(glass, is_turned) as usize / 4..)?.get(..glass.area())?;
        (counts != 0).then(|| Canvas::from_opaque_pixels(size, pixels))
    };
    let turned_away = picture(!rotation.swaps_axes(), has_hidden);
    Some((
        rotation,
        picture(rotation.swaps_axes(), has_root).map(|canvas| Root { canvas, turned_away }),
    ))
}

impl RecoveryFile {
    /// What the file holds stays valid until it is written over.
    pub fn open(directory: &Path) -> io::Result<Self> {
        let path = directory.join(FILE);
        let file =
            File::options().write(true).create(true).truncate(false).mode(0o600).open(&path)?;
        Ok(Self { path, file, header: None })
    }

    /// `root` has changed only within `damage`, or has been turned.
    pub fn update(
        &mut self,
        panel: &Panel,
        root: Option<&Root>,
        damage: Option<Rect<Screen>>,
    ) -> io::Result<()> {
        let (glass, is_turned) = (panel.size, panel.rotation.swaps_axes());
        let hidden = root.and_then(|root| root.turned_away.as_ref());
        let [has_root, has_hidden] = [root.is_some(), hidden.is_some()].map(u32::from);
        let header =
            [LAYOUT, glass.width, glass.height, panel.rotation.degrees(), has_root, has_hidden];
        let is_new = self.header != Some(header);
        let write = |canvas: &Canvas, is_turned, area: Rect<Screen>| {
            // One run from the first pixel to the last is cheaper than a call for each row.
            let index = |x, y| y as usize * canvas.size().width as usize + x as usize;
            let run = index(area.x, area.y)..index(area.right(), area.bottom() - 1);
            let offset = place(glass, is_turned) + 4 * run.start as u64;
            self.file.write_all_at(canvas.pixels()[run].as_flattened(), offset)
        };
        if let Some(Root { canvas, .. }) = root
            && let Some(area) = if is_new { Some(canvas.size().bounds()) } else { damage }
        {
            write(canvas, is_turned, area)?;
        }
        if is_new {
            hidden.map_or(Ok(()), |canvas| write(canvas, !is_turned, canvas.size().bounds()))?;
            self.file.write_all_at(header.map(u32::to_le_bytes).as_flattened(), 0)?;
            self.header = Some(header);
        }
        Ok(())
    }

    /// Has the next update write everything.
    pub fn forget(&mut self) {
        self.header = None;
    }

    pub fn remove(self) {
        fs::remove_file(self.path).ok();
    }
}
