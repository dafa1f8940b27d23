//! The frame path as a crate of its own, so that its tests cross-compile in seconds.

#[path = "../../src/format/mod.rs"]
pub mod format;
#[path = "../../src/frame/mod.rs"]
pub mod frame;
#[path = "../../src/geometry.rs"]
pub mod geometry;
#[path = "../../src/keyword.rs"]
pub mod keyword;
