//! Output lines as the panel sees them, whatever the wiring ties or inverts.

use std::sync::Arc;
use std::time::Duration;

use crate::config::{Role, Wiring};
use crate::hw::{Board, Clock, Levels, Outputs, Result};

pub struct Lines {
    outputs: Box<dyn Outputs>,
    clock: Arc<dyn Clock>,
    /// Names each line that we drive, as high if it is inverted.
    inversions: Levels,
}

impl Lines {
    /// Claims those lines of `initial` that are wired.
    pub fn claim(board: &dyn Board, wiring: &Wiring, initial: Levels) -> Result<Self> {
        let wired = initial.lines().filter(|&(role, _)| wiring.has(role));
        let inversions = wired.map(|(role, _)| (role, wiring.is_inverted(role))).collect();
        let outputs = board.outputs(at_the_gpio(initial, inversions))?;
        Ok(Self { outputs, clock: board.clock(), inversions })
    }

    pub fn has(&self, role: Role) -> bool {
        self.inversions.get(role).is_some()
    }

    /// Leaves out the lines that are not wired.
    pub fn set(&mut self, levels: Levels) -> Result<()> {
        match at_the_gpio(levels, self.inversions) {
            Levels::NONE => Ok(()),
            levels => self.outputs.set(levels),
        }
    }

    pub fn set_line(&mut self, role: Role, high: bool) -> Result<()> {
        self.set(Levels::of(role, high))
    }

    pub fn turn_data(&mut self, input: bool) -> Result<()> {
        self.outputs.turn_data(input)
    }

    pub fn read_data(&mut self) -> Result<u32> {
        self.outputs.read_data()
    }

    /// Roughly the nanoseconds that a `set` of the data bus takes.
    pub fn call_cost(&self) -> u32 {
        self.outputs.call_cost()
    }

    /// In nanoseconds.
    pub fn now(&self) -> u64 {
        self.clock.now()
    }

    pub fn wait(&self, time: Duration) {
        self.clock.wait(time);
    }

    /// Holds reset low for `low`, then waits out `recovery`. The wait also covers a board that
    /// ties reset to its own power-on circuit.
    pub fn pulse_reset(&mut self, low: Duration, recovery: Duration) -> Result<()> {
        let asserted = self.set_line(Role::Reset, false);
        self.wait(low);
        // Released even after a failure: a chip left in reset can put DC on its glass.
        asserted.and(self.set_line(Role::Reset, true))?;
        self.wait(recovery);
        Ok(())
    }

    /// Cuts the panel's supply, where it has a switch.
    pub fn power_off(mut self) -> Result<()> {
        if !self.has(Role::Power) {
            return Ok(());
        }
        self.set_line(Role::Power, false)?;
        // A high input would feed the panel through its protection diodes.
        self.outputs.float()
    }
}

fn at_the_gpio(levels: Levels, inversions: Levels) -> Levels {
    let mut electrical: Levels = levels
        .lines()
        .filter_map(|(role, high)| Some((role, high != inversions.get(role)?)))
        .collect();
    electrical.data = levels.data;
    electrical
}
