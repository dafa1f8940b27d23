//! Slides a bar across the screen through shared memory, at the speed of the panel.
//!
//!     cargo run -p paneld-client --example animate -- --bus session --frames 600

use std::os::unix::fs::FileExt;

use clap::Parser;
use paneld_client::{Address, Client, shared_memory};

#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    address: Address,

    /// How many frames to show
    #[arg(long, default_value_t = 600)]
    frames: u32,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let Arguments { address, frames } = Arguments::parse();
    let client = Client::connect(&address).await?;
    let (width, height) = client.size().await?;
    let mut pixels = vec![[0u8; 3]; (width * height) as usize];
    let memory = shared_memory(pixels.as_flattened().len() as u64)?;
    client.frames.attach((&memory).into(), width, height, width * 3, "rgb").await?;

    let mut serial = 0;
    for frame in 0..frames {
        // The panel is still being sent the last frame while this one is drawn.
        let left = frame * 4 % width;
        for row in pixels.chunks_mut(width as usize) {
            for (x, pixel) in (0..).zip(row) {
                *pixel = if (left..left + 16).contains(&x) { [255, 200, 0] } else { [0, 0, 96] };
            }
        }
        memory.write_all_at(pixels.as_flattened(), 0)?;
        client.frames.wait_shown(serial).await?;
        // No damage means everything; paneld still sends only the pixels that differ.
        serial = client.frames.present(&[]).await?;
    }
    Ok(client.frames.wait_shown(serial).await?)
}
