//! The window and the address counter. Unlike on most controllers, setting one does not move the
//! other.

use super::{MEMORY_ACCESS, Registers, SWAP_AXES};
use crate::geometry::{Glass, Size};
use crate::sim::violations::{Rule, Violations};

const COLUMN_START: u8 = 0x02;
const COLUMN_END: u8 = 0x04;
const ROW_START: u8 = 0x06;
const ROW_END: u8 = 0x08;
const COLUMN_COUNTER: u8 = 0x80;
const ROW_COUNTER: u8 = 0x82;

#[derive(Default)]
struct Axis {
    length: u32,
    first: u32,
    last: u32,
    position: u32,
    /// The driver can know the position: it set it, and has not since run off or moved the window.
    is_placed: bool,
    has_moved: bool,
}

impl Axis {
    /// Returns whether it wrapped.
    fn advance(&mut self) -> bool {
        let wraps = self.position >= self.last;
        self.position = if wraps { self.first } else { self.position + 1 };
        wraps
    }
}

pub struct Counter {
    /// Memory's columns, then its rows.
    axes: [Axis; 2],
    /// Which of them moves with every pixel.
    fast_axis: usize,
}

impl Counter {
    pub(super) fn after_reset(glass: Size<Glass>, registers: &mut Registers) -> Self {
        for (index, length) in [(COLUMN_END, glass.width), (ROW_END, glass.height)] {
            registers.0[index.into()..][..2].copy_from_slice(&(length as u16 - 1).to_be_bytes());
        }
        let axes = [glass.width, glass.height].map(|length| Axis { length, ..Axis::default() });
        Self { axes, fast_axis: 0 }
    }

    pub(super) fn register_written(&mut self, index: u8, changed: bool, registers: &Registers) {
        match index & !1 {
            pair @ (COLUMN_COUNTER | ROW_COUNTER) => {
                let axis = &mut self.axes[usize::from(pair == ROW_COUNTER)];
                (axis.position, axis.is_placed, axis.has_moved) =
                    (registers.pair(pair), true, false);
            }
            COLUMN_START..=ROW_END if changed => {
                self.axes.iter_mut().for_each(|axis| axis.is_placed &= !axis.has_moved);
            }
            _ => {}
        }
    }

    /// Swapping axes swaps the window's registers, but not the counter's.
    pub(super) fn start_burst(&mut self, registers: &Registers, violations: &mut Violations) {
        self.fast_axis = registers.has(MEMORY_ACCESS, SWAP_AXES).into();
        let windows = [(COLUMN_START, COLUMN_END), (ROW_START, ROW_END)];
        for (number, (axis, name)) in self.axes.iter_mut().zip(["column", "row"]).enumerate() {
            let (start, end) = windows[number ^ self.fast_axis];
            (axis.first, axis.last) = (registers.pair(start), registers.pair(end));
            let Axis { length, first, last, position, .. } = *axis;
            if first > last || last >= length {
                let text = format_args!("the window is {name}s {first} to {last}, of {length}");
                violations.report_about(Rule::BadParameter, name, text);
            } else if axis.is_placed && !(first..=last).contains(&position) {
                let text =
                    format_args!("{name} {position} is outside the window, {first} to {last}");
                violations.report_about(Rule::AddressCounter, name, text);
            }
        }
    }

    /// The column and row for the next pixel, unless that is outside memory.
    pub fn step(&mut self, violations: &mut Violations) -> Option<(u32, u32)> {
        let [column, row] = &self.axes;
        if !(column.is_placed && row.is_placed) {
            let text = "pixels were sent without setting registers 80 to 83 for their window";
            violations.report_about(Rule::AddressCounter, "unset", text);
        }
        let inside = column.position < column.length && row.position < row.length;
        let place = inside.then_some((column.position, row.position));
        let ran_off =
            self.axes[self.fast_axis].advance() && self.axes[self.fast_axis ^ 1].advance();
        for axis in &mut self.axes {
            // No source says where the counter goes after the window's last pixel.
            (axis.is_placed, axis.has_moved) = (!ran_off, true);
        }
        place
    }
}
