//! Touch settings, and what becomes of a board's when the user names another controller.

use super::*;

fn parse(model: &str, keys: &str, purpose: Purpose) -> Result<Config> {
    Config::parse(&format!("panel.model = '{model}'\n{keys}"), purpose)
}

fn board(model: &str, keys: &str) -> Config {
    parse(model, keys, Purpose::Hardware).unwrap()
}

#[test]
fn a_boards_touch_keys_go_with_its_controller() {
    let with = |keys: &str| board("mpi3501", &format!("[touch]\n{keys}")).touch;
    assert_eq!(with("controller = 'ads7846'"), with(""));
    assert_eq!(with("").unwrap().mounting.x_range, Some((3880, 268)));
    for (keys, range) in [
        ("controller = 'tsc2007'", Some((200, 3900))),
        ("controller = 'stmpe610'", Some((200, 3900))),
        ("controller = 'ft6x36'", None),
        ("controller = 'evdev'\ndevice = 'a'", None),
    ] {
        assert_eq!(with(keys).unwrap().mounting.x_range, range, "{keys}");
    }
    assert_eq!(board("pitft-2.8c", "touch.controller = 'none'").touch, None);
}

#[test]
fn a_modules_plate_suits_any_resistive_controller_and_no_other() {
    let with = |model, chip| {
        let keys = format!("touch.controller = '{chip}'");
        parse(model, &keys, Purpose::Simulation).unwrap().touch.unwrap()
    };
    assert_eq!(with("bg320240b1", "tsc2007").x_plate_ohms, 650);
    assert_eq!(with("ili9486", "stmpe610").mounting.x_range, Some((3801, 294)));
    assert_eq!(with("ili9486", "cst816").mounting, Mounting::default());
}

#[test]
fn a_boards_lines_go_with_its_controller() {
    let lines = |keys| {
        let wiring = board("pitft-2.8r", keys).wiring;
        [Role::Backlight, Role::Pen].map(|role| wiring.has(role))
    };
    assert_eq!(lines(""), [true, true]);
    assert_eq!(lines("touch.controller = 'tsc2007'"), [false, true]);
    assert_eq!(lines("touch.controller = 'none'"), [false, false]);
    assert_eq!(lines("touch = { controller = 'evdev', device = 'a' }"), [false, false]);
    assert_eq!(lines("touch.controller = 'none'\nwiring.backlight = 18"), [true, false]);
}

#[test]
fn the_emulated_plate_follows_the_profile_and_not_the_user() {
    let plate = |model, keys| {
        let it = parse(model, keys, Purpose::Simulation).unwrap().simulation;
        (it.plate_edges[0], it.plate_mirror_x, it.plate_mirror_y)
    };
    let waveshare = Some((294, 3801));
    assert_eq!(plate("waveshare-3.5a", "touch.x_range = [0, 999]"), (waveshare, true, true));
    assert_eq!(plate("ili9486", "simulation.plate_mirror_x = false"), (waveshare, false, true));
    assert_eq!(plate("ili9486", "simulation.plate_mirror_x = true"), (waveshare, true, true));
    assert_eq!(plate("ili9486", "touch.x_range = [999, 0]"), (None, false, false));
    let own_x =
        board("ili9486", "wiring.dc = 24\ntouch = { controller = 'ads7846', x_range = [999, 0] }")
            .touch
            .unwrap()
            .mounting;
    assert_eq!(own_x.y_range, Some((200, 3900)));
    assert_eq!(plate("ili9341", "touch.x_range = [999, 0]"), (None, false, false));
    assert_eq!(plate("waveshare-3.5a", "touch.controller = 'ft6x36'"), (None, false, false));
}

#[test]
fn settings_that_cannot_work_are_refused_with_their_cause() {
    let own_light = "wiring.backlight = { chip = 'stmpe610', line = 2 }\ntouch.controller = 'none'";
    for (keys, cause) in [
        (own_light, "needs touch.controller = \"stmpe610\""),
        ("wiring.backlight = { chip = 'stmpe610', line = 3 }", "only line 2"),
        ("wiring.reset = { chip = 'stmpe610', line = 2 }", "as wiring.backlight"),
        ("wiring.touch_reset = 5", "only for touch.controller"),
        ("touch.speed_hz = 2_000_000", "to 1000000"),
        ("touch = { controller = 'ft6x36', x_plate_ohms = 300 }", "has no resistive plate"),
        ("touch.device = 'a'", "not for the stmpe610"),
        ("touch.controller = 'evdev'", "touch.device is missing"),
        ("touch = { controller = 'evdev', device = 'a', address = 1 }", "the kernel drives"),
        ("touch = { controller = 'cst816', spi = 'a' }", "which is on I2C"),
    ] {
        let error = parse("pitft-3.5", keys, Purpose::Hardware).unwrap_err().to_string();
        assert!(error.starts_with("paneld.toml:") && error.contains(cause), "{error}");
    }
}
