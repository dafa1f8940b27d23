//! The `[panel]` section.

use std::time::Duration;

use crate::geometry::{Glass, Rotation, Size};
use crate::keyword::keywords;

keywords! {
    pub enum Controller { Ra8835 = "ra8835", Hx8352b = "hx8352b" }
}

keywords! {
    pub enum Interface {
        Motorola8 = "6800-8",
        Intel8 = "8080-8",
        Intel16 = "8080-16",
        Intel18 = "8080-18",
        Spi = "spi",
        Drm = "drm",
    }
}

keywords! {
    pub enum Format { Mono = "mono", Rgb565 = "rgb565", Rgb666 = "rgb666", Rgb888 = "rgb888" }
}

keywords! {
    pub enum Dither { None = "none", Ordered = "ordered" }
}

/// One step of a profile's set-up list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InitStep {
    /// A command or register index, and the bytes that follow it.
    Send(u8, Vec<u8>),
    Wait(Duration),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub model: String,
    pub controller: Controller,
    pub size: Size<Glass>,
    pub interface: Interface,
    pub format: Format,
    pub rotation: Rotation,
    pub dither: Dither,
}
