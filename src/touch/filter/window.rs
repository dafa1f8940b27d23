//! The latest contacts, and what they say by majority. Two wild samples cannot sway any of it.

use std::collections::VecDeque;

use super::Sample;

/// X and Y, in the converter's counts.
pub type Pair = [f32; 2];

/// How many contacts, or steps between them, have a vote.
const VOTERS: usize = 5;
const KEPT: usize = 16;

#[derive(Clone, Copy, Debug)]
struct Contact {
    at: Pair,
    pressure: f32,
    /// In sample intervals.
    age: f32,
}

#[derive(Debug, Default)]
pub struct Window {
    newest_first: VecDeque<Contact>,
}

impl Window {
    /// Lets one sample interval pass.
    pub fn advance(&mut self, sample: Option<Sample>) {
        self.newest_first.iter_mut().for_each(|contact| contact.age += 1.0);
        if let Some(Sample { x, y, pressure }) = sample {
            let (at, pressure) = ([x.into(), y.into()], pressure.into());
            self.newest_first.truncate(KEPT - 1);
            self.newest_first.push_front(Contact { at, pressure, age: 0.0 });
        }
    }

    pub fn forget_newest(&mut self) {
        self.newest_first.pop_front();
    }

    pub fn newest(&self) -> Pair {
        self.newest_first[0].at
    }

    /// Where the finger is if it is still.
    pub fn centre(&self) -> Pair {
        each_axis(|axis| median(self.voters().map(|contact| contact.at[axis])))
    }

    /// Where the finger is if it keeps its speed.
    pub fn expected(&self) -> Pair {
        each_axis(|axis| median(self.brought_up_to_date().map(|at| at[axis])))
    }

    /// How many contacts lie within `reach` of the finger's path.
    pub fn agreeing(&self, reach: f32) -> usize {
        let expected = self.expected();
        self.brought_up_to_date().filter(|&at| distance(at, expected) <= reach).count()
    }

    pub fn pressure(&self) -> f32 {
        median(self.voters().map(|contact| contact.pressure))
    }

    /// In counts per sample interval.
    pub fn speed(&self) -> f32 {
        distance(self.velocity(), [0.0; 2])
    }

    /// Roughly the standard deviation of the noise on one axis.
    pub fn noise(&self) -> f32 {
        let velocity = self.velocity();
        median(self.steps().map(|step| distance(step, velocity))) / std::f32::consts::SQRT_2
    }

    /// How far the finger has come since the oldest contacts, once the window is full.
    pub fn travel(&self) -> Option<f32> {
        (self.newest_first.len() == KEPT).then(|| {
            let oldest = self.newest_first.range(KEPT - VOTERS..);
            distance(self.centre(), each_axis(|axis| median(oldest.clone().map(|c| c.at[axis]))))
        })
    }

    fn voters(&self) -> impl Iterator<Item = &Contact> {
        self.newest_first.iter().take(VOTERS)
    }

    fn steps(&self) -> impl Iterator<Item = Pair> {
        self.voters().zip(self.newest_first.iter().skip(1)).map(|(later, earlier)| {
            each_axis(|axis| (later.at[axis] - earlier.at[axis]) / (earlier.age - later.age))
        })
    }

    fn velocity(&self) -> Pair {
        each_axis(|axis| median(self.steps().map(|step| step[axis])))
    }

    fn brought_up_to_date(&self) -> impl Iterator<Item = Pair> {
        let velocity = self.velocity();
        self.voters().map(move |old| each_axis(|axis| old.at[axis] + velocity[axis] * old.age))
    }
}

pub fn each_axis(value: impl Fn(usize) -> f32) -> Pair {
    [0, 1].map(value)
}

pub fn distance(a: Pair, b: Pair) -> f32 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable_by(f32::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
