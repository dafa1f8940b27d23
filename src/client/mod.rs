//! Talking to a running daemon.

mod address;

pub use address::{Address, Bus, OBJECT_PATH};
