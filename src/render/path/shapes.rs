//! Lines, rounded rectangles and circles, placed so that straight edges fall between pixels.

use kurbo::{Point, Rect, Vec2};

use super::{PathOptions, clip, paint, parse, path, pen};
use crate::render::{Colour, DrawError, Drawing, Target};

/// Covers the pixels at both ends.
pub fn line(
    target: Target,
    from: [i32; 2],
    to: [i32; 2],
    options: &PathOptions,
) -> Result<Drawing, DrawError> {
    let centre = |[x, y]: [i32; 2]| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5);
    let along = if from == to { Vec2::new(1.0, 0.0) } else { centre(to) - centre(from) };
    let overhang = along.normalize() / 2.0;
    // An even width around pixel centres would cover half a pixel on each side.
    let shift = match options.stroke_width.is_some_and(|width| width % 2.0 == 0.0) {
        true if from[1] == to[1] => Vec2::new(0.0, -0.5),
        true if from[0] == to[0] => Vec2::new(-0.5, 0.0),
        _ => Vec2::ZERO,
    };
    let (start, end) = (centre(from) + shift - overhang, centre(to) + shift + overhang);
    let stroke = options.stroke.or(Some(Colour::WHITE));
    let options = PathOptions { fill: None, stroke, ..*options };
    path(target, &format!("M{} {}L{} {}", start.x, start.y, end.x, end.y), &options)
}

/// The stroke lies inside the rectangle.
pub fn rounded_rect(
    target: Target,
    [x, y]: [i32; 2],
    [width, height]: [u32; 2],
    radius: u32,
    options: &PathOptions,
) -> Result<Drawing, DrawError> {
    let size = (f64::from(width), f64::from(height));
    let bounds = Rect::from_origin_size((f64::from(x), f64::from(y)), size);
    rounded(target, bounds, radius.into(), options)
}

/// Covers `radius` pixels on each side of the centre pixel, stroke included.
pub fn circle(
    target: Target,
    [x, y]: [i32; 2],
    radius: u32,
    options: &PathOptions,
) -> Result<Drawing, DrawError> {
    let radius = f64::from(radius) + 0.5;
    let centre = (f64::from(x) + 0.5, f64::from(y) + 0.5);
    rounded(target, Rect::from_center_size(centre, (2.0 * radius, 2.0 * radius)), radius, options)
}

fn rounded(
    target: Target,
    bounds: Rect,
    radius: f64,
    options: &PathOptions,
) -> Result<Drawing, DrawError> {
    let thickness = f64::from(pen(target, options.stroke_width.unwrap_or(1.0))?.width);
    let radius = radius.min(bounds.width().min(bounds.height()) / 2.0);
    let inset = |by: f64, clockwise| outline(bounds.inset(-by), (radius - by).max(0.0), clockwise);
    // Under a stroke the fill stops short, or it would tint the stroke's soft outer edge.
    let margin = if options.stroke.is_some() { thickness / 2.0 } else { 0.0 };
    let inside = options.inside().map(|colour| (inset(margin.ceil(), true), colour, false));
    let ring = |colour| (inset(0.0, true) + &inset(thickness, false), colour, options.is_thin());
    let mut shapes = Vec::new();
    for (data, colour, is_thin) in inside.into_iter().chain(options.stroke.map(ring)) {
        let shape = clip::for_filling(&parse::subpaths(&data)?, target.size)?;
        shapes.extend(shape.map(|shape| (shape, colour, is_thin)));
    }
    Ok(paint(target, &shapes))
}

/// Path data, which is empty if the rectangle has no inside.
fn outline(Rect { x0, y0, x1, y1 }: Rect, radius: f64, clockwise: bool) -> String {
    if x1 <= x0 || y1 <= y0 {
        return String::new();
    }
    let (near, far, step) = if clockwise { (x0, x1, radius) } else { (x1, x0, -radius) };
    let arc = format!("A{radius} {radius} 0 0 {}", u8::from(clockwise));
    let (start, end, top, bottom) = (near + step, far - step, y0 + radius, y1 - radius);
    format!(
        "M{start} {y0}H{end}{arc} {far} {top}V{bottom}{arc} {end} {y1}\
         H{start}{arc} {near} {bottom}V{top}{arc} {start} {y0}Z"
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Rect;
    use crate::render::fill_rect;
    use crate::render::testing::*;

    fn stroked(width: f64) -> PathOptions {
        PathOptions { fill: None, stroke: Some(Colour::WHITE), stroke_width: Some(width) }
    }

    #[test]
    fn level_and_upright_lines_cover_whole_pixels() {
        for target in [COLOUR, MONO] {
            for (from, to, width, (x, y, w, h)) in [
                ([3, 5], [9, 5], 1.0, (3, 5, 7, 1)),
                ([3, 9], [3, 5], 1.0, (3, 5, 1, 5)),
                ([3, 5], [3, 5], 1.0, (3, 5, 1, 1)),
                ([9, 5], [3, 5], 2.0, (3, 4, 7, 2)),
                ([3, 5], [3, 9], 3.0, (2, 5, 3, 5)),
                ([i32::MIN, 5], [i32::MAX, 5], 1.0, (0, 5, 200, 1)),
            ] {
                let drawn = shown(&line(target, from, to, &stroked(width)).unwrap());
                let expected = shown(&fill_rect(target, x, y, w, h, Colour::WHITE));
                assert!(drawn.pixels() == expected.pixels(), "{from:?} to {to:?}, {width} wide");
            }
        }
    }

    #[test]
    fn an_outline_is_crisp_and_inside_its_rectangle() {
        let options = PathOptions { fill: Some(css("red")), ..stroked(1.0) };
        let canvas = shown(&rounded_rect(COLOUR, [10, 20], [40, 30], 8, &options).unwrap());
        assert_eq!(ink(&canvas), Some(Rect::new(10, 20, 40, 30)));
        assert_eq!([19, 20, 21].map(|y| at(&canvas, 30, y)), [[0; 3], [255; 3], [255, 0, 0]]);
        assert_eq!(at(&canvas, 10, 20), [0; 3]);
    }

    #[test]
    fn a_stroke_too_thick_for_a_hole_fills_the_shape() {
        let canvas = shown(&rounded_rect(COLOUR, [1, 2], [9, 6], 0, &stroked(50.0)).unwrap());
        assert!(canvas.pixels() == shown(&fill_rect(COLOUR, 1, 2, 9, 6, Colour::WHITE)).pixels());
    }

    #[test]
    fn a_circle_surrounds_its_centre_pixel() {
        let canvas = shown(&circle(MONO, [50, 40], 20, &PathOptions::default()).unwrap());
        assert_eq!(ink(&canvas), Some(Rect::new(30, 20, 41, 41)));
        let lit = canvas.pixels().iter().filter(|pixel| pixel[0] == 255).count();
        assert!((lit as f64 - std::f64::consts::PI * 20.5 * 20.5).abs() < 20.0, "{lit}");
    }

    #[test]
    fn extreme_shapes_are_clipped() {
        let filled = PathOptions::default();
        for corner in [[i32::MIN; 2], [-9, -9]] {
            let canvas = shown(&circle(COLOUR, corner, u32::MAX, &filled).unwrap());
            assert_eq!(ink(&canvas), Some(COLOUR.size.bounds()));
        }
        let far = rounded_rect(COLOUR, [i32::MAX; 2], [u32::MAX; 2], u32::MAX, &stroked(9.0));
        assert_eq!(ink(&shown(&far.unwrap())), None);
        assert_eq!(ink(&shown(&rounded_rect(COLOUR, [5, 5], [0, 9], 2, &filled).unwrap())), None);
        assert_invalid(circle(COLOUR, [5, 5], 2, &stroked(f64::NAN)), "stroke width");
    }
}
