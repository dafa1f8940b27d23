mod boards;
mod examples;
mod files;
mod init;
mod touch;
mod warnings;

use super::*;
use crate::geometry::Rotation;

const MONO: &str = "[panel]\nmodel = \"bg320240b1\"\n";
const COLOUR: &str = "[panel]\nmodel = \"mi0320qt-1\"\n";
const MONO_BUS: &str = "[wiring]\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9\n";

fn simulated(text: &str) -> Config {
    Config::parse(text, Purpose::Simulation).unwrap()
}

pub fn dcs(panel: Panel) -> chip::dcs::Setup {
    let Setup::Dcs(setup) = panel.setup else { panic!("{panel} is not a DCS panel") };
    setup
}

fn complaint(text: &str) -> String {
    Config::parse(text, Purpose::Hardware).unwrap_err().to_string()
}

#[test]
fn a_model_is_all_that_a_simulation_needs() {
    for model in MODELS.iter().filter(|model| !model.is_board()).map(|model| model.name) {
        let config = Config::load(None, Some(model), Purpose::Simulation).unwrap();
        assert_eq!(config.panel.model, model);
        assert!(config.wiring.has(Role::Power) && config.wiring.has(Role::Pen), "{model}");
        assert!(config.touch.is_some_and(|touch| !touch.uinput), "{model}");
    }
}

#[test]
fn a_simulation_keeps_a_complete_wiring_as_it_is() {
    let config = simulated(&format!("{MONO}{MONO_BUS}"));
    assert!(!config.wiring.has(Role::Reset));
    assert!(!config.controls_light());
}

#[test]
fn the_format_follows_the_interface_unless_it_is_given() {
    assert_eq!(simulated(COLOUR).panel.format, Format::Rgb565);
    assert_eq!(simulated(&format!("{COLOUR}interface = \"8080-18\"")).panel.format, Format::Rgb666);
}

#[test]
fn slow_lines_may_be_inverted_or_on_another_chip() {
    let text = format!("{MONO}{MONO_BUS}reset = {{ chip = \"pca9554\", line = 3, invert = true }}");
    let expected = Line { chip: Some("pca9554".into()), offset: 3, invert: true };
    assert_eq!(simulated(&text).wiring.lines[&Role::Reset], expected);
}

#[test]
fn files_as_people_save_them_mean_the_same() {
    let clean = simulated(&format!("{COLOUR}rotation = 270\nbgr = false\n"));
    assert_eq!(clean.panel.rotation, Rotation::Deg270);
    let messy =
        "\u{feff}[panel]\r\nmodel = \"MI0320QT-1\"\r\nrotation = \"-90\"\r\nbgr = \"False\"\r\n";
    assert_eq!(simulated(messy), clean);
}

#[test]
fn complaints_give_the_place_and_the_cause() {
    let wired = |extra: &str| format!("{MONO}{MONO_BUS}{extra}");
    let cases = [
        ("[panel]\nmodle = 1".into(), "2:1: unknown key \"panel.modle\"; did you mean \"model\"?"),
        (
            "[panel]\nmodel = \"mi0320qt\"".into(),
            "2:9: panel.model: \"mi0320qt\" is not a known model; did you mean \"mi0320qt-1\"?",
        ),
        ("[panel\n".into(), "paneld.toml:1:7: "),
        ("version = 2\n[future]".into(), "1:11: version: this file is for a newer paneld"),
        (String::new(), "no panel is configured"),
        (
            format!("{MONO}rotation = 45"),
            "3:12: panel.rotation: expected 0, 90, 180 or 270, found \"45\"",
        ),
        (
            format!("{MONO}interface = \"8080-16\""),
            "has no 8080-16 interface; use 6800-8 or 8080-8",
        ),
        (format!("{MONO}format = \"rgb565\""), "cannot take rgb565; use mono"),
        (format!("{MONO}size = [800, 480]"), "the ra8835 drives at most 640x256"),
        (format!("{MONO}check_every = 5"), "expected a time with its unit"),
        (format!("{COLOUR}init = [\"1f zz\"]"), "panel.init[0]: expected hex bytes"),
        (format!("{COLOUR}address_mode = 0x61"), "leave it out and set panel.rotation"),
        (format!("{COLOUR}address_mode = 0x49"), "leave it out and set panel.bgr"),
        ("[panel]\nmodel = 'st7789-no-cs'\n[wiring]\ndc = 1".into(), "[wiring] lacks reset"),
        (MONO.into(), "[wiring] lacks data, dc, e"),
        (format!("{MONO}[wiring]\ndata = [1, 2]"), "6800-8 has 8 data lines, not 2"),
        (wired("reset = 4"), "7:9: wiring.reset: line 4 is already used by wiring.data[4]"),
        (wired("reset = 33"), "has no GPIO33; for header pin 33, write 13"),
        (wired("wr = 20"), "wiring.wr: bg320240b1 on 6800-8 does not use this"),
        (wired("cs = { chip = \"x\" }"), "wiring.cs.line is missing"),
        (wired("[touch]\nspi = \"/dev/spidev0.1\""), "touch.controller is missing"),
        (wired("[touch]\nx_range = [5, 6]"), "must differ by at least 100"),
        (wired("[backlight]\npwm = 0\ndevice = \"a\""), "give pwm or device, not both"),
    ];
    for (text, expected) in cases {
        let complaint = complaint(&text);
        assert!(complaint.contains(expected), "{complaint:?} lacks {expected:?}");
    }
}

const OWN_PROFILE: &str =
    "[panel]\ncontroller = 'dcs'\ninterface = 'spi'\nsize = [172, 320]\noffset = [34, 0]\n";

/// Loads the first of `files`.
fn load(files: &[(&str, &str)]) -> Result<Config> {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(directory.path().join(name), text).unwrap();
    }
    Config::load(Some(&directory.path().join(files[0].0)), None, Purpose::Hardware)
}

#[test]
fn a_profile_file_beside_the_configuration_adds_a_panel() {
    let config = "[panel]\nmodel = 'bar.toml'\nrotation = 90\n[wiring]\ndc = 24";
    let Config { panel, wiring, .. } =
        load(&[("a.toml", config), ("bar.toml", OWN_PROFILE)]).unwrap();
    assert_eq!(panel.to_string(), "bar on spi, 320x172 rgb565");
    assert_eq!(dcs(panel).glass.offset, (34, 0));
    assert_eq!(wiring.spi, Some(SpiPort::Device("/dev/spidev0.0".into())));

    let broken = load(&[("a.toml", config), ("bar.toml", "[panel]\nsise = 1")]).unwrap_err();
    assert!(broken.to_string().contains("bar.toml:2:1: unknown key"), "{broken}");
}

#[test]
fn an_init_file_tells_how_the_glass_is_fitted_unless_the_configuration_does() {
    let panel = |keys: &str, init: &str| {
        let config =
            format!("[panel]\nmodel = 'bar.toml'\ninit_file = 'i.txt'\n{keys}\n[wiring]\ndc = 24");
        let files = [("a.toml", &*config), ("bar.toml", OWN_PROFILE), ("i.txt", init)];
        load(&files)
            .map(|config| dcs(config.panel).glass)
            .map(|it| (it.address_mode, it.bgr, it.invert))
    };
    assert_eq!(panel("", "command 0x36 0x48\ncommand 0x21").unwrap(), (0x40, true, true));
    assert_eq!(panel("", "command 0x36 0x28").unwrap(), (0x40, true, false));
    assert_eq!(
        panel("bgr = false\naddress_mode = 0", "command 0x36 0x48").unwrap(),
        (0, false, false)
    );
    assert!(panel("init = []", "command 1").unwrap_err().0.contains("not both"));
}

#[test]
fn bit_banged_ports_share_their_clock_and_data_but_nothing_else() {
    let with_touch = |port: &str| {
        let config = format!(
            "[panel]\nmodel = 'bar.toml'\n[wiring]\ndc = 24\nspi = {{ sclk = 2, mosi = 3, cs = 4 }}\n\
             [touch]\ncontroller = 'ads7846'\nspi = {{ {port} }}"
        );
        load(&[("a.toml", &config), ("bar.toml", OWN_PROFILE)]).map_err(|error| error.0)
    };
    assert!(with_touch("sclk = 2, mosi = 3, miso = 5, cs = 6").is_ok());
    for (port, cause) in [
        ("sclk = 2, mosi = 3, miso = 5, cs = 4", "already used by wiring.spi.cs"),
        ("sclk = 3, mosi = 2, miso = 5, cs = 6", "already used by wiring.spi.mosi"),
        ("sclk = { line = 2, invert = true }, mosi = 3, miso = 5, cs = 6", "invert differs"),
        ("sclk = 2, mosi = 3, cs = 6", "needs miso"),
    ] {
        assert!(with_touch(port).unwrap_err().contains(cause), "{port}");
    }
}

/// The offsets are those that TFT_eSPI uses for each glass, upright and turned half round.
#[test]
fn the_offset_follows_a_mirrored_axis() {
    let offset = |model: &str, keys: &str| {
        dcs(simulated(&format!("[panel]\nmodel = '{model}'\n{keys}")).panel).glass.offset
    };
    assert_eq!(offset("st7789-240x240", ""), (0, 0));
    assert_eq!(offset("st7789-240x240", "address_mode = 0xc0"), (0, 80));
    assert_eq!(offset("st7789-135x240", ""), (52, 40));
    assert_eq!(offset("st7789-135x240", "address_mode = 0xc0"), (53, 40));
    assert_eq!(offset("st7789-135x240", "address_mode = 0xc0\noffset = [1, 2]"), (1, 2));
    assert_eq!(offset("st7735", ""), (0, 0));
}

#[test]
fn a_landscape_init_file_for_plain_glass_overrides_an_inverted_profile() {
    let config = "[panel]\nmodel = 'st7789-240x240'\ninit_file = 'i.txt'\n[wiring]\ndc = 24";
    let panel = load(&[("a.toml", config), ("i.txt", "command 0x36 0xa0")]).unwrap().panel;
    assert_eq!(panel.rotation, Rotation::Deg90);
    let setup = dcs(panel).glass;
    assert_eq!((setup.address_mode, setup.offset, setup.invert), (0xc0, (0, 80), false));
}

#[test]
fn an_oled_on_i2c_needs_no_wiring_and_refuses_what_cannot_work() {
    let oled = |more: &str| format!("[panel]\nmodel = 'sh1106'\ninterface = 'i2c'\n{more}");
    let port = Config::parse(&oled(""), Purpose::Hardware).unwrap().wiring.i2c;
    assert_eq!(port, Some(I2cPort { bus: "/dev/i2c-1".into(), address: 0x3c }));
    for (text, cause) in [
        (oled("[wiring]\naddress = 0x78"), "0x78 is the address with its write bit; write 0x3c"),
        (oled("[wiring]\naddress = 3"), "expected an address from 0x08 to 0x77"),
        (oled("[wiring]\ndc = 24"), "wiring.dc: sh1106 on i2c does not use this"),
        (oled("[wiring]\nreset = 3"), "line 3 is already the SCL of /dev/i2c-1"),
        (oled("[wiring]\nread_back = true"), "cannot be read on I2C"),
        (oled("[wiring]\naddress = 0x48\n[touch]\ncontroller = 'tsc2007'"), "that I2C address"),
        (
            "panel.model = 'sh1106'\nwiring = { dc = 24, address = 0x3c }".into(),
            "interface = \"i2c\"",
        ),
        ("panel.model = 'sh1106'".into(), "lacks dc, which sh1106 on spi needs; for a module with"),
        (oled("").replace("sh1106", "ili9341"), "no i2c interface; use spi or 8080-8 or 8080-16"),
    ] {
        assert!(complaint(&text).contains(cause), "{}", complaint(&text));
    }
}
