//! Path data and batches, from the request to the canvas.

use std::sync::LazyLock;

use super::{calls, explained};
use crate::config::{Dither, Format};
use crate::geometry::Size;
use crate::render::{self, Canvas, Colour, Drawing, Fonts, PathOptions, Target};
use crate::service::operations::parse_as_sent;

const COLOUR: Target =
    Target { size: Size::new(48, 32), format: Format::Rgb565, dither: Dither::None };
const MONO: Target = Target { format: Format::Mono, dither: Dither::Ordered, ..COLOUR };

static FONTS: LazyLock<Fonts> = LazyLock::new(Fonts::built_in_only);

/// Path data, which may follow a stroke width and a colon. On a mono panel it has no grey.
pub fn path(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let (width, data) = text.split_once(':').unwrap_or(("", &text));
    let white = Some(Colour::WHITE);
    let options = PathOptions { fill: white, stroke: white, stroke_width: width.parse().ok() };
    [COLOUR, MONO].into_iter().all(|target| {
        let Some(drawing) = explained(render::path(target, data, &options)) else { return false };
        let canvas = painted(&[drawing]);
        let is_crisp = canvas.pixels().iter().all(|pixel| matches!(pixel[3], 0 | 255));
        assert!(is_crisp || target.format != Format::Mono, "grey on a mono panel");
        true
    })
}

/// A batch is refused just when one of its calls is, and draws what they draw one by one.
pub fn operations(input: &[u8]) -> bool {
    let calls = calls::generate(input);
    let alone = |call| explained(parse_as_sent(std::slice::from_ref(call)))?.pop();
    let one_by_one: Option<Vec<_>> = calls.iter().map(alone).collect();
    let batch = explained(parse_as_sent(&calls));
    assert_eq!(batch.is_some(), one_by_one.is_some());
    let Some((batch, one_by_one)) = batch.zip(one_by_one) else { return false };

    let target = if calls.len().is_multiple_of(2) { MONO } else { COLOUR };
    let Some(together) = explained(render::batch(target, &FONTS, &batch)) else { return false };
    let apart: Vec<_> = one_by_one.iter().map(|it| it.prepare(target, &FONTS).unwrap()).collect();
    assert!(painted(&together).pixels() == painted(&apart).pixels(), "{batch:#?}");
    !batch.is_empty()
}

/// Each drawing must stay within the damage that it reports, and keep the pixels premultiplied.
fn painted(drawings: &[Drawing]) -> Canvas {
    let mut canvas = Canvas::transparent(COLOUR.size);
    for drawing in drawings {
        let before = canvas.clone();
        let damage = canvas.apply(drawing);
        let pairs = before.pixels().iter().zip(canvas.pixels());
        for (index, (_, pixel)) in (0..).zip(pairs).filter(|(_, (old, new))| old != new) {
            let (x, y) = (index % COLOUR.size.width, index / COLOUR.size.width);
            let is_reported = damage.is_some_and(|area| {
                area.rows().contains(&y) && (area.x..area.right()).contains(&x)
            });
            assert!(is_reported, "{x}, {y} is outside {damage:?}");
            assert!(pixel.iter().all(|channel| *channel <= pixel[3]), "{pixel:?} at {x}, {y}");
        }
    }
    canvas
}
