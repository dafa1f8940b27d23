//! `backlight`.

use anyhow::Result;

use super::files;
use crate::client::Client;

#[derive(clap::Args)]
pub struct Backlight {
    /// From 0 (off) to 100; without it, the brightness is printed
    #[arg(value_parser = clap::value_parser!(u32).range(0..=100))]
    percent: Option<u32>,

    /// Change gradually, over a time such as 500ms or 2s
    #[arg(long, value_name = "TIME", requires = "percent", value_parser = milliseconds)]
    fade: Option<u32>,
}

impl Backlight {
    pub async fn run(self, client: &Client) -> Result<()> {
        let light = &client.backlight;
        match (self.percent, self.fade) {
            (None, _) => files::print(format!("{}\n", light.brightness().await?)),
            (Some(percent), None) => Ok(light.set_brightness(percent).await?),
            (Some(percent), Some(time)) => Ok(light.fade_to(percent, time).await?),
        }
    }
}

fn milliseconds(text: &str) -> Result<u32, &'static str> {
    let time = humantime::parse_duration(text).map_err(|_| "give a time such as 500ms or 2s")?;
    time.as_millis().try_into().map_err(|_| "that is too long")
}
