//! Capturing with wlr-screencopy.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::anyhow;
use wayland_client::globals::GlobalList;
use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::{Connection, Dispatch, QueueHandle, WEnum, delegate_noop};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::{
    Event, Flags, ZwlrScreencopyFrameV1 as Frame,
};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1 as Manager;

use super::picture::Layout;
use super::state::{Frames, State};

const WITHOUT_CURSOR: i32 = 0;

pub struct Screencopy {
    manager: Manager,
    output: WlOutput,
}

/// What the compositor has said of one frame.
#[derive(Default)]
struct BottomUp(AtomicBool);

impl Screencopy {
    pub fn bind(
        globals: &GlobalList,
        output: &WlOutput,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        // Version 2 waits for damage. Version 3 adds only GPU buffers.
        let manager = globals.bind(queue, 2..=2, ()).ok()?;
        Some(Self { manager, output: output.clone() })
    }

    pub fn capture(&self, frames: &mut Frames, queue: &QueueHandle<State>) {
        self.manager.capture_output(WITHOUT_CURSOR, &self.output, queue, BottomUp::default());
        frames.is_capturing = true;
    }
}

impl Dispatch<Frame, BottomUp> for State {
    fn event(
        state: &mut Self,
        frame: &Frame,
        event: Event,
        BottomUp(bottom_up): &BottomUp,
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        let frames = &mut state.frames;
        match event {
            Event::Buffer { format: WEnum::Value(format), width, height, stride } => {
                let layout = Layout { format, width, height, stride };
                // wlroots gives the new mode's first frame, and its damage, to a waiting capture
                // of the old size. No more damage may come.
                let is_same_mode = frames.has_buffer_for(layout);
                match frames.buffer(layout, queue) {
                    Some(buffer) if is_same_mode => frame.copy_with_damage(buffer),
                    Some(buffer) => frame.copy(buffer),
                    None => {}
                }
            }
            Event::Buffer { format: WEnum::Unknown(code), .. } => {
                frames.give_up(anyhow!("the compositor's pixel format {code:#x} is unknown"));
            }
            Event::Flags { flags } => {
                bottom_up.store(u32::from(flags) & Flags::YInvert.bits() != 0, Ordering::Relaxed);
            }
            Event::Ready { .. } => {
                frame.destroy();
                frames.ready(bottom_up.load(Ordering::Relaxed));
            }
            Event::Failed => {
                frame.destroy();
                frames.failed();
            }
            _ => {}
        }
    }
}

delegate_noop!(State: Manager);
