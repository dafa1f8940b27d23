//! `calibrate`. It gathers pairs of raw readings and pixels; the daemon fits and keeps them.

pub mod import;
mod presses;
mod targets;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use paneld_client::{CanvasProxy, Client, Options};
use tokio::time::timeout;
use zbus::fdo;

use self::presses::Presses;
use self::targets::Prompt;
use crate::ctl::{explain, files};
use crate::geometry::{Screen, Size};

/// Raw x and y, then screen x and y.
type Pair = (f64, f64, f64, f64);

const UNCHANGED: &str = "the calibration is unchanged";

#[derive(clap::Args)]
pub struct Calibrate {
    /// Take the calibration from a tslib pointercal file, an Xorg configuration file or a libinput
    /// matrix; - reads standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["reset", "timeout"])]
    import: Option<PathBuf>,

    /// The file was made with a kernel driver that swapped the axes, as with swapxy
    #[arg(long, requires = "import")]
    swap_xy: bool,

    /// Forget the calibration, and go back to the ranges in the configuration
    #[arg(long, conflicts_with = "timeout")]
    reset: bool,

    /// How long to wait at each target
    #[arg(long, value_name = "TIME", default_value = "30s")]
    timeout: humantime::Duration,
}

impl Calibrate {
    pub async fn run(self, client: &Client) -> Result<()> {
        if self.reset {
            return Ok(client.touch.reset_calibration().await?);
        }
        let (width, height) = client.size().await?;
        let screen = Size::new(width, height);
        match &self.import {
            Some(path) => import(client, path, self.swap_xy, screen).await,
            None => by_hand(client, screen, self.timeout.into()).await,
        }
    }
}

async fn import(client: &Client, path: &Path, swap_xy: bool, screen: Size<Screen>) -> Result<()> {
    let failure = || format!("cannot import {}", files::input_name(path));
    let mut pairs = import::pairs(&files::read(path)?, screen).with_context(failure)?;
    if swap_xy {
        pairs.iter_mut().for_each(|pair| std::mem::swap(&mut pair.0, &mut pair.1));
    }
    let fitted = client.touch.calibrate(&pairs).await.map_err(|error| {
        match explain::classify(&error) {
            // The daemon would blame the plate, but these readings come from the file.
            fdo::Error::InvalidArgs(_) => anyhow!(
                "it uses too little of the readings from 0 to 4095; it was made for another panel"
            ),
            _ => error.into(),
        }
    });
    fitted.with_context(failure)?;
    Ok(())
}

/// The screen, the touches and the hold on the light go back however this process ends.
async fn by_hand(client: &Client, screen: Size<Screen>, patience: Duration) -> Result<()> {
    let mut presses = Presses::withhold(client).await?;
    client.backlight.hold_awake().await?;
    let rotation = client.display.rotation().await?;
    let on_top = Options::from([("z", i32::MAX.into())]);
    let layer = client.create_layer(0, 0, screen.width, screen.height, &on_top).await?;
    let collected = collect(client, &layer.canvas, &mut presses, screen, patience).await;
    layer.control.destroy().await?;
    client.display.sync().await?;
    let pairs = collected?;
    ensure!(
        client.display.rotation().await? == rotation,
        "the screen was rotated meanwhile; {UNCHANGED}"
    );
    let error =
        client.touch.calibrate(&pairs).await.map_err(|error| match explain::classify(&error) {
            fdo::Error::InvalidArgs(cause) => anyhow!("{UNCHANGED}, because {cause}"),
            _ => error.into(),
        })?;
    files::print(format!("Calibrated. The worst target is {error:.1} pixels off.\n"))
}

async fn collect(
    client: &Client,
    canvas: &CanvasProxy<'_>,
    presses: &mut Presses,
    screen: Size<Screen>,
    patience: Duration,
) -> Result<Vec<Pair>> {
    let waited = humantime::format_duration(patience);
    let mut pairs = Vec::new();
    for target in targets::all(screen) {
        let (name, x, y) = (target.name(), target.x, target.y);
        target.draw(canvas, Prompt::Press).await?;
        client.display.sync().await?;
        files::print(format!("Target {name}: press the cross at {x}, {y}\n"))?;
        let [raw_x, raw_y] = timeout(patience, presses.next()).await.map_err(|_| {
            let cause = if presses.saw_contact() {
                "press the new cross, and hold still until it says Lift"
            } else {
                "if it was pressed, check the touch wiring with panelctl doctor"
            };
            anyhow!("no steady press on target {name} within {waited}: {cause}; {UNCHANGED}")
        })??;
        let centre = target.centre();
        pairs.push((raw_x, raw_y, centre.x, centre.y));

        target.draw(canvas, Prompt::Lift).await?;
        client.display.sync().await?;
        files::print(format!("Target {name}: lift\n"))?;
        timeout(patience, presses.lifted()).await.map_err(|_| {
            anyhow!("still pressed after {waited}: does the bezel touch the plate? {UNCHANGED}")
        })??;
    }
    Ok(pairs)
}
