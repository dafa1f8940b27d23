//! What others may know of the hardware. It starts and stops nothing, and stays until the next
//! board runs, so that the watchdog also sees a power-down that hangs.

use std::sync::{Arc, Weak};
use std::time::Instant;

use crate::buttons;
use crate::config::Config;
use crate::heartbeat::Heartbeat;
use crate::problems::Part;
use crate::sim::Simulator;
use crate::touch::Touchscreen;

pub struct HardwareView {
    /// What the devices were started with.
    pub config: Arc<Config>,
    pub simulator: Option<Arc<Simulator>>,
    pub buttons: Option<buttons::Monitor>,
    pub touch: Weak<Touchscreen>,
    pub panel: Heartbeat,
}

impl HardwareView {
    pub fn stuck_thread(&self) -> Option<Part> {
        let now = Instant::now();
        let touch = self.touch.upgrade().filter(|touch| touch.is_stuck(now)).map(|_| Part::Touch);
        let buttons = self.buttons.as_ref().filter(|it| it.is_stuck(now)).map(|_| Part::Buttons);
        self.panel.is_stuck(now).then_some(Part::Panel).or(touch).or(buttons)
    }

    pub fn take_touch_events(&self) -> Vec<(u16, u16, i32)> {
        self.touch.upgrade().map(|touch| touch.take_events()).unwrap_or_default()
    }
}
