//! What the D-Bus interfaces share. It outlives any one connection to the bus.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::api::Turns;
use super::brightness::Brightness;
use super::buffers::Buffers;
use super::clients::Clients;
use super::hardware::Hardware;
use super::idle::Idle;
use super::router::Router;
use super::scene::Scene;
use crate::config::Config;
use crate::panel::{Light, Mailbox};
use crate::problems::Problems;
use crate::render::Fonts;
use crate::state::StateDir;

pub struct Server {
    pub scene: Mutex<Scene>,
    pub fonts: Fonts,
    pub turns: Turns,
    pub mailbox: Arc<Mailbox>,
    pub light: Arc<Light>,
    pub brightness: Arc<Brightness>,
    pub idle: Arc<Idle>,
    pub router: Arc<Router>,
    pub buffers: Buffers,
    pub clients: Clients,
    pub problems: Problems,
    pub state: StateDir,
    /// Absent until the bus name is ours, so that a second daemon touches nothing.
    pub hardware: Mutex<Option<Hardware>>,
}

impl Server {
    pub fn new(config: &Config, state_dir: Option<PathBuf>) -> Self {
        let problems = Problems::default();
        let state = StateDir::new(state_dir, problems.clone());
        let mailbox = Arc::new(Mailbox::new(&config.panel));
        let light = Arc::new(Light::new(problems.clone()));
        let scene = Scene::new(&config.panel, mailbox.clone());
        let idle = Arc::new(Idle::new());
        let router = Arc::new(Router::new(idle.clone(), scene.input_areas(), state.clone()));
        router.configure(config);
        let brightness =
            Brightness::new(light.clone(), idle.clone(), &config.backlight, state.clone());
        Self {
            scene: Mutex::new(scene),
            fonts: Fonts::new(),
            turns: Turns::default(),
            mailbox,
            light,
            brightness: Arc::new(brightness),
            idle,
            router,
            buffers: Buffers::default(),
            clients: Clients::default(),
            problems,
            state,
            hardware: Mutex::default(),
        }
    }
}
