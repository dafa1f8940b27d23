//! The lines of a Raspberry Pi's config.txt.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::dpi::{self, Layout};
use super::{Need, header};
use crate::config::{Config, Dimmer, I2cPort, Interface, PwmOutput, SpiPort, Touch};
use crate::hw::linux::host::Pi;

pub struct Settings {
    /// `None` if they must suit every Pi.
    model: Option<Pi>,
    /// The board's own, which go first: after an overlay, dtparam speaks to that overlay.
    parameters: Vec<(Need, String)>,
    overlays: Vec<(Need, String)>,
    pub cautions: Vec<String>,
    /// All that no overlay may hold: lines, chip selects, and the buses' pins.
    pub gpios: BTreeSet<u32>,
}

const FREE_THE_UART: &str =
    "# Remove console=serial0,115200 from cmdline.txt: the panel has its pins";
const KEEP_KMS: &str = "# Keep the file's dtoverlay=vc4-kms-v3d, or add it here";

/// What the panel takes of the header.
struct Header {
    gpios: BTreeSet<u32>,
    has_dpi: bool,
}

impl Header {
    fn takes(&self, gpios: impl IntoIterator<Item = u32>) -> bool {
        self.has_dpi || gpios.into_iter().any(|gpio| self.gpios.contains(&gpio))
    }
}

impl Settings {
    pub fn new(config: &Config, model: Option<Pi>) -> Result<Self> {
        let video = config.panel.video();
        let dpi = video.filter(|video| !video.kernel_sequence);
        let header = Header { gpios: header::gpios(config), has_dpi: dpi.is_some() };
        let mut gpios = header::bus_gpios(config);
        gpios.extend(header.gpios.iter().copied().chain(dpi.into_iter().flat_map(|_| 0..20)));
        let (parameters, overlays, cautions) = Default::default();
        let mut it = Self { model, parameters, overlays, cautions, gpios };
        // It changes how every program's outputs end, and lights a light that is pulled on.
        if config.needs_released_lines() {
            it.set(Need::ReleasedLines, "dtparam=strict_gpiod");
        }
        it.spi(config, &header)?;
        it.i2c(config, &header)?;
        if header.takes([14, 15]) {
            it.set(Need::FreePins, "enable_uart=0");
            it.set(Need::SerialConsole, FREE_THE_UART);
        }
        let pwm_pin = match config.backlight.dimmer {
            Some(Dimmer::Pwm { chip: Some(ref chip), output: PwmOutput::Channel(_), .. })
                if !chip.ends_with(".pwm") =>
            {
                it.load(Need::Pwm, format!("# Add the overlay that makes the PWM chip {chip}"));
                it.load(Need::Pwm, "# For the Pi's own, name the pin instead: pwm = { gpio = 18 }");
                None
            }
            Some(Dimmer::Pwm { output, .. }) => Some(it.pwm(output, &header)?),
            _ => None,
        };
        it.gpios.extend(pwm_pin);
        if config.touch.as_ref().and_then(Touch::kernel_device).is_some() {
            let hint = "# Add the overlay of the touchscreen's kernel driver, if it needs one";
            it.load(Need::Touchscreen, hint);
        }
        if video.is_some() {
            it.load(Need::Kms, KEEP_KMS);
        }
        if let Some(video) = dpi {
            let layout = Layout::choose(config.panel.format, &header.gpios, pwm_pin)?;
            if layout == Layout::Packed666 && it.may_be_pi_5() {
                it.caution(
                    "a Pi 5 sends only 4 bits of each colour while GPIO22 to GPIO25 are in \
                            use; move those lines to GPIO10, 11, 18, 19, 26 or 27",
                );
            }
            for line in dpi::overlay(&config.panel, video, layout)? {
                it.load(Need::Video, line);
            }
        } else if video.is_some() {
            it.load(Need::Video, "# Then add the overlay of the kernel's driver for this panel");
        }
        Ok(it)
    }

    /// The file may end inside a filter such as [cm4], and its last overlay would take our
    /// parameters: to the stock file's vc4-kms-v3d, `audio` means HDMI's.
    pub fn block(self) -> Vec<String> {
        let lines = self.parameters.into_iter().chain(self.overlays).map(|(_, line)| line);
        let cautions = self.cautions.into_iter().map(|caution| format!("# Warning: {caution}"));
        ["[all]", "dtoverlay="].map(String::from).into_iter().chain(lines).chain(cautions).collect()
    }

    /// Leaves out what is already seen to. Returns whether there was any.
    pub fn remove(&mut self, need: Need) -> bool {
        let lists = [&mut self.parameters, &mut self.overlays];
        lists.into_iter().flat_map(|list| list.extract_if(.., |it| it.0 == need)).count() > 0
    }

    pub fn lines_for(self, wanted: Need) -> Vec<String> {
        let lines = self.parameters.into_iter().chain(self.overlays);
        lines
            .filter(|(need, line)| *need == wanted && !line.starts_with('#'))
            .map(|it| it.1)
            .collect()
    }

    fn spi(&mut self, config: &Config, header: &Header) -> Result<()> {
        let devices: BTreeSet<_> = header::spi_ports(config).filter_map(SpiPort::address).collect();
        let selects =
            |bus| devices.range((bus, 0)..=(bus, u8::MAX)).last().map(|it| u32::from(it.1) + 1);
        match selects(0) {
            Some(_) if header.has_dpi => {
                bail!("DPI takes SPI0's pins; give the SPI port as {{ sclk, mosi, cs }} lines")
            }
            Some(count) => {
                self.set(Need::Spi, "dtparam=spi=on");
                if count == 1 && header.takes([7]) {
                    self.load(Need::FreePins, "dtoverlay=spi0-1cs");
                }
            }
            None if header.takes(7..=11) => self.set(Need::FreePins, "dtparam=spi=off"),
            None => {}
        }
        for (bus, count) in (1..=u8::MAX).filter_map(|bus| Some((bus, selects(bus)?))) {
            self.load(Need::Spi, format!("dtoverlay=spi{bus}-{count}cs"));
        }
        let panel = &config.panel;
        let Some((bus, _)) = config.wiring.spi.as_ref().and_then(SpiPort::address) else {
            return Ok(());
        };
        if let (1 | 2, Some(mode @ (1 | 3))) = (bus, panel.link().spi().map(|spi| spi.mode)) {
            self.refuse_before_pi_5(format!(
                "up to the Pi 4, SPI{bus} lacks the SPI mode {mode} that this panel needs; wire it \
                 to SPI0"
            ))?;
        }
        if panel.interface == Interface::Spi && panel.format.encoding().bits > 1 {
            self.steady_clock();
        }
        Ok(())
    }

    /// SPI is divided from the core's clock, which an idle Pi 3 or 4 slows by up to 60 %.
    fn steady_clock(&mut self) {
        const PI_3: &str = "core_freq_min=400";
        const PI_4: &str = "core_freq_min=500";
        let lines: &[_] = match self.model {
            // Filtered all the same, because the card may move to a Pi that cannot go so fast.
            Some(Pi::Three) => &["[pi3]", PI_3, "[pi02]", PI_3, "[all]"],
            Some(Pi::Four) => &["[pi4]", PI_4, "[all]"],
            Some(Pi::Two | Pi::Five) => &[],
            None => &["[pi3]", PI_3, "[pi02]", PI_3, "[pi4]", PI_4, "[all]"],
        };
        lines.iter().for_each(|&line| self.set(Need::SteadyClock, line));
    }

    fn i2c(&mut self, config: &Config, header: &Header) -> Result<()> {
        let (on_header, others): (Vec<_>, Vec<_>) =
            header::i2c_ports(config).partition(|port| port.is_on_header());
        match (on_header.is_empty(), header.takes([2, 3])) {
            (false, true) => {
                bail!("the panel takes I2C1's GPIO2 or GPIO3; give touch.i2c an i2c-gpio bus")
            }
            (false, false) => self.set(Need::I2c, "dtparam=i2c_arm=on"),
            (true, true) => self.set(Need::FreePins, "dtparam=i2c_arm=off"),
            (true, false) => {}
        }
        if config.wiring.i2c.as_ref().is_some_and(I2cPort::is_on_header) {
            // At the usual 100 kHz, a frame takes four times as long.
            self.set(Need::FastI2c, "dtparam=i2c_arm_baudrate=400000");
        }
        for bus in others.iter().map(|port| port.bus.display().to_string()).collect::<BTreeSet<_>>()
        {
            self.load(Need::I2c, format!("# Add the overlay that makes {bus}, such as i2c-gpio"));
        }
        Ok(())
    }

    /// Returns the GPIO. Up to the Pi 4, GPIO18 and GPIO19 repeat channels 0 and 1; on a Pi 5 they
    /// are channels 2 and 3.
    fn pwm(&mut self, output: PwmOutput, header: &Header) -> Result<u32> {
        let pin = match output {
            PwmOutput::Gpio(pin) => pin,
            PwmOutput::Channel(channel @ 0..2)
                if header.has_dpi && self.model != Some(Pi::Five) =>
            {
                let pin = 18 + channel;
                if self.model.is_none() {
                    self.caution(format!(
                        "on a Pi 5, PWM channel {channel} does not reach GPIO{pin}; write pwm = \
                         {{ gpio = {pin} }}"
                    ));
                }
                pin
            }
            PwmOutput::Channel(channel @ 0..2) => 12 + channel,
            PwmOutput::Channel(channel @ 2..4) => {
                let pin = 16 + channel;
                self.refuse_before_pi_5(format!(
                    "only a Pi 5 has PWM channel {channel}; write pwm = {{ gpio = {pin} }}"
                ))?;
                pin
            }
            PwmOutput::Channel(channel) => bail!(
                "a Raspberry Pi's header has no PWM channel {channel}; name the pin, as in pwm = \
                 {{ gpio = 18 }}"
            ),
        };
        if header.gpios.contains(&pin) {
            bail!(
                "backlight.pwm would come out on GPIO{pin}, which the wiring uses; if that is the \
                 light's own line, write pwm = {{ gpio = {pin} }} and leave out wiring.backlight"
            );
        }
        if self.model != Some(Pi::Five) {
            // The headphone socket uses both channels.
            self.set(Need::Pwm, "dtparam=audio=off");
        }
        self.load(
            Need::Pwm,
            format!("dtoverlay=pwm,pin={pin},func={}", if pin < 18 { 4 } else { 2 }),
        );
        Ok(pin)
    }

    fn may_be_pi_5(&self) -> bool {
        self.model.is_none_or(|model| model == Pi::Five)
    }

    fn refuse_before_pi_5(&mut self, cause: String) -> Result<()> {
        match self.model {
            Some(Pi::Five) => {}
            Some(_) => bail!(cause),
            None => self.caution(cause),
        }
        Ok(())
    }

    fn set(&mut self, need: Need, line: impl Into<String>) {
        self.parameters.push((need, line.into()));
    }

    fn load(&mut self, need: Need, line: impl Into<String>) {
        self.overlays.push((need, line.into()));
    }

    /// Its fix follows a semicolon.
    fn caution(&mut self, text: impl Into<String>) {
        self.cautions.push(text.into());
    }
}
