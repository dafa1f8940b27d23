//! One place in the grid, and which neighbours are drawn together.

use unicode_segmentation::GraphemeCursor;

use crate::format::pack::luma;

/// On a mono panel, paper is lit from this lightness, whatever is written on it.
const LIGHT_PAPER: u8 = 120;
/// Paper with no channel above this is a dark theme's.
const DARK_PAPER: u8 = 64;

#[derive(Clone, PartialEq, Eq)]
pub struct Cell {
    /// A letter and its marks.
    pub text: String,
    /// It also covers the next cell.
    pub is_wide: bool,
    pub ink: [u8; 3],
    pub paper: [u8; 3],
    pub is_underlined: bool,
}

impl Cell {
    pub fn blank() -> Self {
        Self {
            text: " ".into(),
            is_wide: false,
            ink: [229; 3],
            paper: [0; 3],
            is_underlined: false,
        }
    }

    pub fn invert(&mut self) {
        std::mem::swap(&mut self.ink, &mut self.paper);
    }

    fn is_blank(&self) -> bool {
        self.text == " "
    }

    /// Its letter changes its shape or its place with its neighbours, as in Arabic and Hindi.
    fn needs_neighbours(&self) -> bool {
        self.text.starts_with(|it| matches!(it, '\u{590}'..'\u{1d00}' | '\u{fb1d}'..'\u{ff00}'))
    }

    fn is_right_to_left(&self) -> bool {
        self.text.starts_with(|it| matches!(it, '\u{590}'..'\u{900}' | '\u{fb1d}'..'\u{ff00}'))
    }
}

/// Any colour of text must stay readable, so mostly it counts which of the two is lighter.
pub fn make_black_and_white(row: &mut [Cell]) {
    for run in row.chunk_by_mut(|a, b| a.paper == b.paper) {
        let paper = run[0].paper;
        let letter = run.iter().find(|cell| !cell.is_blank());
        // With no letter on it, it is a bar.
        let is_lit = letter.map_or(paper.iter().any(|&it| it > DARK_PAPER), |letter| {
            luma(paper) >= LIGHT_PAPER || luma(paper) > luma(letter.ink)
        });
        for cell in run {
            (cell.ink, cell.paper) = if is_lit { ([0; 3], [255; 3]) } else { ([255; 3], [0; 3]) };
        }
    }
}

/// The text of the first cell and of those that must be shaped with it, and how many cells that is.
pub fn first_run(cells: &[Cell]) -> (String, usize) {
    let first = &cells[0];
    let (mut text, mut count) = (first.text.clone(), 1 + usize::from(first.is_wide));
    while let Some(next) = cells.get(count).filter(|_| !text.is_ascii()) {
        let joined = text.clone() + &next.text;
        let boundary = GraphemeCursor::new(text.len(), joined.len(), true).is_boundary(&joined, 0);
        // Words that run leftwards change places too.
        let is_between_words = next.is_blank()
            && first.is_right_to_left()
            && cells.get(count + 1).is_some_and(Cell::is_right_to_left);
        let is_joined = boundary == Ok(false)
            || first.needs_neighbours() && next.needs_neighbours()
            || is_between_words;
        if !is_joined || (next.ink, next.paper) != (first.ink, first.paper) {
            break;
        }
        (text, count) = (joined, count + 1 + usize::from(next.is_wide));
    }
    (text, count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ctl::programs::terminal::emulator::Emulator;

    fn row(text: &str) -> Vec<Cell> {
        let mut emulator = Emulator::new(20, 1, true);
        emulator.feed(text.as_bytes());
        emulator.cells(false).remove(0)
    }

    #[test]
    fn what_is_shaped_together_is_one_run() {
        for (text, run, cells) in [
            ("ab", "a", 1),
            ("Жé", "Ж", 1),
            ("漢字", "漢", 2),
            ("שלום עולם ok", "שלום עולם", 9),
            ("नमस्ते जी", "नमस्ते", 4),
            ("🇳🇴🇸🇪", "🇳🇴", 2),
            ("👩\u{200d}🚀!", "👩\u{200d}🚀", 4),
        ] {
            assert_eq!(first_run(&row(text)), (run.into(), cells));
        }
    }

    #[test]
    fn coloured_blanks_are_lit_on_a_mono_panel() {
        for (text, lit) in [
            ("\x1b[42m  \x1b[m ", "##."),
            ("\x1b[44m  \x1b[m ", "##."),
            ("\x1b[42m5 \x1b[m ", "##."),
            ("\x1b[97;44ma b", "..."),
            ("\x1b[48;5;235m   ", "..."),
        ] {
            let mut cells = row(text);
            make_black_and_white(&mut cells);
            let papers = cells[..3].iter().map(|it| if it.paper[0] > 0 { '#' } else { '.' });
            assert_eq!(String::from_iter(papers), lit, "{text:?}");
        }
    }
}
