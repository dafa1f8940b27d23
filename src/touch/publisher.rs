//! Delivers touches to the input device and to the event log.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use evdev::{InputEvent, KeyCode};

use super::Slots;
use super::events::{self, Contact, Encoder};
use crate::backoff::Backoff;
use crate::config::Panel;
use crate::hw::{Board, DeviceError, InputDescription, Result};
use crate::problems::{Part, Problems};
use crate::sync::lock;

/// Sends one report to an input device.
type Emit = Box<dyn FnMut(&[InputEvent]) -> Result<()> + Send>;
/// Creates that device.
type Connect = Box<dyn FnMut() -> Result<Emit> + Send>;

pub fn input_device(
    board: Arc<dyn Board>,
    panel: &Panel,
    slots: usize,
    instance: Option<&str>,
) -> Connect {
    let name = instance.map_or("paneld touch".into(), |name| format!("paneld touch {name}"));
    // With any other key, udev would take the device for a mouse, tablet or touchpad.
    let keys = vec![KeyCode::BTN_TOUCH];
    let description = InputDescription { name, keys, axes: events::axes(panel, slots).into() };
    Box::new(move || {
        let mut device = board.input_device(&description)?;
        Ok(Box::new(move |events| device.emit(events)))
    })
}

/// Dropping this releases a held touch.
pub struct Publisher {
    encoder: Encoder,
    log: Option<Arc<EventLog>>,
    connect: Option<Connect>,
    device: Option<Emit>,
    /// When the input device, if it is missing, is next due to be created.
    pub retry_at: Option<Instant>,
    backoff: Backoff,
    problems: Problems,
}

impl Publisher {
    pub fn new(
        connect: Option<Connect>,
        slots: usize,
        log: Option<Arc<EventLog>>,
        problems: Problems,
    ) -> Self {
        Self {
            encoder: Encoder::new(slots),
            log,
            retry_at: connect.is_some().then(Instant::now),
            connect,
            device: None,
            backoff: Backoff::default(),
            problems,
        }
    }

    /// Call this only between touches, so that a new device's first report is a down.
    pub fn connect_if_due(&mut self, now: Instant) {
        if self.retry_at.take_if(|due| *due <= now).is_none() {
            return;
        }
        match self.connect.as_mut().map(|connect| connect()).transpose() {
            Ok(device) => {
                self.device = device;
                self.backoff.reset();
                self.problems.clear(Part::Input);
            }
            Err(error) => self.fail(&error),
        }
    }

    pub fn publish(&mut self, fingers: Slots<Contact>) {
        let events = self.encoder.update(fingers);
        if events.is_empty() {
            return;
        }
        if let Some(Err(error)) = self.device.as_mut().map(|emit| emit(&events)) {
            self.fail(&error);
        }
        if let Some(log) = &self.log {
            log.record(&events);
        }
    }

    /// Removing the device also ends its touch, as far as applications are concerned.
    fn fail(&mut self, error: &DeviceError) {
        self.device = None;
        self.retry_at = Some(Instant::now() + self.backoff.next_pause());
        self.problems.report(Part::Input, error);
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        self.publish(Slots::new());
    }
}

/// The latest events, as whole reports.
#[derive(Debug, Default)]
pub struct EventLog(Mutex<VecDeque<(u16, u16, i32)>>);

impl EventLog {
    /// Over 45 seconds of dragging.
    const CAPACITY: usize = 65_536;
    const SYN_REPORT: (u16, u16, i32) = (0, 0, 0);

    pub fn take(&self) -> Vec<(u16, u16, i32)> {
        std::mem::take(&mut *lock(&self.0)).into()
    }

    fn record(&self, report: &[InputEvent]) {
        let mut log = lock(&self.0);
        log.extend(report.iter().map(|event| (event.event_type().0, event.code(), event.value())));
        log.push_back(Self::SYN_REPORT);
        while log.len() > Self::CAPACITY {
            while log.pop_front().is_some_and(|event| event != Self::SYN_REPORT) {}
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::geometry::{Point, Size};

    fn contact(x: u32) -> Slots<Contact> {
        [(0, Contact::new(Point::new(x.into(), 0.0), Size::new(4096, 4096), 1))].into()
    }

    #[test]
    fn a_device_that_is_late_or_breaks_is_created_again() {
        let (sender, buttons) = mpsc::channel();
        let working: Emit = Box::new(move |events| {
            sender.send(events.last().unwrap().value()).unwrap();
            Ok(())
        });
        let broken: Emit = Box::new(|_| Err(DeviceError::Failed("broken".into())));
        let mut tries =
            [Err(DeviceError::Unavailable("late".into())), Ok(broken), Ok(working)].into_iter();
        let problems = Problems::default();
        let connect = Box::new(move || tries.next().unwrap());
        let mut publisher = Publisher::new(Some(connect), 1, None, problems.clone());

        for expected in [Some("late"), Some("broken"), None] {
            publisher.publish(Slots::new());
            publisher.connect_if_due(publisher.retry_at.unwrap());
            publisher.publish(contact(0));
            assert_eq!(problems.get(Part::Input).as_deref(), expected);
        }
        assert_eq!(publisher.retry_at, None);
        drop(publisher);
        assert_eq!(buttons.iter().collect::<Vec<_>>(), [1, 0]);
    }

    #[test]
    fn a_log_that_nobody_reads_keeps_the_latest_whole_reports() {
        let log = Arc::<EventLog>::default();
        let mut publisher = Publisher::new(None, 1, Some(log.clone()), Problems::default());
        (0..20_000).for_each(|step| publisher.publish(contact(step % 2)));
        drop(publisher);
        let events = log.take();
        assert!(events.len() <= EventLog::CAPACITY);
        assert_eq!(events.iter().position(|&event| event == EventLog::SYN_REPORT), Some(6));
        assert!(events.ends_with(&[(1, 330, 0), EventLog::SYN_REPORT]));
        assert_eq!(log.take(), []);
    }
}
