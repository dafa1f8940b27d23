//! A Generic USB Display with one connector. Its numbers are little-endian, and packed.

use serde::{Deserialize, Serialize};

use super::descriptors::{self, Shape};
use super::usbip::LARGEST_TRANSFER;
use crate::render::PixelFormat;

/// Of a mode. A program may set one that the monitor does not list, and it is then fitted.
pub const LONGEST_SIDE: u32 = 2048;
/// Compositors agree on this type's name, and no Pi has another connector of it.
const DVI: u8 = 5;
/// Every 10 s, which keeps `sysfs::LONGEST_SILENCE` from running out on a still screen.
const POLLED: u8 = 1;
const BRIGHTNESS: u16 = 12;

const GREY: u8 = 0x08;
const RGB565: u8 = 0x40;
const XRGB8888: u8 = 0x80;

/// Why the last request was stalled.
const UNSUPPORTED: u8 = 2;
const INVALID: u8 = 4;

/// x, y, width and height.
pub type Area = [u32; 4];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    pub size: [u32; 2],
    code: u8,
}

impl Mode {
    pub fn format(self) -> PixelFormat {
        match self.code {
            GREY => PixelFormat::Gray,
            RGB565 => PixelFormat::Rgb565Le,
            _ => PixelFormat::Bgrx,
        }
    }

    pub fn bytes(self, pixels: u32) -> usize {
        self.format().row_bytes(pixels) as usize
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gud {
    pub serial: String,
    pub shape: Shape,
    /// The console's framebuffer keeps this size, so it stays on offer after a rotation.
    first_size: [u32; 2],
    is_grey: bool,
    /// It is false only for a moment, and a new process must not be left with that.
    #[serde(skip)]
    pub is_disconnected: bool,
    checked: Option<(Mode, u32)>,
    pub mode: Option<Mode>,
    pub brightness: u32,
    /// Unknown until a program has used the monitor.
    pub is_on: Option<bool>,
    /// Since the light was last known to be up. It may be down, though the display is on again.
    pub has_been_off: bool,
    /// Where the next pixels go.
    area: Option<Area>,
    status: u8,
}

impl Gud {
    pub fn new(serial: String, shape: Shape, is_grey: bool, brightness: u32) -> Self {
        Self {
            serial,
            shape,
            first_size: shape.pixels,
            is_grey,
            is_disconnected: false,
            checked: None,
            mode: None,
            brightness,
            is_on: None,
            has_been_off: false,
            area: None,
            status: 0,
        }
    }

    /// The brightness, and whether the display is switched off.
    pub fn light(&self) -> (u32, bool) {
        (self.brightness, self.is_on == Some(false))
    }

    /// The kernel turns colours to grey, and paneld dithers that. Its own mono has a threshold.
    fn formats(&self) -> &'static [u8] {
        if self.is_grey { &[GREY] } else { &[XRGB8888, RGB565] }
    }

    /// Answers a control transfer. `None` stalls it.
    pub fn control(
        &mut self,
        [kind, request, index, descriptor, ..]: [u8; 8],
        data: &[u8],
    ) -> Option<Vec<u8>> {
        match (kind & 0x60, request) {
            (0x00, 0) => Some(vec![1, 0]),
            (0x00, 1 | 9 | 11) => Some(Vec::new()),
            (0x00, 6) => descriptors::usb(descriptor, index, &self.serial),
            (0x40, 0x00) => Some(vec![self.status]),
            (0x40, _) => {
                let answer =
                    if kind & 0x80 == 0 { self.set(request, data) } else { self.get(request) };
                self.status = answer.as_ref().err().copied().unwrap_or(0);
                answer.ok()
            }
            _ => None,
        }
    }

    fn get(&self, request: u8) -> Result<Vec<u8>, u8> {
        let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
        let pixels = self.shape.pixels;
        Ok(match request {
            // Its mark, version 1, no flags and no compression; then the limits.
            0x01 => {
                let frame = (4 * pixels[0] * pixels[1]).clamp(4 * LONGEST_SIDE, LARGEST_TRANSFER);
                let limits = words(&[frame, 1, LONGEST_SIDE, 1, LONGEST_SIDE]);
                [words(&[0x1d50_614d]), vec![1, 0, 0, 0, 0, 0], limits].concat()
            }
            0x40 => self.formats().into(),
            0x41 => Vec::new(),
            0x50 => vec![DVI, POLLED, 0, 0, 0],
            0x51 => {
                [&BRIGHTNESS.to_le_bytes()[..], &u64::from(self.brightness).to_le_bytes()].concat()
            }
            0x54 => vec![u8::from(!self.is_disconnected)],
            0x55 => {
                let old =
                    (self.first_size != pixels).then(|| descriptors::mode(self.first_size, false));
                [descriptors::mode(pixels, true), old.unwrap_or_default()].concat()
            }
            0x56 => descriptors::edid(self.shape),
            _ => return Err(UNSUPPORTED),
        })
    }

    fn set(&mut self, request: u8, data: &[u8]) -> Result<Vec<u8>, u8> {
        match request {
            // Detect, and enable the controller.
            0x53 | 0x63 => {}
            0x60 => {
                self.area = self.parse_area(data);
                self.area.ok_or(INVALID)?;
            }
            0x61 => self.checked = Some(self.parse_state(data).ok_or(INVALID)?),
            0x62 => {
                let (mode, brightness) = self.checked.ok_or(INVALID)?;
                (self.mode, self.brightness, self.area) = (Some(mode), brightness, None);
            }
            0x64 => {
                let is_on = *data.first().ok_or(INVALID)? != 0;
                self.is_on = Some(is_on);
                self.has_been_off |= !is_on;
            }
            _ => return Err(UNSUPPORTED),
        }
        Ok(Vec::new())
    }

    fn parse_area(&self, data: &[u8]) -> Option<Area> {
        let area @ [x, y, width, height] =
            data.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        let [across, down] = self.mode?.size;
        let fits =
            |start: u32, length: u32, side| (1..=side).contains(&length) && start <= side - length;
        (fits(x, width, across) && fits(y, height, down) && data.get(20) == Some(&0))
            .then_some(area)
    }

    fn parse_state(&self, data: &[u8]) -> Option<(Mode, u32)> {
        let (&[.., code, _], properties) = data.split_first_chunk::<26>()?;
        let size = [4, 12].map(|at| u16::from_le_bytes([data[at], data[at + 1]]).into());
        let level = |&[low, high, value @ ..]: &[u8; 10]| {
            (u16::from_le_bytes([low, high]) == BRIGHTNESS)
                .then(|| u64::from_le_bytes(value).min(100) as u32)
        };
        let brightness = properties.as_chunks().0.iter().find_map(level).unwrap_or(self.brightness);
        let is_known =
            self.formats().contains(&code) && size.iter().all(|it| (1..=LONGEST_SIDE).contains(it));
        is_known.then_some((Mode { size, code }, brightness))
    }

    /// Where this many bytes of pixels belong, if they were announced.
    pub fn place(&mut self, bytes: usize) -> Option<(Mode, Area)> {
        let (mode, area @ [_, _, width, height]) = self.mode.zip(self.area.take())?;
        (bytes == mode.bytes(width) * height as usize).then_some((mode, area))
    }
}
