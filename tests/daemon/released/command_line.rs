//! The commands, flags and positional arguments of both programs.

use std::collections::BTreeSet;

use clap::{Arg, Command, CommandFactory};

use super::{assert_keeps, read};

/// Each way to give the argument. A positional one is known by its place.
fn spellings(argument: &Arg) -> Vec<String> {
    let longs = argument.get_all_aliases().into_iter().flatten().chain(argument.get_long());
    let shorts = argument.get_all_short_aliases().into_iter().flatten().chain(argument.get_short());
    (longs.map(|long| format!("--{long}")))
        .chain(shorts.map(|short| format!("-{short}")))
        .chain(argument.get_index().map(|place| format!("#{place}")))
        .collect()
}

fn describe(path: &str, command: &Command, lines: &mut BTreeSet<String>) {
    lines.insert(path.into());
    for argument in command.get_arguments() {
        let count = argument.get_num_args().unwrap();
        // Taking any number more breaks no caller.
        let count =
            if count.max_values() == usize::MAX { count.min_values().into() } else { count };
        for name in spellings(argument) {
            let words = argument.get_possible_values();
            let words = words.iter().flat_map(|word| word.get_name_and_aliases());
            lines.extend(words.map(|word| format!("{path}: {name} may be {word}")));
            lines.insert(format!("{path}: {name} takes {count}"));
            if !argument.is_required_set() {
                lines.insert(format!("{path}: {name} is optional"));
            }
        }
    }
    // A hidden command is how a program calls itself.
    for child in command.get_subcommands().filter(|child| !child.is_hide_set()) {
        for name in child.get_all_aliases().chain([child.get_name()]) {
            describe(&format!("{path} {name}"), child, lines);
        }
    }
}

#[test]
fn every_command_and_flag_is_kept_and_no_new_one_is_required() {
    let mut today = BTreeSet::new();
    for command in [paneld::service::Args::command(), paneld::ctl::Arguments::command()] {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        describe(command.get_name(), &command, &mut today);
    }
    assert_keeps("command-line.txt", &today);

    let released = read("command-line.txt");
    let was_released = |line: &str| released.lines().any(|it| it == line);
    for line in today.iter().filter(|line| !was_released(line)) {
        let Some((argument, _)) = line.split_once(" takes ") else { continue };
        let (command, _) = argument.split_once(':').unwrap();
        let is_optional = today.contains(&format!("{argument} is optional"));
        assert!(is_optional || !was_released(command), "{argument} is new and required");
    }
}
