//! The panel: its controller's driver, the thread that feeds it, and its light.

mod dcs;
mod driver;
mod health;
mod hx8352b;
mod light;
mod mailbox;
mod ra8835;
mod scanout;
mod ssd1306;
mod stats;
mod tearing;
mod upkeep;
mod worker;

#[cfg(any(test, feature = "fuzz"))]
pub use driver::open as open_driver;
#[cfg(test)]
pub use health::Status;
pub use light::Light;
pub use mailbox::{Fatal, Mailbox, Progress, State};
pub use scanout::power_down;
pub use worker::PanelThread;
