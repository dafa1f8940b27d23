//! `stream`: raw frames from standard input.

use std::io::{self, IsTerminal, Read};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use paneld_client::{Address, Client, shared_memory};
use tokio::sync::mpsc;

use crate::ctl::feed::{Feed, Layout};
use crate::ctl::session::{Session, keep_going};
use crate::keyword::Keyword;
use crate::render::PixelFormat;

const MOST_PIXELS: u64 = 1 << 24;

#[derive(clap::Args)]
pub struct Stream {
    /// rgb, rgba, bgrx, bgra, gray, rgb565le or mono
    #[arg(short, long, default_value = "rgb", value_parser = PixelFormat::from_word)]
    format: PixelFormat,

    /// The size of each frame; a smaller one is drawn at the top left, and a larger one is fitted [default: the screen's]
    #[arg(short, long, value_name = "WxH", value_parser = parse_size)]
    size: Option<(u32, u32)>,

    /// Hold the input back to the panel's speed, instead of dropping frames
    #[arg(long)]
    every_frame: bool,
}

fn parse_size(text: &str) -> Result<(u32, u32), &'static str> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=8192).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.ok_or("give a width and a height from 1 to 8192, such as 320x240")
}

impl Stream {
    pub async fn run(self, client: &Client, address: &Address) -> Result<()> {
        let Self { format, size, every_frame } = self;
        ensure!(!io::stdin().is_terminal(), "standard input is a terminal; pipe raw frames in");
        let screen = client.size().await?;
        let (width, height) = size.unwrap_or(screen);
        let layout = Layout { size: (width, height), format };
        let length = layout.bytes();
        ensure!(
            u64::from(width) * u64::from(height) <= MOST_PIXELS,
            "the frames are {width}x{height}; the limit is {MOST_PIXELS} pixels"
        );
        let mut player = Player {
            input: read_frames(length),
            layout,
            every_frame,
            newest: None,
            left_over: None,
        };
        let left_over = keep_going(address, async |session| player.play(session).await).await?;
        ensure!(
            left_over == 0,
            "standard input ended {left_over} bytes into a frame, and {width}x{height} {format} \
             takes {length}; check --size and --format"
        );
        ensure!(player.newest.is_some(), "standard input ended before the first frame");
        Ok(())
    }
}

/// The last is shorter than `length`. A thread reads them, so that a pause does not hide a restart.
fn read_frames(length: u64) -> mpsc::Receiver<io::Result<Vec<u8>>> {
    let (sender, frames) = mpsc::channel(1);
    std::thread::spawn(move || {
        loop {
            let mut frame = Vec::with_capacity(length as usize);
            let read = io::stdin().take(length).read_to_end(&mut frame);
            let is_whole = frame.len() as u64 == length;
            if sender.blocking_send(read.map(|_| frame)).is_err() || !is_whole {
                return;
            }
        }
    });
    frames
}

struct Player {
    input: mpsc::Receiver<io::Result<Vec<u8>>>,
    newest: Option<Vec<u8>>,
    layout: Layout,
    every_frame: bool,
    /// The bytes after the last whole frame, once the input has ended.
    left_over: Option<usize>,
}

impl Player {
    async fn play(&mut self, session: &Session<'_>) -> Result<usize> {
        let (layout, screen) = (self.layout, session.size);
        let must_fit = layout.size.0 > screen.0 || layout.size.1 > screen.1;
        let memory = shared_memory(layout.bytes()).context("cannot make shared memory")?;
        let mut feed =
            Feed::attach(&session.client.frames, screen, layout, must_fit, &memory).await?;
        loop {
            if let Some(frame) = &self.newest {
                if !must_fit {
                    memory.write_all_at(frame, 0).context("cannot write to shared memory")?;
                }
                if self.every_frame {
                    session.outlive_the_panel(feed.wait_shown(session.is_paper).await)?;
                }
                feed.present(None, || Ok(frame)).await?;
            }
            if let Some(left_over) = self.take_frame().await? {
                return Ok(feed.wait_shown(session.is_paper).await.map(|()| left_over)?);
            }
        }
    }

    /// Makes the next frame the newest. At the end of the input, returns what is left over.
    async fn take_frame(&mut self) -> Result<Option<usize>> {
        if self.left_over.is_none() {
            let frame = self.input.recv().await.unwrap_or(Ok(Vec::new()));
            match frame.context("cannot read standard input")? {
                frame if frame.len() as u64 == self.layout.bytes() => self.newest = Some(frame),
                rest => self.left_over = Some(rest.len()),
            }
        }
        Ok(self.left_over)
    }
}
