//! `terminal`: standard input, or a program on a pseudo-terminal, as text on the panel.

mod clusters;
pub(crate) mod emulator;
mod keys;
mod program;
mod screen;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use paneld_client::Address;
use tokio::sync::Notify;

use self::program::Program;
use self::screen::Screen;
use super::grid::{Grid, Style};
use crate::ctl::files::note;
use crate::ctl::picture::{Picture, Subject, follow};
use crate::ctl::session::{Session, keep_going};

/// How long the last picture waits for a daemon that is away.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Terminal {
    #[command(flatten)]
    style: Style,

    /// The program to run, with its arguments; its exit status becomes ours [default: show standard input]
    #[arg(trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Terminal {
    pub async fn run(self, address: &Address) -> Result<ExitCode> {
        let (mut started, ended) = (None, Arc::new(Notify::new()));
        let showing = keep_going(address, async |session| {
            let grid = Grid::new(&self.style, session);
            let (screen, program) = match &mut started {
                Some(started) => started,
                None => started.insert(self.start(&grid, ended.clone())?),
            };
            screen.resize(&grid);
            program.iter().try_for_each(|program| program.resize(&grid))?;
            follow(&mut View { screen, grid }, session).await
        });
        tokio::select! {
            result = showing => result?,
            () = async { ended.notified().await; tokio::time::sleep(PATIENCE).await } => {
                note("the text has ended, and paneld has not taken its last picture");
            }
        }
        let program = started.and_then(|(_, program)| program);
        Ok(program.map_or(Ok(0), Program::exit_status)?.into())
    }

    fn start(&self, grid: &Grid, ended: Arc<Notify>) -> Result<(Arc<Screen>, Option<Program>)> {
        let screen = Arc::new(Screen::new(grid, self.command.is_empty(), ended));
        let fed = screen.clone();
        if !self.command.is_empty() {
            return Ok((screen, Some(Program::start(&self.command, grid, fed)?)));
        }
        thread::spawn(move || {
            if let Err(error) = fed.feed_from(io::stdin(), drop) {
                note(&format!("cannot read standard input: {error}"));
            }
            fed.end();
        });
        Ok((screen, None))
    }
}

struct View<'a> {
    screen: &'a Screen,
    grid: Grid,
}

impl Subject for View<'_> {
    fn picture(&mut self, _: &Session) -> Result<(Picture, bool)> {
        Ok(self.screen.draw(&mut self.grid))
    }

    async fn changed(&mut self) -> Result<()> {
        self.screen.changed.notified().await;
        Ok(())
    }
}
