//! The wires that carry a controller's answers to the host.

use crate::config::{Floating, Simulation};

pub struct ReadLine {
    floats: Option<Floating>,
    noise: fastrand::Rng,
}

impl ReadLine {
    pub fn new(simulation: &Simulation) -> Self {
        let noise = fastrand::Rng::with_seed(simulation.seed);
        Self { floats: simulation.read_line_floats, noise }
    }

    /// What the host reads when the chip sends `answer`, and `last_sent` went the other way.
    pub fn carry(&mut self, answer: Option<u8>, last_sent: u8) -> u8 {
        match self.floats {
            None => answer.unwrap_or(0),
            Some(Floating::Low) => 0x00,
            Some(Floating::High) => 0xff,
            Some(Floating::Noise) => self.noise.u8(..),
            Some(Floating::Echo) => last_sent,
        }
    }
}
