//! Cuts a stream of bytes into the messages of a serial bus.

use crate::hw::Result;

pub struct Messages {
    /// The most bytes in one, with its header.
    pub longest: usize,
    buffer: Vec<u8>,
}

impl Messages {
    pub fn of_at_most(longest: usize) -> Self {
        Self { longest, buffer: Vec::new() }
    }

    /// Joins `pieces` into as few messages as will hold them, each of which opens with `header`.
    pub fn send<'a>(
        &mut self,
        header: &[u8],
        pieces: impl IntoIterator<Item = &'a [u8]>,
        mut transfer: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let Self { longest, buffer } = self;
        header.clone_into(buffer);
        for mut piece in pieces {
            while !piece.is_empty() {
                let (head, rest) = piece.split_at(piece.len().min(*longest - buffer.len()));
                buffer.extend_from_slice(head);
                piece = rest;
                if buffer.len() == *longest {
                    transfer(buffer)?;
                    buffer.truncate(header.len());
                }
            }
        }
        if buffer.len() > header.len() { transfer(buffer) } else { Ok(()) }
    }
}
