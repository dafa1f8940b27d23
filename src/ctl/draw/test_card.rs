//! `test-card`. Every part says what it should look like, so no reference picture is needed.

use anyhow::Result;
use paneld_client::{Client, Options};

use crate::ctl::session::{self, colours};
use crate::format::Colours;
use crate::geometry::{Rect, Screen};

pub const HOW_TO_READ: &str = "\
How to read the card:
  A side of the thin frame is missing     the offset or size is wrong
  The triangle is not at the top left     the rotation is wrong
  The writing is mirrored                 the scan direction is wrong
  RED is blue and BLUE is red             the colour order is wrong
  WHITE is black and BLACK is white       the panel is inverted
  The ramp is striped or tinted           data lines are swapped or loose";

/// The smallest font size that can be read.
const LEGIBLE: u32 = 9;
/// Screens with a shorter side than this have no room for rulers.
const ROOMY: u32 = 96;

struct Patch {
    name: &'static str,
    short_name: &'static str,
    colour: &'static str,
    ink: &'static str,
}

const PATCHES: [Patch; 5] = [
    Patch { name: "RED", short_name: "R", colour: "#ff0000", ink: "white" },
    Patch { name: "GREEN", short_name: "G", colour: "#00ff00", ink: "black" },
    Patch { name: "BLUE", short_name: "B", colour: "#0000ff", ink: "white" },
    Patch { name: "WHITE", short_name: "Wh", colour: "white", ink: "black" },
    Patch { name: "BLACK", short_name: "Bk", colour: "black", ink: "white" },
];

type Area = Rect<Screen>;

#[derive(Debug)]
enum Shape {
    Fill(Area, &'static str),
    /// The top left half of a square.
    Triangle(Area),
    /// Black on the left to white on the right.
    Ramp(Area),
    Label {
        area: Area,
        text: String,
        size: u32,
        ink: &'static str,
    },
}

pub async fn run(client: &Client) -> Result<()> {
    let (width, height) = client.size().await?;
    let mono = matches!(colours(client).await?, Colours::Grey(_));
    for shape in layout(width, height, mono) {
        shape.draw(client).await?;
    }
    Ok(session::sync(client).await?)
}

fn layout(width: u32, height: u32, mono: bool) -> Vec<Shape> {
    let screen = Area::new(0, 0, width, height);
    let mut shapes = vec![Shape::Fill(screen, "white"), Shape::Fill(inset(screen, 1), "black")];
    let roomy = width.min(height) >= ROOMY;
    if roomy {
        shapes.extend(rulers(width, height));
    }

    let inner = inset(screen, if roomy { 9 } else { 2 });
    let gap = if roomy { 4 } else { 1 };
    let header_height = (inner.width.min(inner.height) / 6).max(LEGIBLE + 2).min(inner.height / 2);
    let (header, rest) = split_rows(inner, header_height, gap);
    let (patches, ramp) = split_rows(rest, rest.height * 4 / 5, gap);

    let side = header.height.min(header.width);
    let title = Area::new(header.x + side, header.y, header.width - side, header.height);
    shapes.push(Shape::Triangle(Area::new(header.x, header.y, side, side)));
    let titles = [format!("TOP {width}x{height}"), "TOP".to_owned()];
    shapes.extend(titles.into_iter().find_map(|text| {
        let size = font_size(title, text.len())?;
        Some(Shape::Label { area: title, text, size, ink: "white" })
    }));

    let shown = if mono { &PATCHES[3..] } else { &PATCHES };
    let area_of = |index| share(patches, index, shown.len() as u32);
    // All patches are labelled alike, so the longest name decides.
    let full_size = font_size(area_of(0), "WHITE".len());
    let size = full_size.or(font_size(area_of(0), "Wh".len()));
    for (index, patch) in (0..).zip(shown) {
        let area = area_of(index);
        let text = if full_size.is_some() { patch.name } else { patch.short_name }.to_owned();
        shapes.push(Shape::Fill(area, patch.colour));
        shapes.extend(size.map(|size| Shape::Label { area, text, size, ink: patch.ink }));
    }
    shapes.push(Shape::Ramp(ramp));
    shapes
}

/// A tick every 10 pixels along each edge and a longer one every 50, to measure an offset by.
fn rulers(width: u32, height: u32) -> impl Iterator<Item = Shape> {
    let ticks =
        |length: u32| (10..length).step_by(10).map(|at| (at, if at % 50 == 0 { 7 } else { 4 }));
    let across =
        ticks(width).flat_map(move |(x, n)| [0, height - n].map(|y| Area::new(x, y, 1, n)));
    let down = ticks(height).flat_map(move |(y, n)| [0, width - n].map(|x| Area::new(x, y, n, 1)));
    across.chain(down).map(|tick| Shape::Fill(tick, "white"))
}

/// The size at which so many letters fit the area on one line, if that can be read.
fn font_size(area: Area, letters: usize) -> Option<u32> {
    const LARGEST: u32 = 32;
    // A capital is about 0.8 of the size wide, a W more, and a line 1.2 of it high.
    let size = (area.width * 5 / (4 * letters as u32 + 2)).min(area.height * 5 / 6);
    (size >= LEGIBLE).then_some(size.min(LARGEST))
}

fn inset(area: Area, margin: u32) -> Area {
    let shrink = |length: u32| length.saturating_sub(2 * margin);
    Area::new(area.x + margin, area.y + margin, shrink(area.width), shrink(area.height))
}

fn split_rows(area: Area, top_height: u32, gap: u32) -> (Area, Area) {
    let used = (top_height + gap).min(area.height);
    let top = Area::new(area.x, area.y, area.width, top_height);
    (top, Area::new(area.x, area.y + used, area.width, area.height - used))
}

/// One of `count` equal parts, side by side on a wide strip and otherwise stacked.
fn share(area: Area, index: u32, count: u32) -> Area {
    let part = |length: u32| {
        let start = length * index / count;
        (start, length * (index + 1) / count - start)
    };
    if area.height / count < LEGIBLE + 2 {
        let (start, width) = part(area.width);
        Area::new(area.x + start, area.y, width, area.height)
    } else {
        let (start, height) = part(area.height);
        Area::new(area.x, area.y + start, area.width, height)
    }
}

impl Shape {
    fn area(&self) -> Area {
        match *self {
            Self::Fill(area, _)
            | Self::Triangle(area)
            | Self::Ramp(area)
            | Self::Label { area, .. } => area,
        }
    }

    async fn draw(&self, client: &Client) -> zbus::Result<()> {
        let canvas = &client.canvas;
        let Area { x, y, width, height, .. } = self.area();
        let (x, y) = (x.cast_signed(), y.cast_signed());
        match self {
            _ if width == 0 || height == 0 => Ok(()),
            Self::Fill(_, colour) => canvas.fill_rect(x, y, width, height, colour).await,
            Self::Triangle(_) => {
                let path = format!("M{x} {y}h{width}L{x} {}Z", self.area().bottom());
                canvas.draw_path(&path, &Options::from([("fill", "white".into())])).await
            }
            Self::Ramp(_) => {
                let row = (0..width).map(|column| (column * 255 / (width - 1).max(1)) as u8);
                let pixels = row.collect::<Vec<_>>().repeat(height as usize);
                canvas.put_pixels(x, y, width, height, width, "gray", &pixels).await
            }
            Self::Label { text, size, ink, .. } => {
                let options = Options::from([
                    ("size", (*size).into()),
                    ("color", (*ink).into()),
                    ("width", width.into()),
                    ("align", "center".into()),
                ]);
                let top = y + ((height - size * 6 / 5) / 2).cast_signed();
                canvas.draw_text(x, top, text, &options).await
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(width: u32, height: u32, mono: bool) -> Vec<String> {
        let text = |shape| if let Shape::Label { text, .. } = shape { Some(text) } else { None };
        layout(width, height, mono).into_iter().filter_map(text).collect()
    }

    #[test]
    fn every_part_is_labelled_from_128x32_up() {
        assert_eq!(labels(128, 32, true), ["TOP 128x32", "WHITE", "BLACK"]);
        for width in (128..=800).step_by(7) {
            for height in 32..=480 {
                assert_eq!(labels(width, height, true).len(), 3, "{width}x{height}");
                assert_eq!(labels(width, height, false).len(), 6, "{width}x{height}");
            }
        }
    }

    #[test]
    fn nothing_leaves_the_screen_however_small() {
        for (width, height) in (8..=130).flat_map(|width| (8..=130).map(move |h| (width, h))) {
            for shape in layout(width, height, false) {
                let area = shape.area();
                assert!(area.right() <= width && area.bottom() <= height, "{shape:?}");
            }
        }
    }
}
