//! What clients have drawn, and its way to the panel.

use std::sync::Arc;

use image::RgbImage;
use tokio::sync::{broadcast, watch};

use super::layers::{InputArea, LayerId, Layers, Placement};
use super::router::Finger;
use crate::config::Panel;
use crate::frame::{Damage, Source};
use crate::geometry::{Rect, Rotation, Screen, Size};
use crate::panel::Mailbox;
use crate::render::{Canvas, DrawError, Drawing, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Surface {
    Root,
    Layer(LayerId),
}

/// The layer was destroyed, timed out or never existed.
#[derive(Debug)]
pub struct Gone;

pub struct Scene {
    root: Canvas,
    layers: Layers,
    /// The root under the layers. With no layer, the root itself is the screen.
    composed: Option<Canvas>,
    panel: Panel,
    mailbox: Arc<Mailbox>,
    refitted: watch::Sender<()>,
    input_areas: watch::Sender<Vec<InputArea>>,
    /// No client has drawn on the root yet.
    is_untouched: bool,
}

impl Scene {
    pub fn new(panel: &Panel, mailbox: Arc<Mailbox>) -> Self {
        Self {
            root: Canvas::opaque(panel.rotation.screen_size(panel.size)),
            layers: Layers::new(),
            composed: None,
            panel: panel.clone(),
            mailbox,
            refitted: watch::Sender::default(),
            input_areas: watch::Sender::default(),
            is_untouched: true,
        }
    }

    /// Moves the picture to another panel. No panel thread may be running.
    pub fn refit(&mut self, panel: &Panel) {
        self.panel = panel.clone();
        self.mailbox.refit(panel);
        self.rotate(panel.rotation);
    }

    pub fn rotate(&mut self, rotation: Rotation) {
        self.panel.rotation = rotation;
        self.root.resize(rotation.screen_size(self.panel.size));
        self.composed = None;
        self.rearranged([self.size().bounds()]);
        self.refitted.send_replace(());
    }

    /// Tells when the model, size, rotation or format may have changed.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.refitted.subscribe()
    }

    pub fn input_areas(&self) -> watch::Receiver<Vec<InputArea>> {
        self.input_areas.subscribe()
    }

    pub fn panel(&self) -> &Panel {
        &self.panel
    }

    pub fn size(&self) -> Size<Screen> {
        self.root.size()
    }

    pub fn target(&self, surface: Surface) -> Result<Target, Gone> {
        let size = match surface {
            Surface::Root => self.size(),
            Surface::Layer(id) => self.layers.get(id).ok_or(Gone)?.canvas.size(),
        };
        Ok(Target { size, format: self.panel.format, dither: self.panel.dither })
    }

    /// Replaces any earlier splash picture, but never a client's drawing.
    pub fn show_splash(&mut self, splash: Option<&Drawing>) {
        if self.is_untouched {
            self.root = Canvas::opaque(self.size());
            splash.map(|splash| self.root.apply(splash));
            self.present([self.size().bounds()]);
        }
    }

    /// The drawings show together, in one frame.
    pub fn draw(&mut self, surface: Surface, drawings: &[Drawing]) -> Result<(), Gone> {
        let screen = self.size();
        let damage: Vec<_> = match surface {
            Surface::Root => {
                self.is_untouched = false;
                drawings.iter().filter_map(|drawing| self.root.apply(drawing)).collect()
            }
            Surface::Layer(id) => {
                let layer = self.layers.get_mut(id).ok_or(Gone)?;
                let apply = |drawing| {
                    layer.canvas.apply(drawing).and_then(|part| layer.shows(part, screen))
                };
                drawings.iter().filter_map(apply).collect()
            }
        };
        self.present(damage);
        Ok(())
    }

    pub fn add_layer(
        &mut self,
        owner: &str,
        size: Size<Screen>,
        placement: Placement,
        fingers: Option<broadcast::Sender<Option<Finger>>>,
    ) -> Result<LayerId, DrawError> {
        let id = self.layers.add(owner, size, placement, fingers)?;
        self.rearranged([]);
        Ok(id)
    }

    pub fn owner_of(&self, id: LayerId) -> Result<&str, Gone> {
        self.layers.get(id).map(|layer| layer.owner.as_str()).ok_or(Gone)
    }

    pub fn place(&mut self, id: LayerId, change: impl FnOnce(&mut Placement)) -> Result<(), Gone> {
        let screen = self.size();
        let layer = self.layers.get_mut(id).ok_or(Gone)?;
        let before = layer.covers(screen);
        change(&mut layer.placement);
        let after = layer.covers(screen);
        self.layers.restack();
        self.rearranged(before.into_iter().chain(after));
        Ok(())
    }

    pub fn remove_layer(&mut self, id: LayerId) {
        if let Some(layer) = self.layers.remove(id) {
            self.rearranged(layer.covers(self.size()));
        }
    }

    pub fn screenshot(&self) -> RgbImage {
        self.composed.as_ref().unwrap_or(&self.root).to_rgb()
    }

    fn rearranged(&mut self, damaged: impl IntoIterator<Item = Rect<Screen>>) {
        let composed = self.composed.take();
        if !self.layers.is_empty() {
            self.composed = composed.or_else(|| Some(self.root.clone()));
        }
        self.input_areas.send_replace(self.layers.input_areas(self.size()));
        self.present(damaged);
    }

    fn present(&mut self, damaged: impl IntoIterator<Item = Rect<Screen>>) {
        let mut damage = Damage::default();
        damaged.into_iter().for_each(|area| damage.add(area));
        if damage.rects().is_empty() {
            return;
        }
        if let Some(composed) = &mut self.composed {
            for &area in damage.rects() {
                composed.copy_from(&self.root, area);
                self.layers.blend_onto(composed, area);
            }
        }
        let screen = self.composed.as_ref().unwrap_or(&self.root);
        let source = Source { pixels: screen.pixels(), size: screen.size() };
        self.mailbox.submit(source, damage.rects(), &self.panel);
    }
}
