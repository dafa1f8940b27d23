//! Reading the HX8352-B, with the times of the MI0320QT-1's datasheet.

use super::*;

const PACE: Pace = Pace { setup: 75, strobe: 15, hold: 90 };

/// The waits of one read, in nanoseconds.
#[derive(Clone, Copy)]
struct ReadPace {
    to_sample: u64,
    to_end: u64,
    gap: u64,
    release: u64,
}

const LEAST: ReadPace = ReadPace { to_sample: 340, to_end: 15, gap: 95, release: 80 };

fn read_id(pace: ReadPace, lets_go: bool) -> (Host, [u32; 2]) {
    let mut host = Host::power_on(&config("[panel]\nmodel = \"mi0320qt-1\""), PACE);
    host.wait_ms(5);
    host.set(Role::Reset, true);
    host.wait_ms(120);
    host.write(false, 0x00);
    host.set(Role::Dc, true);
    host.lines.turn_data(lets_go).unwrap();
    let words = [pace.gap, pace.release].map(|after| {
        host.set(Role::Rd, false);
        host.wait(pace.to_sample);
        let word = host.lines.read_data().unwrap();
        host.wait(pace.to_end);
        host.set(Role::Rd, true);
        host.wait(after);
        word
    });
    host.lines.turn_data(false).unwrap();
    (host, words)
}

#[test]
fn the_id_follows_a_dummy_byte() {
    let (host, words) = read_id(LEAST, true);
    assert_eq!(words, [0x00, 0x65]);
    host.expect(&[]);
}

#[test]
fn each_time_of_a_read_is_judged() {
    for (pace, expected) in [
        (ReadPace { to_sample: 339, to_end: 16, ..LEAST }, "setup time: the wait for the data"),
        (ReadPace { to_end: 14, gap: 96, ..LEAST }, "strobe width: the read strobe"),
        (ReadPace { gap: 94, ..LEAST }, "cycle time: the read cycle"),
        (ReadPace { to_end: 21, gap: 89, ..LEAST }, "cycle time: the gap before a read"),
        (ReadPace { release: 79, ..LEAST }, "bus conflict: the wait for the chip to release"),
    ] {
        read_id(pace, true).0.expect(&[expected]);
    }
}

#[test]
fn the_host_must_let_go_of_the_data_lines() {
    read_id(LEAST, false).0.expect(&["bus conflict: the host drove the data lines"]);
}
