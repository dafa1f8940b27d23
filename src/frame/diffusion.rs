//! Error diffusion for e-paper, which keeps flat colours solid and leaves still pixels alone.

use super::flat::solid_inks;
use super::{PanelImage, ScreenPixels};
use crate::format::dither::spread_errors;
use crate::format::inks::with_error;
use crate::format::{Dither, Format};
use crate::geometry::{Glass, Rect, Rotation, Size};

/// Changes are boxed within squares of this side, so that two patterns do not mix pixel by pixel.
const SQUARE: u32 = 8;

/// A picture in full colour, and the inks that stand for it.
#[derive(Clone)]
pub struct Inked {
    /// In RGB888.
    pub source: PanelImage,
    pub image: PanelImage,
    pub dither: Dither,
    pixels: Vec<[u8; 4]>,
}

impl Inked {
    /// Where the source is as it was `before`, so are the inks.
    pub fn new(source: PanelImage, format: Format, dither: Dither, before: Option<&Self>) -> Self {
        let (glass, inks) = (source.size(), format.encoding().inks());
        let colours = source.bytes().as_chunks().0;
        let mut pixels = Vec::from_iter(colours.iter().map(|&[r, g, b]| [r, g, b, 255]));
        if dither == Dither::Diffusion {
            let solid = solid_inks(colours, glass.width as usize, inks);
            spread_errors(&mut pixels, glass.width as usize, |index, pixel, carried| {
                let diffused = || with_error(inks, colours[index], carried);
                let (ink, error) = solid[index].map_or_else(diffused, |ink| (ink, [0; 3]));
                pixel[..3].copy_from_slice(&ink.rgb());
                error
            });
            if let Some(before) = before.filter(|it| it.dither == dither) {
                before.keep_still_pixels(colours, &mut pixels);
            }
        }
        let (mut image, size) = (PanelImage::new(glass, format), Rotation::Deg0.screen_size(glass));
        image.convert(
            ScreenPixels { pixels: &pixels, size },
            size.bounds(),
            Rotation::Deg0,
            dither,
        );
        Self { source, image, dither, pixels }
    }

    fn keep_still_pixels(&self, colours: &[[u8; 3]], pixels: &mut [[u8; 4]]) {
        let (glass, old_colours) = (self.source.size(), self.source.bytes().as_chunks().0);
        let index = |(x, y): (u32, u32)| (y * glass.width + x) as usize;
        let squares =
            Size::<Glass>::new(glass.width.div_ceil(SQUARE), glass.height.div_ceil(SQUARE));
        for (left, top) in squares.places().map(|(x, y)| (x * SQUARE, y * SQUARE)) {
            let places = || {
                let across = move |y| (left..glass.width.min(left + SQUARE)).map(move |x| (x, y));
                (top..glass.height.min(top + SQUARE)).flat_map(across)
            };
            let dot = |(x, y)| Rect::<Glass>::new(x, y, 1, 1);
            let changed = places().filter(|&it| colours[index(it)] != old_colours[index(it)]);
            let changed = changed.map(dot).reduce(Rect::union);
            for place in places().filter(|&it| changed.is_none_or(|all| all.union(dot(it)) != all))
            {
                pixels[index(place)] = self.pixels[index(place)];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::inks::Ink;
    use crate::frame::testing::Picture;
    use crate::geometry::Screen;

    const SIZE: Size<Screen> = Size::new(128, 64);
    const PAPERS: [Format; 3] = [Format::Mono, Format::ThreeInks, Format::SixInks];

    fn ramp(colour: impl Fn(u8) -> [u8; 4]) -> Picture {
        Picture { pixels: SIZE.places().map(|(x, _)| colour(2 * x as u8)).collect(), size: SIZE }
    }

    fn inked(picture: &Picture, format: Format, before: Option<&Inked>) -> Inked {
        let mut source = PanelImage::new(Size::new(SIZE.width, SIZE.height), Format::Rgb888);
        source.convert(picture.source(), SIZE.bounds(), Rotation::Deg0, Dither::None);
        Inked::new(source, format, Dither::Diffusion, before)
    }

    fn within(inked: &Inked, area: Rect<Screen>) -> impl Iterator<Item = &[u8; 4]> {
        let is_in = move |&(_, (x, y)): &(_, _)| area.union(Rect::new(x, y, 1, 1)) == area;
        inked.pixels.iter().zip(SIZE.places()).filter(is_in).map(|it| it.0)
    }

    #[test]
    fn a_ramp_keeps_its_tones() {
        let ramps =
            [ramp(|v| [v, v, v, 255]), ramp(|v| [255, v, v, 255]), ramp(|v| [v, 200, 20, 255])];
        for (format, picture) in PAPERS.into_iter().zip(ramps) {
            let inked = inked(&picture, format, None);
            for (left, channel) in (0..8).flat_map(|band| [0, 1, 2].map(|it| (16 * band, it))) {
                let band = within(&inked, Rect::new(left, 0, 16, 64));
                let mean = band.map(|it| i32::from(it[channel])).sum::<i32>() / (16 * 64);
                let wanted = i32::from(picture.pixels[left as usize + 8][channel]);
                assert!((mean - wanted).abs() <= 8, "{format} at {left}: {mean} for {wanted}");
            }
        }
    }

    #[test]
    fn a_flat_colour_is_solid_unless_it_would_vanish() {
        let area = Rect::new(20, 10, 40, 30);
        for (format, colour, ink) in [
            (Format::Mono, [70, 70, 70, 255], Some(Ink::Black)),
            (Format::ThreeInks, [200, 30, 30, 255], Some(Ink::Red)),
            (Format::SixInks, [0, 128, 0, 255], Some(Ink::Green)),
            (Format::SixInks, [255, 165, 0, 255], Some(Ink::Yellow)),
            (Format::Mono, [200, 200, 200, 255], None),
        ] {
            let mut picture = ramp(|_| [255; 4]);
            picture.paint(area, || colour);
            let inked = inked(&picture, format, None);
            let is_all = |ink: Ink| within(&inked, area).all(|it| it[..3] == ink.rgb());
            assert_eq!(format.encoding().inks().iter().copied().find(|&it| is_all(it)), ink);
            assert!(within(&inked, Rect::new(60, 0, 68, 64)).all(|&it| it == [255; 4]));
        }
    }

    #[test]
    fn a_soft_stroke_on_a_page_is_unbroken() {
        let mut picture = ramp(|_| [255; 4]);
        picture.paint(Rect::new(20, 10, 1, 40), || [140, 140, 140, 255]);
        picture.paint(Rect::new(21, 10, 1, 40), || [190, 190, 190, 255]);
        for inked in PAPERS.map(|format| inked(&picture, format, None)) {
            assert!(within(&inked, Rect::new(20, 10, 1, 40)).all(|it| it[..3] == [0; 3]));
            assert!(within(&inked, Rect::new(21, 10, 1, 40)).all(|it| it[..3] == [255; 3]));
        }
    }

    #[test]
    fn a_change_stirs_nothing_else_and_leaves_no_trace() {
        let (photo, area) = (ramp(|v| [v, 255 - v, 99, 255]), Rect::new(13, 5, 9, 7));
        for format in PAPERS {
            let mut marked = ramp(|v| [v, 255 - v, 99, 255]);
            marked.paint(area, || [0, 0, 0, 255]);
            let first = inked(&photo, format, None);
            let second = inked(&marked, format, Some(&first));
            let pairs = first.pixels.iter().zip(&second.pixels).zip(SIZE.places());
            let moved =
                pairs.filter(|((old, new), _)| old != new).map(|(_, (x, y))| Rect::new(x, y, 1, 1));
            assert_eq!(moved.fold(area, Rect::union), area);
            assert!(
                second.image != first.image
                    && inked(&photo, format, Some(&second)).image == first.image
            );
        }
    }
}
