//! How the RA8835 turns its memory into pixels.

use super::MEMORY_BYTES;
use crate::sim::memory::Memory;

const NO_TOP_LINE_SHIFT: u8 = 0x20;
const BLOCK_1_GRAPHICS: u8 = 0x04;
const THREE_LAYERS: u8 = 0x10;
const BLOCK_CURSOR: u8 = 0x80;

/// The registers that shape the picture.
#[derive(Default)]
pub struct Layout {
    /// SYSTEM SET's parameters.
    pub system: [u8; 8],
    /// DISP's parameter: two bits each for the cursor and blocks 1, 2 and 3.
    pub enabled: u8,
    pub overlay: u8,
    pub dot_scroll: u8,
    pub cursor: u16,
    pub cursor_form: [u8; 2],
    block_starts: [u16; 3],
    block_lines: [u32; 2],
}

/// The place in memory that one layer takes a pixel from.
struct Cell {
    address: u16,
    /// The pixel's column within its cell.
    column: u32,
    /// Its row within the cell, if the cell is a character.
    text_row: Option<u32>,
}

impl Cell {
    fn index(&self) -> usize {
        usize::from(self.address) % MEMORY_BYTES
    }

    /// There is no font ROM here: any character but a space fills its cell.
    fn is_lit(&self, memory: &Memory<u8>) -> bool {
        let byte = memory.get(self.index());
        match self.text_row {
            Some(_) => byte != b' ',
            None => byte << self.column & 0x80 != 0,
        }
    }
}

impl Layout {
    /// An address takes effect only with its high byte. Block 4 belongs to dual panels.
    pub fn set_scroll(&mut self, index: usize, previous: u8, byte: u8) {
        match index {
            1 | 4 | 7 => self.block_starts[index / 3] = u16::from_le_bytes([previous, byte]),
            2 | 5 => self.block_lines[index / 3] = u32::from(byte) + 1,
            _ => {}
        }
    }

    pub fn cell_width(&self) -> u32 {
        u32::from(self.system[1] & 7) + 1
    }

    pub fn stride(&self) -> u16 {
        u16::from_le_bytes([self.system[6], self.system[7]])
    }

    pub fn is_lit(&self, x: u32, y: u32, memory: &Memory<u8>) -> bool {
        let layers = self.sources(x, y).map(|source| {
            source.is_some_and(|source| source.is_lit(memory) != self.is_under_cursor(&source))
        });
        let [first, second, third] = layers;
        third
            | match self.overlay & 3 {
                1 => first ^ second,
                2 => first & second,
                _ => first | second,
            }
    }

    pub fn is_written(&self, x: u32, y: u32, memory: &Memory<u8>) -> bool {
        self.sources(x, y).iter().flatten().all(|source| memory.is_written(source.index()))
    }

    /// One entry for each layer.
    fn sources(&self, x: u32, y: u32) -> [Option<Cell>; 3] {
        let top_line_shift = u32::from(self.system[0] & NO_TOP_LINE_SHIFT == 0);
        let x = x + u32::from(self.dot_scroll & 7);
        let scanned =
            x / self.cell_width() <= self.system[3].into() && y <= u32::from(self.system[5]);
        let Some(y) = y.checked_sub(top_line_shift).filter(|_| scanned) else {
            return [None, None, None];
        };
        let three_layers = self.overlay & THREE_LAYERS != 0;
        let first = match y.checked_sub(self.block_lines[0]) {
            None => self.source(0, x, y),
            Some(below) => self.source(2, x, below).filter(|_| !three_layers),
        };
        let second = self.source(1, x, y).filter(|_| y < self.block_lines[1]);
        [first, second, self.source(2, x, y).filter(|_| three_layers)]
    }

    /// `block` counts from 0. One that flashes is caught while it shows.
    fn source(&self, block: usize, x: u32, y: u32) -> Option<Cell> {
        if self.enabled >> (2 + 2 * block) & 3 == 0 {
            return None;
        }
        let is_text = block != 1 && self.overlay & BLOCK_1_GRAPHICS << (block / 2) == 0;
        let cell_height = if is_text { u32::from(self.system[2] & 0x0f) + 1 } else { 1 };
        let offset = y / cell_height * u32::from(self.stride()) + x / self.cell_width();
        Some(Cell {
            address: self.block_starts[block].wrapping_add(offset as u16),
            column: x % self.cell_width(),
            text_row: is_text.then_some(y % cell_height),
        })
    }

    fn is_under_cursor(&self, source: &Cell) -> bool {
        let [last_column, last_row] = self.cursor_form.map(|byte| u32::from(byte & 0x0f));
        let is_block = self.cursor_form[1] & BLOCK_CURSOR != 0;
        self.enabled & 3 != 0
            && source.address == self.cursor
            && source.column <= last_column
            && source.text_row.is_none_or(|row| row == last_row || is_block && row < last_row)
    }
}
