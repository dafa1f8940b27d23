//! The stack of clients' own canvases above the root.

use rustix::time::{ClockId, clock_gettime};
use tokio::sync::broadcast;

use crate::geometry::{Rect, Screen, Size};
use crate::render::{Canvas, DrawError};

const MOST_FOR_A_CLIENT: usize = 32;
const MOST_IN_ALL: usize = 128;
/// Four bytes each. A client can cover a 1024x768 screen five times.
const PIXELS_FOR_A_CLIENT: u64 = 4 << 20;
const PIXELS_IN_ALL: u64 = 12 << 20;
/// An area is cut no further than this. What is then left under an opaque layer is drawn in vain.
const MOST_PIECES: usize = 16;
/// Layers are blended a band at a time, so that the screen's rows stay in the cache.
const BAND_ROWS: usize = 16;

pub type LayerId = u64;

/// A finger on a pixel of the screen or of a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finger {
    pub x: i32,
    pub y: i32,
    pub pressure: u8,
}

/// How a layer shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// Where a part of the layer lies on the screen, unless it is hidden.
    fn place_of(&self, part: Rect<Screen>, screen: Size<Screen>) -> Option<Rect<Screen>> {
        let Placement { x, y, is_visible, .. } = self.placement;
        let (x, y) = (i64::from(x) + i64::from(part.x), i64::from(y) + i64::from(part.y));
        screen.clip(x, y, part.width, part.height).filter(|_| is_visible)
    }

    /// Where a part of the layer can colour the screen.
    pub fn shows(&self, part: Rect<Screen>, screen: Size<Screen>) -> Option<Rect<Screen>> {
        self.place_of(part, screen).filter(|_| self.placement.opacity > 0)
    }

    fn ink(&self, screen: Size<Screen>) -> Option<Rect<Screen>> {
        self.shows(self.canvas.coverage().inked?, screen)
    }

    /// Whether nothing below can be seen.
    pub fn covers(&self, screen: Size<Screen>) -> bool {
        let mut seen = vec![screen.bounds()];
        self.hide(&mut seen, screen);
        seen.is_empty()
    }

    /// Takes out of `pieces` what cannot be seen through this layer.
    fn hide(&self, pieces: &mut Vec<Rect<Screen>>, screen: Size<Screen>) {
        let opaque = self.canvas.coverage().opaque.filter(|_| self.placement.opacity == 255);
        if let Some(opaque) = opaque.and_then(|opaque| self.shows(opaque, screen)) {
            let rest: Vec<_> = pieces.iter().flat_map(|piece| piece.without(opaque)).collect();
            if rest.len() <= MOST_PIECES {
                *pieces = rest;
            }
        }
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

    pub fn top_down(&self) -> impl Iterator<Item = &Layer> {
        self.stack.iter().rev()
    }

    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub fn restack(&mut self) {
        self.stack.sort_by_key(|layer| (layer.placement.z, layer.id));
    }

    /// What no opaque layer covers of an area of the screen, drawn on layer `id` or on the root.
    pub fn uncovered(
        &self,
        id: Option<LayerId>,
        area: Rect<Screen>,
        screen: Size<Screen>,
    ) -> Vec<Rect<Screen>> {
        let mut pieces = vec![area];
        let above = self.stack.iter().rev().take_while(|layer| Some(layer.id) != id);
        above.for_each(|layer| layer.hide(&mut pieces, screen));
        pieces
    }

    /// The parts of the screen that would change without this layer.
    pub fn seen(&self, id: LayerId, screen: Size<Screen>) -> Vec<Rect<Screen>> {
        let ink = self.get(id).and_then(|layer| layer.ink(screen));
        ink.map_or(Vec::new(), |ink| self.uncovered(Some(id), ink, screen))
    }

    /// Makes `area` of `screen` show the layers over `root`, which has the same size.
    pub fn compose(&self, screen: &mut Canvas, root: &Canvas, area: Rect<Screen>) {
        let (mut bare, mut parts) = (vec![area], Vec::new());
        for layer in self.stack.iter().rev() {
            let Some(ink) = layer.ink(root.size()) else { continue };
            parts.extend(bare.iter().filter_map(|piece| Some((layer, piece.intersection(ink)?))));
            layer.hide(&mut bare, root.size());
        }
        for y in area.rows().step_by(BAND_ROWS) {
            let band = Rect::new(area.x, y, area.width, BAND_ROWS as u32);
            for piece in bare.iter().filter_map(|piece| piece.intersection(band)) {
                screen.copy_from(root, piece);
            }
            for (Layer { canvas, placement, .. }, part) in parts.iter().rev() {
                if let Some(part) = part.intersection(band) {
                    screen.blend(canvas, (placement.x, placement.y), placement.opacity, part);
                }
            }
        }
    }

    /// From the top down.
    pub fn input_areas(&self, screen: Size<Screen>) -> Vec<InputArea> {
        let input_area = |layer: &Layer| {
            let origin = (layer.placement.x, layer.placement.y);
            let area = layer.place_of(layer.canvas.size().bounds(), screen)?;
            Some(InputArea { area, origin, fingers: layer.fingers.clone()? })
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
