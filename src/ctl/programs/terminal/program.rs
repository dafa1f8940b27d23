//! A program on a pseudo-terminal, which gets our standard input as its keyboard.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use pty_process::blocking::{Command, Pty, open};
use rustix::fs::{FileType, fstat};
use rustix::process::getpgrp;
use rustix::termios::{self, OptionalActions, Termios};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::keys;
use super::screen::{Screen, each_read};
use crate::ctl::programs::grid::Grid;

/// How long its last output may take to arrive, if something that it started keeps the terminal open.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub struct Program {
    pty: Arc<Pty>,
    waiter: JoinHandle<io::Result<std::process::ExitStatus>>,
    _keyboard: Option<RawMode>,
}

impl Program {
    pub fn start(command: &[OsString], grid: &Grid, screen: Arc<Screen>) -> Result<Self> {
        let (pty, program_end) = open().context("cannot open a pseudo-terminal")?;
        let pty = Arc::new(pty);
        pty.resize(size_of(grid))?;
        let program = Command::new(&command[0]).args(&command[1..]).env("TERM", "xterm-256color");
        let started = program.env_remove("COLUMNS").env_remove("LINES").spawn(program_end);
        let mut child =
            started.map_err(|error| anyhow!("cannot run {}: {error}", command[0].display()))?;

        let (reading, has_read) = mpsc::channel::<()>();
        // A program that asks and never reads loses its answers, and still has its output read.
        let ((answer, answers), input) = (mpsc::sync_channel::<String>(64), pty.clone());
        thread::spawn(move || answers.iter().try_for_each(|it| (&*input).write_all(it.as_bytes())));
        let (output, fed, typed_at) = (pty.clone(), screen.clone(), screen.clone());
        thread::spawn(move || {
            fed.feed_from(&*output, |text| _ = answer.try_send(text)).ok();
            drop(reading);
        });
        let waiter = thread::spawn(move || {
            let status = child.wait();
            has_read.recv_timeout(LAST_WORDS).ok();
            screen.end();
            status
        });
        // Reading a terminal from the background would have the shell stop us.
        let owner = termios::tcgetpgrp(io::stdin()).ok();
        let keyboard = owner.filter(|&owner| owner == getpgrp()).map(|_| RawMode::enter());
        if owner.is_none() || keyboard.is_some() {
            let input = pty.clone();
            thread::spawn(move || pass_input(&input, &typed_at));
        }
        Ok(Self { pty, waiter, _keyboard: keyboard.transpose()? })
    }

    pub fn resize(&self, grid: &Grid) -> Result<()> {
        Ok(self.pty.resize(size_of(grid))?)
    }

    /// As a shell gives it. The screen must have ended.
    pub fn exit_status(self) -> Result<u8> {
        let status = self.waiter.join().expect("waiting does not panic")?;
        Ok(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }
}

fn pass_input(mut pty: &Pty, screen: &Screen) -> io::Result<()> {
    each_read(io::stdin(), |typed| {
        pty.write_all(&keys::translate(typed, screen.wants_application_keys()))
    })?;
    // A service's input is /dev/null, and its program should keep running.
    if FileType::from_raw_mode(fstat(io::stdin())?.st_mode) == FileType::CharacterDevice {
        return Ok(());
    }
    // Ctrl-D twice, because after an unfinished line the first only ends that line.
    pty.write_all(b"\x04\x04")
}

fn size_of(grid: &Grid) -> pty_process::Size {
    pty_process::Size::new(grid.rows as u16, grid.columns as u16)
}

/// Passes every key on, Ctrl-C too, until it is dropped or a signal ends us.
struct RawMode(Termios);

impl RawMode {
    fn enter() -> Result<Self> {
        let before = termios::tcgetattr(io::stdin())?;
        let (mut signals, on_signal) =
            (Signals::new([SIGHUP, SIGINT, SIGTERM])?, Self(before.clone()));
        thread::spawn(move || {
            let signal = signals.forever().next();
            drop(on_signal);
            signal.map(signal_hook::low_level::emulate_default_handler)
        });
        let mut raw = before.clone();
        raw.make_raw();
        // Our own messages still go to this terminal.
        raw.output_modes = before.output_modes;
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &raw)?;
        Ok(Self(before))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &self.0).ok();
    }
}
