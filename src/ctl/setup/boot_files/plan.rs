//! What is to be done to the boot files.

use std::path::Path;

use crate::ctl::setup::change::{self, Change};

#[derive(Default)]
pub struct Plan {
    pub changes: Vec<Change>,
    /// The changes in words.
    pub description: String,
    /// What the user must still see to.
    pub steps: Vec<String>,
}

impl Plan {
    pub fn replace(&mut self, path: &Path, old: &[u8], new: Vec<u8>) {
        if old != new {
            self.description += &change::describe(path, old, &new);
            self.changes.push(Change { path: path.into(), content: Some(new) });
        }
    }
}
