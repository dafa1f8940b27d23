//! SVG path data, filled and stroked.

mod clip;
mod parse;
mod shapes;
#[cfg(test)]
mod tests;

use tiny_skia::{Path, Stroke};

use super::drawing::{Sheet, touched};
use super::{Colour, DrawError, Drawing, Target, limits};
use crate::geometry::Rect;
pub use shapes::{circle, line, rounded_rect};

/// With neither colour, the path is filled white.
#[derive(Clone, Debug, Default)]
pub struct PathOptions {
    pub fill: Option<Colour>,
    pub stroke: Option<Colour>,
    pub stroke_width: Option<f64>,
}

impl PathOptions {
    fn inside(&self) -> Option<Colour> {
        self.fill.or(self.stroke.is_none().then_some(Colour::WHITE))
    }

    /// A wider stroke can show a shade of grey on a mono panel.
    fn is_thin(&self) -> bool {
        self.stroke_width.is_none_or(|width| width <= 3.0)
    }
}

pub fn segments(data: &str) -> Result<usize, DrawError> {
    Ok(parse::subpaths(data)?.iter().map(|subpath| subpath.segments.len()).sum())
}

pub fn path(target: Target, data: &str, options: &PathOptions) -> Result<Drawing, DrawError> {
    let stroke = pen(target, options.stroke_width.unwrap_or(1.0))?;
    let subpaths = parse::subpaths(data)?;

    let mut shapes = Vec::new();
    if let Some(colour) = options.inside() {
        let inside = clip::for_filling(&subpaths, target.size)?;
        shapes.extend(inside.map(|shape| (shape, colour, false)));
    }
    if let Some(colour) = options.stroke {
        // Filling the stroke's outline avoids tiny-skia's hairline code, which can panic.
        let line = clip::for_stroking(&subpaths, target.size, &stroke)?;
        let outline = line.and_then(|line| line.stroke(&stroke, 1.0));
        shapes.extend(outline.map(|shape| (shape, colour, options.is_thin())));
    }
    Ok(paint(target, &shapes))
}

/// Each shape has its colour, and whether it is thin.
fn paint(target: Target, shapes: &[(Path, Colour, bool)]) -> Drawing {
    let areas = shapes.iter().filter_map(|(shape, ..)| touched(target.size, shape.bounds()));
    let Some(area) = areas.reduce(Rect::union) else { return Drawing::NOTHING };
    let mut sheet = Sheet::new(target, area);
    for (shape, colour, is_thin) in shapes {
        sheet.fill([(shape, [0.0; 2])], *colour, *is_thin);
    }
    sheet.finish()
}

fn pen(target: Target, width: f64) -> Result<Stroke, DrawError> {
    if !(width > 0.0 && width <= limits::WIDEST_STROKE) {
        return Err(DrawError::Invalid(format!(
            "the stroke width must be above 0 and at most {}, not {width:?}",
            limits::WIDEST_STROKE
        )));
    }
    // Without anti-aliasing, a thinner line would fall between the pixels.
    let width = if target.is_crisp() { width.max(1.0) } else { width };
    Ok(Stroke { width: width as f32, ..Stroke::default() })
}
