//! From unfiltered samples to one reading for each press.

use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use paneld_client::Client;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{Instant, timeout_at};

/// The converter's X and Y.
type Reading = [f64; 2];

/// Samples at the start of a press, while the plates still bounce.
const LANDING: usize = 4;
/// Samples at its end, while they part.
const LIFTING: usize = 2;
/// A press that is steady for this many samples is taken without waiting for its end.
const PLENTY: usize = 40;
/// The fewest steady samples that make a tap.
const ENOUGH: usize = 6;
/// Readings within this many counts, 2 % of the plate, are at the same place.
const SAME_PLACE: f64 = 80.0;
/// A shorter break in contact is a bounce.
const CLEAR_FOR: Duration = Duration::from_millis(100);

pub struct Presses {
    /// `None` is a sample without contact.
    samples: UnboundedReceiver<Option<Reading>>,
    is_down: bool,
    saw_contact: bool,
    previous: Option<Reading>,
}

impl Presses {
    /// Takes the plate away from applications.
    pub async fn withhold(client: &Client) -> Result<Self> {
        let mut signals = client.touch.receive_sample().await?;
        let (sender, samples) = unbounded_channel();
        // Signals left unread would hold up the replies to drawing calls.
        tokio::spawn(async move {
            while let Some(signal) = signals.next().await {
                let Ok(sample) = signal.args() else { continue };
                let reading = sample.contact.then_some([sample.x.into(), sample.y.into()]);
                if sender.send(reading).is_err() {
                    break;
                }
            }
        });
        client.touch.subscribe_raw(true).await?;
        Ok(Self { samples, is_down: false, saw_contact: false, previous: None })
    }

    /// Waits for a steady press. A second one on the previous target does not count.
    pub async fn next(&mut self) -> Result<Reading> {
        self.saw_contact = false;
        let mut press = Vec::new();
        loop {
            let found = if let Some(reading) = self.contact().await? {
                self.saw_contact = true;
                press.push(reading);
                held(&press)
            } else {
                tapped(&std::mem::take(&mut press))
            };
            if let Some(found) = found
                && !self.previous.is_some_and(|previous| is_near(previous, found))
            {
                self.previous = Some(found);
                return Ok(found);
            }
        }
    }

    /// Whether anything touched the plate during the last `next`.
    pub fn saw_contact(&self) -> bool {
        self.saw_contact
    }

    pub async fn lifted(&mut self) -> Result<()> {
        while self.is_down {
            self.contact().await?;
        }
        Ok(())
    }

    /// The next reading, or `None` when the press is over.
    async fn contact(&mut self) -> Result<Option<Reading>> {
        // The daemon stops sampling a clear plate, so the end is a matter of time.
        let mut clear_at = None;
        loop {
            let sample = match clear_at {
                None => self.samples.recv().await,
                Some(time) => {
                    let Ok(sample) = timeout_at(time, self.samples.recv()).await else {
                        self.is_down = false;
                        return Ok(None);
                    };
                    sample
                }
            };
            if let Some(reading) = sample.context("lost the connection to the bus")? {
                self.is_down = true;
                return Ok(Some(reading));
            }
            clear_at.get_or_insert_with(|| Instant::now() + CLEAR_FOR);
        }
    }
}

/// Where a press that is still going on has come to rest.
fn held(press: &[Reading]) -> Option<Reading> {
    steady(press.get(LANDING..)?.last_chunk::<PLENTY>()?)
}

/// Where a finished press was.
fn tapped(press: &[Reading]) -> Option<Reading> {
    steady(press.get(LANDING..press.len().checked_sub(LIFTING)?)?)
}

/// The median of the readings that agree, if three quarters do.
fn steady(readings: &[Reading]) -> Option<Reading> {
    let middle = median(readings)?;
    let near: Vec<_> = readings.iter().copied().filter(|&at| is_near(at, middle)).collect();
    median(&near).filter(|_| near.len() >= ENOUGH && 4 * near.len() >= 3 * readings.len())
}

fn median(readings: &[Reading]) -> Option<Reading> {
    let along = |axis: usize| {
        let mut values: Vec<_> = readings.iter().map(|reading| reading[axis]).collect();
        values.sort_by(f64::total_cmp);
        Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
    };
    Some([along(0)?, along(1)?])
}

fn is_near(a: Reading, b: Reading) -> bool {
    (a[0] - b[0]).hypot(a[1] - b[1]) <= SAME_PLACE
}

#[cfg(test)]
mod tests {
    use super::*;

    const HERE: Reading = [1000.0, 3000.0];
    const WILD: Reading = [3500.0, 200.0];

    #[test]
    fn a_tap_is_read_without_its_landing_lift_and_spikes() {
        let press = [&[WILD; 4][..], &[HERE; 3], &[WILD], &[HERE; 3], &[WILD; 2]].concat();
        assert_eq!(tapped(&press), Some(HERE));
    }

    #[test]
    fn a_graze_or_a_slide_is_no_press() {
        for length in 0..LANDING + ENOUGH + LIFTING {
            assert_eq!(tapped(&vec![HERE; length]), None);
        }
        let slide: Vec<_> = (0..100).map(|step| [f64::from(step) * 10.0, 500.0]).collect();
        assert_eq!((tapped(&slide), held(&slide)), (None, None));
        assert_eq!(held(&[&slide[..], &[HERE; PLENTY]].concat()), Some(HERE));
    }
}
