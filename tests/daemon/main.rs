//! End-to-end tests: the real programs, over a real D-Bus, against the emulated chips.
//! They are one program because each further one costs a link of the whole library.

mod backlight;
mod batch;
mod boot_config;
mod bus_restart;
mod calibration;
mod calls;
mod clocks;
mod doctor;
mod frames;
mod idle;
mod interfaces;
mod interruptions;
mod layers;
mod lifecycle;
mod measuring;
mod oversized;
mod panelctl;
mod phone_photos;
mod photo;
mod repair;
mod replay;
mod saving;
mod scanout;
mod service;
mod shared_frames;
mod spi_panels;
mod stream;
#[path = "../support/mod.rs"]
mod support;
mod touch;
mod touch_clients;
mod touch_hardware;
mod touch_recording;
mod unruly;
