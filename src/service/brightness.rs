//! The brightness that clients ask for: fades towards it, and its memory across restarts.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, sleep_until};

use super::clients::Task;
use super::idle::{Hold, Idle, IdleStage};
use crate::config::{Backlight, Config};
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
    pub stage: IdleStage,
    pub is_dimmable: bool,
}

struct Requested {
    /// While awake.
    percent: u32,
    configured: u32,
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

impl Requested {
    fn shown_at(&self, stage: IdleStage) -> Shown {
        let percent = match stage {
            IdleStage::Off => 0,
            _ if !self.is_dimmable => self.percent.min(1) * 100,
            IdleStage::Dimmed => self.percent.min(self.dim_to),
            IdleStage::Awake => self.percent,
        };
        Shown { percent, stage, is_dimmable: self.is_dimmable }
    }
}

pub struct Brightness {
    light: Arc<Light>,
    idle: Arc<Idle>,
    requested: Mutex<Requested>,
    shown: watch::Sender<Shown>,
    memory: Mutex<Memory>,
    /// How the last save ended. Locked while saving, so that an older value never overtakes.
    was_refused: Mutex<bool>,
    state: StateDir,
}

impl Brightness {
    pub fn new(light: Arc<Light>, idle: Arc<Idle>, config: &Config, state: StateDir) -> Self {
        let settings = &config.backlight;
        idle.configure(settings);
        let saved = state.load::<Saved>(FILE).map(|saved| saved.brightness.clamp(1, 100));
        let percent = saved.unwrap_or(settings.brightness);
        let (dim_to, is_dimmable) = (settings.dim_to, config.can_dim());
        let brightness = Self {
            light,
            idle,
            requested: Mutex::new(Requested {
                percent,
                dim_to,
                configured: settings.brightness,
                is_dimmable,
                fade: None,
            }),
            shown: watch::Sender::new(Shown { percent, stage: IdleStage::Awake, is_dimmable }),
            memory: Mutex::new(Memory { percent: saved, is_new: false, next_save: Instant::now() }),
            was_refused: Mutex::default(),
            state,
        };
        brightness.apply(Duration::ZERO);
        brightness
    }

    /// Takes a reload's edits. They wake no screen, and end no fade that they do not affect.
    pub fn configure(&self, old: &Backlight, new: &Config) {
        let settings = &new.backlight;
        self.idle.configure(settings);
        let is_edited = settings.brightness != old.brightness;
        if is_edited {
            self.request(settings.brightness);
        }
        let mut requested = lock(&self.requested);
        requested.dim_to = settings.dim_to;
        requested.is_dimmable = new.can_dim();
        requested.configured = settings.brightness;
        let wanted = requested.shown_at(self.idle.stage());
        drop(requested);
        if is_edited || wanted != *self.shown.borrow() {
            self.apply(Duration::ZERO);
        }
    }

    /// Runs the idle timer, the fades that follow it, and the saves.
    pub fn spawn_tasks(self: &Arc<Self>) {
        tokio::spawn(self.clone().keep_saved());
        tokio::spawn(self.clone().keep_following_idle());
        tokio::spawn(self.idle.clone().run_timer());
    }

    pub fn light(&self) -> &Arc<Light> {
        &self.light
    }

    pub fn wake(&self) {
        self.idle.wake();
        self.follow_idle(Duration::ZERO);
    }

    pub fn blank(&self) {
        self.idle.blank();
        self.follow_idle(Duration::ZERO);
    }

    pub fn hold_awake(&self) -> Hold {
        let hold = self.idle.hold();
        self.follow_idle(Duration::ZERO);
        hold
    }

    pub fn subscribe(&self) -> watch::Receiver<Shown> {
        self.shown.subscribe()
    }

    /// Wakes the screen too.
    pub fn fade_to(&self, percent: u32, time: Duration) {
        self.request(percent);
        self.idle.wake();
        self.apply(time);
    }

    /// Sets a brightness that is not remembered, or with `None` returns to the one that is. It wakes
    /// no screen.
    pub fn set_unsaved(&self, percent: Option<u32>) {
        let percent = percent.or(lock(&self.memory).percent);
        let mut requested = lock(&self.requested);
        requested.percent = percent.unwrap_or(requested.configured);
        drop(requested);
        self.apply(Duration::ZERO);
    }

    fn request(&self, percent: u32) {
        lock(&self.requested).percent = percent;
        if percent > 0 {
            let mut memory = lock(&self.memory);
            memory.is_new |= memory.percent.replace(percent) != Some(percent);
        }
    }

    /// Takes the light to where the idle stage wants it, unless it is on its way there.
    fn follow_idle(&self, time: Duration) {
        if self.idle.stage() != self.shown.borrow().stage {
            self.apply(time);
        }
    }

    async fn keep_following_idle(self: Arc<Self>) {
        let mut changes = self.idle.subscribe();
        while changes.changed().await.is_ok() {
            self.follow_idle(if self.idle.stage() == IdleStage::Awake { WAKING } else { DOZING });
        }
    }

    /// Starts from the present level, in place of any fade under way.
    fn apply(&self, time: Duration) {
        let mut requested = lock(&self.requested);
        let shown @ Shown { percent, is_dimmable, .. } = requested.shown_at(self.idle.stage());
        requested.fade = None;
        if time.is_zero() || !is_dimmable {
            self.light.set_level(percent.into());
        } else {
            requested.fade = Some(Task::spawn(run_fade(self.light.clone(), percent.into(), time)));
        }
        self.shown.send_replace(shown);
    }

    /// Whether a change made now should be saved at once, so that its caller hears the outcome.
    /// Otherwise `keep_saved` has it.
    pub fn is_save_due(&self) -> bool {
        self.state.is_failing() || lock(&self.memory).next_save <= Instant::now()
    }

    async fn keep_saved(self: Arc<Self>) {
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
