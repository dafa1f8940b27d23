use super::*;
use crate::geometry::Rotation;

const MONO: &str = "[panel]\nmodel = \"bg320240b1\"\n";
const COLOUR: &str = "[panel]\nmodel = \"mi0320qt-1\"\n";
const MONO_BUS: &str = "[wiring]\ndata = [0, 1, 2, 3, 4, 5, 6, 7]\ndc = 8\ne = 9\n";

fn simulated(text: &str) -> Config {
    Config::parse(text, Purpose::Simulation).unwrap()
}

fn complaint(text: &str) -> String {
    Config::parse(text, Purpose::Hardware).unwrap_err().to_string()
}

#[test]
fn a_model_is_all_that_a_simulation_needs() {
    for model in profile::models() {
        let config = Config::load(None, Some(model), Purpose::Simulation).unwrap();
        assert_eq!(config.panel.model, model);
        assert!(config.wiring.has(Role::Reset) && config.wiring.has(Role::Pen), "{model}");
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
