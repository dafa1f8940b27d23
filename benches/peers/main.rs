//! `cargo bench --bench peers`. The `run` script builds the comparison itself, so that nothing
//! which Cargo builds needs libyuv or pixman.

use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/run");

fn main() -> ExitCode {
    // `cargo test --all-targets` also starts this program, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        println!("peers is a benchmark: run `cargo bench --bench peers`");
        return ExitCode::SUCCESS;
    }
    eprintln!("cannot run {SCRIPT}: {}", Command::new(SCRIPT).exec());
    ExitCode::FAILURE
}
