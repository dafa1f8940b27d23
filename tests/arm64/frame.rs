//! The frame path as a crate of its own, so that its tests cross-compile in seconds.

#[path = "../../src/frame/mod.rs"]
pub mod frame;
#[path = "../../src/geometry.rs"]
pub mod geometry;

/// All that the frame path needs from the configuration, whose parser is slow to build.
pub mod config {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Format {
        Mono,
        Rgb565,
        Rgb666,
        Rgb888,
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Dither {
        None,
        Ordered,
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Scrolling {
        Never,
        WholeGlass,
        AnyBand,
    }
}
