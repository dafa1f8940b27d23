//! Set-up lists as fbtft takes them: `-1,0x11,-2,120,-3`, or an overlay's `0x1000011 0x2000078`.

use std::time::Duration;

use super::step::{InitStep, LONGEST_WAIT};
use crate::config::document::parse_integer;
use crate::keyword::quoted;

const COMMAND: i64 = -1;
const WAIT: i64 = -2;
const END: i64 = -3;
/// In an overlay, these flags are on the command or the milliseconds themselves.
const OVERLAY_COMMAND: i64 = 0x100_0000;
const OVERLAY_WAIT: i64 = 0x200_0000;

fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut pieces = text.split("/*");
    let before_comments = pieces.next().into_iter();
    let code = before_comments.chain(pieces.filter_map(|it| Some(it.split_once("*/")?.1)));
    let code =
        code.flat_map(str::lines).filter_map(|line| line.split('#').next()?.split("//").next());
    let words =
        code.flat_map(|line| line.split(|c: char| c.is_whitespace() || ",=<>;\\\"".contains(c)));
    words.filter(|word| !word.is_empty()).skip_while(|&word| word == "init")
}

pub fn is_its_form(text: &str) -> bool {
    let first = words(text).next().and_then(parse_integer);
    matches!(first, Some(COMMAND | WAIT | OVERLAY_COMMAND..))
}

pub fn parse(text: &str) -> Result<Vec<InitStep>, String> {
    let mut numbers = Vec::new();
    for word in words(text) {
        match parse_integer(word).ok_or_else(|| format!("{} is not a number", quoted(word)))? {
            millis @ OVERLAY_WAIT.. => numbers.extend([WAIT, millis - OVERLAY_WAIT]),
            command @ OVERLAY_COMMAND.. => numbers.extend([COMMAND, command - OVERLAY_COMMAND]),
            END => break,
            number => numbers.push(number),
        }
    }
    numbers.chunk_by(|_, &next| next >= 0).map(parse_step).collect()
}

fn parse_step(numbers: &[i64]) -> Result<InitStep, String> {
    let byte = |&number: &i64| {
        u8::try_from(number).map_err(|_| format!("{number:#x} does not fit in a byte"))
    };
    match numbers {
        [COMMAND, command, parameters @ ..] if parameters.len() <= 255 => Ok(InitStep::Send(
            byte(command)?,
            parameters.iter().map(byte).collect::<Result<_, _>>()?,
        )),
        [COMMAND, ..] => Err("-1 takes a command and at most 255 parameters".into()),
        &[WAIT, millis] if millis <= LONGEST_WAIT.as_millis() as i64 => {
            Ok(InitStep::Wait(Duration::from_millis(millis as u64)))
        }
        [WAIT, ..] => Err("-2 takes one number of milliseconds, up to 2000".into()),
        _ => Err("a step starts with -1 for a command or -2 for a wait".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_module_option_and_the_overlay_give_the_same_steps() {
        let wait = InitStep::Wait(Duration::from_millis(120));
        let expected = vec![InitStep::Send(0x11, vec![]), wait, InitStep::Send(0x36, vec![0x28])];
        for text in [
            "-1,0x11,-2,120,-1,0x36,0x28",
            "# From a forum\ninit=-1, 0x11, -2, 120, \\\n -1, 0x36, 40, -3",
            "init = <0x1000011 0x2000078 // Wake\n/* Way\nup */ 0x1000036 0x28>;",
        ] {
            assert!(is_its_form(text), "{text}");
            assert_eq!(parse(text).as_ref(), Ok(&expected), "{text}");
        }
        assert!(!is_its_form("11") && !is_its_form("command 0x11"));
    }

    #[test]
    fn a_broken_list_is_refused_with_its_cause() {
        for (text, cause) in [
            ("-1,0x11,-2", "-2 takes one number"),
            ("-1,0x100", "0x100 does not fit"),
            ("-1,3a", "\"3a\" is not a number"),
            ("-1,-1,0x11", "-1 takes a command"),
            ("-1,0x11,-4", "a step starts with"),
        ] {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
