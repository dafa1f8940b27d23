//! A GPIO line, and the jobs that one can have.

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
        BacklightPower = "backlight_power",
        Selb = "selb",
        LeftRight = "lr",
        UpDown = "ud",
        Bist = "bist",
        TouchReset = "touch_reset",
        Busy = "busy",
    }
}

impl Role {
    /// Whether this line latches the data bus, and so moves with every word.
    pub fn is_strobe(self) -> bool {
        matches!(self, Self::Wr | Self::E)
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

impl Line {
    /// Whether this is a pin of the touch controller, which no kernel driver offers.
    pub fn is_on_stmpe610(&self) -> bool {
        self.chip.as_ref().is_some_and(|chip| chip.eq_ignore_ascii_case("stmpe610"))
    }
}

/// Whether a chip's label or path is that of a Raspberry Pi's header, supposing that this is a Pi.
pub fn may_be_pi_header(chip: &str) -> bool {
    chip.starts_with("pinctrl-") || chip.ends_with("gpiochip0")
}
