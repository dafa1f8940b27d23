//! Taps and drags, and the evdev events that come of them.

use std::time::Duration;

use evdev::{EventType, KeyCode};
use fastrand::Rng;
use tokio::time::sleep;

use crate::stage::{Stage, within_patience};
use crate::tally::{GESTURES, TOUCHES};

pub struct Finger<'a> {
    stage: &'a Stage,
    rng: Rng,
    is_reported_down: bool,
}

impl<'a> Finger<'a> {
    pub fn new(stage: &'a Stage, rng: Rng) -> Self {
        Self { stage, rng, is_reported_down: false }
    }

    /// Some are too short to be seen, and some go to a layer or are swallowed.
    pub async fn gesture(&mut self) {
        let (stage, (width, height)) = (self.stage, self.stage.size());
        let moves = if self.rng.bool() { 0 } else { self.rng.u32(1..6) };
        let (mut x, mut y) = (self.rng.u32(..width), self.rng.u32(..height));
        for _ in 0..=moves {
            stage.daemon.simulator.press(x, y).await.unwrap();
            stage.is_pressed.set(true);
            sleep(Duration::from_millis(self.rng.u64(5..70))).await;
            x = x.saturating_add_signed(self.rng.i32(-9..10)).min(width - 1);
            y = y.saturating_add_signed(self.rng.i32(-9..10)).min(height - 1);
        }
        stage.tally.count(GESTURES, if moves == 0 { "taps" } else { "drags" });
        self.lift().await;
    }

    /// With no client left, nothing may withhold a touch.
    pub async fn assert_tap_is_delivered(&mut self) {
        self.stage.daemon.simulator.press(20, 20).await.unwrap();
        self.until_reported(true, "a touch is withheld, though every client has left").await;
        self.lift().await;
    }

    pub async fn lift(&mut self) {
        self.stage.is_pressed.set(false);
        self.stage.daemon.simulator.release().await.unwrap();
        sleep(Duration::from_millis(30)).await;
        self.until_reported(false, "evdev has a down, and never its up").await;
    }

    async fn until_reported(&mut self, is_down: bool, failure: &str) {
        within_patience(failure, async || {
            for (kind, code, value) in self.stage.daemon.simulator.touch_events().await.unwrap() {
                if (kind, code) == (EventType::KEY.0, KeyCode::BTN_TOUCH.0) {
                    assert_ne!(value == 1, self.is_reported_down, "BTN_TOUCH is {value} twice");
                    self.is_reported_down = value == 1;
                    if self.is_reported_down {
                        self.stage.tally.count(TOUCHES, "to evdev");
                    }
                }
            }
            self.is_reported_down == is_down
        })
        .await;
    }
}
