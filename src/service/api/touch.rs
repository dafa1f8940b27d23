//! `org.paneld.Touch1`: touches for D-Bus clients, and calibration.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use zbus::message::Header;
use zbus::object_server::SignalEmitter;
use zbus::{fdo, interface};

use super::backlight::unsaved;
use super::caller;
use super::pool::SAVING;
use super::recipient::Recipient;
use crate::geometry::Point;
use crate::service::clients::{Lease, Task};
use crate::service::layers::Finger;
use crate::service::server::Server;
use crate::touch::{Calibration, Mapping, Sample};

const MOST_POINTS: usize = 1000;

pub struct Touch(pub Arc<Server>);

impl Touch {
    fn mapping(&self) -> fdo::Result<Mapping> {
        let absent =
            || fdo::Error::NotSupported("the configuration has no touch controller".into());
        self.0.router().mapping().ok_or_else(absent)
    }

    async fn apply(&self, calibration: Option<Calibration>) -> fdo::Result<()> {
        let router = self.0.router().clone();
        SAVING.run(move || router.calibrate(calibration)).await?.map_err(unsaved)
    }
}

#[interface(name = "org.paneld.Touch1", introspection_docs = false)]
impl Touch {
    #[zbus(property)]
    fn calibrated(&self) -> bool {
        self.0.router().calibration().borrow().is_some()
    }

    fn subscribe(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(signal_emitter)] emitter: SignalEmitter<'_>,
    ) -> fdo::Result<()> {
        self.mapping()?;
        if self.0.clients().holds(caller(&call), Lease::Touches) {
            return Ok(());
        }
        let to_caller = Recipient::of(&self.0, &emitter, &call)?;
        let task = Task::spawn(send_touches(self.0.router().fingers(), to_caller));
        self.0.clients().grant(emitter.connection(), caller(&call), Lease::Touches, task);
        Ok(())
    }

    fn subscribe_raw(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(signal_emitter)] emitter: SignalEmitter<'_>,
        exclusive: bool,
    ) -> fdo::Result<()> {
        self.mapping()?;
        let to_caller = Recipient::of(&self.0, &emitter, &call)?;
        let task = Task::spawn(send_samples(self.0.router().samples(), to_caller));
        let held = (task, exclusive.then(|| self.0.router().grab()));
        self.0.clients().grant(emitter.connection(), caller(&call), Lease::Samples, held);
        Ok(())
    }

    fn unsubscribe(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.0.clients().revoke(caller(&call), Lease::Touches);
        self.0.clients().revoke(caller(&call), Lease::Samples);
        Ok(())
    }

    #[zbus(out_args("error"))]
    async fn calibrate(&self, points: Vec<(f64, f64, f64, f64)>) -> fdo::Result<f64> {
        if points.len() > MOST_POINTS {
            let cause = format!("calibration takes at most {MOST_POINTS} points");
            return Err(fdo::Error::LimitsExceeded(cause));
        }
        let Mapping { glass, rotation, .. } = self.mapping()?;
        let pair = |(raw_x, raw_y, x, y)| {
            ((raw_x, raw_y), rotation.point_to_glass(Point::new(x, y), glass))
        };
        let pairs: Vec<_> = points.into_iter().map(pair).collect();
        let (fitted, error) = Calibration::fit(&pairs, glass).map_err(fdo::Error::InvalidArgs)?;
        self.apply(Some(fitted)).await?;
        Ok(error)
    }

    async fn reset_calibration(&self) -> fdo::Result<()> {
        self.apply(None).await
    }

    #[zbus(signal)]
    async fn touch(
        emitter: &SignalEmitter<'_>,
        phase: &str,
        x: u32,
        y: u32,
        pressure: u32,
    ) -> zbus::Result<()>;

    #[zbus(signal)]
    async fn sample(
        emitter: &SignalEmitter<'_>,
        microseconds: u64,
        contact: bool,
        x: u16,
        y: u16,
        pressure: u8,
    ) -> zbus::Result<()>;
}

/// Turns a finger's positions into down, move and up. Downs and ups alternate, even if samples are
/// lost to a slow bus.
pub struct Phases {
    fingers: Receiver<Option<Finger>>,
    held: Option<Finger>,
}

impl Phases {
    pub fn of(fingers: Receiver<Option<Finger>>) -> Self {
        Self { fingers, held: None }
    }

    pub async fn next(&mut self) -> Option<(&'static str, Finger)> {
        loop {
            let finger = match self.fingers.recv().await {
                Ok(finger) => finger,
                Err(RecvError::Lagged(_)) => continue,
                Err(RecvError::Closed) => return None,
            };
            let Some(now) = finger else {
                match self.lift() {
                    None => continue,
                    up => return up,
                }
            };
            match self.held.replace(now) {
                None => return Some(("down", now)),
                Some(last) if (last.x, last.y) != (now.x, now.y) => return Some(("move", now)),
                Some(_) => {}
            }
        }
    }

    /// The up that is owed, if any.
    pub fn lift(&mut self) -> Option<(&'static str, Finger)> {
        self.held.take().map(|last| ("up", Finger { pressure: 0, ..last }))
    }
}

async fn send_touches(fingers: Receiver<Option<Finger>>, recipient: Recipient) {
    let mut phases = Phases::of(fingers);
    while let Some((phase, Finger { x, y, pressure })) = phases.next().await {
        let (x, y, pressure) = (x as u32, y as u32, pressure.into());
        let emit = |to| async move { Touch::touch(&to, phase, x, y, pressure).await };
        recipient.send(phase != "move", emit).await;
    }
}

async fn send_samples(mut samples: Receiver<(Duration, Option<Sample>)>, recipient: Recipient) {
    let mut had_contact = false;
    loop {
        let (time, sample) = match samples.recv().await {
            Ok(timed) => timed,
            Err(RecvError::Lagged(_)) => continue,
            Err(RecvError::Closed) => return,
        };
        let Sample { x, y, pressure } = sample.unwrap_or(Sample { x: 0, y: 0, pressure: 0 });
        let (time, contact) = (time.as_micros() as u64, sample.is_some());
        let emit = |to| async move { Touch::sample(&to, time, contact, x, y, pressure).await };
        recipient.send(std::mem::replace(&mut had_contact, contact) && !contact, emit).await;
    }
}
