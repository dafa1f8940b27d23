//! Every file in examples/config, against a Pi's header and against docs/wiring.md.

use std::collections::BTreeSet;
use std::fs;

use super::*;

use crate::config::claims::HEADER_PINS;

/// GPIO0 and GPIO1 are the firmware's, for a HAT's EEPROM.
const FIRST_FREE_GPIO: u32 = 2;
/// SPI0 takes both its chip selects as soon as it is on.
const SPI0: [u32; 5] = [7, 8, 9, 10, 11];

fn examples() -> Vec<(String, Config)> {
    let directory = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/config");
    let load = |file: fs::DirEntry| {
        let config = Config::load(Some(&file.path()), None, Purpose::Hardware).unwrap();
        assert_eq!(config.warnings, [""; 0]);
        (file.file_name().into_string().unwrap(), config)
    };
    fs::read_dir(directory).unwrap().map(|file| load(file.unwrap())).collect()
}

/// The GPIOs that carry video: clock, DE and the syncs, then the colours. 18 bits are padded.
fn dpi(panel: &Panel) -> Vec<u32> {
    match (panel.interface, panel.format) {
        (Interface::Drm, Format::Rgb565) => (0..20).collect(),
        (Interface::Drm, Format::Rgb666) => (0..10).chain(12..18).chain(20..26).collect(),
        (Interface::Drm, _) => (0..28).collect(),
        _ => Vec::new(),
    }
}

/// Each setting that takes a GPIO, with that GPIO.
fn gpios(config: &Config) -> Vec<(String, u32)> {
    let Config { wiring, backlight, touch, .. } = config;
    assert!(wiring.chip.is_none() && wiring.lines.values().all(|line| line.chip.is_none()));
    let data = wiring.data.iter().enumerate().map(|(bit, &gpio)| (format!("data[{bit}]"), gpio));
    let lines = wiring.lines.iter().map(|(role, line)| (role.to_string(), line.offset));
    let mut gpios: Vec<_> = data.chain(lines).collect();
    if let Some(Dimmer::Pwm { output, .. }) = backlight.dimmer {
        let gpio = match output {
            PwmOutput::Gpio(gpio) => gpio,
            PwmOutput::Channel(channel @ 0..2) => 12 + channel,
            PwmOutput::Channel(_) => panic!("only channels 0 and 1 have one pin on every Pi"),
        };
        gpios.push(("pwm".into(), gpio));
    }
    gpios.extend(dpi(&config.panel).into_iter().map(|gpio| ("dpi".into(), gpio)));
    let mut bit_banged = BTreeSet::new();
    for port in wiring.spi.iter().chain(touch.iter().filter_map(Touch::spi)) {
        let SpiPort::BitBanged { sclk, mosi, miso, cs } = port else { continue };
        let lines = [("sclk", sclk), ("mosi", mosi), ("cs", cs)];
        let lines = lines.into_iter().chain(miso.iter().map(|miso| ("miso", miso)));
        bit_banged.extend(lines.map(|(name, line)| (name.to_owned(), line.offset)));
    }
    gpios.extend(bit_banged);
    let mut spi0 = BTreeSet::new();
    for port in wiring.spi.iter().chain(touch.iter().filter_map(Touch::spi)) {
        let SpiPort::Device(device) = port else { continue };
        let select = match device.to_str().unwrap() {
            "/dev/spidev0.0" => 8,
            "/dev/spidev0.1" => 7,
            other => panic!("{other} is not on SPI0"),
        };
        spi0.extend([select, 9, 10, 11]);
    }
    gpios.extend(spi0.into_iter().map(|gpio| ("spi".into(), gpio)));
    if wiring.i2c.as_ref().is_some_and(I2cPort::is_on_header) {
        gpios.extend([2, 3].map(|gpio| ("i2c".into(), gpio)));
    }
    gpios
}

/// The cells that name a GPIO, in every table column whose heading links to `example`.
fn documented(example: &str) -> BTreeSet<&'static str> {
    let link = format!("(../examples/config/{example})");
    let mut cells = BTreeSet::new();
    for table in include_str!("../../../docs/wiring.md").split("\n\n") {
        let mut rows = table.lines().map(|row| row.split('|').map(str::trim));
        let column =
            rows.next().and_then(|mut heading| heading.position(|cell| cell.contains(&link)));
        if let Some(column) = column {
            let column = rows.filter_map(|mut row| row.nth(column));
            for cell in column.filter(|cell| cell.contains("GPIO")) {
                assert!(cells.insert(cell), "{example}: {cell} is there twice");
            }
        }
    }
    cells
}

#[test]
fn names_say_what_is_inside() {
    let examples = examples();
    for (name, Config { panel, .. }) in examples {
        let usual = Config::load(None, Some(&panel.model), Purpose::Simulation).unwrap().panel;
        if panel.interface == usual.interface {
            assert_eq!(name, format!("{}.toml", panel.model));
        } else {
            assert_eq!(name, format!("{}-{}.toml", panel.model, panel.interface));
        }
    }
}

#[test]
fn every_example_fits_the_header_with_its_touch_and_pwm_pins() {
    for (name, config) in examples() {
        // DPI has no other pins for its clock and DE.
        let first = if config.panel.video().is_some() { 0 } else { FIRST_FREE_GPIO };
        let mut free: BTreeSet<_> = (first..28).collect();
        let has_spi0 = gpios(&config).iter().any(|(setting, _)| setting == "spi");
        for (setting, gpio) in gpios(&config) {
            assert!(free.remove(&gpio), "{name}: GPIO{gpio} is not free for {setting}");
            let clashes = has_spi0 && setting != "spi" && SPI0.contains(&gpio);
            assert!(!clashes, "{name}: SPI0 holds GPIO{gpio}, which {setting} wants");
        }
    }
}

#[test]
fn the_wiring_tables_match_the_examples() {
    for (name, config) in examples() {
        let cell = |(setting, gpio): (String, u32)| {
            format!("{} (GPIO{gpio}) `{setting}`", HEADER_PINS[gpio as usize])
        };
        let cells: Vec<_> = gpios(&config).into_iter().map(cell).collect();
        assert_eq!(documented(&name), cells.iter().map(String::as_str).collect(), "{name}");
    }
}
