//! The window that pixels fill, and where MADCTL puts it in memory.

use super::{MIRROR_COLUMNS, MIRROR_ROWS, SWAP_AXES};
use crate::geometry::{Glass, Size};
use crate::sim::pixel::mirror;
use crate::sim::violations::{Rule, Violations};

pub struct Window {
    memory: Size<Glass>,
    /// First and last, inclusive.
    pub columns: (u32, u32),
    pub rows: (u32, u32),
    column: u32,
    row: u32,
}

impl Window {
    pub fn whole(memory: Size<Glass>) -> Self {
        let (columns, rows) = ((0, memory.width - 1), (0, memory.height - 1));
        Self { memory, columns, rows, column: 0, row: 0 }
    }

    pub fn rewind(&mut self, address_mode: u8, violations: &mut Violations) {
        (self.column, self.row) = (self.columns.0, self.rows.0);
        let (width, height) = swapped((self.memory.width, self.memory.height), address_mode);
        for (name, (first, last), length) in
            [("column", self.columns, width), ("row", self.rows, height)]
        {
            if first > last || last >= length {
                let text = format_args!("the window is {name}s {first} to {last}, of {length}");
                violations.report_about(Rule::BadParameter, name, text);
            }
        }
    }

    /// The memory address for the next pixel, unless that is outside memory.
    pub fn step(&mut self, address_mode: u8, violations: &mut Violations) -> Option<usize> {
        if self.row > self.rows.1 {
            violations.report(Rule::AddressCounter, "pixels ran past the end of the window");
            self.row = self.rows.0;
        }
        let place = (self.column, self.row);
        if self.column < self.columns.1 {
            self.column += 1;
        } else {
            (self.column, self.row) = (self.columns.0, self.row + 1);
        }
        address(self.memory, place, address_mode)
    }
}

/// MX and MY mirror memory's own axes, whether or not MV swaps them.
pub fn address(memory: Size<Glass>, place: (u32, u32), address_mode: u8) -> Option<usize> {
    let (column, row) = swapped(place, address_mode);
    (column < memory.width && row < memory.height).then(|| {
        let column = mirror(column, memory.width, address_mode & MIRROR_COLUMNS != 0);
        let row = mirror(row, memory.height, address_mode & MIRROR_ROWS != 0);
        (row * memory.width + column) as usize
    })
}

fn swapped((first, second): (u32, u32), address_mode: u8) -> (u32, u32) {
    if address_mode & SWAP_AXES == 0 { (first, second) } else { (second, first) }
}
