//! The levels on the module's connector, after any inverter in the wiring.

use crate::config::{Role, Wiring};
use crate::hw::Levels;
use crate::keyword::Keyword;

/// A line that was never driven is tied to the level that lets the panel work.
const TIED_HIGH: [Role; 6] =
    [Role::UpDown, Role::Power, Role::Reset, Role::DisplayEnable, Role::Rd, Role::Wr];

/// Lines that end at one of the controller's inputs.
const CONTROLLER_INPUTS: [Role; 12] = [
    Role::Reset,
    Role::DisplayEnable,
    Role::Cs,
    Role::Dc,
    Role::Rw,
    Role::Rd,
    Role::Wr,
    Role::E,
    Role::Selb,
    Role::LeftRight,
    Role::UpDown,
    Role::Bist,
];

#[derive(Clone, Copy)]
pub struct Pins {
    pub data: u32,
    pub data_is_driven: bool,
    high: Levels,
    /// Each of these has the lines that it applies to high.
    driven: Levels,
    inverted: Levels,
}

impl Pins {
    pub fn new(wiring: &Wiring) -> Self {
        Self {
            data: 0,
            data_is_driven: false,
            high: TIED_HIGH.into_iter().map(|role| (role, true)).collect(),
            driven: Levels::NONE,
            inverted: wiring.lines.iter().map(|(&role, line)| (role, line.invert)).collect(),
        }
    }

    pub fn drive(&mut self, levels: Levels) {
        for (role, high) in levels.lines() {
            self.high.set(role, high != self.inverted.is_high(role));
            self.driven.set(role, true);
        }
        if let Some(data) = levels.data {
            self.data = data;
            self.data_is_driven = true;
        }
    }

    /// The lines keep their last level, but no longer supply current.
    pub fn float(&mut self, levels: Levels) {
        levels.lines().for_each(|(role, _)| self.driven.set(role, false));
        self.data_is_driven &= levels.data.is_none();
    }

    pub fn is_high(&self, role: Role) -> bool {
        self.high.is_high(role)
    }

    pub fn is_inverted(&self, role: Role) -> bool {
        self.inverted.is_high(role)
    }

    pub fn is_driven(&self, role: Role) -> bool {
        self.driven.is_high(role)
    }

    /// `None` for a line that the host does not drive.
    pub fn level(&self, role: Role) -> Option<bool> {
        self.is_driven(role).then(|| self.is_high(role))
    }

    /// The name of a controller input that the host drives high, if there is one.
    pub fn input_driven_high(&self) -> Option<&'static str> {
        let line =
            CONTROLLER_INPUTS.into_iter().find(|&role| self.is_driven(role) && self.is_high(role));
        line.map(Role::word).or((self.data_is_driven && self.data != 0).then_some("data"))
    }
}
