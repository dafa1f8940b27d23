//! The words for each finding.

use std::io::{self, ErrorKind};
use std::path::Path;

use rustix::io::Errno;

use crate::config::{Config, ConfigError};
use crate::hw::linux::alternatives;
use crate::hw::linux::survey::{Barrier, CLIENT_GROUP, Finding, Membership, SERVICE_USER};
use crate::keyword::{keywords, quoted};

const BOOT_CONFIG: &str = "/boot/firmware/config.txt";
const RAISE_BUFSIZ: &str =
    "put spidev.bufsiz=65536 on the kernel's command line (/boot/firmware/cmdline.txt) and reboot";
const USE_SUDO: &str = "run panelctl doctor with sudo";

keywords! {
    pub enum Verdict { Ok = "ok", Warn = "warn", Fail = "FAIL" }
}

pub struct Advice {
    pub verdict: Verdict,
    pub fact: String,
    pub fix: Option<String>,
}

fn ok(fact: String) -> Advice {
    Advice { verdict: Verdict::Ok, fact, fix: None }
}

fn fail(fact: impl Into<String>, fix: impl Into<String>) -> Advice {
    Advice { verdict: Verdict::Fail, fact: fact.into(), fix: Some(fix.into()) }
}

fn warn(fact: impl Into<String>, fix: impl Into<String>) -> Advice {
    Advice { verdict: Verdict::Warn, ..fail(fact, fix) }
}

pub fn configured(config: &Config) -> Advice {
    ok(format!("the configuration is valid: {} on {}", config.panel.model, config.panel.interface))
}

pub fn no_config(file: &Path) -> Advice {
    fail(
        format!("no panel is configured: {} does not exist", file.display()),
        "copy your panel's example there from /usr/share/doc/paneld/examples (examples/config in \
         the source), or give --config",
    )
}

pub fn closed_config(file: &Path) -> Advice {
    fail(
        format!("you may not read {}, so no device was checked", file.display()),
        format!("make it readable, or {USE_SUDO}"),
    )
}

pub fn bad_config(error: &ConfigError) -> Advice {
    fail(error.to_string(), "correct the file and run this again; no device was checked")
}

pub fn about(finding: &Finding) -> Advice {
    match finding {
        Finding::Usable(device) => ok(format!("{device} is accessible")),
        Finding::Denied { user, barrier } => denied(user, barrier),
        Finding::CannotLook(chip) => warn(
            format!("you may not open {}, so the lines were not checked", chip.display()),
            USE_SUDO,
        ),
        Finding::Unmatched(error) => match error.to_string().split_once(": ") {
            Some((fact, fix)) => fail(fact, fix),
            None => fail(error.to_string(), "check the configuration"),
        },
        Finding::NoGpio => fail(
            "there is no GPIO chip in /dev",
            "use a kernel with CONFIG_GPIO_CDEV=y and the board's GPIO driver; in a container, \
             pass /dev/gpiochip* in",
        ),
        Finding::BadChip(path, error) => bad_chip(path, error),
        Finding::NoGpioV1 { chip } => fail(
            format!("this kernel lacks the GPIO v1 interface, so paneld cannot drive {chip}"),
            "boot a kernel built with CONFIG_GPIO_CDEV_V1=y",
        ),
        Finding::Lines { chip, free, ours: 0 } => ok(format!("lines on {chip}: {free} free")),
        Finding::Lines { chip, free, ours } => {
            ok(format!("lines on {chip}: {free} free, {ours} held by a running paneld"))
        }
        Finding::LineHeld { line, holder } => line_held(line, holder),
        Finding::NoSuchLine { line, lines } => fail(
            format!("{line} does not exist: the chip has {lines} lines, numbered from 0"),
            "give the line's number on its chip; on a Raspberry Pi that is the BCM number",
        ),
        Finding::SpiOff(path) => fail(
            format!("SPI is off: {} does not exist", path.display()),
            format!(
                "on a Raspberry Pi, add dtparam=spi=on (for SPI1, dtoverlay=spi1-1cs) to \
                 {BOOT_CONFIG} and reboot; elsewhere, enable the bus and bind spidev to it"
            ),
        ),
        Finding::NoSpiDevice { path, setting, found } => fail(
            format!(
                "there is no SPI device at {}; {}",
                path.display(),
                alternatives(found.clone())
            ),
            format!("set {setting} to the spidev device that the chip is wired to"),
        ),
        Finding::SpiTaken { path, driver } => fail(
            format!("{} does not exist: the kernel's {driver} driver has it", path.display()),
            format!("remove that driver's dtoverlay line from {BOOT_CONFIG} and reboot"),
        ),
        Finding::NoI2cBus { path, found } => fail(
            format!("there is no I2C bus at {}; {}", path.display(), alternatives(found.clone())),
            format!(
                "on a Raspberry Pi, add dtparam=i2c_arm=on to {BOOT_CONFIG} and reboot; or set \
                 touch.i2c to the bus that the chip is wired to"
            ),
        ),
        Finding::I2cDevUnloaded(path) => fail(
            format!("the bus is on, but {} does not exist", path.display()),
            "run sudo modprobe i2c-dev and list i2c-dev in /etc/modules",
        ),
        Finding::I2cTaken { path, address, driver } => fail(
            format!("the kernel's {driver} driver has {address:#04x} on {}", path.display()),
            format!("remove that driver's dtoverlay line from {BOOT_CONFIG} and reboot"),
        ),
        Finding::SpiBufferSmall { bytes, needed } => fail(
            format!("spidev's buffer holds {bytes} bytes, and paneld needs {needed}"),
            RAISE_BUFSIZ,
        ),
        Finding::SpiBufferSlow { bytes } => warn(
            format!("spidev's buffer holds only {bytes} bytes, which slows large updates"),
            RAISE_BUFSIZ,
        ),
        Finding::Console { connector } => warn(
            format!("the console drives {connector} while paneld has the panel switched off"),
            "put drm_kms_helper.fbdev_emulation=0 on the kernel's command line \
             (/boot/firmware/cmdline.txt) and reboot",
        ),
        Finding::NoUinput => fail(
            "/dev/uinput does not exist, so touches cannot be published",
            "run sudo modprobe uinput and list uinput in /etc/modules, or set touch.uinput = false",
        ),
        Finding::UinputUnloaded => warn(
            "/dev/uinput exists, but its module is not loaded yet",
            "if touch does not work, run sudo modprobe uinput",
        ),
        Finding::OutputsPersist => warn(
            "this kernel goes on driving the panel's lines after a crash",
            "add dtparam=strict_gpiod to /boot/firmware/config.txt and reboot",
        ),
        Finding::NoSplash(path) => {
            fail(format!("{} does not exist", path.display()), "correct or remove panel.splash")
        }
        Finding::Hidden(path) => fail(
            format!("the service's sandbox hides {}", path.display()),
            "move it to /etc/paneld",
        ),
        Finding::NoPwm { channel } => no_pwm(*channel),
        Finding::NoPwmChannel { chip, channel, channels } => fail(
            format!("{} has no channel {channel}", chip.display()),
            format!("set backlight.pwm to a channel below {channels}"),
        ),
        Finding::NoBacklight { path, found } => fail(
            format!("there is no backlight at {}; {}", path.display(), alternatives(found.clone())),
            "correct backlight.device, or load the backlight's overlay or driver",
        ),
        Finding::NoClientGroup => fail(
            format!("there is no group {CLIENT_GROUP}, so only root may draw"),
            format!("run sudo groupadd --system {CLIENT_GROUP}, and add the users who draw"),
        ),
        Finding::Client { user, membership } => client(user, membership),
    }
}

fn denied(user: &str, barrier: &Barrier) -> Advice {
    let Barrier { path, owner, group, mode, joining_helps } = barrier;
    let fact = format!(
        "user {user} has no permission for {} ({owner}:{group}, mode {mode:o})",
        path.display()
    );
    const APPLY_RULES: &str =
        "apply paneld's udev rules with sudo udevadm control --reload && sudo udevadm trigger";
    let is_device = path.starts_with("/dev") || path.starts_with("/sys");
    let join = format!("run sudo usermod -aG {group} {user}");
    let fix = match (is_device, user == SERVICE_USER, joining_helps) {
        (false, ..) => format!("run sudo chmod a+rX {}", path.display()),
        (true, true, false) => APPLY_RULES.into(),
        (true, true, true) => format!("{APPLY_RULES}; or {join}, then restart paneld"),
        (true, false, true) => format!("{join}, then log in again"),
        (true, false, false) => {
            format!(
                "install paneld's package, or add a udev rule that gives it to a group of {user}"
            )
        }
    };
    fail(fact, fix)
}

fn bad_chip(path: &Path, error: &io::Error) -> Advice {
    let path = path.display();
    let fact = match Errno::from_io_error(error) {
        Some(Errno::NOTTY | Errno::INVAL) => format!("{path} is not a GPIO chip"),
        _ if error.kind() == ErrorKind::NotFound => format!("the GPIO chip {path} does not exist"),
        _ => format!("cannot read the GPIO chip {path}: {error}"),
    };
    fail(fact, "name the chip in [wiring] by the label that gpiodetect shows, or load its driver")
}

fn line_held(line: &str, holder: &str) -> Advice {
    let release = match holder {
        "" => format!("remove the overlay that uses the pin from {BOOT_CONFIG} and reboot"),
        "sysfs" => "release it through /sys/class/gpio/unexport".into(),
        _ if holder.starts_with("spi") => {
            format!("turn that SPI bus off in {BOOT_CONFIG} and reboot")
        }
        _ => format!("stop that program, or remove that overlay from {BOOT_CONFIG} and reboot"),
    };
    let holder = if holder.is_empty() { "the kernel".into() } else { quoted(holder) };
    fail(format!("{line} is held by {holder}"), format!("{release}; or wire another line"))
}

fn no_pwm(channel: u32) -> Advice {
    // GPIO12 and GPIO13 are the only pins that have the same channel on every Pi.
    let overlay = match channel {
        0 => "dtoverlay=pwm,pin=12,func=4",
        1 => "dtoverlay=pwm,pin=13,func=4",
        _ => "dtoverlay=pwm with the backlight's pin",
    };
    fail(
        "the backlight's PWM chip is not in /sys/class/pwm",
        format!(
            "on a Raspberry Pi, add {overlay} to {BOOT_CONFIG} and reboot; elsewhere, enable the \
             chip and name it in backlight.pwm.chip"
        ),
    )
}

/// Only a warning: the user who runs the check may not be the one who draws.
fn client(user: &str, membership: &Membership) -> Advice {
    match membership {
        Membership::Member => ok(format!("user {user} may draw")),
        Membership::AfterLogin => warn(
            format!("user {user} joined group {CLIENT_GROUP} after this login"),
            "log in again",
        ),
        Membership::Outsider => warn(
            format!("user {user} is not in group {CLIENT_GROUP}, so may not draw"),
            format!("run sudo usermod -aG {CLIENT_GROUP} {user}, then log in again"),
        ),
    }
}
