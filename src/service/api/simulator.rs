//! `org.paneld.Simulator1`: the emulated glass, and a finger on it.

use std::sync::Arc;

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
    fn with<T>(
        &self,
        action: impl FnOnce(&sim::Simulator, &Hardware) -> fdo::Result<T>,
    ) -> fdo::Result<T> {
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
    async fn glass(&self) -> fdo::Result<Vec<u8>> {
        let glass = self.with(|simulator, _| Ok(simulator.glass()))?;
        in_background(move || render::png(&glass)).await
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
            touchscreen(hardware).map(|_| simulator.press(x, y))
        })
    }

    fn release(&self) -> fdo::Result<()> {
        self.with(|simulator, hardware| touchscreen(hardware).map(|_| simulator.release()))
    }

    #[zbus(out_args("events"))]
    fn touch_events(&self) -> fdo::Result<Vec<(u16, u16, i32)>> {
        self.with(|_, hardware| touchscreen(hardware).map(Touchscreen::take_events))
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
