//! The virtual pointer, for a compositor that does not read paneld's input device.

use std::time::Duration;

use anyhow::{Result, bail};
use rustix::time::{ClockId, clock_gettime};
use wayland_client::globals::GlobalList;
use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_pointer::ButtonState;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_client::{QueueHandle, delegate_noop};
use wayland_protocols_wlr::virtual_pointer::v1::client::{
    zwlr_virtual_pointer_manager_v1::ZwlrVirtualPointerManagerV1 as Manager,
    zwlr_virtual_pointer_v1::ZwlrVirtualPointerV1 as Device,
};

use super::state::State;
use crate::ctl::files::note;

const LEFT_BUTTON: u32 = evdev::KeyCode::BTN_LEFT.0 as u32;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Route {
    /// A virtual pointer, but only while the compositor has no touchscreen
    #[default]
    Auto,
    /// Only paneld's input device, which the compositor reads itself
    Uinput,
    /// Always a virtual pointer
    Pointer,
}

pub struct Pointer {
    manager: Manager,
    seat: WlSeat,
    output: WlOutput,
    route: Route,
    /// Made ahead of any touch: a program misses the click of a pointer that has only just come.
    device: Option<Device>,
    is_down: bool,
}

impl Pointer {
    pub fn bind(
        globals: &GlobalList,
        output: &WlOutput,
        route: Route,
        queue: &QueueHandle<State>,
    ) -> Result<Option<Self>> {
        if route == Route::Uinput {
            return Ok(None);
        }
        match (globals.bind(queue, 2..=2, ()), globals.bind(queue, 1..=1, ())) {
            (Ok(manager), Ok(seat)) => Ok(Some(Self {
                manager,
                seat,
                output: output.clone(),
                route,
                device: None,
                is_down: false,
            })),
            _ if route == Route::Pointer => bail!("the compositor offers no virtual pointer"),
            _ => {
                note("the compositor offers no virtual pointer, so touch needs uinput");
                Ok(None)
            }
        }
    }

    pub fn follow(&mut self, has_touch: bool, queue: &QueueHandle<State>) {
        if has_touch && self.route == Route::Auto {
            self.lift();
            if let Some(device) = self.device.take() {
                device.destroy();
            }
            note("the compositor has a touchscreen, so touches are left to it");
            return;
        }
        if self.device.is_none() {
            let (seat, output) = (Some(&self.seat), Some(&self.output));
            self.device =
                Some(self.manager.create_virtual_pointer_with_output(seat, output, queue, ()));
            note("touches go through a virtual pointer");
        } else if has_touch {
            note(
                "the compositor has a touchscreen too; if it is paneld's, set touch.uinput = false",
            );
        }
    }

    pub fn touch(&mut self, phase: &str, (x, y): (u32, u32), (width, height): (u32, u32)) {
        // A touch that began on the other route stays there.
        let Some(device) = self.device.as_ref().filter(|_| self.is_down || phase == "down") else {
            return;
        };
        // In half pixels, to name the pixel's centre.
        device.motion_absolute(now(), 2 * x + 1, 2 * y + 1, 2 * width, 2 * height);
        device.frame();
        self.set_button(phase != "up");
    }

    pub fn lift(&mut self) {
        self.set_button(false);
    }

    fn set_button(&mut self, is_down: bool) {
        if let Some(device) = &self.device
            && std::mem::replace(&mut self.is_down, is_down) != is_down
        {
            let state = if is_down { ButtonState::Pressed } else { ButtonState::Released };
            device.button(now(), LEFT_BUTTON, state);
            device.frame();
        }
    }
}

/// Wrapping milliseconds, on the clock that real input devices use.
fn now() -> u32 {
    Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap_or_default().as_millis() as u32
}

delegate_noop!(State: Manager);
delegate_noop!(State: Device);
