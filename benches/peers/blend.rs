//! One translucent layer over a screen, by our kernels and by pixman's OVER with a solid mask.

use std::hint::black_box;

use paneld::frame::Kernels;
use paneld::geometry::{Screen, Size};

use crate::routines::{
    Pixel, picture, pixman_image_composite32, pixman_image_create_bits,
    pixman_image_create_solid_fill, pixman_image_unref,
};

const OPACITY: u8 = 200;
const A8R8G8B8: u32 = 0x2002_8888;
const OP_OVER: i32 = 3;

/// Blending treats the three colours alike, so both sides take the same bytes.
pub struct Blend {
    size: Size<Screen>,
    layer: Vec<Pixel>,
    pub screen: Vec<Pixel>,
}

impl Blend {
    /// No pixel of the layer is clear or opaque, so neither side has a short cut.
    pub fn new(size: Size<Screen>) -> Self {
        let screen = picture(size);
        let translucent = |&[r, g, b, _]: &Pixel| {
            let alpha = (r ^ g).clamp(1, 254);
            [b, r, g, alpha].map(|channel| channel.min(alpha))
        };
        Self { size, layer: screen.iter().rev().map(translucent).collect(), screen }
    }

    /// A row at a time, as the daemon does it.
    pub fn ours(&mut self, kernels: Kernels) {
        let width = self.size.width as usize;
        for (top, bottom) in self.layer.chunks(width).zip(self.screen.chunks_mut(width)) {
            kernels.blend(top, black_box(OPACITY), bottom);
        }
    }

    pub fn pixman(&mut self) {
        let (w, h) = (self.size.width as i32, self.size.height as i32);
        // SAFETY: both buffers hold `w` by `h` pixels, and outlive their images.
        unsafe {
            let [layer, screen] = [&mut self.layer, &mut self.screen].map(|bits| {
                pixman_image_create_bits(A8R8G8B8, w, h, bits.as_mut_ptr().cast(), w * 4)
            });
            let mask = pixman_image_create_solid_fill(&[0, 0, 0, u16::from(OPACITY) * 257]);
            let images =
                [layer, mask, screen].map(|image| image.expect("pixman refused a picture"));
            let [layer, mask, screen] = images;
            pixman_image_composite32(OP_OVER, layer, Some(mask), screen, 0, 0, 0, 0, 0, 0, w, h);
            for image in images {
                pixman_image_unref(image);
            }
        }
    }
}
