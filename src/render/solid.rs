//! Text and thin lines on a mono panel or e-paper. Dithered, their colour would leave a few dots.

use super::canvas::Behind;
use super::colour::{Pixel, over};
use super::{Canvas, Colour};
use crate::format::inks::Ink;
use crate::format::pack::luma;
use crate::geometry::{Rect, Screen};

/// Pixels that become one ink, which stands out from what is around them.
#[derive(Debug)]
pub struct Solid {
    pub colour: Colour,
    pub inks: &'static [Ink],
    /// In the drawing's area, counted row by row, in order.
    pub places: Vec<u32>,
}

impl Solid {
    /// `canvas` already has the rest of the drawing.
    pub fn ink(&self, canvas: &Canvas, area: Rect<Screen>, behind: Behind) -> Pixel {
        // For each brightness, how many pixels have it, and one of them.
        let (size, mut counts) = (canvas.size(), [(0, Colour::BLACK); 256]);
        let [left, top] = [area.x, area.y].map(|edge| i64::from(edge) - 1);
        let mut inked = self
            .places
            .iter()
            .map(|it| (area.y + it / area.width, area.x + it % area.width))
            .peekable();
        for around in size.clip(left, top, area.width + 2, area.height + 2).iter() {
            for (y, x) in
                around.rows().flat_map(|y| (around.x..around.right()).map(move |x| (y, x)))
            {
                // What it covers may be the same text, drawn before.
                while inked.next_if(|&place| place < (y, x)).is_some() {}
                if inked.peek() != Some(&(y, x)) {
                    let (x, y) = (i64::from(x), i64::from(y));
                    let page = behind
                        .map(|(page, at)| page.pixel(x + i64::from(at.0), y + i64::from(at.1)));
                    let [r, g, b, _] = over(canvas.pixel(x, y), page.unwrap_or_default());
                    let entry = &mut counts[usize::from(luma([r, g, b]))];
                    *entry = (entry.0 + 1, Colour([r, g, b, 255]));
                }
            }
        }
        let mut left = counts.iter().map(|it| it.0).sum::<i64>() / 2;
        let median = counts.iter().find(|(count, _)| {
            left -= count;
            left < 0
        });
        self.colour.against(median.map_or(Colour::BLACK, |it| it.1), self.inks).0
    }
}

#[cfg(test)]
mod tests {
    use crate::render::path::{circle, line};
    use crate::render::qr::qr_code;
    use crate::render::testing::*;
    use crate::render::*;

    fn thin_things(colour: &str) -> Vec<Drawing> {
        let (color, fonts) = (Some(css(colour)), Fonts::built_in_only());
        let pen = PathOptions { stroke: color, ..Default::default() };
        let words = |rotation| TextOptions { color, rotation, ..Default::default() };
        let quarter_turn = Some(crate::geometry::Rotation::Deg90);
        [
            text(MONO, &fonts, 3, 3, "Alarm", &words(None)),
            text(MONO, &fonts, 170, 3, "Alarm", &words(quarter_turn)),
            line(MONO, [0, 40], [150, 40], &pen),
            circle(MONO, [60, 80], 20, &pen),
            path(MONO, "M100 60l40 50", &pen),
        ]
        .map(Result::unwrap)
        .into()
    }

    fn on(page: &str, drawings: &[Drawing]) -> Vec<[u8; 4]> {
        let mut canvas = shown(&clear(MONO, css(page)));
        // Drawing it again changes nothing.
        drawings.iter().chain(drawings).for_each(|drawing| _ = canvas.apply(drawing));
        canvas.pixels().to_vec()
    }

    #[test]
    fn text_and_thin_lines_of_any_colour_stand_out_solid() {
        for colour in ["red", "green", "blue", "yellow", "#444", "rgb(255 0 0 / 50%)"] {
            for (page, ink) in [("black", "white"), ("white", "black")] {
                assert!(on(page, &thin_things(colour)) == on(page, &thin_things(ink)), "{colour}");
            }
        }
        assert!(on("red", &thin_things("red")) == on("red", &[]), "the page's own colour rubs out");
    }

    #[test]
    fn on_a_clear_layer_they_stand_out_from_the_page_beneath() {
        let page = shown(&clear(MONO, Colour::WHITE));
        let [navy, black] = ["navy", "black"].map(|colour| {
            let mut layer = Canvas::transparent(MONO.size);
            thin_things(colour)
                .iter()
                .for_each(|it| _ = layer.apply_over(it, Some((&page, (0, 0)))));
            layer.pixels().to_vec()
        });
        assert!(navy == black);
    }

    #[test]
    fn on_paper_they_take_a_colour_that_the_page_lacks() {
        let paper = Target { format: crate::format::Format::ThreeInks, ..MONO };
        for (colour, page, ink) in
            [("crimson", "white", "red"), ("darkred", "red", "black"), ("silver", "white", "black")]
        {
            let rule = |colour| {
                let pen = PathOptions { stroke: Some(css(colour)), ..Default::default() };
                on(page, &[line(paper, [0, 40], [150, 40], &pen).unwrap()])
            };
            assert!(rule(colour) == rule(ink) && rule(ink).contains(&css(ink).0), "{colour}");
        }
    }

    #[test]
    fn a_coloured_qr_code_is_black_and_white() {
        let code = |color, background| {
            let options = QrOptions { color, background, correction: None };
            on("black", &[qr_code(MONO, [0, 0], 60, "x", &options).unwrap()])
        };
        assert!(code(Some(css("navy")), Some(css("gold"))) == code(None, None));
    }
}
