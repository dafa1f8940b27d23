//! Brings a path close to the canvas without changing what it draws there.
//!
//! tiny-skia works in fixed point and panics on far-away vertices. Segments are halved until each
//! piece is near the canvas, and is kept, or lies wholly to one side of it. Such a piece becomes a
//! line between its clamped ends, which stays on that side and so changes no winding number.

use tiny_skia::{Path, PathBuilder, Stroke};

use super::parse::{Point, Segment, Subpath};
use crate::geometry::{Screen, Size};
use crate::render::{DrawError, limits};

/// How far past the area that matters a piece may run and still be kept whole.
const NEAR: f64 = 2048.0;

pub fn for_filling(subpaths: &[Subpath], canvas: Size<Screen>) -> Result<Option<Path>, DrawError> {
    Clipper::new(canvas, 0.0).run(subpaths, true)
}

pub fn for_stroking(
    subpaths: &[Subpath],
    canvas: Size<Screen>,
    stroke: &Stroke,
) -> Result<Option<Path>, DrawError> {
    let longest_mitre = stroke.width / 2.0 * stroke.miter_limit;
    Clipper::new(canvas, longest_mitre.into()).run(subpaths, false)
}

struct Clipper {
    /// The corners of the area in which the path can affect the canvas.
    low: Point,
    high: Point,
    builder: PathBuilder,
}

impl Clipper {
    fn new(canvas: Size<Screen>, reach: f64) -> Self {
        let margin = reach + 1.0;
        let high = [canvas.width, canvas.height].map(|side| f64::from(side) + margin);
        Self { low: [-margin; 2], high, builder: PathBuilder::new() }
    }

    fn run(mut self, subpaths: &[Subpath], close_all: bool) -> Result<Option<Path>, DrawError> {
        for subpath in subpaths {
            let [x, y] = self.clamp(subpath.start);
            self.builder.move_to(x, y);
            for &segment in &subpath.segments {
                self.add(segment);
                limits::CLIPPED_PATH_SEGMENTS.check(self.builder.len())?;
            }
            if subpath.closed || close_all {
                self.add(Segment::Line([subpath.end, subpath.start]));
                self.builder.close();
            }
        }
        Ok(self.builder.finish())
    }

    fn add(&mut self, segment: Segment) {
        let points: &[Point] = match &segment {
            Segment::Line(points) => points,
            Segment::Cubic(points) => points,
        };
        let near = points.iter().all(|point| {
            (0..2).all(|i| (self.low[i] - NEAR..=self.high[i] + NEAR).contains(&point[i]))
        });
        let aside = (0..2).any(|i| {
            points.iter().all(|point| point[i] < self.low[i])
                || points.iter().all(|point| point[i] > self.high[i])
        });
        match segment {
            Segment::Cubic(points) if near => {
                let [_, [x1, y1], [x2, y2], [x, y]] = points.map(|point| self.clamp(point));
                self.builder.cubic_to(x1, y1, x2, y2, x, y);
            }
            Segment::Line([_, end]) | Segment::Cubic([.., end]) if near || aside => {
                let [x, y] = self.clamp(end);
                self.builder.line_to(x, y);
            }
            _ => halves(segment).into_iter().for_each(|half| self.add(half)),
        }
    }

    fn clamp(&self, point: Point) -> [f32; 2] {
        [0, 1].map(|i| point[i].clamp(self.low[i] - NEAR, self.high[i] + NEAR) as f32)
    }
}

fn halves(segment: Segment) -> [Segment; 2] {
    let mid = |a: Point, b: Point| [0, 1].map(|i| a[i].midpoint(b[i]));
    match segment {
        Segment::Line([a, b]) => [[a, mid(a, b)], [mid(a, b), b]].map(Segment::Line),
        Segment::Cubic([a, b, c, d]) => {
            let (ab, bc, cd) = (mid(a, b), mid(b, c), mid(c, d));
            let (abc, bcd) = (mid(ab, bc), mid(bc, cd));
            let centre = mid(abc, bcd);
            [[a, ab, abc, centre], [centre, bcd, cd, d]].map(Segment::Cubic)
        }
    }
}
