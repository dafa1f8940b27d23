//! Capturing with ext-image-copy-capture.

use std::sync::{Arc, Mutex};

use anyhow::anyhow;
use wayland_client::globals::GlobalList;
use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_shm::Format;
use wayland_client::{Connection, Dispatch, QueueHandle, WEnum, delegate_noop};
use wayland_protocols::ext::image_capture_source::v1::client::{
    ext_image_capture_source_v1::ExtImageCaptureSourceV1 as CaptureSource,
    ext_output_image_capture_source_manager_v1::ExtOutputImageCaptureSourceManagerV1 as Sources,
};
use wayland_protocols::ext::image_copy_capture::v1::client::{
    ext_image_copy_capture_frame_v1::{Event as FrameEvent, ExtImageCopyCaptureFrameV1 as Frame},
    ext_image_copy_capture_manager_v1::{ExtImageCopyCaptureManagerV1 as Manager, Options},
    ext_image_copy_capture_session_v1::{Event, ExtImageCopyCaptureSessionV1 as Session},
};

use super::picture::{Layout, channels};
use super::state::{Frames, State};
use crate::sync::lock;

pub struct ImageCopy {
    session: Session,
    offer: Arc<Mutex<Offer>>,
}

/// The buffer that the compositor asks for.
#[derive(Default)]
struct Offer {
    /// What is arriving, which `layout` takes over when it is complete.
    size: (u32, u32),
    formats: Vec<Format>,
    layout: Option<Layout>,
}

impl ImageCopy {
    pub fn bind(
        globals: &GlobalList,
        output: &WlOutput,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        let manager: Manager = globals.bind(queue, 1..=1, ()).ok()?;
        let sources: Sources = globals.bind(queue, 1..=1, ()).ok()?;
        let source = sources.create_source(output, queue, ());
        let offer = Arc::new(Mutex::default());
        let session = manager.create_session(&source, Options::empty(), queue, Arc::clone(&offer));
        Some(Self { session, offer })
    }

    /// Does nothing until the compositor has said what buffer it needs.
    pub fn capture(&self, frames: &mut Frames, queue: &QueueHandle<State>) {
        let Some(layout) = lock(&self.offer).layout else { return };
        let Some(buffer) = frames.buffer(layout, queue) else { return };
        let frame = self.session.create_frame(queue, ());
        frame.attach_buffer(buffer);
        frame.damage_buffer(0, 0, layout.width as i32, layout.height as i32);
        frame.capture();
        frames.is_capturing = true;
    }
}

impl Dispatch<Session, Arc<Mutex<Offer>>> for State {
    fn event(
        state: &mut Self,
        _: &Session,
        event: Event,
        offer: &Arc<Mutex<Offer>>,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let (frames, offer) = (&mut state.frames, &mut *lock(offer));
        match event {
            Event::BufferSize { width, height } => offer.size = (width, height),
            Event::ShmFormat { format: WEnum::Value(format) } => offer.formats.push(format),
            Event::Done => {
                let (width, height) = offer.size;
                offer.layout = offer.formats.drain(..).find_map(|format| {
                    let stride = width.checked_mul(channels(format)?.0 as u32)?;
                    Some(Layout { format, width, height, stride })
                });
                if offer.layout.is_none() {
                    frames.give_up(anyhow!("the compositor offers no RGB at 8 bits a channel"));
                }
            }
            Event::Stopped => frames.give_up(anyhow!("the compositor has ended the capture")),
            _ => {}
        }
    }
}

impl Dispatch<Frame, ()> for State {
    fn event(
        state: &mut Self,
        frame: &Frame,
        event: FrameEvent,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        match event {
            FrameEvent::Ready => state.frames.ready(false),
            FrameEvent::Failed { .. } => state.frames.failed(),
            _ => return,
        }
        frame.destroy();
    }
}

delegate_noop!(State: Manager);
delegate_noop!(State: Sources);
delegate_noop!(State: CaptureSource);
