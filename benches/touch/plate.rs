//! Synthetic samples, each with the truth behind it.

use std::f64::consts::{PI, TAU};

use crate::sample::Sample;

pub type Point = [f64; 2];

/// One sample interval.
#[derive(Clone, Copy)]
pub struct Tick {
    pub finger: Option<Point>,
    pub sample: Option<Sample>,
}

/// One touch or glitch, and the silence after it.
pub type Gesture = Vec<Tick>;

const SILENCE: [Tick; 12] = [Tick { finger: None, sample: None }; 12];
/// Samples for which a drag rests at either end.
pub const PAUSE: usize = 20;

pub struct Plate {
    pub seed: u64,
    /// Standard deviation, in counts.
    pub noise: f64,
    /// The share of samples that land anywhere. Above 0, the one at lift-off does too.
    pub spikes: f64,
}

impl Plate {
    pub fn rest(&mut self, samples: usize) -> Gesture {
        let at = self.anywhere();
        self.touch(&vec![at; samples])
    }

    /// A straight stroke through the middle, which speeds up and slows down as a half cosine.
    pub fn drag(&mut self, counts: f64, samples: usize) -> Gesture {
        let (sin, cos) = (self.uniform() * TAU).sin_cos();
        let place = |n: usize| {
            let progress = n.saturating_sub(PAUSE).min(samples) as f64 / samples as f64;
            [cos, sin].map(|share| 2048.0 - share * counts / 2.0 * (progress * PI).cos())
        };
        self.touch(&(0..samples + 2 * PAUSE).map(place).collect::<Vec<_>>())
    }

    /// 60 ms, of which the first 15 chatter, and 15 ms more of chatter at the release.
    pub fn tap(&mut self) -> Gesture {
        let mut tap = self.rest(12);
        for n in [0, 1, 2, 12, 13, 14] {
            let at = tap[0].finger.unwrap();
            tap[n].sample = (self.uniform() < 0.5).then(|| self.read(at));
        }
        tap
    }

    /// A tap that is not sampled until a poll, one in four intervals, finds contact.
    pub fn polled_tap(&mut self) -> Gesture {
        let mut tap = self.tap();
        let mut polls = ((self.uniform() * 4.0) as usize..).step_by(4);
        let found = polls.find(|&n| tap[n].sample.is_some()).unwrap();
        tap[..found].iter_mut().for_each(|tick| tick.sample = None);
        tap
    }

    /// 5 to 15 ms of contact with no finger.
    pub fn glitch(&mut self) -> Gesture {
        let (at, samples) = (self.anywhere(), 1 + (self.uniform() * 3.0) as usize);
        let ticks = (0..samples).map(|_| Tick { finger: None, sample: Some(self.read(at)) });
        ticks.chain(SILENCE).collect()
    }

    fn touch(&mut self, path: &[Point]) -> Gesture {
        let ticks = path.iter().enumerate().map(|(n, &at)| {
            let lifts = self.spikes > 0.0 && n + 1 == path.len();
            let seen = if lifts || self.uniform() < self.spikes { self.anywhere() } else { at };
            Tick { finger: Some(at), sample: Some(self.read(seen)) }
        });
        ticks.chain(SILENCE).collect()
    }

    fn read(&mut self, at: Point) -> Sample {
        let [x, y] = at.map(|counts| (counts + self.noise * self.normal()).round() as u16);
        Sample { x, y, pressure: (200.0 + 2.0 * self.normal()).round() as u8 }
    }

    fn anywhere(&mut self) -> Point {
        [(); 2].map(|()| 200.0 + 3700.0 * self.uniform())
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    /// A linear congruential generator, so that the benchmark needs no crate.
    fn uniform(&mut self) -> f64 {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 11) as f64 / (1u64 << 53) as f64
    }
}
