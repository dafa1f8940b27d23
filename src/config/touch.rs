//! The `[touch]` section.

use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::touch_controller::TouchController;
use super::{I2cPort, Panel, Purpose, SpiPort, Wiring, i2c};

/// What a typical plate reads at the two edges of the glass.
const USUAL_RANGE: (i32, i32) = (200, 3900);

pub const USUAL_TOUCH_SPI: &str = "/dev/spidev0.1";
pub const USUAL_STMPE610_HZ: u32 = 500_000;

/// Where touches come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Converter {
    Ads7846 {
        spi: SpiPort,
        speed_hz: u32,
    },
    Tsc2007(I2cPort),
    Stmpe610 {
        spi: SpiPort,
        speed_hz: u32,
    },
    Ft6x36(Capacitive),
    Cst816(Capacitive),
    /// The name or path of a touchscreen that a kernel driver serves.
    Evdev(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Capacitive {
    pub port: I2cPort,
    /// How many positions the chip's own X and Y have.
    pub pixels: [i32; 2],
}

/// How the sensor lies on the unrotated glass. A range is in the source's own units, and `None` is
/// all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mounting {
    /// The source's X runs down the glass, not across it.
    pub swap_xy: bool,
    /// Readings at the left and right edges.
    pub x_range: Option<(i32, i32)>,
    /// Readings at the top and bottom edges.
    pub y_range: Option<(i32, i32)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Touch {
    pub converter: Converter,
    pub x_plate_ohms: u32,
    pub mounting: Mounting,
    pub uinput: bool,
}

impl Touch {
    /// A simulated panel has touch unless the file says `none`.
    pub(super) fn parse(
        section: &Section,
        chip: Option<TouchController>,
        panel: &Panel,
        wiring: &Wiring,
        claims: &mut Claims,
    ) -> Result<Option<Self>> {
        let on_hardware = claims.purpose == Purpose::Hardware;
        let mut mounting = Mounting::parse(section, chip)?;
        if chip.is_none_or(TouchController::is_resistive) {
            mounting.x_range.get_or_insert(USUAL_RANGE);
            mounting.y_range.get_or_insert(USUAL_RANGE);
        }
        let touch = Self {
            converter: Converter::parse(section, chip, mounting.pixels(panel), claims)?,
            x_plate_ohms: section.integer("x_plate_ohms", 50..=5000)?.unwrap_or(400),
            mounting,
            uinput: section.optional("uinput", Entry::boolean)?.unwrap_or(on_hardware),
        };
        let has_any = |keys: &[&str]| keys.iter().any(|key| section.get(key).is_some());
        match chip {
            Some(TouchController::None) => Ok(None),
            None if has_any(&["device"]) || on_hardware && has_any(&["spi", "i2c"]) => {
                section.required("controller").map(|_| None)
            }
            None => Ok((!on_hardware).then_some(touch)),
            Some(_) => match touch.port_fault(panel, wiring) {
                Some(cause) => {
                    Err(section.get("spi").unwrap_or(section.required("controller")?).error(cause))
                }
                None => Ok(Some(touch)),
            },
        }
    }

    pub fn spi(&self) -> Option<&SpiPort> {
        match &self.converter {
            Converter::Ads7846 { spi, .. } | Converter::Stmpe610 { spi, .. } => Some(spi),
            Converter::Tsc2007(_)
            | Converter::Ft6x36(_)
            | Converter::Cst816(_)
            | Converter::Evdev(_) => None,
        }
    }

    pub fn i2c(&self) -> Option<&I2cPort> {
        match &self.converter {
            Converter::Ads7846 { .. } | Converter::Stmpe610 { .. } | Converter::Evdev(_) => None,
            Converter::Tsc2007(port) => Some(port),
            Converter::Ft6x36(chip) | Converter::Cst816(chip) => Some(&chip.port),
        }
    }

    pub fn kernel_device(&self) -> Option<&str> {
        if let Converter::Evdev(device) = &self.converter { Some(device) } else { None }
    }

    fn port_fault(&self, panel: &Panel, wiring: &Wiring) -> Option<&'static str> {
        if self.i2c().is_some_and(|own| wiring.i2c.as_ref() == Some(own)) {
            return Some("the panel has that I2C address; correct wiring.address or touch.address");
        }
        let lacks_chip_select = panel.link().spi().is_some_and(|spi| !spi.chip_select);
        match (self.spi()?, &wiring.spi) {
            (SpiPort::BitBanged { miso: None, .. }, _) => Some("a converter needs miso"),
            (own, Some(panels)) if own == panels => {
                Some("the panel has that chip select; give touch.spi another")
            }
            (own, Some(panels)) if lacks_chip_select && own.shares_bus_with(panels) => Some(
                "a panel without chip select cannot share its SPI bus; put touch.spi on another",
            ),
            _ => None,
        }
    }
}

impl Converter {
    fn parse(
        section: &Section,
        chip: Option<TouchController>,
        pixels: [i32; 2],
        claims: &mut Claims,
    ) -> Result<Self> {
        let chip = chip.unwrap_or(TouchController::None);
        chip.check_keys(section)?;
        let mut spi = || {
            let port = section.optional("spi", |port| claims.spi_port(port))?;
            Ok(port.unwrap_or(SpiPort::Device(USUAL_TOUCH_SPI.into())))
        };
        let speed =
            |usual, fastest| Ok(section.integer("speed_hz", 10_000..=fastest)?.unwrap_or(usual));
        let capacitive = |address| {
            I2cPort::parse(section, address, i2c::parse_any_address)
                .map(|port| Capacitive { port, pixels })
        };
        Ok(match chip {
            TouchController::None
            | TouchController::Ads7846
            | TouchController::Xpt2046
            | TouchController::Tsc2046 => {
                Self::Ads7846 { spi: spi()?, speed_hz: speed(1_000_000, 2_000_000)? }
            }
            TouchController::Stmpe610 => {
                Self::Stmpe610 { spi: spi()?, speed_hz: speed(USUAL_STMPE610_HZ, 1_000_000)? }
            }
            TouchController::Tsc2007 => {
                Self::Tsc2007(I2cPort::parse(section, 0x48, parse_tsc2007_address)?)
            }
            TouchController::Ft6x36 => Self::Ft6x36(capacitive(0x38)?),
            TouchController::Cst816 => Self::Cst816(capacitive(0x15)?),
            TouchController::Evdev => Self::Evdev(section.required("device")?.string()?),
        })
    }
}

/// The chip's two straps give these four.
fn parse_tsc2007_address(entry: &Entry) -> Result<u8> {
    entry.integer(0x48..=0x4b).map_err(|_| entry.expected("0x48, 0x49, 0x4a or 0x4b"))
}

impl Mounting {
    pub(super) fn parse(section: &Section, chip: Option<TouchController>) -> Result<Self> {
        let (readings, narrowest) = match chip {
            Some(TouchController::Evdev) => (i32::MIN..=i32::MAX, 10),
            Some(TouchController::Ft6x36 | TouchController::Cst816) => (0..=4095, 10),
            _ => (0..=4095, 100),
        };
        let parse_range = |entry: &Entry| {
            let (start, end) = entry.pair(|reading| reading.integer(readings.clone()))?;
            if start.abs_diff(end) < narrowest {
                let cause = format!("the two edges must differ by at least {narrowest}");
                return Err(entry.error(cause));
            }
            Ok((start, end))
        };
        Ok(Self {
            swap_xy: section.flag("swap_xy")?,
            x_range: section.optional("x_range", parse_range)?,
            y_range: section.optional("y_range", parse_range)?,
        })
    }

    /// A capacitive chip counts in the glass's pixels, unless a range says otherwise.
    fn pixels(&self, panel: &Panel) -> [i32; 2] {
        let along = |range: Option<(i32, i32)>, glass: u32| {
            range.map_or(glass as i32, |(start, end)| start.max(end).max(glass as i32))
        };
        let across = along(self.x_range, panel.size.width);
        let down = along(self.y_range, panel.size.height);
        if self.swap_xy { [down, across] } else { [across, down] }
    }
}
