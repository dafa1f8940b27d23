//! Canvases and what clients draw on them.
//!
//! Drawing has two phases. A function such as [`text()`] checks the request, does the heavy work
//! and returns a [`Drawing`]. [`Canvas::apply`] is quick and cannot fail, so a bad call changes
//! nothing and a slow one holds no canvas.

mod budget;
mod canvas;
mod colour;
mod coverage;
mod drawing;
mod image;
mod labels;
mod limits;
mod operation;
mod path;
mod pixels;
mod qr;
mod solid;
#[cfg(test)]
mod testing;
mod text;

pub use self::image::{ImageOptions, ToSrgb, area as image_area, exif_orientation, image};
pub use canvas::{Canvas, png};
pub use colour::Colour;
pub use drawing::{Drawing, clear, fill_rect};
pub use limits::{BATCH_OPERATIONS, FONT_FILE, IMAGE_FILE, PATH_DATA, TEXT};
pub use operation::{Operation, batch};
pub use path::{PathOptions, path};
pub use pixels::{PixelFormat, pixels};
pub use qr::QrOptions;
pub use text::bitmap::Strike;
pub use text::bitmap::built_in::{Fixed, SIZES as FIXED_FONTS};
pub use text::{Align, Fonts, Overflow, TextOptions, Valign, built_in_fonts, measure_text, text};

use crate::config::{Dither, Format};
use crate::geometry::{Screen, Size};

/// The canvas that a drawing is for, and the panel that will show it.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub size: Size<Screen>,
    pub format: Format,
    pub dither: Dither,
}

impl Target {
    fn is_crisp(self) -> bool {
        self.format.encoding().is_crisp
    }
}

/// Why a request was refused. Both kinds are the client's to fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DrawError {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    TooLarge(String),
}

impl DrawError {
    /// Names the part of the request that is at fault.
    pub fn within(mut self, part: impl std::fmt::Display) -> Self {
        let (Self::Invalid(cause) | Self::TooLarge(cause)) = &mut self;
        *cause = format!("{part}: {cause}");
        self
    }
}

fn refuse_zero(option: &str, value: Option<u32>) -> Result<(), DrawError> {
    match value {
        Some(0) => Err(DrawError::Invalid(format!("{option} must be at least 1"))),
        _ => Ok(()),
    }
}
