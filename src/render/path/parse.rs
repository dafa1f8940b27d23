//! From path data to lines and cubic curves in absolute coordinates.
//!
//! svgtypes' own simplifier is not used: it expands an arc of any size at once, and overflows the
//! stack on a long run of commands that draw nothing.

use kurbo::{Arc, CubicBez, Line, PathEl, PathSeg, Point, QuadBez, SvgArc, Vec2};
use svgtypes::{PathParser, PathSegment};

use crate::keyword::quoted;
use crate::render::DrawError;
use crate::render::limits::{LARGEST_PATH_NUMBER, PATH_DATA, PATH_SEGMENTS};

/// How far, in pixels, the curves that stand for an arc may stray from it.
const ARC_TOLERANCE: f64 = 0.05;

#[derive(Default)]
pub struct Subpath {
    pub start: Point,
    pub end: Point,
    pub segments: Vec<PathSeg>,
    pub closed: bool,
}

pub fn subpaths(data: &str) -> Result<Vec<Subpath>, DrawError> {
    PATH_DATA.check(data.len())?;
    let mut pen = Pen::default();
    for command in PathParser::from(data) {
        let command = command.map_err(|cause| {
            let cause = quoted(&cause.to_string());
            DrawError::Invalid(format!("the SVG path data is malformed: {cause}"))
        })?;
        pen.follow(command)?;
    }
    pen.move_to(Point::ZERO);
    Ok(pen.finished)
}

#[derive(Default)]
struct Pen {
    finished: Vec<Subpath>,
    current: Subpath,
    /// The curve that the last command drew, which `S` and `T` continue.
    last_curve: Option<PathSeg>,
    segments: usize,
}

impl Pen {
    fn follow(&mut self, command: PathSegment) -> Result<(), DrawError> {
        use PathSegment::*;
        if self.current.closed {
            self.move_to(self.current.start);
        }
        let from = self.current.end;
        let origin = if command.is_abs() { Point::ZERO } else { from };
        let at = |x, y| origin + Vec2::new(x, y);
        let (cubic_handle, quadratic_handle) = match self.last_curve.take() {
            Some(PathSeg::Cubic(curve)) => (from + (from - curve.p2), from),
            Some(PathSeg::Quad(curve)) => (from, from + (from - curve.p1)),
            _ => (from, from),
        };
        let segment: PathSeg = match command {
            MoveTo { x, y, .. } => {
                self.move_to(at(x, y));
                return check_point(at(x, y));
            }
            ClosePath { .. } => {
                self.current.closed = true;
                return Ok(());
            }
            EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                let (radii, x_rotation) = (Vec2::new(rx, ry), x_axis_rotation.to_radians());
                return self.arc(SvgArc {
                    from,
                    to: at(x, y),
                    radii,
                    x_rotation,
                    large_arc,
                    sweep,
                });
            }
            LineTo { x, y, .. } => Line::new(from, at(x, y)).into(),
            HorizontalLineTo { x, .. } => Line::new(from, (origin.x + x, from.y)).into(),
            VerticalLineTo { y, .. } => Line::new(from, (from.x, origin.y + y)).into(),
            Quadratic { x1, y1, x, y, .. } => QuadBez::new(from, at(x1, y1), at(x, y)).into(),
            SmoothQuadratic { x, y, .. } => QuadBez::new(from, quadratic_handle, at(x, y)).into(),
            CurveTo { x1, y1, x2, y2, x, y, .. } => {
                CubicBez::new(from, at(x1, y1), at(x2, y2), at(x, y)).into()
            }
            SmoothCurveTo { x2, y2, x, y, .. } => {
                CubicBez::new(from, cubic_handle, at(x2, y2), at(x, y)).into()
            }
        };
        self.last_curve = Some(segment);
        self.push(segment)
    }

    fn move_to(&mut self, start: Point) {
        let next = Subpath { start, end: start, ..Subpath::default() };
        let previous = std::mem::replace(&mut self.current, next);
        if !previous.segments.is_empty() {
            self.finished.push(previous);
        }
    }

    fn arc(&mut self, arc: SvgArc) -> Result<(), DrawError> {
        check_point(arc.radii.to_point()).and(check_point(arc.to))?;
        // kurbo divides by the square of this distance, which must not round to zero.
        let has_two_ends = arc.from.distance(arc.to) > 1e-100;
        let Some(ellipse) = has_two_ends.then(|| Arc::from_svg_arc(&arc)).flatten() else {
            return self.push(Line::new(arc.from, arc.to).into());
        };
        for piece in ellipse.append_iter(ARC_TOLERANCE) {
            if let PathEl::CurveTo(first, second, to) = piece {
                self.push(CubicBez::new(self.current.end, first, second, to).into())?;
            }
        }
        self.current.end = arc.to;
        Ok(())
    }

    fn push(&mut self, segment: PathSeg) -> Result<(), DrawError> {
        self.segments += 1;
        PATH_SEGMENTS.check(self.segments)?;
        let CubicBez { p1, p2, p3, .. } = segment.to_cubic();
        [p3, p2, p1].into_iter().try_for_each(check_point)?;
        self.current.segments.push(segment);
        self.current.end = p3;
        Ok(())
    }
}

fn check_point(Point { x, y }: Point) -> Result<(), DrawError> {
    if x.abs() <= LARGEST_PATH_NUMBER && y.abs() <= LARGEST_PATH_NUMBER {
        return Ok(());
    }
    Err(DrawError::Invalid(format!(
        "the path reaches {x:e}, {y:e}; its numbers must lie within ±{LARGEST_PATH_NUMBER:e}"
    )))
}
