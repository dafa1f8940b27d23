//! The terminal, and the font files that clients send.

use std::cell::RefCell;

use super::explained;
use crate::config::{Dither, Format};
use crate::ctl::programs::grid::{Cell, Grid};
use crate::ctl::programs::terminal::emulator::Emulator;
use crate::geometry::Size;
use crate::render::{self, FIXED_FONTS, Fonts, Target, TextOptions};

thread_local! {
    static GRID: RefCell<Grid> = Grid::of(FIXED_FONTS[1], Fonts::built_in_only(), (60, 32), true).into();
}

/// The screen is the same however the bytes are cut up, and a log's next line always shows.
/// Returns whether the input asks no question.
pub fn terminal(input: &[u8]) -> bool {
    GRID.with_borrow_mut(|grid| {
        let fed = |is_log, piece: usize| {
            let mut emulator = Emulator::new(grid.columns, grid.rows, is_log);
            let answers = String::from_iter(input.chunks(piece).map(|it| emulator.feed(it)));
            (emulator, answers)
        };
        let ((mut program, answers), (in_pieces, same)) = (fed(false, 4096), fed(false, 3));
        assert!(program.cells(true) == in_pieces.cells(true) && answers == same);

        let (mut log, _) = fed(true, 4096);
        log.feed(b"\nqed");
        let texts = |row: &[Cell]| String::from_iter(row.iter().map(|it| &*it.text));
        assert!(log.cells(false).iter().any(|row| texts(row).trim_end() == "qed"));

        grid.draw(program.cells(true));
        program.resize(1 + input.len() % 7, 1 + input.len() % 5);
        program.feed(input);
        program.cells(true);
        answers.is_empty()
    })
}

/// Any file is drawn or refused.
pub fn font(input: &[u8]) -> bool {
    let font_file = Some(input.to_vec().into());
    [(Format::Mono, 12), (Format::Rgb565, 16)].into_iter().all(|(format, size)| {
        let target = Target { size: Size::new(64, 32), format, dither: Dither::None };
        let options =
            TextOptions { font_file: font_file.clone(), size: Some(size), ..Default::default() };
        let drawn =
            render::text(target, &Fonts::built_in_only(), 0, 0, "Afij é\u{301}😀", &options);
        explained(drawn).is_some()
    })
}
