//! Each test breaks one thing on a healthy Pi made of temporary files.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use rustix::fs::{XattrFlags, setxattr};
use tempfile::TempDir;

use super::*;
use crate::hw::linux::survey::{Account, ChipInfo};

const CONFIG: &str = "etc/paneld/paneld.toml";
const EXAMPLE: &str = include_str!("../../../../examples/config/bg320240b1.toml");
const HEADER: &str = "dev/gpiochip4";
const PWM: &str = "sys/class/pwm/pwmchip2";
const COMPATIBLE: &str = "sys/firmware/devicetree/base/compatible";
const SERVICE_UID: u32 = 70_001;
const PANEL_GID: u32 = 70_003;

/// A chip is a file: its label, then `LINE=HOLDER` lines.
fn read_chip(path: &Path) -> io::Result<ChipInfo> {
    let text = fs::read_to_string(path)?;
    if text == "closed" {
        return Err(ErrorKind::PermissionDenied.into());
    }
    let mut holders = vec![None; 54];
    for (line, holder) in text.lines().filter_map(|line| line.split_once('=')) {
        holders[line.parse::<usize>().unwrap()] = Some(holder.into());
    }
    Ok(ChipInfo {
        name: path.canonicalize()?.display().to_string(),
        label: text.lines().next().unwrap().into(),
        holders,
    })
}

struct Pi {
    _directory: TempDir,
    machine: Machine,
}

impl Pi {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let root = directory.path().canonicalize().unwrap();
        let caller = Account { name: "kim".into(), uid: 70_002, groups: vec![PANEL_GID] };
        let machine = Machine { root, read_chip, caller, sudo_user: None };
        let pi = Self { _directory: directory, machine };
        pi.write(CONFIG, EXAMPLE);
        pi.write(COMPATIBLE, "raspberrypi,5-model-b\0brcm,bcm2712\0");
        pi.write("etc/passwd", &format!("paneld:x:{SERVICE_UID}:70001::/:\nkim:x:70002:70002::/:"));
        pi.write("etc/group", &format!("panel:x:{PANEL_GID}:kim"));
        pi.write("dev/gpiochip0", "gpio-brcmstb\n13=decoy");
        pi.write(HEADER, "pinctrl-rp1\n8=spi0 CS0");
        pi.link("dev/gpiochip9", "gpiochip4");
        for node in ["dev/spidev0.0", "dev/spidev0.1", "dev/spidev10.0", "dev/uinput"] {
            pi.write(node, "");
        }
        pi.write("sys/class/misc/uinput/dev", "10:223\n");
        pi.write("sys/module/spidev/parameters/bufsiz", "4096\n");
        for (chip, device) in [("sys/class/pwm/pwmchip0", "1f0009c000"), (PWM, "1f00098000")] {
            pi.write(&format!("{chip}/npwm"), "4\n");
            pi.write(&format!("{chip}/export"), "");
            pi.link(&format!("{chip}/device"), &format!("../{device}.pwm"));
        }
        pi
    }

    fn at(&self, path: &str) -> PathBuf {
        self.machine.root.join(path)
    }

    /// Open to everyone, whatever the umask.
    fn write(&self, path: &str, text: &str) {
        fs::create_dir_all(self.at(path).parent().unwrap()).unwrap();
        fs::write(self.at(path), text).unwrap();
        for step in Path::new(path).ancestors().skip(1) {
            self.chmod(step.to_str().unwrap(), 0o755);
        }
        self.chmod(path, 0o666);
    }

    fn link(&self, path: &str, target: &str) {
        symlink(target, self.at(path)).unwrap();
    }

    fn chmod(&self, path: &str, mode: u32) {
        fs::set_permissions(self.at(path), Permissions::from_mode(mode)).unwrap();
    }

    fn remove(&self, path: &str) {
        let path = self.at(path);
        fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).unwrap();
    }

    fn configure(&self, from: &str, to: &str) {
        assert!(EXAMPLE.contains(from));
        self.write(CONFIG, &EXAMPLE.replace(from, to));
    }

    #[track_caller]
    fn assert_has_no_warning(&self) {
        let report = Report::of(&self.machine, &self.at(CONFIG));
        assert!(report.items.iter().all(|item| item.verdict == Verdict::Ok), "{report}");
    }

    #[track_caller]
    fn assert_says(&self, problems: usize, phrases: &[&str]) {
        let report = Report::of(&self.machine, &self.at(CONFIG));
        assert_eq!(report.problems(), problems, "{report}");
        for phrase in phrases {
            assert!(report.to_string().contains(phrase), "{phrase:?} is not in:\n{report}");
        }
    }
}

#[test]
fn a_healthy_pi_passes_and_is_left_alone() {
    let pi = Pi::new();
    let expected = "\
Checking for paneld run by user paneld
ok    the configuration is valid: bg320240b1 on 6800-8
ok    /etc/paneld/paneld.toml is accessible
ok    /dev/gpiochip4 (pinctrl-rp1) is accessible
ok    lines on pinctrl-rp1: 14 free
ok    channel 0 of /sys/class/pwm/pwmchip2 is accessible
ok    /dev/spidev0.1 is accessible
ok    /dev/uinput is accessible
ok    user kim may draw
";
    assert_eq!(Report::of(&pi.machine, &pi.at(CONFIG)).to_string(), expected);
    assert_eq!(fs::read(pi.at(PWM).join("export")).unwrap(), b"");
}

#[test]
fn a_missing_configuration_is_told_from_a_wrong_one() {
    let pi = Pi::new();
    pi.configure("rotation", "rotatoin");
    pi.assert_says(1, &["paneld.toml:10:1: unknown key", "no device was checked"]);
    pi.remove(CONFIG);
    pi.assert_says(1, &["no panel is configured", "run sudo panelctl setup MODEL"]);
}

#[test]
fn every_held_line_is_named_with_its_holder_unless_that_is_paneld() {
    let pi = Pi::new();
    pi.write(HEADER, "pinctrl-rp1\n13=paneld\n16=paneld");
    pi.assert_says(0, &["12 free, 2 held by a running paneld"]);
    pi.write(HEADER, "pinctrl-rp1\n8=spi0 CS0\n17=gpioset\n26=");
    pi.configure("dc = 13", "dc = 8");
    let phrases = [
        "line 8 of pinctrl-rp1 (wiring.dc) is held by \"spi0 CS0\"\n      fix: if nothing uses",
        "line 17 of pinctrl-rp1 (wiring.data[1]) is held by \"gpioset\"",
        "line 26 of pinctrl-rp1 (wiring.pen) is held by the kernel",
    ];
    pi.assert_says(3, &phrases);
}

#[test]
fn lines_are_looked_for_on_their_own_chip() {
    let pi = Pi::new();
    for chip in ["gpio-brcmstb", "/dev/gpiochip0"] {
        pi.configure("reset = 6", &format!("reset = {{ chip = \"{chip}\", line = 13 }}"));
        pi.assert_says(1, &["line 13 of gpio-brcmstb (wiring.reset) is held by \"decoy\""]);
    }
    pi.configure("reset = 6", "reset = { chip = \"pinctrl-rp1\", line = 54 }");
    pi.assert_says(1, &["(wiring.reset) does not exist: the chip has 54 lines"]);
    pi.configure("reset = 6", "reset = { chip = \"/dev/gpiochip7\", line = 1 }");
    pi.assert_says(1, &["the GPIO chip /dev/gpiochip7 does not exist"]);
}

#[test]
fn a_chip_that_cannot_be_used_is_explained() {
    let pi = Pi::new();
    pi.write(HEADER, "closed");
    pi.assert_says(0, &["warn  you may not open /dev/gpiochip4", "with sudo"]);
    pi.chmod(HEADER, 0o600);
    pi.assert_says(1, &["user paneld has no permission for /dev/gpiochip4"]);
    pi.remove(HEADER);
    pi.remove("dev/gpiochip9");
    pi.assert_says(1, &["no GPIO chip is a Raspberry Pi's header", "found gpio-brcmstb"]);
    pi.remove("dev/gpiochip0");
    pi.assert_says(1, &["there is no GPIO chip"]);
}

#[test]
fn each_cause_of_a_missing_spi_device_has_its_own_fix() {
    let pi = Pi::new();
    pi.remove("dev/spidev0.1");
    pi.assert_says(1, &["found spidev0.0, spidev10.0", "set touch.spi"]);
    pi.remove("dev/spidev0.0");
    pi.assert_says(1, &["SPI is off", "dtparam=spi=on"]);
    pi.write("sys/bus/spi/devices/spi0.1/modalias", "");
    pi.link("sys/bus/spi/devices/spi0.1/driver", "../../drivers/ads7846");
    pi.assert_says(1, &["the kernel's ads7846 driver has it"]);
    pi.configure("/dev/spidev0.1", "/dev/uinput");
    pi.assert_says(1, &["there is no SPI device at /dev/uinput"]);
}

#[test]
fn each_cause_of_an_unusable_i2c_converter_has_its_own_fix() {
    let pi = Pi::new();
    pi.write(CONFIG, "panel.model = 'ili9341'\nwiring.dc = 24\ntouch.controller = 'tsc2007'");
    pi.write("dev/i2c-20", "");
    pi.assert_says(1, &["no I2C bus at /dev/i2c-1; found i2c-20", "i2c_arm=on"]);
    pi.write("sys/bus/i2c/devices/i2c-1/name", "");
    pi.assert_says(1, &["modprobe i2c-dev"]);
    pi.write("dev/i2c-1", "");
    pi.assert_says(0, &["/dev/i2c-1 is accessible"]);
    pi.write("sys/bus/i2c/devices/1-0048/name", "");
    pi.link("sys/bus/i2c/devices/1-0048/driver", "../../drivers/tsc2007");
    pi.assert_says(1, &["the kernel's tsc2007 driver has 0x48"]);
}

#[test]
fn the_spi_buffer_must_hold_a_touch_reading() {
    let pi = Pi::new();
    pi.write("sys/module/spidev/parameters/bufsiz", "128\n");
    pi.assert_says(0, &[]);
    pi.write("sys/module/spidev/parameters/bufsiz", "64\n");
    pi.assert_says(1, &["holds 64 bytes", "spidev.bufsiz="]);
}

#[test]
fn an_spi_panel_needs_its_device_and_a_buffer_but_not_the_chip_selects_line() {
    const PANEL: &str = include_str!("../../../../examples/config/ili9341.toml");
    let pi = Pi::new();
    pi.write(CONFIG, &PANEL.replace("dc = 24", "dc = 8"));
    pi.assert_says(1, &["line 8", "wiring.dc", "spi0 CS0"]);
    pi.write(CONFIG, PANEL);
    pi.assert_says(0, &["/dev/spidev0.0 is accessible"]);
    pi.write("sys/module/spidev/parameters/bufsiz", "256\n");
    pi.assert_says(0, &["warn  spidev's buffer holds only 256 bytes"]);
    pi.write("sys/module/spidev/parameters/bufsiz", "64\n");
    pi.assert_says(1, &["holds 64 bytes"]);
    pi.remove("dev/spidev0.0");
    pi.assert_says(2, &["no SPI device at /dev/spidev0.0", "wiring.spi"]);
}

#[test]
fn only_what_the_configuration_uses_is_required() {
    let pi = Pi::new();
    pi.remove("sys/class/misc/uinput");
    pi.assert_says(0, &["warn  /dev/uinput exists, but"]);
    pi.remove("dev/uinput");
    pi.assert_says(1, &["/dev/uinput does not exist", "modprobe uinput"]);
    pi.configure("[touch]", "[touch]\nuinput = false");
    pi.assert_says(0, &[]);
    pi.remove("dev/spidev0.1");
    pi.configure("\"ads7846\"", "\"none\"");
    pi.assert_says(0, &[]);
}

#[test]
fn the_backlight_is_checked_and_the_fan_is_not_taken_for_it() {
    let pi = Pi::new();
    pi.configure("pwm = 0", "pwm = 4");
    pi.assert_says(2, &["has no channel 4"]);
    pi.configure("pwm = 0", "pwm = { chip = \"other.pwm\", channel = 0 }");
    pi.assert_says(1, &["no PWM chip is named \"other.pwm\"", "1f00098000.pwm (pwmchip2)"]);
    pi.write("sys/class/backlight/lcd/brightness", "");
    pi.configure("pwm = 0", "device = \"lcd0\"");
    pi.assert_says(1, &["no backlight at /sys/class/backlight/lcd0; found lcd"]);
    pi.configure("pwm = 0", "device = \"lcd\"");
    pi.assert_says(0, &["/sys/class/backlight/lcd is accessible"]);
    pi.write(CONFIG, EXAMPLE);
    pi.remove(PWM);
    pi.assert_says(1, &["such as dtoverlay=pwm,pin=12,func=4"]);
}

#[test]
fn permissions_are_the_service_users_even_when_root_asks() {
    let export = format!("{PWM}/export");
    let duty = format!("{PWM}/pwm0/duty_cycle");
    for (path, mode, fix) in [
        (HEADER, 0o644, "udevadm trigger"),
        ("dev/spidev0.1", 0o600, "udevadm trigger"),
        ("dev/uinput", 0o600, "udevadm trigger"),
        (&export, 0o644, "udevadm trigger"),
        (&duty, 0o644, "udevadm trigger"),
        (CONFIG, 0o600, "chmod a+rX"),
        ("etc/paneld", 0o700, "chmod a+rX"),
    ] {
        let mut pi = Pi::new();
        pi.machine.caller = Account { name: "root".into(), uid: 0, groups: vec![0] };
        if path == duty {
            pi.write(path, "0");
        }
        pi.chmod(path, mode);
        pi.assert_says(1, &[&format!("user paneld has no permission for /{path} ("), fix]);
        pi.write("etc/passwd", "");
        pi.assert_says(0, &["run by user root"]);
    }
}

#[test]
fn the_group_that_opens_a_device_is_named() {
    let pi = Pi::new();
    if pi.at(HEADER).metadata().unwrap().gid() == 0 {
        chown(pi.at(HEADER), None, Some(70_004)).unwrap();
    }
    let gid = pi.at(HEADER).metadata().unwrap().gid();
    pi.chmod(HEADER, 0o660);
    pi.write("etc/group", &format!("panel:x:{PANEL_GID}:\ngpio:x:{gid}:kim"));
    pi.assert_says(1, &[":gpio, mode 660)", "usermod -aG gpio paneld, then restart paneld"]);
    pi.write("etc/group", &format!("panel:x:{PANEL_GID}:\ngpio:x:{gid}:kim,paneld"));
    pi.assert_says(0, &[]);
    pi.write("etc/passwd", "");
    pi.assert_says(1, &["usermod -aG gpio kim, then log in again"]);
}

#[test]
fn an_access_list_counts_as_far_as_its_mask_allows() {
    const NOBODY: u32 = u32::MAX;
    let (owner, group, others) = ((0x01, 6, NOBODY), (0x04, 0, NOBODY), (0x20, 0, NOBODY));
    for named in [(0x02, 6, SERVICE_UID), (0x08, 6, 70_001)] {
        for (mask, problems) in [(6, 0), (4, 1)] {
            let mut entries: [(u16, u16, u32); 5] =
                [owner, group, others, named, (0x10, mask, NOBODY)];
            entries.sort_unstable();
            let mut list = 2u32.to_le_bytes().to_vec();
            for (tag, rights, id) in entries {
                list.extend(
                    [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat(),
                );
            }
            let pi = Pi::new();
            setxattr(pi.at(HEADER), "system.posix_acl_access", &list, XattrFlags::empty()).unwrap();
            pi.assert_says(problems, &[]);
        }
    }
}

#[test]
fn a_client_is_told_how_to_get_into_the_group() {
    let mut pi = Pi::new();
    pi.machine.caller.groups.clear();
    pi.assert_says(0, &["warn  user kim joined group panel after this login"]);
    pi.write("etc/group", &format!("panel:x:{PANEL_GID}:kimberly"));
    pi.assert_says(0, &["usermod -aG panel kim"]);
    pi.machine.caller = Account { name: "root".into(), uid: 0, groups: vec![0] };
    pi.assert_says(0, &["user root may draw"]);
    pi.machine.sudo_user = Some("kim".into());
    pi.assert_says(0, &["usermod -aG panel kim"]);
    pi.write("etc/group", "");
    pi.assert_says(1, &["there is no group panel"]);
}

#[test]
fn a_splash_picture_must_be_where_the_service_sees_it() {
    let pi = Pi::new();
    pi.configure("[panel]", "[panel]\nsplash = 'logo.png'");
    pi.assert_says(1, &["/etc/paneld/logo.png does not exist"]);
    pi.write("etc/paneld/logo.png", "");
    pi.assert_says(0, &["/etc/paneld/logo.png"]);
    pi.write("home/kim/logo.png", "");
    pi.configure("[panel]", &format!("[panel]\nsplash = {:?}", pi.at("home/kim/logo.png")));
    pi.assert_says(1, &["hides /home/kim/logo.png"]);
}

#[test]
fn a_kernel_that_keeps_released_outputs_gets_a_warning_that_its_fix_clears() {
    let setting = |driver| format!("sys/module/pinctrl_{driver}/parameters/persist_gpio_outputs");
    for (chip, own) in [("bcm2837", "bcm2835"), ("bcm2711", "bcm2835"), ("bcm2712", "rp1")] {
        let pi = Pi::new();
        pi.write(COMPATIBLE, &format!("raspberrypi,model\0brcm,{chip}\0"));
        pi.write(&setting("bcm2835"), "Y\n");
        pi.write(&setting("rp1"), "Y\n");
        pi.assert_says(0, &["dtparam=strict_gpiod"]);
        pi.write(&setting(own), "N\n");
        pi.assert_has_no_warning();
    }
}

#[test]
fn pwm_beside_dpi_is_advised_on_a_pin_that_dpi_leaves() {
    const DPI: &str = include_str!("../../../../examples/config/bf12120-01.toml");
    let pi = Pi::new();
    pi.write("sys/class/drm/card0-DPI-1/status", "");
    pi.write("dev/dri/card0", "");
    pi.write(CONFIG, DPI);
    pi.assert_says(0, &["channel 2 of"]);
    pi.write(CONFIG, &DPI.replace("{ gpio = 18 }", "0"));
    pi.assert_says(1, &["GPIO12, which DPI takes", "pwm = { gpio = 18 }"]);
    pi.write(CONFIG, DPI);
    pi.remove(PWM);
    pi.assert_says(1, &["dtoverlay=pwm,pin=18,func=2"]);
}

#[test]
fn another_board_is_told_what_differs_and_nothing_about_a_pis_files() {
    let pi = Pi::new();
    pi.write(COMPATIBLE, "radxa,rock3a\0rockchip,rk3568\0");
    pi.remove("dev/spidev0.0");
    pi.remove("dev/spidev0.1");
    pi.remove(PWM);
    pi.assert_says(2, &["note  Rockchip's driver ignores", "armbianEnv.txt"]);
    assert!(!Report::of(&pi.machine, &pi.at(CONFIG)).to_string().contains("/boot/firmware"));
}

#[test]
fn bit_banged_spi_needs_its_lines_and_no_spidev() {
    let pi = Pi::new();
    pi.remove("dev/spidev0.1");
    pi.configure("\"/dev/spidev0.1\"", "{ sclk = 11, mosi = 10, miso = 9, cs = 7 }");
    pi.assert_says(0, &["lines on pinctrl-rp1: 18 free"]);
    pi.write(HEADER, "pinctrl-rp1\n7=spi0 CS1\n9=other");
    pi.assert_says(2, &["line 7 of pinctrl-rp1 (touch.spi.cs)", "(touch.spi.miso)"]);
}

#[test]
fn a_light_on_the_stmpe610_needs_no_gpio_chip_of_that_name() {
    let pi = Pi::new();
    pi.write(CONFIG, "panel.model = 'pitft-3.5'");
    pi.assert_says(0, &["/dev/spidev0.1 is accessible", "lines on pinctrl-rp1: 2 free"]);
}

#[test]
fn a_kernel_touchscreen_is_found_by_name_or_path_and_other_devices_are_refused() {
    let pi = Pi::new();
    let btn_touch = format!("400{}", " 0".repeat(320 / usize::BITS as usize));
    let with_q = format!("{}10000", btn_touch.strip_suffix('0').unwrap());
    for (event, name, keys, axes) in [
        ("event0", "Maker: Screen", "0", "0"),
        ("event1", "Maker: Screen", &btn_touch, "3"),
        ("event2", "Combo", &with_q, "3"),
        ("event3", "paneld touch side", &btn_touch, "3"),
    ] {
        for (file, text) in [("name", name), ("capabilities/key", keys), ("capabilities/abs", axes)]
        {
            pi.write(&format!("sys/class/input/{event}/device/{file}"), &format!("{text}\n"));
        }
        pi.write(&format!("dev/input/{event}"), "");
    }
    pi.link("dev/input/screen", "event1");
    let choose = |device: &str| {
        let touch = format!("[touch]\ncontroller = 'evdev'\ndevice = '{device}'");
        pi.write(CONFIG, &format!("panel.model = 'pitft-2.8c'\n{touch}"));
    };
    for (device, problems, phrase) in [
        ("Maker: Screen", 0, "the touchscreen /dev/input/event1 is accessible"),
        ("/dev/input/screen", 0, "the touchscreen /dev/input/event1 is accessible"),
        ("/dev/input/event0", 1, "is not a touchscreen"),
        ("Combo", 1, "has letter keys"),
        ("/dev/input/event3", 1, "one of paneld's own"),
        ("/dev/uinput", 1, "is not an evdev device"),
        ("Other", 1, "(found \"Maker: Screen\")\n      fix: plug it in"),
    ] {
        choose(device);
        pi.assert_says(problems, &[phrase]);
    }
    choose("Maker: Screen");
    pi.chmod("dev/input/event1", 0o660);
    pi.assert_says(1, &["no permission for /dev/input/event1"]);
}
