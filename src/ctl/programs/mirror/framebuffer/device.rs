//! Reads the visible part of a Linux framebuffer.

use std::ffi::c_ulong;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use image::{Rgb, RgbImage};
use rustix::io::Errno;
use rustix::ioctl::{Getter, Opcode, ioctl};

use crate::ctl::files;

const GET_VARIABLE_INFO: Opcode = 0x4600;
const GET_FIXED_INFO: Opcode = 0x4602;

/// The kernel's `fb_bitfield`.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
struct Channel {
    offset: u32,
    length: u32,
    _is_reversed: u32,
}

/// `fb_var_screeninfo`.
#[repr(C)]
struct VariableInfo {
    size: [u32; 2],
    _virtual_size: [u32; 2],
    pan: [u32; 2],
    bits_per_pixel: u32,
    _is_grey: u32,
    channels: [Channel; 3],
    _rest: [u32; 23],
}

/// `fb_fix_screeninfo`.
#[repr(C)]
struct FixedInfo {
    _id: [u8; 16],
    _memory_start: c_ulong,
    memory_length: u32,
    _kinds: [u32; 3],
    _steps: [u16; 3],
    stride: u32,
    _registers_start: c_ulong,
    _rest: [u32; 4],
}

#[derive(Default, PartialEq)]
pub struct Frame {
    size: [u32; 2],
    stride: usize,
    pixel_bytes: usize,
    channels: [Channel; 3],
    /// From the first visible pixel to the last.
    bytes: Vec<u8>,
}

impl Frame {
    pub fn to_rgb(&self) -> RgbImage {
        RgbImage::from_fn(self.size[0], self.size[1], |x, y| {
            let mut word = [0; 4];
            let start = y as usize * self.stride + x as usize * self.pixel_bytes;
            word[..self.pixel_bytes].copy_from_slice(&self.bytes[start..][..self.pixel_bytes]);
            Rgb(self.channels.map(|Channel { offset, length, .. }| {
                let most = (1 << length) - 1;
                (((u32::from_le_bytes(word) >> offset & most) * 255 + most / 2) / most) as u8
            }))
        })
    }
}

pub struct Device {
    file: File,
    path: PathBuf,
}

impl Device {
    pub fn open(path: &Path) -> Result<Self> {
        let if_absent = "docs/kiosk.md says how to get a framebuffer with no monitor";
        Ok(Self { file: files::open_device(path, "video", if_absent)?, path: path.into() })
    }

    /// A program may pan or change the mode at any time, so the layout is asked for afresh.
    pub fn read(&self, frame: &mut Frame) -> Result<()> {
        let path = self.path.display();
        // SAFETY: each call fills the structure of its name in linux/fb.h, which ours mirror.
        let info = unsafe {
            ioctl(&self.file, Getter::<GET_VARIABLE_INFO, VariableInfo>::new()).and_then(|it| {
                Ok((it, ioctl(&self.file, Getter::<GET_FIXED_INFO, FixedInfo>::new())?))
            })
        };
        let (variable, fixed) = info.map_err(|error| match error {
            Errno::NOTTY | Errno::INVAL => anyhow!("{path} is not a framebuffer"),
            _ => anyhow!("cannot read {path}: {error}"),
        })?;
        let VariableInfo { size, pan, bits_per_pixel: bits, channels, .. } = variable;
        let is_colour = |it: &Channel| (1..=16).contains(&it.length) && it.offset < bits;
        ensure!(
            matches!(bits, 16 | 24 | 32) && channels.iter().all(is_colour) && !size.contains(&0),
            "{path} has {bits} bits a pixel, and 16, 24 or 32 are needed; run fbset -depth 16"
        );
        let (stride, pixel_bytes) = (fixed.stride as usize, bits as usize / 8);
        let offset = |x: u32, y: u32| y as usize * stride + x as usize * pixel_bytes;
        let (start, length) = (offset(pan[0], pan[1]), offset(size[0], size[1] - 1));
        let mut bytes = std::mem::take(&mut frame.bytes);
        bytes.resize(length, 0);
        // A screen that is panned past the end of memory wraps round to its start.
        let before_end = (fixed.memory_length as usize).checked_sub(start).filter(|&it| it > 0);
        let (head, tail) = bytes.split_at_mut(before_end.map_or(length, |it| it.min(length)));
        let read = self.file.read_exact_at(head, start as u64);
        read.and_then(|()| self.file.read_exact_at(tail, 0))
            .with_context(|| format!("cannot read {path}"))?;
        *frame = Frame { size, stride, pixel_bytes, channels, bytes };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_structures_have_the_kernels_sizes() {
        let fixed = if size_of::<c_ulong>() == 8 { 80 } else { 68 };
        assert_eq!((size_of::<VariableInfo>(), size_of::<FixedInfo>()), (160, fixed));
    }

    #[test]
    fn any_order_of_channels_and_any_stride_is_read() {
        let decode = |pixel_bytes, fields: [(u32, u32); 3], bytes: &[u8]| {
            let channels =
                fields.map(|(offset, length)| Channel { offset, length, _is_reversed: 0 });
            let stride = bytes.len() - pixel_bytes;
            Frame { size: [1, 2], stride, pixel_bytes, channels, bytes: bytes.into() }
                .to_rgb()
                .into_raw()
        };
        let rgb565 = decode(2, [(11, 5), (5, 6), (0, 5)], &[0x00, 0xf8, 9, 9, 0x1f, 0x04]);
        assert_eq!(rgb565, [255, 0, 0, 0, 130, 255]);
        assert_eq!(
            decode(4, [(16, 8), (8, 8), (0, 8)], &[1, 2, 3, 9, 4, 5, 6, 9]),
            [3, 2, 1, 6, 5, 4]
        );
        assert_eq!(
            decode(3, [(0, 8), (8, 8), (16, 8)], &[1, 2, 3, 9, 4, 5, 6]),
            [1, 2, 3, 4, 5, 6]
        );
    }
}
