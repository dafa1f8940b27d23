//! How much one request may ask for. Each limit is checked before the work that it bounds.

use super::DrawError;

const MIB: u64 = 1 << 20;

pub struct Limit {
    pub most: u64,
    what: &'static str,
    unit: &'static str,
}

impl Limit {
    const fn new(what: &'static str, most: u64, unit: &'static str) -> Self {
        Self { most, what, unit }
    }

    pub fn check(&self, amount: impl TryInto<u64>) -> Result<(), DrawError> {
        let Self { most, what, unit } = *self;
        match amount.try_into().unwrap_or(u64::MAX) {
            amount if amount <= most => Ok(()),
            amount => Err(DrawError::TooLarge(format!(
                "{what} {amount} {unit}; the limit is {most} {unit}"
            ))),
        }
    }

    /// Copies only what is within the limit.
    pub fn copy(&self, text: &str) -> Result<String, DrawError> {
        self.check(text.len()).map(|()| text.into())
    }
}

pub const COLOUR: Limit = Limit::new("the colour is", 256, "bytes");

pub const TEXT: Limit = Limit::new("the text is", 16 * 1024, "bytes");
pub const FONT_NAME: Limit = Limit::new("the font name is", 256, "bytes");
pub const FONT_FILE: Limit = Limit::new("the font file is", 4 * MIB, "bytes");
/// Combining marks pile up in one place, so the canvas alone does not bound the work.
pub const TEXT_INK: Limit = Limit::new("the glyphs together cover", 1 << 26, "pixels");
pub const LARGEST_TEXT_SIZE: u32 = 1024;

/// The most that the stock system bus carries.
pub const IMAGE_FILE: Limit = Limit::new("the image file is", 32 * MIB, "bytes");
pub const IMAGE_SIDE: Limit = Limit::new("the image's longer side is", 32_768, "pixels");
/// Admits a 64-megapixel phone camera.
pub const IMAGE_AREA: Limit = Limit::new("the image has", 1 << 26, "pixels");
/// Admits 24 megapixels with alpha.
pub const IMAGE_DECODED: Limit = Limit::new("the decoded image takes", 100 * MIB, "bytes");
/// Admits a 24-megapixel progressive JPEG with full-resolution colour.
pub const IMAGE_MEMORY: Limit = Limit::new("decoding the image takes", 176 * MIB, "bytes");
/// Images that need more memory than this are decoded one at a time.
pub const SMALL_IMAGE_MEMORY: u64 = 16 * MIB;
/// What the others share. It is kept apart, so that an icon never waits for a photo.
pub const ALL_SMALL_IMAGES_MEMORY: u64 = 2 * SMALL_IMAGE_MEMORY;
/// Colour profiles and text, which are unpacked before the size of the picture is looked at.
pub const IMAGE_METADATA: u64 = 8 * MIB;
pub const JPEG_SCANS: Limit = Limit::new("the JPEG has", 64, "scans");

pub const PATH_DATA: Limit = Limit::new("the path data is", 512 * 1024, "bytes");
pub const PATH_SEGMENTS: Limit = Limit::new("the path has at least", 8192, "segments");
/// A segment that reaches far beyond the canvas is cut into several.
pub const CLIPPED_PATH_SEGMENTS: Limit =
    Limit::new("after clipping, the path has at least", 4 * PATH_SEGMENTS.most, "segments");
/// Beyond any 32-bit coordinate. Clipping costs more the farther a segment reaches.
pub const LARGEST_PATH_NUMBER: f64 = 1e10;
pub const WIDEST_STROKE: f64 = 1024.0;

pub const BATCH_OPERATIONS: Limit = Limit::new("the batch has", 4096, "operations");
pub const BATCH_TEXT: Limit = Limit::new("the batch's texts add up to", 2 * TEXT.most, "bytes");
/// Each character counts as a square of the font's size.
pub const BATCH_INK: Limit = Limit::new("the batch's characters cover", TEXT_INK.most, "pixels");
pub const BATCH_SEGMENTS: Limit =
    Limit::new("the batch's paths have", 2 * PATH_SEGMENTS.most, "segments");
pub const BATCH_IMAGE_AREA: Limit =
    Limit::new("the batch's images have", IMAGE_AREA.most, "pixels");
/// Bounds how long a batch holds the canvas. This and the next are known only once an operation is
/// prepared, so the work can pass them by one operation.
pub const BATCH_AREA: Limit = Limit::new("the batch's operations cover", 1 << 25, "pixels");
pub const BATCH_MEMORY: Limit = Limit::new("the prepared batch takes", 32 * MIB, "bytes");
/// Batches whose prepared pixels pass this go on one at a time. It is a 1024x768 screen and more.
pub const SMALL_BATCH_MEMORY: u64 = 4 * MIB;
