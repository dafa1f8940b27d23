//! Our own terminal is never told what the program asks of its keys, so they are translated.

/// Keys of Linux's console, as an xterm sends them.
const FROM_THE_CONSOLE: [(&[u8], &[u8]); 7] = [
    (b"\x1b[1~", b"\x1b[H"),
    (b"\x1b[4~", b"\x1b[F"),
    (b"\x1b[[A", b"\x1bOP"),
    (b"\x1b[[B", b"\x1bOQ"),
    (b"\x1b[[C", b"\x1bOR"),
    (b"\x1b[[D", b"\x1bOS"),
    (b"\x1b[[E", b"\x1b[15~"),
];

/// A keyboard sends each key in one piece.
pub fn translate(mut typed: &[u8], is_application_mode: bool) -> Vec<u8> {
    let mut keys = Vec::new();
    while !typed.is_empty() {
        let known = FROM_THE_CONSOLE.iter().find(|(key, _)| typed.starts_with(key));
        let (old, new) = known.copied().unwrap_or((&typed[..1], &typed[..1]));
        keys.extend(new);
        typed = &typed[old.len()..];
        // The arrows, Home and End.
        if let [.., 0x1b, mode @ (b'[' | b'O'), b'A'..=b'D' | b'H' | b'F'] = &mut keys[..] {
            *mode = if is_application_mode { b'O' } else { b'[' };
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::translate;

    #[test]
    fn cursor_keys_follow_the_programs_mode() {
        let typed = b"[A\x1b[A\x1bOB\x1b[1~\x1b[[A\x1b[1;5C\x1b";
        assert_eq!(translate(typed, true), b"[A\x1bOA\x1bOB\x1bOH\x1bOP\x1b[1;5C\x1b");
        assert_eq!(translate(typed, false), b"[A\x1b[A\x1b[B\x1b[H\x1bOP\x1b[1;5C\x1b");
    }
}
