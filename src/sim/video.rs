//! The picture that the host scans out.

use super::memory::Memory;
use super::pixel::{from_rgb666, mirror, widen};
use crate::config::{Format, Panel};
use crate::geometry::{Glass, Size};

pub struct VideoSignal {
    pub is_running: bool,
    pub size: Size<Glass>,
    bits: [u32; 3],
    /// `None` until the host has a buffer, and so always in a replay: a trace has no video pixels.
    buffer: Option<Memory<[u8; 3]>>,
}

impl VideoSignal {
    pub fn new(panel: &Panel) -> Self {
        let bits = match panel.format {
            Format::Rgb565 => [5, 6, 5],
            Format::Rgb666 => [6; 3],
            Format::Rgb888 | Format::Mono | Format::Grey4 | Format::ThreeInks | Format::SixInks => {
                [8; 3]
            }
        };
        Self { is_running: false, size: panel.size, bits, buffer: None }
    }

    pub fn allocate(&mut self) {
        self.buffer = Some(Memory::new(self.size.area(), |noise| from_rgb666(noise.u32(..))));
    }

    /// Takes XRGB8888, and keeps the bits that have a wire.
    pub fn set_row(&mut self, x: u32, y: u32, pixels: &[u32]) {
        let Some(buffer) = &mut self.buffer else { return };
        let [red, green, blue] = self.bits;
        for (address, &pixel) in ((y * self.size.width + x) as usize..).zip(pixels) {
            let part = |top: u32, bits: u32| widen(pixel >> (top - bits), bits);
            buffer.set(address, [part(24, red), part(16, green), part(8, blue)]);
        }
    }

    /// The colour at a pixel of a glass that may scan either axis backwards.
    pub fn colour(&self, x: u32, y: u32, (mirror_x, mirror_y): (bool, bool)) -> [u8; 3] {
        let Size { width, height, .. } = self.size;
        let address = mirror(y, height, mirror_y) * width + mirror(x, width, mirror_x);
        self.buffer.as_ref().map_or([0; 3], |buffer| buffer.get(address as usize))
    }

    pub fn unwritten_pixels(&self) -> usize {
        self.buffer.as_ref().map_or(0, Memory::unwritten)
    }
}
