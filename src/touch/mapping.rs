//! From a source's samples to a place on the rotated screen.

use super::{Calibration, Contact, Sample};
use crate::geometry::{Glass, Point, Rotation, Screen, Size};

#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub calibration: Calibration,
    pub glass: Size<Glass>,
    pub rotation: Rotation,
}

impl Mapping {
    pub fn screen_size(&self) -> Size<Screen> {
        self.rotation.screen_size(self.glass)
    }

    pub fn locate(&self, sample: Sample) -> Point<Screen> {
        let on_glass = self.calibration.locate((sample.x.into(), sample.y.into()), self.glass);
        self.rotation.point_to_screen(on_glass, self.glass)
    }

    pub fn contact(&self, sample: Sample) -> Contact {
        Contact::new(self.locate(sample), self.screen_size(), sample.pressure)
    }
}

/// Gives every touch to the input device.
#[cfg(test)]
impl super::Route for Mapping {
    fn note(&self, _raw: Option<Sample>) {}

    fn route(&self, fingers: &super::Slots<Sample>) -> super::Slots<Contact> {
        fingers.iter().map(|(&slot, &sample)| (slot, self.contact(sample))).collect()
    }
}
