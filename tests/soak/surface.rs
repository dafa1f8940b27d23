//! What a client knows of a canvas that it draws on: enough to draw it again elsewhere.

use std::fs::File;
use std::os::unix::fs::FileExt;

use fastrand::Rng;
use paneld_client::{Options, shared_memory};
use zbus::{Fd, Message};

use crate::caller::{Caller, ROOT, call};
use crate::drawing::{Band, Drawing, PIXEL_FORMATS, TALLEST, noise};

pub struct Surface {
    pub path: String,
    pub band: Band,
    /// Absent for a band of the root.
    pub placement: Option<Placement>,
    /// Everything since the band was last painted over.
    pub surviving: Vec<Drawing>,
    pub buffer: Option<Buffer>,
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub at: (i32, i32),
    pub z: i32,
    pub opacity: f64,
    pub is_visible: bool,
}

impl Placement {
    pub fn random(rng: &mut Rng, (width, height): (u32, u32), z: i32) -> Self {
        Self {
            at: (rng.i32(-30..width as i32), rng.i32(-30..height as i32)),
            z,
            opacity: if rng.bool() { 1.0 } else { rng.f64() },
            is_visible: rng.u32(..8) > 0,
        }
    }
}

impl Surface {
    pub fn root(band: Band) -> Self {
        Self { path: ROOT.into(), band, placement: None, surviving: Vec::new(), buffer: None }
    }

    pub async fn random_layer(
        caller: &mut Caller<'_>,
        rng: &mut Rng,
        placement: Placement,
    ) -> Self {
        let band = Band { top: 0, width: rng.u32(16..64), height: TALLEST + rng.u32(..10) };
        let path = create_layer(caller, band, placement, rng.bool()).await;
        Self { path, placement: Some(placement), ..Self::root(band) }
    }

    /// Uses plain calls, whether the original came by a call, a batch or a buffer.
    pub async fn draw_again(&self, caller: &mut Caller<'_>) {
        let path = match self.placement {
            Some(placement) => create_layer(caller, self.band, placement, false).await,
            None => ROOT.into(),
        };
        for drawing in &self.surviving {
            caller.send(drawing.call(&path)).await;
        }
    }

    pub fn attach(&mut self, rng: &mut Rng) -> Message {
        let (format, depth) = rng.choice(PIXEL_FORMATS).unwrap();
        let (width, height) = (self.band.width, self.band.top as u32 + self.band.height);
        let stride = width * depth;
        let pixels = noise(rng, stride * height);
        let memory = shared_memory(pixels.len() as u64).unwrap();
        memory.write_all_at(&pixels, 0).unwrap();
        let buffer = self.buffer.insert(Buffer { memory, format, depth, stride });
        let arguments = (Fd::from(&buffer.memory), width, height, stride, format);
        call(&self.path, "Frames1.Attach", &arguments)
    }

    /// Needs a buffer.
    pub fn present(&mut self, rng: &mut Rng) -> Message {
        let Buffer { ref memory, format, depth, stride } = *self.buffer.as_ref().unwrap();
        let areas = [(); 2].map(|()| self.band.random_part(rng));
        for (x, y, width, height) in areas {
            let mut rows = vec![0; (width * depth * height) as usize];
            for (row, y) in rows.chunks_mut((width * depth) as usize).zip(y as u32..) {
                memory.read_exact_at(row, (y * stride + x as u32 * depth).into()).unwrap();
            }
            let arguments = (x, y, width, height, width * depth, format, rows);
            self.surviving.push(Drawing::new("PutPixels", arguments));
        }
        call(&self.path, "Frames1.Present", &(&areas[..],))
    }
}

pub struct Buffer {
    memory: File,
    format: &'static str,
    depth: u32,
    stride: u32,
}

async fn create_layer(
    caller: &mut Caller<'_>,
    band: Band,
    placement: Placement,
    input: bool,
) -> String {
    let Placement { at: (x, y), z, opacity, is_visible } = placement;
    let options = Options::from([
        ("z", z.into()),
        ("opacity", opacity.into()),
        ("visible", is_visible.into()),
        ("input", input.into()),
    ]);
    caller.create_layer(&(x, y, band.width, band.height, options)).await
}
