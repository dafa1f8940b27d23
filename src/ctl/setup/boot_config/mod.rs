//! `boot-config`, and the one source of advice on what a board's boot files need for a panel.

mod dpi;
pub(super) mod header;
mod pi;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use anyhow::Result;
use paneld_client::Address;

use crate::config::{self, Config, Dimmer, Interface, Model, Purpose, SpiPort};
use crate::ctl::files::{self, note};
use crate::hw::linux::host::{Host, Pi};
use crate::keyword::{Keyword, quoted};
pub(super) use pi::Settings;

const CONFIG_TXT: &str = "/boot/firmware/config.txt";
const CMDLINE_TXT: &str = "/boot/firmware/cmdline.txt";
const ARMBIAN_ENV: &str = "/boot/armbianEnv.txt";
pub const OTHER_BOARDS_PAGE: &str = "\"Other computers\" in /usr/share/doc/paneld/docs/wiring.md";

pub const LARGE_SPI_BUFFER: &str = "spidev.bufsiz=65536";
pub const NO_CONSOLE: &str = "drm_kms_helper.fbdev_emulation=0";

#[derive(clap::Args)]
pub struct BootConfig {
    /// The configuration [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// A model or profile file in place of a configuration; leaves out a bare module's touch and dimming
    #[arg(long, value_name = "MODEL", conflicts_with = "config")]
    panel: Option<String>,

    /// The Raspberry Pi that the lines are for: 2 (also the 1 and Zero), 3 (also the Zero 2), 4 or 5 [default: this board]
    #[arg(long, value_name = "NUMBER", value_parser = Pi::from_word)]
    pi: Option<Pi>,
}

impl BootConfig {
    pub fn run(self, address: &Address) -> Result<()> {
        let config = match &self.panel {
            Some(model) if Model::find(model).is_ok_and(Model::is_board) => {
                Config::load(None, Some(model), Purpose::Hardware)?
            }
            Some(model) => {
                let mut config = Config::load(None, Some(model), Purpose::Simulation)?;
                (config.touch, config.backlight.dimmer) = (None, None);
                config.wiring.data.clear();
                config.wiring.spi.take_if(|_| config.panel.interface != Interface::Spi);
                config
            }
            None => {
                let default = || config::default_file(address.name.as_deref());
                Config::load(Some(&self.config.unwrap_or_else(default)), None, Purpose::Hardware)?
            }
        };
        config.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
        let host = self.pi.map_or_else(|| Host::under(Path::new("/")), Host::Pi);
        files::print(Boot::new(&config, host).text()?)
    }
}

/// What a boot setting is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    ReleasedLines,
    FreePins,
    Spi,
    SerialConsole,
    SteadyClock,
    I2c,
    FastI2c,
    Pwm,
    Touchscreen,
    Kms,
    Video,
}

pub struct Boot<'a> {
    pub config: &'a Config,
    host: Host,
}

impl<'a> Boot<'a> {
    pub fn new(config: &'a Config, host: Host) -> Self {
        let is_foreign =
            config.wiring.chip.as_deref().is_some_and(|it| !config::may_be_pi_header(it));
        Self {
            config,
            host: if host == Host::Unknown && is_foreign { Host::OtherBoard } else { host },
        }
    }

    pub fn is_pi(&self) -> bool {
        matches!(self.host, Host::Pi(_) | Host::Unknown)
    }

    /// Fails for what this Pi cannot do.
    pub(super) fn pi_settings(&self) -> Result<Settings> {
        let model = if let Host::Pi(model) = self.host { Some(model) } else { None };
        Settings::new(self.config, model)
    }

    /// What will work less well than it could. Fails for what this board cannot do at all.
    pub fn check(&self) -> Result<Vec<String>> {
        if self.is_pi() { Ok(self.pi_settings()?.cautions) } else { Ok(Vec::new()) }
    }

    /// All of it can be appended to a Pi's config.txt, because the rest is comments.
    pub fn text(&self) -> Result<String> {
        let (model, mut lines) = (&self.config.panel.model, Vec::new());
        if self.is_pi() {
            let on =
                if let Host::Pi(pi) = self.host { format!(" on a Pi {pi}") } else { String::new() };
            lines.push(format!("# Add to the end of {CONFIG_TXT} for {model}{on}"));
            lines.extend(self.pi_settings()?.block());
            let chip = self.config.wiring.chip.as_deref();
            if self.host == Host::Unknown && chip.is_some_and(|it| it.contains("gpiochip")) {
                lines.push(format!("# Warning: for any other board, see {OTHER_BOARDS_PAGE}"));
            }
        } else {
            lines.extend(self.for_another_board());
        }
        let option = self.kernel_option();
        lines.extend(option.map(|option| format!("# Add to {}: {option}", self.command_line())));
        Ok(lines.join("\n") + "\n")
    }

    pub fn kernel_option(&self) -> Option<&'static str> {
        match self.config.panel.interface {
            Interface::Drm => Some(NO_CONSOLE),
            Interface::Spi if self.spi_devices().next().is_some() => Some(LARGE_SPI_BUFFER),
            _ => None,
        }
    }

    fn for_another_board(&self) -> Vec<String> {
        let Config { wiring, backlight, panel, .. } = self.config;
        let mut lines = vec![match &wiring.chip {
            Some(chip) => {
                format!("# Warning: wiring.chip = {} is not a Raspberry Pi's header.", quoted(chip))
            }
            None => "# Warning: this board is not a Raspberry Pi, so set wiring.chip.".into(),
        }];
        lines.push("# A Pi's overlays do not apply; --pi prints them all the same.".into());
        let devices =
            self.spi_devices().chain(header::i2c_ports(self.config).map(|port| &port.bus));
        let mut needs: Vec<_> = devices.map(|device| device.display().to_string()).collect();
        needs.dedup();
        let has_pwm = matches!(backlight.dimmer, Some(Dimmer::Pwm { .. }));
        needs.extend(has_pwm.then(|| "the backlight's PWM chip".into()));
        needs.extend(panel.video().map(|_| "the video output, with this panel's timing".into()));
        lines.extend(needs.iter().map(|need| format!("# Turn on {need}")));
        lines.push(format!("# On Armbian, overlays go in {ARMBIAN_ENV}. See {OTHER_BOARDS_PAGE}"));
        lines
    }

    fn spi_devices(&self) -> impl Iterator<Item = &'a PathBuf> {
        header::spi_ports(self.config).filter_map(|port| match port {
            SpiPort::Device(path) => Some(path),
            SpiPort::BitBanged { .. } => None,
        })
    }

    /// How to turn something on.
    pub fn fix(&self, need: Need) -> String {
        if !self.is_pi() {
            return format!(
                "turn it on with an overlay, on Armbian in {ARMBIAN_ENV}, and reboot (see \
                 {OTHER_BOARDS_PAGE})"
            );
        }
        let lines = self.pi_settings().map(|it| it.lines_for(need)).unwrap_or_default();
        let among = if lines.is_empty() {
            String::new()
        } else {
            format!(", such as {},", lines.join(" and "))
        };
        format!(
            "run sudo panelctl setup --apply, or add the lines from panelctl boot-config{among} to \
             {CONFIG_TXT}; then reboot"
        )
    }

    pub fn frees_spi_pins(&self) -> bool {
        let lines = self.pi_settings().map(|it| it.lines_for(Need::FreePins)).unwrap_or_default();
        self.is_pi() && lines.iter().any(|line| line.contains("=spi"))
    }

    pub fn fix_with_option(&self, option: &str) -> String {
        format!("add {option} to {} and reboot", self.command_line())
    }

    /// Where overlays are chosen.
    pub fn overlay_file(&self) -> String {
        if self.is_pi() {
            CONFIG_TXT.into()
        } else {
            format!("the boot settings ({ARMBIAN_ENV} on Armbian)")
        }
    }

    fn command_line(&self) -> String {
        match self.is_pi() {
            true => format!("the one line of {CMDLINE_TXT}"),
            false => "the kernel's command line (extraargs= on Armbian)".into(),
        }
    }
}
