//! From the converter's readings to a place on the rotated screen.

use super::sample::Sample;
use crate::config::{Panel, Touch};
use crate::geometry::{Glass, Point, Rotation, Screen, Size};

pub struct Mapping {
    swap_xy: bool,
    x_range: (u16, u16),
    y_range: (u16, u16),
    glass: Size<Glass>,
    rotation: Rotation,
}

impl Mapping {
    pub fn new(touch: &Touch, panel: &Panel) -> Self {
        let &Touch { swap_xy, x_range, y_range, .. } = touch;
        Self { swap_xy, x_range, y_range, glass: panel.size, rotation: panel.rotation }
    }

    pub fn screen_size(&self) -> Size<Screen> {
        self.rotation.screen_size(self.glass)
    }

    /// The plate is larger than the picture, so the point may lie outside the screen.
    pub fn locate(&self, sample: Sample) -> Point<Screen> {
        let (across, down) = if self.swap_xy { (sample.y, sample.x) } else { (sample.x, sample.y) };
        let on_glass = Point::new(
            fraction(across, self.x_range) * f64::from(self.glass.width),
            fraction(down, self.y_range) * f64::from(self.glass.height),
        );
        self.rotation.point_to_screen(on_glass, self.glass)
    }
}

fn fraction(reading: u16, (start, end): (u16, u16)) -> f64 {
    (f64::from(reading) - f64::from(start)) / (f64::from(end) - f64::from(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Mapping = Mapping {
        swap_xy: false,
        x_range: (200, 3400),
        y_range: (400, 3600),
        glass: Size::new(240, 400),
        rotation: Rotation::Deg0,
    };

    fn locate(mapping: &Mapping, x: u16, y: u16) -> (f64, f64) {
        let point = mapping.locate(Sample { x, y, pressure: 1 });
        (point.x, point.y)
    }

    #[test]
    fn touch_turns_with_the_picture() {
        let expected = [(60.0, 50.0), (50.0, 180.0), (180.0, 350.0), (350.0, 60.0)];
        let found = Rotation::ALL.map(|rotation| locate(&Mapping { rotation, ..PLAIN }, 1000, 800));
        assert_eq!(found, expected);
    }

    #[test]
    fn the_ranges_belong_to_the_glass_however_the_plate_is_wired() {
        assert_eq!(locate(&Mapping { swap_xy: true, ..PLAIN }, 800, 1000), (60.0, 50.0));
        assert_eq!(locate(&Mapping { x_range: (3400, 200), ..PLAIN }, 2600, 800), (60.0, 50.0));
    }
}
