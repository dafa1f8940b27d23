//! Points, sizes and rectangles, tagged with their coordinate space so that a missed rotation
//! does not compile.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

/// Pixels as clients see them, after rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Screen;

/// Pixels in the panel's own scan order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Glass;

/// A position in pixels. The centre of the top left pixel is (0.5, 0.5).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point<S> {
    pub x: f64,
    pub y: f64,
    space: PhantomData<S>,
}

impl<S> Point<S> {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, space: PhantomData }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size<S> {
    pub width: u32,
    pub height: u32,
    space: PhantomData<S>,
}

impl<S: Copy> Size<S> {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height, space: PhantomData }
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Each column and row, in reading order.
    pub fn places(self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| (x, y)))
    }

    pub fn bounds(self) -> Rect<S> {
        Rect::new(0, 0, self.width, self.height)
    }

    /// The part of a box that lies on a surface of this size, if any.
    pub fn clip(self, x: i64, y: i64, width: u32, height: u32) -> Option<Rect<S>> {
        let clip = |start: i64, length: u32, limit: u32| {
            let clamp = |edge: i64| edge.clamp(0, limit.into()) as u32;
            clamp(start)..clamp(start.saturating_add(length.into()))
        };
        Rect::spanning(clip(x, width, self.width), clip(y, height, self.height))
    }
}

impl<S> fmt::Display for Size<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// Whole pixels that lie on their surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect<S> {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
    space: PhantomData<S>,
}

impl<S: Copy> Rect<S> {
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height, space: PhantomData }
    }

    /// `None` when either range is empty.
    pub fn spanning(columns: Range<u32>, rows: Range<u32>) -> Option<Self> {
        (!columns.is_empty() && !rows.is_empty()).then(|| {
            Self::new(columns.start, rows.start, columns.end - columns.start, rows.end - rows.start)
        })
    }

    /// One past the last column.
    pub fn right(self) -> u32 {
        self.x + self.width
    }

    /// One past the last row.
    pub fn bottom(self) -> u32 {
        self.y + self.height
    }

    pub fn rows(self) -> Range<u32> {
        self.y..self.bottom()
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// What `hole` leaves, as up to four rectangles that do not overlap.
    pub fn without(self, hole: Self) -> impl Iterator<Item = Self> {
        let columns = self.x..self.right();
        let parts = self.intersection(hole).map_or([Some(self), None, None, None], |hole| {
            [
                Self::spanning(columns.clone(), self.y..hole.y),
                Self::spanning(self.x..hole.x, hole.rows()),
                Self::spanning(hole.right()..self.right(), hole.rows()),
                Self::spanning(columns, hole.bottom()..self.bottom()),
            ]
        });
        parts.into_iter().flatten()
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        Self::spanning(
            self.x.max(other.x)..self.right().min(other.right()),
            self.y.max(other.y)..self.bottom().min(other.bottom()),
        )
    }

    /// The smallest rectangle that holds both.
    pub fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let (right, bottom) = (self.right().max(other.right()), self.bottom().max(other.bottom()));
        Self::new(x, y, right - x, bottom - y)
    }
}

/// How far clockwise the picture is turned on the glass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rotation {
    #[default]
    Deg0,
    Deg90,
    Deg180,
    Deg270,
}

impl Rotation {
    pub const ALL: [Self; 4] = [Self::Deg0, Self::Deg90, Self::Deg180, Self::Deg270];

    /// Accepts any multiple of 90, so -90 means 270.
    pub fn from_degrees(degrees: i64) -> Option<Self> {
        Self::ALL.into_iter().find(|turn| i64::from(turn.degrees()) == degrees.rem_euclid(360))
    }

    pub fn degrees(self) -> u32 {
        self as u32 * 90
    }

    pub fn swaps_axes(self) -> bool {
        matches!(self, Self::Deg90 | Self::Deg270)
    }

    pub fn screen_size(self, glass: Size<Glass>) -> Size<Screen> {
        if self.swaps_axes() {
            Size::new(glass.height, glass.width)
        } else {
            Size::new(glass.width, glass.height)
        }
    }

    pub fn rect_to_glass(self, rect: Rect<Screen>, glass: Size<Glass>) -> Rect<Glass> {
        self.turn(rect, self.screen_size(glass))
    }

    pub fn rect_to_screen(self, rect: Rect<Glass>, glass: Size<Glass>) -> Rect<Screen> {
        self.inverse().turn(rect, glass)
    }

    pub fn inverse(self) -> Self {
        Self::ALL[(4 - self as usize) % 4]
    }

    /// Where `rect` is once its whole `surface` has been turned.
    pub fn turn<S: Copy, T: Copy>(self, rect: Rect<S>, surface: Size<S>) -> Rect<T> {
        let Rect { x, y, width, height, .. } = rect;
        let (right, below) = (surface.width - rect.right(), surface.height - rect.bottom());
        match self {
            Self::Deg0 => Rect::new(x, y, width, height),
            Self::Deg90 => Rect::new(below, x, height, width),
            Self::Deg180 => Rect::new(right, below, width, height),
            Self::Deg270 => Rect::new(y, right, height, width),
        }
    }

    pub fn point_to_glass(self, point: Point<Screen>, glass: Size<Glass>) -> Point<Glass> {
        let (width, height) = (f64::from(glass.width), f64::from(glass.height));
        match self {
            Self::Deg0 => Point::new(point.x, point.y),
            Self::Deg90 => Point::new(width - point.y, point.x),
            Self::Deg180 => Point::new(width - point.x, height - point.y),
            Self::Deg270 => Point::new(point.y, height - point.x),
        }
    }

    pub fn point_to_screen(self, point: Point<Glass>, glass: Size<Glass>) -> Point<Screen> {
        let (width, height) = (f64::from(glass.width), f64::from(glass.height));
        match self {
            Self::Deg0 => Point::new(point.x, point.y),
            Self::Deg90 => Point::new(point.y, width - point.x),
            Self::Deg180 => Point::new(width - point.x, height - point.y),
            Self::Deg270 => Point::new(height - point.y, point.x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GLASS: Size<Glass> = Size::new(240, 400);

    #[test]
    fn a_quarter_turn_puts_the_top_left_corner_at_the_top_right() {
        let corner = Rotation::Deg90.rect_to_glass(Rect::new(0, 0, 3, 1), GLASS);
        assert_eq!(corner, Rect::new(239, 0, 1, 3));
    }

    #[test]
    fn a_touch_on_a_drawn_pixel_comes_back_as_that_pixel() {
        for rotation in Rotation::ALL {
            let drawn = rotation.rect_to_glass(Rect::new(20, 30, 1, 1), GLASS);
            let centre = Point::new(f64::from(drawn.x) + 0.5, f64::from(drawn.y) + 0.5);
            assert_eq!(rotation.point_to_screen(centre, GLASS), Point::new(20.5, 30.5));
        }
    }

    #[test]
    fn clipping_survives_the_extremes() {
        assert_eq!(GLASS.clip(-5, 390, 10, u32::MAX), Some(Rect::new(0, 390, 5, 10)));
        assert_eq!(GLASS.clip(i32::MIN.into(), 0, u32::MAX, 1), Some(Rect::new(0, 0, 240, 1)));
        assert_eq!(GLASS.clip(i64::MAX, 0, u32::MAX, 1), None);
        assert_eq!(GLASS.clip(3, 3, 0, 1), None);
    }

    #[test]
    fn negative_angles_turn_anticlockwise() {
        assert_eq!(Rotation::from_degrees(-90), Some(Rotation::Deg270));
        assert_eq!(Rotation::from_degrees(45), None);
    }
}
