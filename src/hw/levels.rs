//! The levels that one GPIO call sets or reads.

use crate::config::Role;
use crate::keyword::Keyword;

/// Levels for some single lines, and perhaps the data bus. Lines not named keep their level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    named: u32,
    high: u32,
    pub data: Option<u32>,
}

impl Levels {
    pub const NONE: Self = Self { named: 0, high: 0, data: None };

    pub const fn of(role: Role, high: bool) -> Self {
        Self::NONE.with(role, high)
    }

    pub const fn with(mut self, role: Role, high: bool) -> Self {
        let bit = 1 << role as u32;
        self.named |= bit;
        self.high = if high { self.high | bit } else { self.high & !bit };
        self
    }

    pub const fn with_data(mut self, word: u32) -> Self {
        self.data = Some(word);
        self
    }

    pub fn get(self, role: Role) -> Option<bool> {
        let bit = 1 << role as u32;
        (self.named & bit != 0).then_some(self.high & bit != 0)
    }

    pub fn set(&mut self, role: Role, high: bool) {
        *self = self.with(role, high);
    }

    pub fn is_high(self, role: Role) -> bool {
        self.get(role) == Some(true)
    }

    /// The single lines that are named, each with its level.
    pub fn lines(self) -> impl Iterator<Item = (Role, bool)> {
        let mut left = self.named;
        std::iter::from_fn(move || {
            let index = left.trailing_zeros();
            let role = *Role::ALL.get(index as usize)?;
            left &= left - 1;
            Some((role, self.high >> index & 1 != 0))
        })
    }
}

impl FromIterator<(Role, bool)> for Levels {
    fn from_iter<I: IntoIterator<Item = (Role, bool)>>(lines: I) -> Self {
        lines.into_iter().fold(Self::NONE, |levels, (role, high)| levels.with(role, high))
    }
}
