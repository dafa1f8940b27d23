//! `replay`: runs a recorded trace through the emulators.

use std::io::Cursor;
use std::path::PathBuf;

use anyhow::{Context, Result};
use image::ImageFormat;

use crate::config::{Config, Purpose};
use crate::ctl::files::{self, note};
use crate::sim;

#[derive(clap::Args)]
pub struct Replay {
    /// The configuration of the panel that the trace was meant for
    #[arg(long, value_name = "FILE")]
    config: PathBuf,

    /// A plain or gzipped trace; - reads standard input
    trace: PathBuf,

    /// Where to save the glass; - is standard output
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
}

impl Replay {
    /// Violations do not make it fail: drivers that work on real glass have them too.
    pub fn run(self) -> Result<()> {
        let config = Config::load(Some(&self.config), None, Purpose::Simulation)?;
        let replay = sim::replay(&config, files::open(&self.trace)?)
            .with_context(|| format!("cannot replay {}", files::input_name(&self.trace)))?;

        let mut png = Cursor::new(Vec::new());
        replay.glass.write_to(&mut png, ImageFormat::Png).context("cannot encode the glass")?;
        files::write_binary(&self.output, png.get_ref())?;

        for violation in &replay.violations {
            let line = format!("violation: {violation}");
            if files::is_standard_stream(&self.output) {
                note(&line);
            } else {
                files::print(line + "\n")?;
            }
        }
        if replay.switched_off {
            note("the trace ends with the panel switched off; the picture is the last it showed");
        }
        Ok(())
    }
}
