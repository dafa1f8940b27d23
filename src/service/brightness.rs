//! The brightness that clients ask for: fades towards it, and its memory across restarts.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, sleep_until};

use super::clients::Task;
use super::idle::{Idle, Stage};
use crate::config::Backlight;
use crate::panel::Light;
use crate::state::StateDir;
use crate::sync::lock;

const FILE: &str = "backlight.toml";
const FADE_STEP: Duration = Duration::from_millis(10);
const WAKING: Duration = Duration::from_millis(100);
const DOZING: Duration = Duration::from_millis(400);
/// Spares the SD card while someone drags a slider.
const BETWEEN_SAVES: Duration = Duration::from_secs(1);

#[derive(Deserialize, Serialize)]
struct Saved {
    brightness: u32,
}

/// What the light is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shown {
    /// During a fade, where it will end.
    pub percent: u32,
    pub stage: Stage,
    pub is_dimmable: bool,
}

struct Wish {
    /// While awake.
    percent: u32,
    dim_to: u32,
    is_dimmable: bool,
    fade: Option<Task>,
}

struct Memory {
    /// The last brightness above zero. A panel never starts dark for having been stopped dark.
    percent: Option<u32>,
    /// No save has tried it yet.
    is_new: bool,
    next_save: Instant,
}

pub struct Brightness {
    light: Arc<Light>,
    idle: Arc<Idle>,
    wish: Mutex<Wish>,
    shown: watch::Sender<Shown>,
    memory: Mutex<Memory>,
    /// How the last save ended. Locked while saving, so that an older value never overtakes.
    was_refused: Mutex<bool>,
    state: StateDir,
}

impl Brightness {
    pub fn new(light: Arc<Light>, idle: Arc<Idle>, settings: &Backlight, state: StateDir) -> Self {
        let saved = state.load::<Saved>(FILE).map(|saved| saved.brightness.clamp(1, 100));
        let percent = saved.unwrap_or(settings.brightness);
        let (dim_to, is_dimmable) = (settings.dim_to, settings.dimmer.is_some());
        let brightness = Self {
            light,
            idle,
            wish: Mutex::new(Wish { percent, dim_to, is_dimmable, fade: None }),
            shown: watch::Sender::new(Shown { percent, stage: Stage::Awake, is_dimmable }),
            memory: Mutex::new(Memory { percent: saved, is_new: false, next_save: Instant::now() }),
            was_refused: Mutex::default(),
            state,
        };
        brightness.apply(Duration::ZERO);
        brightness
    }

    pub fn configure(&self, settings: &Backlight) {
        let mut wish = lock(&self.wish);
        (wish.dim_to, wish.is_dimmable) = (settings.dim_to, settings.dimmer.is_some());
        drop(wish);
        self.idle.configure(settings);
        self.apply(Duration::ZERO);
    }

    pub fn subscribe(&self) -> watch::Receiver<Shown> {
        self.shown.subscribe()
    }

    /// Wakes the screen too.
    pub fn fade_to(&self, percent: u32, time: Duration) {
        lock(&self.wish).percent = percent;
        if percent > 0 {
            let mut memory = lock(&self.memory);
            memory.is_new |= memory.percent.replace(percent) != Some(percent);
        }
        self.idle.wake();
        self.apply(time);
    }

    /// Takes the light to where the idle stage wants it, unless it is on its way there.
    pub fn follow_idle(&self, time: Duration) {
        if self.idle.stage() != self.shown.borrow().stage {
            self.apply(time);
        }
    }

    pub async fn keep_following_idle(self: Arc<Self>) {
        let mut changes = self.idle.subscribe();
        while changes.changed().await.is_ok() {
            self.follow_idle(if self.idle.stage() == Stage::Awake { WAKING } else { DOZING });
        }
    }

    /// Starts from the present level, in place of any fade under way.
    fn apply(&self, time: Duration) {
        let mut wish = lock(&self.wish);
        let (stage, is_dimmable) = (self.idle.stage(), wish.is_dimmable);
        let percent = match stage {
            Stage::Off => 0,
            _ if !is_dimmable => wish.percent.min(1) * 100,
            Stage::Dimmed => wish.percent.min(wish.dim_to),
            Stage::Awake => wish.percent,
        };
        wish.fade = None;
        if time.is_zero() || !is_dimmable {
            self.light.set_level(percent.into());
        } else {
            wish.fade = Some(Task::spawn(run_fade(self.light.clone(), percent.into(), time)));
        }
        self.shown.send_replace(Shown { percent, stage, is_dimmable });
    }

    /// Whether a change made now should be saved at once, so that its caller hears the outcome.
    /// Otherwise `keep_saved` has it.
    pub fn is_save_due(&self) -> bool {
        self.state.is_failing() || lock(&self.memory).next_save <= Instant::now()
    }

    pub async fn keep_saved(self: Arc<Self>) {
        let mut changes = self.subscribe();
        loop {
            let Memory { is_new, next_save, .. } = *lock(&self.memory);
            if is_new && next_save > Instant::now() {
                sleep_until(next_save).await;
            } else if is_new {
                let this = self.clone();
                spawn_blocking(move || this.save()).await.ok();
            } else if changes.changed().await.is_err() {
                return;
            }
        }
    }

    /// Saves the newest brightness, unless the disk has it.
    pub fn save(&self) -> Result<(), String> {
        let mut was_refused = lock(&self.was_refused);
        let mut memory = lock(&self.memory);
        let is_needed = std::mem::take(&mut memory.is_new) || *was_refused;
        let Some(brightness) = memory.percent.filter(|_| is_needed) else { return Ok(()) };
        memory.next_save = Instant::now() + BETWEEN_SAVES;
        drop(memory);
        let saved = self.state.save(FILE, &Saved { brightness });
        *was_refused = saved.is_err();
        saved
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
