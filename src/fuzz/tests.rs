//! Keeps the targets able to get past their parsers.

use super::*;

#[test]
fn each_target_takes_a_good_input_and_refuses_a_bad_one() {
    let cases: [(Target, &str); 7] = [
        (config, include_str!("../../examples/config/ssd1306.toml")),
        (profile, "[panel]\ncontroller = 'dcs'\ninterface = 'spi'\nsize = [9, 11]"),
        (init, "command 0x11\ndelay 120\ncommand 0x36 0x28"),
        (trace, "# ili9341\n1 gpio dc=0\n2 spi panel mode=0 hz=1000000 tx=29"),
        (path, "2.5:M1 1h20a9 9 0 0 1 4 9z"),
        (recording, include_str!("../../tests/data/touch/glitch-tap-drag.touch")),
        (pointercal, "4251 0 -850000 0 5668 -1133000 65536"),
    ];
    for (target, good) in cases {
        assert!(target(good.as_bytes()), "{good}");
        assert!(!target(format!("{good}\n\x1b[2J").as_bytes()), "{good}");
    }
}

#[test]
fn random_bytes_make_both_good_and_bad_batches() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut input = || (0..24).map(|_| random.u8(..)).collect::<Vec<_>>();
    let drawn = (0..200).filter(|_| operations(&input())).count();
    assert!((20..180).contains(&drawn), "{drawn}");
}

#[test]
fn the_text_targets_tell_their_inputs_apart() {
    assert!(font(dejavu::sans::regular()) && !font(b"STARTFONT"));
    assert!(terminal("Zoe\u{308}\x1b[7mשלום\n".as_bytes()) && !terminal(b"\x1b[6n"));
}

#[test]
fn the_monitor_takes_a_frame_only_after_its_mode() {
    let session = include_bytes!("../../tests/data/monitor.usbip");
    // The third message, which has the mode, ends here.
    assert!(monitor(session) && !monitor(&session[180..]));
}
