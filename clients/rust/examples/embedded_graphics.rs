//! A paneld screen as an embedded-graphics `DrawTarget`.
//!
//!     cargo run -p paneld-client --example embedded_graphics -- --bus session

use std::convert::Infallible;
use std::fs::File;
use std::os::unix::fs::FileExt;

use clap::Parser;
use embedded_graphics::mono_font::{MonoTextStyle, ascii::FONT_10X20};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, PrimitiveStyle};
use embedded_graphics::text::Text;
use paneld_client::{Address, Client, FramesProxy, shared_memory};

struct Screen {
    frames: FramesProxy<'static>,
    memory: File,
    size: Size,
    pixels: Vec<[u8; 3]>,
}

impl Screen {
    async fn open(client: &Client) -> anyhow::Result<Self> {
        let (width, height) = client.size().await?;
        let pixels = vec![[0; 3]; (width * height) as usize];
        let memory = shared_memory(pixels.as_flattened().len() as u64)?;
        client.frames.attach((&memory).into(), width, height, width * 3, "rgb").await?;
        Ok(Self { frames: client.frames.clone(), memory, size: Size::new(width, height), pixels })
    }

    /// Returns once everything drawn so far is on the glass.
    async fn flush(&self) -> anyhow::Result<()> {
        self.memory.write_all_at(self.pixels.as_flattened(), 0)?;
        let serial = self.frames.present(&[]).await?;
        Ok(self.frames.wait_shown(serial).await?)
    }
}

impl OriginDimensions for Screen {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Screen {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I>(&mut self, pixels: I) -> Result<(), Infallible>
    where
        I: IntoIterator<Item = Pixel<Rgb888>>,
    {
        let bounds = self.bounding_box();
        for Pixel(at, colour) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            let index = at.y as usize * self.size.width as usize + at.x as usize;
            self.pixels[index] = [colour.r(), colour.g(), colour.b()];
        }
        Ok(())
    }
}

#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    address: Address,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let client = Client::connect(&Arguments::parse().address).await?;
    let mut screen = Screen::open(&client).await?;
    screen.clear(Rgb888::BLUE)?;
    let disc = Circle::new(Point::new(8, 8), 48);
    disc.into_styled(PrimitiveStyle::with_fill(Rgb888::YELLOW)).draw(&mut screen)?;
    let style = MonoTextStyle::new(&FONT_10X20, Rgb888::WHITE);
    Text::new("Hello", Point::new(64, 38), style).draw(&mut screen)?;
    screen.flush().await
}
