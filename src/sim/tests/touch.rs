//! The plate and its converter.

use std::sync::mpsc;

use super::*;
use crate::hw::BusDevice;

fn touch_panel() -> Simulator {
    simulator(&config("[panel]\nmodel = \"bg320240b1\""))
}

/// Overlaps each control byte with the end of the result before it.
fn convert<const N: usize>(simulator: &Simulator, controls: [u8; N]) -> [u16; N] {
    let tx: Vec<u8> = controls.iter().flat_map(|&control| [control, 0]).chain([0]).collect();
    let mut rx = vec![0; tx.len()];
    simulator.spi(BusDevice::Touch, 0).unwrap().transfer(2_000_000, &tx, Some(&mut rx)).unwrap();
    std::array::from_fn(|n| u16::from_be_bytes([rx[2 * n + 1], rx[2 * n + 2]]) >> 3)
}

#[test]
fn a_press_reads_as_its_place_and_its_resistance() {
    let simulator = touch_panel();
    for (pixel, expected) in [((0, 239), (206, 3892)), ((319, 60), (3894, 1133))] {
        simulator.press(pixel.0, pixel.1);
        let [unsettled, x, _, y, _, z1, _, z2] =
            convert(&simulator, [0xd1, 0xd1, 0x91, 0x91, 0xb1, 0xb1, 0xc1, 0xc0]);
        assert_eq!((x, y), expected);
        assert_ne!(unsettled, x);
        let ohms = 400.0 * f64::from(x) / 4096.0 * (f64::from(z2) / f64::from(z1) - 1.0);
        assert!((ohms - 400.0).abs() < 4.0, "{ohms}");
    }
    assert_eq!(convert(&simulator, [0xd8, 0xd8])[1], 3894 & 0xff0);

    simulator.release();
    assert_eq!(convert(&simulator, [0xb0, 0xb0])[1], 0);
    simulator.finish();
    assert_violations(&simulator.violations(), &[]);
}

#[test]
fn the_pen_line_follows_the_finger_only_while_it_is_enabled() {
    let simulator = touch_panel();
    let (sender, falls) = mpsc::channel();
    let mut pen =
        simulator.interrupt(Role::Pen, Box::new(move || sender.send(()).unwrap())).unwrap();
    let mut observe = || (pen.is_high().unwrap(), falls.try_iter().count());

    simulator.press(1, 1);
    simulator.press(2, 2);
    assert_eq!(observe(), (false, 1));
    simulator.release();
    assert_eq!(observe(), (true, 0));

    convert(&simulator, [0xd1]);
    assert_eq!(observe(), (true, 1), "a conversion makes a false edge");
    simulator.press(1, 1);
    assert_eq!(observe(), (true, 0));
    simulator.finish();
    assert_violations(&simulator.violations(), &["touch converter: the last conversion left"]);
}

#[test]
fn misuse_of_the_converter_is_named() {
    let cases = [
        (1, 1_000_000, [0xd0, 0, 0], "touch converter: SPI mode 1"),
        (0, 2_000_001, [0xd0, 0, 0], "touch converter: the clock was 2000001 Hz"),
        (0, 1_000_000, [0xd0, 0xff, 0], "touch converter: a start bit came too early"),
        (0, 1_000_000, [0xd4, 0, 0], "touch converter: control byte D4"),
    ];
    for (mode, hz, tx, expected) in cases {
        let simulator = touch_panel();
        simulator.spi(BusDevice::Touch, mode).unwrap().transfer(hz, &tx, None).unwrap();
        assert_violations(&simulator.violations(), &[expected]);
    }
}

#[test]
fn the_tsc2007_answers_at_its_address_and_names_misuse() {
    let config = config("panel.model = 'bg320240b1'\ntouch.controller = 'tsc2007'");
    let elsewhere =
        crate::sim::replay(&config, &b"1 i2c touch addr=0x49 tx=00 rx=0000"[..]).unwrap();
    assert!(elsewhere.violations[0].contains("nothing answers at I2C address 0x49"));

    let simulator = simulator(&config);
    let ask = |command| {
        let mut rx = [0; 2];
        simulator.i2c(BusDevice::Touch).unwrap().transfer(&[command], &mut rx).unwrap();
        rx
    };
    simulator.press(319, 60);
    assert_eq!([0xc4, 0xd4, 0xc6].map(ask), [[0xf3, 0x60], [0x46, 0xd0], [0xf3, 0]]);
    ask(0x10);
    simulator.finish();
    let violations = simulator.violations().join("\n");
    for cause in ["command 10", "pen interrupt disabled"] {
        assert!(violations.contains(cause), "{violations}");
    }
}
