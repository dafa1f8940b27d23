//! USB/IP, as `vhci-hcd` speaks it on a socket. There is no handshake, and numbers are big-endian.

use std::io::{self, Read};

/// Of one transfer. The kernel is told of it, and cuts larger frames into bands.
pub const LARGEST_TRANSFER: u32 = 4 << 20;
const HEADER: usize = 48;
const STALLED: i32 = -32;
const CANCELLED: i32 = -104;

pub enum Message {
    Submit(Transfer),
    /// Asks to cancel the transfer `target`.
    Unlink {
        sequence: u32,
        target: u32,
    },
}

pub struct Transfer {
    pub sequence: u32,
    pub endpoint: u32,
    pub is_to_host: bool,
    /// What the host has room for, or has sent.
    pub length: u32,
    pub setup: [u8; 8],
}

/// `payload` gets what the host has sent. After an error, the next message cannot be found.
pub fn read(socket: &mut impl Read, payload: &mut Vec<u8>) -> io::Result<Message> {
    let mut header = [[0; 4]; HEADER / 4];
    socket.read_exact(header.as_flattened_mut())?;
    let [command, sequence, _, direction, endpoint, target, length, ..] =
        header.map(u32::from_be_bytes);
    let refusal = |cause: String| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    match command {
        1 if length > LARGEST_TRANSFER => {
            refusal(format!("a transfer has {length} bytes; the limit is {LARGEST_TRANSFER}"))
        }
        1 => {
            let is_to_host = direction == 1;
            payload.resize(if is_to_host { 0 } else { length as usize }, 0);
            socket.read_exact(payload)?;
            let setup = *header.as_flattened().last_chunk().expect("the header is longer");
            Ok(Message::Submit(Transfer { sequence, endpoint, is_to_host, length, setup }))
        }
        2 => Ok(Message::Unlink { sequence, target }),
        _ => refusal(format!("{command} is no USB/IP command")),
    }
}

fn reply(command: u32, sequence: u32, status: i32, length: u32) -> Vec<u8> {
    let words = [command, sequence, 0, 0, 0, status as u32, length, 0, 0, 0, 0, 0];
    words.map(u32::to_be_bytes).concat()
}

/// Acknowledges all `length` bytes of a transfer from the host.
pub fn taken(sequence: u32, length: u32) -> Vec<u8> {
    reply(3, sequence, 0, length)
}

pub fn unlinked(sequence: u32, was_waiting: bool) -> Vec<u8> {
    reply(4, sequence, if was_waiting { CANCELLED } else { 0 }, 0)
}

impl Transfer {
    /// `None` stalls.
    pub fn answer(&self, data: Option<Vec<u8>>) -> Vec<u8> {
        match data {
            None => reply(3, self.sequence, STALLED, 0),
            Some(mut data) if self.is_to_host => {
                data.truncate(self.length as usize);
                [reply(3, self.sequence, 0, data.len() as u32), data].concat()
            }
            Some(_) => taken(self.sequence, self.length),
        }
    }
}
