//! The `[buttons]` section: evdev key names, each with its line.

use evdev::KeyCode;

use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::{Line, Purpose};
use crate::keyword::likeliest;

/// The kernel's `KEY_CNT`.
const KEY_CODES: u16 = 0x300;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Button {
    /// Such as `KEY_UP`.
    pub name: String,
    pub key: KeyCode,
    /// Low when pressed, unless it is inverted.
    pub line: Line,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Buttons {
    pub list: Vec<Button>,
    pub uinput: bool,
}

impl Buttons {
    /// A board's button gives way to any other use of its line, so it can be given another key.
    pub(super) fn parse(section: &Section, claims: &mut Claims) -> Result<Self> {
        let (mut list, mut seen) = (Vec::new(), Vec::new());
        for (name, entry) in section.all().filter(|(name, _)| *name != "uinput") {
            let name = name.to_ascii_uppercase();
            let key = parse_key(&name, &entry)?;
            if seen.contains(&key) {
                continue;
            }
            seen.push(key);
            if entry.is_none() || entry.is_built_in() && claims.is_taken(&entry) {
                continue;
            }
            list.push(Button { name, key, line: claims.line(&entry)? });
        }
        list.sort_by_key(|button| button.key.0);
        let uinput = section.optional("uinput", Entry::boolean)?;
        Ok(Self { list, uinput: uinput.unwrap_or(claims.purpose == Purpose::Hardware) })
    }
}

fn parse_key(name: &str, entry: &Entry) -> Result<KeyCode> {
    name.parse().ok().filter(|&key| key != KeyCode::KEY_RESERVED).ok_or_else(|| {
        let names: Vec<_> = (1..KEY_CODES).map(|code| format!("{:?}", KeyCode(code))).collect();
        let whole = if name.contains('_') { name.into() } else { format!("KEY_{name}") };
        let advice = likeliest(&whole, &names).map_or_else(
            || "use a name from linux/input-event-codes.h, such as KEY_UP".into(),
            |near| format!("did you mean {near}?"),
        );
        entry.error(format!("there is no such key; {advice}"))
    })
}
