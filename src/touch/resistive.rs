//! A resistive plate as a source: its samples pass through the filter.

use super::filter::Filter;
use super::pen::Pen;
use super::sample::{Reading, Sample};
use super::source::{Report, TouchSource};
use crate::hw::Result;

pub enum Sampled {
    Contact(Sample),
    Clear,
    /// The chip may still be measuring.
    NotYet,
}

pub trait Sampler {
    fn sample(&mut self, pen: &mut Pen) -> Result<Sampled>;
}

pub struct Resistive<S> {
    sampler: S,
    pen: Pen,
    filter: Filter,
}

impl<S> Resistive<S> {
    pub fn new(sampler: S, pen: Pen) -> Self {
        Self { sampler, pen, filter: Filter::default() }
    }
}

impl<S: Sampler> TouchSource for Resistive<S> {
    fn read(&mut self) -> Result<Vec<Report>> {
        let raw = match self.sampler.sample(&mut self.pen)? {
            Sampled::Contact(sample) => Some(sample),
            Sampled::Clear => None,
            Sampled::NotYet => return Ok(Vec::new()),
        };
        let fingers = self.filter.push(raw).map(|touch| (0, touch)).into_iter().collect();
        Ok(vec![Report { raw, fingers }])
    }

    fn is_idle(&self) -> bool {
        self.filter.is_idle()
    }

    fn is_armed(&mut self) -> Result<bool> {
        self.pen.will_fall()
    }
}

/// Reads every channel, and leaves the pen interrupt on.
pub type Converter = Box<dyn FnMut() -> Result<Reading>>;

/// For a converter that measures only when it is told to.
pub struct DirectSampler {
    converter: Converter,
    x_plate_ohms: u32,
}

impl DirectSampler {
    pub fn new(mut converter: Converter, x_plate_ohms: u32) -> Result<Self> {
        // Whoever used the converter last may have left its pen interrupt off.
        converter()?;
        Ok(Self { converter, x_plate_ohms })
    }
}

impl Sampler for DirectSampler {
    fn sample(&mut self, pen: &mut Pen) -> Result<Sampled> {
        if !pen.may_be_down()? {
            return Ok(Sampled::Clear);
        }
        let contact = (self.converter)()?.contact(self.x_plate_ohms);
        // A pen that lifted during the conversions has spoilt them.
        let is_down = pen.may_be_down()?;
        Ok(contact.filter(|_| is_down).map_or(Sampled::Clear, Sampled::Contact))
    }
}
