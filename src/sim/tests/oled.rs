//! The SSD1306 and SH1106.

use super::*;

const UPRIGHT: [u8; 2] = [0xa1, 0xc8];

/// Clears the 128 columns from `left`, with the display still off.
fn cleared(controller: &str, offset: u8, left: u8) -> Host {
    let config = described(&format!(
        "controller = \"{controller}\"\ninterface = \"spi\"\nsize = [128, 64]\n\
         address_mode = 0xc0\noffset = [{offset}, 0]"
    ));
    let mut host = Host::reset(&config, 1);
    host.send(false, &UPRIGHT);
    for page in 0..8 {
        write(&mut host, left, page, &[0; 128]);
    }
    host
}

fn write(host: &mut Host, column: u8, page: u8, bytes: &[u8]) {
    host.send(false, &[0xb0 + page, column & 15, 0x10 + (column >> 4)]);
    host.send(true, bytes);
}

#[test]
fn an_sh1106_lights_exactly_the_pixels_at_either_offset() {
    for offset in [0, 2] {
        let mut host = cleared("sh1106", offset, offset);
        host.send(false, &[0xaf]);
        write(&mut host, offset, 0, &[0x01]);
        write(&mut host, offset + 127, 7, &[0x80]);
        write(&mut host, offset + 5, 1, &[0x02]);
        assert_eq!(host.places_of(WHITE), [(0, 0), (5, 9), (127, 63)]);
        host.expect(&[]);
    }
}

#[test]
fn an_sh1106_driven_as_an_ssd1306_is_reported() {
    let mut host = cleared("sh1106", 2, 0);
    host.send(false, &[0x20, 0x00, 0xaf]);
    host.expect(&[
        "unknown command: the sh1106 has no command 20",
        "early light: the display came on with 128 of",
    ]);
}

#[test]
fn an_ssd1306_fills_its_window_in_either_direction() {
    for (addressing, second) in [(0, (11, 16)), (1, (10, 24))] {
        let mut host = cleared("ssd1306", 0, 0);
        host.send(false, &[0x8d, 0x14, 0xaf, 0x20, addressing, 0x21, 10, 11, 0x22, 2, 3]);
        host.send(true, &[0, 1, 0, 1]);
        assert_eq!(host.places_of(WHITE), [second, (11, 24)]);
        host.expect(&[]);
    }
}

#[test]
fn the_plain_scan_is_upside_down_on_this_glass() {
    let mut host = cleared("ssd1306", 0, 0);
    host.send(false, &[0x8d, 0x14, 0xaf, 0xa0, 0xc0]);
    write(&mut host, 0, 0, &[0x01]);
    assert_eq!(host.places_of(WHITE), [(127, 63)]);
    host.send(false, &[0xa7]);
    assert_eq!(host.places_of(BLACK), [(127, 63)]);
}

#[test]
fn an_ssd1306_stays_dark_without_its_charge_pump() {
    let mut host = cleared("ssd1306", 0, 0);
    write(&mut host, 0, 0, &[0xff]);
    host.send(false, &[0x8d]);
    host.send(true, &[0x14]);
    host.send(false, &[0xaf]);
    assert_eq!(host.places_of(WHITE), []);
    host.expect(&[
        "bad parameter: the parameters of command 8D must go as commands",
        "missing set-up: the display came on without its charge pump",
    ]);
}

#[test]
fn on_i2c_a_control_byte_covers_one_byte_or_the_rest_of_its_message() {
    let config = super::config("panel.model = 'ssd1306'\npanel.interface = 'i2c'");
    let replay = |messages: &[&str]| {
        let trace: String = messages.iter().map(|it| format!("0 i2c panel addr={it}\n")).collect();
        crate::sim::replay(&config, trace.as_bytes()).unwrap()
    };
    // As Linux's ssd130x sends them, with commands one by one.
    let single = replay(&["0x3c tx=808d8014", "0x3c tx=80a180c8c0ff40ff00", "0x3c tx=80af"]);
    let top_left = [0, 1, 2].map(|x| single.glass[(x, 7)][0]);
    assert_eq!(top_left, [255, 255, 0]);
    assert_violations(&single.violations, &["early light"]);

    let wrong = replay(&["0x3d tx=00ae", "0x3c tx=ae"]).violations;
    assert_violations(&wrong, &["I2C framing: no panel answers", "I2C framing: AE is not"]);
}

#[test]
fn an_sh1106_takes_its_converter_command_only_while_it_is_off() {
    let mut host = cleared("sh1106", 0, 0);
    host.send(false, &[0xad, 0x8b, 0xaf]);
    host.expect(&[]);
    host.send(false, &[0xad, 0x8b]);
    host.expect(&["repeated set-up: the sh1106 takes command AD only while"]);
}
