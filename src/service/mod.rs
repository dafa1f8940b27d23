//! The daemon: its life cycle and its D-Bus interfaces.

mod api;
mod args;
mod brightness;
mod buffers;
mod button_router;
mod calls;
mod clients;
mod connection;
mod daemon;
mod greeting;
mod hardware;
mod hardware_view;
mod idle;
mod layers;
mod logging;
mod power_down;
mod recovery;
mod requests;
mod restart;
mod root;
mod router;
mod scene;
mod server;
mod signals;
mod splash;
mod supervisor;
mod systemd;
#[cfg(test)]
mod tests;

#[cfg(any(test, feature = "fuzz"))]
pub(crate) use api::operations;
pub use args::Args;
pub use daemon::main;
