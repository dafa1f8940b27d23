//! The brightness that clients ask for: fades towards it, and its memory across restarts.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::task::{AbortHandle, spawn_blocking};
use tokio::time::{Instant, sleep};

use crate::panel::Light;
use crate::problems::{Part, Problems};
use crate::state::StateDir;
use crate::sync::lock;

const FILE: &str = "backlight.toml";
const FADE_STEP: Duration = Duration::from_millis(10);
/// Spares the SD card while someone drags a slider.
const BETWEEN_SAVES: Duration = Duration::from_secs(1);

#[derive(Deserialize, Serialize)]
struct Saved {
    brightness: u32,
}

pub struct Brightness {
    light: Arc<Light>,
    /// Percent; during a fade, where it will end.
    wanted: watch::Sender<u32>,
    fade: Mutex<Option<AbortHandle>>,
    /// The last brightness above zero, if it is not saved yet. A panel never starts dark for
    /// having been stopped dark.
    unsaved: Mutex<Option<u32>>,
    /// Held while saving.
    state: Mutex<StateDir>,
    problems: Problems,
}

impl Brightness {
    pub fn new(light: Arc<Light>, default: u32, state: StateDir, problems: Problems) -> Self {
        let saved = state.load::<Saved>(FILE).map(|saved| saved.brightness.clamp(1, 100));
        let percent = saved.unwrap_or(default);
        light.set_level(percent.into());
        Self {
            light,
            wanted: watch::Sender::new(percent),
            fade: Mutex::default(),
            unsaved: Mutex::default(),
            state: Mutex::new(state),
            problems,
        }
    }

    pub fn subscribe(&self) -> watch::Receiver<u32> {
        self.wanted.subscribe()
    }

    /// Starts from the present level, in place of any fade under way.
    pub fn fade_to(&self, percent: u32, time: Duration) {
        let mut fade = lock(&self.fade);
        fade.take().inspect(|fade| fade.abort());
        if time.is_zero() {
            self.light.set_level(percent.into());
        } else {
            let task = tokio::spawn(run_fade(self.light.clone(), percent.into(), time));
            *fade = Some(task.abort_handle());
        }
        if percent > 0 {
            *lock(&self.unsaved) = Some(percent);
        }
        self.wanted.send_replace(percent);
    }

    pub async fn keep_saved(self: Arc<Self>) {
        let mut changes = self.subscribe();
        changes.mark_changed();
        while changes.changed().await.is_ok() {
            let this = self.clone();
            if spawn_blocking(move || this.save()).await.is_ok_and(|wrote| wrote) {
                sleep(BETWEEN_SAVES).await;
            }
        }
    }

    /// Returns whether there was anything to save.
    pub fn save(&self) -> bool {
        let state = lock(&self.state);
        let Some(brightness) = lock(&self.unsaved).take() else { return false };
        match state.save(FILE, &Saved { brightness }) {
            Ok(()) => self.problems.clear(Part::Storage),
            Err(cause) => {
                lock(&self.unsaved).get_or_insert(brightness);
                self.problems.report(Part::Storage, cause);
            }
        }
        true
    }
}

async fn run_fade(light: Arc<Light>, to: f64, time: Duration) {
    let (from, start) = (light.level(), Instant::now());
    // A slow fade wakes once for each tenth of a percent, and no more.
    let step = time.div_f64((to - from).abs().mul_add(10.0, 1.0)).max(FADE_STEP);
    while let Some(left) = time.checked_sub(start.elapsed()) {
        light.set_level(to + (from - to) * left.div_duration_f64(time));
        sleep(step.min(left)).await;
    }
    light.set_level(to);
}
