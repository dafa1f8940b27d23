//! The `panelctl` program. Each kind of job has a folder, and the loose files are what they share.

mod control;
mod draw;
mod explain;
mod feed;
mod files;
mod inspect;
mod picture;
pub(crate) mod programs;
mod session;
pub(crate) mod setup;
mod signals;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use paneld_client::{Address, Client};

use self::control::{backlight, rotate, simulator};
use self::draw::{image, scroll_test, stream, svg, test_card, text};
use self::files::note;
use self::inspect::{
    bench, buttons, health, info, json, layers, replay, report, stats, touch, view,
};
use self::programs::{console, kiosk, mirror, monitor, terminal};
use self::setup::{boot_config, calibrate, configure, doctor, panels};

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
    /// List the built-in boards and modules; needs no daemon
    Panels,
    /// Configure a board or module, and prepare the boot files for it; needs no daemon
    Setup(configure::Setup),
    #[command(flatten)]
    Remote(Remote),
    /// Show standard input, or a program such as htop, as a text terminal
    Terminal(terminal::Terminal),
    /// Show the kernel's virtual console, with its messages and login, until stopped
    Console(console::Console),
    /// Copy the Wayland output at $WAYLAND_DISPLAY, or a framebuffer, to the panel, until stopped
    Mirror(mirror::Mirror),
    /// Run a graphical program on the panel, under a sway of its own, until either ends
    Kiosk(kiosk::Kiosk),
    /// Give the panel a DRM card, for desktops and KMS programs, until stopped
    Monitor(monitor::Monitor),
    /// Exit with status 0 if the panel is well; otherwise with 1, and say why
    Health,
    /// Save versions, configuration, doctor's findings, statistics and the log for a maintainer
    Report(report::Report),
    /// Save what a recorded bus trace puts on the glass; needs no daemon
    Replay(replay::Replay),
    /// Say what this machine lacks for the panel, and how to fix it; needs no daemon
    Doctor(doctor::Doctor),
    /// Print the lines that a Raspberry Pi's boot files need for the panel; edits nothing
    BootConfig(boot_config::BootConfig),
    #[command(name = svg::Renderer::COMMAND, hide = true)]
    RenderSvg(svg::Renderer),
    #[command(hide = true)]
    ShareHome(kiosk::home::ShareHome),
}

/// The commands that need a daemon.
#[derive(Subcommand)]
enum Remote {
    /// Print the panel's model, size, state and faults
    Info(json::Json),
    /// List the layers from the top down, with their places and owners
    Layers(json::Json),
    /// Reset the panel and send its picture again
    Reset,
    /// Fill the screen with one colour
    Clear(text::Clear),
    /// Draw text
    Text(text::Text),
    /// Draw a PNG, JPEG, GIF, BMP, WebP, ICO, PNM, XBM or SVG picture over the whole screen or in a place; or several in turn
    Image(image::Image),
    /// Show raw frames from standard input, as from ffmpeg
    Stream(stream::Stream),
    /// Draw a card that shows up a wrong offset, rotation, colour order or inversion
    #[command(after_help = test_card::HOW_TO_READ)]
    TestCard {
        /// Then roll the card round once, to check hardware scrolling
        #[arg(long)]
        scroll: bool,
    },
    /// Print or set the backlight's brightness; wake, blank or hold the screen
    Backlight(backlight::Backlight),
    /// Turn the picture and touch together
    Rotate(rotate::Rotate),
    /// Calibrate touch with five targets on the panel
    Calibrate(calibrate::Calibrate),
    /// Save the screen as a PNG
    Screenshot(info::Screenshot),
    /// Print each touch's down, move and up, or record or replay raw samples
    Touch(touch::Touch),
    /// Print each press and release of a button
    Buttons(buttons::Buttons),
    /// Serve a live view of the screen to a browser on this machine
    View(view::View),
    /// Print the frames, windows and bytes sent to the panel, and the bus load
    Stats(stats::Stats),
    /// Measure frame rate and latency; covers the screen with speckles meanwhile
    Bench(bench::Bench),
    /// Tap a simulated panel
    Tap(simulator::Tap),
    /// Press a button of a simulated board
    Press(simulator::Press),
    /// Save what a simulated panel shows as a PNG, upright
    Glass(simulator::Glass),
}

impl Remote {
    async fn run(self, address: &Address) -> Result<()> {
        let client = &connect(address).await?;
        match self {
            Self::Info(output) => output.print(&info::Info::read(client).await?, info::Info::table),
            Self::Layers(output) => {
                output.print(&layers::read(client).await?, |it| layers::table(it))
            }
            Self::Reset => {
                client.display.reset().await?;
                Ok(session::sync(client).await?)
            }
            Self::Clear(command) => command.run(client).await,
            Self::Text(command) => command.run(client, address).await,
            Self::Image(command) => command.run(client, address).await,
            Self::Stream(command) => command.run(client, address).await,
            Self::TestCard { scroll } => {
                test_card::run(client).await?;
                if scroll { scroll_test::run(client).await } else { Ok(()) }
            }
            Self::Backlight(command) => command.run(client).await,
            Self::Rotate(command) => command.run(client).await,
            Self::Calibrate(command) => command.run(client).await,
            Self::Screenshot(command) => command.run(client).await,
            Self::Touch(command) => command.run(client).await,
            Self::Buttons(command) => command.run(client).await,
            Self::View(command) => command.run(client, address).await,
            Self::Stats(command) => command.run(client).await,
            Self::Bench(command) => command.run(client).await,
            Self::Tap(command) => command.run(client).await,
            Self::Press(command) => command.run(client).await,
            Self::Glass(command) => command.run(client).await,
        }
    }
}

/// Exits 0 on success, 1 on failure and 2 on a bad command line.
pub fn main() -> ExitCode {
    let mut words = Vec::from_iter(std::env::args_os());
    let Arguments { address, command } = Arguments::try_parse_from(&words).unwrap_or_else(|_| {
        text::shield_text(&mut words);
        Arguments::parse_from(words)
    });
    match run(command, &address) {
        Ok(status) => status,
        Err(error) => {
            note(&explain::failure(&error, &address));
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command, address: &Address) -> Result<ExitCode> {
    let result = match command {
        Command::Terminal(command) => {
            return block_on(async {
                // Typed by hand, so a missing daemon is a mistake, and is not waited for.
                connect(address).await?.size().await?;
                command.run(address).await
            });
        }
        Command::Kiosk(command) => return block_on(command.run(address)),
        Command::Monitor(command) => return block_on(command.run(address)),
        Command::Console(command) => block_on(command.run(address)),
        Command::Health => block_on(health::ask(address, health::verdict)).and_then(files::print),
        Command::Report(command) => block_on(command.run(address)),
        Command::Panels => panels::run(),
        Command::Setup(command) => command.run(address),
        Command::Mirror(command) => block_on(command.run(address)),
        Command::Replay(command) => command.run(),
        Command::RenderSvg(command) => command.run(),
        Command::ShareHome(command) => command.run(),
        Command::BootConfig(command) => command.run(address),
        Command::Doctor(command) => command.run(address),
        Command::Remote(Remote::Touch(touch::Touch { replay: Some(path), .. })) => {
            touch::replay(&path)
        }
        Command::Remote(command) => block_on(command.run(address)),
    };
    result.map(|()| ExitCode::SUCCESS)
}

fn block_on<T>(command: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.context("cannot start the event loop")?.block_on(command)
}

async fn connect(address: &Address) -> Result<Client> {
    Client::connect(address)
        .await
        .map_err(|error| explain::connection_failure(&error, &address.bus))
}
