//! What the targets in `fuzz/` assert. Each function takes any bytes, opens no file, panics if a
//! property does not hold, and returns whether the parser accepted its input.

mod calls;
mod drawing;
mod monitor;
mod recorded;
mod settings;
#[cfg(test)]
mod tests;
mod text;

use std::fmt::Display;

use drawing::{operations, path};
use monitor::monitor;
use recorded::{pointercal, recording, trace};
use settings::{config, init, profile};
use text::{font, terminal};

pub type Target = fn(&[u8]) -> bool;

pub const TARGETS: [(&str, Target); 11] = [
    ("config", config),
    ("font", font),
    ("init", init),
    ("monitor", monitor),
    ("operations", operations),
    ("path", path),
    ("pointercal", pointercal),
    ("profile", profile),
    ("recording", recording),
    ("terminal", terminal),
    ("trace", trace),
];

/// A refusal must say something, and be safe in a log or a terminal.
fn explained<T>(result: Result<T, impl Display>) -> Option<T> {
    let check = |error| {
        let message = format!("{error:#}");
        assert!(!message.trim_end().ends_with(':') && !message.is_empty(), "no cause: {message:?}");
        assert!(!message.contains(char::is_control), "a control character: {message:?}");
    };
    result.map_err(check).ok()
}
