//! Lets a label replace the last one in its place, though that had more lines or was longer.

use super::colour::Pixel;
use super::drawing::Patch;
use crate::geometry::{Rect, Rotation, Screen, Size};

const MOST_LABELS: usize = 256;
const MOST_PARTS: usize = 16;

/// Two labels are in the same place if their corner and the sides that they were given agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub corner: [i32; 2],
    pub sides: [Option<u32>; 2],
    pub rotation: Rotation,
}

#[derive(Clone, Debug)]
struct Label {
    place: Place,
    area: Rect<Screen>,
    beneath: Vec<Pixel>,
    /// The parts of `area` that nothing has been drawn on since.
    showing: Vec<Rect<Screen>>,
}

/// Oldest first. Together they keep no more pixels than their canvas has.
#[derive(Clone, Debug, Default)]
pub struct Labels(Vec<Label>);

fn row(of: Rect<Screen>, part: Rect<Screen>, y: u32) -> std::ops::Range<usize> {
    let start = (y - of.y) as usize * of.width as usize + (part.x - of.x) as usize;
    start..start + part.width as usize
}

impl Labels {
    /// Brings back what the label in `place` has covered, and returns where.
    pub fn remove(
        &mut self,
        place: Place,
        pixels: &mut [Pixel],
        size: Size<Screen>,
    ) -> Vec<Rect<Screen>> {
        let Some(label) = self.0.extract_if(.., |it| it.place == place).next() else {
            return Vec::new();
        };
        for (part, y) in label.showing.iter().flat_map(|&part| part.rows().map(move |y| (part, y)))
        {
            pixels[row(size.bounds(), part, y)]
                .copy_from_slice(&label.beneath[row(label.area, part, y)]);
        }
        label.showing
    }

    /// Comes before the label is drawn.
    pub fn add(&mut self, place: Place, area: Rect<Screen>, pixels: &[Pixel], size: Size<Screen>) {
        let rows = Vec::from_iter(area.rows().map(|y| &pixels[row(size.bounds(), area, y)]));
        self.0.push(Label { place, area, beneath: rows.concat(), showing: vec![area] });
        let kept = |labels: &[Label]| labels.iter().map(|it| it.beneath.len()).sum::<usize>();
        while self.0.len() > MOST_LABELS || kept(&self.0) > size.area() {
            self.0.remove(0);
        }
    }

    /// Blends something into what the labels cover too, so that it stays when they go.
    pub fn blend(&mut self, patch: &Patch) {
        for label in &mut self.0 {
            let Some(part) = label.area.intersection(patch.area) else { continue };
            part.rows().for_each(|y| {
                patch.blend_row(part.x, y, &mut label.beneath[row(label.area, part, y)])
            });
        }
    }

    /// Notes that something else has replaced an area, which no label's removal may undo.
    pub fn cover(&mut self, area: Rect<Screen>) {
        self.0.retain_mut(|label| {
            if label.area.intersection(area).is_some() {
                label.showing = label.showing.iter().flat_map(|it| it.without(area)).collect();
            }
            (1..=MOST_PARTS).contains(&label.showing.len())
        });
    }
}

#[cfg(test)]
mod tests {
    use crate::render::testing::*;
    use crate::render::*;

    fn label(words: &str, width: Option<u32>) -> Drawing {
        let options = TextOptions { width, background: Some(Colour::BLACK), ..Default::default() };
        text(COLOUR, &Fonts::built_in_only(), 10, 5, words, &options).unwrap()
    }

    fn on_navy(drawings: &[Drawing]) -> Vec<[u8; 4]> {
        let mut canvas = shown(&clear(COLOUR, css("navy")));
        drawings.iter().for_each(|drawing| _ = canvas.apply(drawing));
        canvas.pixels().to_vec()
    }

    #[test]
    fn a_label_drawn_again_leaves_nothing_of_the_last() {
        for (width, short) in [(Some(100), "Dry"), (None, "5 %"), (None, "")] {
            let both = [label("Heavy rain all afternoon", width), label(short, width)];
            assert!(on_navy(&both) == on_navy(&both[1..]), "{short:?}");
        }
    }

    #[test]
    fn what_was_drawn_over_it_meanwhile_stays() {
        let pen = PathOptions { stroke: Some(css("red")), ..Default::default() };
        let all = [
            label("Heavy rain all afternoon", Some(100)),
            fill_rect(COLOUR, 20, 30, 9, 9, Colour::BLACK),
            fill_rect(COLOUR, 25, 0, 30, 90, css("#ff08")),
            path(COLOUR, "M5 2h120v100H5zl120 100", &pen).unwrap(),
            label("Dry", Some(100)),
        ];
        assert!(on_navy(&all) == on_navy(&all[1..]));
    }

    #[test]
    fn a_label_in_another_box_takes_nothing_away() {
        let both = [label("Heavy rain", Some(150)), label("Hi", None)];
        assert!(on_navy(&both) != on_navy(&both[1..]));
    }
}
