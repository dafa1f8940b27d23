//! A surface that keeps what was drawn on it.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Rgb, RgbImage};

use super::Drawing;
use super::colour::Pixel;
use super::coverage::{Alpha, Coverage};
use super::drawing::{Mode, Paint, Patch};
use super::labels::Labels;
use crate::frame::Kernels;
use crate::geometry::{Rect, Screen, Size};

pub type Behind<'a> = Option<(&'a Canvas, (i32, i32))>;

#[derive(Clone, Debug)]
pub struct Canvas {
    size: Size<Screen>,
    pixels: Vec<Pixel>,
    /// 255 on an opaque canvas, which shows black behind a translucent replacement.
    least_alpha: u8,
    coverage: Coverage,
    labels: Labels,
}

impl Canvas {
    /// Starts black, and stays opaque whatever is drawn.
    pub fn opaque(size: Size<Screen>) -> Self {
        Self::new(size, 255)
    }

    /// `pixels` fill it.
    pub(crate) fn from_opaque_pixels(size: Size<Screen>, pixels: &[Pixel]) -> Self {
        let pixels = pixels.iter().map(|&[r, g, b, _]| [r, g, b, 255]).collect();
        Self { pixels, ..Self::opaque(size) }
    }

    pub fn transparent(size: Size<Screen>) -> Self {
        Self::new(size, 0)
    }

    fn new(size: Size<Screen>, alpha: u8) -> Self {
        let all = (alpha == 255).then(|| size.bounds());
        let coverage = Coverage { inked: all, opaque: all };
        let pixels = vec![[0, 0, 0, alpha]; size.area()];
        Self { size, pixels, least_alpha: alpha, coverage, labels: Labels::default() }
    }

    pub fn size(&self) -> Size<Screen> {
        self.size
    }

    /// Premultiplied RGBA, row by row.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }

    /// It is clear outside.
    pub(super) fn pixel(&self, x: i64, y: i64) -> Pixel {
        self.size
            .clip(x, y, 1, 1)
            .map_or([0; 4], |at| self.pixels[(at.y * self.size.width + at.x) as usize])
    }

    pub(crate) fn coverage(&self) -> Coverage {
        self.coverage
    }

    /// `other` has the same size.
    pub fn copy_from(&mut self, other: &Self, area: Rect<Screen>) {
        for y in area.rows() {
            let start = y as usize * self.size.width as usize + area.x as usize;
            let span = start..start + area.width as usize;
            self.pixels[span.clone()].copy_from_slice(&other.pixels[span]);
        }
        self.note_change(area, Alpha::Mixed, Mode::Replace);
    }

    /// Blends `top`, whose top left is at `x`, `y`, within `area` only.
    pub fn blend(&mut self, top: &Self, (x, y): (i32, i32), opacity: u8, area: Rect<Screen>) {
        let (size, top_size) = (self.size, top.size);
        let covered = size.clip(x.into(), y.into(), top_size.width, top_size.height);
        let Some(area) = covered.and_then(|covered| covered.intersection(area)) else { return };
        let first_column = area.x.wrapping_add_signed(x.wrapping_neg()) as usize;
        let (kernels, width) = (Kernels::fastest(), area.width as usize);
        for row in area.rows() {
            let top_row = row.wrapping_add_signed(y.wrapping_neg()) as usize;
            let tops = &top.pixels[top_row * top_size.width as usize + first_column..];
            let start = row as usize * size.width as usize + area.x as usize;
            kernels.blend(&tops[..width], opacity, &mut self.pixels[start..][..width]);
        }
        self.note_change(area, Alpha::Mixed, Mode::Blend);
    }

    fn note_change(&mut self, area: Rect<Screen>, alpha: Alpha, mode: Mode) {
        self.labels.cover(area);
        if self.least_alpha != 255 {
            self.coverage.note(area, alpha, mode);
        }
    }

    /// Returns the area that may have changed.
    pub fn apply(&mut self, drawing: &Drawing) -> Option<Rect<Screen>> {
        self.apply_over(drawing, None)
    }

    /// The same, for a canvas that lies on another with its top left at that place.
    pub fn apply_over(&mut self, drawing: &Drawing, behind: Behind) -> Option<Rect<Screen>> {
        let removed = drawing.label.map(|it| self.labels.remove(it, &mut self.pixels, self.size));
        let removed = removed.into_iter().flatten().reduce(Rect::union);
        if let Some(area) = removed.filter(|_| self.least_alpha != 255) {
            self.coverage.note(area, Alpha::Mixed, Mode::Replace);
        }
        self.draw(drawing, behind).into_iter().chain(removed).reduce(Rect::union)
    }

    fn draw(&mut self, drawing: &Drawing, behind: Behind) -> Option<Rect<Screen>> {
        let patch @ Patch { area, .. } = drawing.patch.as_ref()?;
        // The drawing may have been prepared for a larger canvas.
        let damage = self.size.clip(area.x.into(), area.y.into(), area.width, area.height)?;
        match (drawing.label, patch.mode) {
            (None, Mode::Blend) => self.labels.blend(patch),
            _ => self.labels.cover(damage),
        }
        if let Some(place) = drawing.label {
            self.labels.add(place, damage, &self.pixels, self.size);
        }
        self.paint(patch, damage);
        if let Some(solid) = &drawing.solid {
            let ink = solid.ink(self, *area, behind);
            let paint = Paint::Sparse(solid.places.iter().map(|&place| (place, ink)).collect());
            let inked = Patch { area: *area, paint, mode: Mode::Blend };
            if drawing.label.is_none() {
                self.labels.blend(&inked);
            }
            self.paint(&inked, damage);
        }
        Some(damage)
    }

    fn paint(&mut self, patch: &Patch, damage: Rect<Screen>) {
        let Patch { area, paint, mode } = patch;
        let least_alpha = self.least_alpha;
        let replacement = |[r, g, b, alpha]: Pixel| [r, g, b, alpha | least_alpha];
        for (index, y) in damage.rows().enumerate() {
            let start = y as usize * self.size.width as usize + damage.x as usize;
            let row = &mut self.pixels[start..][..damage.width as usize];
            match (paint, mode) {
                (Paint::Solid(top), Mode::Replace) => row.fill(replacement(*top)),
                (Paint::Pixels(tops), Mode::Replace) => {
                    let pairs = row.iter_mut().zip(&tops[index * area.width as usize..]);
                    pairs.for_each(|(pixel, top)| *pixel = replacement(*top));
                }
                (Paint::Scrolled { by, fill }, _) => {
                    self.scroll_row(damage, index as u32, *by, replacement(*fill));
                }
                (Paint::Sparse(_), _) | (_, Mode::Blend) => patch.blend_row(damage.x, y, row),
            }
        }
        if least_alpha != 255 {
            let stays_opaque = matches!(paint, Paint::Scrolled { fill: [.., 255], .. })
                && self.coverage.opaque.is_some_and(|opaque| opaque.union(damage) == opaque);
            let alpha = if stays_opaque { Alpha::Opaque } else { Alpha::of(paint) };
            self.coverage.note(damage, alpha, *mode);
        }
    }

    /// One step of a scroll. Rows are taken against the movement, so each is read before it is
    /// overwritten.
    fn scroll_row(&mut self, area: Rect<Screen>, step: u32, [dx, dy]: [i32; 2], fill: Pixel) {
        let y = if dy > 0 { area.bottom() - 1 - step } else { area.y + step };
        let source = y.checked_sub_signed(dy).filter(|source| area.rows().contains(source));
        let start = |y: u32| y as usize * self.size.width as usize + area.x as usize;
        let (row, width) = (start(y), area.width as usize);
        let gap = source.map_or(width, |_| width.min(dx.unsigned_abs() as usize));
        let kept = width - gap;
        let (from, to, bare) = if dx > 0 { (0, gap, 0) } else { (gap, 0, kept) };
        let from = start(source.unwrap_or(y)) + from;
        self.pixels.copy_within(from..from + kept, row + to);
        self.pixels[row + bare..][..gap].fill(fill);
    }

    /// The canvas as it looks over black.
    pub fn to_rgb(&self) -> RgbImage {
        let mut picture = RgbImage::new(self.size.width, self.size.height);
        for (out, &[r, g, b, _]) in picture.pixels_mut().zip(&self.pixels) {
            *out = Rgb([r, g, b]);
        }
        picture
    }
}

/// Encodes a picture of at least one pixel.
pub fn png(picture: &RgbImage) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive);
    picture.write_with_encoder(encoder).expect("only an empty picture fails to encode to memory");
    file
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::testing::{COLOUR, at, css, shown};
    use crate::render::{clear, fill_rect};

    #[test]
    fn alpha_blends_on_srgb_values() {
        let mut canvas = shown(&clear(COLOUR, css("#0000ff")));
        canvas.apply(&fill_rect(COLOUR, 0, 0, 1, 1, css("#ff000080")));
        assert_eq!(canvas.pixels()[..2], [[128, 0, 127, 255], [0, 0, 255, 255]]);
    }

    #[test]
    fn clearing_replaces_alpha_only_on_a_transparent_canvas() {
        for (mut canvas, alpha) in
            [(Canvas::opaque(COLOUR.size), 255), (Canvas::transparent(COLOUR.size), 128)]
        {
            canvas.apply(&clear(COLOUR, css("white")));
            assert_eq!(canvas.apply(&clear(COLOUR, css("#ff000080"))), Some(COLOUR.size.bounds()));
            assert!(canvas.pixels().iter().all(|&pixel| pixel == [128, 0, 0, alpha]));
        }
    }

    #[test]
    fn rectangles_are_clipped() {
        let mut canvas = Canvas::opaque(COLOUR.size);
        let mut fill = |x, y, w, h| canvas.apply(&fill_rect(COLOUR, x, y, w, h, css("red")));
        assert_eq!(fill(i32::MAX, i32::MAX, u32::MAX, u32::MAX), None);
        assert_eq!(fill(i32::MIN, -2, u32::MAX, 3), Some(Rect::new(0, 0, COLOUR.size.width, 1)));
        assert_eq!([at(&canvas, 9, 0), at(&canvas, 9, 1)], [[255, 0, 0], [0; 3]]);
    }

    #[test]
    fn a_drawing_for_a_larger_canvas_is_clipped() {
        let mut small = Canvas::opaque(Size::new(2, 2));
        assert_eq!(small.apply(&clear(COLOUR, css("red"))), Some(Rect::new(0, 0, 2, 2)));
    }

    #[test]
    fn scrolling_moves_only_what_is_in_the_area() {
        let steps = [i32::MIN, -9, -2, 0, 1, 6, i32::MAX];
        let area = Rect::<Screen>::new(0, 3, 9, 7);
        let inside = |x: i64, y: i64| (0..9).contains(&x) && (3..10).contains(&y);
        for by in steps.into_iter().flat_map(|dx| steps.map(|dy| [dx, dy])) {
            let mut canvas = Canvas::opaque(Size::new(12, 12));
            (0..).zip(&mut canvas.pixels).for_each(|(number, pixel)| pixel[0] = number);
            let drawing = crate::render::drawing::scroll(COLOUR, [-2, 3], [11, 7], by, css("red"));
            assert_eq!(canvas.apply(&drawing), Some(area));
            for (number, pixel) in (0..).zip(canvas.pixels()) {
                let (x, y) = (number % 12, number / 12);
                let (from_x, from_y) = (x - i64::from(by[0]), y - i64::from(by[1]));
                let moved = if inside(from_x, from_y) { from_y * 12 + from_x } else { 255 };
                let expected = if inside(x, y) { moved } else { number };
                assert_eq!(i64::from(pixel[0]), expected, "{x}, {y} by {by:?}");
            }
        }
    }

    #[test]
    fn a_layer_knows_where_it_is_opaque_and_where_it_is_clear() {
        let mut canvas = Canvas::transparent(COLOUR.size);
        let mut after = |drawing: Drawing| {
            canvas.apply(&drawing);
            (canvas.coverage.inked, canvas.coverage.opaque)
        };
        let scroll = |fill| crate::render::drawing::scroll(COLOUR, [0, 0], [9, 2], [0, 1], fill);
        let rows = |y, height| Some(Rect::new(0, y, 9, height));
        assert_eq!(after(fill_rect(COLOUR, 0, 0, 9, 4, css("red"))), (rows(0, 4), rows(0, 4)));
        assert_eq!(after(fill_rect(COLOUR, 0, 4, 9, 2, css("red"))), (rows(0, 6), rows(0, 6)));
        assert_eq!(after(fill_rect(COLOUR, 0, 0, 9, 8, css("#f008"))), (rows(0, 8), rows(0, 6)));
        assert_eq!(after(scroll(css("red"))), (rows(0, 8), rows(0, 6)));
        assert_eq!(after(scroll(css("#f008"))), (rows(0, 8), rows(2, 4)));
        assert_eq!(after(clear(COLOUR, css("transparent"))), (None, None));
    }

    #[test]
    fn a_png_holds_the_canvas() {
        let picture = shown(&fill_rect(COLOUR, 3, 4, 5, 6, css("teal"))).to_rgb();
        assert_eq!(picture[(3, 4)].0, [0, 128, 128]);
        assert_eq!(image::load_from_memory(&png(&picture)).unwrap().into_rgb8(), picture);
    }
}
