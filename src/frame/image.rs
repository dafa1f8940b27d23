//! Pictures before and after conversion.

use std::ops::Range;

use super::convert::{Pixels, Target};
use super::diff::changed_runs;
use super::{Kernels, Scroll};
use crate::format::{Dither, Format};
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};

/// The opaque composed screen: bytes R, G, B, A, with no padding between rows.
#[derive(Clone, Copy)]
pub struct ScreenPixels<'a> {
    pub pixels: &'a [[u8; 4]],
    pub size: Size<Screen>,
}

/// Pixels in the panel's scan order and wire format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PanelImage {
    size: Size<Glass>,
    format: Format,
    stride: usize,
    bytes: Vec<u8>,
}

impl PanelImage {
    /// All black.
    pub fn new(size: Size<Glass>, format: Format) -> Self {
        let stride = format.encoding().bytes_of(0..size.width).end;
        Self { size, format, stride, bytes: vec![0; stride * size.height as usize] }
    }

    pub fn size(&self) -> Size<Glass> {
        self.size
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Row after row.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes of `window` on glass row `y`.
    pub fn row(&self, window: Rect<Glass>, y: u32) -> &[u8] {
        &self.bytes[self.locate(window, y)]
    }

    /// The box around the bytes in which `other`, of the same size and format, differs.
    pub fn difference(&self, other: &Self) -> Option<Rect<Glass>> {
        let (glass, mut all) = (self.size.bounds(), None::<Rect<Glass>>);
        for y in glass.rows() {
            changed_runs(self.format, self.row(glass, y), other.row(glass, y), |run| {
                let run = Rect::new(run.start, y, run.end.min(glass.width) - run.start, 1);
                all = Some(all.map_or(run, |all| all.union(run)));
            });
        }
        all
    }

    /// Rotates and converts `area` of the screen, and returns the glass that it wrote: whole units
    /// of its format, and an empty rectangle if `area` misses the screen.
    ///
    /// # Panics
    /// If `source` is not the size that `rotation` gives this glass.
    pub fn convert(
        &mut self,
        source: ScreenPixels,
        area: Rect<Screen>,
        rotation: Rotation,
        dither: Dither,
    ) -> Rect<Glass> {
        self.convert_with(Kernels::fastest(), source, area, rotation, dither)
    }

    pub fn convert_with(
        &mut self,
        kernels: Kernels,
        source: ScreenPixels,
        area: Rect<Screen>,
        rotation: Rotation,
        dither: Dither,
    ) -> Rect<Glass> {
        assert_eq!(source.size, rotation.screen_size(self.size), "the screen must fit the glass");
        let Some(area) = source.size.clip(area.x.into(), area.y.into(), area.width, area.height)
        else {
            return Rect::new(0, 0, 0, 0);
        };
        let grid = (self.format.encoding().pixels_in_a_unit(), 1);
        let window = snap(rotation.rect_to_glass(area, self.size), grid, self.size);
        let area = rotation.rect_to_screen(window, self.size);

        let (width, height) = (source.size.width as usize, source.size.height as usize);
        let pixels = Pixels { data: source.pixels, stride: width, width, height }
            .crop(area.x as usize..area.right() as usize, area.y as usize..area.bottom() as usize);
        let target = Target {
            bytes: &mut self.bytes,
            stride: self.stride,
            format: self.format,
            dither,
            x: window.x as usize,
            y: window.y as usize,
        };
        kernels.convert(pixels, rotation, target);
        window
    }

    #[cfg(test)]
    pub(super) fn copy_from(&mut self, other: &Self, window: Rect<Glass>) {
        self.copy_scrolled(other, window, Scroll::none(self.size().height));
    }

    /// Each row comes from the one of `other` that `rows` maps it to.
    pub(super) fn copy_scrolled(&mut self, other: &Self, window: Rect<Glass>, rows: Scroll) {
        for y in window.rows() {
            let place = self.locate(window, y);
            self.bytes[place].copy_from_slice(other.row(window, rows.map(y)));
        }
    }

    fn locate(&self, window: Rect<Glass>, y: u32) -> Range<usize> {
        let columns = self.format.encoding().bytes_of(window.x..window.right());
        let row = y as usize * self.stride;
        row + columns.start..row + columns.end
    }
}

/// Grows `rect` out to the lines of a grid, or to the edge of the glass if that comes first.
pub(super) fn snap(rect: Rect<Glass>, grid: (u32, u32), glass: Size<Glass>) -> Rect<Glass> {
    let (x, y) = (rect.x - rect.x % grid.0, rect.y - rect.y % grid.1);
    let right = rect.right().next_multiple_of(grid.0).min(glass.width);
    let bottom = rect.bottom().next_multiple_of(grid.1).min(glass.height);
    Rect::new(x, y, right - x, bottom - y)
}
