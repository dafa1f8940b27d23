//! `stream`: raw frames from standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use paneld_client::{Address, Client, shared_memory};
use tokio::sync::mpsc;

use crate::ctl::files::note;
use crate::ctl::session::{Session, keep_going};
use crate::keyword::Keyword;
use crate::render::PixelFormat;

#[derive(clap::Args)]
pub struct Stream {
    /// rgb, rgba, bgrx, bgra, gray, rgb565le or mono
    #[arg(short, long, default_value = "rgb", value_parser = PixelFormat::from_word)]
    format: PixelFormat,

    /// The size of each frame, which is drawn at the top left [default: the screen's]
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
        let length = format.row_bytes(width) * u64::from(height);
        let mut player = Player {
            memory: shared_memory(length).context("cannot make shared memory")?,
            input: read_frames(length),
            size: (width, height),
            format,
            every_frame,
            length,
            has_a_frame: false,
            left_over: None,
        };
        let left_over = keep_going(address, async |session| player.play(session).await).await?;
        ensure!(
            left_over == 0,
            "standard input ended {left_over} bytes into a frame, and {width}x{height} {format} \
             takes {length}; check --size and --format"
        );
        ensure!(player.has_a_frame, "standard input ended before the first frame");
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
    /// Holds the newest frame.
    memory: File,
    size: (u32, u32),
    format: PixelFormat,
    every_frame: bool,
    length: u64,
    has_a_frame: bool,
    /// The bytes after the last whole frame, once the input has ended.
    left_over: Option<usize>,
}

impl Player {
    async fn play(&mut self, session: &Session<'_>) -> Result<usize> {
        let (frames, (width, height)) = (&session.client.frames, self.size);
        let stride = self.format.row_bytes(width) as u32;
        frames.attach((&self.memory).into(), width, height, stride, self.format.word()).await?;
        if width > session.size.0 || height > session.size.1 {
            note(&format!(
                "the frames are {width}x{height} and the screen is {}x{}, so part of the picture \
                 is cut off; scale the source to the screen",
                session.size.0, session.size.1
            ));
        }
        let mut last = if self.has_a_frame { Some(frames.present(&[]).await?) } else { None };
        loop {
            if let Some(left_over) = self.left_over {
                if let Some(serial) = last {
                    frames.wait_shown(serial).await?;
                }
                return Ok(left_over);
            }
            let frame = self.input.recv().await.unwrap_or(Ok(Vec::new()));
            let frame = frame.context("cannot read standard input")?;
            if (frame.len() as u64) < self.length {
                self.left_over = Some(frame.len());
                continue;
            }
            self.memory.write_all_at(&frame, 0).context("cannot write to shared memory")?;
            self.has_a_frame = true;
            if let Some(serial) = last.filter(|_| self.every_frame) {
                session.outlive_the_panel(frames.wait_shown(serial).await)?;
            }
            last = Some(frames.present(&[]).await?);
        }
    }
}
