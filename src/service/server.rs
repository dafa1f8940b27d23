//! What the D-Bus interfaces share. It outlives any one connection to the bus, and any hardware.
//!
//! # The order of locks
//!
//! A thread that holds a lock takes only those to its right, and holds none across an `await`.
//!
//! ```text
//! clients > scene > router's plate > idle status > last use
//!           scene > mailbox > stats
//! paper > mailbox, problems, light, trace, simulator
//! held buttons > idle status
//! requested brightness > idle status, light > mailbox, problems, trace, simulator
//! router's state, brightness's save > brightness's memory, state directory > problems
//! router's state > router's plate
//! hardware view > simulator, touch events, heartbeats
//! ```

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::brightness::Brightness;
use super::buffers::Buffers;
use super::button_router::ButtonRouter;
use super::calls::{CallQueue, Settings};
use super::clients::Clients;
use super::hardware_view::HardwareView;
use super::idle::Idle;
use super::router::Router;
use super::scene::Scene;
use super::splash::Splash;
use crate::config::{Config, Panel};
use crate::geometry::Rotation;
use crate::panel::{Light, Mailbox};
use crate::problems::Problems;
use crate::render::Fonts;
use crate::state::StateDir;
use crate::sync::lock;

pub struct Server {
    scene: Mutex<Scene>,
    mailbox: Arc<Mailbox>,
    brightness: Arc<Brightness>,
    router: Arc<Router>,
    buttons: Arc<ButtonRouter>,
    problems: Problems,
    /// Absent until the bus name is ours, so that a second daemon touches nothing.
    hardware: Mutex<Option<HardwareView>>,
    fonts: Fonts,
    calls: CallQueue,
    settings: Settings,
    buffers: Buffers,
    clients: Clients,
    is_bus_stuck: AtomicBool,
}

impl Server {
    pub fn new(config: &Config, state: &StateDir, problems: Problems, fonts: Fonts) -> Self {
        let mailbox = Arc::new(Mailbox::new(config));
        let scene = Scene::new(&config.panel, mailbox.clone());
        let idle = Arc::new(Idle::new());
        let router = Router::new(idle.clone(), scene.input_areas(), state.clone());
        router.configure(config.touch.as_ref(), &config.panel);
        let light = Arc::new(Light::new(problems.clone()));
        Self {
            scene: Mutex::new(scene),
            mailbox,
            buttons: Arc::new(ButtonRouter::new(idle.clone(), &config.buttons)),
            brightness: Arc::new(Brightness::new(light, idle, config, state.clone())),
            router: Arc::new(router),
            problems,
            hardware: Mutex::default(),
            fonts,
            calls: CallQueue::default(),
            settings: Settings::default(),
            buffers: Buffers::default(),
            clients: Clients::default(),
            is_bus_stuck: AtomicBool::default(),
        }
    }

    /// Turns the picture and touch together.
    pub fn rotate(&self, rotation: Rotation) {
        let mut scene = self.scene();
        if scene.panel().rotation != rotation {
            self.router.rotate(rotation);
            scene.rotate(rotation);
        }
    }

    /// The panel as clients would see it after a reload. Their rotation outlasts other edits.
    pub fn panel_after(&self, old: &Config, new: &Config) -> Panel {
        let is_edited = old.panel.rotation != new.panel.rotation;
        let rotation = if is_edited { new.panel.rotation } else { self.scene().panel().rotation };
        Panel { rotation, ..new.panel.clone() }
    }

    /// The one place where a reload changes what clients see. It cannot fail, and it runs on the
    /// thread that answers them, so none finds it half done.
    pub fn commit(&self, old: &Config, new: &Config, splash: Option<&Splash>) {
        let panel = self.panel_after(old, new);
        self.router.configure(new.touch.as_ref(), &panel);
        self.buttons.configure(&new.buttons);
        self.scene().configure(&panel, splash);
        self.scene().note_configured(new.panel.rotation);
        self.brightness.configure(&old.backlight, new);
    }

    /// Fits the splash to the screen as it is now, which may turn again meanwhile.
    pub async fn update_splash(&self) {
        let needed = || {
            let scene = self.scene();
            scene.splash_needed(scene.panel())
        };
        while let Some(settings) = needed() {
            let splash = Splash::load(settings).await;
            self.scene().show_splash(&splash);
        }
    }

    pub fn scene(&self) -> MutexGuard<'_, Scene> {
        lock(&self.scene)
    }

    /// What the hardware's owner last published.
    pub fn with_hardware<T>(&self, look: impl FnOnce(&HardwareView) -> T) -> Option<T> {
        lock(&self.hardware).as_ref().map(look)
    }

    pub fn publish_hardware(&self, view: HardwareView) {
        *lock(&self.hardware) = Some(view);
    }

    pub fn is_bus_stuck(&self) -> bool {
        self.is_bus_stuck.load(Ordering::Relaxed)
    }

    pub fn set_bus_stuck(&self, is_stuck: bool) {
        self.is_bus_stuck.store(is_stuck, Ordering::Relaxed);
    }

    pub fn mailbox(&self) -> &Arc<Mailbox> {
        &self.mailbox
    }

    pub fn brightness(&self) -> &Arc<Brightness> {
        &self.brightness
    }

    pub fn router(&self) -> &Arc<Router> {
        &self.router
    }

    pub fn buttons(&self) -> &Arc<ButtonRouter> {
        &self.buttons
    }

    pub fn problems(&self) -> &Problems {
        &self.problems
    }

    pub fn fonts(&self) -> &Fonts {
        &self.fonts
    }

    pub fn calls(&self) -> &CallQueue {
        &self.calls
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn buffers(&self) -> &Buffers {
        &self.buffers
    }

    pub fn clients(&self) -> &Clients {
        &self.clients
    }
}

#[cfg(test)]
impl Server {
    pub fn without_state(config: &Config, fonts: Fonts) -> Arc<Self> {
        let problems = Problems::default();
        Arc::new(Self::new(config, &StateDir::new(None, problems.clone()), problems, fonts))
    }
}
