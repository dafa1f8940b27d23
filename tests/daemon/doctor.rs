//! `panelctl doctor`, with no daemon and no bus.

use std::fs;
use std::process::Command;

use crate::support::run;

fn assert_finds(arguments: &[&str], expected: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_panelctl"));
    let outcome = run(command.arg("doctor").args(arguments), b"");
    outcome.assert_fails(1, "problem");
    let report = String::from_utf8(outcome.stdout).unwrap();
    assert!(report.contains(expected), "{expected:?} is not in:\n{report}");
}

#[test]
fn the_name_chooses_the_file() {
    assert_finds(&["--name", "doctor-test"], "/etc/paneld/doctor-test.toml does not exist");
}

#[test]
fn a_plain_file_is_not_taken_for_a_gpio_chip() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("paneld.toml");
    let path = file.to_str().unwrap();
    let wiring = format!("chip = \"{path}\"\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9");
    fs::write(&file, format!("[panel]\nmodel = \"bg320240b1\"\n[wiring]\n{wiring}")).unwrap();
    assert_finds(&["--config", path], &format!("FAIL  {path} is not a GPIO chip"));
}
