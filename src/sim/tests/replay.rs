//! Replay of traces, which here drive only the lines that an RA8835 cannot do without.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;
use crate::sim::replay::{Replay, replay};

/// Shows noise, with A5 in the first eight pixels.
const DRAWING: &[&[u8]] = &[
    &[0x40, 0x30, 0x87, 0x07, 0x27, 0x39, 0xef, 0x28, 0x00],
    &[0x44, 0, 0, 0xef],
    &[0x5a, 0],
    &[0x5b, 0x0c],
    &[0x4c],
    &[0x46, 0, 0],
    &[0x42, 0xa5],
    &[0x59, 0x04],
];

fn trace(more_commands: &[&[u8]]) -> String {
    let bytes = DRAWING.iter().chain(more_commands).flat_map(|command| command.iter().enumerate());
    let write = |(time, (place, byte)): (u64, (usize, &u8))| {
        let dc = u8::from(place == 0);
        format!("{time}000 gpio dc={dc} data={byte:#x}\n{time}100 gpio e=1\n{time}300 gpio e=0\n")
    };
    (1..).zip(bytes).map(write).collect()
}

fn play(trace: &[u8]) -> Result<Replay, String> {
    replay(&config("[panel]\nmodel = \"bg320240b1\""), trace).map_err(|error| error.to_string())
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn plain_and_gzipped_traces_show_the_same_picture() {
    let plain = play(trace(&[]).as_bytes()).unwrap();
    let first_pixels: Vec<_> = plain.glass.pixels().take(8).map(|pixel| pixel[0]).collect();
    assert_eq!(first_pixels, [255, 0, 255, 0, 0, 255, 0, 255]);
    assert!(!plain.switched_off);
    assert_violations(&plain.violations, &[]);
    assert!(play(&gzip(&trace(&[]))).unwrap().glass == plain.glass);
}

#[test]
fn a_trace_that_ends_switched_off_gives_its_last_picture() {
    let shown = play(trace(&[]).as_bytes()).unwrap().glass;
    let endings = [
        trace(&[&[0x58, 0x00]]),
        trace(&[&[0x59, 0x00]]),
        trace(&[&[0x58], &[0x46, 0, 0], &[0x42, 0x00]]),
        trace(&[]) + "900000 gpio display_enable=0\n900001 gpio reset=0\n900002 gpio power=0\n",
    ];
    for (case, ending) in endings.iter().enumerate() {
        let replay = play(ending.as_bytes()).unwrap();
        assert!(replay.switched_off && replay.glass == shown, "case {case}");
        assert_violations(&replay.violations, &[]);
    }
}

#[test]
fn the_end_of_a_trace_is_judged() {
    let replay = play(trace(&[&[0x53]]).as_bytes()).unwrap();
    assert_violations(&replay.violations, &["DC on the glass: the chip was left asleep"]);
}

#[test]
fn a_cut_gzip_file_is_an_error() {
    let whole = gzip(&trace(&[]));
    let error = play(&whole[..whole.len() / 2]).err().unwrap();
    assert!(error.contains("cannot read the trace"), "{error}");
}

#[test]
fn any_commands_in_any_order_still_give_a_picture() {
    let mut random = fastrand::Rng::with_seed(7);
    let hx8352b: Vec<u8> = (0x01..=0x17).chain([0x22; 8]).chain(0x80..=0x83).collect();
    let panels = [
        ("bg320240b1", 1, (0x40..=0x5d).collect(), &[][..], (320, 240)),
        ("mi0320qt-1", 0, hx8352b, &[(0x19, 0x01), (0x1f, 0xd4), (0x28, 0x3c)], (240, 400)),
    ];
    for (model, command_dc, opcodes, start, size) in panels {
        let config = config(&format!("[panel]\nmodel = \"{model}\"\ninterface = \"8080-8\""));
        for _ in 0..20 {
            let mut text = String::new();
            let mut write = |dc: u8, byte: u8| {
                // Times that jump about must do no harm either.
                let time = byte;
                text += &format!("{time} gpio dc={dc} data={byte} wr=0\n{time} gpio wr=1\n");
            };
            for &(index, value) in start {
                write(0, index);
                write(1, value);
            }
            for _ in 0..200 {
                write(command_dc, opcodes[random.usize(..opcodes.len())]);
                (0..random.u8(..11)).for_each(|_| write(1 - command_dc, random.u8(..)));
            }
            let replay = replay(&config, text.as_bytes()).unwrap();
            assert_eq!(replay.glass.dimensions(), size);
            assert!(!replay.violations.is_empty());
        }
    }
}
