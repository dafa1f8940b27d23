//! Keys that do nothing on the chosen chip, and lines that a bus also wants.

use super::*;

fn load(model: &str, keys: &str) -> Config {
    Config::parse(&format!("[panel]\nmodel = '{model}'\n{keys}"), Purpose::Simulation).unwrap()
}

#[test]
fn a_key_that_does_nothing_is_named_with_its_line_and_changes_nothing() {
    for (model, base, key) in [
        ("ssd1306", "", "bgr = true"),
        ("ssd1306", "", "shift_register = true"),
        ("ssd1306", "interface = 'i2c'", "speed_hz = 400_000"),
        ("ili9341", "", "oscillator_hz = 8_000_000"),
        ("ili9341", "", "blind_init = true"),
        ("ili9341", "", "spi_id = 1"),
        ("ili9341", "interface = '8080-8'", "spi_mode = 3"),
        ("ili9341", "[wiring]", "memory_mapped = false"),
        ("bg320240b1", "", "address_mode = 0x40"),
        ("bg320240b1", "", "offset = [8, 0]"),
        ("mi0320qt-1", "", "chip_select = false"),
        ("pt322435b", "", "check_every = '1s'"),
        ("pt322435b", "[video]", "self_test = true"),
        ("bf12120-01", "", "init = ['01']"),
        ("bf12120-01", "", "invert = true"),
        ("bf12120-01", "[video]", "contrast = 3"),
    ] {
        let mut config = load(model, &format!("{base}\n{key}"));
        let [warning] = &std::mem::take(&mut config.warnings)[..] else { panic!("{model}: {key}") };
        let name = key.split(' ').next().unwrap();
        assert!(warning.starts_with("paneld.toml:4:"), "{warning}");
        assert!(warning.contains(&format!(".{name}: this does nothing for the ")), "{warning}");
        assert_eq!(config, load(model, base), "{model}: {key}");
    }
}

#[test]
fn a_built_in_profile_is_never_blamed_on_any_of_its_interfaces() {
    for model in MODELS.iter().map(|model| model.name) {
        for (interface, _) in load(model, "").panel.controller.chip().interfaces {
            let config = load(model, &format!("interface = '{interface}'"));
            assert_eq!(config.warnings, [""; 0], "{model} on {interface}");
        }
    }
}

fn on_hardware(text: &str) -> Result<Config> {
    Config::parse(text, Purpose::Hardware)
}

#[test]
fn a_line_that_a_bus_also_wants_gets_one_warning() {
    for (keys, warning) in [
        ("wiring.dc = 8", "wiring.dc: line 8 is already the CE0 of /dev/spidev0.0"),
        ("wiring.dc = 8\ntouch.controller = 'ads7846'", "line 8 is already the CE0"),
        ("wiring.dc = 7\ntouch.controller = 'ads7846'", "the CE1 of /dev/spidev0.1"),
        ("wiring.dc = 24\nbuttons.KEY_A = 8", "buttons.KEY_A: line 8 is already the CE0"),
        ("wiring.dc = 20\nwiring.spi = '/dev/spidev1.0'", "the MOSI of /dev/spidev1.0"),
        ("wiring.dc = 24\nwiring.spi = '/dev/spidev1.0'\nbacklight.pwm.gpio = 18", "the CE0"),
        ("wiring.dc = 8\nwiring.chip = 'pinctrl-rp1'", "the CE0"),
        ("wiring.dc = 10\nwiring.chip = '/dev/gpiochip0'", "the MOSI"),
        ("wiring.dc = 2\ntouch.controller = 'tsc2007'", "the SDA of /dev/i2c-1"),
    ] {
        let found = on_hardware(&format!("panel.model = 'ili9341'\n{keys}")).unwrap().warnings;
        assert!(matches!(&found[..], [only] if only.contains(warning)), "{keys}: {found:?}");
    }
    for keys in ["wiring.dc = 7", "wiring.dc = 8\nwiring.chip = 'gpio1'"] {
        let config = on_hardware(&format!("panel.model = 'ili9341'\n{keys}")).unwrap();
        assert_eq!(config.warnings, [""; 0], "{keys}");
    }
}

#[test]
fn pwm_on_a_boards_own_light_pin_takes_the_place_of_its_switch() {
    let board = |keys| on_hardware(&format!("panel.model = 'waveshare-2.4'\n{keys}"));
    let dimmed = board("backlight.pwm.gpio = 18").unwrap();
    assert!(dimmed.can_dim() && !dimmed.wiring.has(Role::Backlight) && dimmed.warnings.is_empty());
    for keys in ["backlight.pwm = 0", "backlight.pwm.gpio = 12"] {
        let warnings = board(keys).unwrap().warnings;
        assert!(warnings[0].ends_with("write pwm = { gpio = 18 }"), "{warnings:?}");
    }
    for (keys, cause) in [
        ("backlight.pwm.gpio = 18\nwiring.chip = 'gpio1'", "on another board, give channel"),
        ("backlight.pwm.gpio = 17", "has PWM on GPIO12, 13, 18 and 19"),
        ("backlight.pwm = { gpio = 18, channel = 0 }", "not both"),
        ("backlight.pwm.gpio = 18\nwiring.backlight = 18", "used by backlight.pwm.gpio"),
    ] {
        let error = board(keys).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
