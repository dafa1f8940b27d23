//! Tells the commands of a set-up list from their parameters. Where both go as commands, a step can
//! hold several commands, or part of one.

use crate::config::InitStep;
use crate::config::chip::oled::Dialect;

/// Visits each parameter, with its command and its place after that.
pub fn for_each_parameter(
    dialect: &Dialect,
    steps: &mut [InitStep],
    mut visit: impl FnMut(u8, usize, &mut u8),
) {
    let (mut command, mut places) = (0, 0..0);
    for step in steps {
        let InitStep::Send(first, rest) = step else { continue };
        if dialect.parameters_are_data {
            rest.iter_mut().enumerate().for_each(|(place, byte)| visit(*first, place, byte));
            continue;
        }
        for byte in std::iter::once(first).chain(rest) {
            match places.next() {
                Some(place) => visit(command, place, byte),
                None => (command, places) = (*byte, 0..(dialect.parameter_count)(*byte)),
            }
        }
    }
}

/// The same list with one whole command in each step.
pub fn one_by_one(dialect: &Dialect, steps: &[InitStep]) -> Vec<InitStep> {
    let (mut split, mut open) = (Vec::new(), Vec::new());
    for step in steps {
        let (InitStep::Send(first, rest), false) = (step, dialect.parameters_are_data) else {
            split.push(step.clone());
            continue;
        };
        for &byte in std::iter::once(first).chain(rest) {
            open.push(byte);
            if open.len() > (dialect.parameter_count)(open[0]) {
                split.push(InitStep::Send(open[0], open.split_off(1)));
                open.clear();
            }
        }
    }
    split
}

#[cfg(test)]
mod tests {
    use super::InitStep::Send;
    use super::*;
    use crate::config::{Config, Purpose, Setup};

    #[test]
    fn a_command_is_found_inside_and_across_steps_but_not_in_a_parameter() {
        let config = Config::load(None, Some("ssd1306"), Purpose::Simulation).unwrap();
        let Setup::Oled(setup) = config.panel.setup else { panic!("it is an OLED") };
        let mut steps = [
            Send(0xd5, vec![0x81, 0xae]),
            Send(0x8d, vec![0x14, 0x81, 0xcf]),
            Send(0x81, vec![]),
            Send(0x20, vec![]),
        ];
        let mut found = Vec::new();
        for_each_parameter(setup.dialect, &mut steps, |code, _, value| found.push((code, *value)));
        assert_eq!(found, [(0xd5, 0x81), (0x8d, 0x14), (0x81, 0xcf), (0x81, 0x20)]);
        let expected =
            [(0xd5, &[0x81][..]), (0xae, &[]), (0x8d, &[0x14]), (0x81, &[0xcf]), (0x81, &[0x20])];
        let expected = expected.map(|(code, rest)| Send(code, rest.into()));
        assert_eq!(one_by_one(setup.dialect, &steps), expected);
    }
}
