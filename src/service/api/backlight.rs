//! `org.paneld.Backlight1`.

use std::sync::Arc;
use std::time::Duration;

use zbus::message::Header;
use zbus::{Connection, fdo, interface};

use super::caller;
use super::gate::arrival;
use super::pool::SAVING;
use crate::problems::Part;
use crate::service::clients::Lease;
use crate::service::server::Server;

const LONGEST_FADE_MS: u32 = 3_600_000;

pub struct Backlight(pub Arc<Server>);

pub fn unsaved(cause: String) -> fdo::Error {
    fdo::Error::Failed(format!("applied, but not saved yet: {cause}"))
}

impl Backlight {
    fn check_light(&self) -> fdo::Result<()> {
        let fault = self.0.problems().get(Part::Backlight);
        fault.map_or(Ok(()), |cause| Err(fdo::Error::Failed(format!("backlight: {cause}"))))
    }

    fn set_unsaved(&self, percent: Option<u32>) -> fdo::Result<()> {
        self.check_light()?;
        if self.0.settings().brightness.takes_call_from(arrival()) {
            self.0.brightness().set_unsaved(percent);
        }
        self.check_light()
    }
}

fn check_percent(percent: u32) -> fdo::Result<()> {
    let refusal = || fdo::Error::InvalidArgs(format!("brightness is 0 to 100, not {percent}"));
    (percent <= 100).then_some(()).ok_or_else(refusal)
}

#[interface(name = "org.paneld.Backlight1", introspection_docs = false)]
impl Backlight {
    #[zbus(property)]
    fn brightness(&self) -> u32 {
        self.0.brightness().subscribe().borrow().percent
    }

    #[zbus(property)]
    fn idle(&self) -> String {
        self.0.brightness().subscribe().borrow().stage.to_string()
    }

    #[zbus(property)]
    fn dimmable(&self) -> bool {
        self.0.brightness().subscribe().borrow().is_dimmable
    }

    fn hold_awake(
        &self,
        #[zbus(header)] call: Header<'_>,
        #[zbus(connection)] bus: &Connection,
    ) -> fdo::Result<()> {
        self.0.clients().grant(bus, caller(&call), Lease::Awake, self.0.brightness().hold_awake());
        Ok(())
    }

    fn release_awake(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.0.clients().revoke(caller(&call), Lease::Awake);
        Ok(())
    }

    fn wake(&self) -> fdo::Result<()> {
        if self.0.settings().idle.takes_call_from(arrival()) {
            self.0.brightness().wake();
        }
        Ok(())
    }

    fn blank(&self) -> fdo::Result<()> {
        self.check_light()?;
        if self.0.settings().idle.takes_call_from(arrival()) {
            self.0.brightness().blank();
        }
        self.check_light()
    }

    async fn set_brightness(&self, percent: u32) -> fdo::Result<()> {
        self.fade_to(percent, 0).await
    }

    fn set_unsaved_brightness(&self, percent: u32) -> fdo::Result<()> {
        check_percent(percent).and_then(|()| self.set_unsaved(Some(percent)))
    }

    fn restore_brightness(&self) -> fdo::Result<()> {
        self.set_unsaved(None)
    }

    async fn fade_to(&self, percent: u32, ms: u32) -> fdo::Result<()> {
        check_percent(percent)?;
        if ms > LONGEST_FADE_MS {
            let cause = format!("a fade takes at most {LONGEST_FADE_MS} ms, not {ms}");
            return Err(fdo::Error::InvalidArgs(cause));
        }
        self.check_light()?;
        if !self.0.settings().brightness.takes_call_from(arrival()) {
            return Ok(());
        }
        let brightness = self.0.brightness().clone();
        let is_save_due = brightness.is_save_due();
        brightness.fade_to(percent, Duration::from_millis(ms.into()));
        self.check_light()?;
        if is_save_due && percent > 0 {
            SAVING.run(move || brightness.save()).await?.map_err(unsaved)?;
        }
        Ok(())
    }
}
