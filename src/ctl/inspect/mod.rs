//! Looking at what a panel shows, receives and costs.

pub mod bench;
pub mod buttons;
pub mod health;
pub mod info;
pub mod json;
pub mod layers;
pub mod replay;
pub mod report;
pub mod stats;
pub mod touch;
pub mod view;
