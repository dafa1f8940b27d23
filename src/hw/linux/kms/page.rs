//! A buffer that the card scans out.

use std::io;

use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{Device as _, Mode, PlaneType, crtc, framebuffer, plane};
use drm::{ClientCapability, Device as _};

use super::Card;
use crate::format::{Colours, Format};
use crate::geometry::{Glass, Rect, Size};
use crate::hw::FillRow;

/// A Pi 5 keeps only three bits of green on a 16-bit port, unless the buffer is RGB565 too.
pub fn best_format(card: &Card, crtc: crtc::Handle, wire: Format) -> DrmFourcc {
    let has_rgb565 = || -> io::Result<bool> {
        card.set_client_capability(ClientCapability::UniversalPlanes, true)?;
        let resources = card.resource_handles()?;
        for handle in card.plane_handles()? {
            let plane = card.get_plane(handle)?;
            if resources.filter_crtcs(plane.possible_crtcs()).contains(&crtc)
                && is_primary(card, handle)?
            {
                return Ok(plane.formats().contains(&(DrmFourcc::Rgb565 as u32)));
            }
        }
        Ok(false)
    };
    match wire.encoding().colours == Colours::Rgb([5, 6, 5]) && has_rgb565().unwrap_or(false) {
        true => DrmFourcc::Rgb565,
        false => DrmFourcc::Xrgb8888,
    }
}

fn is_primary(card: &Card, plane: plane::Handle) -> io::Result<bool> {
    for (&property, &value) in card.get_properties(plane)?.iter() {
        if card.get_property(property)?.name() == c"type" {
            return Ok(value == PlaneType::Primary as u64);
        }
    }
    Ok(false)
}

pub struct Page {
    buffer: DumbBuffer,
    pub framebuffer: framebuffer::Handle,
    /// Where it differs from the newest frame.
    pub stale: Vec<Rect<Glass>>,
}

impl Page {
    pub fn new(card: &Card, mode: Mode, glass: Size<Glass>, format: DrmFourcc) -> io::Result<Self> {
        let (width, height) = mode.size();
        let (depth, bits) = if format == DrmFourcc::Rgb565 { (16, 16) } else { (24, 32) };
        let buffer = card.create_dumb_buffer((width.into(), height.into()), format, bits)?;
        let framebuffer = card.add_framebuffer(&buffer, depth, bits)?;
        Ok(Self { buffer, framebuffer, stale: vec![glass.bounds()] })
    }

    pub fn refresh(&mut self, card: &Card, glass: Size<Glass>, fill: FillRow) -> io::Result<()> {
        let (size, pitch) = (self.buffer.size(), self.buffer.pitch() as usize);
        let is_narrow = self.buffer.format() == DrmFourcc::Rgb565;
        let mut mapping = card.map_dumb_buffer(&mut self.buffer)?;
        // Something that moves in place would otherwise be drawn twice.
        self.stale.sort_by_key(|area| (area.y, area.x, area.width, area.height));
        self.stale.dedup();
        for area in self.stale.drain(..) {
            if is_narrow {
                let page = bytemuck::cast_slice_mut(&mut mapping);
                paint(page, pitch / 2, size, glass, area, fill, to_rgb565);
            } else {
                let page = bytemuck::cast_slice_mut(&mut mapping);
                paint(page, pitch / 4, size, glass, area, fill, |pixel| pixel);
            }
        }
        Ok(())
    }
}

fn to_rgb565(pixel: u32) -> u16 {
    (pixel >> 8 & 0xf800 | pixel >> 5 & 0x07e0 | pixel >> 3 & 0x001f) as u16
}

/// A page larger than the glass, as for CCIR656, gets each pixel repeated.
fn paint<Pixel>(
    page: &mut [Pixel],
    pitch: usize,
    (width, height): (u32, u32),
    glass: Size<Glass>,
    area: Rect<Glass>,
    fill: FillRow,
    convert: impl Fn(u32) -> Pixel,
) {
    let column = |x: u32| (x * width).div_ceil(glass.width);
    let line = |y: u32| (y * height).div_ceil(glass.height);
    let columns = column(area.x)..column(area.right());
    let mut row = vec![0; area.width as usize];
    for y in area.rows() {
        fill(area, y, &mut row);
        for line in line(y)..line(y + 1) {
            let out = &mut page[line as usize * pitch + columns.start as usize..][..columns.len()];
            if width == glass.width {
                out.iter_mut().zip(&row).for_each(|(out, &pixel)| *out = convert(pixel));
            } else {
                for (out, x) in out.iter_mut().zip(columns.clone()) {
                    *out = convert(row[(x * glass.width / width - area.x) as usize]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_cover_a_page_of_any_size_and_spare_its_padding() {
        let glass = Size::new(4, 2);
        let fill = |area: Rect<Glass>, y: u32, row: &mut [u32]| {
            row.iter_mut().zip(area.x..).for_each(|(pixel, x)| *pixel = 10 * y + x + 1);
        };
        let painted = |size: (u32, u32)| {
            let pitch = size.0 as usize + 1;
            let mut page = vec![0; pitch * size.1 as usize];
            for area in [Rect::new(0, 0, 1, 2), Rect::new(1, 0, 3, 2)] {
                paint(&mut page, pitch, size, glass, area, &fill, |pixel| pixel);
            }
            page
        };
        assert_eq!(painted((4, 2)), [1, 2, 3, 4, 0, 11, 12, 13, 14, 0]);
        let top = [1, 1, 1, 2, 2, 3, 3, 4, 4, 0];
        let bottom = [11, 11, 11, 12, 12, 13, 13, 14, 14, 0];
        assert_eq!(painted((9, 4)), [top, top, bottom, bottom].concat());
    }
}
