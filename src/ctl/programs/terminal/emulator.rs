//! From a program's bytes to cells. It adds to avt what a real terminal does: marks, and answers.

use avt::ansi::{EdScope, Function, ParserState};
use avt::{Color, Parser};
use unicode_width::UnicodeWidthChar;

use super::clusters::Clusters;
use crate::ctl::programs::grid::{Cell, palette};

const LONGEST_CLUSTER: usize = 32;
const LONGEST_QUESTION: usize = 8;

pub struct Emulator {
    terminal: avt::Terminal,
    parser: Parser,
    clusters: Clusters,
    /// A character that has not all come yet.
    unfinished: Vec<u8>,
    /// The start of the escape sequence that is being read.
    sequence: String,
    /// A pipe carries a log. It has no driver to add carriage returns, and nobody types at its cursor.
    is_log: bool,
    /// A log's last newline waits for more text, so that the bottom row is not left empty.
    owes_a_line: bool,
    /// The log's line had more than letters.
    needs_reset: bool,
}

impl Emulator {
    pub fn new(columns: usize, rows: usize, is_log: bool) -> Self {
        Self {
            terminal: avt::Terminal::new(columns, rows).expect("a grid is never empty"),
            parser: Parser::new(),
            clusters: Clusters::default(),
            unfinished: Vec::new(),
            sequence: String::new(),
            is_log,
            owes_a_line: false,
            needs_reset: false,
        }
    }

    pub fn resize(&mut self, columns: usize, rows: usize) {
        self.terminal.resize(columns, rows);
    }

    pub fn wants_application_keys(&self) -> bool {
        self.terminal.cursor_key_app_mode()
    }

    /// Returns the answers to the program's questions.
    pub fn feed(&mut self, bytes: &[u8]) -> String {
        self.unfinished.extend(bytes);
        let (text, mut answers) = (take_text(&mut self.unfinished), String::new());
        let mut rest = &text[..];
        while let Some(letter) = rest.chars().next() {
            if std::mem::take(&mut self.owes_a_line) {
                self.begin_line();
            }
            let is_plain = |byte: &u8| (b' '..=b'~').contains(byte);
            let plain = rest
                .bytes()
                .take_while(|it| self.parser.state == ParserState::Ground && is_plain(it));
            let (part, after) = rest.split_at(plain.count().max(letter.len_utf8()));
            rest = after;
            match letter {
                // In text that was decoded twice, these would begin a sequence with no end.
                '\u{80}'..='\u{9f}' => {}
                '\n' if self.is_log => self.owes_a_line = true,
                _ => answers.extend(self.take(letter, part)),
            }
        }
        answers
    }

    /// Nothing in one line of a log may hide or garble the next.
    fn begin_line(&mut self) {
        self.parser.state = ParserState::Ground;
        if std::mem::take(&mut self.needs_reset) {
            self.terminal.execute([Function::Decstr, Function::Decst8c]);
        }
        self.terminal.execute([Function::Cr, Function::Lf, Function::Ed(EdScope::Below)]);
    }

    /// `part` is `letter`, or a run of ASCII that starts with it.
    fn take(&mut self, letter: char, part: &str) -> Option<String> {
        use ParserState::{Ground, OscString, SosPmApcString};
        if letter == '\n' && matches!(self.parser.state, OscString | SosPmApcString) {
            // No title or link has two lines, so this one was cut short.
            self.parser.state = Ground;
        }
        let was_in_sequence = self.parser.state != Ground;
        let function = self.parser.feed(part).next();
        function.into_iter().for_each(|function| self.execute(function, letter));
        if letter == '\x1b' {
            self.sequence.clear();
        } else if was_in_sequence && self.sequence.len() < LONGEST_QUESTION {
            self.sequence.push(letter);
        }
        (was_in_sequence && self.parser.state == Ground).then(|| self.answer())?
    }

    fn execute(&mut self, function: Function, letter: char) {
        let (columns, rows) = self.terminal.size();
        match function {
            Function::Print(_) if letter.width() == Some(0) => self.add_mark(letter),
            Function::Print(_) if Clusters::is_reserved(letter) => {
                self.print_cluster(letter.into())
            }
            Function::Print(_) => self.terminal.execute(function),
            // Further rows would only scroll away.
            Function::Rep(count) if usize::from(count) > columns * (rows + 1) => {
                let same = columns * rows + usize::from(count) % columns;
                self.terminal.execute(Function::Rep(same as u16));
            }
            _ => {
                self.needs_reset = true;
                self.terminal.execute(function);
            }
        }
    }

    fn add_mark(&mut self, mark: char) {
        let cursor = self.terminal.cursor();
        let row = self.terminal.screen().row(cursor.row).map_or(&[][..], |row| row.cells());
        let before = row.iter().enumerate().take(cursor.col).rfind(|(_, cell)| cell.width() > 0);
        let Some((column, cell)) = before else { return };
        let mut text = self.clusters.text(cell.char());
        if text.len() < LONGEST_CLUSTER {
            text.push(mark);
            self.terminal.execute(Function::Cha(column as u16 + 1));
            self.print_cluster(text);
        }
    }

    fn print_cluster(&mut self, text: String) {
        let stand_in = self.clusters.stand_in(text);
        self.terminal.execute(Function::Print(stand_in.to_string().into()));
    }

    /// A program that gets no answer to the others goes on, or asks one of these next.
    fn answer(&self) -> Option<String> {
        let (cursor, (columns, rows)) = (self.terminal.cursor(), self.terminal.size());
        let (row, column) = (cursor.row + 1, (cursor.col + 1).min(columns));
        Some(match &*self.sequence {
            "[5n" => "\x1b[0n".into(),
            "[6n" => format!("\x1b[{row};{column}R"),
            "[?6n" => format!("\x1b[?{row};{column}R"),
            // A VT100 with its option for bold and underlined text.
            "[c" | "[0c" | "Z" => "\x1b[?1;2c".into(),
            "[>c" | "[>0c" => "\x1b[>0;0;0c".into(),
            "[18t" => format!("\x1b[8;{rows};{columns}t"),
            "[19t" => format!("\x1b[9;{rows};{columns}t"),
            _ => return None,
        })
    }

    pub fn cells(&self, with_cursor: bool) -> Vec<Vec<Cell>> {
        let row = |row: &avt::Row| row.cells().iter().map(|cell| self.appearance(cell)).collect();
        let mut cells: Vec<Vec<_>> = self.terminal.screen().visible_rows().map(row).collect();
        let cursor = self.terminal.cursor();
        if cursor.visible && with_cursor && !self.is_log {
            cells[cursor.row][cursor.col.min(self.terminal.size().0 - 1)].invert();
        }
        cells
    }

    fn appearance(&self, cell: &avt::Cell) -> Cell {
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
        let mut cell = Cell {
            text: self.clusters.text(cell.char()),
            is_wide: cell.width() == 2,
            ink,
            paper: pen.background().map_or([0; 3], rgb),
            is_underlined: pen.is_underline(),
        };
        if pen.is_inverse() {
            cell.invert();
        }
        cell
    }
}

/// Leaves in `bytes` a character that has not all come yet.
fn take_text(bytes: &mut Vec<u8>) -> String {
    let last = bytes.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    let is_cut_short = str::from_utf8(last).is_err_and(|error| error.error_len().is_none());
    let rest = bytes.split_off(bytes.len() - if is_cut_short { last.len() } else { 0 });
    String::from_utf8_lossy(&std::mem::replace(bytes, rest)).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds it a byte at a time, and gives each row's cells between bars.
    fn rows(is_log: bool, text: &[u8]) -> Vec<String> {
        let mut emulator = Emulator::new(4, 3, is_log);
        text.chunks(1).for_each(|byte| _ = emulator.feed(byte));
        let row = |cells: Vec<Cell>| Vec::from_iter(cells.into_iter().map(|it| it.text)).join("|");
        emulator.cells(false).into_iter().map(row).collect()
    }

    #[test]
    fn a_character_may_come_in_two_reads_and_a_bad_byte_holds_nothing_up() {
        assert_eq!(rows(true, b"a\xff\xe2\x94\x80\xff")[0], "a|\u{fffd}|─|\u{fffd}");
    }

    #[test]
    fn nothing_in_a_line_of_a_log_reaches_the_next() {
        let look = |first: &str| {
            let mut emulator = Emulator::new(12, 3, true);
            emulator.feed(format!("\n\n{first}\nq\tqqqqqq\n").as_bytes());
            let last = emulator.terminal.cursor().row;
            emulator.cells(false).drain(last - 1..=last).collect::<Vec<_>>()
        };
        for first in [
            "â€\u{9d}",
            "\u{90}",
            "\x1b]0;cut",
            "\x1bP1$",
            "\x1b_",
            "\x1b[3",
            "\x1b",
            "\x1b(0",
            "\x1b)0\x0e",
            "\x1b[30;4m",
            "\x1b[?7l",
            "\x1b[3g",
            "\x1b[1;2r",
            "old text\x1b[2A",
            "\x1b[?1049h",
            "\x1bc",
        ] {
            assert!(look(first) == look(""), "{first:?}");
        }
    }

    #[test]
    fn a_cut_title_hides_no_later_line_of_a_program() {
        assert_eq!(rows(false, "\x1b]0;a\r\nb\u{9d}c".as_bytes())[1], "b|c| | ");
    }

    #[test]
    fn a_mark_joins_the_cell_before_it() {
        let text = "\u{301}Zoe\u{308}e\u{301}か\u{3099}\u{100000}!";
        let rows = rows(true, text.as_bytes());
        assert_eq!(rows[..2], ["Z|o|e\u{308}|e\u{301}", "か\u{3099}| |\u{100000}|!"]);
    }

    #[test]
    fn questions_are_answered_as_of_their_place_in_the_text() {
        let mut emulator = Emulator::new(20, 5, false);
        assert_eq!(emulator.feed(b"ab\r\nc\x1b["), "");
        assert_eq!(emulator.feed(b"6nde\x1b[6n\x1b[16n[6n\x1b[c"), "\x1b[2;2R\x1b[2;4R\x1b[?1;2c");
    }

    #[test]
    fn a_long_repeat_ends_where_it_would_have() {
        assert_eq!(rows(true, b"x\x1b[65533b!"), rows(true, &[&[b'x'; 65534][..], b"!"].concat()));
    }
}
