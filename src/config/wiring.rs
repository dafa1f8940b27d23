//! The `[wiring]` section: which GPIO line plays which role.

use std::collections::BTreeMap;

use crate::keyword::keywords;

keywords! {
    /// A single line's job. The words are both the `[wiring]` keys and the trace's roles.
    pub enum Role {
        Power = "power",
        Reset = "reset",
        DisplayEnable = "display_enable",
        Backlight = "backlight",
        Cs = "cs",
        Dc = "dc",
        Rw = "rw",
        Rd = "rd",
        Wr = "wr",
        E = "e",
        Pen = "pen",
        Te = "te",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// Label or path; `None` is the wiring's own chip.
    pub chip: Option<String>,
    pub offset: u32,
    /// An inverter sits between the GPIO and the panel.
    pub invert: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wiring {
    /// Label or path; `None` is the Raspberry Pi's header.
    pub chip: Option<String>,
    /// The parallel data lines, lowest bit first.
    pub data: Vec<u32>,
    pub lines: BTreeMap<Role, Line>,
}

impl Wiring {
    pub fn has(&self, role: Role) -> bool {
        self.lines.contains_key(&role)
    }

    pub fn is_inverted(&self, role: Role) -> bool {
        self.lines.get(&role).is_some_and(|line| line.invert)
    }
}
