//! `org.paneld.Simulator1`: the emulated glass, and a finger on it.

use std::sync::Arc;

use zbus::message::Header;
use zbus::{fdo, interface};

use super::in_background;
use crate::keyword::Keyword;
use crate::service::hardware::Hardware;
use crate::service::server::Server;
use crate::sync::lock;
use crate::touch::Touchscreen;
use crate::{render, sim};

pub struct Simulator(pub Arc<Server>);

impl Simulator {
    async fn with<T>(
        &self,
        call: &Header<'_>,
        action: impl FnOnce(&sim::Simulator, &Hardware) -> fdo::Result<T>,
    ) -> fdo::Result<T> {
        let _turn = self.0.turns.take(call).await?;
        match &*lock(&self.0.hardware) {
            Some(hardware @ Hardware { simulator: Some(simulator), .. }) => {
                action(simulator, hardware)
            }
            _ => Err(fdo::Error::Failed("the simulation is not running yet".into())),
        }
    }
}

fn touchscreen(hardware: &Hardware) -> fdo::Result<&Touchscreen> {
    let absent = || fdo::Error::NotSupported("the configuration has no touch controller".into());
    hardware.touch.as_ref().ok_or_else(absent)
}

#[interface(name = "org.paneld.Simulator1", introspection_docs = false)]
impl Simulator {
    #[zbus(out_args("png"))]
    async fn glass(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<Vec<u8>> {
        let glass = self.with(&call, |simulator, _| Ok(simulator.glass())).await?;
        in_background(move || render::png(&glass)).await
    }

    #[zbus(out_args("violations"))]
    async fn violations(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<Vec<String>> {
        self.with(&call, |simulator, _| Ok(simulator.violations())).await
    }

    async fn press(&self, #[zbus(header)] call: Header<'_>, x: u32, y: u32) -> fdo::Result<()> {
        self.with(&call, |simulator, hardware| {
            let glass = hardware.config.panel.size;
            if x >= glass.width || y >= glass.height {
                let cause = format!("{x}, {y} is outside the unrotated glass, which is {glass}");
                return Err(fdo::Error::InvalidArgs(cause));
            }
            touchscreen(hardware).map(|_| simulator.press(x, y))
        })
        .await
    }

    async fn release(&self, #[zbus(header)] call: Header<'_>) -> fdo::Result<()> {
        self.with(&call, |simulator, hardware| touchscreen(hardware).map(|_| simulator.release()))
            .await
    }

    #[zbus(out_args("events"))]
    async fn touch_events(
        &self,
        #[zbus(header)] call: Header<'_>,
    ) -> fdo::Result<Vec<(u16, u16, i32)>> {
        self.with(&call, |_, hardware| touchscreen(hardware).map(Touchscreen::take_events)).await
    }

    async fn fault(&self, #[zbus(header)] call: Header<'_>, kind: &str) -> fdo::Result<()> {
        let fault = sim::Fault::from_word(kind)
            .map_err(|cause| fdo::Error::InvalidArgs(format!("fault {cause}")))?;
        self.with(&call, |simulator, _| {
            simulator.fault(fault);
            Ok(())
        })
        .await
    }
}
