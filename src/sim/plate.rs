//! A four-wire resistive plate.

use crate::geometry::{Glass, Size};

const FULL_SCALE: f64 = 4096.0;
/// The plate is larger than the picture, so the edges of the glass read short of full scale.
const EDGE_READINGS: (f64, f64) = (200.0, 3900.0);
const X_PLATE_OHMS: f64 = 400.0;
const Y_PLATE_OHMS: f64 = 500.0;
/// A firm finger.
const CONTACT_OHMS: f64 = 400.0;

/// The four voltages that a converter can measure, in its 12-bit counts.
#[derive(Clone, Copy)]
pub struct Readings {
    pub x: u16,
    pub y: u16,
    pub z1: u16,
    pub z2: u16,
}

impl Readings {
    pub const UNTOUCHED: Self = Self { x: 0, y: 4095, z1: 0, z2: 4095 };

    /// A finger on the centre of a pixel. One beyond the glass rests on its edge.
    pub fn pressed_at(x: u32, y: u32, glass: Size<Glass>) -> Self {
        let along = |pixel: u32, pixels: u32| {
            let (start, end) = EDGE_READINGS;
            let part = (f64::from(pixel.min(pixels - 1)) + 0.5) / f64::from(pixels);
            (start + part * (end - start)) / FULL_SCALE
        };
        let (x, y) = (along(x, glass.width), along(y, glass.height));
        // Pressure is measured with current from Y+, through the contact, to X-.
        let below = X_PLATE_OHMS * x;
        let path = below + CONTACT_OHMS + Y_PLATE_OHMS * (1.0 - y);
        let counts = |ratio: f64| (ratio * FULL_SCALE).round() as u16;
        Self {
            x: counts(x),
            y: counts(y),
            z1: counts(below / path),
            z2: counts((below + CONTACT_OHMS) / path),
        }
    }
}
