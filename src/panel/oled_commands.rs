//! Tells the commands of an OLED's set-up list from their parameters. A step can hold several
//! commands, or part of one.

use crate::config::InitStep;

pub const CONTRAST: u8 = 0x81;

fn parameter_count(command: u8) -> usize {
    match command {
        0x20 | CONTRAST | 0x8d | 0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9..=0xdb | 0xfd => 1,
        0x21 | 0x22 | 0xa3 => 2,
        0x29 | 0x2a => 5,
        0x26 | 0x27 => 6,
        _ => 0,
    }
}

/// Visits the parameter of each contrast command.
pub fn for_each_contrast(steps: &mut [InitStep], mut visit: impl FnMut(&mut u8)) {
    let sent = steps.iter_mut().filter_map(|step| match step {
        InitStep::Send(first, rest) => Some(std::iter::once(first).chain(rest)),
        InitStep::Wait(_) => None,
    });
    let mut bytes = sent.flatten();
    while let Some(&mut command) = bytes.next() {
        let parameters = bytes.by_ref().take(parameter_count(command));
        parameters.filter(|_| command == CONTRAST).for_each(&mut visit);
    }
}

/// The same list with one whole command in each step.
pub fn one_by_one(steps: &[InitStep]) -> Vec<InitStep> {
    let (mut split, mut open) = (Vec::new(), Vec::new());
    for step in steps {
        let InitStep::Send(first, rest) = step else {
            split.push(step.clone());
            continue;
        };
        for &byte in std::iter::once(first).chain(rest) {
            open.push(byte);
            if open.len() > parameter_count(open[0]) {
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

    #[test]
    fn a_command_is_found_inside_and_across_steps_but_not_in_a_parameter() {
        let mut steps = [
            Send(0xd5, vec![0x81, 0xae]),
            Send(0x8d, vec![0x14, 0x81, 0xcf]),
            Send(0x81, vec![]),
            Send(0x20, vec![]),
        ];
        let mut found = Vec::new();
        for_each_contrast(&mut steps, |contrast| found.push(*contrast));
        assert_eq!(found, [0xcf, 0x20]);
        let expected =
            [(0xd5, &[0x81][..]), (0xae, &[]), (0x8d, &[0x14]), (0x81, &[0xcf]), (0x81, &[0x20])];
        assert_eq!(one_by_one(&steps), expected.map(|(code, rest)| Send(code, rest.into())));
    }
}
