//! The connection to the compositor, and what both capture protocols share.

use std::io;
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use tokio::io::Interest;
use wayland_client::backend::WaylandError;
use wayland_client::globals::{GlobalList, GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};

use super::buffer::Buffer;
use super::image_copy::ImageCopy;
use super::picture::{Layout, Picture};
use super::pointer::Pointer;
use super::screencopy::Screencopy;
use super::{Break, Mirror};

/// A change of mode fails one capture. An output that is off fails them all.
const MOST_FAILURES: u32 = 3;

pub struct Compositor {
    queue: EventQueue<State>,
    /// A second handle on the connection, only to wait on.
    socket: tokio::net::UnixStream,
    state: State,
}

pub enum Source {
    Screencopy(Screencopy),
    ImageCopy(ImageCopy),
}

/// What events act on.
pub struct State {
    pub source: Option<Source>,
    pub pointer: Option<Pointer>,
    pub frames: Frames,
    output_names: Vec<(WlOutput, String)>,
    /// The registry's number for the output that is copied.
    output_global: Option<u32>,
}

/// The progress of capturing.
pub struct Frames {
    shm: WlShm,
    buffer: Option<Buffer>,
    latest: Option<Picture>,
    is_fresh: bool,
    is_capturing: bool,
    failures: u32,
    fault: Option<anyhow::Error>,
}

impl Frames {
    pub fn buffer(&mut self, layout: Layout, queue: &QueueHandle<State>) -> Option<&WlBuffer> {
        if self.buffer.as_ref().is_none_or(|buffer| buffer.layout != layout) {
            self.buffer = Buffer::new(&self.shm, layout, queue).map_err(|e| self.give_up(e)).ok();
        }
        self.buffer.as_ref().map(|buffer| &buffer.shared)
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

impl Compositor {
    pub fn connect(path: &Path, options: &Mirror) -> Result<Self, Break> {
        let (mut compositor, globals, output) = Self::open(path, options.output.as_deref())
            .with_context(|| format!("cannot use the compositor at {}", path.display()))
            .map_err(Break::Compositor)?;
        let queue = &compositor.queue.handle();
        let source = (!options.screencopy)
            .then(|| ImageCopy::bind(&globals, &output, queue).map(Source::ImageCopy))
            .flatten()
            .or_else(|| Screencopy::bind(&globals, &output, queue).map(Source::Screencopy))
            .context("the compositor does not let clients copy its screen; use one such as sway");
        compositor.state.source = Some(source.map_err(Break::Fatal)?);
        compositor.state.pointer =
            Pointer::bind(&globals, &output, options.touch, queue).map_err(Break::Fatal)?;
        Ok(compositor)
    }

    fn open(path: &Path, wanted: Option<&str>) -> Result<(Self, GlobalList, WlOutput)> {
        let stream = UnixStream::connect(path)?;
        stream.set_nonblocking(true)?;
        let socket = tokio::net::UnixStream::from_std(stream.try_clone()?)?;
        let (globals, mut queue) = registry_queue_init(&Connection::from_socket(stream)?)?;
        let handle = &queue.handle();
        let frames = Frames {
            shm: globals.bind(handle, 1..=1, ()).context("it has no shared memory")?,
            buffer: None,
            latest: None,
            is_fresh: false,
            is_capturing: false,
            failures: 0,
            fault: None,
        };
        let mut state = State {
            source: None,
            pointer: None,
            frames,
            output_names: vec![],
            output_global: None,
        };

        let listed = globals.contents().clone_list().into_iter();
        let outputs: Vec<(u32, WlOutput)> = listed
            .filter(|global| global.interface == WlOutput::interface().name)
            .map(|it| (it.name, globals.registry().bind(it.name, it.version.min(4), handle, ())))
            .collect();
        queue.roundtrip(&mut state)?;
        let names = &state.output_names;
        let is_wanted = |(_, output): &(u32, WlOutput)| {
            wanted.is_none_or(|wanted| names.contains(&(output.clone(), wanted.to_owned())))
        };
        let (global, output) = outputs.into_iter().find(is_wanted).with_context(|| {
            let names: Vec<_> = names.iter().map(|(_, name)| name).collect();
            let listing = |wanted| format!("it has no output {wanted}, only {names:?}");
            wanted.map_or("it has no output".to_owned(), listing)
        })?;
        state.output_global = Some(global);
        Ok((Self { queue, socket, state }, globals, output))
    }

    pub fn protocol(&self) -> &'static str {
        match self.state.source {
            Some(Source::ImageCopy(_)) => "ext-image-copy-capture",
            _ => "wlr-screencopy",
        }
    }

    /// Each frame once, or with `again` the newest even if it has been taken.
    pub fn picture(&mut self, again: bool) -> Option<&Picture> {
        let frames = &mut self.state.frames;
        let is_wanted = std::mem::take(&mut frames.is_fresh) || again;
        frames.latest.as_ref().filter(|_| is_wanted)
    }

    /// Asks for a frame, which comes only when the screen has changed.
    pub fn capture(&mut self) {
        let (State { source, frames, .. }, queue) = (&mut self.state, &self.queue.handle());
        if !frames.is_capturing {
            frames.is_capturing = match source {
                Some(Source::Screencopy(source)) => {
                    source.capture(queue);
                    true
                }
                Some(Source::ImageCopy(source)) => source.capture(frames, queue),
                None => false,
            };
        }
    }

    pub fn may_point(&self) -> bool {
        self.state.pointer.is_some()
    }

    pub fn touch(&mut self, phase: &str, place: (u32, u32), screen: (u32, u32)) {
        if let Some(pointer) = &mut self.state.pointer {
            pointer.touch(phase, place, screen);
        }
    }

    /// Ends a press whose own end will never come.
    pub fn lift(&mut self) {
        if let Some(pointer) = &mut self.state.pointer {
            pointer.lift();
        }
        // A lost connection shows at the next dispatch.
        let _ = self.queue.flush();
    }

    /// Sends what is queued, and handles the next events. Cancelling it loses nothing.
    pub async fn dispatch(&mut self) -> Result<(), Break> {
        if self.state.frames.fault.is_none() {
            self.exchange().await.context("lost the compositor").map_err(Break::Compositor)?;
        }
        self.state.frames.fault.take().map_or(Ok(()), |fault| Err(Break::Compositor(fault)))
    }

    async fn exchange(&mut self) -> Result<()> {
        while self.queue.dispatch_pending(&mut self.state)? == 0 {
            self.socket.async_io(Interest::WRITABLE, || self.queue.flush().map_err(as_io)).await?;
            let read = || self.queue.prepare_read().map_or(Ok(0), |it| it.read().map_err(as_io));
            self.socket.async_io(Interest::READABLE, read).await?;
        }
        Ok(())
    }
}

fn as_io(error: WaylandError) -> io::Error {
    match error {
        WaylandError::Io(error) => error,
        WaylandError::Protocol(error) => io::Error::other(error),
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

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlShmPool);
delegate_noop!(State: ignore WlBuffer);
