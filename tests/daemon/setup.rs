//! `panelctl setup --apply` and `--undo`, on cards as people have them.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::support::{Outcome, run};

const STOCK: &str = include_str!("../data/config.txt");
const STOCK_CMDLINE: &str = include_str!("../data/cmdline.txt");
const CONFIG: &str = "boot/firmware/config.txt";
const CMDLINE: &str = "boot/firmware/cmdline.txt";
const TOML: &str = "etc/paneld/paneld.toml";
const GREETING: &str = "var/lib/paneld/greeting.toml";

struct Card(TempDir);

impl Card {
    fn with(config: impl AsRef<[u8]>) -> Self {
        let card = Self(TempDir::new().unwrap());
        card.write(CONFIG, config);
        card.write(CMDLINE, STOCK_CMDLINE);
        card
    }

    fn at(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.at(path).parent().unwrap()).unwrap();
        fs::write(self.at(path), content).unwrap();
    }

    fn read(&self, path: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.at(path)).unwrap()).into()
    }

    /// The lines that are not comments.
    fn active(&self, path: &str) -> Vec<String> {
        self.read(path).lines().filter(|it| !it.starts_with('#')).map(Into::into).collect()
    }

    fn has(&self, line: &str) -> bool {
        self.active(CONFIG).contains(&line.into())
    }

    fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn under(path: &Path) -> Vec<(PathBuf, Vec<u8>)> {
            match fs::read_dir(path) {
                Ok(entries) => entries.flat_map(|entry| under(&entry.unwrap().path())).collect(),
                Err(_) => vec![(path.into(), fs::read(path).unwrap_or_default())],
            }
        }
        under(&self.at(folder)).into_iter().collect()
    }

    fn setup(&self, words: &str) -> Outcome {
        let mut panelctl = Command::new(env!("CARGO_BIN_EXE_panelctl"));
        panelctl.env("SUDO_USER", "pi").arg("setup").args(words.split(' '));
        run(panelctl.arg("--root").arg(self.0.path()), b"y\n")
    }

    /// Applies, checks, and then makes sure of a second run and of the way back.
    #[track_caller]
    fn round_trip(&self, words: &str, check: impl FnOnce(&str)) {
        let before = self.files("boot");
        check(&self.setup(&format!("{words} --apply")).text());
        fs::remove_file(self.at(GREETING)).unwrap();
        let applied = self.files("");
        assert!(self.setup(&format!("{words} --apply")).text().contains("need no change"));
        assert_eq!(self.files(""), applied, "a second run changed something");
        self.setup("--undo").text();
        assert_eq!(self.files("boot"), before);
    }

    #[track_caller]
    fn assert_refuses(&self, words: &str, cause: &str) {
        let before = self.files("");
        self.setup(words).assert_fails(1, cause);
        assert_eq!(self.files(""), before);
    }
}

#[test]
fn a_stock_card_gets_one_block_one_option_and_copies() {
    let card = Card::with(STOCK);
    card.round_trip("waveshare-3.5a", |said| {
        let block = "\
# BEGIN paneld: panelctl setup rewrites this block
[all]
dtoverlay=
dtparam=spi=on
[pi3]
core_freq_min=400
[pi02]
core_freq_min=400
[pi4]
core_freq_min=500
[all]
# ours: a207 43e7 7c8c 118d 7551 9d79 7551 874a 1f66 a207
# undo: cmdline gained spidev.bufsiz=65536
# END paneld
";
        assert_eq!(card.read(CONFIG), format!("{STOCK}{block}"));
        assert_eq!(card.read(CMDLINE), STOCK_CMDLINE.replace('\n', " spidev.bufsiz=65536\n"));
        assert_eq!(card.read("boot/firmware/config.txt.before-paneld"), STOCK);
        assert_eq!(card.read("boot/firmware/cmdline.txt.before-paneld"), STOCK_CMDLINE);
        assert!(said.contains("  + dtparam=spi=on\n") && said.contains("greeting"), "{said}");
    });
    assert!(card.setup("--undo").text().contains("no edits"));
}

#[test]
fn every_other_byte_stays_however_the_file_was_saved() {
    let ends_in_a_filter = STOCK.strip_suffix("\n[all]\n").unwrap();
    let crlf = STOCK.replace('\n', "\r\n");
    for config in [
        crlf.as_bytes(),
        crlf.trim_end().as_bytes(),
        STOCK.trim_end().as_bytes(),
        ends_in_a_filter.as_bytes(),
        ends_in_a_filter.trim_end().as_bytes(),
        b"\xef\xbb\xbfdtoverlay=vc4-kms-v3d\n# caf\xe9  \n\n\n",
        b"",
    ] {
        for cmdline in
            ["root=/dev/sda2", "console=serial0,115200  root=x \r\nignored\r\n", "a -- b\n"]
        {
            // The second takes the serial console's pins.
            for model in ["pitft-2.2", "bf12120-01"] {
                let card = Card::with(config);
                card.write(CMDLINE, cmdline);
                card.round_trip(model, |_| {
                    let edited = fs::read(card.at(CONFIG)).unwrap();
                    let added = str::from_utf8(edited.strip_prefix(config).unwrap()).unwrap();
                    let returns =
                        if config.contains(&b'\r') { added.matches('\n').count() } else { 0 };
                    assert_eq!(added.matches("\r\n").count(), returns);
                    assert!(
                        card.read(CONFIG).lines().any(|line| line.starts_with("# BEGIN paneld"))
                    );
                    assert_eq!(card.has("dtoverlay="), !config.is_empty());
                    let options = card.read(CMDLINE);
                    let options = options.lines().next().unwrap().split(" -- ").next().unwrap();
                    assert_eq!(options.contains("spidev.bufsiz=65536"), model == "pitft-2.2");
                    assert!(!options.contains("serial0") || model == "pitft-2.2", "{options}");
                });
            }
        }
    }
}

#[test]
fn only_the_overlay_of_a_screen_that_holds_our_pins_is_commented_out() {
    let sound = "dtoverlay=hifiberry-dac\ngpio=25=op,dh\n";
    let mipi = "dtoverlay=mipi-dbi-spi,speed=48000000\n\
                dtparam=compatible=st7796s\\0panel-mipi-dbi-spi\n\
                dtparam=reset-gpio=27,dc-gpio=22,backlight-gpio=18\n";
    for (model, held, kept) in [
        ("waveshare-3.5a", "dtoverlay=waveshare35a\n", "dtparam=i2c_arm=on\n"),
        ("mpi3501", "dtoverlay=tft35a:rotate=90\n", "hdmi_cvt 480 320 60 6 0 0 0\n"),
        ("pitft-2.8r", " dtoverlay=pitft28-resistive,rotate=90 # mine\n", sound),
        ("waveshare-3.5g", &format!("{mipi}dtoverlay=ads7846,penirq=17\n"), "dtparam=i2s=on\n"),
        ("pirate-audio", "", sound),
        ("pioled", "dtoverlay=ssd1306,inverted\n", "dtoverlay=waveshare35a\n"),
        ("pioled", "", "dtoverlay=ssd1306,address=0x3d\n"),
        ("pitft-2.2", "", "dtoverlay=mipi-dbi-spi,spi1-2\ndtparam=dc-gpio=5\n"),
        ("waveshare-3.5a", "", "[none]\ndtoverlay=tft35a\n"),
    ] {
        let card = Card::with(format!("{STOCK}{held}{kept}"));
        card.round_trip(model, |said| {
            let off: String = held.lines().map(|line| format!("#paneld: {line}\n")).collect();
            assert!(card.read(CONFIG).starts_with(&format!("{STOCK}{off}{kept}# BEGIN")), "{said}");
            assert_eq!(said.contains("overlay "), !held.is_empty(), "{said}");
        });
    }
    let card = Card::with(format!("dtoverlay=w1-gpio\ndtoverlay=tft35a:rotate=90\n{STOCK}"));
    let said = card.setup("tft-bonnet --apply").text();
    assert!(said.contains("The overlay tft35a on line 2 of "), "{said}");
    assert!(
        said.contains("holds GPIO4, which the panel needs too") && card.has("dtoverlay=w1-gpio")
    );
}

#[test]
fn includes_another_command_line_and_the_older_place_are_followed() {
    let card =
        Card::with(format!("{STOCK}cmdline=mine.txt\ninclude extra.txt\ninclude gone.txt\n"));
    card.write("boot/firmware/extra.txt", "include config.txt\n[pi4]\ndtoverlay=waveshare35a");
    card.write("boot/firmware/mine.txt", "root=x\n");
    card.round_trip("waveshare-3.5a", |_| {
        assert!(
            card.read("boot/firmware/extra.txt").ends_with("\n#paneld: dtoverlay=waveshare35a")
        );
        assert_eq!(card.read("boot/firmware/mine.txt"), "root=x spidev.bufsiz=65536\n");
        assert_eq!(card.read(CMDLINE), STOCK_CMDLINE);
    });

    let card = Card(TempDir::new().unwrap());
    card.write("boot/config.txt", STOCK);
    card.round_trip("waveshare-3.5a", |said| {
        assert!(card.read("boot/config.txt").contains("\ndtparam=spi=on\n"));
        assert!(said.contains("Add spidev.bufsiz") && !card.at("boot/cmdline.txt").exists());
    });
}

#[test]
fn the_users_own_clocks_options_and_later_lines_stay() {
    let own = "core_freq=250\ndtparam=i2c_arm_baudrate=10000\ndtoverlay=pwm,pin=12,func=4\n[cm5]\n";
    let card = Card::with(own);
    card.write(CMDLINE, "root=x spidev.bufsiz=32768\n");
    card.setup("ili9341 --apply").text();
    assert_eq!(
        card.active(CONFIG)[4..],
        ["[all]", "dtoverlay=", "dtparam=spi=on", "dtparam=audio=off"]
    );
    assert_eq!(card.read(CMDLINE), "root=x spidev.bufsiz=32768\n");

    card.write(CONFIG, card.read(CONFIG) + "dtoverlay=hifiberry-dac\n");
    card.setup("pioled --apply --force").text();
    assert_eq!(card.active(CONFIG)[6..], ["dtparam=i2c_arm=on", "dtoverlay=hifiberry-dac"]);
    card.setup("--undo").text();
    assert_eq!(card.read(CONFIG), format!("{own}[all]\ndtoverlay=hifiberry-dac\n"));
}

#[test]
fn a_line_that_is_put_into_the_block_is_kept_and_one_that_undoes_ours_is_named() {
    let card = Card::with(STOCK);
    card.setup("pitft-2.2 --apply").text();
    let (clock, off) = ("dtparam=i2c_arm=on\ndtoverlay=i2c-rtc,ds3231\n", "dtparam=spi=off\n");
    card.write(CONFIG, card.read(CONFIG).replace("# END", &format!("{clock}# END")) + off);
    let said = card.setup("--apply").text();
    assert!(card.read(CONFIG).ends_with(&format!("# END paneld\n{clock}{off}")));
    assert!(said.contains("Remove line 40 of ") && said.contains("undoes spi=on"), "{said}");
    card.setup("--undo").text();
    assert_eq!(card.read(CONFIG), format!("{STOCK}{clock}{off}"));
}

#[test]
fn no_models_own_lines_are_taken_for_the_users() {
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/config")).unwrap() {
        let card = Card::with(STOCK);
        card.write(TOML, fs::read(file.unwrap().path()).unwrap());
        card.round_trip("--bus system", |_| ());
    }
}

#[test]
fn a_copy_that_differs_outlasts_the_undo() {
    let card = Card::with(STOCK);
    card.setup("pitft-2.2 --apply").text();
    card.write(CONFIG, STOCK);
    assert!(card.setup("--undo").text().contains("cmdline.txt differs from its copy"));
    assert_eq!(card.read("boot/firmware/cmdline.txt.before-paneld"), STOCK_CMDLINE);
}

#[test]
fn the_overlay_of_a_touchscreen_that_the_kernel_is_to_drive_stays() {
    let card = Card::with(format!("{STOCK}dtoverlay=ads7846,penirq=17\n"));
    card.write(
        TOML,
        "panel.model = 'waveshare-2.4'\ntouch = { controller = 'evdev', device = 'x' }",
    );
    let said = card.setup("--apply").text();
    assert!(card.has("dtoverlay=ads7846,penirq=17") && !said.contains("Add the overlay"), "{said}");
}

#[test]
fn an_edited_configuration_is_kept_and_decides_the_lines() {
    let card = Card::with(STOCK);
    card.assert_refuses("--apply", "does not exist; name a model");
    card.setup("waveshare-2.4 --apply").text();
    let edited = card.read(TOML) + "[backlight]\npwm = { gpio = 18 }\n";
    card.write(TOML, &edited);
    fs::remove_file(card.at(GREETING)).unwrap();
    for words in ["--apply", "waveshare-2.4 --apply"] {
        card.setup(words).text();
        assert!(card.has("dtoverlay=pwm,pin=18,func=2") && card.read(TOML) == edited);
    }
    assert!(!card.at(GREETING).exists(), "the greeting has come back");
    card.assert_refuses("pioled --apply", "add --force");
}

#[test]
fn each_panel_has_a_block_of_its_own() {
    let card = Card::with(STOCK);
    card.setup("pitft-2.2 --apply").text();
    let first = card.read(CONFIG);
    card.setup("pioled --apply --name left").text();
    assert!(card.has("dtparam=spi=on") && card.has("dtparam=i2c_arm=on"));
    assert!(card.at("var/lib/paneld@left/greeting.toml").exists());
    assert!(card.setup("--undo --name left").text().contains("again for each other panel"));
    assert_eq!(card.read(CONFIG), first);
}

#[test]
fn what_cannot_be_edited_safely_is_refused_and_nothing_is_written() {
    let utf_16: Vec<_> = STOCK.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (config, cause) in [
        (&utf_16[..], "is not plain text"),
        (b"a=1\rb=2\r", "CR alone"),
        (b"# BEGIN paneld: and no end\ndtparam=spi=on\n", "must have one"),
        (&vec![b'#'; 2 << 20], "larger than 1 MiB"),
    ] {
        Card::with(config).assert_refuses("pioled --apply", cause);
    }
    let card = Card(TempDir::new().unwrap());
    card.assert_refuses("pioled --apply", "not a Raspberry Pi's system");
    card.write("config.txt", STOCK);
    card.assert_refuses("pioled", "this is the boot partition");
    card.write("boot/config.txt", "DO NOT EDIT THIS FILE\n\nIt has moved.\n");
    card.assert_refuses("pioled --apply", "the boot partition is not mounted");

    let (card, outside) = (Card::with(STOCK), TempDir::new().unwrap());
    symlink(outside.path(), card.at("etc")).unwrap();
    card.assert_refuses("pioled --apply", "outside --root");
}

#[test]
fn without_apply_only_a_yes_on_a_terminal_edits_the_boot_files() {
    let card = Card::with(STOCK);
    let before = card.files("boot");
    let said = card.setup("pitft-2.2").text();
    assert!(said.contains("  + dtparam=spi=on\n") && said.contains("--apply"), "{said}");
    assert!(card.at(TOML).exists() && !card.at(GREETING).exists() && card.files("boot") == before);

    for (answer, is_yes) in [("\n", false), ("no\n", false), ("Y\n", true)] {
        let (mut terminal, theirs) = pty_process::blocking::open().unwrap();
        let panelctl = pty_process::blocking::Command::new(env!("CARGO_BIN_EXE_panelctl"));
        let panelctl = panelctl.args(["setup", "pitft-2.2", "--root"]).arg(card.0.path());
        let mut child = panelctl.spawn(theirs).unwrap();
        terminal.write_all(answer.as_bytes()).unwrap();
        let mut said = Vec::new();
        // A terminal ends with an error.
        terminal.read_to_end(&mut said).unwrap_err();
        assert!(
            child.wait().unwrap().success() && String::from_utf8(said).unwrap().contains("[y/N]")
        );
        assert_eq!((card.files("boot") != before, card.at(GREETING).exists()), (is_yes, is_yes));
    }
}

#[test]
fn the_caller_joins_the_cards_group_and_its_service_is_enabled() {
    let card = Card::with(STOCK);
    let said = card.setup("pioled --apply").text();
    assert!(said.contains("sudo adduser") && said.contains("Install the package"), "{said}");

    card.write("etc/passwd", "pi:x:1000:1000::/home/pi:/bin/bash\n");
    card.write("etc/group", "pi:x:1000:\npanel:x:990:paneld-kiosk\n");
    card.write(
        "usr/lib/systemd/system/paneld.service",
        include_str!("../../systemd/paneld.service"),
    );
    card.setup("pioled --apply").text();
    assert!(card.read("etc/group").contains("panel:x:990:paneld-kiosk,pi\n"));
    assert!(card.at("etc/systemd/system/multi-user.target.wants/paneld.service").is_symlink());
}

#[test]
fn every_bus_of_a_module_can_be_chosen() {
    let tft = "spi 8080-8 8080-16";
    for (models, buses) in [
        ("ssd1306 ssd1306-128x32 ssd1309 sh1106 waveshare-1.3-oled-hat", "spi i2c"),
        ("ili9341 ili9486 ili9488 hx8357d gc9a01 st7735 st7796", tft),
        ("st7789 st7789-135x240 st7789-240x240 st7789-no-cs", tft),
        ("bg320240b1", "6800-8 8080-8"),
        ("mi0320qt-1", "8080-8 8080-16 8080-18 drm"),
    ] {
        for (model, bus) in
            models.split(' ').flat_map(|it| buses.split(' ').map(move |bus| (it, bus)))
        {
            let card = Card::with(STOCK);
            let said = card.setup(&format!("{model} --interface {bus} --apply")).text();
            assert_eq!(card.has("dtparam=i2c_arm=on"), bus == "i2c");
            assert_eq!(said.contains("pull /DSF down"), model == "bg320240b1", "{said}");
            let mut check = Command::new(env!("CARGO_BIN_EXE_paneld"));
            let verdict = run(check.args(["--check", "--config"]).arg(card.at(TOML)), b"").text();
            assert!(verdict.contains(&format!("valid: {model} on {bus},")), "{verdict}");
        }
    }
    let card = Card::with(STOCK);
    card.assert_refuses(
        "ili9341 --interface i2c",
        "ili9341 has no i2c; use spi or 8080-8 or 8080-16",
    );
    card.assert_refuses("pioled --interface spi", "pioled has no spi; use i2c");
}
