//! The HX8352-B.

use super::*;
use crate::sim::Fault;

/// The least that the datasheet allows.
const PACE: Pace = Pace { setup: 75, strobe: 15, hold: 10 };
const GREEN: [u8; 3] = [0, 255, 0];

struct Colour(Host);

impl Colour {
    fn in_reset(panel_keys: &str) -> Self {
        let config = config(&format!("[panel]\nmodel = \"mi0320qt-1\"\n{panel_keys}"));
        Self(Host::power_on(&config, PACE))
    }

    fn ready(panel_keys: &str) -> Self {
        let mut colour = Self::in_reset(panel_keys);
        colour.0.wait_ms(5);
        colour.0.set(Role::Reset, true);
        colour.0.wait_ms(120);
        colour
    }

    /// RGB565 on the 16-bit bus.
    fn running() -> Self {
        Self::ready("").started(0x05)
    }

    fn started(mut self, format: u8) -> Self {
        for (index, value) in [(0x19, 0x01), (0x1f, 0x94), (0x1f, 0xd4), (0x28, 0x3c)] {
            self.set(index, value);
            self.0.wait_ms(5);
        }
        self.set(0x16, 0x49);
        self.set(0x17, format);
        self
    }

    fn set(&mut self, index: u8, value: u8) {
        self.0.write(false, index.into());
        self.0.write(true, value.into());
    }

    fn set_pairs(&mut self, first: u8, values: &[u16]) {
        for (index, byte) in (first..).zip(values.iter().flat_map(|value| value.to_be_bytes())) {
            self.set(index, byte);
        }
    }

    fn window(&mut self, x: u16, y: u16, width: u16, height: u16) {
        self.set_pairs(0x02, &[x, x + width - 1, y, y + height - 1]);
    }

    fn stream(&mut self, words: &[u32]) {
        self.0.write(false, 0x22);
        words.iter().for_each(|&word| self.0.write(true, word));
    }

    fn draw(&mut self, x: u16, y: u16, width: u16, height: u16, words: &[u32]) {
        self.window(x, y, width, height);
        self.set_pairs(0x80, &[x, y]);
        self.stream(words);
    }
}

#[test]
fn all_five_modes_carry_a_pixel() {
    // Red, green and blue are 10110, 001101, 01001 in RGB565 and 101101, 001101, 010010 in RGB666.
    let (from_565, from_666) = ([0xb5, 0x34, 0x4a], [0xb6, 0x34, 0x49]);
    let cases = [
        ("8080-8", "rgb565", 5, &[0xb1, 0xa9][..], from_565),
        ("8080-8", "rgb666", 6, &[0xb4, 0x34, 0x48], from_666),
        ("8080-16", "rgb565", 5, &[0xb1a9], from_565),
        ("8080-16", "rgb666", 6, &[0xb4d4, 0x0002], from_666),
        ("8080-18", "rgb666", 6, &[0x2d352], from_666),
    ];
    for (interface, format, code, words, expected) in cases {
        let keys = format!("interface = \"{interface}\"\nformat = \"{format}\"");
        let mut colour = Colour::ready(&keys).started(code);
        colour.draw(5, 300, 1, 2, &words.repeat(2));
        assert_eq!([colour.0.pixel(5, 300), colour.0.pixel(5, 301)], [expected; 2], "{keys}");
        colour.0.expect(&[]);
    }
}

#[test]
fn a_good_driver_lights_a_whole_frame_and_shuts_down() {
    let mut colour = Colour::running();
    colour.draw(0, 0, 240, 400, &vec![0x001f; 240 * 400]);
    colour.0.light(true);
    assert!(colour.0.simulator.glass().pixels().all(|pixel| pixel.0 == BLUE));

    colour.0.light(false);
    for (index, value) in [(0x28, 0x20), (0x1f, 0x94), (0x1f, 0x8d), (0x19, 0x00)] {
        colour.set(index, value);
    }
    colour.0.set(Role::Reset, false);
    colour.0.simulator.finish();
    assert_eq!(colour.0.pixel(0, 0), WHITE);
    colour.0.expect(&[]);
}

#[test]
fn the_light_must_wait_for_the_last_pixel() {
    let mut colour = Colour::running();
    colour.draw(0, 0, 240, 400, &vec![0; 240 * 400 - 1]);
    colour.0.light(true);
    colour.0.expect(&["early light: the light came on with 1 of the pixels unwritten"]);
}

#[test]
fn each_wait_that_is_a_nanosecond_short_is_reported() {
    let cases = [
        (Pace { setup: 76, strobe: 14, hold: 10 }, &["strobe width: the write strobe was 14"][..]),
        (Pace { setup: 74, strobe: 15, hold: 10 }, &["cycle time: the write cycle was 99 ns"]),
        (Pace { setup: 9, strobe: 15, hold: 76 }, &["setup time: dc setup"]),
        (Pace { setup: 76, strobe: 15, hold: 9 }, &["hold time: data hold", "hold time: dc hold"]),
    ];
    for (pace, expected) in cases {
        let mut colour = Colour::ready("");
        colour.0.pace = pace;
        colour.set(0x16, 0x49);
        colour.0.expect(expected);
    }
}

#[test]
fn late_data_and_a_low_read_strobe_are_reported() {
    let Colour(mut host) = Colour::ready("");
    host.set(Role::Rd, false);
    host.set(Role::Wr, false);
    host.wait(50);
    host.call(Levels::NONE.with_data(0x16));
    host.wait(14);
    host.set(Role::Wr, true);
    let conflict = "bus conflict: the host drove the data lines during a read";
    host.expect(&[conflict, "bus conflict: rd was low", "setup time: data setup"]);
}

#[test]
fn reset_after_power_on_has_its_own_timing() {
    let mut colour = Colour::in_reset("");
    colour.set(0x19, 0x01);
    colour.0.wait_ms(4);
    colour.0.set(Role::Reset, true);
    colour.0.wait_ms(119);
    colour.set(0x19, 0x01);
    colour.0.expect(&[
        "write during reset",
        "reset pulse: the reset pulse after power-on was 4 ms, needs 5 ms",
        "reset recovery: the wait after reset was 119 ms, needs 120 ms",
    ]);
}

#[test]
fn a_window_does_not_move_the_address_counter() {
    let mut colour = Colour::running();
    colour.draw(0, 0, 240, 400, &[0]);
    colour.window(0, 0, 10, 10);
    colour.stream(&[0xf800]);
    assert_eq!([colour.0.pixel(0, 0), colour.0.pixel(1, 0)], [[0; 3], RED]);
    colour.0.expect(&["address counter: pixels were sent without setting registers 80 to 83"]);
}

#[test]
fn the_counter_may_be_set_first_and_a_burst_may_be_resumed() {
    let mut colour = Colour::running();
    colour.set_pairs(0x80, &[7, 9]);
    colour.window(7, 9, 1, 2);
    colour.stream(&[0xf800]);
    colour.stream(&[0x07e0]);
    assert_eq!([colour.0.pixel(7, 9), colour.0.pixel(7, 10)], [RED, GREEN]);
    colour.0.expect(&[]);
}

#[test]
fn mistakes_in_drawing_are_named() {
    let check = |mistake: fn(&mut Colour), expected| {
        let mut colour = Colour::running();
        mistake(&mut colour);
        colour.0.expect(&[expected]);
    };
    check(|c| c.stream(&[0]), "address counter: pixels were sent without");
    check(|c| c.draw(0, 0, 1, 1, &[0, 0]), "address counter: pixels were sent without");
    check(|c| c.draw(239, 0, 2, 1, &[0, 0]), "bad parameter: the window is columns 239 to 240");
    check(|c| c.set(0xb0, 0), "unknown command: register B0");
    check(|c| c.0.write(true, 5), "bad parameter: register 17 holds one byte");
    check(|c| c.set(0x01, 0x08), "bad parameter: scroll areas add up to 0, not 400");
    check(
        |c| {
            c.set_pairs(0x80, &[5_u16.swap_bytes(), 0]);
            c.stream(&[0]);
        },
        "address counter: column 1280 is outside the window, 0 to 239",
    );
    check(
        |c| {
            c.set(0x17, 0x06);
            c.draw(0, 0, 1, 1, &[0]);
        },
        "missing set-up: register 17 selects format 6, the straps 5",
    );
}

#[test]
fn pixel_bytes_in_the_wrong_order_show_the_wrong_colour() {
    let mut colour = Colour::ready("interface = \"8080-8\"").started(0x05);
    colour.draw(0, 0, 2, 1, &[0xf8, 0x00, 0x00, 0xf8]);
    assert_eq!([colour.0.pixel(0, 0), colour.0.pixel(1, 0)], [RED, [0x00, 0x1c, 0xc6]]);
}

#[test]
fn half_a_pixel_is_reported_unless_a_bus_error_cut_it() {
    let mut colour = Colour::ready("interface = \"8080-8\"").started(0x05);
    colour.draw(0, 0, 1, 1, &[0xf8]);
    colour.0.simulator.fault(Fault::BusError);
    assert!(colour.0.lines.set(Levels::NONE.with_data(0)).is_err());
    colour.draw(0, 0, 1, 1, &[0xf8]);
    colour.0.expect(&[]);
    colour.draw(0, 0, 1, 1, &[0x00, 0x1f]);
    assert_eq!(colour.0.pixel(0, 0), BLUE);
    colour.0.expect(&["partial pixel"]);
}

#[test]
fn register_16_turns_the_picture_and_orders_the_colours() {
    let cases = [
        (0x49, (1, 2), RED),
        (0x0b, (1, 2), RED),
        (0xc8, (1, 2), RED),
        (0x08, (238, 397), RED),
        (0x09, (238, 2), RED),
        (0x41, (1, 2), BLUE),
    ];
    for (value, (x, y), expected) in cases {
        let mut colour = Colour::running();
        colour.set(0x16, value);
        colour.draw(1, 2, 1, 1, &[0xf800]);
        assert_eq!(colour.0.pixel(x, y), expected, "{value:02x}");
    }
}

#[test]
fn swapped_axes_swap_the_window_but_not_the_counter() {
    let mut colour = Colour::running();
    colour.set(0x16, 0x29);
    colour.window(300, 10, 2, 2);
    colour.set_pairs(0x80, &[10, 300]);
    colour.stream(&[0xf800, 0x07e0, 0x001f]);
    let shown = [(229, 300), (229, 301), (228, 300)].map(|(x, y)| colour.0.pixel(x, y));
    assert_eq!(shown, [RED, GREEN, BLUE]);
    colour.0.expect(&[]);
}

#[test]
fn scrolling_and_inversion_show() {
    let mut colour = Colour::running();
    colour.draw(0, 30, 1, 1, &[0xf800]);
    colour.set_pairs(0x0e, &[0, 400, 0, 10]);
    colour.set(0x01, 0x0a);
    assert_eq!(colour.0.pixel(0, 20), [0, 255, 255]);
    colour.0.expect(&[]);
}

#[test]
fn supplies_start_and_stop_in_order() {
    let mut cold = Colour::ready("");
    cold.set(0x28, 0x3c);
    assert_eq!(cold.0.pixel(0, 0), WHITE);
    cold.set(0x19, 0x01);
    cold.set(0x1f, 0x94);
    cold.0.expect(&[
        "power order: the display (register 28) started before VCOM",
        "power order: the wait between the oscillator (register 19) and the charge pumps",
    ]);

    let mut running = Colour::running();
    running.set(0x1f, 0x8d);
    running.0.expect(&["power order: VCOM (register 1F) stopped before the display"]);
}
