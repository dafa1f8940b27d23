//! The stack of clients' own canvases above the root.

use rustix::time::{ClockId, clock_gettime};
use tokio::sync::broadcast;

use super::router::Finger;
use crate::geometry::{Rect, Screen, Size};
use crate::render::{Canvas, DrawError};

const MOST_FOR_A_CLIENT: usize = 32;
const MOST_IN_ALL: usize = 128;
/// Four bytes each. A client can cover a 1024x768 screen five times.
const PIXELS_FOR_A_CLIENT: u64 = 4 << 20;
const PIXELS_IN_ALL: u64 = 12 << 20;

pub type LayerId = u64;

/// How a layer shows.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub x: i32,
    pub y: i32,
    /// Higher is nearer. Of equals, the newer is nearer.
    pub z: i32,
    pub opacity: u8,
    pub is_visible: bool,
}

pub struct Layer {
    pub id: LayerId,
    pub owner: String,
    pub canvas: Canvas,
    pub placement: Placement,
    /// Where its touches go, if it takes any.
    pub fingers: Option<broadcast::Sender<Option<Finger>>>,
}

impl Layer {
    /// Where a part of the layer shows on the screen, if it does.
    pub fn shows(&self, part: Rect<Screen>, screen: Size<Screen>) -> Option<Rect<Screen>> {
        let Placement { x, y, is_visible, .. } = self.placement;
        let (x, y) = (i64::from(x) + i64::from(part.x), i64::from(y) + i64::from(part.y));
        screen.clip(x, y, part.width, part.height).filter(|_| is_visible)
    }

    pub fn covers(&self, screen: Size<Screen>) -> Option<Rect<Screen>> {
        self.shows(self.canvas.size().bounds(), screen)
    }
}

/// The part of the screen in which a layer takes touches.
#[derive(Clone)]
pub struct InputArea {
    pub area: Rect<Screen>,
    pub origin: (i32, i32),
    pub fingers: broadcast::Sender<Option<Finger>>,
}

/// From the bottom up.
pub struct Layers {
    stack: Vec<Layer>,
    last_id: LayerId,
}

impl Layers {
    /// Numbers start at the time since boot, so that a path from an earlier daemon names nothing.
    pub fn new() -> Self {
        let now = clock_gettime(ClockId::Monotonic);
        Self {
            stack: Vec::new(),
            last_id: now.tv_sec as u64 * 1_000_000 + now.tv_nsec as u64 / 1000,
        }
    }

    pub fn add(
        &mut self,
        owner: &str,
        size: Size<Screen>,
        placement: Placement,
        fingers: Option<broadcast::Sender<Option<Finger>>>,
    ) -> Result<LayerId, DrawError> {
        if size.width == 0 || size.height == 0 {
            return Err(DrawError::Invalid(format!("a layer is at least 1x1, not {size}")));
        }
        let own = self.stack.iter().filter(|layer| layer.owner == owner);
        check_room("one client's", own, size, MOST_FOR_A_CLIENT, PIXELS_FOR_A_CLIENT)?;
        check_room("all", self.stack.iter(), size, MOST_IN_ALL, PIXELS_IN_ALL)?;
        self.last_id += 1;
        let (id, canvas) = (self.last_id, Canvas::transparent(size));
        self.stack.push(Layer { id, owner: owner.into(), canvas, placement, fingers });
        self.restack();
        Ok(id)
    }

    pub fn remove(&mut self, id: LayerId) -> Option<Layer> {
        let index = self.stack.iter().position(|layer| layer.id == id)?;
        Some(self.stack.remove(index))
    }

    pub fn get(&self, id: LayerId) -> Option<&Layer> {
        self.stack.iter().find(|layer| layer.id == id)
    }

    pub fn get_mut(&mut self, id: LayerId) -> Option<&mut Layer> {
        self.stack.iter_mut().find(|layer| layer.id == id)
    }

    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub fn restack(&mut self) {
        self.stack.sort_by_key(|layer| (layer.placement.z, layer.id));
    }

    pub fn blend_onto(&self, screen: &mut Canvas, area: Rect<Screen>) {
        for Layer { canvas, placement, .. } in &self.stack {
            if placement.is_visible {
                screen.blend(canvas, (placement.x, placement.y), placement.opacity, area);
            }
        }
    }

    /// From the top down.
    pub fn input_areas(&self, screen: Size<Screen>) -> Vec<InputArea> {
        let input_area = |layer: &Layer| {
            let origin = (layer.placement.x, layer.placement.y);
            Some(InputArea { area: layer.covers(screen)?, origin, fingers: layer.fingers.clone()? })
        };
        self.stack.iter().rev().filter_map(input_area).collect()
    }
}

fn check_room<'a>(
    whose: &str,
    layers: impl Iterator<Item = &'a Layer>,
    new: Size<Screen>,
    most_layers: usize,
    most_pixels: u64,
) -> Result<(), DrawError> {
    let sizes: Vec<_> = layers.map(|layer| layer.canvas.size()).chain([new]).collect();
    let pixels = sizes.iter().map(|size| u64::from(size.width) * u64::from(size.height));
    let pixels = pixels.fold(0, u64::saturating_add);
    if sizes.len() > most_layers {
        Err(DrawError::TooLarge(format!("{whose} layers may number at most {most_layers}")))
    } else if pixels > most_pixels {
        let cause =
            format!("{whose} layers would have {pixels} pixels; the limit is {most_pixels}");
        Err(DrawError::TooLarge(cause))
    } else {
        Ok(())
    }
}
