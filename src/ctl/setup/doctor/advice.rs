//! The words for each finding.

use std::io::{self, ErrorKind};
use std::path::Path;

use rustix::io::Errno;

use crate::config::{Config, ConfigError};
use crate::ctl::setup::boot_config::{Boot, LARGE_SPI_BUFFER, NO_CONSOLE, Need, OTHER_BOARDS_PAGE};
use crate::hw::linux::alternatives;
use crate::hw::linux::host::Host;
use crate::hw::linux::modules::NO_MONITOR;
use crate::hw::linux::survey::{Barrier, CLIENT_GROUP, Client, Finding, SERVICE_USER};
use crate::keyword::{keywords, quoted};

const USE_SUDO: &str = "run panelctl doctor with sudo";

keywords! {
    pub enum Verdict { Ok = "ok", Note = "note", Warn = "warn", Fail = "FAIL" }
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

pub fn doubtful_setting(warning: &str) -> Advice {
    with_fix(
        warning,
        "remove it, unless it is in a profile that also serves another interface",
        warn,
    )
}

/// Splits a text whose fix follows its last semicolon.
fn with_fix(text: &str, usual_fix: &str, verdict: fn(String, String) -> Advice) -> Advice {
    let (fact, fix) = text.rsplit_once("; ").unwrap_or((text, usual_fix));
    verdict(fact.into(), fix.into())
}

/// What this board cannot do, and where it differs from a Pi. A note has no fix, so it stays.
pub fn about_board(host: Host, boot: &Boot) -> Vec<Advice> {
    const STAYS_DRIVEN: &str = "a line stays driven after a crash, so pull resistors cannot make \
                                the panel safe until paneld has restarted";
    let notes: &[&str] = match host {
        Host::Pi(_) | Host::Unknown => {
            let usual_fix = "change the wiring";
            return match boot.check() {
                Ok(cautions) => cautions.iter().map(|it| with_fix(it, usual_fix, warn)).collect(),
                // Without a device tree it is no Pi, whatever its GPIO chip is called.
                Err(_) if host == Host::Unknown => Vec::new(),
                Err(error) => vec![with_fix(&error.to_string(), usual_fix, fail)],
            };
        }
        Host::Rockchip => &[
            "Rockchip's driver ignores paneld's pull-ups, so fit 10 kΩ to 3.3 V on the pen line and \
             on each button",
            "each GPIO bank is a chip of its own, so give the chip of any line on another bank",
            STAYS_DRIVEN,
        ],
        Host::Allwinner => &[STAYS_DRIVEN],
        Host::OtherBoard => &[],
    };
    let first = format!("this board is not a Raspberry Pi; see {OTHER_BOARDS_PAGE}");
    let facts = [first].into_iter().chain(notes.iter().map(|&note| note.into()));
    facts.map(|fact| Advice { verdict: Verdict::Note, fact, fix: None }).collect()
}

pub fn no_config(file: &Path) -> Advice {
    fail(
        format!("no panel is configured: {} does not exist", file.display()),
        "run sudo panelctl setup MODEL --apply with a model from panelctl panels, or give --config",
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

pub fn about(finding: &Finding, boot: &Boot) -> Advice {
    let remove_overlay =
        || format!("remove that driver's overlay from {} and reboot", boot.overlay_file());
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
        Finding::Lines { chip, free, ours: 0 } => ok(format!("lines on {chip}: {free} free")),
        Finding::Lines { chip, free, ours } => {
            ok(format!("lines on {chip}: {free} free, {ours} held by a running paneld"))
        }
        Finding::LineHeld { line, holder } => line_held(line, holder, boot),
        Finding::NoSuchLine { line, lines } => fail(
            format!("{line} does not exist: the chip has {lines} lines, numbered from 0"),
            "give the line's number on its chip; on a Raspberry Pi that is the BCM number",
        ),
        Finding::SpiOff(path) => {
            fail(format!("SPI is off: {} does not exist", path.display()), boot.fix(Need::Spi))
        }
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
            remove_overlay(),
        ),
        Finding::NoI2cBus { path, setting, found } => fail(
            format!("there is no I2C bus at {}; {}", path.display(), alternatives(found.clone())),
            format!(
                "{}; or set {setting} to the bus that the chip is wired to",
                boot.fix(Need::I2c)
            ),
        ),
        Finding::I2cDevUnloaded(path) => fail(
            format!("the bus is on, but {} does not exist", path.display()),
            "run sudo modprobe i2c-dev and list i2c-dev in /etc/modules-load.d/paneld.conf",
        ),
        Finding::I2cTaken { path, address, driver } => fail(
            format!("the kernel's {driver} driver has {address:#04x} on {}", path.display()),
            remove_overlay(),
        ),
        Finding::SpiBufferSmall { bytes, needed } => fail(
            format!("spidev's buffer holds {bytes} bytes, and paneld needs {needed}"),
            boot.fix_with_option(LARGE_SPI_BUFFER),
        ),
        Finding::SpiBufferSlow { bytes } => warn(
            format!("spidev's buffer holds only {bytes} bytes, which slows large updates"),
            boot.fix_with_option(LARGE_SPI_BUFFER),
        ),
        Finding::Console { connector } => warn(
            format!("the console drives {connector} while paneld has the panel switched off"),
            boot.fix_with_option(NO_CONSOLE),
        ),
        // A device's name may hold a colon, and the advice does not.
        Finding::NoTouchscreen(error) => match error.to_string().rsplit_once(": ") {
            Some((fact, fix)) => fail(fact, fix),
            None => fail(error.to_string(), "correct touch.device"),
        },
        Finding::NoUinput => fail(
            "/dev/uinput does not exist, so touches cannot be published",
            "run sudo modprobe uinput and list uinput in /etc/modules-load.d/paneld.conf, or \
             set touch.uinput = false",
        ),
        Finding::UinputUnloaded => warn(
            "/dev/uinput exists, but its module is not loaded yet",
            "if touch does not work, run sudo modprobe uinput",
        ),
        Finding::OutputsPersist => warn(
            "this kernel goes on driving the panel's lines after a crash",
            boot.fix(Need::ReleasedLines),
        ),
        Finding::NoMonitorDriver { is_enabled: true } => with_fix(NO_MONITOR, "", fail),
        Finding::NoMonitorDriver { is_enabled: false } => {
            Advice { verdict: Verdict::Note, fact: NO_MONITOR.into(), fix: None }
        }
        Finding::NoSplash(path) => {
            fail(format!("{} does not exist", path.display()), "correct or remove panel.splash")
        }
        Finding::Hidden(path) => fail(
            format!("the service's sandbox hides {}", path.display()),
            "move it to /etc/paneld",
        ),
        Finding::NoPwm => fail(
            "the backlight's PWM chip is not in /sys/class/pwm",
            format!("{}; if there are several, set backlight.pwm.chip", boot.fix(Need::Pwm)),
        ),
        Finding::NoPwmChannel { chip, channel, channels } => fail(
            format!("{} has no channel {channel}", chip.display()),
            format!("set backlight.pwm to a channel below {channels}"),
        ),
        Finding::NoBacklight { path, found } => fail(
            format!("there is no backlight at {}; {}", path.display(), alternatives(found.clone())),
            "correct backlight.device, or load the backlight's overlay or driver",
        ),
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

fn line_held(line: &str, holder: &str, boot: &Boot) -> Advice {
    let file = boot.overlay_file();
    let release = match holder {
        "" => format!("remove the overlay that uses the pin from {file} and reboot"),
        "sysfs" => "release it through /sys/class/gpio/unexport".into(),
        _ if holder.starts_with("spi") && boot.frees_spi_pins() => boot.fix(Need::FreePins),
        _ if holder.starts_with("spi") => {
            format!("if nothing uses that SPI bus, turn it off in {file} and reboot")
        }
        _ => format!("stop that program, or remove that overlay from {file} and reboot"),
    };
    let holder = if holder.is_empty() { "the kernel".into() } else { quoted(holder) };
    fail(format!("{line} is held by {holder}"), format!("{release}; or wire another line"))
}

/// At most a warning for a user: the one who runs the check may not be the one who draws.
pub fn about_client(client: &Client) -> Advice {
    match client {
        Client::NoGroup => fail(
            format!("there is no group {CLIENT_GROUP}, so only root may draw"),
            format!("run sudo groupadd --system {CLIENT_GROUP}, and add the users who draw"),
        ),
        Client::Member(user) => ok(format!("user {user} may draw")),
        Client::AfterLogin(user) => warn(
            format!("user {user} joined group {CLIENT_GROUP} after this login"),
            "log in again",
        ),
        Client::Outsider(user) => warn(
            format!("user {user} is not in group {CLIENT_GROUP}, so may not draw"),
            format!("run sudo usermod -aG {CLIENT_GROUP} {user}, then log in again"),
        ),
    }
}
