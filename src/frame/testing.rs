//! Pictures and probes that tests share.

use fastrand::Rng;

use super::{PanelImage, ScreenPixels};
use crate::config::Dither;
use crate::format::Format;
use crate::geometry::{Glass, Rect, Rotation, Screen, Size};
use crate::keyword::Keyword;

pub const FORMATS: &[Format] = Format::ALL;

pub struct Picture {
    pub pixels: Vec<[u8; 4]>,
    pub size: Size<Screen>,
}

impl Picture {
    /// Alpha is random too, as no converter may look at it.
    pub fn noise(size: Size<Screen>, rng: &mut Rng) -> Self {
        Self { pixels: (0..size.area()).map(|_| rng.u32(..).to_le_bytes()).collect(), size }
    }

    pub fn source(&self) -> ScreenPixels<'_> {
        ScreenPixels { pixels: &self.pixels, size: self.size }
    }

    pub fn paint(&mut self, area: Rect<Screen>, mut colour: impl FnMut() -> [u8; 4]) {
        for y in area.rows() {
            let start = (y * self.size.width + area.x) as usize;
            self.pixels[start..][..area.width as usize].fill_with(&mut colour);
        }
    }
}

pub fn panel_noise(glass: Size<Glass>, format: Format) -> PanelImage {
    let noise = Picture::noise(Rotation::Deg0.screen_size(glass), &mut Rng::with_seed(0));
    let mut image = PanelImage::new(glass, format);
    image.convert(noise.source(), noise.size.bounds(), Rotation::Deg0, Dither::None);
    image
}

pub fn random_rect<S: Copy>(within: Size<S>, rng: &mut Rng) -> Rect<S> {
    let (x, y) = (rng.u32(..within.width), rng.u32(..within.height));
    Rect::new(x, y, rng.u32(1..=within.width - x), rng.u32(1..=within.height - y))
}

/// The panel's own level for each channel of one pixel.
pub fn shown(image: &PanelImage, x: u32, y: u32) -> [u8; 3] {
    let bytes = image.row(Rect::new(x, y, 1, 1), y);
    match image.format() {
        Format::Mono => [bytes[0] >> (7 - x % 8) & 1; 3],
        Format::Grey4 | Format::ThreeInks | Format::SixInks => {
            [bytes[0] >> (4 - x % 2 * 4) & 15; 3]
        }
        Format::Rgb565 => [bytes[0] >> 3, (bytes[0] & 7) << 3 | bytes[1] >> 5, bytes[1] & 31],
        Format::Rgb666 => [bytes[0] >> 2, bytes[1] >> 2, bytes[2] >> 2],
        Format::Rgb888 => [bytes[0], bytes[1], bytes[2]],
    }
}
