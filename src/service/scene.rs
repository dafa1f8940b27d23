//! What clients have drawn, and its way to the panel.

use std::sync::Arc;

use image::RgbImage;

use crate::config::Panel;
use crate::frame::Source;
use crate::geometry::{Rect, Screen};
use crate::panel::Mailbox;
use crate::render::{Canvas, Drawing, Target};

pub struct Scene {
    canvas: Canvas,
    panel: Panel,
    mailbox: Arc<Mailbox>,
}

impl Scene {
    pub fn new(panel: &Panel, mailbox: Arc<Mailbox>) -> Self {
        let canvas = Canvas::opaque(panel.rotation.screen_size(panel.size));
        Self { canvas, panel: panel.clone(), mailbox }
    }

    pub fn panel(&self) -> &Panel {
        &self.panel
    }

    pub fn target(&self) -> Target {
        Target { size: self.canvas.size(), format: self.panel.format, dither: self.panel.dither }
    }

    pub fn draw(&mut self, drawing: &Drawing) {
        if let Some(damage) = self.canvas.apply(drawing) {
            self.present(damage);
        }
    }

    pub fn screenshot(&self) -> RgbImage {
        self.canvas.to_rgb()
    }

    fn present(&self, damage: Rect<Screen>) {
        let screen = Source { pixels: self.canvas.pixels(), size: self.canvas.size() };
        self.mailbox.submit(screen, &[damage], &self.panel);
    }
}
