//! config.txt or a file that it includes, with the marks that `setup` leaves in it.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::cmdline::Edit;
use super::statement::Statement;

const NOTE: &str = "# undo: ";
const NO_FINAL_NEWLINE: &str = "no final newline";

/// Comes before a checksum of each line that `setup` has put into the block.
const OWN: &str = "# ours:";
/// The firmware reads 98 characters of a line.
const SUMS_IN_A_LINE: usize = 16;

/// Tells one panel's marks from another's. It is the name of the panel's service.
#[derive(Clone, Copy)]
pub struct Tag<'a>(pub &'a str);

impl Tag<'_> {
    fn begin(self) -> String {
        format!("# BEGIN {}:", self.0)
    }

    fn end(self) -> String {
        format!("# END {}", self.0)
    }

    /// Goes before a line that is commented out.
    fn off(self) -> String {
        format!("#{}: ", self.0)
    }
}

pub struct ConfigFile {
    pub path: PathBuf,
    pub on_disk: Vec<u8>,
    /// Each with its end, and without our marks.
    pub lines: Vec<Vec<u8>>,
    /// Before which line our block was.
    pub block_place: Option<usize>,
    notes: Vec<String>,
}

impl ConfigFile {
    pub fn parse(path: PathBuf, on_disk: Vec<u8>, tag: Tag) -> Result<Self> {
        let name = path.display();
        ensure!(!on_disk.contains(&0), "{name} is not plain text; save it as UTF-8");
        let has_bare_return = on_disk.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n');
        ensure!(
            !has_bare_return,
            "{name} has lines that end with CR alone; save it with LF or CRLF"
        );
        let (off, all) = (tag.off(), on_disk.split_inclusive(|&byte| byte == b'\n'));
        let mut lines: Vec<_> =
            all.map(|line| line.strip_prefix(off.as_bytes()).unwrap_or(line).to_vec()).collect();
        let places = |is_mark: &dyn Fn(&[u8]) -> bool| -> Vec<_> {
            (0..lines.len()).filter(|&place| is_mark(lines[place].trim_ascii())).collect()
        };
        let begins = places(&|line| line.starts_with(tag.begin().as_bytes()));
        let ends = places(&|line| line == tag.end().as_bytes());
        let block: Vec<_> = match (&begins[..], &ends[..]) {
            ([], []) => Vec::new(),
            (&[begin], &[end]) if begin < end => lines.drain(begin..=end).collect(),
            _ => bail!(
                "{name} must have one \"{}\" line and then one \"{}\", or neither; mend them, or \
                 remove the block",
                tag.begin(),
                tag.end()
            ),
        };
        // What someone else has put into the block goes after it.
        if let [_, inner @ .., _] = &block[..] {
            lines.splice(begins[0]..begins[0], foreign(inner).cloned());
        }
        let note =
            |line: &Vec<u8>| Some(str::from_utf8(line).ok()?.trim().strip_prefix(NOTE)?.into());
        let notes = block.iter().filter_map(note).collect();
        Ok(Self { path, on_disk, lines, block_place: begins.first().copied(), notes })
    }

    /// As an editor counts.
    pub fn line_number(&self, place: usize) -> usize {
        let block = self.on_disk.split_inclusive(|&byte| byte == b'\n').count() - self.lines.len();
        place + 1 + if self.block_place.is_some_and(|it| it <= place) { block } else { 0 }
    }

    pub fn has_another_block(&self) -> bool {
        self.lines.iter().any(|line| line.starts_with(b"# BEGIN paneld"))
    }

    pub fn cmdline_edits(&self) -> impl DoubleEndedIterator<Item = Edit> {
        self.notes.iter().filter_map(|note| Edit::parse(note))
    }

    /// The file as it would be had `setup` never run.
    pub fn unmarked(&self) -> Vec<u8> {
        let Some(place) = self.block_place else { return self.lines.concat() };
        let (before, after) = self.lines.split_at(place);
        let mut file = before.concat();
        if after.is_empty() && self.lacked_final_newline() {
            file.truncate(file.strip_suffix(self.line_end()).unwrap_or(&file).len());
        }
        // Lines that were added after the block have had its [all].
        let filter = |line: &Vec<u8>| match Statement::parse(line) {
            Some(Statement::Filter(filter)) => Some(filter),
            _ => None,
        };
        let next = after.iter().find_map(|line| Statement::parse(line));
        if before.iter().rev().find_map(filter).is_some_and(|last| last != "all")
            && next.is_some_and(|next| next != Statement::Filter("all".into()))
        {
            file.extend([b"[all]", self.line_end()].concat());
        }
        [file, after.concat()].concat()
    }

    /// The file with the lines at `places` commented out.
    pub fn without(&self, places: &[usize], tag: Tag) -> Vec<Vec<u8>> {
        let mut lines = self.lines.clone();
        places.iter().for_each(|&it| drop(lines[it].splice(..0, tag.off().into_bytes())));
        lines
    }

    /// Puts a block into `lines`: where it was, or else at the end.
    pub fn add_block(&self, lines: &mut Vec<Vec<u8>>, block: &[String], edits: &[Edit], tag: Tag) {
        let mut notes: Vec<_> = edits.iter().map(Edit::to_string).collect();
        let place = self.block_place.unwrap_or(lines.len());
        let unended = lines[..place].last_mut().filter(|last| !last.ends_with(b"\n"));
        if unended.map(|last| last.extend(self.line_end())).is_some() || self.lacked_final_newline()
        {
            notes.push(NO_FINAL_NEWLINE.into());
        }
        let begin = format!("{} panelctl setup rewrites this block", tag.begin());
        let notes = notes.into_iter().map(|note| format!("{NOTE}{note}"));
        let sums = block.chunks(SUMS_IN_A_LINE).map(|lines| {
            lines.iter().fold(OWN.to_owned(), |sums, line| sums + " " + &checksum(line))
        });
        let block = [begin].into_iter().chain(block.iter().cloned()).chain(sums).chain(notes);
        let block = block.chain([tag.end()]);
        lines.splice(place..place, block.map(|line| [line.as_bytes(), self.line_end()].concat()));
    }

    fn lacked_final_newline(&self) -> bool {
        self.notes.iter().any(|note| note == NO_FINAL_NEWLINE)
    }

    fn line_end(&self) -> &'static [u8] {
        if self.lines.first().is_some_and(|line| line.ends_with(b"\r\n")) { b"\r\n" } else { b"\n" }
    }
}

fn checksum(line: &str) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(line.trim().as_bytes());
    format!("{:04x}", sum.sum() as u16)
}

/// The lines of a block that `setup` has not written.
fn foreign(block: &[Vec<u8>]) -> impl Iterator<Item = &Vec<u8>> {
    let lists = block.iter().filter_map(|line| str::from_utf8(line).ok()?.strip_prefix(OWN));
    let mut sums = Vec::from_iter(lists.flat_map(str::split_whitespace));
    block.iter().filter(move |line| {
        let line = String::from_utf8_lossy(line);
        let own = sums.iter().position(|sum| *sum == checksum(&line)).map(|it| sums.remove(it));
        own.is_none()
            && !line.trim().is_empty()
            && !line.starts_with(OWN)
            && !line.starts_with(NOTE)
    })
}
