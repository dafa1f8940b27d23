//! A four-wire resistive plate, with the flaws that `[simulation]` gives it. A capacitive sensor is
//! mounted in the same way, and has none of the other flaws.

use std::f64::consts::TAU;
use std::time::Instant;

use fastrand::Rng;

use crate::config::{Config, Converter, Simulation};
use crate::geometry::{Glass, Size};

const FULL_SCALE: f64 = 4096.0;
const TOP_COUNT: f64 = 4095.0;
/// The plate is larger than the picture, so the edges of the glass read short of full scale.
const EDGE_READINGS: (i32, i32) = (200, 3900);
const X_PLATE_OHMS: f64 = 400.0;
const Y_PLATE_OHMS: f64 = 500.0;
/// A firm finger.
const CONTACT_OHMS: f64 = 400.0;
/// A finger that is leaving, but that still passes for a touch.
const LIFTING_OHMS: f64 = 1500.0;

/// The four voltages that a converter can measure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    X,
    Y,
    Z1,
    Z2,
}

/// Where the plates meet, as parts of the converter's full scale.
#[derive(Clone, Copy)]
struct Contact {
    x: f64,
    y: f64,
    ohms: f64,
}

impl Contact {
    fn level(self, channel: Channel) -> f64 {
        // Pressure is measured with current from Y+, through the contact, to X-.
        let below = X_PLATE_OHMS * self.x;
        let path = below + self.ohms + Y_PLATE_OHMS * (1.0 - self.y);
        match channel {
            Channel::X => self.x,
            Channel::Y => self.y,
            Channel::Z1 => below / path,
            Channel::Z2 => (below + self.ohms) / path,
        }
    }
}

struct Bounce {
    start: Instant,
    contact: Contact,
    /// Decides in which milliseconds the plates meet.
    pattern: u64,
}

/// It runs on real time, as the touch driver does.
pub struct Plate {
    glass: Size<Glass>,
    /// The lower and the higher reading at its edges, across and then down.
    edges: [(i32, i32); 2],
    flaws: Simulation,
    random: Rng,
    now: Instant,
    finger: Option<Contact>,
    bounce: Option<Bounce>,
    /// The wild contact of a lift-off. It lasts for one burst of conversions.
    lifting: Option<Contact>,
}

impl Plate {
    pub fn new(config: &Config) -> Self {
        let (glass, flaws) = (config.panel.size, &config.simulation);
        let usual = match config.touch.as_ref().map(|touch| &touch.converter) {
            Some(Converter::Ft6x36(_) | Converter::Cst816(_)) => {
                [glass.width, glass.height].map(|pixels| (0, pixels as i32))
            }
            Some(Converter::Evdev(_)) => [(0, FULL_SCALE as i32); 2],
            Some(
                Converter::Ads7846 { .. } | Converter::Tsc2007(_) | Converter::Stmpe610 { .. },
            )
            | None => [EDGE_READINGS; 2],
        };
        Self {
            glass,
            edges: [0, 1].map(|axis| flaws.plate_edges[axis].unwrap_or(usual[axis])),
            flaws: flaws.clone(),
            random: Rng::with_seed(flaws.seed),
            now: Instant::now(),
            finger: None,
            bounce: None,
            lifting: None,
        }
    }

    pub fn advance(&mut self, now: Instant) {
        self.now = now;
        self.bounce.take_if(|bounce| now - bounce.start >= self.flaws.plate_chatter);
    }

    /// A finger on the centre of a pixel. One beyond the glass rests on its edge.
    pub fn press(&mut self, x: u32, y: u32) {
        let contact = self.contact_at(x, y);
        self.lifting = None;
        if self.finger.replace(contact).is_none() {
            self.start_bouncing(contact);
        }
    }

    pub fn release(&mut self) {
        let Some(contact) = self.finger.take() else { return };
        self.start_bouncing(contact);
        if self.flaws.plate_wild_lift {
            let mut inwards =
                |part: f64| part + (0.2 + 0.2 * self.random.f64()).copysign(0.5 - part);
            let (x, y) = (inwards(contact.x), inwards(contact.y));
            self.lifting = Some(Contact { x, y, ohms: LIFTING_OHMS });
        }
    }

    pub fn is_touched(&self) -> bool {
        self.contact().is_some()
    }

    pub fn is_bouncing(&self) -> bool {
        self.bounce.is_some()
    }

    /// The X and Y that a capacitive sensor finds.
    pub fn finger(&self) -> Option<[u16; 2]> {
        self.finger.map(|Contact { x, y, .. }| [x, y].map(|part| (part * FULL_SCALE) as u16))
    }

    /// One 12-bit conversion.
    pub fn measure(&mut self, channel: Channel) -> u16 {
        let level = match (self.contact(), channel) {
            (Some(contact), _) => contact.level(channel),
            (None, Channel::X | Channel::Z1) => 0.0,
            (None, Channel::Y | Channel::Z2) => 1.0,
        };
        (level * FULL_SCALE + self.noise()).round().clamp(0.0, TOP_COUNT) as u16
    }

    /// The converter has powered down, which ends a burst.
    pub fn rest(&mut self) {
        self.lifting = None;
    }

    fn contact(&self) -> Option<Contact> {
        self.lifting.or(match &self.bounce {
            Some(Bounce { start, contact, pattern }) => {
                let millisecond = (self.now - *start).as_millis() as u32;
                (pattern.rotate_right(millisecond) & 1 == 1).then_some(*contact)
            }
            None => self.finger,
        })
    }

    fn start_bouncing(&mut self, contact: Contact) {
        if !self.flaws.plate_chatter.is_zero() {
            // A press starts closed, and a release open.
            let pattern = self.random.u64(..) << 1 | u64::from(self.finger.is_some());
            self.bounce = Some(Bounce { start: self.now, contact, pattern });
        }
    }

    fn contact_at(&self, x: u32, y: u32) -> Contact {
        let Size { width, height, .. } = self.glass;
        let from_centre = |pixel: u32, pixels: u32| {
            f64::from(pixel.min(pixels - 1)) + 0.5 - f64::from(pixels) / 2.0
        };
        let (x, y) = (from_centre(x, width), from_centre(y, height));
        let (sin, cos) = self.flaws.plate_skew.to_radians().sin_cos();
        let along = |offset: f64, pixels: u32, (start, end): (i32, i32), mirrored: bool| {
            let (start, end) = (f64::from(start), f64::from(end));
            let part = 0.5 + if mirrored { -offset } else { offset } / f64::from(pixels);
            (start + part * (end - start)).clamp(0.0, TOP_COUNT) / FULL_SCALE
        };
        let across = along(x * cos + y * sin, width, self.edges[0], self.flaws.plate_mirror_x);
        let down = along(y * cos - x * sin, height, self.edges[1], self.flaws.plate_mirror_y);
        let (x, y) = if self.flaws.plate_swap_xy { (down, across) } else { (across, down) };
        Contact { x, y, ohms: CONTACT_OHMS }
    }

    /// Gaussian, by the Box-Muller transform.
    fn noise(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.random.f64()).ln()).sqrt();
        self.flaws.plate_noise * radius * (TAU * self.random.f64()).cos()
    }
}
