//! The panel's SPI messages in a bus trace. Bytes stay in hex, as the trace has them.

use super::trace::field;

pub struct Message<'a> {
    pub time: u64,
    pub mode: u8,
    pub hz: u32,
    pub dc: bool,
    pub hex: &'a str,
}

impl Message<'_> {
    pub fn bytes(&self) -> usize {
        self.hex.len() / 2
    }
}

pub fn messages(trace: &str) -> Vec<Message<'_>> {
    let (mut messages, mut dc) = (Vec::new(), false);
    for line in trace.lines() {
        dc = field(line, "dc").map_or(dc, |level| level == "1");
        let Some((time, rest)) = line.split_once(" spi panel ") else { continue };
        let value = |key| field(rest, key).unwrap();
        messages.push(Message {
            time: time.parse().unwrap(),
            mode: value("mode").parse().unwrap(),
            hz: value("hz").parse().unwrap(),
            dc,
            hex: value("tx"),
        });
    }
    messages
}

/// A DCS command with its parameters or pixels.
pub struct Command<'a> {
    pub time: u64,
    pub code: &'a str,
    pub data: String,
}

pub fn commands(trace: &str) -> Vec<Command<'_>> {
    let mut commands: Vec<Command> = Vec::new();
    for Message { time, dc, hex, .. } in messages(trace) {
        if dc {
            commands.last_mut().unwrap().data += hex;
        } else {
            commands.push(Command { time, code: hex, data: String::new() });
        }
    }
    commands
}

pub fn codes(trace: &str) -> Vec<&str> {
    commands(trace).iter().map(|command| command.code).collect()
}
