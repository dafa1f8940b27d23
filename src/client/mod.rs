//! Talking to a running daemon. An application compiles less by using [`paneld_client`] itself.

#[doc(hidden)]
pub mod ctl;

pub use paneld_client::*;
