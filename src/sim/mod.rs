//! Emulated chips. They see only pins and bytes, and share no code or constants with the drivers,
//! so a driver's misreading of a datasheet shows as a wrong picture or a violation.
//!
//! The live board and the replay of a trace both feed timed events to one `Module`.

mod ads7846;
mod axis;
mod board;
mod capacitive;
mod clock;
mod control_byte;
mod cst816;
mod dcs;
mod emulator;
mod ft6x36;
mod hazard;
mod hx8238;
mod hx8352b;
mod light;
mod lvds;
mod memory;
mod module;
mod oled;
mod paper;
mod parallel;
mod parallel_read;
mod pins;
mod pixel;
mod plate;
mod ra8835;
mod replay;
mod reset;
mod sequence;
mod serial;
mod stmpe610;
#[cfg(test)]
mod tests;
mod tsc2007;
mod video;
mod violations;

pub use board::Simulator;
pub use replay::replay;

use crate::keyword::keywords;

keywords! {
    /// Something that goes wrong through no fault of the driver.
    pub enum Fault {
        /// The controller loses its registers and memory.
        Reset = "reset",
        /// The controller's memory turns to noise.
        Scramble = "scramble",
        /// One setting flips, so that the picture is mirrored, shifted or in wrong colours.
        Flip = "flip",
        /// The controller is reset, and every transfer fails until `plug`.
        Unplug = "unplug",
        Plug = "plug",
        /// The next transfer to the panel fails.
        BusError = "bus-error",
        /// E-paper's BUSY line stays active until `plug`.
        Busy = "busy",
        /// The pen interrupt fires with no finger on the plate.
        Glitch = "glitch",
    }
}
