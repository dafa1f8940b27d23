//! `mirror`: copies a Wayland output or a framebuffer to the panel, and outlives a restart of either.

mod buffer;
mod compositor;
mod framebuffer;
mod image_copy;
mod picture;
mod pointer;
mod relay;
mod screencopy;
mod state;

use std::convert::Infallible;
use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use paneld_client::Address;

use self::compositor::{Break, Compositor, Options};
pub use self::pointer::Route;
use crate::backoff::Backoff;
use crate::ctl::explain;
use crate::ctl::files::note;

#[derive(clap::Args)]
pub struct Mirror {
    #[command(flatten)]
    wayland: Options,

    /// Copy this Linux framebuffer, such as /dev/fb0, in place of a Wayland output
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["output", "touch", "screencopy"])]
    fb: Option<PathBuf>,
}

impl Mirror {
    pub async fn run(self, address: &Address) -> Result<()> {
        match &self.fb {
            Some(device) => framebuffer::copy(device, address).await,
            None => match self.copy(&socket_path()?, address).await? {},
        }
    }

    async fn copy(&self, socket: &Path, address: &Address) -> Result<Infallible> {
        let mut backoff = Backoff::default();
        let mut complaint = String::new();
        // Kept while paneld is away, so that the program keeps its pointer.
        let mut kept = None;
        loop {
            let cause =
                match kept.take().map_or_else(|| Compositor::connect(socket, &self.wayland), Ok) {
                    Err(cause) => cause,
                    Ok(mut compositor) => {
                        let on_first_frame = |news: &str| {
                            backoff.reset();
                            complaint.clear();
                            note(news);
                        };
                        let Err(cause) = relay::run(&mut compositor, address, on_first_frame).await;
                        compositor.lift();
                        kept = matches!(cause, Break::Daemon(_)).then_some(compositor);
                        cause
                    }
                };
            let error = match cause {
                Break::Fatal(error) => return Err(error),
                Break::Compositor(error) | Break::Daemon(error) => error,
            };
            let news = format!("{}; trying again", explain::failure(&error, address));
            if news != complaint {
                note(&news);
                complaint = news;
            }
            tokio::time::sleep(backoff.next_pause()).await;
        }
    }
}

fn socket_path() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let display = variable("WAYLAND_DISPLAY")
        .context("set WAYLAND_DISPLAY to the compositor's socket, such as wayland-1")?;
    if display.is_absolute() {
        return Ok(display);
    }
    let directory = variable("XDG_RUNTIME_DIR")
        .context("set XDG_RUNTIME_DIR, or give WAYLAND_DISPLAY as an absolute path")?;
    Ok(directory.join(display))
}
