//! Puts canvases and drawings together, and knows which parts of a canvas matter for that.

use super::colour::Pixel;
use super::drawing::{Mode, Paint, Patch};
use super::{Canvas, Drawing};
use crate::frame::Kernels;
use crate::geometry::{Rect, Screen};

impl Canvas {
    /// `other` has the same size.
    pub fn copy_from(&mut self, other: &Self, area: Rect<Screen>) {
        for y in area.rows() {
            let start = y as usize * self.size().width as usize + area.x as usize;
            let span = start..start + area.width as usize;
            self.pixels_mut()[span.clone()].copy_from_slice(&other.pixels()[span]);
        }
        self.note_change(area, Alpha::Mixed, Mode::Replace);
    }

    /// Blends `top`, whose top left is at `x`, `y`, within `area` only.
    pub fn blend(&mut self, top: &Self, (x, y): (i32, i32), opacity: u8, area: Rect<Screen>) {
        let (size, top_size) = (self.size(), top.size());
        let covered = size.clip(x.into(), y.into(), top_size.width, top_size.height);
        let Some(area) = covered.and_then(|covered| covered.intersection(area)) else { return };
        let first_column = area.x.wrapping_add_signed(x.wrapping_neg()) as usize;
        let (kernels, width) = (Kernels::fastest(), area.width as usize);
        for row in area.rows() {
            let top_row = row.wrapping_add_signed(y.wrapping_neg()) as usize;
            let tops = &top.pixels()[top_row * top_size.width as usize + first_column..];
            let start = row as usize * size.width as usize + area.x as usize;
            kernels.blend(&tops[..width], opacity, &mut self.pixels_mut()[start..][..width]);
        }
        self.note_change(area, Alpha::Mixed, Mode::Blend);
    }
}

impl Drawing {
    /// One drawing from whole-width bands of raw pixels that tile `area` from the top down. It is
    /// kept in `memory`.
    pub(crate) fn from_bands<E>(
        area: Rect<Screen>,
        bands: impl Iterator<Item = Result<Self, E>>,
        mut memory: Vec<Pixel>,
    ) -> Result<Self, E> {
        memory.clear();
        memory.reserve_exact(area.area());
        for band in bands {
            memory.extend_from_slice(&band?.into_memory());
        }
        assert_eq!(memory.len(), area.area());
        Ok(Self::new(area, Paint::Pixels(memory), Mode::Replace))
    }

    pub(crate) fn into_memory(self) -> Vec<Pixel> {
        match self.0 {
            Some(Patch { paint: Paint::Pixels(pixels), .. }) => pixels,
            _ => Vec::new(),
        }
    }
}

/// What all the pixels of a paint have in common.
#[derive(Clone, Copy)]
pub(super) enum Alpha {
    Clear,
    Opaque,
    Mixed,
}

impl Alpha {
    pub(super) fn of(paint: &Paint) -> Self {
        // Whole chunks are tested at once, so that the compiler uses vectors.
        let is_opaque = |chunk: &[Pixel]| {
            chunk.iter().fold(!0, |all, &pixel| all & u32::from_le_bytes(pixel)) >> 24 == 255
        };
        match paint {
            Paint::Solid([0, 0, 0, 0]) => Self::Clear,
            Paint::Solid([.., 255]) => Self::Opaque,
            Paint::Pixels(pixels) if pixels.chunks(1024).all(is_opaque) => Self::Opaque,
            _ => Self::Mixed,
        }
    }
}

/// What is known of a canvas's alpha without reading it. Both areas err on the safe side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Coverage {
    /// Every pixel outside is clear.
    pub inked: Option<Rect<Screen>>,
    /// Every pixel inside is opaque.
    pub opaque: Option<Rect<Screen>>,
}

impl Coverage {
    pub(super) fn note(&mut self, area: Rect<Screen>, alpha: Alpha, mode: Mode) {
        let rest = |of: Option<Rect<Screen>>| of.into_iter().flat_map(|rect| rect.without(area));
        self.inked = match (alpha, mode) {
            (Alpha::Clear, Mode::Blend) => self.inked,
            (Alpha::Clear, Mode::Replace) => rest(self.inked).reduce(Rect::union),
            _ => Some(self.inked.map_or(area, |inked| inked.union(area))),
        };
        self.opaque = match (alpha, mode) {
            (Alpha::Opaque, _) => Some(self.opaque.map_or(area, |old| largest_within(old, area))),
            (_, Mode::Blend) => self.opaque,
            (_, Mode::Replace) => rest(self.opaque).max_by_key(|rect| rect.area()),
        };
    }
}

/// Both together if they make a rectangle, and otherwise the larger.
fn largest_within(a: Rect<Screen>, b: Rect<Screen>) -> Rect<Screen> {
    let shared = a.intersection(b).map_or(0, Rect::area);
    if a.union(b).area() == a.area() + b.area() - shared {
        a.union(b)
    } else {
        std::cmp::max_by_key(a, b, |rect| rect.area())
    }
}
