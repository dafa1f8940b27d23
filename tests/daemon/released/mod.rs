//! What has been released must keep working. tests/released/README.md describes the data.

mod command_line;
mod configurations;
mod dbus;
mod stored;
mod traffic;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)
}

fn read(name: &str) -> String {
    fs::read_to_string(frozen(name)).unwrap()
}

/// Where a test leaves a file to be looked at.
fn scratch(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("released").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    path
}

/// Every line of the frozen `list` must be among today's. There may be more today.
#[track_caller]
fn assert_keeps(list: &str, today: &BTreeSet<String>) {
    let (released, copy) = (read(list), scratch(list));
    fs::write(&copy, today.iter().flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    assert!(!released.is_empty(), "{list} is empty");
    let lost: Vec<_> = released.lines().filter(|&line| !today.contains(line)).collect();
    assert!(lost.is_empty(), "gone or changed: {lost:#?}\ntoday's list is {}", copy.display());
}
