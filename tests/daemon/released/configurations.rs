//! The released configurations and profiles.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use toml::Table;

use super::{assert_keeps, frozen, read};
use crate::support::{PrivateBus, run};

/// By a name that tells where each came from.
pub type Configurations = BTreeMap<String, Table>;

fn names_in(directory: &str) -> impl Iterator<Item = String> {
    let files = fs::read_dir(frozen(directory)).unwrap();
    files.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned())
}

fn example(name: &str) -> Table {
    read(&format!("config/{name}.toml")).parse().unwrap()
}

pub fn examples() -> Configurations {
    names_in("config").map(|name| (format!("config/{name}"), example(&name))).collect()
}

/// Each model's example, with the released profile as a file in place of the built-in one.
pub fn profiles() -> Configurations {
    let with_file = |name: String| {
        let mut config = example(&name);
        config["panel"]["model"] =
            frozen(&format!("profiles/{name}.toml")).to_str().unwrap().into();
        (format!("profiles/{name}"), config)
    };
    names_in("profiles").map(with_file).collect()
}

/// A board's profile holds its wiring, so it needs no example.
pub fn boards() -> Configurations {
    let with_file = |name: String| {
        let model = frozen(&format!("boards/{name}.toml")).display().to_string();
        (format!("boards/{name}"), toml::toml! { panel.model = model })
    };
    names_in("boards").map(with_file).collect()
}

/// The tables of one file.
pub fn listed_in(stem: &str) -> Configurations {
    let tables: Configurations = toml::from_str(&read(&format!("{stem}.toml"))).unwrap();
    tables.into_iter().map(|(name, config)| (format!("{stem}/{name}"), config)).collect()
}

#[test]
fn each_loads_for_hardware_as_it_did() {
    let bus = PrivateBus::start();
    // The examples go in as they were written, with their comments.
    let examples = examples().into_keys().map(|name| (read(&format!("{name}.toml")), name));
    let others = profiles().into_iter().chain(boards()).chain(listed_in("unused-keys"));
    let mut today = BTreeSet::new();
    for (text, name) in examples.chain(others.map(|(name, config)| (config.to_string(), name))) {
        fs::write(bus.file("paneld.toml"), text).unwrap();
        let mut paneld = bus.command(env!("CARGO_BIN_EXE_paneld"));
        let outcome = run(paneld.args(["--check", "--config", "paneld.toml"]), b"");
        assert_eq!(outcome.code, Some(0), "{name}: {}", outcome.stderr);
        today.insert(format!("{name}: {}", String::from_utf8(outcome.stdout).unwrap().trim_end()));
    }
    assert_keeps("check.txt", &today);
}
