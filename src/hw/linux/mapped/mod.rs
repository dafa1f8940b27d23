//! The parallel bus through a Raspberry Pi's GPIO registers.
//!
//! The character device still claims every line, sets its direction and drives the slow ones.
//! Only the set and clear registers are written here, so nobody else's line can be disturbed.

mod block;
mod mapping;

use std::io;
use std::path::Path;
use std::sync::Mutex;

use block::Block;
use mapping::Mapping;

use crate::config::{Role, Wiring};
use crate::hw::{Levels, Outputs, Result};
use crate::sync::lock;

/// 32-bit registers, by their offset in bytes.
pub trait Registers: Send {
    /// May return before the write arrives.
    fn write(&mut self, offset: usize, value: u32);

    /// Returns only after all earlier writes have arrived.
    fn read(&mut self, offset: usize) -> u32;
}

/// Picks the registers or the character device each time that the bus is claimed.
#[derive(Default)]
pub struct PathChooser {
    /// A panel that keeps failing is claimed again and again.
    last_logged: Mutex<String>,
}

impl PathChooser {
    /// `claimed` holds the bus on the chip labelled `chip`.
    pub fn fastest(
        &self,
        claimed: Box<dyn Outputs>,
        wiring: &Wiring,
        chip: &str,
    ) -> Box<dyn Outputs> {
        match MappedBus::open(wiring, chip, Mapping::open) {
            Ok(bus) => {
                self.log_once(format!("is memory-mapped through {}", bus.block.device));
                bus.over(claimed)
            }
            Err(reason) => {
                self.log_once(format!("uses the slower GPIO character device: {reason}"));
                claimed
            }
        }
    }

    fn log_once(&self, choice: String) {
        let mut last_logged = lock(&self.last_logged);
        if *last_logged != choice {
            log::info!("panel: the parallel bus {choice}");
            *last_logged = choice;
        }
    }
}

/// The lines that move with every word: data, the strobe and `dc`.
pub struct MappedBus<R> {
    registers: R,
    block: &'static Block,
    data: DataMasks,
    /// Each single line, with its bit in the registers.
    singles: Vec<(Role, u32)>,
}

impl<R: Registers + 'static> MappedBus<R> {
    /// The lines must be outputs already. The error is the reason to do without the registers.
    pub fn open(
        wiring: &Wiring,
        chip: &str,
        map: impl FnOnce(&Path, usize) -> io::Result<R>,
    ) -> std::result::Result<Self, String> {
        if !wiring.memory_mapped {
            return Err("wiring.memory_mapped is false".into());
        }
        let block =
            Block::of_chip(chip).ok_or_else(|| format!("{chip} is not a Raspberry Pi's header"))?;
        let singles = wiring.lines.iter().filter(|&(&role, line)| {
            (role.is_strobe() || role == Role::Dc)
                && line.chip.as_deref().is_none_or(|own| own == chip)
        });
        let singles = singles.map(|(&role, line)| (role, line.offset));
        let lines = || wiring.data.iter().copied().chain(singles.clone().map(|(_, line)| line));
        if let Some(line) = lines().find(|&line| line >= block.lines) {
            return Err(format!("line {line} is beyond the first bank of {chip}"));
        }
        let device = block.device;
        let mut registers = map(Path::new(device), block.length)
            .map_err(|error| format!("cannot map {device}: {error}"))?;
        // This shows that the registers and the character device are the same chip.
        if let Some(line) = lines().find(|&line| !(block.is_output)(&mut registers, line as usize))
        {
            return Err(format!("{device} does not show line {line} as an output"));
        }
        let singles = singles.map(|(role, line)| (role, 1 << line)).collect();
        Ok(Self { registers, block, data: DataMasks::new(&wiring.data), singles })
    }

    /// Takes over its lines from `claimed`, which goes on holding them.
    pub fn over(self, claimed: Box<dyn Outputs>) -> Box<dyn Outputs> {
        Box::new(MappedOutputs { bus: self, claimed })
    }
}

struct MappedOutputs<R> {
    bus: MappedBus<R>,
    claimed: Box<dyn Outputs>,
}

impl<R: Registers> Outputs for MappedOutputs<R> {
    fn set(&mut self, levels: Levels) -> Result<()> {
        let MappedBus { registers, block, data, singles } = &mut self.bus;
        let (mut set, mut clear) = levels.data.map_or((0, 0), |word| data.set_and_clear(word));
        let mut others = Levels::NONE;
        for (role, high) in levels.lines() {
            match singles.iter().find(|&&(mapped, _)| mapped == role) {
                Some((_, bit)) if high => set |= bit,
                Some((_, bit)) => clear |= bit,
                None => others = others.with(role, high),
            }
        }
        if others != Levels::NONE {
            self.claimed.set(others)?;
        }
        if clear != 0 {
            registers.write(block.clear, clear);
        }
        if set != 0 {
            registers.write(block.set, set);
        }
        // The caller times its wait from our return. Writes are buffered, the kernel's too, and
        // two that left far apart could otherwise reach the pins together.
        registers.read(block.level);
        Ok(())
    }

    fn call_cost(&self) -> u32 {
        self.bus.block.call_cost
    }

    fn turn_data(&mut self, input: bool) -> Result<()> {
        self.claimed.turn_data(input)?;
        // As in `set`: the lines have turned before a strobe can follow.
        self.bus.registers.read(self.bus.block.level);
        Ok(())
    }

    fn read_data(&mut self) -> Result<u32> {
        self.claimed.read_data()
    }

    fn float(self: Box<Self>) -> Result<()> {
        self.claimed.float()
    }
}

/// Spreads a word over data lines that may be wired in any order.
struct DataMasks {
    /// For each byte of a word, lowest first, the lines that each of its values drives high.
    tables: Vec<[u32; 256]>,
    all: u32,
}

impl DataMasks {
    fn new(lines: &[u32]) -> Self {
        let spread = |lines: &[u32], value: usize| {
            let high = lines.iter().enumerate().filter(|(bit, _)| value >> bit & 1 != 0);
            high.fold(0, |mask, (_, line)| mask | 1 << line)
        };
        let table = |lines| std::array::from_fn(|value| spread(lines, value));
        Self { tables: lines.chunks(8).map(table).collect(), all: spread(lines, usize::MAX) }
    }

    fn set_and_clear(&self, word: u32) -> (u32, u32) {
        let bytes = self.tables.iter().zip(word.to_le_bytes());
        let set = bytes.fold(0, |mask, (table, byte)| mask | table[usize::from(byte)]);
        (set, self.all & !set)
    }
}
