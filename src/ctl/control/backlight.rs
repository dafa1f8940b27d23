//! `backlight`.

use anyhow::{Result, bail};
use paneld_client::Client;

use crate::ctl::files;
use crate::ctl::signals::standing;

#[derive(clap::Args)]
pub struct Backlight {
    #[command(subcommand)]
    action: Option<Action>,

    /// From 0 (off) to 100; without it, the brightness is printed
    #[arg(value_parser = clap::value_parser!(u32).range(0..=100))]
    percent: Option<u32>,

    /// Change gradually, over a time such as 500ms or 2s
    #[arg(long, value_name = "TIME", requires = "percent", value_parser = milliseconds)]
    fade: Option<u32>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Light a dimmed or dark screen, as a touch does
    Wake,
    /// Turn the light off until the next touch or wake
    Blank,
    /// Keep the screen awake until interrupted
    Hold,
}

impl Backlight {
    pub async fn run(self, client: &Client) -> Result<()> {
        let light = &client.backlight;
        match (self.action, self.percent, self.fade) {
            (Some(_), Some(_), _) => bail!("give a brightness or a command, not both"),
            (Some(Action::Wake), ..) => Ok(light.wake().await?),
            (Some(Action::Blank), ..) => Ok(light.blank().await?),
            (Some(Action::Hold), ..) => hold(client).await,
            (None, None, _) => files::print(format!("{}\n", light.brightness().await?)),
            (None, Some(percent), fade) => {
                light.fade_to(percent, fade.unwrap_or(0)).await?;
                if (1..100).contains(&percent) && !light.dimmable().await? {
                    files::note(
                        "this light cannot dim, so it is fully on; to dim it, wire it to GPIO12, 13, \
                         18 or 19 and set backlight.pwm, as in pwm = { gpio = 18 }",
                    );
                }
                Ok(())
            }
        }
    }
}

/// The hold ends when this process leaves the bus, so no signal needs catching.
async fn hold(client: &Client) -> Result<()> {
    let held = standing(client, async || client.backlight.hold_awake().await).await?;
    files::print("Holding the screen awake until interrupted.\n")?;
    held.await;
    bail!("paneld has left the bus, so the hold has ended")
}

fn milliseconds(text: &str) -> Result<u32, &'static str> {
    let time = humantime::parse_duration(text).map_err(|_| "give a time such as 500ms or 2s")?;
    time.as_millis().try_into().map_err(|_| "that is too long")
}
