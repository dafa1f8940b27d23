//! How long nobody has touched the screen or pressed a button, and what follows from that.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch;
use tokio::time::sleep_until;

use crate::config::Backlight;
use crate::keyword::keywords;
use crate::sync::lock;

keywords! {
    pub enum IdleStage { Awake = "awake", Dimmed = "dimmed", Off = "off" }
}

#[derive(Clone, Copy)]
pub struct Status {
    pub stage: IdleStage,
    /// A client turned the light off, and not the timer.
    is_blanked: bool,
    holds: usize,
    dim_after: Option<Duration>,
    off_after: Option<Duration>,
}

pub struct Idle {
    status: watch::Sender<Status>,
    /// Apart from the status, so that a moving finger wakes no other thread.
    last_use: Mutex<Instant>,
}

/// Keeps the screen awake until it is dropped.
pub struct Hold(Arc<Idle>);

impl Drop for Hold {
    fn drop(&mut self) {
        self.0.note_use();
        self.0.status.send_modify(|status| status.holds -= 1);
    }
}

impl Idle {
    pub fn new() -> Self {
        let status = Status {
            stage: IdleStage::Awake,
            is_blanked: false,
            holds: 0,
            dim_after: None,
            off_after: None,
        };
        Self { status: watch::Sender::new(status), last_use: Mutex::new(Instant::now()) }
    }

    /// The stage stays, unless the timer that led to it is gone.
    pub fn configure(&self, settings: &Backlight) {
        self.status.send_modify(|status| {
            (status.dim_after, status.off_after) = (settings.dim_after, settings.off_after);
            if status.stage == IdleStage::Off && !status.is_blanked && status.off_after.is_none() {
                let unused = lock(&self.last_use).elapsed();
                let is_dim = status.dim_after.is_some_and(|after| after <= unused);
                status.stage = if is_dim { IdleStage::Dimmed } else { IdleStage::Awake };
            } else if status.stage == IdleStage::Dimmed && status.dim_after.is_none() {
                status.stage = IdleStage::Awake;
            }
        });
    }

    pub fn stage(&self) -> IdleStage {
        self.status.borrow().stage
    }

    pub fn subscribe(&self) -> watch::Receiver<Status> {
        self.status.subscribe()
    }

    pub fn note_use(&self) {
        *lock(&self.last_use) = Instant::now();
    }

    /// Returns the stage that it was in.
    pub fn wake(&self) -> IdleStage {
        self.note_use();
        self.enter(IdleStage::Awake)
    }

    pub fn blank(&self) {
        self.enter(IdleStage::Off);
    }

    pub fn hold(self: &Arc<Self>) -> Hold {
        self.status.send_modify(|status| status.holds += 1);
        self.wake();
        Hold(self.clone())
    }

    /// Sleeps until the next stage is due, and for ever if none is.
    pub async fn run_timer(self: Arc<Self>) {
        let mut changes = self.subscribe();
        loop {
            let mut next = None;
            // Under the status's lock, so that a touch cannot fall between the look and the step.
            self.status.send_if_modified(|status| {
                next = status.next_stage(*lock(&self.last_use));
                let due = next.filter(|&(time, _)| time <= Instant::now());
                due.inspect(|&(_, stage)| status.stage = stage).is_some()
            });
            let due = next.map_or_else(Instant::now, |(time, _)| time);
            tokio::select! {
                _ = changes.changed() => {}
                () = sleep_until(due.into()), if next.is_some() => {}
            }
        }
    }

    fn enter(&self, stage: IdleStage) -> IdleStage {
        let mut before = stage;
        self.status.send_if_modified(|status| {
            status.is_blanked = stage == IdleStage::Off;
            before = std::mem::replace(&mut status.stage, stage);
            before != stage
        });
        before
    }
}

impl Status {
    fn next_stage(&self, last_use: Instant) -> Option<(Instant, IdleStage)> {
        let stages = [(self.dim_after, IdleStage::Dimmed), (self.off_after, IdleStage::Off)];
        let ahead = stages.into_iter().filter(|&(_, stage)| stage > self.stage && self.holds == 0);
        ahead.filter_map(|(after, stage)| Some((last_use + after?, stage))).min()
    }
}
