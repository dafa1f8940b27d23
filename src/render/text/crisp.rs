//! Small glyphs as whole pixels.
//!
//! Hinting instructions count on an exact test of each pixel's centre, and on a stroke that slips
//! between two centres still getting a pixel. tiny-skia gives neither.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use kurbo::{PathEl, Point, Shape};
use tiny_skia::{Path, PathBuilder, PathSegment, Rect};

/// Above this size no stroke is thin enough to be lost.
pub const LARGEST_SIZE: f32 = 40.0;
const FLATNESS: f64 = 0.01;

type Edge = [[f64; 2]; 2];

/// One square for each pixel that the outline lights.
pub fn pixelate(outline: &Path) -> Option<Path> {
    let edges = edges(outline);
    let [rows, columns] = [0, 1].map(|axis| Scan::new(&edges, axis));
    let mut lit = BTreeSet::new();
    for (line, [start, end]) in rows.spans() {
        lit.extend(centres(start, end).map(|along| rows.pixel(line, along)));
    }
    for scan in [&rows, &columns] {
        for (line, span @ [start, end]) in scan.spans() {
            let middle = start.midpoint(end);
            let beside = [middle - 0.5, middle + 0.5].map(|at| scan.pixel(line, at.floor() as i32));
            let lost = centres(start, end).is_empty() && !beside.iter().any(|at| lit.contains(at));
            // The tip of a corner or a curve is no stroke, and a pixel there would be a blot.
            if lost && scan.continues(line - 1, span) && scan.continues(line + 1, span) {
                lit.insert(scan.pixel(line, middle.floor() as i32));
            }
        }
    }
    let mut squares = PathBuilder::new();
    for [x, y] in lit {
        squares.push_rect(Rect::from_xywh(x as f32, y as f32, 1.0, 1.0)?);
    }
    squares.finish()
}

/// The pixels whose centres lie from `start` to `end`.
fn centres(start: f64, end: f64) -> RangeInclusive<i32> {
    (start - 0.5).ceil() as i32..=(end - 0.5).floor() as i32
}

fn edges(outline: &Path) -> Vec<Edge> {
    let point = |point: tiny_skia::Point| Point::new(point.x.into(), point.y.into());
    let elements = outline.segments().map(|segment| match segment {
        PathSegment::MoveTo(to) => PathEl::MoveTo(point(to)),
        PathSegment::LineTo(to) => PathEl::LineTo(point(to)),
        PathSegment::QuadTo(a, to) => PathEl::QuadTo(point(a), point(to)),
        PathSegment::CubicTo(a, b, to) => PathEl::CurveTo(point(a), point(b), point(to)),
        PathSegment::Close => PathEl::ClosePath,
    });
    let mut flat = Vec::new();
    kurbo::flatten(elements, FLATNESS, |element| flat.push(element));
    let lines = kurbo::segments(flat).filter_map(|segment| segment.as_line());
    lines.map(|line| [line.p0, line.p1].map(|end| [end.x, end.y])).collect()
}

/// Where the lines through the pixel centres, in one direction, are inside the outline.
struct Scan {
    /// 0 if the lines run along x, 1 if along y.
    axis: usize,
    lines: BTreeMap<i32, Vec<[f64; 2]>>,
}

impl Scan {
    fn new(edges: &[Edge], axis: usize) -> Self {
        let across = 1 - axis;
        let mut crossings = Vec::new();
        for &[from, to] in edges {
            let (low, high) = (from[across].min(to[across]), from[across].max(to[across]));
            for line in centres(low, high).filter(|&line| f64::from(line) + 0.5 < high) {
                let part = (f64::from(line) + 0.5 - from[across]) / (to[across] - from[across]);
                let turn = if from[across] < to[across] { 1 } else { -1 };
                crossings.push((line, from[axis] + part * (to[axis] - from[axis]), turn));
            }
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

        let mut scan = Self { axis, lines: Default::default() };
        let (mut winding, mut start) = (0, 0.0);
        for (line, position, turn) in crossings {
            if winding == 0 {
                start = position;
            }
            winding += turn;
            if winding == 0 {
                scan.lines.entry(line).or_default().push([start, position]);
            }
        }
        scan
    }

    fn spans(&self) -> impl Iterator<Item = (i32, [f64; 2])> {
        self.lines.iter().flat_map(|(&line, spans)| spans.iter().map(move |&span| (line, span)))
    }

    fn pixel(&self, line: i32, along: i32) -> [i32; 2] {
        if self.axis == 0 { [along, line] } else { [line, along] }
    }

    /// Whether `line` has ink within a pixel of this span.
    fn continues(&self, line: i32, [start, end]: [f64; 2]) -> bool {
        let mut spans = self.lines.get(&line).into_iter().flatten();
        spans.any(|other| other[0] < end + 1.0 && other[1] > start - 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lit(left: f32, top: f32, right: f32, bottom: f32) -> Option<Rect> {
        let outline = PathBuilder::from_rect(Rect::from_ltrb(left, top, right, bottom).unwrap());
        pixelate(&outline).map(|squares| squares.bounds())
    }

    #[test]
    fn a_pixel_is_lit_when_its_centre_is_inside() {
        assert_eq!(lit(0.6, -3.6, 3.4, 0.0), Rect::from_ltrb(1.0, -4.0, 3.0, 0.0));
    }

    #[test]
    fn a_stroke_between_the_centres_is_kept_without_its_tips() {
        assert_eq!(lit(1.1, 0.0, 1.4, 6.0), Rect::from_ltrb(1.0, 1.0, 2.0, 5.0));
        assert_eq!(lit(0.0, 1.6, 6.0, 1.9), Rect::from_ltrb(1.0, 1.0, 5.0, 2.0));
    }
}
