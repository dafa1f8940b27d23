//! Image files: decoded, turned upright, fitted and dithered.

mod decode;
mod dither;
mod exif;
mod ico;
mod jpeg;
mod orient;
mod profile;
mod raster;
mod resample;
#[cfg(test)]
mod tests;
mod webp;
mod xbm;

use super::budget::{Budget, check_available};
use super::colour::{Pixel, over, scale};
use super::drawing::{Mode, Paint};
use super::{Colour, DrawError, Drawing, Target, limits, refuse_zero};
use crate::geometry::{Rect, Screen};
use crate::keyword::keywords;
use decode::Encoded;
pub use dither::ImageDither;
pub use exif::exif_orientation;
pub use profile::ToSrgb;
use resample::Axis;

keywords! {
    pub enum Fit { Contain = "contain", Cover = "cover" }
}

#[derive(Clone, Debug, Default)]
pub struct ImageOptions {
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub fit: Option<Fit>,
    pub dither: Option<ImageDither>,
    pub background: Option<Colour>,
    /// A colour for every pixel, which keeps its alpha.
    pub tint: Option<Colour>,
}

static LARGE_IMAGES: Budget = Budget::new(limits::IMAGE_MEMORY.most);
static SMALL_IMAGES: Budget = Budget::new(limits::ALL_SMALL_IMAGES_MEMORY);

pub fn image(
    target: Target,
    x: i32,
    y: i32,
    file: &[u8],
    options: &ImageOptions,
) -> Result<Drawing, DrawError> {
    refuse_zero("width", options.width)?;
    refuse_zero("height", options.height)?;
    let mut encoded = Encoded::open(file)?;
    let turn = encoded.turn;
    let [width, height] = fit(turn.swap(encoded.size), options);
    let room = (options.width.unwrap_or(width), options.height.unwrap_or(height));
    let centred = |start, side, room| i64::from(start) + (i64::from(room) - i64::from(side)) / 2;
    let (left, top) = (centred(x, width, room.0), centred(y, height, room.1));
    let room = target.size.clip(x.into(), y.into(), room.0, room.1);

    let scaled = turn.swap([width, height]);
    let memory = encoded.plan(scaled)?;
    let is_large = memory > limits::SMALL_IMAGE_MEMORY;
    let _share = if is_large { LARGE_IMAGES.take_all() } else { SMALL_IMAGES.take(memory) };
    // The largest call may arrive during a long decode, and cannot be refused until it is all here.
    check_available(memory, if is_large { limits::IMAGE_FILE.most } else { 0 })?;
    // Decoded even if none of it shows, so that a damaged file is an error at any position.
    let raster = encoded.decode()?;
    let shown = target.size.clip(left, top, width, height).zip(room);
    let mut picture = shown.and_then(|(area, room)| area.intersection(room)).map(|area| {
        let skipped = [i64::from(area.x) - left, i64::from(area.y) - top].map(|count| count as u32);
        let visible = [skipped[0]..skipped[0] + area.width, skipped[1]..skipped[1] + area.height];
        let [columns, rows] = turn.stored_window(visible, [width, height]);
        let mut stored = resample::resample(
            &raster,
            Axis { scaled: scaled[0], window: columns },
            Axis { scaled: scaled[1], window: rows },
        );
        if let Some(tint) = options.tint {
            stored.iter_mut().for_each(|pixel| *pixel = tint.0.map(|it| scale(it, pixel[3])));
        }
        (area, turn.upright(stored, [area.width, area.height]))
    });
    if let Some((area, colour)) = room.zip(options.background) {
        picture = Some((area, on_background(picture, area, colour)));
    }
    let Some((area, mut pixels)) = picture else { return Ok(Drawing::NOTHING) };
    dither::apply(&mut pixels, area, target, options.dither);
    Ok(Drawing::new(area, Paint::Pixels(pixels), Mode::Blend))
}

/// The pixels of `room`, in which the picture lies.
fn on_background(
    picture: Option<(Rect<Screen>, Vec<Pixel>)>,
    room: Rect<Screen>,
    colour: Colour,
) -> Vec<Pixel> {
    let mut pixels = vec![colour.0; room.area()];
    let Some((area, tops)) = picture else { return pixels };
    let rows = pixels.chunks_mut(room.width as usize).skip((area.y - room.y) as usize);
    for (row, tops) in rows.zip(tops.chunks(area.width as usize)) {
        let pairs = row[(area.x - room.x) as usize..].iter_mut().zip(tops);
        pairs.for_each(|(pixel, &top)| *pixel = over(top, *pixel));
    }
    pixels
}

/// The pixels in the file, by its header.
pub fn area(file: &[u8]) -> Result<u64, DrawError> {
    Ok(Encoded::open(file)?.size.map(u64::from).iter().product())
}

/// The size of the image's shape that just keeps within the sides that were given, or just covers them.
fn fit([width, height]: [u32; 2], options: &ImageOptions) -> [u32; 2] {
    let factor = |room: Option<u32>, side| room.map(|room| f64::from(room) / f64::from(side));
    let factors = [factor(options.width, width), factor(options.height, height)];
    let choose = if options.fit == Some(Fit::Cover) { f64::max } else { f64::min };
    let factor = factors.into_iter().flatten().reduce(choose).unwrap_or(1.0);
    [width, height].map(|side| ((f64::from(side) * factor).round() as u32).max(1))
}
