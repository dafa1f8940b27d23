//! Vertical scrolling, as the ILI9163C's and Sitronix's datasheets describe commands 33 and 37.

use crate::sim::pixel::mirror;
use crate::sim::violations::{Rule, Violations};

pub struct Scroll {
    memory_rows: u32,
    fixed: u32,
    moving: u32,
    /// `None` in normal mode.
    pub start: Option<u32>,
}

impl Scroll {
    pub fn off(memory_rows: u32) -> Self {
        Self { memory_rows, fixed: 0, moving: memory_rows, start: None }
    }

    pub fn set_areas(&mut self, [top, moving, bottom]: [u32; 3], violations: &mut Violations) {
        let (sum, rows) = (top + moving + bottom, self.memory_rows);
        if sum != rows {
            let text = format_args!("scroll areas add up to {sum}, and memory has {rows} rows");
            violations.report(Rule::BadParameter, text);
        }
        (self.fixed, self.moving) = (top, moving);
    }

    pub fn set_start(&mut self, row: u32, violations: &mut Violations) {
        // After an injected reset, the host cannot know that the areas are gone.
        if !(self.fixed..self.fixed + self.moving).contains(&row) && !violations.chip_was_struck {
            violations.report(Rule::BadParameter, "scrolling starts outside the scroll area");
        }
        self.start = Some(row);
    }

    /// The memory row that a line of the glass shows. With ML set, both count from the bottom.
    pub fn row_on(&self, line: u32, scans_upwards: bool) -> u32 {
        let turned = |row| mirror(row, self.memory_rows, scans_upwards);
        let end = (self.fixed + self.moving).min(self.memory_rows);
        match self.start {
            Some(start) if (self.fixed..end).contains(&turned(line)) => {
                let from_top = turned(line) - self.fixed + start.saturating_sub(self.fixed);
                turned(self.fixed + from_top % (end - self.fixed))
            }
            _ => line,
        }
    }
}
