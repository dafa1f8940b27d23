//! Finished pixels that wait to be put on a canvas.

use tiny_skia::{FillRule, Mask, Path, Transform};

use super::colour::{Pixel, over, scale};
use super::labels::Place;
use super::solid::Solid;
use super::{Colour, Target};
use crate::format::inks::Ink;
use crate::geometry::{Rect, Rotation, Screen, Size};

/// The result of one request, already clipped. It is empty if nothing fell on the canvas.
#[derive(Debug)]
pub struct Drawing {
    pub(super) patch: Option<Patch>,
    /// It goes over the patch, within its area.
    pub(super) solid: Option<Solid>,
    /// The last label in this place goes first.
    pub(super) label: Option<Place>,
}

#[derive(Debug)]
pub struct Patch {
    pub area: Rect<Screen>,
    pub paint: Paint,
    pub mode: Mode,
}

impl Patch {
    /// Blends its pixels from `x`, `y` rightwards over `row`, which ends within its area.
    #[inline]
    pub fn blend_row(&self, x: u32, y: u32, row: &mut [Pixel]) {
        let first = (y - self.area.y) * self.area.width + x - self.area.x;
        match &self.paint {
            Paint::Solid(top) => row.iter_mut().for_each(|pixel| *pixel = over(*top, *pixel)),
            Paint::Pixels(tops) => {
                let pairs = row.iter_mut().zip(&tops[first as usize..]);
                pairs.for_each(|(pixel, top)| *pixel = over(*top, *pixel));
            }
            Paint::Sparse(inked) => {
                for &(place, top) in &inked[inked.partition_point(|&(place, _)| place < first)..] {
                    let Some(pixel) = row.get_mut((place - first) as usize) else { break };
                    *pixel = over(top, *pixel);
                }
            }
            Paint::Scrolled { .. } => {}
        }
    }
}

#[derive(Debug)]
pub enum Paint {
    Solid(Pixel),
    /// The area's pixels, row by row.
    Pixels(Vec<Pixel>),
    /// The few pixels that are not transparent, each with its place in that order. They blend.
    Sparse(Vec<(u32, Pixel)>),
    /// What the area holds by then, moved. `fill` takes the place that it leaves.
    Scrolled {
        by: [i32; 2],
        fill: Pixel,
    },
}

impl Paint {
    pub fn bytes(&self) -> usize {
        match self {
            Self::Pixels(pixels) => size_of_val(&pixels[..]),
            Self::Sparse(inked) => inked.capacity() * size_of::<(u32, Pixel)>(),
            Self::Solid(_) | Self::Scrolled { .. } => 0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Blend,
    Replace,
}

impl Drawing {
    pub(super) const NOTHING: Self = Self { patch: None, solid: None, label: None };

    pub(super) fn new(area: Rect<Screen>, paint: Paint, mode: Mode) -> Self {
        Self { patch: Some(Patch { area, paint, mode }), ..Self::NOTHING }
    }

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
        match self.patch {
            Some(Patch { paint: Paint::Pixels(pixels), .. }) => pixels,
            _ => Vec::new(),
        }
    }

    pub fn is_scroll(&self) -> bool {
        matches!(self.patch, Some(Patch { paint: Paint::Scrolled { .. }, .. }))
    }
}

/// Replaces the whole canvas, alpha included.
pub fn clear(target: Target, colour: Colour) -> Drawing {
    Drawing::new(target.size.bounds(), Paint::Solid(colour.0), Mode::Replace)
}

pub fn fill_rect(target: Target, x: i32, y: i32, w: u32, h: u32, colour: Colour) -> Drawing {
    let mode = if colour.0[3] == 255 { Mode::Replace } else { Mode::Blend };
    let area = target.size.clip(x.into(), y.into(), w, h);
    area.map_or(Drawing::NOTHING, |area| Drawing::new(area, Paint::Solid(colour.0), mode))
}

pub fn scroll(
    target: Target,
    [x, y]: [i32; 2],
    [w, h]: [u32; 2],
    by: [i32; 2],
    fill: Colour,
) -> Drawing {
    let area = target.size.clip(x.into(), y.into(), w, h);
    let paint = Paint::Scrolled { by, fill: fill.0 };
    area.map_or(Drawing::NOTHING, |area| Drawing::new(area, paint, Mode::Replace))
}

/// The pixels of the canvas that a shape with these bounds can touch.
pub fn touched(canvas: Size<Screen>, bounds: tiny_skia::Rect) -> Option<Rect<Screen>> {
    let span = |start: f32, end: f32, limit: u32| start as u32..(end.ceil() as u32).min(limit);
    Rect::spanning(
        span(bounds.left(), bounds.right(), canvas.width),
        span(bounds.top(), bounds.bottom(), canvas.height),
    )
}

/// A transparent area on which the parts of one drawing are layered.
pub struct Sheet {
    area: Rect<Screen>,
    pixels: Vec<Pixel>,
    /// Those of a panel with too few shades for soft edges.
    inks: Option<&'static [Ink]>,
    solid: Option<Solid>,
}

impl Sheet {
    pub fn new(target: Target, area: Rect<Screen>) -> Self {
        let inks = target.is_crisp().then(|| target.format.encoding().inks());
        Self { area, pixels: vec![[0; 4]; area.area()], inks, solid: None }
    }

    /// Replaces a rectangle that lies within the sheet.
    pub fn set_rect(&mut self, rect: Rect<Screen>, colour: Colour) {
        for y in rect.rows() {
            let row = (y - self.area.y) as usize * self.area.width as usize;
            let start = row + (rect.x - self.area.x) as usize;
            self.pixels[start..][..rect.width as usize].fill(colour.0);
        }
    }

    /// Fills paths, each moved by its offset, as one shape: where they overlap, a translucent
    /// colour is laid only once. Only the last shape may be thin.
    pub fn fill<'a>(
        &mut self,
        paths: impl IntoIterator<Item = (&'a Path, [f32; 2])>,
        colour: Colour,
        is_thin: bool,
    ) {
        let Some(mut mask) = Mask::new(self.area.width, self.area.height) else { return };
        for (path, [x, y]) in paths {
            let shift = Transform::from_translate(x - self.area.x as f32, y - self.area.y as f32);
            mask.fill_path(path, FillRule::Winding, self.inks.is_none(), shift);
        }
        if let Some(inks) = self.inks
            && is_thin
            && ![Colour::BLACK, Colour::WHITE].contains(&colour)
        {
            let places = (0..).zip(mask.data()).filter(|(_, coverage)| **coverage != 0);
            self.solid =
                Some(Solid { colour, inks, places: places.map(|(place, _)| place).collect() });
            return;
        }
        for (pixel, &coverage) in self.pixels.iter_mut().zip(mask.data()) {
            if coverage != 0 {
                *pixel = over(colour.0.map(|channel| scale(channel, coverage)), *pixel);
            }
        }
    }

    /// Lays a picture over it, as far as that lies within the sheet.
    pub fn blend(&mut self, picture: &Drawing) {
        let Some(Patch { area, paint: Paint::Pixels(tops), .. }) = &picture.patch else { return };
        let Some(shared) = area.intersection(self.area) else { return };
        let start = |of: Rect<Screen>, y| ((y - of.y) * of.width + shared.x - of.x) as usize;
        for y in shared.rows() {
            let row = &mut self.pixels[start(self.area, y)..][..shared.width as usize];
            row.iter_mut()
                .zip(&tops[start(*area, y)..])
                .for_each(|(it, &top)| *it = over(top, *it));
        }
    }

    /// As it is once its `canvas` has been turned clockwise.
    pub fn turned(self, rotation: Rotation, canvas: Size<Screen>) -> Self {
        if rotation == Rotation::Deg0 {
            return self;
        }
        let area: Rect<Screen> = rotation.turn(self.area, canvas);
        let size = Size::<Screen>::new(area.width, area.height);
        let sources = size.places().map(|(x, y)| {
            let from: Rect<Screen> = rotation.inverse().turn(Rect::new(x, y, 1, 1), size);
            from.y * self.area.width + from.x
        });
        let sources = Vec::from_iter(sources);
        let solid = self.solid.map(|Solid { colour, inks, places }| {
            let inked = (0..).zip(&sources).filter(|(_, from)| places.binary_search(from).is_ok());
            Solid { colour, inks, places: inked.map(|(place, _)| place).collect() }
        });
        let pixels = sources.iter().map(|&from| self.pixels[from as usize]).collect();
        Self { area, pixels, inks: self.inks, solid }
    }

    /// A line leaves most of its box bare, and a batch may hold hundreds of them.
    pub fn finish(self) -> Drawing {
        let most = self.pixels.len() / 8;
        let inked = (0..).zip(self.pixels.iter().copied()).filter(|&(_, pixel)| pixel != [0; 4]);
        let inked: Vec<_> = inked.take(most + 1).collect();
        let is_sparse = inked.len() <= most;
        let paint = if is_sparse { Paint::Sparse(inked) } else { Paint::Pixels(self.pixels) };
        Drawing { solid: self.solid, ..Drawing::new(self.area, paint, Mode::Blend) }
    }
}
