//! Reads values from TOML so that every complaint has a file, a line and a key.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::files::{self, Files, UNKNOWN_ENCODING};
use super::keys;
use crate::keyword::{Keyword, quoted, suggest};

/// The newest layout of configuration and profile files.
const FORMAT_VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub String);

pub type Result<T> = std::result::Result<T, ConfigError>;

/// A file's text, with the name that errors call it by.
pub struct SourceFile {
    name: String,
    text: String,
    /// What its relative paths start from.
    directory: PathBuf,
    /// Where the files that it names are.
    pub files: Files,
    /// The user cannot mend it, so it gets no warning.
    is_built_in: bool,
}

impl SourceFile {
    pub fn new(name: impl Display, text: &str) -> Self {
        let (name, text) = (name.to_string(), files::decode(text.as_bytes()));
        Self { name, text, directory: PathBuf::new(), files: Files::on_disk(), is_built_in: false }
    }

    pub fn built_in(name: impl Display, text: &str) -> Self {
        Self { is_built_in: true, ..Self::new(name, text) }
    }

    pub fn read(path: &Path, files: &Files) -> Result<Self> {
        let name = path.display().to_string();
        let file = files
            .read(path)
            .map_err(|error| ConfigError(format!("cannot read {name}: {error}")))?;
        let directory = path.parent().map(Path::to_owned).unwrap_or_default();
        Ok(Self {
            name,
            text: files::decode(&file),
            directory,
            files: files.clone(),
            is_built_in: false,
        })
    }

    pub fn parse(&self) -> Result<Document<'_>> {
        let root = DeTable::parse(&self.text).map_err(|error| self.syntax_error(&error))?;
        let document = Document { source: self, root: root.into_inner() };
        let top = Section::top(&[&document]);
        if let Some(version) = top.get("version")
            && version.integer(1..=u32::MAX)? > FORMAT_VERSION
        {
            return Err(version.error("this file is for a newer paneld"));
        }
        top.allow_only(keys::TOP_LEVEL)?;
        Ok(document)
    }

    /// Shows the line, since what is wrong in it may be hard to see in an editor.
    fn syntax_error(&self, error: &toml::de::Error) -> ConfigError {
        let offset = self.text.floor_char_boundary(error.span().map_or(0, |span| span.start));
        let start = self.text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        let code = line.split('#').next().unwrap_or_default();
        let value = code.split_once('=').map_or("", |(_, value)| value.trim());
        let is_word = value.starts_with(char::is_alphabetic) && !value.contains(['"', '\'']);
        let is_flag = ["true", "false"].iter().any(|flag| value.eq_ignore_ascii_case(flag));
        let is_in_value = code.find('=').is_some_and(|equals| offset > start + equals);
        let bare_word = (is_word && !is_flag && is_in_value).then_some("a word needs quotes");
        let cause = line.contains('\0').then_some(UNKNOWN_ENCODING);
        let cause = cause.or(code.chars().find_map(look_alike)).or(bare_word);
        let cause = cause.unwrap_or(error.message());
        self.error_at(offset, format!("{cause}, in {}", quoted(line)))
    }

    pub fn error_at(&self, offset: usize, message: impl Display) -> ConfigError {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        ConfigError(format!("{}:{line}:{column}: {message}", self.name))
    }
}

/// What a web page, a PDF or a word processor puts in place of TOML's own characters.
fn look_alike(character: char) -> Option<&'static str> {
    Some(match character {
        '\u{2018}'..='\u{201f}' => "typographic quotes must be plain ones",
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "a dash must be a plain minus sign",
        '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{3000}' | '\u{feff}' => {
            "a no-break or other special space must be a plain one"
        }
        char::REPLACEMENT_CHARACTER => UNKNOWN_ENCODING,
        '`' => "a backquote is not TOML; remove any Markdown code fence",
        _ => return None,
    })
}

pub struct Document<'a> {
    source: &'a SourceFile,
    root: DeTable<'a>,
}

/// The same table in several documents. The first that has a key decides its value.
pub struct Section<'a> {
    /// With a trailing dot, unless this is the top level.
    prefix: String,
    layers: Vec<(&'a SourceFile, &'a DeTable<'a>)>,
    /// Where a complaint about a missing key points.
    origin: (&'a SourceFile, usize),
    /// The keys that have been asked for.
    used: RefCell<BTreeSet<String>>,
}

impl<'a> Section<'a> {
    pub fn top(documents: &[&'a Document<'a>]) -> Self {
        let layers = documents.iter().map(|document| (document.source, &document.root)).collect();
        Self {
            prefix: String::new(),
            layers,
            origin: (documents[0].source, 0),
            used: RefCell::default(),
        }
    }

    /// The table `name`, which may be absent and may hold only its own keys.
    pub fn section(&self, name: &str) -> Result<Self> {
        let section = self.open_section(name)?;
        section.allow_only(&keys::of(name)).map(|()| section)
    }

    /// The table `name`, whose keys are the user's to choose.
    pub fn open_section(&self, name: &str) -> Result<Self> {
        let mut section = self.with_layers([]);
        section.prefix = format!("{}{name}.", self.prefix);
        for entry in self.entries(name) {
            let table = entry.open_table()?;
            if std::ptr::eq(entry.source, self.origin.0) {
                section.origin = table.origin;
            }
            section.layers.extend(table.layers);
        }
        Ok(section)
    }

    /// What the first document that has `key` would give by itself, with those under it. If none
    /// has it, that is the last document.
    pub fn starting_with(&self, key: &str) -> Self {
        let first = self.layers.iter().position(|(_, table)| table.contains_key(key));
        let first = first.unwrap_or(self.layers.len().saturating_sub(1));
        self.with_layers(self.layers[first..].iter().copied())
    }

    /// What each built-in profile gives by itself, the deciding one first.
    pub fn built_in_files(&self) -> Vec<Self> {
        self.built_in_layers().map(|layer| self.with_layers([layer])).collect()
    }

    /// What the built-in profiles give together.
    pub fn built_in(&self) -> Self {
        self.with_layers(self.built_in_layers())
    }

    /// The user's files, and those of `built_in_files` whose index passes `keep`.
    pub fn keeping_built_in(&self, keep: impl Fn(usize) -> bool) -> Self {
        // A built-in profile builds on no file of the user's, so theirs all come first.
        let own = self.layers.iter().copied().filter(|(source, _)| !source.is_built_in);
        let kept = self.built_in_layers().enumerate().filter(|&(index, _)| keep(index));
        self.with_layers(own.chain(kept.map(|(_, layer)| layer)))
    }

    fn built_in_layers(&self) -> impl Iterator<Item = (&'a SourceFile, &'a DeTable<'a>)> {
        self.layers.iter().copied().filter(|(source, _)| source.is_built_in)
    }

    fn with_layers(
        &self,
        layers: impl IntoIterator<Item = (&'a SourceFile, &'a DeTable<'a>)>,
    ) -> Self {
        let (prefix, layers) = (self.prefix.clone(), layers.into_iter().collect());
        Self { prefix, layers, origin: self.origin, used: RefCell::default() }
    }

    /// Every key of every document, the deciding ones first.
    pub fn all(&self) -> impl Iterator<Item = (&'a str, Entry<'a>)> {
        self.layers.iter().flat_map(move |&(source, table)| {
            table.iter().map(move |(key, value)| {
                let key: &str = key.get_ref();
                (key, Entry { source, key: format!("{}{key}", self.prefix), value })
            })
        })
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        self.accept(key);
        self.entries(key).next()
    }

    /// Counts a key as used, though its value is not needed here.
    pub fn accept(&self, key: &str) {
        self.used.borrow_mut().insert(key.into());
    }

    /// The keys that one of the user's files gives, and that nothing has asked for.
    pub fn unused(&self) -> Vec<Entry<'a>> {
        let all = keys::of(self.prefix.trim_end_matches('.'));
        let unused = all.into_iter().filter(|&key| !self.used.borrow().contains(key));
        let given = unused.filter_map(|key| self.entries(key).next());
        given.filter(|entry| !entry.is_built_in()).collect()
    }

    /// Whether a document has `key`, and neither it nor one before it has `other`.
    pub fn is_set_before(&self, key: &str, other: &str) -> bool {
        let mut before = self.layers.iter().take_while(|(_, table)| !table.contains_key(other));
        before.any(|(_, table)| table.contains_key(key))
    }

    /// The parsed value of an optional key.
    pub fn optional<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(parse).transpose()
    }

    pub fn integer<T>(&self, key: &str, range: RangeInclusive<T>) -> Result<Option<T>>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        self.optional(key, |entry| entry.integer(range))
    }

    /// False unless it is given.
    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.optional(key, Entry::boolean)?.unwrap_or(false))
    }

    pub fn required(&self, key: &str) -> Result<Entry<'a>> {
        self.get(key).ok_or_else(|| self.error(format!("{}{key} is missing", self.prefix)))
    }

    pub fn error(&self, message: impl Display) -> ConfigError {
        self.origin.0.error_at(self.origin.1, message)
    }

    fn entries(&self, key: &str) -> impl Iterator<Item = Entry<'a>> {
        self.layers.iter().filter_map(move |&(source, table)| {
            Some(Entry { source, key: format!("{}{key}", self.prefix), value: table.get(key)? })
        })
    }

    fn allow_only(&self, keys: &[&str]) -> Result<()> {
        for (source, table) in &self.layers {
            if let Some(key) = table.keys().find(|key| !keys.contains(&key.get_ref().as_ref())) {
                let name = quoted(&format!("{}{}", self.prefix, key.get_ref()));
                let is_in_a_value = self.prefix.matches('.').count() > 1;
                let advice = match keys::section_with(key.get_ref()) {
                    Some(home) if !is_in_a_value => format!("does it belong under [{home}]?"),
                    _ => suggest(key.get_ref(), keys),
                };
                let message = format!("unknown key {name}; {advice}");
                return Err(source.error_at(key.span().start, message));
            }
        }
        Ok(())
    }
}

/// One value. Numbers and booleans may be in quotes, as people often write them.
pub struct Entry<'a> {
    source: &'a SourceFile,
    key: String,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn error(&self, message: impl Display) -> ConfigError {
        self.source.error_at(self.value.span().start, format!("{}: {message}", self.key))
    }

    pub fn expected(&self, what: impl Display) -> ConfigError {
        let found = self.source.text.get(self.value.span()).unwrap_or_default();
        self.error(format!("expected {what}, found {}", quoted(found.trim_matches('"'))))
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_built_in(&self) -> bool {
        self.source.is_built_in
    }

    /// Whether this takes away what a profile gives.
    pub fn is_none(&self) -> bool {
        self.text().is_ok_and(|text| text.eq_ignore_ascii_case("none"))
            || self.value.get_ref().as_bool() == Some(false)
    }

    pub fn table(&self, keys: &[&str]) -> Result<Section<'a>> {
        let section = self.open_table()?;
        section.allow_only(keys).map(|()| section)
    }

    fn open_table(&self) -> Result<Section<'a>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Section {
            prefix: format!("{}.", self.key),
            layers: vec![(self.source, table)],
            origin: (self.source, self.value.span().start),
            used: RefCell::default(),
        })
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.expected("a list"))?;
        let entry = |(index, value)| Self {
            source: self.source,
            key: format!("{}[{index}]", self.key),
            value,
        };
        Ok(items.iter().enumerate().map(entry).collect())
    }

    pub fn pair<T>(&self, parse: impl Fn(&Self) -> Result<T>) -> Result<(T, T)> {
        match self.list().as_deref() {
            Ok([first, second]) => Ok((parse(first)?, parse(second)?)),
            _ => Err(self.expected("two numbers in brackets")),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        match self.value.get_ref().as_str().map(str::trim) {
            None => Err(self.expected("text in quotes")),
            Some("") => Err(self.error("this is empty; give a value or leave the key out")),
            Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err(self.error(UNKNOWN_ENCODING))
            }
            Some(text) => Ok(text),
        }
    }

    pub fn string(&self) -> Result<String> {
        self.text().map(String::from)
    }

    pub fn path(&self) -> Result<PathBuf> {
        match self.text()? {
            path if path.contains(char::is_control) => Err(self.expected("a path, with / not \\")),
            path => Ok(self.source.directory.join(path)),
        }
    }

    /// The contents of the file that this names.
    pub fn file(&self) -> Result<Vec<u8>> {
        let path = self.path()?;
        let file = self.source.files.read(&path);
        file.map_err(|error| self.error(format!("cannot read {}: {error}", path.display())))
    }

    pub fn keyword<K: Keyword>(&self) -> Result<K> {
        K::from_word(self.text()?).map_err(|message| self.error(message))
    }

    pub fn boolean(&self) -> Result<bool> {
        let quoted = || self.text().ok()?.to_lowercase().parse().ok();
        let value = self.value.get_ref().as_bool().or_else(quoted);
        value.ok_or_else(|| self.expected("true or false"))
    }

    pub fn integer<T>(&self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let value = self.as_integer().and_then(|value| T::try_from(value).ok());
        value.filter(|value| range.contains(value)).ok_or_else(|| {
            self.expected(format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let value = match self.value.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::String(text) => text.trim().replace('_', "").parse().ok(),
            _ => self.as_integer().map(|value| value as f64),
        };
        value.filter(|value| range.contains(value)).ok_or_else(|| {
            self.expected(format!("a number from {} to {}", range.start(), range.end()))
        })
    }

    /// A time such as "5s", or `None` for "never".
    pub fn interval(&self) -> Result<Option<Duration>> {
        const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);
        let wrong =
            || self.expected("a time with its unit, such as \"30s\" or \"5min\", or \"never\"");
        let text = self.text().map_err(|_| wrong())?;
        if text.eq_ignore_ascii_case("never") {
            return Ok(None);
        }
        match humantime::parse_duration(text) {
            Ok(time) if !time.is_zero() && time <= LONGEST => Ok(Some(time)),
            _ => Err(wrong()),
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match self.value.get_ref() {
            DeValue::Integer(integer) => {
                i64::from_str_radix(integer.as_str(), integer.radix()).ok()
            }
            DeValue::String(text) => parse_integer(&text.trim().replace('_', "")),
            _ => None,
        }
    }
}

/// Decimal, or hex, octal or binary after the usual prefix.
pub fn parse_integer(text: &str) -> Option<i64> {
    let lower = text.to_ascii_lowercase();
    match lower.split_at_checked(2) {
        Some(("0x", digits)) => i64::from_str_radix(digits, 16).ok(),
        Some(("0o", digits)) => i64::from_str_radix(digits, 8).ok(),
        Some(("0b", digits)) => i64::from_str_radix(digits, 2).ok(),
        _ => lower.parse().ok(),
    }
}
