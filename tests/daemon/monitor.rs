//! `panelctl monitor`, with a test in the kernel's place. `tests/vm/run monitor` has the real one.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Child;
use std::time::Duration;

use image::{Rgb, RgbImage, imageops};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::support::panel::{ILI9341, MONO, Panel, photo};
use crate::support::{Daemon, eventually};

const XRGB8888: u8 = 0x80;

struct Kernel {
    socket: UnixStream,
    /// As systemd's store keeps it.
    other_end: UnixStream,
    folder: TempDir,
    process: Option<Child>,
    sequence: u32,
}

impl Kernel {
    fn with_monitor(daemon: &Daemon) -> Self {
        let (socket, other_end) = UnixStream::pair().unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let folder = TempDir::new_in("/dev/shm").unwrap();
        let mut kernel = Self { socket, other_end, folder, process: None, sequence: 0 };
        kernel.start(daemon);
        kernel
    }

    fn start(&mut self, daemon: &Daemon) {
        let mut command = daemon.bus.command("sh");
        let script = "LISTEN_PID=$$ LISTEN_FDS=1 exec \"$0\" monitor 3<&0 </dev/null";
        command.args(["-c", script, env!("CARGO_BIN_EXE_panelctl")]);
        command.env("RUNTIME_DIRECTORY", self.folder.path());
        let socket = OwnedFd::from(self.other_end.try_clone().unwrap());
        self.process = Some(command.stdin(socket).spawn().unwrap());
    }

    fn end(&mut self, signal: Option<Signal>) -> Option<i32> {
        let mut process = self.process.take()?;
        signal.into_iter().for_each(|it| kill_process(Pid::from_child(&process), it).unwrap());
        process.wait().unwrap().code()
    }

    fn send(
        &mut self,
        [command, direction, endpoint, target, length]: [u32; 5],
        setup: [u8; 2],
        data: &[u8],
    ) {
        self.sequence += 1;
        let words = [command, self.sequence, 0, direction, endpoint, target, length, 0, 0, 0];
        let header = words.map(u32::to_be_bytes);
        self.socket.write_all(&[header.as_flattened(), &setup, &[0; 6], data].concat()).unwrap();
    }

    /// The status and the length of the reply, which must be to the last message.
    fn reply(&mut self) -> (i32, usize) {
        let mut words = [[0; 4]; 12];
        self.socket.read_exact(words.as_flattened_mut()).unwrap();
        let words = words.map(u32::from_be_bytes);
        assert_eq!(words[1], self.sequence);
        (words[5] as i32, words[6] as usize)
    }

    fn get(&mut self, request: u8) -> Vec<u8> {
        self.send([1, 1, 0, 0, 256], [0xc1, request], &[]);
        let mut data = vec![0; self.reply().1];
        self.socket.read_exact(&mut data).map(|()| data).unwrap()
    }

    fn set(&mut self, request: u8, data: &[u8]) -> i32 {
        self.send([1, 0, 0, 0, data.len() as u32], [0x41, request], data);
        self.reply().0
    }

    fn set_preferred_mode(&mut self, format: u8) {
        let mode = self.get(0x55);
        assert_eq!(
            (self.set(0x61, &[&mode[..24], &[format, 0]].concat()), self.set(0x62, &[])),
            (0, 0)
        );
    }

    fn announce(&mut self, area: [u32; 4]) -> i32 {
        self.set(0x60, &[area.map(u32::to_le_bytes).as_flattened(), &[0; 9]].concat())
    }

    /// Does not wait for the answer.
    fn begin_frame(&mut self, x: u32, y: u32, picture: &RgbImage) {
        assert_eq!(self.announce([x, y, picture.width(), picture.height()]), 0);
        let pixels = Vec::from_iter(picture.pixels().flat_map(|&Rgb([r, g, b])| [b, g, r, 0]));
        self.send([1, 0, 1, 0, pixels.len() as u32], [0; 2], &pixels);
    }

    fn frame(&mut self, x: u32, y: u32, picture: &RgbImage) {
        self.begin_frame(x, y, picture);
        assert_eq!(self.reply(), (0, 4 * picture.pixels().len()));
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        self.end(Some(Signal::KILL));
    }
}

async fn until_it_shows(daemon: &Daemon, panel: Panel, picture: &RgbImage) {
    eventually("the frame", async || panel.shows(&daemon.glass().await, picture).then_some(()))
        .await;
}

#[tokio::test]
async fn frames_and_their_damage_arrive_exactly_through_restarts_of_both_sides() {
    let mut daemon = Daemon::start(ILI9341).await;
    let (mut kernel, mut picture) = (Kernel::with_monitor(&daemon), photo((240, 320)));
    kernel.set_preferred_mode(XRGB8888);
    kernel.frame(0, 0, &picture);
    for (x, signal) in [(10, Signal::TERM), (50, Signal::KILL), (90, Signal::TERM)] {
        let patch = RgbImage::from_pixel(30, 20, Rgb([x as u8, 200, 0]));
        kernel.frame(x, 7, &patch);
        imageops::replace(&mut picture, &patch, x.into(), 7);
        until_it_shows(&daemon, ILI9341, &picture).await;
        kernel.end(Some(signal));
        // The next process must serve the kernel with no daemon to ask.
        daemon.stop(Signal::TERM).await;
        kernel.start(&daemon);
        assert_eq!(kernel.get(0x54), [1]);
        daemon.respawn_under(&[], &[]);
        daemon = daemon.running().await;
        until_it_shows(&daemon, ILI9341, &picture).await;
    }
}

#[tokio::test]
async fn a_frozen_daemon_holds_up_no_frame_and_a_cancelled_one_gets_no_answer() {
    let daemon = Daemon::start(ILI9341).await;
    let (mut kernel, picture) = (Kernel::with_monitor(&daemon), photo((240, 320)));
    kernel.set_preferred_mode(XRGB8888);
    daemon.signal(Signal::STOP);
    (0..5).for_each(|_| kernel.frame(0, 0, &RgbImage::new(240, 320)));
    // In one write, so that no answer can come between.
    assert_eq!(kernel.announce([0, 0, 1, 1]), 0);
    let unlink = [2, kernel.sequence + 2, 0, 0, 0, kernel.sequence + 1, 0, 0, 0, 0, 0, 0];
    kernel.send(
        [1, 0, 1, 0, 4],
        [0; 2],
        &[&[0; 4], unlink.map(u32::to_be_bytes).as_flattened()].concat(),
    );
    kernel.sequence += 1;
    assert_eq!(kernel.reply(), (-104, 0));
    kernel.frame(0, 0, &picture);
    daemon.signal(Signal::CONT);
    until_it_shows(&daemon, ILI9341, &picture).await;
}

#[tokio::test]
async fn the_light_returns_though_the_display_came_on_while_the_monitor_was_away() {
    let daemon = Daemon::start(ILI9341).await;
    let mut kernel = Kernel::with_monitor(&daemon);
    let is_at =
        async |percent| (daemon.backlight.brightness().await.unwrap() == percent).then_some(());
    assert_eq!(kernel.set(0x64, &[0]), 0);
    eventually("the dark", async || is_at(0).await).await;
    kernel.end(Some(Signal::KILL));
    kernel.send([1, 0, 0, 0, 1], [0x41, 0x64], &[1]);
    kernel.start(&daemon);
    eventually("the light", async || is_at(100).await).await;
}

#[tokio::test]
async fn a_mono_panel_asks_for_grey_and_dithers_it() {
    let daemon = Daemon::start(Panel { dither: "ordered", ..MONO }).await;
    let mut kernel = Kernel::with_monitor(&daemon);
    assert_eq!(kernel.get(0x40), [0x08]);
    assert_eq!(kernel.get(0x56)[66..68], [115, 86], "the millimetres");
    kernel.set_preferred_mode(0x08);
    assert_eq!(kernel.announce([0, 0, 320, 240]), 0);
    kernel.send([1, 0, 1, 0, 320 * 240], [0; 2], &[64; 320 * 240]);
    let lit = async || daemon.glass().await.pixels().filter(|it| it[0] > 0).count();
    eventually("a quarter to be lit", async || (lit().await == 320 * 240 / 4).then_some(())).await;
}

#[tokio::test]
async fn after_a_turn_the_new_mode_comes_first_and_the_old_one_is_fitted() {
    let daemon = Daemon::start(ILI9341).await;
    let mut kernel = Kernel::with_monitor(&daemon);
    kernel.set_preferred_mode(XRGB8888);
    kernel.frame(0, 0, &RgbImage::from_pixel(240, 320, Rgb([255; 3])));
    daemon.display.set_rotation(90).await.unwrap();
    let modes =
        eventually("two modes", async || Some(kernel.get(0x55)).filter(|it| it.len() == 48)).await;
    assert_eq!([&modes[4..6], &modes[28..30]], [320u16.to_le_bytes(), 240u16.to_le_bytes()]);
    let fitted =
        RgbImage::from_fn(320, 240, |x, _| Rgb([255 * u8::from((70..250).contains(&x)); 3]));
    until_it_shows(&daemon, Panel { rotation: 90, ..ILI9341 }, &fitted).await;
}

#[tokio::test]
async fn a_bad_request_is_stalled_and_one_past_the_limit_unplugs() {
    let daemon = Daemon::start(ILI9341).await;
    let mut kernel = Kernel::with_monitor(&daemon);
    assert_eq!((kernel.set(0x62, &[]), kernel.get(0)), (-32, vec![4]));
    assert_eq!((kernel.set(0x7f, &[]), kernel.get(0)), (-32, vec![2]));
    kernel.set_preferred_mode(XRGB8888);
    for area in [[239, 0, 2, 1], [0, u32::MAX, 1, 2], [0, 0, 0, 1]] {
        assert_eq!(kernel.announce(area), -32);
    }
    kernel.send([1, 0, 1, 0, (4 << 20) + 1], [0; 2], &[]);
    assert_eq!((kernel.socket.read(&mut [0]).unwrap(), kernel.end(None)), (0, Some(1)));
}
