//! Panels that show the host's scan-out.

use super::*;
use crate::hw::Scanout;
use crate::sim::Fault;

pub const PT322435B: &str = "controller = \"hx8238\"\nsize = [320, 240]";
pub const BF12120: &str = "controller = \"lvds\"\nsize = [16, 8]";

pub fn panel(keys: &str, more: &str) -> Config {
    described(&format!(
        "interface = \"drm\"\n{keys}\n[video]\nclock_hz = 6500000\nhorizontal = [20, 30, 38]\n\
         vertical = [4, 4, 14]\n{more}"
    ))
}

/// Starts a black picture with one coloured pixel at (2, 1).
fn scan(host: &Host, config: &Config, colour: u32) -> Box<dyn Scanout> {
    let mut video = host.simulator.video().unwrap();
    let fill = |_, y, row: &mut [u32]| {
        row.fill(0);
        row[2] = if y == 1 { colour } else { 0 };
    };
    video.present(&[config.panel.size.bounds()], &fill).unwrap();
    video.start().unwrap();
    video
}

fn pt322435b(config: &Config) -> Host {
    let mut host = Host::new(config);
    for (wait, role) in [(1000, Role::Power), (1, Role::Reset)] {
        host.wait_ms(wait);
        host.set(role, true);
    }
    host.wait_ms(50);
    host
}

fn write_hx8238(host: &Host, index: u8, value: u16) {
    let [high, low] = value.to_be_bytes();
    host.message(&[0x70, 0, index]);
    host.message(&[0x72, high, low]);
}

#[test]
fn the_glass_has_the_bits_of_the_format_while_video_runs() {
    let colours = [[0x87, 0x47, 0x27], [0x86, 0x45, 0x24], [0x84, 0x45, 0x21]];
    for (format, colour) in ["rgb888", "rgb666", "rgb565"].into_iter().zip(colours) {
        let config = panel(&format!("{PT322435B}\nformat = \"{format}\""), "");
        let host = pt322435b(&config);
        let mut video = scan(&host, &config, 0xff87_4727);
        assert_eq!(host.pixel(2, 1), colour, "{format}");
        video.stop().unwrap();
        assert_eq!(host.pixel(2, 1), WHITE);
        host.expect(&[]);
    }
}

#[test]
fn hx8238_registers_turn_the_picture_until_a_fault_clears_them() {
    let config = panel(PT322435B, "");
    let host = pt322435b(&config);
    let mut video = scan(&host, &config, 0xff0000);
    let outputs = [(0x2300, RED, (317, 1)), (0x6100, RED, (2, 238)), (0x6b00, BLUE, (2, 1))];
    for (output, colour, place) in outputs {
        write_hx8238(&host, 0x01, output);
        assert_eq!(host.places_of(colour), [place]);
    }
    host.simulator.fault(Fault::Reset);
    assert_eq!(host.places_of(RED), [(2, 1)]);
    host.simulator.fault(Fault::BusError);
    assert!(video.present(&[], &|_, _, _| {}).is_err());
    assert!(video.present(&[], &|_, _, _| {}).is_ok());
    host.expect(&[]);
}

#[test]
fn bad_hx8238_writes_are_reported() {
    let host = pt322435b(&panel(PT322435B, "signal = \"serial-rgb\""));
    write_hx8238(&host, 0x04, 0x0448);
    write_hx8238(&host, 0x16, 0x9f80);
    host.expect(&[]);
    write_hx8238(&host, 0x04, 0x0450);
    write_hx8238(&host, 0x06, 0);
    host.message(&[0x70, 0, 1, 0x72, 0x63, 0]);
    host.expect(&[
        "bad parameter: register 04 has SEL 2, needs 1",
        "unknown command: register 06",
        "SPI framing: a frame had 6 bytes",
    ]);
}

#[test]
fn an_lvds_panel_follows_its_straps() {
    let config = panel(BF12120, "");
    let mut host = Host::new(&config);
    host.wait_ms(1000);
    host.set(Role::Power, true);
    let _video = scan(&host, &config, 0xff0000);
    assert_eq!(host.places_of(RED), [(2, 6)]);
    host.set(Role::UpDown, true);
    host.set(Role::LeftRight, true);
    assert_eq!(host.places_of(RED), [(13, 1)]);
    host.set(Role::Bist, true);
    assert_eq!([0, 8].map(|x| host.pixel(x, 0)), [RED, BLUE]);
    host.expect(&[]);
}

#[test]
fn an_hx8352b_is_set_up_through_its_serial_port() {
    let config = panel("controller = \"hx8352b\"\nsize = [240, 400]\nspi_id = 1", "");
    let host = Host::reset(&config, 120);
    let _video = scan(&host, &config, 0xff0000);
    assert_eq!(host.pixel(2, 1), WHITE);
    for (index, value) in [(0x16, 0x49), (0x19, 1), (0x1f, 0x94), (0x1f, 0xd4), (0x28, 0x3c)] {
        host.message(&[0x74, index]);
        host.message(&[0x76, value]);
        host.wait_ms(5);
    }
    assert_eq!(host.places_of(RED), [(2, 1)]);
    host.expect(&[]);
    host.message(&[0x70, 0x28]);
    host.expect(&["SPI framing: start byte 70, needs 74 or 76"]);
}

#[test]
fn an_hx8352b_signals_tearing_by_register_60() {
    let config = config("[panel]\nmodel = \"mi0320qt-1\"\n[wiring]\nte = 5");
    let mut host = Host::power_on(&config, Pace { setup: 50, strobe: 50, hold: 50 });
    let mut line = host.simulator.tearing().unwrap();
    host.set(Role::Reset, true);
    for (value, signals) in [(0x18, true), (0x00, false)] {
        host.write(false, 0x60);
        host.write(true, value);
        assert_eq!(line.wait(Duration::from_millis(20)).unwrap(), signals);
    }
}
