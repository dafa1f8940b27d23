//! The panel: its controller's driver, the thread that feeds it, and its light.

mod arrivals;
mod check_schedule;
mod dcs;
mod driver;
mod health;
mod hx8352b;
mod light;
mod mailbox;
mod oled;
mod open;
mod paper;
mod power_down;
mod ra8835;
mod scanout;
mod scroll_registers;
mod stats;
mod tearing;
mod worker;

#[cfg(test)]
pub use health::Status;
pub use light::Light;
pub use mailbox::{Fatal, Mailbox, Progress, State};
#[cfg(any(test, feature = "fuzz"))]
pub use open::{Opened, open_driver};
pub use paper::{Hurry, Memory as PaperMemory, Origin};
pub use power_down::power_down;
pub use worker::PanelThread;
