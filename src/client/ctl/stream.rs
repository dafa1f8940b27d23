//! `stream`: raw frames from standard input.

use std::io::{self, IsTerminal, Read};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};

use crate::client::{Client, shared_memory};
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
    pub async fn run(self, client: &Client) -> Result<()> {
        let Self { format, size, every_frame } = self;
        ensure!(!io::stdin().is_terminal(), "standard input is a terminal; pipe raw frames in");
        let (width, height) = if let Some(size) = size { size } else { client.size().await? };
        let stride = format.row_bytes(width);
        let length = stride * u64::from(height);
        let memory = shared_memory(length).context("cannot make shared memory")?;
        let frames = &client.frames;
        frames.attach((&memory).into(), width, height, stride as u32, format.word()).await?;

        let (mut frame, mut last) = (Vec::with_capacity(length as usize), None);
        loop {
            frame.clear();
            let read = io::stdin().take(length).read_to_end(&mut frame);
            if (read.context("cannot read standard input")? as u64) < length {
                break;
            }
            memory.write_all_at(&frame, 0).context("cannot write to shared memory")?;
            if let Some(serial) = last.filter(|_| every_frame) {
                frames.wait_shown(serial).await?;
            }
            last = Some(frames.present(&[]).await?);
        }
        if let Some(serial) = last {
            frames.wait_shown(serial).await?;
        }
        ensure!(
            frame.is_empty(),
            "standard input ended {} bytes into a frame, and {width}x{height} {format} takes \
             {length}; check --size and --format",
            frame.len()
        );
        ensure!(last.is_some(), "standard input ended before the first frame");
        Ok(())
    }
}
