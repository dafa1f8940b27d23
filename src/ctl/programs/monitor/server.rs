//! The thread that answers the kernel, which may wait for it with the console's lock held.
//!
//! So it waits for nothing else for long, and never touches the card, a console or the bus.

use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use sd_notify::NotifyState;
use tokio::sync::watch;

use super::device::{Device, Frame};
use super::gud::{Area, Mode};
use super::kept::Kept;
use super::usbip;
use crate::geometry::{Rect, Screen};
use crate::sync::lock;

/// How long a frame's program waits for the panel. The kernel gives up after 3 s.
const PATIENCE: Duration = Duration::from_secs(1);
/// The same once paneld has let a frame wait that long.
const WHILE_AWAY: Duration = Duration::from_millis(50);

pub struct State {
    pub device: Device,
    /// What has changed since paneld was last given a frame.
    pub damage: Option<(Mode, Rect<Screen>)>,
    /// Counts the frames that have come, and says which of them paneld is ready to follow.
    pub received: u64,
    pub copied: u64,
    pub is_stopping: bool,
}

/// Nobody holds its lock while waiting.
pub struct Server {
    pub state: Mutex<State>,
    pub kept: Kept,
    /// Marks each frame, and each change of the light.
    pub news: watch::Sender<()>,
    bell: (UnixStream, UnixStream),
}

impl Server {
    pub fn new(device: Device, kept: Kept) -> io::Result<Self> {
        let state = State { device, damage: None, received: 0, copied: 0, is_stopping: false };
        let bell = UnixStream::pair()?;
        bell.1.set_nonblocking(true)?;
        Ok(Self { state: state.into(), kept, news: watch::Sender::default(), bell })
    }

    /// Changes the state, and has the thread look at it.
    pub fn tell(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        // If it is full, it has been rung.
        (&self.bell.1).write_all(&[0]).ok();
    }

    /// Returns between two messages when it is told to stop, so that another process can go on.
    pub fn serve(&self, mut socket: &UnixStream) -> io::Result<()> {
        let (mut payload, mut patience, mut watchdog) = (Vec::new(), PATIENCE, Watchdog::new());
        let mut frame_came = Instant::now();
        loop {
            let mut state = lock(&self.state);
            let is_copied = state.copied == state.received;
            if is_copied {
                patience = PATIENCE;
            }
            if state.device.has_waiting_frame() && (is_copied || frame_came.elapsed() >= patience) {
                patience = if is_copied { PATIENCE } else { WHILE_AWAY };
                let answer = state.device.answer_frame();
                self.send(socket, &answer, &state.device)?;
            }
            if state.is_stopping {
                return Ok(());
            }
            let due = state.device.has_waiting_frame().then_some(frame_came + patience);
            drop(state);
            if !self.wait(socket, due.into_iter().chain(watchdog.feed()).min())? {
                continue;
            }
            self.kept.begin_message()?;
            let message = usbip::read(&mut socket, &mut payload)?;
            let mut state = lock(&self.state);
            let before = (state.received, state.device.gud.light());
            let (answer, frame) = state.device.take(message, &payload);
            if let Some(frame) = frame {
                self.store(&frame, &payload, &mut state)?;
                frame_came = Instant::now();
            }
            self.send(socket, &answer, &state.device)?;
            if before != (state.received, state.device.gud.light()) {
                self.news.send_replace(());
            }
        }
    }

    /// Whether the kernel has sent something.
    fn wait(&self, socket: &UnixStream, until: Option<Instant>) -> io::Result<bool> {
        let left = until.map(|until| until.saturating_duration_since(Instant::now()));
        let left = left.map(Timespec::try_from).transpose().map_err(io::Error::other)?;
        let mut sources = [socket, &self.bell.0].map(|it| PollFd::new(it, PollFlags::IN));
        retry_on_intr(|| poll(&mut sources, left.as_ref()))?;
        if !sources[1].revents().is_empty() {
            (&self.bell.0).read(&mut [0; 64]).map(drop)?;
        }
        Ok(!sources[0].revents().is_empty())
    }

    /// The kernel has a thread that only reads these, so they do not block.
    fn send(&self, mut socket: &UnixStream, answer: &[u8], device: &Device) -> io::Result<()> {
        socket.write_all(answer)?;
        self.kept.save(device)
    }

    fn store(&self, frame: &Frame, pixels: &[u8], state: &mut State) -> io::Result<()> {
        let (mode, [x, y, width, height]): (Mode, Area) = (frame.mode, frame.area);
        self.kept.make_room(mode.bytes(mode.size[0]) as u64 * u64::from(mode.size[1]))?;
        for (offset, run) in frame.runs(pixels) {
            self.kept.picture.write_all_at(run, offset as u64)?;
        }
        let area = Rect::new(x, y, width, height);
        let earlier = state.damage.filter(|&(old, _)| old == mode);
        state.damage = Some((mode, earlier.map_or(area, |(_, earlier)| earlier.union(area))));
        state.received += 1;
        Ok(())
    }
}

/// systemd's, if the unit has one.
pub struct Watchdog {
    limit: Option<Duration>,
    fed: Option<Instant>,
}

impl Watchdog {
    pub fn new() -> Self {
        Self { limit: sd_notify::watchdog_enabled(), fed: None }
    }

    /// Returns the latest time to call it again. The kernel's poll comes sooner, and saves a wake.
    pub fn feed(&mut self) -> Option<Instant> {
        let limit = self.limit?;
        if self.fed.is_none_or(|fed| fed.elapsed() >= limit / 10) {
            self.fed = Some(Instant::now());
            sd_notify::notify(&[NotifyState::Watchdog]).ok();
        }
        self.fed.map(|fed| fed + limit * 4 / 5)
    }
}
