//! A copy of the root and its rotation in the runtime directory, for the daemon that follows.
//!
//! The file is a header of six little-endian words, and then room for four pictures in RGBA: one for
//! rotations 0 and 180, one for 90 and 270, and a second copy of each. A change goes to the copy that
//! is not in use, and then the header names that one. So the file is whole whenever paneld dies.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::root::Root;
use crate::config::Panel;
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};
use crate::render::Canvas;

const FILE: &str = "screen";
const VERSIONS: [u32; 2] = [u32::from_le_bytes(*b"pnl1"), u32::from_le_bytes(*b"pnl2")];
const HEADER: usize = 6 * 4;

#[derive(Clone, Copy, PartialEq)]
struct Header {
    glass: Size<Glass>,
    rotation: Rotation,
    /// The configuration's, in the upper half of the rotation's word. Version 1 lacks it.
    configured: Option<Rotation>,
    /// Of the upright picture and of the turned one: 1 or 2, or 0 for none. The file has that of the
    /// root first.
    copies: [u32; 2],
}

impl Header {
    fn parse(bytes: &[u8], glass: Size<Glass>) -> Option<Self> {
        let [version, width, height, degrees, root, hidden] =
            bytes.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        let is_ours = VERSIONS.contains(&version) && Size::new(width, height) == glass;
        let rotation = Rotation::from_degrees((degrees & 0xffff).into())?;
        let configured = Rotation::from_degrees((degrees >> 16).into());
        let configured = configured.filter(|_| version != VERSIONS[0]);
        let copies = if rotation.swaps_axes() { [hidden, root] } else { [root, hidden] };
        (is_ours && root.max(hidden) <= 2).then_some(Self { glass, rotation, configured, copies })
    }

    fn bytes(self) -> [[u8; 4]; 6] {
        let Self { glass, rotation, configured, copies } = self;
        let degrees = rotation.degrees() | configured.map_or(0, Rotation::degrees) << 16;
        let [root, hidden] = [0, 1].map(|it| copies[it ^ usize::from(rotation.swaps_axes())]);
        [VERSIONS[1], glass.width, glass.height, degrees, root, hidden].map(u32::to_le_bytes)
    }

    fn place(self, is_turned: bool) -> Option<usize> {
        let copy = self.copies[usize::from(is_turned)].checked_sub(1)? as usize;
        Some(HEADER + 4 * self.glass.area() * (2 * copy + usize::from(is_turned)))
    }
}

/// What an earlier daemon has left.
pub struct Left {
    /// The one that `root` was shown in.
    pub rotation: Rotation,
    /// The configuration has another rotation since, which goes before a client's.
    pub is_rotation_edited: bool,
    /// There is none if no client had drawn.
    pub root: Option<Root>,
}

pub fn load(directory: &Path, panel: &Panel) -> Option<Left> {
    let bytes = fs::read(directory.join(FILE)).ok()?;
    let header @ Header { glass, rotation, .. } = Header::parse(&bytes, panel.size)?;
    let picture = |is_turned: bool| {
        let Size { width, height, .. } = glass;
        let size = if is_turned { Size::new(height, width) } else { Size::new(width, height) };
        let pixels = bytes.get(header.place(is_turned)?..)?.as_chunks().0.get(..glass.area())?;
        Some(Canvas::from_opaque_pixels(size, pixels))
    };
    let turned_away = picture(!rotation.swaps_axes());
    Some(Left {
        rotation,
        is_rotation_edited: header.configured.is_some_and(|it| it != panel.rotation),
        root: picture(rotation.swaps_axes()).map(|canvas| Root { canvas, turned_away }),
    })
}

pub struct RecoveryFile {
    path: PathBuf,
    file: File,
    pub configured: Rotation,
    /// What the file has.
    header: Option<Header>,
    /// Both pictures must be written whole.
    is_outdated: bool,
    /// Where the root's other copy is behind.
    behind: Option<Rect<Screen>>,
}

impl RecoveryFile {
    /// What the file holds stays valid until it is written over.
    pub fn open(directory: &Path, panel: &Panel) -> io::Result<Self> {
        let (path, mut start) = (directory.join(FILE), [0; HEADER]);
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).mode(0o600).open(&path)?;
        let header = file.read_exact_at(&mut start, 0).ok().and(Header::parse(&start, panel.size));
        Ok(Self { path, file, configured: panel.rotation, header, is_outdated: true, behind: None })
    }

    /// `root` has changed only within `damage`, or has been turned.
    pub fn update(
        &mut self,
        panel: &Panel,
        root: Option<&Root>,
        damage: Option<Rect<Screen>>,
    ) -> io::Result<()> {
        let (glass, rotation, is_turned) =
            (panel.size, panel.rotation, panel.rotation.swaps_axes());
        let old = self.header.filter(|old| old.glass == glass);
        if old.is_none() {
            self.file.set_len(0)?;
        }
        let is_new = std::mem::take(&mut self.is_outdated)
            || old.is_none_or(|old| old.rotation != rotation || old.place(is_turned).is_none());
        let copies = old.map_or([0; 2], |old| old.copies);
        let mut header = Header { glass, rotation, configured: Some(self.configured), copies };
        let mut write = |canvas: Option<&Canvas>, is_turned: bool, area: Rect<Screen>| {
            let copy = &mut header.copies[usize::from(is_turned)];
            *copy = canvas.map_or(0, |_| *copy % 2 + 1);
            let Some((canvas, place)) = canvas.zip(header.place(is_turned)) else { return Ok(()) };
            // One run from the first pixel to the last is cheaper than a call for each row.
            let index = |x, y| y as usize * canvas.size().width as usize + x as usize;
            let run = index(area.x, area.y)..index(area.right(), area.bottom() - 1);
            let offset = (place + 4 * run.start) as u64;
            self.file.write_all_at(canvas.pixels()[run].as_flattened(), offset)
        };
        let screen = rotation.screen_size(glass);
        if let Some(area) = if is_new { Some(screen.bounds()) } else { damage } {
            let behind = self.behind.replace(area).filter(|_| !is_new);
            write(root.map(|it| &it.canvas), is_turned, behind.map_or(area, |it| it.union(area)))?;
        }
        if is_new {
            let whole = Rect::new(0, 0, screen.height, screen.width);
            write(root.and_then(|it| it.turned_away.as_ref()), !is_turned, whole)?;
        }
        self.header = Some(header);
        self.file.write_all_at(header.bytes().as_flattened(), 0)
    }

    /// Has the next update write everything.
    pub fn forget(&mut self) {
        self.is_outdated = true;
    }

    pub fn remove(self) {
        fs::remove_file(self.path).ok();
    }
}
