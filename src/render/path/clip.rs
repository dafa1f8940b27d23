//! Brings a path close to the canvas without changing what it draws there.
//!
//! tiny-skia works in fixed point and panics on far-away vertices. Segments are halved until each
//! piece is near the canvas, and is kept, or lies wholly to one side of it. Such a piece becomes a
//! line between its clamped ends, which stays on that side and so changes no winding number.

use kurbo::{CubicBez, Line, ParamCurve, PathSeg, Point, Rect};
use tiny_skia::{Path, PathBuilder, Stroke};

use super::parse::Subpath;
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
    /// The area in which the path can affect the canvas.
    matters: Rect,
    builder: PathBuilder,
}

impl Clipper {
    fn new(canvas: Size<Screen>, reach: f64) -> Self {
        let margin = reach + 1.0;
        let canvas = Rect::new(0.0, 0.0, canvas.width.into(), canvas.height.into());
        Self { matters: canvas.inflate(margin, margin), builder: PathBuilder::new() }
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
                self.add(Line::new(subpath.end, subpath.start).into());
                self.builder.close();
            }
        }
        Ok(self.builder.finish())
    }

    fn add(&mut self, segment: PathSeg) {
        let CubicBez { p0, p1, p2, p3 } = segment.to_cubic();
        let hull = Rect::from_points(p0, p1).union_pt(p2).union_pt(p3);
        let near = self.matters.inflate(NEAR, NEAR).contains_rect(hull);
        if !near && self.matters.overlaps(hull) {
            let (first, second) = segment.subdivide();
            self.add(first);
            return self.add(second);
        }
        let [[x1, y1], [x2, y2], [x, y]] = [p1, p2, p3].map(|point| self.clamp(point));
        if near && !matches!(segment, PathSeg::Line(_)) {
            self.builder.cubic_to(x1, y1, x2, y2, x, y);
        } else {
            self.builder.line_to(x, y);
        }
    }

    fn clamp(&self, point: Point) -> [f32; 2] {
        let Rect { x0, y0, x1, y1 } = self.matters.inflate(NEAR, NEAR);
        [point.x.clamp(x0, x1) as f32, point.y.clamp(y0, y1) as f32]
    }
}
