//! `tap`, `press` and `glass`, for a daemon that runs with `--simulate`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use image::imageops;
use paneld_client::Client;
use zbus::fdo;

use crate::ctl::{explain, files};
use crate::geometry::{self, Rect, Rotation, Screen, Size};
use crate::render;

#[derive(clap::Args)]
pub struct Tap {
    /// Pixels from the left of the screen, as in drawing
    x: u32,

    /// Pixels from its top
    y: u32,

    /// How long the finger stays down
    #[arg(long, value_name = "TIME", default_value = "100ms")]
    hold: humantime::Duration,
}

impl Tap {
    pub async fn run(self, client: &Client) -> Result<()> {
        client.simulator.violations().await.map_err(needs_simulation)?;
        let ((width, height), x, y) = (client.size().await?, self.x, self.y);
        ensure!(
            x < width && y < height,
            "{x}, {y} is outside the screen, which is {width}x{height}"
        );
        let screen = Size::<Screen>::new(width, height);
        let on_glass: Rect<geometry::Glass> =
            rotation(client).await?.turn(Rect::new(x, y, 1, 1), screen);
        client.simulator.press(on_glass.x, on_glass.y).await?;
        tokio::time::sleep(Duration::from(self.hold)).await;
        Ok(client.simulator.release().await?)
    }
}

#[derive(clap::Args)]
pub struct Press {
    /// The button's key, such as KEY_UP
    key: String,

    /// How long it stays down
    #[arg(long, value_name = "TIME", default_value = "0s")]
    hold: humantime::Duration,
}

impl Press {
    pub async fn run(self, client: &Client) -> Result<()> {
        client.simulator.button(&self.key, true).await.map_err(needs_simulation)?;
        tokio::time::sleep(Duration::from(self.hold)).await;
        Ok(client.simulator.button(&self.key, false).await?)
    }
}

#[derive(clap::Args)]
pub struct Glass {
    /// Where to save it; - is standard output
    #[arg(value_name = "OUT.png")]
    output: PathBuf,
}

impl Glass {
    pub async fn run(self, client: &Client) -> Result<()> {
        let file = client.simulator.glass().await.map_err(needs_simulation)?;
        let glass = image::load_from_memory(&file)?.into_rgb8();
        let upright = match rotation(client).await? {
            Rotation::Deg0 => glass,
            Rotation::Deg90 => imageops::rotate270(&glass),
            Rotation::Deg180 => imageops::rotate180(&glass),
            Rotation::Deg270 => imageops::rotate90(&glass),
        };
        files::write_binary(&self.output, &render::png(&upright))
    }
}

async fn rotation(client: &Client) -> Result<Rotation> {
    let degrees = client.display.rotation().await?;
    Rotation::from_degrees(degrees.into()).context("the rotation is no quarter turn")
}

pub async fn is_simulated(client: &Client) -> Result<bool> {
    Ok(if_simulated(client.simulator.violations().await)?.is_some())
}

/// `None` from a daemon that drives a real panel.
pub fn if_simulated<T>(reply: zbus::Result<T>) -> zbus::Result<Option<T>> {
    match reply {
        Err(error) if matches!(explain::classify(&error), fdo::Error::UnknownInterface(_)) => {
            Ok(None)
        }
        reply => reply.map(Some),
    }
}

fn needs_simulation(error: zbus::Error) -> anyhow::Error {
    match explain::classify(&error) {
        fdo::Error::UnknownInterface(_) => {
            anyhow!("this paneld drives a real panel; the command needs one run with --simulate")
        }
        _ => error.into(),
    }
}
