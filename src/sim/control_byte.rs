//! The chip's side of an OLED's I2C port: control bytes say what the bytes after them are.

use super::parallel::Write;
use super::violations::{Rule, Violations};

/// Only one byte follows, and then another control byte.
const CONTINUES: u8 = 0x80;
const IS_DATA: u8 = 0x40;

/// The module's strap chooses between these.
const ADDRESSES: [u8; 2] = [0x3c, 0x3d];

/// The address of a module that is strapped for `wanted`, if it can be.
pub fn strapped_for(wanted: Option<u8>) -> u8 {
    wanted.filter(|it| ADDRESSES.contains(it)).unwrap_or(ADDRESSES[0])
}

/// The writes in one message.
pub fn decode(mut message: &[u8], violations: &mut Violations) -> Vec<Write> {
    let mut writes = Vec::new();
    while let [control, rest @ ..] = message {
        if control & !(CONTINUES | IS_DATA) != 0 {
            let text = format_args!("{control:02X} is not a control byte");
            violations.report(Rule::I2cFraming, text);
        }
        let count = if control & CONTINUES == 0 { rest.len() } else { rest.len().min(1) };
        let dc_high = control & IS_DATA != 0;
        let write = |&byte: &u8| Write { dc_high, word: byte.into(), gap: None };
        writes.extend(rest[..count].iter().map(write));
        message = &rest[count..];
    }
    writes
}
