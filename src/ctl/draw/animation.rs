//! Plays an animated GIF or WebP, decoding one frame at a time.

use std::io::Cursor;
use std::time::Duration;

use anyhow::{Context, Result};
use image::codecs::gif::GifDecoder;
use image::codecs::webp::WebPDecoder;
use image::error::{LimitError, LimitErrorKind};
use image::metadata::Orientation;
use image::{AnimationDecoder, DynamicImage, Frames, ImageDecoder, ImageError, ImageFormat};
use image::{ColorType, ImageResult, Limits, Rgb, RgbImage, RgbaImage};
use tokio::time::{Instant, sleep_until};

use crate::render::{ToSrgb, exif_orientation};

const GIF_TRAILER: u8 = 0x3b;
/// As a BMP, a frame with sides of this length still fits in one D-Bus call.
const LONGEST_SIDE: u32 = 3072;
const DECODER_MEMORY: u64 = 160 << 20;

/// False for a still, and for anything that the daemon should judge instead.
pub fn is_animated(file: &[u8]) -> bool {
    match frames(file) {
        Ok((mut frames, _)) => {
            frames.next().is_some_and(|first| first.is_ok()) && frames.next().is_some()
        }
        Err(ImageError::Limits(_)) => {
            crate::ctl::files::note(&format!(
                "an animation with a side over {LONGEST_SIDE} pixels is not played"
            ));
            false
        }
        Err(_) => false,
    }
}

/// Gives each frame to `show` as a BMP. A slow `show` slows the animation down.
pub async fn play(
    file: &[u8],
    forever: bool,
    keeps_alpha: bool,
    show: impl AsyncFn(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut due = Instant::now();
    loop {
        let (frames, orientation) = frames(file)?;
        for (number, frame) in (1u64..).zip(frames) {
            let frame = frame.with_context(|| format!("frame {number} is damaged"))?;
            let (delay, mut bmp) = (floored(frame.delay().into()), Cursor::new(Vec::new()));
            let mut picture: DynamicImage = if keeps_alpha {
                frame.into_buffer().into()
            } else {
                on_black(frame.buffer()).into()
            };
            picture.apply_orientation(orientation);
            picture.write_to(&mut bmp, ImageFormat::Bmp)?;
            sleep_until(due).await;
            due = Instant::now() + delay;
            show(bmp.get_ref()).await?;
        }
        if !forever {
            return Ok(());
        }
    }
}

fn frames(file: &[u8]) -> ImageResult<(Frames<'_>, Orientation)> {
    if image::guess_format(file)? == ImageFormat::WebP {
        let mut decoder = WebPDecoder::new(Cursor::new(file))?;
        if !decoder.has_animation() {
            return Ok((Frames::new(Box::new(std::iter::empty())), Orientation::NoTransforms));
        }
        let (width, height) = decoder.dimensions();
        if width.max(height) > LONGEST_SIDE {
            return Err(ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)));
        }
        // The decoder trusts the lengths of the chunks.
        crate::render::image_area(file)
            .map_err(|error| std::io::Error::other(error.to_string()))?;
        let orientation = decoder.exif_metadata()?.and_then(|exif| exif_orientation(&exif));
        return Ok((in_srgb(decoder), orientation.unwrap_or(Orientation::NoTransforms)));
    }
    let mut limits = Limits::default();
    limits.max_image_width = Some(LONGEST_SIDE);
    limits.max_image_height = Some(LONGEST_SIDE);
    limits.max_alloc = Some(DECODER_MEMORY);
    // Some writers leave out the last byte, and a second one does no harm.
    let mut decoder = GifDecoder::new(Cursor::new([file, &[GIF_TRAILER]].concat()))?;
    decoder.set_limits(limits)?;
    Ok((in_srgb(decoder), Orientation::NoTransforms))
}

fn in_srgb<'a>(mut decoder: impl ImageDecoder + AnimationDecoder<'a>) -> Frames<'a> {
    let profile = decoder.icc_profile().ok().flatten();
    let to_srgb = profile.and_then(|profile| ToSrgb::new(&profile, ColorType::Rgba8));
    Frames::new(Box::new(decoder.into_frames().map(move |frame| {
        let mut frame = frame?;
        if let Some(to_srgb) = &to_srgb {
            let (converted, _) = to_srgb.apply(frame.buffer());
            frame.buffer_mut().copy_from_slice(&converted);
        }
        Ok(frame)
    })))
}

/// Left transparent, a frame would show the ones before it.
fn on_black(frame: &RgbaImage) -> RgbImage {
    RgbImage::from_fn(frame.width(), frame.height(), |x, y| {
        let [colour @ .., alpha] = frame[(x, y)].0;
        Rgb(colour.map(|level| (u16::from(level) * u16::from(alpha) / 255) as u8))
    })
}

/// Files with next to no delay are made for browsers, which play them at ten frames a second.
fn floored(delay: Duration) -> Duration {
    if delay < Duration::from_millis(20) { Duration::from_millis(100) } else { delay }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HAS_PROFILE_AND_FRAMES: u8 = 0x22;
    const NO_BLENDING: u8 = 2;

    #[test]
    fn only_delays_under_20_ms_are_lengthened() {
        let delays = [0, 10, 20, 700].map(|ms| floored(Duration::from_millis(ms)).as_millis());
        assert_eq!(delays, [100, 100, 20, 700]);
    }

    #[test]
    fn every_frame_obeys_the_embedded_profile() {
        let chunk = |name: &[u8], parts: &[&[u8]]| {
            let body = parts.concat();
            [name, &(body.len() as u32).to_le_bytes(), &body, &[0][..body.len() % 2]].concat()
        };
        let mut still = Cursor::new(Vec::new());
        let dot = RgbImage::from_pixel(1, 1, Rgb([200, 100, 50]));
        dot.write_to(&mut still, ImageFormat::WebP).unwrap();
        let frame = chunk(b"ANMF", &[&[0; 15], &[NO_BLENDING], &still.get_ref()[12..]]);
        let profile = moxcms::ColorProfile::new_display_p3().encode().unwrap();
        let head = [
            chunk(b"VP8X", &[&[HAS_PROFILE_AND_FRAMES], &[0; 9]]),
            chunk(b"ICCP", &[&profile]),
            chunk(b"ANIM", &[&[0; 6]]),
        ];
        let file = chunk(b"RIFF", &[b"WEBP", &head.concat(), &frame, &frame]);

        let colours = frames(&file).unwrap().0.map(|frame| frame.unwrap().buffer()[(0, 0)].0);
        assert_eq!(Vec::from_iter(colours), [[215, 93, 31, 255]; 2]);
    }
}
