//! Plays an animated GIF, decoding one frame at a time.

use std::io::Cursor;
use std::time::Duration;

use anyhow::{Context, Result};
use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, Frames, ImageDecoder, ImageFormat, ImageResult, Limits};
use image::{Rgb, RgbImage, RgbaImage};
use tokio::time::{Instant, sleep_until};

/// As a BMP, a frame with sides of this length still fits in one D-Bus call.
const LONGEST_SIDE: u32 = 3072;
const DECODER_MEMORY: u64 = 160 << 20;

/// False for a still, and for anything that the daemon should judge instead.
pub fn is_animated(file: &[u8]) -> bool {
    match frames(file) {
        Ok(mut frames) => {
            frames.next().is_some_and(|first| first.is_ok()) && frames.next().is_some()
        }
        Err(image::ImageError::Limits(_)) => {
            super::note(&format!("a GIF with a side over {LONGEST_SIDE} pixels is not played"));
            false
        }
        Err(_) => false,
    }
}

/// Gives each frame to `show` as a BMP. A slow `show` slows the animation down.
pub async fn play(
    file: &[u8],
    forever: bool,
    show: impl AsyncFn(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut due = Instant::now();
    loop {
        for (number, frame) in (1u64..).zip(frames(file)?) {
            let frame = frame.with_context(|| format!("frame {number} is damaged"))?;
            let mut bmp = Cursor::new(Vec::new());
            on_black(frame.buffer()).write_to(&mut bmp, ImageFormat::Bmp)?;
            sleep_until(due).await;
            due = Instant::now() + floored(frame.delay().into());
            show(bmp.get_ref()).await?;
        }
        if !forever {
            return Ok(());
        }
    }
}

fn frames(file: &[u8]) -> ImageResult<Frames<'_>> {
    let mut limits = Limits::default();
    limits.max_image_width = Some(LONGEST_SIDE);
    limits.max_image_height = Some(LONGEST_SIDE);
    limits.max_alloc = Some(DECODER_MEMORY);
    let mut decoder = GifDecoder::new(Cursor::new(file))?;
    decoder.set_limits(limits)?;
    Ok(decoder.into_frames())
}

/// Left transparent, a frame would show the ones before it.
fn on_black(frame: &RgbaImage) -> RgbImage {
    RgbImage::from_fn(frame.width(), frame.height(), |x, y| match frame[(x, y)].0 {
        [_, _, _, 0] => Rgb([0; 3]),
        [r, g, b, _] => Rgb([r, g, b]),
    })
}

/// Files with next to no delay are made for browsers, which play them at ten frames a second.
fn floored(delay: Duration) -> Duration {
    if delay < Duration::from_millis(20) { Duration::from_millis(100) } else { delay }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_delays_under_20_ms_are_lengthened() {
        let delays = [0, 10, 20, 700].map(|ms| floored(Duration::from_millis(ms)).as_millis());
        assert_eq!(delays, [100, 100, 20, 700]);
    }
}
