//! The connection to the compositor.

use std::io;
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::{Context, Result};
use tokio::io::Interest;
use wayland_client::backend::WaylandError;
use wayland_client::globals::{GlobalList, registry_queue_init};
use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::{Connection, EventQueue, Proxy};

use super::image_copy::ImageCopy;
use super::picture::Picture;
use super::pointer::{Pointer, Route};
use super::screencopy::Screencopy;
use super::state::State;

#[derive(clap::Args)]
pub struct Options {
    /// The output to copy, such as HEADLESS-1; by default the first
    #[arg(long, value_name = "NAME")]
    output: Option<String>,

    /// How touches reach the compositor
    #[arg(long, value_enum, default_value_t, value_name = "ROUTE")]
    touch: Route,

    /// Use wlr-screencopy even where ext-image-copy-capture is offered
    #[arg(long)]
    screencopy: bool,
}

/// What ended the copying.
pub enum Break {
    Compositor(anyhow::Error),
    Daemon(anyhow::Error),
    /// Trying again would not help.
    Fatal(anyhow::Error),
}

pub struct Compositor {
    events: Events,
    capture: Capture,
    pointer: Option<Pointer>,
}

struct Events {
    queue: EventQueue<State>,
    /// A second handle on the connection, only to wait on.
    socket: tokio::net::UnixStream,
    state: State,
}

enum Capture {
    Screencopy(Screencopy),
    ImageCopy(ImageCopy),
}

impl Compositor {
    pub fn connect(path: &Path, options: &Options) -> Result<Self, Break> {
        let (events, globals, output) = Events::open(path, options.output.as_deref())
            .with_context(|| format!("cannot use the compositor at {}", path.display()))
            .map_err(Break::Compositor)?;
        let queue = &events.queue.handle();
        let capture = (!options.screencopy)
            .then(|| ImageCopy::bind(&globals, &output, queue).map(Capture::ImageCopy))
            .flatten()
            .or_else(|| Screencopy::bind(&globals, &output, queue).map(Capture::Screencopy))
            .context("the compositor does not let clients copy its screen; use one such as sway")
            .map_err(Break::Fatal)?;
        let pointer =
            Pointer::bind(&globals, &output, options.touch, queue).map_err(Break::Fatal)?;
        Ok(Self { events, capture, pointer })
    }

    pub fn protocol(&self) -> &'static str {
        match self.capture {
            Capture::ImageCopy(_) => "ext-image-copy-capture",
            Capture::Screencopy(_) => "wlr-screencopy",
        }
    }

    pub fn picture(&mut self, again: bool) -> Option<&Picture> {
        self.events.state.frames.picture(again)
    }

    /// Asks for a frame, which comes only when the screen has changed.
    pub fn capture(&mut self) {
        let (frames, queue) = (&mut self.events.state.frames, &self.events.queue.handle());
        if !frames.is_capturing {
            match &self.capture {
                Capture::Screencopy(protocol) => protocol.capture(frames, queue),
                Capture::ImageCopy(protocol) => protocol.capture(frames, queue),
            }
        }
    }

    pub fn may_point(&self) -> bool {
        self.pointer.is_some()
    }

    pub fn touch(&mut self, phase: &str, place: (u32, u32), screen: (u32, u32)) {
        if let Some(pointer) = &mut self.pointer {
            pointer.touch(phase, place, screen);
        }
    }

    /// Ends a press whose own end will never come.
    pub fn lift(&mut self) {
        if let Some(pointer) = &mut self.pointer {
            pointer.lift();
        }
        // A lost connection shows at the next dispatch.
        let _ = self.events.queue.flush();
    }

    /// Sends what is queued, and handles the next events. Cancelling it loses nothing.
    pub async fn dispatch(&mut self) -> Result<(), Break> {
        if self.events.state.frames.fault.is_none() {
            self.events
                .exchange()
                .await
                .context("lost the compositor")
                .map_err(Break::Compositor)?;
        }
        let Events { queue, state, .. } = &mut self.events;
        if let (Some(pointer), Some(has_touch)) = (&mut self.pointer, state.has_touch.take()) {
            pointer.follow(has_touch, &queue.handle());
        }
        state.frames.fault.take().map_or(Ok(()), |fault| Err(Break::Compositor(fault)))
    }
}

impl Events {
    fn open(path: &Path, wanted: Option<&str>) -> Result<(Self, GlobalList, WlOutput)> {
        let stream = UnixStream::connect(path)?;
        stream.set_nonblocking(true)?;
        let socket = tokio::net::UnixStream::from_std(stream.try_clone()?)?;
        let (globals, mut queue) = registry_queue_init(&Connection::from_socket(stream)?)?;
        let handle = &queue.handle();
        let mut state =
            State::new(globals.bind(handle, 1..=1, ()).context("it has no shared memory")?);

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
