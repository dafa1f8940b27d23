//! `info` and `screenshot`.

use std::path::PathBuf;

use anyhow::Result;
use paneld_client::Client;
use serde::Serialize;

use crate::ctl::files;
use crate::keyword::one_line;

#[derive(Serialize)]
pub struct Info {
    model: String,
    width: u32,
    height: u32,
    rotation: u32,
    format: String,
    pub brightness: u32,
    dimmable: bool,
    pub idle: String,
    version: String,
    pub state: String,
    /// Whether the controller answers its checks. Without checks, nobody has tried.
    readable: Option<bool>,
    #[serde(skip)]
    is_silent: bool,
    repairs: u64,
    pub problems: Vec<String>,
}

impl Info {
    pub async fn read(client: &Client) -> Result<Self> {
        let (display, light) = (&client.display, &client.backlight);
        let totals = display.stats().await?;
        Ok(Self {
            model: display.model().await?,
            width: display.width().await?,
            height: display.height().await?,
            rotation: display.rotation().await?,
            format: display.format().await?,
            brightness: light.brightness().await?,
            dimmable: light.dimmable().await?,
            idle: light.idle().await?,
            version: display.version().await?,
            state: display.state().await?,
            readable: totals.get("readable").map(|&readable| readable != 0),
            is_silent: totals.contains_key("silent"),
            repairs: totals.get("repairs").copied().unwrap_or(0),
            problems: display.problems().await?,
        })
    }

    pub fn table(&self) -> String {
        let steps = if self.dimmable { "" } else { " (on/off only)" };
        let read_back = match self.readable {
            _ if self.is_silent => "the controller does not answer",
            Some(true) => "the controller answers",
            Some(false) => "the controller cannot be read, so its faults go unseen",
            None => "not tried, because the panel is not checked",
        };
        let mut rows = vec![
            ("Model", self.model.clone()),
            ("Size", format!("{}x{}", self.width, self.height)),
            ("Rotation", self.rotation.to_string()),
            ("Format", self.format.clone()),
            ("Brightness", format!("{}{steps}", self.brightness)),
            ("Idle", self.idle.clone()),
            ("Version", self.version.clone()),
            ("State", self.state.clone()),
            ("Read-back", read_back.into()),
            ("Repairs", self.repairs.to_string()),
        ];
        rows.extend(self.problems.iter().map(|problem| ("Problem", problem.clone())));
        let line = |(label, value)| format!("{:12}{}\n", format!("{label}:"), one_line(value));
        rows.into_iter().map(line).collect()
    }
}

#[derive(clap::Args)]
pub struct Screenshot {
    /// Where to save it; - is standard output
    #[arg(value_name = "OUT.png")]
    output: PathBuf,
}

impl Screenshot {
    pub async fn run(self, client: &Client) -> Result<()> {
        files::write_binary(&self.output, &client.display.screenshot().await?)
    }
}
