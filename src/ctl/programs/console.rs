//! `console`: the kernel's virtual console, read from /dev/vcsa and /dev/vcsu.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use paneld_client::Address;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, Winsize};
use tokio::sync::Notify;
use unicode_width::UnicodeWidthChar;

use super::grid::{Cell, Grid, Style, palette};
use crate::ctl::files::{self, note};
use crate::ctl::picture::{Picture, Subject, follow};
use crate::ctl::session::{Session, keep_going};

/// Rows, columns, and the cursor's column and row. Each cell then has a glyph and its colours.
const HEADER: usize = 4;

#[derive(clap::Args)]
pub struct Console {
    /// Show this console, such as 1 for tty1 [default: whichever is in front]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=63))]
    vt: Option<u8>,

    #[command(flatten)]
    style: Style,
}

impl Console {
    pub async fn run(self, address: &Address) -> Result<()> {
        let number = self.vt.map(|number| number.to_string()).unwrap_or_default();
        let open = |kind| {
            let path = format!("/dev/vcs{kind}{number}");
            files::open_device(
                Path::new(&path),
                "tty",
                "that console is not in use, or the kernel has none",
            )
        };
        let devices = Devices {
            cells: open('a')?,
            letters: open('u')?,
            tty: format!("/dev/tty{}", self.vt.unwrap_or(0)).into(),
            changed: watch(open('a')?),
        };
        keep_going(address, async |session| {
            let grid = Grid::new(&self.style, session);
            follow(&mut View { devices: &devices, grid, has_warned: false }, session).await
        })
        .await
    }
}

struct Devices {
    cells: File,
    letters: File,
    tty: PathBuf,
    changed: Arc<Notify>,
}

/// The kernel marks the device as urgent at each change, until it is read.
fn watch(cells: File) -> Arc<Notify> {
    let changed = Arc::new(Notify::new());
    let notifier = changed.clone();
    thread::spawn(move || {
        loop {
            let waited = poll(&mut [PollFd::new(&cells, PollFlags::PRI)], None);
            let is_there = waited.is_ok() && cells.read_at(&mut [0; HEADER], 0).is_ok();
            notifier.notify_one();
            thread::sleep(Duration::from_millis(if is_there { 5 } else { 1000 }));
        }
    });
    changed
}

impl Devices {
    /// Opened each time, because a logout hangs up everyone who has the terminal open.
    fn resize(&self, columns: usize, rows: usize) -> io::Result<()> {
        let tty = rustix::fs::open(
            &self.tty,
            OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC,
            Mode::empty(),
        )?;
        let size =
            Winsize { ws_row: rows as u16, ws_col: columns as u16, ws_xpixel: 0, ws_ypixel: 0 };
        Ok(termios::tcsetwinsize(tty, size)?)
    }

    fn read(&self) -> Result<Text> {
        let cells = read_all(&self.cells).context("cannot read the console")?;
        // It fails on a console that is not in UTF-8 mode.
        Text::parse(&cells, &read_all(&self.letters).unwrap_or_default())
            .context("the console has no size")
    }
}

fn read_all(mut file: &File) -> io::Result<Vec<u8>> {
    use io::{Read, Seek};
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
}

struct Text {
    columns: usize,
    rows: usize,
    cursor: (usize, usize),
    cells: Vec<Cell>,
}

impl Text {
    fn parse(glyphs: &[u8], letters: &[u8]) -> Option<Self> {
        let (header, glyphs) = glyphs.split_first_chunk::<HEADER>()?;
        let [rows, columns, x, y] = header.map(usize::from);
        let (glyphs, letters) = (glyphs.as_chunks::<2>().0, letters.as_chunks::<4>().0);
        // The header stops counting at 255.
        let columns = if columns == 255 { glyphs.len().checked_div(rows)? } else { columns };
        let cell = |(index, &pair): (usize, &[u8; 2])| {
            let [glyph, colours] = u16::from_ne_bytes(pair).to_le_bytes();
            let letter =
                letters.get(index).and_then(|&code| char::from_u32(u32::from_ne_bytes(code)));
            let letter = letter.unwrap_or(if glyph.is_ascii() { glyph.into() } else { '?' });
            // VGA has blue in bit 0, where a terminal has red.
            let colour = |bits: u8| palette(bits & 0b1010 | bits >> 2 & 1 | (bits & 1) << 2);
            Cell {
                text: if letter.width().is_some_and(|width| width > 0) { letter } else { ' ' }
                    .into(),
                is_wide: letter.width() == Some(2),
                ink: colour(colours & 0x0f),
                paper: colour(colours >> 4 & 0x07),
                is_underlined: false,
            }
        };
        Some(Self {
            columns,
            rows,
            cursor: (x, y),
            cells: glyphs.iter().enumerate().map(cell).collect(),
        })
    }

    /// A console that is larger than the grid is shown around its cursor.
    fn cell_at(&self, grid: (usize, usize), column: usize, row: usize) -> Cell {
        let first = |cursor: usize, room: usize| (cursor + 1).saturating_sub(room);
        let (x, y) = (column + first(self.cursor.0, grid.0), row + first(self.cursor.1, grid.1));
        let cell = self.cells.get(y * self.columns + x).filter(|_| x < self.columns);
        let cell = cell.cloned().unwrap_or_else(Cell::blank);
        Cell { is_underlined: (x, y) == self.cursor, ..cell }
    }
}

struct View<'a> {
    devices: &'a Devices,
    grid: Grid,
    has_warned: bool,
}

impl Subject for View<'_> {
    fn picture(&mut self, _: &Session) -> Result<(Picture, bool)> {
        let mut text = self.devices.read()?;
        // A PC's text console takes only an even width.
        let (columns, rows) = ((self.grid.columns & !1).clamp(2, 254), self.grid.rows.min(255));
        if (text.columns, text.rows) != (columns, rows) {
            match self.devices.resize(columns, rows) {
                Ok(()) => text = self.devices.read()?,
                Err(_) if std::mem::replace(&mut self.has_warned, true) => {}
                Err(error) => note(&format!(
                    "cannot make {} {columns}x{rows} ({error}); showing the part around its cursor",
                    self.devices.tty.display()
                )),
            }
        }
        let room = (self.grid.columns, self.grid.rows);
        let row = |row| (0..room.0).map(|column| text.cell_at(room, column, row)).collect();
        Ok((self.grid.draw((0..room.1).map(row).collect()), false))
    }

    async fn changed(&mut self) -> Result<()> {
        self.devices.changed.notified().await;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_come_from_unicode_and_colours_from_vga_and_the_cursor_stays_in_view() {
        let pairs = [0x0761, 0x1cc4, 0x0762, 0x0763].map(u16::to_ne_bytes);
        let glyphs = [&[2, 2, 1, 1], pairs.as_flattened()].concat();
        let letters = ['a', '─', 'b', 'c'].map(|letter| u32::from(letter).to_ne_bytes());
        let text = Text::parse(&glyphs, letters.as_flattened()).unwrap();
        let line = text.cell_at((2, 2), 1, 0);
        assert_eq!((&*line.text, line.ink, line.paper), ("─", palette(9), palette(4)));
        let only = text.cell_at((1, 1), 0, 0);
        assert_eq!((&*only.text, only.is_underlined), ("c", true));
        assert_eq!(Text::parse(&glyphs, &[]).unwrap().cell_at((2, 2), 1, 0).text, "?");
    }
}
