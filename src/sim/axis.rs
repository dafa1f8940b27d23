//! One half of an address counter.

#[derive(Clone, Copy, Default)]
pub struct Axis {
    pub first: u32,
    pub last: u32,
    pub position: u32,
}

impl Axis {
    pub fn spanning(first: u32, last: u32) -> Self {
        Self { first, last, position: first }
    }

    /// Returns whether it wrapped.
    pub fn advance(&mut self) -> bool {
        let wraps = self.position >= self.last;
        self.position = if wraps { self.first } else { self.position + 1 };
        wraps
    }
}
