//! `boot-config`: the lines that a Raspberry Pi's boot files need for a panel.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::files;
use crate::client::Address;
use crate::config::{
    self, Axis, Config, Converter, Dimmer, Format, Interface, Line, Purpose, Signal, SpiPort, Video,
};

const SPI0_GPIOS: [u32; 5] = [7, 8, 9, 10, 11];
/// The GPIOs that 18-bit DPI leaves free when each colour is padded to eight pins.
const PADDED_GAPS: [u32; 4] = [10, 11, 18, 19];

#[derive(clap::Args)]
pub struct BootConfig {
    /// The configuration [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// A model or profile file in place of a configuration; leaves out touch and dimming
    #[arg(long, value_name = "MODEL", conflicts_with = "config")]
    panel: Option<String>,
}

impl BootConfig {
    pub fn run(self, address: &Address) -> Result<()> {
        let config = match &self.panel {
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
        files::print(boot_files(&config)?)
    }
}

fn boot_files(config: &Config) -> Result<String> {
    let Config { panel, backlight, .. } = config;
    let dpi = panel.video.as_ref().filter(|video| !video.kernel_sequence);
    let (gpios, devices) = (header_gpios(config), spi_devices(config));
    let has_pwm = matches!(backlight.dimmer, Some(Dimmer::Pwm { .. }));

    // The board's own parameters go first: after an overlay, dtparam speaks to that overlay.
    let mut lines = vec![format!("# Add to /boot/firmware/config.txt for {}", panel.model)];
    lines.push("dtparam=strict_gpiod".into());
    if devices.iter().any(|&(bus, _)| bus == 0) {
        if dpi.is_some() {
            bail!("DPI takes SPI0's pins; give the SPI port as {{ sclk, mosi, cs }} lines");
        }
        lines.push("dtparam=spi=on".into());
    } else if dpi.is_some() || SPI0_GPIOS.iter().any(|gpio| gpios.contains(gpio)) {
        lines.push("dtparam=spi=off".into());
    }
    let i2c_pins_are_taken = dpi.is_some() || gpios.contains(&2) || gpios.contains(&3);
    let i2c = config.touch.as_ref().and_then(|touch| match &touch.converter {
        Converter::Tsc2007 { i2c, .. } => Some(i2c),
        Converter::Ads7846 { .. } => None,
    });
    let other_i2c = i2c.filter(|bus| !bus.ends_with("i2c-1"));
    if i2c.is_some() && other_i2c.is_none() {
        if i2c_pins_are_taken {
            bail!("touch.i2c: the panel takes I2C1's GPIO2 or GPIO3; use an i2c-gpio bus");
        }
        lines.push("dtparam=i2c_arm=on".into());
    } else if i2c_pins_are_taken {
        lines.push("dtparam=i2c_arm=off".into());
    }
    if dpi.is_some() || gpios.contains(&14) || gpios.contains(&15) {
        lines.push("enable_uart=0".into());
        lines.push(
            "# Remove console=serial0,115200 from cmdline.txt: the panel has its pins".into(),
        );
    }
    if has_pwm {
        lines.push("dtparam=audio=off".into());
    }
    for bus in devices.iter().map(|&(bus, _)| bus).filter(|&bus| bus > 0).collect::<BTreeSet<_>>() {
        let last = devices.iter().filter(|device| device.0 == bus).map(|device| device.1).max();
        lines.push(format!("dtoverlay=spi{bus}-{}cs", u32::from(last.unwrap_or(0)) + 1));
    }
    if let Some(bus) = other_i2c {
        lines.push(format!("# Add the overlay that makes {}, such as i2c-gpio", bus.display()));
    }
    if let Some(Dimmer::Pwm { channel, .. }) = backlight.dimmer {
        lines.push(pwm_overlay(channel, dpi.is_some(), &gpios)?);
    }
    match &panel.video {
        Some(video) if video.kernel_sequence => {
            lines.push("dtoverlay=vc4-kms-v3d".into());
            lines.push("# Then the overlay of the kernel's driver for this panel".into());
        }
        Some(video) => lines.extend(dpi_overlay(config, video, &gpios, has_pwm)?),
        None => {}
    }

    let option = match panel.interface {
        Interface::Drm => Some("drm_kms_helper.fbdev_emulation=0"),
        Interface::Spi if !devices.is_empty() => Some("spidev.bufsiz=65536"),
        _ => None,
    };
    if let Some(option) = option {
        // As a comment, so that the whole output can be appended to config.txt.
        lines.push(format!("# Add to the one line of /boot/firmware/cmdline.txt: {option}"));
    }
    Ok(lines.join("\n") + "\n")
}

/// Channels 2 and 3 are the Pi 5's, which has GPIO18 and GPIO19 there.
fn pwm_overlay(channel: u32, beside_dpi: bool, gpios: &BTreeSet<u32>) -> Result<String> {
    let (pin, function) = match (channel, beside_dpi) {
        (0 | 1, false) => (12 + channel, 4),
        (0..=3, _) => (18 + channel % 2, 2),
        _ => bail!("backlight.pwm: a Raspberry Pi's header has no PWM channel {channel}"),
    };
    if gpios.contains(&pin) {
        bail!(
            "backlight.pwm: channel {channel} would come out on GPIO{pin}, which the wiring uses"
        );
    }
    Ok(format!("dtoverlay=pwm,pin={pin},func={function}"))
}

fn dpi_overlay(
    config: &Config,
    video: &Video,
    gpios: &BTreeSet<u32>,
    has_pwm: bool,
) -> Result<Vec<String>> {
    let panel = &config.panel;
    if !matches!(video.signal, Signal::Rgb | Signal::Lvds) {
        bail!("a Raspberry Pi cannot send {}; use video.signal = \"rgb\"", video.signal);
    }
    let (layout, free): (_, Vec<_>) = match panel.format {
        Format::Rgb565 => (",rgb565", (20..28).collect()),
        Format::Rgb666 if !has_pwm && gpios.iter().any(|gpio| (22..26).contains(gpio)) => {
            ("", (22..28).collect())
        }
        Format::Rgb666 => (",rgb666-padhi", PADDED_GAPS.into_iter().chain(26..28).collect()),
        Format::Rgb888 | Format::Mono => (",rgb888", Vec::new()),
    };
    let format = panel.format;
    if let Some(gpio) = gpios.iter().find(|gpio| !free.contains(gpio)) {
        bail!("{format} DPI takes GPIO{gpio}, which the wiring uses; it leaves free {free:?}");
    }
    if has_pwm && panel.format != Format::Rgb666 {
        bail!("{format} DPI takes every PWM pin; use rgb666, or a light that is only switched");
    }
    let axis = |name, active, axis: Axis| {
        let Axis { front_porch, sync, back_porch } = axis;
        format!(
            "dtparam={name}active={active},{name}fp={front_porch},{name}sync={sync},\
             {name}bp={back_porch}"
        )
    };
    let mut lines = vec![
        "dtoverlay=vc4-kms-v3d".into(),
        format!("dtoverlay=vc4-kms-dpi-generic{layout}"),
        format!("dtparam=clock-frequency={}", video.clock_hz),
        axis('h', panel.size.width, video.horizontal),
        axis('v', panel.size.height, video.vertical),
        "dtparam=hsync-invert,vsync-invert".into(),
    ];
    if video.samples_on_rise {
        lines.push("dtparam=pixclk-invert".into());
    }
    if let Some((width, height)) = panel.size_mm {
        lines.push(format!("dtparam=width-mm={width:.0},height-mm={height:.0}"));
    }
    Ok(lines)
}

fn ports(config: &Config) -> impl Iterator<Item = &SpiPort> {
    config.wiring.spi.iter().chain(config.touch.as_ref().and_then(|touch| touch.spi()))
}

/// The bus and chip select of each spidev device.
fn spi_devices(config: &Config) -> Vec<(u8, u8)> {
    let address = |port: &SpiPort| {
        let SpiPort::Device(path) = port else { return None };
        let (bus, select) = path.file_name()?.to_str()?.strip_prefix("spidev")?.split_once('.')?;
        Some((bus.parse().ok()?, select.parse().ok()?))
    };
    ports(config).filter_map(address).collect()
}

/// The header's GPIOs that paneld claims as lines.
fn header_gpios(config: &Config) -> BTreeSet<u32> {
    let wiring = &config.wiring;
    let mut lines: Vec<&Line> = wiring.lines.values().collect();
    for port in ports(config) {
        if let SpiPort::BitBanged { sclk, mosi, miso, cs } = port {
            lines.extend([sclk, mosi, cs].into_iter().chain(miso));
        }
    }
    let is_header = |chip: Option<&String>| chip.is_none_or(|chip| chip.starts_with("pinctrl-"));
    let singles = lines.iter().map(|line| (line.chip.as_ref(), line.offset));
    (wiring.data.iter().map(|&offset| (None, offset)).chain(singles))
        .filter(|(chip, _)| is_header(chip.or(wiring.chip.as_ref())))
        .map(|(_, offset)| offset)
        .collect()
}
