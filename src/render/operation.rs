//! Drawing requests as values, alone or in a batch.

use std::ops::Deref;

use bytes::Bytes;

use super::budget::{Budget, Share};
use super::limits::{self, Limit};
use super::path::{circle, line, rounded_rect, segments};
use super::qr::qr_code;
use super::{
    Colour, DrawError, Drawing, Fonts, ImageOptions, PathOptions, PixelFormat, QrOptions, Target,
    TextOptions, clear, drawing, fill_rect, image, path, pixels, text,
};

#[derive(Clone, Debug)]
pub enum Operation {
    Clear(Colour),
    FillRect { at: [i32; 2], size: [u32; 2], colour: Colour },
    Scroll { at: [i32; 2], size: [u32; 2], by: [i32; 2], fill: Colour },
    Text { at: [i32; 2], text: String, options: TextOptions },
    Image { at: [i32; 2], file: Bytes, options: ImageOptions },
    Path { data: String, options: PathOptions },
    Line { from: [i32; 2], to: [i32; 2], options: PathOptions },
    RoundedRect { at: [i32; 2], size: [u32; 2], radius: u32, options: PathOptions },
    Circle { centre: [i32; 2], radius: u32, options: PathOptions },
    QrCode { at: [i32; 2], size: u32, text: String, options: QrOptions },
    Pixels { at: [i32; 2], size: [u32; 2], stride: u32, format: PixelFormat, data: Bytes },
}

impl Operation {
    /// Whether [`Self::prepare`] has no work to speak of.
    pub fn is_instant(&self) -> bool {
        matches!(self, Self::Clear(_) | Self::FillRect { .. } | Self::Scroll { .. })
    }

    pub fn prepare(&self, target: Target, fonts: &Fonts) -> Result<Drawing, DrawError> {
        match *self {
            Self::Clear(colour) => Ok(clear(target, colour)),
            Self::FillRect { at: [x, y], size: [w, h], colour } => {
                Ok(fill_rect(target, x, y, w, h, colour))
            }
            Self::Scroll { at, size, by, fill } => Ok(drawing::scroll(target, at, size, by, fill)),
            Self::Text { at: [x, y], text: ref words, ref options } => {
                text(target, fonts, x, y, words, options)
            }
            Self::Image { at: [x, y], ref file, ref options } => image(target, x, y, file, options),
            Self::Path { ref data, ref options } => path(target, data, options),
            Self::Line { from, to, ref options } => line(target, from, to, options),
            Self::RoundedRect { at, size, radius, ref options } => {
                rounded_rect(target, at, size, radius, options)
            }
            Self::Circle { centre, radius, ref options } => circle(target, centre, radius, options),
            Self::QrCode { at, size, ref text, ref options } => {
                qr_code(target, at, size, text, options)
            }
            Self::Pixels { at: [x, y], size: [w, h], stride, format, ref data } => {
                pixels(target, x, y, w, h, stride, format, data)
            }
        }
    }
}

static LARGE_BATCHES: Budget = Budget::new(limits::BATCH_MEMORY.most);

/// The drawings of a batch.
pub struct Prepared {
    drawings: Vec<Drawing>,
    share: Option<Share<'static>>,
}

impl Deref for Prepared {
    type Target = [Drawing];

    fn deref(&self) -> &[Drawing] {
        &self.drawings
    }
}

/// Prepares every operation, or names one that is refused.
pub fn batch(
    target: Target,
    fonts: &Fonts,
    operations: &[Operation],
) -> Result<Prepared, DrawError> {
    limits::BATCH_OPERATIONS.check(operations.len())?;
    let at = |index: usize| move |error: DrawError| error.within(format_args!("operation {index}"));
    let mut totals = Totals::default();
    // All of them first, so that a batch that asks too much is refused before any work.
    for (index, operation) in operations.iter().enumerate() {
        totals.add_input(operation).map_err(at(index))?;
    }
    let mut prepared = Prepared { drawings: Vec::new(), share: None };
    for (index, operation) in operations.iter().enumerate() {
        let drawing = operation.prepare(target, fonts).map_err(at(index))?;
        totals.add_output(&drawing).map_err(at(index))?;
        prepared.drawings.push(drawing);
        if totals.memory > limits::SMALL_BATCH_MEMORY {
            prepared.share.get_or_insert_with(|| LARGE_BATCHES.take_all());
        }
    }
    Ok(prepared)
}

/// What a batch has asked for so far.
#[derive(Default)]
struct Totals {
    text: u64,
    ink: u64,
    segments: u64,
    image_area: u64,
    area: u64,
    memory: u64,
}

impl Totals {
    /// Counts the work that the size of the result does not show.
    fn add_input(&mut self, operation: &Operation) -> Result<(), DrawError> {
        match operation {
            Operation::Text { text, options, .. } => {
                add(&mut self.text, text.len() as u64, &limits::BATCH_TEXT)?;
                let squares = text.chars().count() as u64 * u64::from(options.size()?).pow(2);
                add(&mut self.ink, squares, &limits::BATCH_INK)
            }
            Operation::QrCode { text, .. } => {
                add(&mut self.text, text.len() as u64, &limits::BATCH_TEXT)
            }
            Operation::Path { data, .. } => {
                add(&mut self.segments, segments(data)? as u64, &limits::BATCH_SEGMENTS)
            }
            Operation::Image { file, .. } => {
                add(&mut self.image_area, image::area(file)?, &limits::BATCH_IMAGE_AREA)
            }
            _ => Ok(()),
        }
    }

    fn add_output(&mut self, drawing: &Drawing) -> Result<(), DrawError> {
        let Some(patch) = &drawing.patch else { return Ok(()) };
        let solid = drawing.solid.as_ref().map_or(0, |it| size_of_val(&it.places[..]));
        add(&mut self.memory, (patch.paint.bytes() + solid) as u64, &limits::BATCH_MEMORY)?;
        // A translucent fill takes no memory, but blends every pixel while it holds the canvas.
        let is_slow =
            matches!((&patch.paint, patch.mode), (drawing::Paint::Solid(_), drawing::Mode::Blend));
        add(
            &mut self.area,
            patch.area.area() as u64 * if is_slow { 4 } else { 1 },
            &limits::BATCH_AREA,
        )
    }
}

fn add(total: &mut u64, amount: u64, limit: &Limit) -> Result<(), DrawError> {
    *total += amount;
    limit.check(*total).map_err(|error| DrawError::TooLarge(format!("{error}: split the batch")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Size;
    use crate::render::testing::COLOUR;

    #[test]
    fn a_chart_of_forty_lines_across_a_large_screen_fits_a_batch() {
        let (target, fonts) = (Target { size: Size::new(1024, 768), ..COLOUR }, Fonts::new());
        let options = PathOptions { stroke: Some(Colour::WHITE), ..PathOptions::default() };
        let line = Operation::Line { from: [0, 0], to: [1023, 767], options };
        let prepared = batch(target, &fonts, &vec![line; 40]).unwrap();
        // It is applied to a canvas that has shrunk meanwhile.
        let mut canvas = crate::render::Canvas::opaque(Size::new(500, 700));
        prepared.iter().for_each(|drawing| _ = canvas.apply(drawing));
        let picture = canvas.to_rgb();
        assert!(picture[(400, 300)][0] > 250);
        let mut lit = picture.enumerate_pixels().filter(|(_, _, pixel)| pixel[0] != 0);
        assert!(lit.all(|(x, y, _)| (3 * x).abs_diff(4 * y) < 10));
    }

    #[test]
    fn each_total_of_a_batch_is_bounded() {
        let (target, fonts) = (Target { size: Size::new(1024, 1024), ..COLOUR }, Fonts::new());
        let (at, plain) = ([5000, 0], PathOptions::default());
        let text = |text: &str, size| {
            let options = TextOptions { size: Some(size), ..TextOptions::default() };
            Operation::Text { at, text: text.into(), options }
        };
        let zigzag = format!("M0 0{}", "h1v1h-1v-1".repeat(2048));
        let file = crate::render::png(&::image::RgbImage::new(1024, 1024)).into();
        let page = Operation::RoundedRect {
            at: [0; 2],
            size: [1024; 2],
            radius: 0,
            options: plain.clone(),
        };
        for (operation, fitting, cause) in [
            (Operation::Clear(Colour::WHITE), 32, "operations cover"),
            (page, 8, "prepared"),
            (text(&"\u{1}".repeat(16 * 1024), 16), 2, "texts"),
            (text(&"x".repeat(64), 1024), 1, "characters"),
            (Operation::Path { data: zigzag, options: plain }, 2, "paths"),
            (Operation::Image { at, file, options: ImageOptions::default() }, 64, "images"),
        ] {
            let error = batch(target, &fonts, &vec![operation; fitting + 1]).err().unwrap();
            let DrawError::TooLarge(message) = error else { panic!("{error}") };
            assert!(message.starts_with(&format!("operation {fitting}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }
}
