//! Clients' shared memory. It is read with `pread` and never mapped, so whatever a client does to
//! it costs that client an error or a torn frame.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, Weak};

use super::scene::Surface;
use crate::geometry::{Rect, Screen, Size};
use crate::render::{self, DrawError, Drawing, PixelFormat, Target};
use crate::sync::lock;

const LARGEST_FILE: u64 = 64 << 20;
const MOST_RECTS: usize = 64;
const MOST_PER_CLIENT: usize = 8;
/// Leaves most of the usual 1024 descriptors for devices and the bus.
const MOST_IN_ALL: usize = 256;
/// A frame is read about this many pixels at a time, which stay in the cache until unpacked.
const BAND_PIXELS: u32 = 8192;

/// The memory of an earlier frame, as fresh pages cost more than filling them. All buffers share
/// one, and it goes with the last of them.
type Spare = Mutex<Vec<[u8; 4]>>;

/// x, y, width and height, as a client sends them.
pub type Area = (i32, i32, u32, u32);

pub struct Buffer {
    file: File,
    size: Size<Screen>,
    stride: u32,
    format: PixelFormat,
    spare: Arc<Spare>,
}

impl Buffer {
    pub fn new(
        file: File,
        size: Size<Screen>,
        stride: u32,
        format: PixelFormat,
    ) -> Result<Self, DrawError> {
        // Only memory has seals. Asking first keeps even `fstat` off a file system that can stall.
        if rustix::fs::fcntl_get_seals(&file).is_err() {
            return invalid("the descriptor is not shared memory; make it with memfd_create");
        }
        if size.width == 0 || size.height == 0 {
            return invalid(format!("a buffer of {size} has no pixels"));
        }
        let row = format.row_bytes(size.width);
        if u64::from(stride) < row {
            return invalid(format!(
                "stride {stride} is less than the {row} bytes in a row of {} {format} pixels",
                size.width
            ));
        }
        let buffer = Self { file, size, stride, format, spare: Arc::default() };
        buffer.check_length()?;
        buffer.read(&mut [0], 0)?;
        Ok(buffer)
    }

    /// Copies what is damaged and falls on the target. No damage at all means everything.
    pub fn copy(&self, target: Target, damage: &[Area]) -> Result<Vec<Drawing>, DrawError> {
        self.check_length()?;
        let visible = Size::new(
            self.size.width.min(target.size.width),
            self.size.height.min(target.size.height),
        );
        let mut areas = areas(visible, damage);
        // The largest comes first, and so gets the spare memory.
        areas.sort_by_key(|area| Reverse(area.area()));
        areas.into_iter().map(|area| self.copy_area(target, area)).collect()
    }

    /// Takes back what `copy` gave, for the next frame.
    pub fn recycle(&self, drawings: Vec<Drawing>) {
        let mut spare = lock(&self.spare);
        for memory in drawings.into_iter().map(Drawing::into_memory) {
            if memory.capacity() > spare.capacity() {
                *spare = memory;
            }
        }
    }

    fn copy_area(&self, target: Target, area: Rect<Screen>) -> Result<Drawing, DrawError> {
        let left = if self.format == PixelFormat::Mono { area.x / 8 * 8 } else { area.x };
        let area = Rect::new(left, area.y, area.right() - left, area.height);
        let (rows, mut bytes) = (BAND_PIXELS.div_ceil(area.width), Vec::new());
        let bands = area.rows().step_by(rows as usize).map(|y| {
            let band = Rect::new(left, y, area.width, rows.min(area.bottom() - y));
            self.copy_band(target, band, &mut bytes)
        });
        let memory = std::mem::take(&mut *lock(&self.spare));
        Drawing::from_bands(area, bands, memory)
    }

    fn copy_band(
        &self,
        target: Target,
        area: Rect<Screen>,
        bytes: &mut Vec<u8>,
    ) -> Result<Drawing, DrawError> {
        let (row, stride) = (self.format.row_bytes(area.width) as usize, u64::from(self.stride));
        let start = u64::from(area.y) * stride + self.format.row_bytes(area.x);
        bytes.resize(row * area.height as usize, 0);
        if row as u64 == stride {
            self.read(bytes, start)?;
        } else {
            for (index, row) in (0..).zip(bytes.chunks_mut(row)) {
                self.read(row, start + index * stride)?;
            }
        }
        let (x, y) = (area.x as i32, area.y as i32);
        render::pixels(target, x, y, area.width, area.height, row as u32, self.format, bytes)
    }

    fn read(&self, bytes: &mut [u8], offset: u64) -> Result<(), DrawError> {
        self.file.read_exact_at(bytes, offset).map_err(unreadable)
    }

    fn check_length(&self) -> Result<(), DrawError> {
        let Self { size, stride, format, .. } = *self;
        let needed = u64::from(stride) * u64::from(size.height - 1) + format.row_bytes(size.width);
        match self.file.metadata().map_err(unreadable)?.len() {
            length if length > LARGEST_FILE => invalid(format!(
                "the shared memory has {length} bytes; the limit is {LARGEST_FILE} bytes"
            )),
            length if length < needed => invalid(format!(
                "{size} {format} pixels with stride {stride} need {needed} bytes, \
                 but the shared memory has {length}"
            )),
            _ => Ok(()),
        }
    }
}

fn invalid<T>(cause: impl Into<String>) -> Result<T, DrawError> {
    Err(DrawError::Invalid(cause.into()))
}

fn unreadable(error: std::io::Error) -> DrawError {
    DrawError::Invalid(format!("the shared memory has shrunk or is not readable: {error}"))
}

/// Together they never hold more pixels than `visible` does.
fn areas(visible: Size<Screen>, damage: &[Area]) -> Vec<Rect<Screen>> {
    if damage.is_empty() {
        return vec![visible.bounds()];
    }
    let clipped = damage.iter().filter_map(|&(x, y, w, h)| visible.clip(x.into(), y.into(), w, h));
    let pixels = || clipped.clone().map(Rect::area).fold(0, usize::saturating_add);
    if damage.len() > MOST_RECTS || pixels() > visible.area() {
        return clipped.reduce(Rect::union).into_iter().collect();
    }
    clipped.collect()
}

/// One client's buffers, by the surface that each draws on.
pub type Attached = Mutex<Vec<(Surface, Arc<Buffer>)>>;

/// Finds each client's buffers. The client's lease is what keeps them.
#[derive(Default)]
pub struct Buffers {
    clients: Mutex<HashMap<String, Weak<Attached>>>,
    spare: Mutex<Weak<Spare>>,
}

impl Buffers {
    /// Replaces the caller's buffer on that surface. Returns what its lease must hold.
    pub fn attach(
        &self,
        caller: &str,
        surface: Surface,
        mut buffer: Buffer,
    ) -> Result<Arc<Attached>, DrawError> {
        self.detach(caller, surface);
        let mut clients = lock(&self.clients);
        clients.retain(|_, attached| attached.strong_count() > 0);
        let all: usize = clients.values().filter_map(Weak::upgrade).map(|a| lock(&a).len()).sum();
        let attached = clients.get(caller).and_then(Weak::upgrade).unwrap_or_default();
        if lock(&attached).len() >= MOST_PER_CLIENT || all >= MOST_IN_ALL {
            return Err(DrawError::TooLarge(format!(
                "too many buffers; the limit is {MOST_PER_CLIENT} a client and {MOST_IN_ALL} in all"
            )));
        }
        let mut spare = lock(&self.spare);
        buffer.spare = spare.upgrade().unwrap_or_default();
        *spare = Arc::downgrade(&buffer.spare);
        lock(&attached).push((surface, Arc::new(buffer)));
        clients.insert(caller.into(), Arc::downgrade(&attached));
        Ok(attached)
    }

    pub fn find(&self, caller: &str, surface: Surface) -> Option<Arc<Buffer>> {
        let attached = lock(&self.clients).get(caller)?.upgrade()?;
        lock(&attached).iter().find(|(on, _)| *on == surface).map(|(_, buffer)| buffer.clone())
    }

    pub fn detach(&self, caller: &str, surface: Surface) {
        let attached = lock(&self.clients).get(caller).and_then(Weak::upgrade);
        if let Some(attached) = attached {
            lock(&attached).retain(|&(on, _)| on != surface);
        }
    }
}

#[cfg(test)]
mod tests {
    use rustix::fs::{MemfdFlags, memfd_create};

    use super::*;
    use crate::config::{Dither, Format};
    use crate::render::Canvas;

    #[test]
    fn all_clients_reuse_one_frame_of_memory_until_the_last_leaves() {
        let size = Size::new(200, 120);
        let target = Target { size, format: Format::Rgb565, dither: Dither::None };
        let buffers = Buffers::default();
        let spare = || lock(&buffers.spare).upgrade().map(|spare| lock(&spare).capacity());
        let leases = ["a", "b"].map(|client| {
            let greys: Vec<_> = (0..size.area()).map(|_| fastrand::u8(..)).collect();
            let file = File::from(memfd_create("frame", MemfdFlags::CLOEXEC).unwrap());
            file.write_all_at(&greys, 0).unwrap();
            let buffer = Buffer::new(file, size, size.width, PixelFormat::Gray).unwrap();
            let lease = buffers.attach(client, Surface::Root, buffer).unwrap();
            assert_eq!(spare(), Some(if client == "a" { 0 } else { size.area() }));

            let buffer = buffers.find(client, Surface::Root).unwrap();
            let (drawings, mut canvas) = (buffer.copy(target, &[]).unwrap(), Canvas::opaque(size));
            assert_eq!(spare(), Some(0));
            canvas.apply(&drawings[0]);
            assert!(canvas.pixels().iter().map(|pixel| pixel[0]).eq(greys));
            buffer.recycle(drawings);
            lease
        });
        assert_eq!(spare(), Some(size.area()));
        drop(leases);
        assert_eq!(spare(), None);
    }
}
