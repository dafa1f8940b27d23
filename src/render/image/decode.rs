//! Reads an image's header, checks it against the limits, and only then decodes it.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::jpeg::Jpeg;
use super::orient::Turn;
use super::profile::ToSrgb;
use super::raster::{Raster, unreadable};
use super::xbm::Xbm;
use super::{exif, ico, webp};
use crate::render::{DrawError, limits};

/// An image whose header has been read.
pub struct Encoded<'a> {
    /// As stored, before `turn`.
    pub size: [u32; 2],
    pub turn: Turn,
    decoder: Decoder<'a>,
}

enum Decoder<'a> {
    Jpeg(Box<Jpeg<'a>>),
    Xbm(Xbm<'a>),
    Other { format: ImageFormat, decoder: Box<dyn ImageDecoder + 'a>, scratch: u64 },
}

impl<'a> Encoded<'a> {
    pub fn open(file: &'a [u8]) -> Result<Self, DrawError> {
        use ImageFormat::{Bmp, Gif, Ico, Png, Pnm, WebP};
        limits::IMAGE_FILE.check(file.len())?;
        let file = ico::largest_png(file).unwrap_or(file);
        let (size, orientation, decoder) = match image::guess_format(file) {
            Ok(ImageFormat::Jpeg) => {
                let jpeg = Jpeg::open(file)?;
                (
                    jpeg.size,
                    jpeg.orientation().or_else(|| exif::in_jpeg(file)),
                    Decoder::Jpeg(Box::new(jpeg)),
                )
            }
            Ok(format @ (Png | Gif | Bmp | WebP | Pnm | Ico)) => {
                let mut reader = ImageReader::with_format(Cursor::new(file), format);
                reader.limits(allowance(limits::IMAGE_METADATA));
                let mut decoder = reader.into_decoder().map_err(|error| refusal(format, error))?;
                let size: [u32; 2] = decoder.dimensions().into();
                let area = u64::from(size[0]) * u64::from(size[1]);
                let scratch = area.saturating_mul(match format {
                    // It may decode a frame apart and then copy it.
                    Gif | Ico => 4,
                    WebP => webp::scratch_per_pixel(file, size)?,
                    _ => 0,
                });
                // A GIF's frame can claim to be far larger than its picture.
                let working = allowance(scratch.max(limits::IMAGE_METADATA));
                decoder.set_limits(working).map_err(|error| refusal(format, error))?;
                let orientation = match format {
                    Png => exif::in_png(file),
                    _ => decoder
                        .exif_metadata()
                        .ok()
                        .flatten()
                        .and_then(|it| exif::exif_orientation(&it)),
                };
                (size, orientation, Decoder::Other { format, decoder: Box::new(decoder), scratch })
            }
            _ => {
                let xbm = Xbm::open(file).ok_or_else(|| unknown(file))?;
                (xbm.size, None, Decoder::Xbm(xbm))
            }
        };
        let [width, height] = size;
        if width == 0 || height == 0 {
            return Err(DrawError::Invalid(format!("the image is empty: {width}x{height}")));
        }
        limits::IMAGE_SIDE.check(width.max(height))?;
        limits::IMAGE_AREA.check(u64::from(width) * u64::from(height))?;
        Ok(Self { size, turn: orientation.unwrap_or(Orientation::NoTransforms).into(), decoder })
    }

    /// Prepares to decode for showing at `scaled`, and returns the bytes of memory that will take.
    pub fn plan(&mut self, scaled: [u32; 2]) -> Result<u64, DrawError> {
        let (decoded, scratch) = match &mut self.decoder {
            Decoder::Jpeg(jpeg) => (jpeg.reduce_towards(scaled), jpeg.coefficient_bytes),
            Decoder::Xbm(xbm) => (2 * u64::from(xbm.size[0]) * u64::from(xbm.size[1]), 0),
            Decoder::Other { decoder, scratch, .. } => (decoder.total_bytes(), *scratch),
        };
        limits::IMAGE_DECODED.check(decoded)?;
        limits::IMAGE_MEMORY.check(decoded + scratch)?;
        Ok(decoded + scratch)
    }

    /// Of an animation, the first frame.
    pub fn decode(self) -> Result<Raster, DrawError> {
        match self.decoder {
            Decoder::Jpeg(jpeg) => jpeg.decode(),
            Decoder::Xbm(xbm) => xbm.decode(),
            Decoder::Other { format, mut decoder, .. } => {
                let (layout, profile) =
                    (decoder.color_type(), decoder.icc_profile().ok().flatten());
                let to_srgb = profile.and_then(|profile| ToSrgb::new(&profile, layout));
                let mut bytes = vec![0; decoder.total_bytes() as usize];
                decoder.read_image_boxed(&mut bytes).map_err(|error| refusal(format, error))?;
                Ok(Raster {
                    size: self.size,
                    extent: self.size.map(f64::from),
                    layout,
                    bytes,
                    to_srgb,
                })
            }
        }
    }
}

fn unknown(file: &[u8]) -> DrawError {
    const KNOWN: &str = "PNG, JPEG, GIF, BMP, WebP, ICO, PNM or XBM";
    let Some(kind) = infer::get(file).filter(|it| it.matcher_type() != infer::MatcherType::Text)
    else {
        return DrawError::Invalid(format!(
            "the {} bytes sent are not a {KNOWN} image",
            file.len()
        ));
    };
    let (name, converter) = match kind.extension() {
        "heif" => {
            ("HEIC (HEIF)".into(), "heif-convert, of libheif-examples: heif-convert FILE new.jpg")
        }
        "tif" => ("TIFF".into(), "ImageMagick: convert FILE new.png"),
        other => (
            other.to_uppercase(),
            match kind.matcher_type() {
                infer::MatcherType::Video => "ffmpeg: ffmpeg -i FILE -frames:v 1 new.png",
                _ => "ImageMagick: convert FILE new.png",
            },
        ),
    };
    DrawError::Invalid(format!(
        "the file is {name}, not a {KNOWN} image; convert it, for example with {converter}"
    ))
}

fn allowance(bytes: u64) -> image::Limits {
    let mut allowance = image::Limits::default();
    allowance.max_alloc = Some(bytes);
    allowance
}

fn refusal(format: ImageFormat, error: ImageError) -> DrawError {
    match error {
        ImageError::Limits(_) => DrawError::TooLarge(format!(
            "the image's metadata, or a row or frame of it, passes the limit of {} bytes",
            limits::IMAGE_METADATA
        )),
        _ => unreadable(format, error),
    }
}
