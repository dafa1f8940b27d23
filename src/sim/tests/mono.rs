//! The RA8835, and the rules that every module shares.

use image::{Rgb, RgbImage};

use super::*;
use crate::sim::Fault;

/// The least that both buses allow at 8 MHz.
const PACE: Pace = Pace { setup: 10, strobe: 150, hold: 520 };
const SYSTEM_SET: [u8; 8] = [0x30, 0x87, 0x07, 0x27, 0x39, 0xef, 0x28, 0x00];

struct Mono(Host);

impl Mono {
    fn in_reset(extra_config: &str) -> Self {
        let config = config(&format!("[panel]\nmodel = \"bg320240b1\"\n{extra_config}"));
        let host = Host::power_on(&config, PACE);
        host.wait(1250);
        Self(host)
    }

    fn ready(extra_config: &str) -> Self {
        let mut mono = Self::in_reset(extra_config);
        mono.0.set(Role::Reset, true);
        mono.0.wait_ms(3);
        mono
    }

    /// Shows a black picture.
    fn running(extra_config: &str) -> Self {
        let mut mono = Self::ready(extra_config);
        mono.set_up();
        mono.store(0, &[0; 9600]);
        mono
    }

    fn send(&mut self, opcode: u8, parameters: &[u8]) {
        self.0.write(true, opcode.into());
        parameters.iter().for_each(|&byte| self.0.write(false, byte.into()));
    }

    fn set_up(&mut self) {
        self.send(0x40, &SYSTEM_SET);
        self.send(0x44, &[0x00, 0x00, 0xef, 0x80, 0x25, 0xef]);
        self.send(0x5a, &[0]);
        self.send(0x5b, &[0x0c]);
        self.send(0x4c, &[]);
        self.send(0x59, &[0x04]);
        self.0.set(Role::DisplayEnable, true);
    }

    fn store(&mut self, address: u16, bytes: &[u8]) {
        self.send(0x46, &address.to_le_bytes());
        self.send(0x42, bytes);
    }

    fn lit(&self) -> Vec<(u32, u32)> {
        self.0.places_of(WHITE)
    }

    fn shows_noise(&self) -> bool {
        (30_000..46_000).contains(&self.lit().len())
    }
}

#[test]
fn a_good_driver_draws_on_both_buses() {
    for interface in ["6800-8", "8080-8"] {
        let mut mono = Mono::running(&format!("interface = \"{interface}\""));
        mono.store(7 * 40 + 2, &[0x80, 0x01]);
        mono.0.light(true);
        let expected = RgbImage::from_fn(320, 240, |x, y| {
            Rgb([if y == 7 && (x == 16 || x == 31) { 255 } else { 0 }; 3])
        });
        assert!(mono.0.simulator.glass() == expected, "{interface}");

        mono.0.light(false);
        mono.send(0x58, &[]);
        mono.0.set(Role::Power, false);
        mono.0.simulator.finish();
        assert_eq!(mono.lit(), []);
        mono.0.expect(&[]);
    }
}

#[test]
fn each_wait_that_is_a_nanosecond_short_is_reported() {
    let cases = [
        ("6800-8", Pace { strobe: 149, ..PACE }, "strobe width: the write strobe was 149 ns"),
        ("8080-8", Pace { strobe: 149, ..PACE }, "strobe width: the write strobe was 149 ns"),
        ("6800-8", Pace { setup: 9, hold: 521, ..PACE }, "setup time: dc setup before the e"),
        ("8080-8", Pace { setup: 521, hold: 9, ..PACE }, "hold time: dc hold after the wr"),
        ("6800-8", Pace { hold: 519, ..PACE }, "cycle time: the gap after a display control"),
    ];
    for (interface, pace, expected) in cases {
        let mut mono = Mono::ready(&format!("interface = \"{interface}\""));
        mono.0.pace = pace;
        mono.set_up();
        mono.0.expect(&[expected]);
    }
}

#[test]
fn the_cycle_follows_the_command_and_the_oscillator() {
    let slow = "cycle time: the gap after a memory or system write was 385 ns, needs 485 ns";
    for (hz, expected) in [(10_000_000, &[][..]), (8_000_000, &[slow])] {
        let mut mono = Mono::running(&format!("oscillator_hz = {hz}"));
        mono.0.pace.hold = 375;
        mono.send(0x42, &[1, 2]);
        mono.0.expect(expected);
    }
}

#[test]
fn lines_that_change_with_the_latching_edge_are_reported_even_where_no_hold_is_needed() {
    let end = Levels::of(Role::E, false);
    let cases = [
        (end.with_data(0x55), "hold time: no data hold"),
        (end.with(Role::Dc, true), "hold time: no dc hold"),
        (end.with(Role::Cs, true), "hold time: no cs hold"),
    ];
    for (end, expected) in cases {
        let mut mono = Mono::running("");
        mono.0.wait(10);
        mono.0.set(Role::E, true);
        mono.0.wait(150);
        mono.0.call(end);
        mono.0.expect(&[expected]);
    }
}

#[test]
fn a_deselected_or_reading_chip_takes_no_write() {
    for (role, expected) in [(Role::Cs, &[][..]), (Role::Rw, &["bus conflict: the host drove"])] {
        let mut mono = Mono::running("");
        mono.0.set(role, true);
        mono.store(0, &[0xff]);
        assert_eq!(mono.lit(), []);
        mono.0.expect(expected);
    }
}

#[test]
fn writes_during_reset_are_lost() {
    let mut mono = Mono::in_reset("");
    mono.set_up();
    mono.0.set(Role::Reset, true);
    assert_eq!(mono.lit(), []);
    mono.0.expect(&["write during reset"]);
}

#[test]
fn a_short_reset_and_a_missing_wait_are_reported() {
    let mut mono = Mono::running("");
    mono.0.set(Role::Reset, false);
    mono.0.wait(1249);
    mono.0.set(Role::Reset, true);
    mono.0.wait_ms(2);
    mono.set_up();
    assert!(mono.shows_noise());
    mono.0.expect(&[
        "reset pulse: the reset pulse was 1.249 us, needs 1.25 us",
        "reset recovery: the wait after reset was 2 ms, needs 3 ms",
    ]);
}

#[test]
fn inverted_lines_work_the_other_way_round() {
    let wiring = "[wiring]\nreset = { line = 40, invert = true }\n\
                  power = { line = 41, invert = true }";
    let mut mono = Mono::in_reset(wiring);
    mono.0.set(Role::Reset, false);
    mono.0.wait_ms(3);
    mono.set_up();
    assert!(mono.shows_noise());
    mono.0.expect(&[]);

    let mut unaware = Mono::ready(wiring);
    unaware.set_up();
    unaware.0.expect(&["write during reset"]);
}

#[test]
fn only_wired_lines_can_be_claimed_and_only_once() {
    let wiring = "[wiring]\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9";
    let simulator = simulator(&config(&format!("[panel]\nmodel = \"bg320240b1\"\n{wiring}")));
    let claim = |role| simulator.outputs(Levels::of(role, false)).map_err(|e| e.to_string());
    assert_eq!(claim(Role::Reset).err().unwrap(), "[wiring] has no reset line");
    let mut first = claim(Role::Dc).unwrap();
    assert_eq!(claim(Role::Dc).err().unwrap(), "simulated dc line: already claimed");
    assert!(first.set(Levels::of(Role::E, true)).is_err());
    drop(first);
    assert!(claim(Role::Dc).is_ok());
}

#[test]
fn an_address_in_the_wrong_byte_order_misses_the_picture() {
    let mut mono = Mono::running("");
    mono.send(0x46, &0x01e0_u16.to_be_bytes());
    mono.send(0x42, &[0x80]);
    assert_eq!(mono.lit(), []);
    mono.0.expect(&["address counter: MWRITE at E001"]);
}

#[test]
fn bad_commands_and_parameters_are_named() {
    let cases: [(u8, &[u8], &str); 7] = [
        (0x41, &[], "unknown command: opcode 41"),
        (0x40, &[0x20], "bad parameter: SYSTEM SET P1 is 20"),
        (0x40, &[0x30, 0x87, 7, 0x26], "bad parameter: SYSTEM SET P4 is 26: C/R covers 312 of 320"),
        (0x40, &[0x30, 0x87, 7, 0x27, 0x2a], "bad parameter: SYSTEM SET P5 is 2A"),
        (0x40, &[0x30, 0x87, 7, 0x27, 0x2b, 0xc7], "bad parameter: SYSTEM SET P6 is C7"),
        (0x5b, &[0x04], "bad parameter: OVLAY P1 is 04"),
        (0x46, &[0, 0, 0], "bad parameter: CSRW was sent more than its 2"),
    ];
    for (opcode, parameters, expected) in cases {
        let mut mono = Mono::ready("");
        mono.send(opcode, parameters);
        mono.0.expect(&[expected]);
    }
}

#[test]
fn relying_on_reset_values_is_reported() {
    let mut mono = Mono::ready("");
    mono.send(0x40, &SYSTEM_SET[..6]);
    mono.send(0x44, &[0, 0, 0xef]);
    mono.send(0x5b, &[0x0c]);
    mono.send(0x42, &[0]);
    mono.send(0x59, &[0x04]);
    mono.0.expect(&[
        "missing set-up: MWRITE without CSRDIR",
        "address counter: MWRITE without CSRW",
        "missing set-up: DISP ON without a whole SYSTEM SET",
        "missing set-up: DISP ON without a whole HDOT SCR",
    ]);
}

#[test]
fn layers_scrolling_and_the_cursor_shape_the_picture() {
    let mut mono = Mono::running("");
    mono.store(0x2580, &[0; 9600]);
    mono.store(0x2580, &[0x60]);
    mono.send(0x4f, &[]);
    mono.store(0, &[0xc0, 0x10]);
    assert_eq!(mono.lit(), [(0, 0), (1, 0), (3, 1)]);

    mono.send(0x59, &[0x14]);
    mono.send(0x5b, &[0x0d]);
    assert_eq!(mono.lit(), [(0, 0), (2, 0), (3, 1)]);
    mono.send(0x5b, &[0x0e]);
    assert_eq!(mono.lit(), [(1, 0)]);
    mono.send(0x5a, &[1]);
    assert_eq!(mono.lit(), [(0, 0)]);

    mono.send(0x5d, &[0x01, 0x81]);
    mono.send(0x46, &[41, 0]);
    mono.send(0x5b, &[0x0c]);
    mono.send(0x59, &[0x05]);
    assert_eq!(mono.lit(), [(0, 0), (2, 1), (7, 1), (8, 1)]);
    mono.0.expect(&[]);
}

#[test]
fn system_set_switches_the_display_off_and_wakes_the_chip() {
    let mut mono = Mono::running("");
    mono.store(0, &[0x80]);
    mono.send(0x40, &[0x30]);
    assert_eq!(mono.lit(), []);

    mono.send(0x53, &[]);
    mono.send(0x59, &[]);
    assert_eq!(mono.lit(), []);
    mono.send(0x40, &[0x30]);
    mono.send(0x59, &[]);
    assert_eq!(mono.lit(), [(0, 0)]);
    mono.0.expect(&["missing set-up: DISP ON was sent to a sleeping chip"]);
}

#[test]
fn a_stopped_scan_harms_the_glass_only_while_its_bias_is_on() {
    let mut asleep = Mono::running("");
    asleep.send(0x53, &[]);
    asleep.0.wait_ms(999);
    asleep.0.expect(&[]);
    asleep.0.wait_ms(2);
    asleep.0.expect(&["DC on the glass: the chip was asleep with its bias on for over 1 s"]);

    let mut parked = Mono::running("");
    parked.0.set(Role::Reset, false);
    parked.0.simulator.finish();
    parked.0.expect(&["DC on the glass: the chip was left in reset"]);

    let mut safe = Mono::running("");
    safe.0.set(Role::DisplayEnable, false);
    safe.0.set(Role::Reset, false);
    safe.0.wait_ms(5000);
    safe.0.simulator.finish();
    safe.0.expect(&[]);
}

#[test]
fn the_light_must_wait_for_the_display_and_a_whole_frame() {
    let mut mono = Mono::ready("");
    mono.0.light(true);
    mono.0.light(false);
    mono.set_up();
    mono.store(0, &[0; 9599]);
    mono.0.light(true);
    mono.0.expect(&[
        "early light: the light came on before the display",
        "early light: the light came on with 8 of the pixels unwritten",
    ]);
}

#[test]
fn the_supply_goes_off_last_and_no_line_may_feed_the_chip() {
    let mut mono = Mono::running("");
    mono.0.light(true);
    mono.0.set(Role::Power, false);
    mono.0.wait_ms(2);
    mono.0.expect(&[
        "power order: the supply was cut with the display on",
        "power order: the supply was cut with the light on",
        "back-feed: reset was high",
    ]);

    let Mono(mut host) = Mono::ready("");
    host.set(Role::Power, false);
    host.lines.float().unwrap();
    host.simulator.clock().wait(Duration::from_secs(1));
    assert_violations(&host.simulator.violations(), &[]);
}

#[test]
fn faults_spoil_the_picture_but_are_not_blamed_on_the_driver() {
    let mut mono = Mono::running("");
    mono.0.simulator.fault(Fault::Scramble);
    assert!(mono.shows_noise());
    mono.store(0, &[0; 9600]);
    assert_eq!(mono.lit(), []);

    mono.0.simulator.fault(Fault::Reset);
    mono.store(0, &[0xff]);
    assert_eq!(mono.lit(), []);
    mono.set_up();
    assert!(mono.shows_noise());
    mono.0.expect(&[]);

    mono.send(0x41, &[]);
    mono.0.expect(&["unknown command"]);
}
