//! Finds out whether a machine has what a configuration needs. It writes nothing, requests no
//! line and opens no device but the GPIO chips, so it is safe beside a running daemon.

mod account;
mod gpio;

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use account::{Account, Accounts, Barrier};
use account::{READ, WRITE};
pub use gpio::ChipInfo;

use super::host::{Host, Pi};
use super::spi::{BUFFER_SIZE_FILE, DMA_ALIGNMENT, USUAL_BUFFER_BYTES};
use super::{kms, pwm, sysfs, touchscreen};
use crate::config::{Config, Dimmer, I2cPort, Interface, Panel, PwmOutput, SpiPort, Touch, Wiring};
use crate::hw::DeviceError;

pub const SERVICE_USER: &str = "paneld";
pub const CLIENT_GROUP: &str = "panel";
/// The package's udev rule that hides touch and buttons from a desktop.

#[derive(Debug)]
pub enum Finding {
    /// A device or file that is there, and open to the daemon's user.
    Usable(String),
    Denied {
        user: String,
        barrier: Barrier,
    },
    /// The daemon's user may open this, but the caller may not.
    CannotLook(PathBuf),
    /// The daemon's own search finds no such chip.
    Unmatched(DeviceError),
    NoGpio,
    /// The kernel goes on driving a line whose holder has gone.
    OutputsPersist,
    /// The service's sandbox hides this file.
    Hidden(PathBuf),
    NoSplash(PathBuf),
    BadChip(PathBuf, io::Error),
    Lines {
        chip: String,
        free: usize,
        ours: usize,
    },
    LineHeld {
        line: String,
        holder: String,
    },
    NoSuchLine {
        line: String,
        lines: usize,
    },
    SpiOff(PathBuf),
    NoSpiDevice {
        path: PathBuf,
        setting: &'static str,
        found: Vec<String>,
    },
    SpiTaken {
        path: PathBuf,
        driver: String,
    },
    NoI2cBus {
        path: PathBuf,
        setting: &'static str,
        found: Vec<String>,
    },
    /// The bus is on, but nothing gives it a device node.
    I2cDevUnloaded(PathBuf),
    I2cTaken {
        path: PathBuf,
        address: u8,
        driver: String,
    },
    SpiBufferSmall {
        bytes: u32,
        needed: u32,
    },
    SpiBufferSlow {
        bytes: u32,
    },
    /// The kernel's console sends video to the panel whenever paneld does not.
    Console {
        connector: String,
    },
    /// It is missing, or refused.
    NoTouchscreen(DeviceError),
    NoUinput,
    UinputUnloaded,
    NoMonitorDriver {
        is_enabled: bool,
    },
    NoPwm,
    NoPwmChannel {
        chip: PathBuf,
        channel: u32,
        channels: u32,
    },
    NoBacklight {
        path: PathBuf,
        found: Vec<String>,
    },
}

/// Whether the user who asks may draw.
pub enum Client {
    NoGroup,
    Member(String),
    AfterLogin(String),
    Outsider(String),
}

pub struct Machine {
    /// Where /dev, /sys and /etc are.
    pub root: PathBuf,
    pub read_chip: fn(&Path) -> io::Result<ChipInfo>,
    pub caller: Account,
    /// Who called through sudo.
    pub sudo_user: Option<String>,
}

impl Machine {
    pub fn this() -> Self {
        Self {
            root: "/".into(),
            read_chip: gpio::read_chip,
            caller: Accounts::read(Path::new("/etc")).caller(),
            sudo_user: std::env::var("SUDO_USER").ok(),
        }
    }

    pub fn host(&self) -> Host {
        Host::under(&self.root)
    }

    /// Checks for the service's user if there is one, or else for the caller.
    pub fn survey(&self) -> Survey<'_> {
        let accounts = Accounts::read(&self.root.join("etc"));
        let daemon = accounts.user(SERVICE_USER).unwrap_or_else(|| self.caller.clone());
        Survey { machine: self, accounts, daemon, findings: Vec::new() }
    }
}

pub struct Survey<'a> {
    machine: &'a Machine,
    accounts: Accounts,
    /// Who paneld would run as.
    pub daemon: Account,
    pub findings: Vec<Finding>,
}

impl Survey<'_> {
    pub fn config_file(&mut self, file: &Path) {
        self.require(file, READ, Finding::Usable(self.shown(file).display().to_string()));
    }

    pub fn devices(&mut self, config: &Config) {
        if let Some(splash) = &config.panel.splash {
            self.splash(splash);
        }
        if config.panel.video().is_some() {
            self.connector(&config.wiring);
        }
        self.gpio(config);
        if config.needs_released_lines() {
            self.released_lines();
        }
        match &config.backlight.dimmer {
            Some(Dimmer::Pwm { chip, output, .. }) => self.pwm(chip.as_deref(), *output),
            Some(Dimmer::Kernel(device)) => self.kernel_backlight(device),
            None => {}
        }
        if let Some(SpiPort::Device(device)) = &config.wiring.spi {
            self.spi(device, "wiring.spi");
        }
        if let Some(port) = &config.wiring.i2c {
            self.i2c(port, "wiring.i2c");
        }
        self.spi_buffer(config);
        if let Some(touch) = &config.touch {
            self.touch(touch);
        }
        let publishes_keys = config.buttons.uinput && !config.buttons.list.is_empty();
        if publishes_keys || config.touch.as_ref().is_some_and(|touch| touch.uinput) {
            self.uinput();
        }
        if super::modules::lacks_monitor(&self.machine.root) {
            let link = self.at("/etc/systemd/system/paneld.service.wants/paneld-monitor.service");
            self.findings.push(Finding::NoMonitorDriver { is_enabled: link.is_symlink() });
        }
    }

    /// The group matters only to the service's bus policy.
    pub fn client(&self) -> Option<Client> {
        if self.daemon.name != SERVICE_USER {
            return None;
        }
        let Some(gid) = self.accounts.group_id(CLIENT_GROUP) else { return Some(Client::NoGroup) };
        let Machine { caller, sudo_user, .. } = self.machine;
        let behind_sudo = sudo_user.as_deref().filter(|_| caller.uid == 0);
        let client = behind_sudo.and_then(|name| self.accounts.user(name));
        let client = client.unwrap_or_else(|| caller.clone());
        Some(if client.uid == 0 || client.groups.contains(&gid) {
            Client::Member(client.name)
        } else if self.accounts.user(&client.name).is_some_and(|user| user.groups.contains(&gid)) {
            Client::AfterLogin(client.name)
        } else {
            Client::Outsider(client.name)
        })
    }

    fn touch(&mut self, touch: &Touch) {
        if let Some(SpiPort::Device(device)) = touch.spi() {
            self.spi(device, "touch.spi");
        }
        if let Some(port) = touch.i2c() {
            self.i2c(port, "touch.i2c");
        }
        match touch.kernel_device().map(|device| touchscreen::find(&self.machine.root, device)) {
            Some(Ok(node)) => {
                let usable = format!("the touchscreen {}", self.shown(&node).display());
                self.require(&node, READ, Finding::Usable(usable));
            }
            Some(Err(error)) => self.findings.push(Finding::NoTouchscreen(error)),
            None => {}
        }
    }

    fn splash(&mut self, file: &Path) {
        let shown = self.shown(file);
        let is_private =
            ["/home", "/root", "/tmp", "/var/tmp"].iter().any(|it| shown.starts_with(it));
        if is_absent(file) {
            self.findings.push(Finding::NoSplash(shown));
        } else if is_private && self.daemon.name == SERVICE_USER {
            self.findings.push(Finding::Hidden(shown));
        } else {
            self.config_file(file);
        }
    }

    fn connector(&mut self, wiring: &Wiring) {
        let class = self.at("/sys/class/drm");
        let card = wiring.card.as_ref().map(|card| self.at(card));
        let place = match kms::find(&class, card.as_deref(), wiring.connector.as_deref()) {
            Ok(place) => place,
            Err(error) => return self.findings.push(Finding::Unmatched(error)),
        };
        let connector = format!("{} on {}", place.connector, place.device().display());
        self.require(&self.at(place.device()), READ | WRITE, Finding::Usable(connector.clone()));
        if !sysfs::names_in(&class.join(&place.card).join("device/graphics")).is_empty() {
            self.findings.push(Finding::Console { connector });
        }
    }

    /// Every Pi has both drivers built in, and `strict_gpiod` speaks only to the one that it uses.
    fn released_lines(&mut self) {
        let driver = match self.machine.host() {
            Host::Pi(Pi::Five) => "pinctrl_rp1",
            Host::Pi(_) => "pinctrl_bcm2835",
            _ => return,
        };
        let setting = format!("/sys/module/{driver}/parameters/persist_gpio_outputs");
        if sysfs::read::<char>(&self.at(setting)).is_ok_and(|value| value == 'Y') {
            self.findings.push(Finding::OutputsPersist);
        }
    }

    fn pwm(&mut self, wanted: Option<&str>, output: PwmOutput) {
        let class = self.at("/sys/class/pwm");
        let chip = match (pwm::find_chip(&class, wanted), wanted) {
            (Ok(chip), Some(path)) if path.contains('/') => self.at(chip),
            (Ok(chip), _) => chip,
            (Err(error), Some(_)) if !sysfs::names_in(&class).is_empty() => {
                return self.findings.push(Finding::Unmatched(error));
            }
            (Err(_), _) => return self.findings.push(Finding::NoPwm),
        };
        let Ok(channels) = sysfs::read::<u32>(&chip.join("npwm")) else {
            return self.findings.push(Finding::NoPwm);
        };
        let channel = pwm::channel_of(&chip, output);
        let shown = self.shown(&chip);
        if channel >= channels {
            return self.findings.push(Finding::NoPwmChannel { chip: shown, channel, channels });
        }
        let exported = chip.join(format!("pwm{channel}"));
        let files = if exported.exists() {
            ["period", "duty_cycle", "enable"].map(|name| exported.join(name)).into()
        } else {
            vec![chip.join("export")]
        };
        let denied = files.iter().find_map(|file| self.denied(file, WRITE));
        let usable = Finding::Usable(format!("channel {channel} of {}", shown.display()));
        self.findings.push(denied.unwrap_or(usable));
    }

    fn kernel_backlight(&mut self, device: &str) {
        let class = Path::new("/sys/class/backlight");
        let path = class.join(device);
        let brightness = self.at(&path).join("brightness");
        if is_absent(&brightness) {
            let found = sysfs::names_in(&self.at(class));
            return self.findings.push(Finding::NoBacklight { path, found });
        }
        self.require(&brightness, WRITE, Finding::Usable(path.display().to_string()));
    }

    fn spi(&mut self, path: &Path, setting: &'static str) {
        let node = self.at(path);
        let name = file_name(&node.canonicalize().unwrap_or_else(|_| node.clone()));
        let address = name.strip_prefix("spidev");
        if address.is_none() || is_absent(&node) {
            return self.findings.push(self.why_no_spi(path.into(), setting, address));
        }
        self.require(&node, READ | WRITE, Finding::Usable(path.display().to_string()));
    }

    fn spi_buffer(&mut self, config: &Config) {
        let mut ports = config.wiring.spi.iter().chain(config.touch.iter().filter_map(Touch::spi));
        let Ok(bytes) = sysfs::read(&self.at(BUFFER_SIZE_FILE)) else { return };
        if !ports.any(|port| matches!(port, SpiPort::Device(_))) {
            return;
        }
        let Panel { interface, format, .. } = config.panel;
        let has_large_frames = interface == Interface::Spi && format.encoding().bits >= 8;
        if bytes < DMA_ALIGNMENT {
            self.findings.push(Finding::SpiBufferSmall { bytes, needed: DMA_ALIGNMENT });
        } else if bytes < USUAL_BUFFER_BYTES && has_large_frames {
            self.findings.push(Finding::SpiBufferSlow { bytes });
        }
    }

    /// `address` is the bus and chip select, such as "0.1".
    fn why_no_spi(&self, path: PathBuf, setting: &'static str, address: Option<&str>) -> Finding {
        let link =
            address.map(|address| self.at(format!("/sys/bus/spi/devices/spi{address}/driver")));
        let driver = link.and_then(|link| link.read_link().ok()).map(|driver| file_name(&driver));
        let mut found = sysfs::names_in(&self.at("/dev"));
        found.retain(|name| name.starts_with("spidev"));
        // A Pi 5 has spidev10.0, its boot flash, even with the header's bus off.
        let bus = address.and_then(|address| address.split_once('.'));
        let bus_is_off = bus.is_some_and(|(bus, _)| {
            !found.iter().any(|name| name.starts_with(&format!("spidev{bus}.")))
        });
        match driver {
            Some(driver) if driver != "spidev" => Finding::SpiTaken { path, driver },
            _ if bus_is_off => Finding::SpiOff(path),
            _ => Finding::NoSpiDevice { path, setting, found },
        }
    }

    fn i2c(&mut self, &I2cPort { bus: ref path, address }: &I2cPort, setting: &'static str) {
        let node = self.at(path);
        let name = file_name(&node.canonicalize().unwrap_or_else(|_| node.clone()));
        let devices = self.at("/sys/bus/i2c/devices");
        let Some(bus) = name.strip_prefix("i2c-").filter(|_| !is_absent(&node)) else {
            let mut found = sysfs::names_in(&self.at("/dev"));
            found.retain(|name| name.starts_with("i2c-"));
            return self.findings.push(if devices.join(&name).exists() {
                Finding::I2cDevUnloaded(path.into())
            } else {
                Finding::NoI2cBus { path: path.into(), setting, found }
            });
        };
        if let Ok(driver) = devices.join(format!("{bus}-{address:04x}/driver")).read_link() {
            let driver = file_name(&driver);
            return self.findings.push(Finding::I2cTaken { path: path.into(), address, driver });
        }
        self.require(&node, READ | WRITE, Finding::Usable(path.display().to_string()));
    }

    /// The node can be there before the module is, and opening it would load that.
    fn uinput(&mut self) {
        const PATH: &str = "/dev/uinput";
        let node = self.at(PATH);
        if is_absent(&node) {
            return self.findings.push(Finding::NoUinput);
        }
        let loaded = self.at("/sys/class/misc/uinput").exists();
        let finding = if loaded { Finding::Usable(PATH.into()) } else { Finding::UinputUnloaded };
        self.require(&node, READ | WRITE, finding);
    }

    fn require(&mut self, path: &Path, need: u32, if_allowed: Finding) {
        self.findings.push(self.denied(path, need).unwrap_or(if_allowed));
    }

    fn denied(&self, path: &Path, need: u32) -> Option<Finding> {
        let mut barrier = self.accounts.barrier(&self.daemon, &self.machine.root, path, need)?;
        barrier.path = self.shown(&barrier.path);
        Some(Finding::Denied { user: self.daemon.name.clone(), barrier })
    }

    /// Where one of the machine's absolute paths is.
    fn at(&self, path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        path.strip_prefix("/").map_or_else(|_| path.into(), |rest| self.machine.root.join(rest))
    }

    /// The reverse of `at`.
    fn shown(&self, path: &Path) -> PathBuf {
        let rest = path.strip_prefix(&self.machine.root);
        rest.map_or_else(|_| path.into(), |rest| Path::new("/").join(rest))
    }
}

/// A file behind a closed directory is not absent.
fn is_absent(path: &Path) -> bool {
    path.metadata().is_err_and(|error| error.kind() != ErrorKind::PermissionDenied)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
