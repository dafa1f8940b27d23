//! `info` and `screenshot`.

use std::path::PathBuf;

use anyhow::Result;

use super::files;
use crate::client::Client;
use crate::keyword::one_line;

pub async fn info(client: &Client) -> Result<()> {
    let display = &client.display;
    let (width, height) = client.size().await?;
    let light = &client.backlight;
    let steps = if light.dimmable().await? { "" } else { " (on/off only)" };
    let mut rows = vec![
        ("Model", display.model().await?),
        ("Size", format!("{width}x{height}")),
        ("Rotation", display.rotation().await?.to_string()),
        ("Format", display.format().await?),
        ("Brightness", format!("{}{steps}", light.brightness().await?)),
        ("Idle", light.idle().await?),
        ("Version", display.version().await?),
        ("State", display.state().await?),
    ];
    rows.extend(display.problems().await?.into_iter().map(|problem| ("Problem", problem)));
    let line = |(label, value)| format!("{:12}{}\n", format!("{label}:"), one_line(value));
    let lines = rows.into_iter().map(line);
    files::print(lines.collect::<String>())
}

#[derive(clap::Args)]
pub struct Screenshot {
    /// Where to save it; - is standard output
    #[arg(value_name = "OUT.png")]
    output: PathBuf,
}

impl Screenshot {
    pub async fn run(self, client: &Client) -> Result<()> {
        files::write_png(&self.output, &client.display.screenshot().await?)
    }
}
