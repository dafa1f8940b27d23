//! What clients have drawn, and its way to the panel.

use std::sync::Arc;

use image::RgbImage;
use tokio::sync::watch;

use crate::config::Panel;
use crate::frame::Source;
use crate::geometry::{Rect, Rotation, Screen};
use crate::panel::Mailbox;
use crate::render::{Canvas, Drawing, Target};

pub struct Scene {
    canvas: Canvas,
    panel: Panel,
    mailbox: Arc<Mailbox>,
    refitted: watch::Sender<()>,
    /// No client has drawn yet.
    is_untouched: bool,
}

impl Scene {
    pub fn new(panel: &Panel, mailbox: Arc<Mailbox>) -> Self {
        let canvas = Canvas::opaque(panel.rotation.screen_size(panel.size));
        Self {
            canvas,
            panel: panel.clone(),
            mailbox,
            refitted: watch::Sender::default(),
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
        self.canvas.resize(rotation.screen_size(self.panel.size));
        self.present(self.canvas.size().bounds());
        self.refitted.send_replace(());
    }

    /// Tells when the model, size, rotation or format may have changed.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.refitted.subscribe()
    }

    pub fn panel(&self) -> &Panel {
        &self.panel
    }

    pub fn target(&self) -> Target {
        Target { size: self.canvas.size(), format: self.panel.format, dither: self.panel.dither }
    }

    /// Replaces any earlier splash picture, but never a client's drawing.
    pub fn show_splash(&mut self, splash: Option<&Drawing>) {
        if self.is_untouched {
            self.canvas = Canvas::opaque(self.canvas.size());
            splash.map(|splash| self.canvas.apply(splash));
            self.present(self.canvas.size().bounds());
        }
    }

    pub fn draw(&mut self, drawing: &Drawing) {
        self.is_untouched = false;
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
