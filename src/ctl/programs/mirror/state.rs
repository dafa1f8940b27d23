//! What the compositor's events act on, whichever protocol captures.

use anyhow::anyhow;
use wayland_client::globals::GlobalListContents;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Connection, Dispatch, QueueHandle, delegate_noop};

use super::buffer::Buffer;
use super::picture::{Layout, Picture};

/// A change of mode fails one capture. An output that is off fails them all.
const MOST_FAILURES: u32 = 3;

pub struct State {
    pub frames: Frames,
    pub output_names: Vec<(WlOutput, String)>,
    /// The registry's number for the output that is copied.
    pub output_global: Option<u32>,
    /// Whether the seat has a touchscreen, if it has said so since this was last taken.
    pub has_touch: Option<bool>,
}

impl State {
    pub fn new(shm: WlShm) -> Self {
        let frames = Frames {
            shm,
            buffer: None,
            latest: None,
            is_fresh: false,
            is_capturing: false,
            failures: 0,
            fault: None,
        };
        Self { frames, output_names: vec![], output_global: None, has_touch: None }
    }
}

/// The progress of capturing.
pub struct Frames {
    shm: WlShm,
    buffer: Option<Buffer>,
    latest: Option<Picture>,
    is_fresh: bool,
    pub is_capturing: bool,
    failures: u32,
    pub fault: Option<anyhow::Error>,
}

impl Frames {
    pub fn has_buffer_for(&self, layout: Layout) -> bool {
        self.buffer.as_ref().is_some_and(|buffer| buffer.layout == layout)
    }

    pub fn buffer(&mut self, layout: Layout, queue: &QueueHandle<State>) -> Option<&WlBuffer> {
        if !self.has_buffer_for(layout) {
            self.buffer = Buffer::new(&self.shm, layout, queue).map_err(|e| self.give_up(e)).ok();
        }
        self.buffer.as_ref().map(|buffer| &buffer.shared)
    }

    /// Each frame once, or with `again` the newest even if it has been taken.
    pub fn picture(&mut self, again: bool) -> Option<&Picture> {
        let is_wanted = std::mem::take(&mut self.is_fresh) || again;
        self.latest.as_ref().filter(|_| is_wanted)
    }

    pub fn ready(&mut self, bottom_up: bool) {
        (self.is_capturing, self.failures) = (false, 0);
        match self.buffer.as_mut().map(|buffer| buffer.read(bottom_up)) {
            Some(Ok(picture)) => (self.latest, self.is_fresh) = (Some(picture), true),
            Some(Err(error)) => self.give_up(error),
            None => self.give_up(anyhow!("the compositor sent a frame with no buffer")),
        }
    }

    pub fn failed(&mut self) {
        (self.is_capturing, self.failures) = (false, self.failures + 1);
        if self.failures >= MOST_FAILURES {
            self.give_up(anyhow!("the compositor cannot copy its output, which may be off"));
        }
    }

    pub fn give_up(&mut self, error: anyhow::Error) {
        self.fault.get_or_insert(error);
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for State {
    fn event(
        state: &mut Self,
        _: &WlRegistry,
        event: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_registry::Event::GlobalRemove { name } = event
            && state.output_global == Some(name)
        {
            state.frames.give_up(anyhow!("the compositor's output has gone"));
        }
    }
}

impl Dispatch<WlOutput, ()> for State {
    fn event(
        state: &mut Self,
        output: &WlOutput,
        event: wl_output::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_output::Event::Name { name } = event {
            state.output_names.push((output.clone(), name));
        }
    }
}

impl Dispatch<WlSeat, ()> for State {
    fn event(
        state: &mut Self,
        _: &WlSeat,
        event: wl_seat::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_seat::Event::Capabilities { capabilities } = event {
            state.has_touch = Some(u32::from(capabilities) & Capability::Touch.bits() != 0);
        }
    }
}

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlShmPool);
delegate_noop!(State: ignore WlBuffer);
