//! Edits a Raspberry Pi's boot files for a panel, and takes the edits back. Each plan starts from
//! the files without our marks, so a second run gives the same bytes.

mod apply;
mod clashes;
mod cmdline;
mod config_txt;
mod overlays;
mod plan;
mod read;
mod statement;
mod undo;

pub use apply::apply;
pub use read::BootFiles;
pub use undo::undo;
