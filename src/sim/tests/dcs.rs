//! MIPI DCS panels.

use super::*;
use crate::geometry::Size;
use crate::sim::Fault;

const RED_565: [u8; 2] = [0xf8, 0x00];

fn panel(controller: &str, (width, height): (u32, u32), more: &str) -> Config {
    described(&format!(
        "controller = \"{controller}\"\ninterface = \"spi\"\nsize = [{width}, {height}]\n{more}"
    ))
}

fn small(more: &str) -> Config {
    panel("dcs", (16, 8), more)
}

impl Host {
    fn command(&mut self, code: u8, parameters: &[u8]) {
        self.send(false, &[code]);
        self.send(true, parameters);
    }

    fn awake(config: &Config, format: u8) -> Self {
        let mut host = Self::reset(config, 120);
        host.command(0x11, &[]);
        host.wait_ms(120);
        host.command(0x3a, &[format]);
        host.command(0x29, &[]);
        host
    }

    fn draw(&mut self, [x, y, width, height]: [u16; 4], pixels: &[u8]) {
        self.command(0x2a, [x, x + width - 1].map(u16::to_be_bytes).as_flattened());
        self.command(0x2b, [y, y + height - 1].map(u16::to_be_bytes).as_flattened());
        self.command(0x2c, pixels);
    }

    fn power_mode(&mut self) -> u8 {
        let mut reply = [0; 2];
        self.set(Role::Dc, false);
        self.spi().transfer(2_000_000, &[0x0a, 0], Some(&mut reply)).unwrap();
        reply[1]
    }
}

#[test]
fn every_orientation_puts_a_pixel_in_its_place() {
    let places = [(2, 1), (1, 2), (13, 1), (14, 2), (2, 6), (1, 5), (13, 6), (14, 5)];
    for (mode, place) in (0..=0xe0).step_by(0x20).zip(places) {
        // The refresh order bits do not move anything.
        for mode in [mode, mode | 0x14] {
            let mut host = Host::awake(&small(""), 0x55);
            host.command(0x36, &[mode]);
            host.draw([2, 1, 1, 1], &RED_565);
            assert_eq!(host.places_of(RED), [place], "{mode:02X}");
            host.expect(&[]);
        }
    }
}

#[test]
fn the_published_offsets_of_a_135x240_glass_reach_its_corners() {
    let config = panel("st7789", (135, 240), "offset = [52, 40]");
    let turns = [(0x00, 52, 40), (0x60, 40, 53), (0xc0, 53, 40), (0xa0, 40, 52)];
    for ((mode, x, y), corner) in turns.into_iter().zip([(0, 0), (134, 0), (134, 239), (0, 239)]) {
        let mut host = Host::awake(&config, 0x55);
        host.command(0x36, &[mode]);
        host.draw([x, y, 1, 1], &RED_565);
        assert_eq!(host.pixel(corner.0, corner.1), RED, "{mode:02X}");
    }
}

#[test]
fn colours_are_true_only_when_order_and_inversion_suit_the_glass() {
    let mut host = Host::awake(&small("bgr = true\ninvert = true"), 0x55);
    host.draw([0, 0, 1, 1], &RED_565);
    assert_eq!(host.pixel(0, 0), [255, 255, 0]);
    host.command(0x21, &[]);
    assert_eq!(host.pixel(0, 0), BLUE);
    host.command(0x36, &[0x08]);
    assert_eq!(host.pixel(0, 0), RED);
}

#[test]
fn a_continued_write_goes_on_and_a_new_one_starts_again() {
    let mut host = Host::awake(&small(""), 0x66);
    host.draw([3, 4, 2, 2], &[0xfc, 0, 0].repeat(2));
    host.command(0x3c, &[0xff, 3, 3]);
    host.command(0x2c, &[0, 0, 0xfc]);
    assert_eq!(host.places_of(RED), [(4, 4), (3, 5)]);
    assert_eq!(host.places_of(BLUE), [(3, 4)]);
    host.expect(&[]);
}

#[test]
fn the_large_chips_take_no_rgb565_on_spi() {
    for chip in ["ili9488", "ili9486"] {
        let mut host = Host::awake(&panel(chip, (320, 480), ""), 0x55);
        host.draw([301, 17, 3, 1], &RED_565.repeat(3));
        assert_eq!(host.pixel(301, 17), [251, 0, 251]);
        host.expect(&[&format!("bad parameter: the {chip} cannot take pixel format 5")]);
    }
}

#[test]
fn a_shift_register_needs_whole_words() {
    let mut host = Host::reset(&panel("ili9486", (320, 480), "shift_register = true"), 120);
    let commands: [&[u8]; 6] =
        [&[0x11], &[0x3a, 0x55], &[0x29], &[0x2a, 1, 45, 1, 45], &[0x2b, 0, 17, 0, 17], &[0x2c]];
    for command in commands {
        for (place, &byte) in command.iter().enumerate() {
            host.send(place > 0, &[0, byte]);
        }
        host.wait_ms(5);
    }
    host.send(true, &RED_565);
    assert_eq!(host.pixel(301, 17), RED);
    host.expect(&[]);

    host.send(false, &[0x28]);
    assert_eq!(host.pixel(301, 17), RED);
    host.send(false, &[0x29, 0]);
    host.expect(&["SPI framing: the shift register was sent half", "SPI framing: a command or"]);
}

#[test]
fn commands_are_ignored_in_reset_and_just_after() {
    let mut host = Host::reset(&small(""), 4);
    host.command(0x11, &[]);
    host.command(0x29, &[]);
    host.wait_ms(1);
    assert_eq!(host.power_mode(), 0x08);
    host.set(Role::Reset, false);
    host.command(0x29, &[]);
    host.expect(&["reset recovery: the wait after reset was 4 ms", "write during reset"]);
}

#[test]
fn sleep_changes_need_120_ms_between_them() {
    let mut host = Host::reset(&small(""), 119);
    for code in [0x11, 0x10, 0x11] {
        host.command(code, &[]);
        host.wait_ms(119);
    }
    host.expect(&[
        "sleep timing: the wait between reset and sleep out was 119 ms",
        "sleep timing: the wait between sleep out and sleep in",
        "sleep timing: the wait between sleep in and sleep out",
    ]);
}

#[test]
fn only_pixels_may_go_fast_and_they_take_their_time() {
    let mut host = Host::awake(&small(""), 0x55);
    host.command(0x2c, &[]);
    host.hz = 32_000_000;
    let start = host.simulator.clock().now();
    host.send(true, &[0; 256]);
    assert_eq!(host.simulator.clock().now() - start, 64_000);
    host.expect(&[]);
    host.command(0x29, &[]);
    host.expect(&["SPI speed: a command went at 32000000 Hz"]);

    let error = host.spi().transfer(host.hz, &[0; 4097], None).unwrap_err();
    assert!(error.to_string().contains("Message too long"));
}

#[test]
fn a_board_without_chip_select_decodes_only_mode_3() {
    let mut host = Host::awake(&small("spi_mode = 3"), 0x55);
    host.draw([0, 0, 1, 1], &RED_565);
    host.mode = 0;
    host.command(0x28, &[]);
    assert_eq!(host.pixel(0, 0), RED);
    host.expect(&["SPI framing: mode 0, needs mode 3"]);
}

#[test]
fn malformed_commands_are_reported() {
    let mut host = Host::awake(&panel("st7735", (128, 160), "offset = [2, 1]"), 0x05);
    host.draw([132, 0, 1, 1], &[]);
    host.draw([0, 0, 1, 1], &[0; 5]);
    host.command(0x2a, &[0, 0]);
    host.command(0x29, &[0]);
    host.command(0x84, &[]);
    host.expect(&[
        "bad parameter: the window is columns 132 to 132, of 132",
        "address counter: pixels ran past",
        "partial pixel",
        "bad parameter: command 2A got 2 of its 4",
        "bad parameter: command 29 got more than 0",
        "unknown command: the st7735 has no command 84",
    ]);
}

#[test]
fn tearing_runs_at_60_hz_once_enabled() {
    let config = small("[wiring]\nte = 5");
    let mut host = Host::awake(&config, 0x55);
    let (mut line, clock) = (host.simulator.tearing().unwrap(), host.simulator.clock());
    let deadline = Duration::from_millis(40);
    let start = clock.now();
    assert!(!line.wait(deadline).unwrap());
    assert_eq!(clock.now() - start, 40 * MILLISECOND);

    host.command(0x35, &[0]);
    assert!(line.wait(deadline).unwrap());
    let edge = clock.now();
    assert!(!line.wait(Duration::from_millis(1)).unwrap());
    assert!(line.wait(deadline).unwrap());
    assert_eq!(clock.now() - edge, 16_666_666);
}

#[test]
fn a_bus_error_excuses_only_the_command_that_it_cut() {
    let mut host = Host::awake(&small(""), 0x55);
    host.simulator.fault(Fault::BusError);
    assert!(host.spi().transfer(host.hz, &[0x2a], None).is_err());
    host.command(0x2a, &[0, 0, 0]);
    host.draw([0, 0, 1, 1], &RED_565);
    host.expect(&["bad parameter"]);
}

#[test]
fn faults_show_and_are_not_held_against_the_driver() {
    let mut host = Host::awake(&small(""), 0x55);
    host.draw([0, 0, 1, 1], &RED_565);
    host.simulator.fault(Fault::Scramble);
    assert_ne!(host.pixel(0, 0), RED);

    host.send(false, &[0x2a]);
    host.simulator.fault(Fault::BusError);
    assert!(host.spi().transfer(host.hz, &[0; 4], None).is_err());
    host.draw([0, 0, 1, 1], &RED_565);
    assert_eq!((host.pixel(0, 0), host.power_mode()), (RED, 0x9c));

    host.simulator.fault(Fault::Reset);
    host.draw([0, 0, 1, 1], &RED_565);
    assert_eq!((host.pixel(0, 0), host.power_mode()), (WHITE, 0x08));
    host.expect(&[]);
}

#[test]
fn a_write_just_after_a_software_reset_is_reported_but_counts() {
    let mut host = Host::reset(&small(""), 120);
    host.command(0x01, &[]);
    host.command(0x11, &[]);
    host.wait_ms(5);
    assert_eq!(host.power_mode(), 0x98);
    host.expect(&["reset recovery: the wait after a software reset"]);
}

#[test]
fn the_source_scan_bit_mirrors_the_chips_that_have_it() {
    for (chip, column) in [("ili9341", 237), ("st7789", 2)] {
        let mut host = Host::awake(&panel(chip, (240, 320), ""), 0x55);
        host.command(0xb6, &[0x0a, 0xa2]);
        host.draw([0, 0, 240, 320], &vec![0; 240 * 320 * 2]);
        host.draw([2, 1, 1, 1], &RED_565);
        assert_eq!(host.places_of(RED), [(column, 1)], "{chip}");
    }
}

#[test]
fn a_set_up_that_is_sent_again_must_keep_its_lists_order_and_waits() {
    let config = small("init = ['11', 'wait 120ms', 'b9 01', 'wait 150ms', 'c0 01']");
    let repeated = |steps: &[(u8, u64)]| {
        let mut host = Host::reset(&config, 120);
        for &(code, wait) in [(0x11, 120), (0xb9, 150), (0xc0, 0), (0x29, 0)].iter().chain(steps) {
            host.command(code, &[]);
            host.wait_ms(wait);
        }
        host
    };
    repeated(&[(0x11, 120), (0xb9, 150), (0xc0, 0), (0xb9, 150), (0xc0, 0)]).expect(&[]);
    repeated(&[(0xb9, 5), (0xc0, 0)])
        .expect(&["repeated set-up: the list's wait before command C0"]);
    repeated(&[(0x11, 5), (0xb9, 0)])
        .expect(&["repeated set-up: the list's wait before command B9"]);
    repeated(&[(0x11, 120), (0xc0, 0)]).expect(&["repeated set-up: command C0 came out of"]);
}

#[test]
fn an_st7735s_memory_is_the_least_that_holds_its_glass_whatever_the_driver_believes() {
    for (size, offset, width) in [((128, 160), [0, 0], 128), ((128, 128), [2, 3], 132)] {
        let mut config = panel("st7735", size, &format!("offset = {offset:?}"));
        let crate::config::Setup::Dcs(setup) = &mut config.panel.setup else { unreachable!() };
        (setup.glass.memory, setup.glass.offset) = (Some(Size::new(200, 200)), (9, 9));
        let mut host = Host::awake(&config, 0x05);
        host.draw([offset[0], offset[1], 1, 1], &RED_565);
        assert_eq!(host.pixel(0, 0), RED);
        host.draw([150, 0, 1, 1], &[]);
        host.expect(&[&format!("bad parameter: the window is columns 150 to 150, of {width}")]);
    }
}
