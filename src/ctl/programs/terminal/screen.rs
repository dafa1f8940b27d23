//! The terminal's state. A thread feeds it as fast as text comes, whatever the panel's speed.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use avt::Color;
use tokio::sync::Notify;

use crate::ctl::picture::Picture;
use crate::ctl::programs::grid::{Cell, Grid, palette};
use crate::sync::lock;

pub struct Screen {
    terminal: Mutex<avt::Terminal>,
    /// A pipe has no driver to add carriage returns, and nobody types at its cursor.
    is_pipe: bool,
    has_ended: AtomicBool,
    ended: Arc<Notify>,
    pub changed: Notify,
}

impl Screen {
    pub fn new(grid: &Grid, is_pipe: bool, ended: Arc<Notify>) -> Self {
        let terminal = avt::Terminal::new(grid.columns, grid.rows).expect("a grid is never empty");
        Self {
            terminal: terminal.into(),
            is_pipe,
            has_ended: false.into(),
            ended,
            changed: Notify::new(),
        }
    }

    /// Returns at the end of the input, which a pseudo-terminal reports as an error.
    pub fn feed_from(&self, mut input: impl Read) -> io::Result<()> {
        let (mut chunk, mut unfinished, mut owes_a_line) = ([0; 4096], Vec::new(), false);
        loop {
            match input.read(&mut chunk) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Ok(0) => return Ok(()),
                count => unfinished.extend(&chunk[..count?]),
            }
            let mut text = take_text(&mut unfinished);
            if self.is_pipe {
                // The last newline waits for more text, so that the bottom row is not left empty.
                text.insert_str(0, if owes_a_line { "\n" } else { "" });
                owes_a_line = text.ends_with('\n');
                text = text.strip_suffix('\n').unwrap_or(&text).replace('\n', "\r\n");
            }
            lock(&self.terminal).feed(text.as_str());
            self.changed.notify_one();
        }
    }

    pub fn end(&self) {
        self.has_ended.store(true, Ordering::SeqCst);
        self.ended.notify_one();
        self.changed.notify_one();
    }

    pub fn resize(&self, grid: &Grid) {
        lock(&self.terminal).resize(grid.columns, grid.rows);
    }

    /// Also says whether it is the last picture.
    pub fn draw(&self, grid: &mut Grid) -> (Picture, bool) {
        let has_ended = self.has_ended.load(Ordering::SeqCst);
        let terminal = lock(&self.terminal);
        let screen = terminal.screen();
        let mut cells: Vec<Vec<_>> =
            screen.visible_rows().map(|row| row.cells().iter().map(appearance).collect()).collect();
        let cursor = terminal.cursor();
        drop(terminal);
        if cursor.visible && !self.is_pipe && !has_ended {
            let cell = &mut cells[cursor.row][cursor.col.min(grid.columns - 1)];
            *cell = cell.inverted();
        }
        (grid.draw(|column, row| cells[row][column]), has_ended)
    }
}

/// Leaves in `bytes` a character that has not all come yet.
fn take_text(bytes: &mut Vec<u8>) -> String {
    let last = bytes.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    let is_cut_short = str::from_utf8(last).is_err_and(|error| error.error_len().is_none());
    let rest = bytes.split_off(bytes.len() - if is_cut_short { last.len() } else { 0 });
    String::from_utf8_lossy(&std::mem::replace(bytes, rest)).into_owned()
}

fn appearance(cell: &avt::Cell) -> Cell {
    let pen = cell.pen();
    let rgb = |colour| match colour {
        Color::Indexed(index) => palette(index),
        Color::RGB(rgb) => [rgb.r, rgb.g, rgb.b],
    };
    // Thicker strokes would close up letters this small, so bold is brighter instead.
    let ink = match pen.foreground().unwrap_or(Color::Indexed(7)) {
        Color::Indexed(index @ ..8) if pen.is_bold() => palette(index + 8),
        colour if pen.is_faint() => rgb(colour).map(|level| level / 3 * 2),
        colour => rgb(colour),
    };
    let cell = Cell {
        letter: cell.char(),
        is_wide: cell.width() == 2,
        ink,
        paper: pen.background().map_or(Cell::BLANK.paper, rgb),
        is_underlined: pen.is_underline(),
    };
    if pen.is_inverse() { cell.inverted() } else { cell }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_may_come_in_two_reads_and_a_bad_byte_holds_nothing_up() {
        let mut bytes = b"a\xff\xe2\x94".to_vec();
        assert_eq!(take_text(&mut bytes), "a\u{fffd}");
        bytes.extend(b"\x80\xff");
        assert_eq!((take_text(&mut bytes), bytes), ("─\u{fffd}".into(), Vec::new()));
    }
}
