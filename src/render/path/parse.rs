//! From path data to lines and cubic curves in absolute coordinates.

use svgtypes::{PathParser, PathSegment, SimplePathSegment, SimplifyingPathParser};

use crate::keyword::quoted;
use crate::render::DrawError;
use crate::render::limits::{LARGEST_PATH_NUMBER, PATH_DATA, PATH_SEGMENTS};

pub type Point = [f64; 2];

#[derive(Clone, Copy)]
pub enum Segment {
    Line([Point; 2]),
    Cubic([Point; 4]),
}

pub struct Subpath {
    pub start: Point,
    pub end: Point,
    pub segments: Vec<Segment>,
    pub closed: bool,
}

pub fn subpaths(data: &str) -> Result<Vec<Subpath>, DrawError> {
    PATH_DATA.check(data.len())?;
    check_commands(data)?;
    let mut subpaths: Vec<Subpath> = Vec::new();
    for (index, command) in SimplifyingPathParser::from(data).enumerate() {
        PATH_SEGMENTS.check(index + 1)?;
        match (command.map_err(malformed)?, subpaths.last_mut()) {
            (SimplePathSegment::MoveTo { x, y }, _) => {
                let start = point(x, y)?;
                subpaths.push(Subpath { start, end: start, segments: Vec::new(), closed: false });
            }
            (SimplePathSegment::LineTo { x, y }, Some(subpath)) => {
                let to = point(x, y)?;
                subpath.segments.push(Segment::Line([subpath.end, to]));
                subpath.end = to;
            }
            (SimplePathSegment::Quadratic { x1, y1, x, y }, Some(subpath)) => {
                let (control, to) = (point(x1, y1)?, point(x, y)?);
                let handle = |end: Point| [0, 1].map(|i| (end[i] + 2.0 * control[i]) / 3.0);
                subpath.curve_to(handle(subpath.end), handle(to), to);
            }
            (SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y }, Some(subpath)) => {
                subpath.curve_to(point(x1, y1)?, point(x2, y2)?, point(x, y)?);
            }
            (SimplePathSegment::ClosePath, Some(subpath)) => subpath.closed = true,
            (_, None) => return Err(malformed("it must start with M")),
        }
    }
    Ok(subpaths)
}

impl Subpath {
    fn curve_to(&mut self, first: Point, second: Point, to: Point) {
        self.segments.push(Segment::Cubic([self.end, first, second, to]));
        self.end = to;
    }
}

/// The simplifying parser expands an arc before we see it, and recurses over commands that draw
/// nothing, so both are bounded first.
fn check_commands(data: &str) -> Result<(), DrawError> {
    for (index, command) in PathParser::from(data).enumerate() {
        PATH_SEGMENTS.check(index + 1)?;
        if let PathSegment::EllipticalArc { rx, ry, x_axis_rotation, x, y, .. } =
            command.map_err(malformed)?
        {
            [rx, ry, x_axis_rotation, x, y].into_iter().try_for_each(check_number)?;
        }
    }
    Ok(())
}

fn point(x: f64, y: f64) -> Result<Point, DrawError> {
    check_number(x).and(check_number(y)).map(|()| [x, y])
}

fn check_number(number: f64) -> Result<(), DrawError> {
    if number.abs() <= LARGEST_PATH_NUMBER {
        return Ok(());
    }
    Err(DrawError::Invalid(format!(
        "the path reaches {number:e}; its numbers must lie within ±{LARGEST_PATH_NUMBER:e}"
    )))
}

fn malformed(cause: impl ToString) -> DrawError {
    DrawError::Invalid(format!("the SVG path data is malformed: {}", quoted(&cause.to_string())))
}
