//! JPEG, decoded at a half, a quarter or an eighth of its size when that is enough. A phone photo
//! then never exists in memory at full size.

use std::borrow::Cow;

use image::metadata::Orientation;
use image::{ColorType, ImageFormat};
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;
use zune_jpeg::{JpegDecoder, JpegScale};

use super::profile::ToSrgb;
use super::raster::{Raster, unreadable};
use crate::render::{DrawError, limits};

const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

pub struct Jpeg<'a> {
    pub size: [u32; 2],
    /// What the decoder must hold between scans, however small its output.
    pub coefficient_bytes: u64,
    layout: ColorType,
    divisor: u32,
    lossless: bool,
    to_srgb: Option<ToSrgb>,
    decoder: JpegDecoder<ZCursor<Cow<'a, [u8]>>>,
}

impl<'a> Jpeg<'a> {
    pub fn open(file: &'a [u8]) -> Result<Self, DrawError> {
        let damaged = |cause: &dyn std::fmt::Display| unreadable(ImageFormat::Jpeg, cause);
        let outline = Outline::read(file);
        limits::JPEG_SCANS.check(outline.scans)?;
        // Cameras break small rules, so decoding is lenient, but that would also paint the missing
        // part of a cut-off file grey.
        let options = DecoderOptions::default()
            .set_strict_mode(!outline.complete)
            .set_max_width(usize::MAX)
            .set_max_height(usize::MAX);
        // Webcams leave out only the marker at the end.
        let ended = || [file, &[0xff, END_OF_IMAGE]].concat().into();
        let file = if outline.complete { Cow::from(file) } else { ended() };
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
        decoder.decode_headers().map_err(|error| damaged(&error))?;
        let info = decoder.info().ok_or_else(|| damaged(&"it has no frame header"))?;

        let profile = decoder.icc_profile().unwrap_or_default();
        let plain = |space, layout| (space, layout, ToSrgb::new(&profile, layout));
        let (space, layout, to_srgb) = match (info.components, ToSrgb::of_cmyk(&profile)) {
            (1, _) => plain(ColorSpace::Luma, ColorType::L8),
            (4, inks @ Some(_)) => (ColorSpace::CMYK, ColorType::Rgba8, inks),
            _ => plain(ColorSpace::RGB, ColorType::Rgb8),
        };
        decoder.set_options(options.jpeg_set_out_colorspace(space));
        let lossless = info.sof.is_lossless();
        let buffered = outline.scans > 1 || !info.sof.is_sequential_dct();
        let area = u64::from(info.width) * u64::from(info.height);
        let coefficient_bytes = if buffered { 2 * outline.samples(area) } else { 0 };
        let size = [info.width, info.height].map(u32::from);
        Ok(Self { size, coefficient_bytes, layout, divisor: 1, lossless, to_srgb, decoder })
    }

    pub fn orientation(&self) -> Option<Orientation> {
        super::exif_orientation(self.decoder.exif()?)
    }

    /// Picks the reduction for showing at `scaled`, and returns the bytes of decoded pixels.
    pub fn reduce_towards(&mut self, scaled: [u32; 2]) -> u64 {
        // The decoder's reduction is a crude filter, so the last halving is left to a good one.
        let leaves_enough = |divisor| (0..2).all(|i| self.size[i] / divisor / 2 >= scaled[i]);
        let reduction = [(8, JpegScale::Eighth), (4, JpegScale::Quarter), (2, JpegScale::Half)]
            .into_iter()
            .find(|&(divisor, _)| !self.lossless && leaves_enough(divisor));
        if let Some((divisor, scale)) = reduction {
            self.divisor = divisor;
            self.decoder.set_options(self.decoder.options().jpeg_set_scale(scale));
        }
        let [width, height] = self.reduced_size().map(u64::from);
        width * height * u64::from(self.layout.bytes_per_pixel())
    }

    fn reduced_size(&self) -> [u32; 2] {
        self.size.map(|side| side.div_ceil(self.divisor))
    }

    pub fn decode(mut self) -> Result<Raster, DrawError> {
        let mut bytes =
            self.decoder.decode().map_err(|error| unreadable(ImageFormat::Jpeg, error))?;
        let size @ [width, height] = self.reduced_size();
        let step = usize::from(self.layout.bytes_per_pixel());
        if bytes.len() != width as usize * height as usize * step {
            return Err(unreadable(ImageFormat::Jpeg, "its pixels do not match its header"));
        }
        if self.layout == ColorType::Rgba8 {
            // These are inks, and Adobe's files store them inverted.
            bytes.iter_mut().for_each(|ink| *ink = !*ink);
        }
        let extent = self.size.map(|side| f64::from(side) / f64::from(self.divisor));
        Ok(Raster { size, extent, layout: self.layout, bytes, to_srgb: self.to_srgb })
    }
}

/// What a file's markers say about the cost of decoding it, which the decoder does not tell.
#[derive(Default)]
struct Outline {
    scans: u32,
    /// Each component's blocks in one coded unit.
    blocks: Vec<u64>,
    complete: bool,
}

impl Outline {
    fn read(mut rest: &[u8]) -> Self {
        let mut outline = Self::default();
        while let Some(start) = rest.iter().position(|&byte| byte == 0xff) {
            rest = &rest[start + 1..];
            match *rest {
                [END_OF_IMAGE, ..] => return Self { complete: true, ..outline },
                // Stuffing, padding and markers that have no length.
                [0x00 | 0x01 | 0xd0..=0xd8 | 0xff, ..] => {}
                [marker, high, low, ..] => {
                    let end = 1 + usize::from(u16::from_be_bytes([high, low]));
                    let Some((segment, after)) = rest.split_at_checked(end) else { break };
                    outline.note(marker, segment);
                    rest = after;
                }
                _ => break,
            }
        }
        outline
    }

    fn note(&mut self, marker: u8, segment: &[u8]) {
        const COMPONENTS_IN_FRAME_HEADER: usize = 9;
        match marker {
            START_OF_SCAN => self.scans += 1,
            0xc0..=0xc3 | 0xc9..=0xcb if self.blocks.is_empty() => {
                let components = segment.get(COMPONENTS_IN_FRAME_HEADER..).unwrap_or_default();
                let blocks = |&[_, sampling, _]: &[u8; 3]| (sampling >> 4) * (sampling & 15);
                self.blocks = components.as_chunks().0.iter().map(blocks).map(u64::from).collect();
            }
            _ => {}
        }
    }

    /// The samples in all components of a picture with this many pixels.
    fn samples(&self, area: u64) -> u64 {
        let densest = self.blocks.iter().copied().fold(1, u64::max);
        area * self.blocks.iter().sum::<u64>() / densest
    }
}
