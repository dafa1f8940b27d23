//! Learns how fast an SPI bus really is. A Pi that is asked for 32 MHz gives from 12.5 to 31.

const NANOS_PER_SECOND: u64 = 1_000_000_000;
/// What the kernel adds to a message on a recent Pi, until that has been measured.
const USUAL_MESSAGE: u32 = 15_000;
/// Up to this many bytes, a message's time is nearly all overhead.
const SHORT: usize = 8;
/// From this many on, it is nearly all bits, even where DMA has to be set up.
const LONG: usize = 512;
const KEPT: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pace {
    /// The clock for pixels.
    pub hz: u32,
    /// The nanoseconds that a message takes besides its bits.
    pub message: u32,
}

pub struct Learner {
    asked_hz: u32,
    overheads: Recent,
    /// Picoseconds a bit.
    bit_times: Recent,
}

impl Learner {
    pub fn new(asked_hz: u32) -> Self {
        Self { asked_hz, overheads: Recent::default(), bit_times: Recent::default() }
    }

    /// A message of `bytes`, which was asked for at `hz`, took `nanos`.
    pub fn learn(&mut self, bytes: usize, hz: u32, nanos: u64) {
        let (bits, pace) = (8 * bytes as u64, self.pace());
        if bytes <= SHORT {
            let in_bits = bits * NANOS_PER_SECOND / u64::from(hz.min(pace.hz));
            self.overheads.push(nanos.saturating_sub(in_bits));
        } else if bytes >= LONG && hz == self.asked_hz {
            // A message that is mostly overhead would blame the clock for that overhead's jitter.
            let in_bits = nanos.saturating_sub(pace.message.into());
            if in_bits >= 2 * u64::from(pace.message) {
                self.bit_times.push(in_bits * 1000 / bits);
            }
        }
    }

    pub fn pace(&self) -> Pace {
        let hz = self.bit_times.usual().map_or(u64::MAX, |it| NANOS_PER_SECOND * 1000 / it.max(1));
        // No clock is faster than was asked for, and the bounds keep the costs within 32 bits.
        let hz = hz.clamp((self.asked_hz / 16).into(), self.asked_hz.into()) as u32;
        Pace {
            hz,
            message: self.overheads.usual().map_or(USUAL_MESSAGE, |it| it.min(1 << 22) as u32),
        }
    }
}

#[derive(Default)]
struct Recent {
    samples: [u64; KEPT],
    count: usize,
}

impl Recent {
    fn push(&mut self, sample: u64) {
        self.samples[self.count % KEPT] = sample;
        self.count = if self.count + 1 == 2 * KEPT { KEPT } else { self.count + 1 };
    }

    /// The lower quartile. A stall, or touch taking its turn, only ever adds time.
    fn usual(&self) -> Option<u64> {
        let (mut samples, count) = (self.samples, self.count.min(KEPT));
        (count >= 4).then(|| *samples[..count].select_nth_unstable(count / 4).1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Half of the messages stall for up to 50 ms.
    fn run(learner: &mut Learner, Pace { hz, message }: Pace) -> Pace {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..40 {
            for (bytes, asked) in [(1, 10_000_000), (4096, 32_000_000)] {
                let stall = if round % 2 == 0 { rng.u64(..50_000_000) } else { 0 };
                let bits = 8 * bytes as u64 * NANOS_PER_SECOND / u64::from(hz.min(asked));
                learner.learn(bytes, asked, bits + u64::from(message) + stall);
            }
        }
        learner.pace()
    }

    #[test]
    fn the_clock_and_the_overhead_are_found_among_stalls_and_followed_when_they_change() {
        let mut learner = Learner::new(32_000_000);
        assert_eq!(learner.pace(), Pace { hz: 32_000_000, message: USUAL_MESSAGE });
        for (hz, message) in [(12_500_000, 60_000), (31_250_000, 8_000), (25_000_000, 20_000)] {
            assert_eq!(run(&mut learner, Pace { hz, message }), Pace { hz, message });
        }
    }
}
