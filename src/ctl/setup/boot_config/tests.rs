//! The printed lines, appended to a stock config.txt and read by the rules in Raspberry Pi's
//! documentation (config_txt/conditional.adoc and configuration/device-tree.adoc).

use std::collections::BTreeMap;

use super::*;

const STOCK: &str = include_str!("../../../../tests/data/config.txt");
const PIS: [Pi; 3] = [Pi::Three, Pi::Four, Pi::Five];
const BASE: &str = "base";

/// The parameters that each part of the device tree takes.
fn parameters_of(part: &str) -> &'static str {
    match part {
        BASE => "audio i2c_arm i2c_arm_baudrate spi strict_gpiod",
        "vc4-kms-v3d" => "audio audio1 noaudio composite nohdmi",
        "pwm" => "pin func clock",
        "vc4-kms-dpi-generic" => {
            "clock-frequency hactive hfp hsync hbp vactive vfp vsync vbp hsync-invert vsync-invert \
             de-invert pixclk-invert width-mm height-mm rgb565 rgb666-padhi rgb888"
        }
        "nospi10" => "",
        "spi0-1cs" | "spi1-1cs" => "cs0_pin",
        _ => panic!("there is no overlay {part}"),
    }
}

/// The value of each "part.parameter", "firmware.setting" and loaded overlay.
fn firmware_reads(file: &str, pi: Pi) -> BTreeMap<String, String> {
    let (mut values, mut applies, mut overlay) = (BTreeMap::new(), true, "");
    for line in file.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        assert!(line.len() < 80, "{line} is too long");
        if line.starts_with('[') {
            applies = line == "[all]" || line == format!("[pi{pi}]");
            continue;
        }
        let (key, value) = line.split_once('=').unwrap();
        let parameters = match key {
            _ if !applies => continue,
            "dtparam" => value,
            "dtoverlay" => {
                let rest;
                (overlay, rest) = value.split_once(',').unwrap_or((value, ""));
                let is_new = values.insert(overlay.to_owned(), "loaded".to_owned()).is_none();
                assert!(is_new || overlay.is_empty(), "{overlay} is loaded twice");
                rest
            }
            _ => {
                values.insert(format!("firmware.{key}"), value.into());
                continue;
            }
        };
        for parameter in parameters.split(',').filter(|it| !it.is_empty()) {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, "on"));
            let has = |part: &&str| {
                !part.is_empty() && parameters_of(part).split(' ').any(|it| it == name)
            };
            let part = [overlay, BASE].into_iter().find(has);
            values.insert(format!("{}.{name}", part.expect(line)), value.into());
        }
    }
    values
}

fn printed(config: &str, host: Host) -> Result<String> {
    Boot::new(&Config::parse(config, Purpose::Hardware).unwrap(), host).text()
}

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/config/{name}.toml", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// Whether printed on that Pi or on a PC, and also after a file that ends inside a filter.
#[track_caller]
fn assert_boots_with(config: &str, pi: Pi, expected: &[(&str, Option<&str>)]) {
    for host in [Host::Pi(pi), Host::Unknown] {
        for stock in [STOCK, STOCK.strip_suffix("[all]\n").unwrap()] {
            let lines = printed(config, host).unwrap();
            let values = firmware_reads(&format!("{stock}{lines}"), pi);
            let always = [("vc4-kms-v3d.audio", None)];
            for (key, value) in expected.iter().chain(&always) {
                assert_eq!(
                    values.get(*key).map(|it| &**it),
                    *value,
                    "{key} on a Pi {pi}:\n{lines}"
                );
            }
        }
    }
}

#[test]
fn the_reader_sees_the_fault_that_a_bare_parameter_would_be() {
    let values = firmware_reads(&format!("{STOCK}dtparam=audio=off"), Pi::Four);
    assert_eq!((&*values["vc4-kms-v3d.audio"], &*values["base.audio"]), ("off", "on"));
}

#[test]
fn a_dimmed_spi_panel_gets_its_bus_pin_and_clock_and_hdmi_keeps_its_sound() {
    for (pi, clock) in PIS.into_iter().zip([Some("400"), Some("500"), None]) {
        let config = example("ili9341");
        assert_boots_with(
            &config,
            pi,
            &[
                ("base.spi", Some("on")),
                ("pwm.pin", Some("12")),
                ("pwm.func", Some("4")),
                ("firmware.core_freq_min", clock),
            ],
        );
        if pi != Pi::Five {
            assert_boots_with(&config, pi, &[("base.audio", Some("off"))]);
        }
        let board = "panel.model = 'waveshare-2.4'\nbacklight.pwm.gpio = 18";
        assert_boots_with(board, pi, &[("pwm.pin", Some("18")), ("pwm.func", Some("2"))]);
        let own_chip = "panel.model = 'ili9341'\nwiring.dc = 12\n\
                        backlight.pwm = { chip = 'pca9685', channel = 7 }";
        assert_boots_with(own_chip, pi, &[("pwm", None)]);
        let on_ce1 = "panel.model = 'ili9341'\nwiring.dc = 7";
        assert_boots_with(on_ce1, pi, &[("spi0-1cs", Some("loaded")), ("base.audio", Some("on"))]);
    }
}

#[test]
fn a_dpi_panel_gets_its_timing_and_a_pwm_pin_that_dpi_leaves() {
    for pi in PIS {
        assert_boots_with(
            &example("bf12120-01"),
            pi,
            &[
                ("vc4-kms-dpi-generic.rgb666-padhi", Some("on")),
                ("vc4-kms-dpi-generic.clock-frequency", Some("50700000")),
                ("vc4-kms-dpi-generic.vactive", Some("768")),
                ("pwm.pin", Some("18")),
                ("base.spi", Some("off")),
                ("base.i2c_arm", Some("off")),
                ("firmware.enable_uart", Some("0")),
            ],
        );
    }
}

#[test]
fn lines_are_released_only_where_a_driven_one_could_do_harm() {
    for (config, is_released) in [
        (example("bg320240b1"), true),
        (example("pt322435b"), true),
        ("panel.model = 'ili9341'\nwiring = { dc = 24, power = 4 }".into(), true),
        (example("ili9341"), false),
        ("panel.model = 'pitft-2.2'".into(), false),
    ] {
        assert_boots_with(&config, Pi::Four, &[("base.strict_gpiod", is_released.then_some("on"))]);
    }
}

#[test]
fn every_model_has_lines_that_every_pi_understands_and_no_warning() {
    for model in config::MODELS {
        let config = model.example.map_or(format!("panel.model = '{}'", model.name), String::from);
        PIS.into_iter().for_each(|pi| assert_boots_with(&config, pi, &[]));
        assert!(!printed(&config, Host::Unknown).unwrap().contains("Warning"), "{}", model.name);
    }
}

#[test]
fn what_only_some_pis_can_do_is_refused_on_the_others_and_a_warning_on_a_pc() {
    let dpi = example("bf12120-01");
    for (config, works_on, fails_on, cause) in [
        (dpi.replace("{ gpio = 18 }", "0"), Pi::Four, Pi::Five, "pwm = { gpio = 18 }"),
        (dpi.replace("{ gpio = 18 }", "2"), Pi::Five, Pi::Four, "pwm = { gpio = 18 }"),
        (example("st7789-no-cs").replace("spidev0", "spidev1"), Pi::Five, Pi::Three, "mode 3"),
    ] {
        assert!(!printed(&config, Host::Pi(works_on)).unwrap().contains("Warning"));
        assert!(printed(&config, Host::Pi(fails_on)).unwrap_err().to_string().contains(cause));
        assert!(printed(&config, Host::Unknown).unwrap().contains(cause));
    }
    let packed = "panel = { model = 'pt322435b', format = 'rgb666' }\nwiring.reset = 22";
    assert!(printed(packed, Host::Pi(Pi::Five)).unwrap().contains("only 4 bits"));
    assert!(!printed(packed, Host::Pi(Pi::Four)).unwrap().contains("Warning"));
}

#[test]
fn another_board_gets_a_warning_and_no_pi_overlay() {
    let config =
        "panel.model = 'ili9341'\nwiring = { dc = 3, spi = '/dev/spidev1.0', chip = 'gpio1' }";
    for host in [Host::Unknown, Host::Rockchip] {
        let text = printed(config, host).unwrap();
        assert!(text.lines().all(|line| line.starts_with('#')), "{text}");
        assert!(text.contains("Warning") && text.contains("Turn on /dev/spidev1.0"), "{text}");
    }
}
