//! `org.paneld.Simulator1`: the emulated glass, a finger on it, and the buttons.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::timeout;
use zbus::{fdo, interface};

use super::buttons::no_buttons;
use super::pool::PICTURES;
use crate::config::Button;
use crate::keyword::{Keyword, quoted};
use crate::service::hardware_view::HardwareView;
use crate::service::server::Server;
use crate::{render, sim};

pub struct Simulator(pub Arc<Server>);

impl Simulator {
    fn with<T>(
        &self,
        action: impl FnOnce(&sim::Simulator, &HardwareView) -> fdo::Result<T>,
    ) -> fdo::Result<T> {
        let act = |view: &HardwareView| view.simulator.as_ref().map(|it| action(it, view));
        let early = || Err(fdo::Error::Failed("the simulation is not running yet".into()));
        self.0.with_hardware(act).flatten().unwrap_or_else(early)
    }
}

fn check_touch(hardware: &HardwareView) -> fdo::Result<()> {
    let absent = || fdo::Error::NotSupported("the configuration has no touch controller".into());
    hardware.config.touch.as_ref().map(drop).ok_or_else(absent)
}

fn find_button<'a>(buttons: &'a [Button], key: &str) -> fdo::Result<&'a Button> {
    if buttons.is_empty() {
        return Err(no_buttons());
    }
    buttons.iter().find(|button| button.name.eq_ignore_ascii_case(key)).ok_or_else(|| {
        let keys = Vec::from_iter(buttons.iter().map(|button| &*button.name)).join(", ");
        fdo::Error::InvalidArgs(format!(
            "no button has the key {}; choose from {keys}",
            quoted(key)
        ))
    })
}

#[interface(name = "org.paneld.Simulator1", introspection_docs = false)]
impl Simulator {
    #[zbus(out_args("png"))]
    async fn glass(&self) -> fdo::Result<Vec<u8>> {
        let glass = self.with(|simulator, _| Ok(simulator.glass()))?;
        PICTURES.run(move || render::png(&glass)).await
    }

    #[zbus(out_args("violations"))]
    fn violations(&self) -> fdo::Result<Vec<String>> {
        self.with(|simulator, _| Ok(simulator.violations()))
    }

    fn press(&self, x: u32, y: u32) -> fdo::Result<()> {
        self.with(|simulator, hardware| {
            let glass = hardware.config.panel.size;
            if x >= glass.width || y >= glass.height {
                let cause = format!("{x}, {y} is outside the unrotated glass, which is {glass}");
                return Err(fdo::Error::InvalidArgs(cause));
            }
            check_touch(hardware).map(|()| simulator.press(x, y))
        })
    }

    async fn release(&self) -> fdo::Result<()> {
        let lifted = self.with(|simulator, hardware| {
            check_touch(hardware).map(|()| simulator.release())?;
            Ok(hardware.touch.upgrade().map(|touch| touch.lifted()))
        })?;
        // The next press would otherwise pass for the same touch. Another client may be pressing.
        if let Some(lifted) = lifted {
            timeout(Duration::from_secs(1), lifted).await.ok();
        }
        Ok(())
    }

    async fn button(&self, key: &str, pressed: bool) -> fdo::Result<()> {
        let thread = self.with(|simulator, hardware| {
            simulator.set_button(find_button(&hardware.config.buttons.list, key)?, pressed);
            Ok(hardware.buttons.clone())
        })?;
        // The caller's next change waits behind this call, so it is never taken for bounce.
        if let Some(thread) = thread {
            thread.settled().await;
        }
        Ok(())
    }

    #[zbus(out_args("events"))]
    fn touch_events(&self) -> fdo::Result<Vec<(u16, u16, i32)>> {
        self.with(|_, hardware| check_touch(hardware).map(|()| hardware.take_touch_events()))
    }

    fn fault(&self, kind: &str) -> fdo::Result<()> {
        let fault = sim::Fault::from_word(kind)
            .map_err(|cause| fdo::Error::InvalidArgs(format!("fault {cause}")))?;
        self.with(|simulator, _| {
            simulator.fault(fault);
            Ok(())
        })
    }
}
