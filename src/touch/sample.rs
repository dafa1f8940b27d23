//! What a converter reads from a four-wire plate, and whether that is a touch.

/// The largest 12-bit reading.
const FULL_SCALE: u16 = 4095;
/// A contact of more ohms than this is too light to give a true position.
const LIGHTEST_OHMS: f64 = 5000.0;
/// Untouched, Z1 and Z2 rest at opposite rails. Noise moves them less than this between them.
const RAIL_NOISE: u16 = 48;

pub const MAX_PRESSURE: u8 = u8::MAX;

/// One reading of each channel, on the converter's own axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub x: u16,
    pub y: u16,
    pub z1: u16,
    pub z2: u16,
}

/// A contact, from 0 to 4095 on its source's own axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub x: u16,
    pub y: u16,
    /// At least 1.
    pub pressure: u8,
}

/// A missing converter reads all zeros or all ones.
pub fn is_at_rail(x: u16, y: u16) -> bool {
    [x, y].iter().any(|&value| value == 0 || value == FULL_SCALE)
}

impl Reading {
    pub fn contact(self, x_plate_ohms: u32) -> Option<Sample> {
        let Self { x, y, z1, z2 } = self;
        if is_at_rail(x, y) || z1 == 0 || z1 + (FULL_SCALE - z2) < RAIL_NOISE {
            return None;
        }
        let ohms_to_contact = f64::from(x_plate_ohms) * f64::from(x) / 4096.0;
        let contact_ohms = ohms_to_contact * f64::from(z2.saturating_sub(z1)) / f64::from(z1);
        let pressure = ((1.0 - contact_ohms / LIGHTEST_OHMS) * f64::from(MAX_PRESSURE)).ceil();
        (pressure >= 1.0).then_some(Sample { x, y, pressure: pressure as u8 })
    }
}

#[cfg(test)]
impl Reading {
    /// What two 400 ohm plates read when they meet through `contact_ohms`.
    pub fn pressed(x: u16, y: u16, contact_ohms: f64) -> Self {
        let below = 400.0 * f64::from(x) / 4096.0;
        let total = below + contact_ohms + 400.0 * (1.0 - f64::from(y) / 4096.0);
        let level = |ohms: f64| (4096.0 * ohms / total).round() as u16;
        Self { x, y, z1: level(below), z2: level(below + contact_ohms) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pressure_follows_the_contact_and_not_the_place() {
        for (x, y) in [(200, 200), (3900, 200), (200, 3900), (3900, 3900), (2000, 2000)] {
            let pressure = |ohms| Reading::pressed(x, y, ohms).contact(400).map(|at| at.pressure);
            assert!(pressure(500.0).unwrap().abs_diff(230) <= 2, "{x}, {y}");
            assert!(pressure(2000.0).unwrap().abs_diff(153) <= 2, "{x}, {y}");
            assert_eq!(pressure(6000.0), None, "{x}, {y}");
        }
    }

    #[test]
    fn an_untouched_plate_and_a_missing_converter_give_no_contact() {
        for [x, y, z1, z2] in [[0; 4], [4095; 4], [2000, 2000, 0, 4095], [50, 900, 10, 4085]] {
            assert_eq!(Reading { x, y, z1, z2 }.contact(400), None);
        }
    }
}
