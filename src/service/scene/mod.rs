//! What clients have drawn, and its way to the panel.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use image::RgbImage;
use tokio::sync::{broadcast, watch};

use super::greeting::Greeting;
use super::layers::{Finger, InputArea, LayerId, Layers, Placement};
use super::recovery::RecoveryFile;
use super::root::Root;
use super::splash::{Splash, SplashSettings};
use crate::config::Panel;
use crate::frame::{Damage, ScreenPixels};
use crate::geometry::{Rect, Rotation, Screen, Size};
use crate::panel::{Mailbox, Origin};
use crate::render::{self, Canvas, Colour, DrawError, Drawing, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Surface {
    Root,
    Layer(LayerId),
}

/// The layer was destroyed, timed out or never existed.
#[derive(Debug)]
pub struct Gone;

pub struct Scene {
    root: Root,
    recovery: Option<RecoveryFile>,
    layers: Layers,
    /// The root under the layers. With no layer, the root itself is the screen.
    composed: Option<Canvas>,
    panel: Panel,
    mailbox: Arc<Mailbox>,
    refitted: watch::Sender<()>,
    input_areas: watch::Sender<Vec<InputArea>>,
    /// No client has drawn on the root yet.
    is_untouched: bool,
    /// Whether e-paper should show it.
    origin: Origin,
    /// What the splash on the root was made for.
    splash: Option<SplashSettings>,
    greeting: Option<Greeting>,
    /// The mailbox is lent to a panel that may not work. Drawing is kept, but not handed over.
    is_on_trial: bool,
}

impl Scene {
    pub fn new(panel: &Panel, mailbox: Arc<Mailbox>) -> Self {
        Self {
            root: Canvas::opaque(panel.rotation.screen_size(panel.size)).into(),
            recovery: None,
            layers: Layers::new(),
            composed: None,
            panel: panel.clone(),
            mailbox,
            refitted: watch::Sender::default(),
            input_areas: watch::Sender::default(),
            is_untouched: true,
            origin: Origin::Start,
            splash: None,
            greeting: None,
            is_on_trial: false,
        }
    }

    /// Hands over a copy of the screen as `panel` would show it, and changes nothing else.
    /// `configure` or `abandon_trial` must follow. No panel thread may be running.
    pub fn begin_trial(&mut self, panel: &Panel, splash: Option<&Splash>) {
        let mut root = self.root.clone();
        root.resize(panel.rotation.screen_size(panel.size));
        let mut copy = root.canvas;
        if let Some(splash) = splash.filter(|splash| self.takes(splash, panel)) {
            copy = splash.canvas();
        }
        let whole = copy.size().bounds();
        if !self.layers.is_empty() {
            let root = copy.clone();
            self.layers.compose(&mut copy, &root, whole);
        }
        self.mailbox.refit(panel);
        self.mailbox.submit(
            ScreenPixels { pixels: copy.pixels(), size: copy.size() },
            &[whole],
            panel,
            self.origin,
        );
        // So that a `Sync` waits for the outcome.
        self.mailbox.defer();
        self.is_on_trial = true;
    }

    /// Gives the mailbox back to our own panel. No panel thread may be running.
    pub fn abandon_trial(&mut self) {
        self.is_on_trial = false;
        self.mailbox.refit(&self.panel);
        self.present([self.size().bounds()]);
    }

    /// Moves the picture to `panel`. One of another size or format must be on trial.
    pub fn configure(&mut self, panel: &Panel, splash: Option<&Splash>) {
        if std::mem::take(&mut self.is_on_trial) || *panel != self.panel {
            self.panel = panel.clone();
            self.refit(splash);
        }
    }

    pub fn rotate(&mut self, rotation: Rotation) {
        self.panel.rotation = rotation;
        if self.origin == Origin::Restored {
            self.origin = Origin::Drawn;
        }
        self.refit(None);
    }

    fn refit(&mut self, splash: Option<&Splash>) {
        let size = self.panel.rotation.screen_size(self.panel.size);
        if size != self.size() {
            self.root.resize(size);
            self.splash = None;
        }
        if let Some(splash) = splash {
            self.paint_splash(splash);
        }
        self.composed = None;
        self.update_recovery(Some(size.bounds()));
        self.rearranged([size.bounds()]);
        self.refitted.send_replace(());
    }

    /// Shows what an earlier daemon's clients drew. It has the screen's size.
    pub fn restore(&mut self, root: Root) {
        (self.root, self.is_untouched, self.origin) = (root, false, Origin::Restored);
        self.refit(None);
    }

    /// From now on the root is copied to `file`.
    pub fn set_recovery(&mut self, file: RecoveryFile) {
        self.recovery = Some(file);
        self.update_recovery(None);
    }

    /// Lets the next daemon tell a client's rotation from an edit of the configuration.
    pub fn note_configured(&mut self, rotation: Rotation) {
        self.recovery.iter_mut().for_each(|file| file.configured = rotation);
        self.update_recovery(None);
    }

    fn update_recovery(&mut self, damage: Option<Rect<Screen>>) {
        let root = (!self.is_untouched).then_some(&self.root);
        if let Some(Err(error)) =
            self.recovery.as_mut().map(|it| it.update(&self.panel, root, damage))
        {
            log::warn!(
                "cannot write to the runtime directory, so a restart loses the picture: {error}"
            );
            self.recovery.take().into_iter().for_each(RecoveryFile::remove);
        }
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
        self.root.canvas.size()
    }

    pub fn target(&self, surface: Surface) -> Result<Target, Gone> {
        let size = match surface {
            Surface::Root => self.size(),
            Surface::Layer(id) => self.layers.get(id).ok_or(Gone)?.canvas.size(),
        };
        Ok(Target { size, format: self.panel.format, dither: self.panel.dither })
    }

    /// What to load for `panel`, unless that splash shows already or a client has drawn.
    pub fn splash_needed(&self, panel: &Panel) -> Option<SplashSettings> {
        let wanted = SplashSettings::of(panel, self.greeting.as_ref());
        (self.is_untouched && self.splash.as_ref() != Some(&wanted)).then_some(wanted)
    }

    /// Makes a greeting the splash, until anything is drawn.
    pub fn set_greeting(&mut self, greeting: Option<Greeting>) {
        self.greeting = greeting;
    }

    /// Unlike a picture, it leaves nothing behind for a client to draw over.
    fn end_greeting(&mut self) {
        let Some(greeting) = self.greeting.take() else { return };
        greeting.end_for_good();
        if self.is_untouched && self.panel.splash.is_none() {
            self.root = Canvas::opaque(self.size()).into();
            self.present([self.size().bounds()]);
        }
    }

    /// Makes the splash needed again.
    pub fn forget_splash(&mut self) {
        self.splash = None;
    }

    pub fn show_splash(&mut self, splash: &Splash) {
        if self.paint_splash(splash) {
            self.present([self.size().bounds()]);
        }
    }

    /// A splash replaces an earlier one, but never a client's drawing.
    fn takes(&self, splash: &Splash, panel: &Panel) -> bool {
        self.splash_needed(panel).as_ref() == Some(&splash.settings)
    }

    fn paint_splash(&mut self, splash: &Splash) -> bool {
        let is_taken = self.takes(splash, &self.panel);
        if is_taken {
            self.root = splash.canvas().into();
            self.splash = Some(splash.settings.clone());
            self.origin = if splash.is_blank() { self.origin } else { Origin::Drawn };
        }
        is_taken
    }

    /// The drawings show together, in one frame, and leave `spared` as it is. Returns what they touch.
    pub fn draw_on_root(
        &mut self,
        drawings: &[Drawing],
        spared: &[Rect<Screen>],
    ) -> Vec<Rect<Screen>> {
        self.end_greeting();
        let (screen, canvas) = (self.size(), &mut self.root.canvas);
        let before = (!spared.is_empty()).then(|| canvas.clone());
        // A scroll would copy what is spared to another place.
        let drawings = drawings.iter().filter(|drawing| spared.is_empty() || !drawing.is_scroll());
        let drawn: Vec<_> = drawings.filter_map(|drawing| canvas.apply(drawing)).collect();
        if let Some(before) = before {
            let areas = spared.iter().filter_map(|area| area.intersection(screen.bounds()));
            areas.for_each(|area| canvas.copy_from(&before, area));
        }
        self.is_untouched = false;
        self.update_recovery(drawn.iter().copied().reduce(Rect::union));
        self.present_uncovered(None, &drawn);
        drawn
    }

    /// Clears the part of the root that a turn has hidden.
    pub fn clear_hidden(&mut self, colour: Colour) {
        let Panel { format, dither, .. } = self.panel;
        if let Some(hidden) = &mut self.root.turned_away {
            hidden.apply(&render::clear(Target { size: hidden.size(), format, dither }, colour));
            self.recovery.iter_mut().for_each(RecoveryFile::forget);
        }
    }

    pub fn draw_on_layer(&mut self, id: LayerId, drawings: &[Drawing]) -> Result<(), Gone> {
        self.end_greeting();
        let screen = self.size();
        let layer = self.layers.get_mut(id).ok_or(Gone)?;
        let behind = Some((&self.root.canvas, (layer.placement.x, layer.placement.y)));
        let apply = |drawing| {
            let before = layer.canvas.coverage().inked;
            let part = layer.canvas.apply_over(drawing, behind)?;
            // What was clear and still is has not changed.
            let inked = before.into_iter().chain(layer.canvas.coverage().inked);
            layer.shows(part.intersection(inked.reduce(Rect::union)?)?, screen)
        };
        let drawn: Vec<_> = drawings.iter().filter_map(apply).collect();
        self.present_uncovered(Some(id), &drawn);
        Ok(())
    }

    #[cfg(test)]
    pub fn draw(&mut self, surface: Surface, drawings: &[Drawing]) -> Result<(), Gone> {
        match surface {
            Surface::Root => drop(self.draw_on_root(drawings, &[])),
            Surface::Layer(id) => self.draw_on_layer(id, drawings)?,
        }
        Ok(())
    }

    fn present_uncovered(&mut self, id: Option<LayerId>, drawn: &[Rect<Screen>]) {
        self.origin = if drawn.is_empty() { self.origin } else { Origin::Drawn };
        let uncovered = drawn.iter().flat_map(|&area| self.layers.uncovered(id, area, self.size()));
        self.present(uncovered.collect::<Vec<_>>());
    }

    pub fn layers(&self) -> &Layers {
        &self.layers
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
        let before = self.layers.seen(id, screen);
        let placement = &mut self.layers.get_mut(id).ok_or(Gone)?.placement;
        let old = *placement;
        change(placement);
        if *placement == old {
            return Ok(());
        }
        self.layers.restack();
        let after = self.layers.seen(id, screen);
        self.rearranged(before.into_iter().chain(after));
        Ok(())
    }

    pub fn remove_layer(&mut self, id: LayerId) {
        let seen = self.layers.seen(id, self.size());
        if self.layers.remove(id).is_some() {
            if self.origin == Origin::Drawn && !seen.is_empty() {
                self.origin = Origin::Uncovered;
            }
            self.rearranged(seen);
        }
    }

    pub fn screenshot(&self) -> RgbImage {
        self.composed.as_ref().unwrap_or(&self.root.canvas).to_rgb()
    }

    fn rearranged(&mut self, damaged: impl IntoIterator<Item = Rect<Screen>>) {
        let composed = self.composed.take();
        if !self.layers.is_empty() {
            self.composed = composed.or_else(|| Some(self.root.canvas.clone()));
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
                self.layers.compose(composed, &self.root.canvas, area);
            }
        }
        if self.is_on_trial {
            return self.mailbox.defer();
        }
        let screen = self.composed.as_ref().unwrap_or(&self.root.canvas);
        let source = ScreenPixels { pixels: screen.pixels(), size: screen.size() };
        self.mailbox.submit(source, damage.rects(), &self.panel, self.origin);
    }
}
