//! Turns a label into pixels.

use super::TextOptions;
use super::glyphs::Ink;
use super::label::Label;
use crate::geometry::{Rect, Rotation, Size};
use crate::render::drawing::{Sheet, touched};
use crate::render::labels::Place;
use crate::render::{Colour, DrawError, Drawing, ImageOptions, Target, image, limits};

/// A turned label is painted upright on a canvas that is turned the other way.
pub fn paint(
    target: Target,
    x: i32,
    y: i32,
    label: &Label,
    options: &TextOptions,
) -> Result<Drawing, DrawError> {
    let rotation = options.rotation.unwrap_or(Rotation::Deg0);
    let place = Place { corner: [x, y], sides: [options.width, options.height], rotation };
    let (Size { width, height, .. }, [across, down]) = (target.size, label.size);
    let [x, y] = [x, y].map(i64::from);
    let from_end = |side: u32, start: i64, length: u32| i64::from(side) - start - i64::from(length);
    let (corner, size) = match rotation {
        Rotation::Deg0 => ([x, y], target.size),
        Rotation::Deg90 => ([y, from_end(width, x, down)], Size::new(height, width)),
        Rotation::Deg180 => ([from_end(width, x, across), from_end(height, y, down)], target.size),
        Rotation::Deg270 => ([from_end(height, y, across), x], Size::new(height, width)),
    };
    let sheet = upright(Target { size, ..target }, corner, label, options)?;
    let drawing = sheet.map_or(Drawing::NOTHING, |sheet| sheet.turned(rotation, size).finish());
    // A box with both sides given covers the last by itself.
    let replaces = options.background.is_some_and(Colour::is_opaque) && place.sides.contains(&None);
    Ok(Drawing { label: replaces.then_some(place), ..drawing })
}

fn upright(
    target: Target,
    [x, y]: [i64; 2],
    label: &Label,
    options: &TextOptions,
) -> Result<Option<Sheet>, DrawError> {
    let text_box = target.size.clip(x, y, label.size[0], label.size[1]);
    let allowed = if label.is_clipped { text_box } else { Some(target.size.bounds()) };
    let (visible, inked): (Vec<_>, Vec<_>) = label
        .glyphs
        .iter()
        .filter_map(|(glyph, origin)| {
            let origin = [(x as f64 + origin[0]) as f32, (y as f64 + origin[1]) as f32];
            let shift = tiny_skia::Transform::from_translate(origin[0], origin[1]);
            let area = touched(target.size, glyph.bounds()?.transform(shift)?)?;
            Some(((&glyph.ink, origin), area.intersection(allowed?)?))
        })
        .unzip();
    limits::TEXT_INK.check(inked.iter().map(|area| area.area() as u64).sum::<u64>())?;

    let background = text_box.zip(options.background);
    let areas = inked.into_iter().chain(background.map(|(area, _)| area));
    let Some(area) = areas.reduce(Rect::union) else { return Ok(None) };
    let mut sheet = Sheet::new(target, area);
    if let Some((area, colour)) = background {
        sheet.set_rect(area, colour);
    }
    let mut outlines = Vec::new();
    for (ink, origin) in visible {
        match ink {
            Ink::Outline(path) => outlines.push((path, origin)),
            Ink::Picture { png, place } => {
                let [width, height] = [place.width(), place.height()].map(|side| Some(side as u32));
                let fit = ImageOptions { width, height, ..ImageOptions::default() };
                let [x, y] = [origin[0] + place.x(), origin[1] + place.y()].map(|it| it as i32);
                sheet.blend(&image(target, x, y, png, &fit)?);
            }
            Ink::None => {}
        }
    }
    sheet.fill(outlines, options.color.unwrap_or(Colour::WHITE), true);
    Ok(Some(sheet))
}
