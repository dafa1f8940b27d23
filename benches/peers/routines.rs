//! Our converters and their peers, each ready to run on the same picture.

use std::hint::black_box;

use paneld::format::{Dither, Format};
use paneld::frame::{Kernels, PanelImage, ScreenPixels};
use paneld::geometry::{Rotation, Screen, Size};

pub type Pixel = [u8; 4];

/// One of our conversions, and the peers that do the nearest thing.
pub struct Case {
    pub name: &'static str,
    pub format: Format,
    pub dither: Dither,
    pub rotation: Rotation,
    pub peers: &'static [Peer],
}

/// With no offsets, libyuv's dithering routine is a plain one, and it has wider SIMD.
const RGB565: &[Peer] = &[Peer::Rgb565, Peer::Rgb565NoOffsets, Peer::Pixman];

pub const CASES: [Case; 8] = {
    use {Dither::*, Format::*, Rotation::*};
    const fn case(
        name: &'static str,
        (format, dither, rotation): (Format, Dither, Rotation),
        peers: &'static [Peer],
    ) -> Case {
        Case { name, format, dither, rotation, peers }
    }
    [
        case("rgb565", (Rgb565, None, Deg0), RGB565),
        case("rgb565-dither", (Rgb565, Ordered, Deg0), &[Peer::Rgb565Dither]),
        case("rgb666", (Rgb666, None, Deg0), &[Peer::Rgb24]),
        case("mono", (Mono, None, Deg0), &[Peer::Grey]),
        case("rgb565-rotate90", (Rgb565, None, Deg90), RGB565),
        case("gray4", (Grey4, None, Deg0), &[Peer::Grey]),
        // Neither peer knows inks, so their grey is only a yardstick.
        case("inks3", (ThreeInks, None, Deg0), &[Peer::Grey]),
        case("inks6", (SixInks, None, Deg0), &[Peer::Grey]),
    ]
};

/// Opaque noise, in our byte order.
pub fn picture(size: Size<Screen>) -> Vec<Pixel> {
    let pixel = |index: u32| (index.wrapping_mul(0x9e37_79b1) >> 8 | 0xff00_0000).to_le_bytes();
    (0..size.width * size.height).map(pixel).collect()
}

pub struct Ours<'a> {
    case: &'a Case,
    kernels: Kernels,
    source: ScreenPixels<'a>,
    pub output: PanelImage,
}

impl<'a> Ours<'a> {
    pub fn new(case: &'a Case, kernels: Kernels, source: ScreenPixels<'a>) -> Self {
        let (width, height) = turned(source.size, case.rotation);
        let output = PanelImage::new(Size::new(width, height), case.format);
        Self { case, kernels, source, output }
    }

    pub fn run(&mut self) {
        let Case { rotation, dither, .. } = *black_box(self.case);
        let area = self.source.size.bounds();
        black_box(&mut self.output).convert_with(self.kernels, self.source, area, rotation, dither);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Rgb565,
    Rgb565NoOffsets,
    Rgb565Dither,
    Rgb24,
    Grey,
    Pixman,
}

impl Peer {
    pub fn bytes_per_pixel(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::Rgb24 => 3,
            _ => 2,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Rgb565 => "ARGBToRGB565",
            Self::Rgb565NoOffsets => "ARGBToRGB565Dither, no offsets",
            Self::Rgb565Dither => "ARGBToRGB565Dither",
            Self::Rgb24 => "ARGBToRGB24",
            Self::Grey => "ARGBToJ400",
            Self::Pixman => "pixman",
        }
    }
}

pub struct Theirs {
    pub name: String,
    pub peer: Peer,
    size: Size<Screen>,
    rotation: Rotation,
    /// In the peers' own order, B, G, R, A, so that they take their fastest paths.
    source: Vec<Pixel>,
    rotated: Vec<Pixel>,
    pub output: Vec<u8>,
}

impl Theirs {
    pub fn new(
        peer: Peer,
        rotation: Rotation,
        ScreenPixels { pixels, size }: ScreenPixels,
    ) -> Self {
        assert_eq!(pixels.len(), size.area());
        let first = if rotation == Rotation::Deg0 { "" } else { "ARGBRotate, then " };
        Self {
            name: format!("{first}{}", peer.name()),
            peer,
            size,
            rotation,
            source: pixels.iter().map(|&[r, g, b, a]| [b, g, r, a]).collect(),
            rotated: vec![[0; 4]; pixels.len()],
            output: vec![0; pixels.len() * peer.bytes_per_pixel()],
        }
    }

    pub fn run(&mut self) {
        let (width, height) = turned(self.size, self.rotation);
        let (w, h) = (width as i32, height as i32);
        let (mut from, to) = (self.source.as_ptr(), self.output.as_mut_ptr());
        let stride = w * self.peer.bytes_per_pixel() as i32;
        if self.rotation != Rotation::Deg0 {
            let (across, down) = (self.size.width as i32, self.size.height as i32);
            let (rotated, degrees) = (self.rotated.as_mut_ptr(), self.rotation.degrees() as i32);
            // SAFETY: both buffers hold `size` pixels.
            let status =
                unsafe { ARGBRotate(from, across * 4, rotated, w * 4, across, down, degrees) };
            assert_eq!(status, 0, "ARGBRotate failed");
            from = rotated;
        }
        // SAFETY: `from` holds `w` by `h` pixels, and `to` holds `h` rows of `stride` bytes.
        let status = unsafe {
            match self.peer {
                Peer::Rgb565 => ARGBToRGB565(from, w * 4, to, stride, w, h),
                Peer::Rgb565NoOffsets => {
                    ARGBToRGB565Dither(from, w * 4, to, stride, Some(&[0; 16]), w, h)
                }
                Peer::Rgb565Dither => ARGBToRGB565Dither(from, w * 4, to, stride, None, w, h),
                Peer::Rgb24 => ARGBToRGB24(from, w * 4, to, stride, w, h),
                Peer::Grey => ARGBToJ400(from, w * 4, to, stride, w, h),
                Peer::Pixman => {
                    let source = pixman_image_create_bits(X8R8G8B8, w, h, from as *mut u8, w * 4);
                    let target = pixman_image_create_bits(R5G6B5, w, h, to, stride);
                    let (source, target) = source.zip(target).expect("pixman refused the picture");
                    pixman_image_composite32(OP_SRC, source, None, target, 0, 0, 0, 0, 0, 0, w, h);
                    pixman_image_unref(source);
                    pixman_image_unref(target);
                    0
                }
            }
        };
        assert_eq!(status, 0, "{} failed", self.name);
    }
}

fn turned(size: Size<Screen>, rotation: Rotation) -> (u32, u32) {
    if rotation.swaps_axes() { (size.height, size.width) } else { (size.width, size.height) }
}

#[rustfmt::skip]
#[link(name = "yuv")]
unsafe extern "C" {
    fn ARGBToRGB565(from: *const Pixel, pitch: i32, to: *mut u8, stride: i32, w: i32, h: i32) -> i32;
    fn ARGBToRGB24(from: *const Pixel, pitch: i32, to: *mut u8, stride: i32, w: i32, h: i32) -> i32;
    fn ARGBToJ400(from: *const Pixel, pitch: i32, to: *mut u8, stride: i32, w: i32, h: i32) -> i32;
    fn ARGBToRGB565Dither(
        from: *const Pixel, pitch: i32, to: *mut u8, stride: i32, offsets: Option<&[u8; 16]>,
        w: i32, h: i32,
    ) -> i32;
    fn ARGBRotate(
        from: *const Pixel, pitch: i32, to: *mut Pixel, stride: i32, w: i32, h: i32, degrees: i32,
    ) -> i32;
}

type Image = std::ptr::NonNull<std::ffi::c_void>;
const X8R8G8B8: u32 = 0x2002_0888;
const R5G6B5: u32 = 0x1002_0565;
const OP_SRC: i32 = 1;

#[rustfmt::skip]
#[link(name = "pixman-1")]
unsafe extern "C" {
    pub fn pixman_image_create_solid_fill(rgba: &[u16; 4]) -> Option<Image>;
    pub fn pixman_image_create_bits(
        format: u32, w: i32, h: i32, bits: *mut u8, stride: i32,
    ) -> Option<Image>;
    pub fn pixman_image_composite32(
        operator: i32, source: Image, mask: Option<Image>, target: Image,
        source_x: i32, source_y: i32, mask_x: i32, mask_y: i32, x: i32, y: i32, w: i32, h: i32,
    );
    pub fn pixman_image_unref(image: Image) -> i32;
}
