//! Which parts of a canvas matter when canvases are put together.

use super::colour::Pixel;
use super::drawing::{Mode, Paint};
use crate::geometry::{Rect, Screen};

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
