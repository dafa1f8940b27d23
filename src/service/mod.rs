//! The daemon: its life cycle and its D-Bus interfaces.

mod api;
mod args;
mod brightness;
mod buffers;
mod clients;
mod connection;
mod daemon;
mod hardware;
mod idle;
mod layers;
mod logging;
#[cfg(test)]
mod mapped_bus_tests;
mod power_down;
mod router;
mod scene;
mod server;
mod signals;
mod splash;
#[cfg(test)]
mod status_tests;
mod supervisor;
mod systemd;

#[cfg(any(test, feature = "fuzz"))]
pub(crate) use api::operations;
pub use args::Args;
pub use daemon::main;
