//! The `panelctl` program. Each group of commands has its own file.

mod backlight;
mod bench;
mod boot_config;
pub(crate) mod calibrate;
mod doctor;
mod draw;
mod explain;
mod files;
mod gif;
mod inspect;
mod mirror;
mod replay;
mod rotate;
mod simulator;
mod stats;
mod stream;
mod svg;
mod test_card;
mod touch;
mod view;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};

use super::{Address, Client};
use crate::keyword::one_line;

/// Draws on a paneld display, and inspects it
#[derive(Parser)]
#[command(name = "panelctl", version)]
pub struct Arguments {
    #[command(flatten)]
    address: Address,

    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Remote(Remote),
    /// Copy the Wayland output at $WAYLAND_DISPLAY to the panel, until stopped
    Mirror(mirror::Mirror),
    /// Save what a recorded bus trace puts on the glass; needs no daemon
    Replay(replay::Replay),
    /// Say what this machine lacks for the panel, and how to fix it; needs no daemon
    Doctor(doctor::Doctor),
    /// Print the lines that a Raspberry Pi's boot files need for the panel; edits nothing
    BootConfig(boot_config::BootConfig),
    #[command(name = svg::Renderer::COMMAND, hide = true)]
    RenderSvg(svg::Renderer),
}

/// The commands that need a daemon.
#[derive(Subcommand)]
enum Remote {
    /// Print the panel's model, size, state and faults
    Info,
    /// Reset the panel and send its picture again
    Reset,
    /// Fill the screen with one colour
    Clear(draw::Clear),
    /// Draw text
    Text(draw::Text),
    /// Draw a PNG, JPEG, GIF, BMP, WebP or SVG picture, fitted to the screen
    Image(draw::Image),
    /// Show raw frames from standard input, as from ffmpeg
    Stream(stream::Stream),
    /// Draw a card that shows up a wrong offset, rotation, colour order or inversion
    #[command(after_help = test_card::HOW_TO_READ)]
    TestCard,
    /// Print or set the backlight's brightness; wake, blank or hold the screen
    Backlight(backlight::Backlight),
    /// Turn the picture and touch together
    Rotate(rotate::Rotate),
    /// Calibrate touch with five targets on the panel
    Calibrate(calibrate::Calibrate),
    /// Save the screen as a PNG
    Screenshot(inspect::Screenshot),
    /// Print each touch's down, move and up, or record or replay raw samples
    Touch(touch::Touch),
    /// Serve a live view of the screen to a browser on this machine
    View(view::View),
    /// Print the frames, windows and bytes sent to the panel, and the bus load
    Stats(stats::Stats),
    /// Measure frame rate and latency; covers the screen with moving stripes meanwhile
    Bench(bench::Bench),
    /// Tap a simulated panel
    Tap(simulator::Tap),
    /// Save what a simulated panel shows as a PNG
    Glass(simulator::Glass),
}

impl Remote {
    async fn run(self, address: &Address) -> Result<()> {
        let client = &Client::connect(address)
            .await
            .map_err(|error| explain::connection_failure(&error, &address.bus))?;
        match self {
            Self::Info => inspect::info(client).await,
            Self::Reset => {
                client.display.reset().await?;
                Ok(client.display.sync().await?)
            }
            Self::Clear(command) => command.run(client).await,
            Self::Text(command) => command.run(client).await,
            Self::Image(command) => command.run(client).await,
            Self::Stream(command) => command.run(client).await,
            Self::TestCard => test_card::run(client).await,
            Self::Backlight(command) => command.run(client).await,
            Self::Rotate(command) => command.run(client).await,
            Self::Calibrate(command) => command.run(client).await,
            Self::Screenshot(command) => command.run(client).await,
            Self::Touch(command) => command.run(client).await,
            Self::View(command) => command.run(client, address).await,
            Self::Stats(command) => command.run(client).await,
            Self::Bench(command) => command.run(client).await,
            Self::Tap(command) => command.run(client).await,
            Self::Glass(command) => command.run(client).await,
        }
    }
}

/// Exits 0 on success, 1 on failure and 2 on a bad command line.
pub fn main() -> ExitCode {
    let Arguments { address, command } = Arguments::parse();
    match run(command, &address) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note(&explain::failure(&error, &address));
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command, address: &Address) -> Result<()> {
    match command {
        Command::Mirror(command) => command.run(address),
        Command::Replay(command) => command.run(),
        Command::RenderSvg(command) => command.run(),
        Command::BootConfig(command) => command.run(address),
        Command::Doctor(command) => command.run(address),
        Command::Remote(Remote::Touch(touch::Touch { replay: Some(path), .. })) => {
            touch::replay(&path)
        }
        Command::Remote(command) => tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .context("cannot start the event loop")?
            .block_on(command.run(address)),
    }
}

/// Tells the user something that is not the command's output.
fn note(message: &str) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "panelctl: {}", one_line(message));
}
