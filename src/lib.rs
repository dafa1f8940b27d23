//! A userspace display server for GPIO and SPI LCD panels.

mod bus;
mod config;
mod frame;
mod geometry;
mod hw;
mod keyword;
mod render;
mod sim;
