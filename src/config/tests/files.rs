//! A configuration, a profile and an init file together, as people save and type them.

use std::time::Duration;

use super::*;
use crate::geometry::Rotation;

const NAMES: [&str; 3] = ["paneld.toml", "bar.toml", "init.txt"];
const CLEAN: [&str; 3] = [
    "# 90° round\n[panel]\nmodel = \"bar.toml\"\nrotation = 270\n[wiring]\ndc = 24\n",
    "# 5 µs\n[panel]\ncontroller = \"st7789\"\ninterface = \"spi\"\nsize = [172, 320]\n\
     speed_hz = 32_000_000\naddress_mode = 0x40\ninit_file = \"init.txt\"\n[wiring]\nreset = 25\n",
    "# 5 µs\ncommand 0x11\ndelay 120\ncommand 0xb2 0x0c 12\n",
];
const CONFIG: usize = 0;
const PROFILE: usize = 1;
const INIT: usize = 2;

/// Loads the clean files with one of them replaced. Errors lose the directory's name.
fn load_with(changed: usize, file: impl AsRef<[u8]>) -> std::result::Result<Config, String> {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in NAMES.iter().zip(CLEAN) {
        std::fs::write(directory.path().join(name), text).unwrap();
    }
    std::fs::write(directory.path().join(NAMES[changed]), file).unwrap();
    Config::load(Some(&directory.path().join(NAMES[CONFIG])), None, Purpose::Hardware)
        .map_err(|error| error.0.replace(&format!("{}/", directory.path().display()), ""))
}

fn load_edited(changed: usize, from: &str, to: &str) -> std::result::Result<Config, String> {
    assert!(CLEAN[changed].contains(from), "{from}");
    load_with(changed, CLEAN[changed].replace(from, to))
}

fn clean() -> std::result::Result<Config, String> {
    load_with(CONFIG, CLEAN[CONFIG])
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn as_editors_save(text: &str) -> [(&'static str, Vec<u8>); 6] {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    [
        ("UTF-16", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("Latin-1", windows.chars().map(|character| character as u8).collect()),
        ("UTF-8 with a mark", marked.into()),
        ("CRLF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
    ]
}

#[test]
fn the_clean_files_give_their_values() {
    let Config { panel, wiring, .. } = clean().unwrap();
    assert_eq!(
        (panel.rotation, panel.link().spi().unwrap().speed_hz),
        (Rotation::Deg270, 32_000_000)
    );
    assert_eq!([Role::Dc, Role::Reset].map(|role| wiring.lines[&role].offset), [24, 25]);
    let wait = InitStep::Wait(Duration::from_millis(120));
    assert_eq!(
        super::tests::dcs(panel).init,
        [InitStep::Send(0x11, vec![]), wait, InitStep::Send(0xb2, vec![12, 12])]
    );
}

#[test]
fn the_way_of_saving_changes_neither_the_result_nor_the_line_of_a_mistake() {
    for (changed, place) in
        [(CONFIG, "paneld.toml:7:"), (PROFILE, "bar.toml:11:"), (INIT, "line 5:")]
    {
        for (way, file) in as_editors_save(CLEAN[changed]) {
            assert_eq!(load_with(changed, file), clean(), "{} in {way}", NAMES[changed]);
        }
        for (way, file) in as_editors_save(&format!("{}oops\n", CLEAN[changed])) {
            let error = load_with(changed, file).unwrap_err();
            assert!(error.contains(place) && error.contains("\"oops\""), "{way}: {error}");
        }
    }
}

#[test]
fn utf_16_with_no_byte_order_mark_is_refused_for_its_encoding() {
    for changed in [CONFIG, PROFILE, INIT] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let error = load_with(changed, utf16(CLEAN[changed], bytes)).unwrap_err();
            assert!(error.contains(NAMES[changed]) && error.contains("as UTF-8"), "{error}");
        }
    }
}

#[test]
fn other_spellings_of_a_value_mean_the_same() {
    for (changed, from, to) in [
        (CONFIG, "270", "-90"),
        (CONFIG, "270", "\" -90\""),
        (CONFIG, "24", "'24'"),
        (PROFILE, "st7789", "ST7789"),
        (PROFILE, "\"spi\"", "\"SPI \""),
        (PROFILE, "[172, 320]", "[\"172\", \"320\"]"),
        (PROFILE, "32_000_000", "\"32_000_000\""),
        (PROFILE, "0x40", "\"0X40\""),
        (PROFILE, "0x40", "\"0b0100_0000\""),
        (INIT, "command 0xb2", "COMMAND\u{a0}0XB2"),
    ] {
        assert_eq!(load_edited(changed, from, to), clean(), "{to}");
    }
}

#[test]
fn what_cannot_be_taken_is_refused_with_its_line_and_cause() {
    for (changed, from, to, place, cause) in [
        (CONFIG, "\"bar.toml\"", "“bar.toml”", "paneld.toml:3:", "typographic quotes"),
        (CONFIG, "270", "−90", "paneld.toml:4:", "plain minus"),
        (CONFIG, "dc =", "dc\u{a0}=", "paneld.toml:6:", "no-break"),
        (CONFIG, "# 90° round", "```toml", "paneld.toml:1:", "code fence"),
        (CONFIG, "dc = 24", "dc = 24\ndc = 23", "paneld.toml:7:", "duplicate key, in \"dc = 23\""),
        (CONFIG, "dc = 24", "dc = 24\nspi = ''", "paneld.toml:7:", "wiring.spi: this is empty"),
        (CONFIG, "dc = 24", "DC = 24", "paneld.toml:6:", "did you mean \"dc\"?"),
        (CONFIG, "[wiring]\n", "", "paneld.toml:5:", "belong under [wiring]?"),
        (CONFIG, "[panel]\n", "", "paneld.toml:2:", "belong under [panel]?"),
        (CONFIG, "24", "{ line = 24, dc = 1 }", "paneld.toml:6:", "choose from chip, line"),
        (CONFIG, "24", "25", "paneld.toml:6:", "line 25 is already used by wiring.reset"),
        (CONFIG, "24", "10", "paneld.toml:6:", "dc: line 10 is already the MOSI of /dev/spidev0.0"),
        (CONFIG, "24", "9\n[touch]\ncontroller = 'ads7846'", "paneld.toml:6:", "already the MISO"),
        (CONFIG, "dc = 24", "dc = 24\nchip = none", "paneld.toml:7:", "a word needs quotes"),
        (PROFILE, "25", "11", "bar.toml:10:", "reset: line 11 is already the clock"),
        (CONFIG, "bar.toml", "panels\\bar.toml", "paneld.toml:3:", "a path, with /"),
        (PROFILE, "size =", "#", "bar.toml:2:", "panel.size is missing"),
        (PROFILE, "speed_hz", "sped_hz", "bar.toml:6:", "did you mean \"speed_hz\"?"),
        (PROFILE, "32_000_000", "\"32,000\"", "bar.toml:6:", "expected a whole number"),
        (PROFILE, "init.txt", "/dev/zero", "bar.toml:8:", "larger than 1 MiB"),
        (INIT, "0x0c 12", "0x0c, 12", "init.txt: line 4:", "found \"0x0c,\""),
        (INIT, "120", "-120", "init.txt: line 3:", "expected 0 to 255"),
        (INIT, "delay", "dealy", "init.txt: line 3:", "expected command or delay"),
    ] {
        let error = load_edited(changed, from, to).unwrap_err();
        assert!(error.contains(place) && error.contains(cause), "{to}: {error}");
    }
    let error = load_with(CONFIG, b"[panel]\nmodel = 'b\xe4r.toml'").unwrap_err();
    assert!(error.starts_with("paneld.toml:2:") && error.ends_with("as UTF-8"), "{error}");
}

#[test]
fn spi0_leaves_its_pins_free_where_it_is_not_in_use() {
    for wiring in ["10\nspi = '/dev/spidev1.0'", "10\nchip = 'gpio0'", "9"] {
        assert_eq!(load_edited(CONFIG, "24", wiring).err(), None);
    }
}
