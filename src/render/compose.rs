//! Lays one canvas over another.

use super::Canvas;
use super::colour::{over, scale};
use crate::geometry::{Rect, Screen};

impl Canvas {
    /// `other` has the same size.
    pub fn copy_from(&mut self, other: &Self, area: Rect<Screen>) {
        for y in area.rows() {
            let start = y as usize * self.size().width as usize + area.x as usize;
            let span = start..start + area.width as usize;
            self.pixels_mut()[span.clone()].copy_from_slice(&other.pixels()[span]);
        }
    }

    /// Blends `top`, whose top left is at `x`, `y`, within `area` only.
    pub fn blend(&mut self, top: &Self, (x, y): (i32, i32), opacity: u8, area: Rect<Screen>) {
        let (size, top_size) = (self.size(), top.size());
        let covered = size.clip(x.into(), y.into(), top_size.width, top_size.height);
        let Some(area) = covered.and_then(|covered| covered.intersection(area)) else { return };
        let first_column = area.x.wrapping_add_signed(x.wrapping_neg()) as usize;
        for row in area.rows() {
            let top_row = row.wrapping_add_signed(y.wrapping_neg()) as usize;
            let tops = &top.pixels()[top_row * top_size.width as usize + first_column..];
            let start = row as usize * size.width as usize + area.x as usize;
            for (pixel, &top) in
                self.pixels_mut()[start..][..area.width as usize].iter_mut().zip(tops)
            {
                *pixel = match (top[3], opacity) {
                    (0, _) => continue,
                    (255, 255) => top,
                    _ => over(top.map(|channel| scale(channel, opacity)), *pixel),
                };
            }
        }
    }
}
