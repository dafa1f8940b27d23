//! `--json`, for the commands that scripts read.

use anyhow::Result;
use serde::Serialize;

use crate::ctl::files;

#[derive(clap::Args)]
pub struct Json {
    /// Print JSON, on one line
    #[arg(long)]
    pub json: bool,
}

impl Json {
    pub fn print<T: Serialize>(&self, value: &T, as_text: impl FnOnce(&T) -> String) -> Result<()> {
        files::print(if self.json { line(value)? } else { as_text(value) })
    }
}

pub fn line(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string(value)? + "\n")
}
