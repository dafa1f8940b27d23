//! What well-known overlays take from the header. `doctor` finds any other after the reboot.

use std::collections::BTreeSet;

use super::statement::Parameters;
use crate::config::parse_integer;
use crate::ctl::setup::boot_config::header::select_gpio;

/// How their names begin, and the GPIOs that they hold unless told otherwise. Those on SPI0 take
/// both its chip selects, 7 and 8, from spidev.
type Table = &'static [(&'static str, &'static [u32])];

const SCREENS: Table = &[
    ("waveshare35g waveshare35f", &[7, 8, 17, 18, 22, 27]),
    ("waveshare28-v2", &[7, 8, 18, 22]),
    ("waveshare28 waveshare32 tft9341 mhs32", &[7, 8, 17, 22, 27]),
    ("waveshare35 waveshare4 tft35a mhs mis35 piscreen hy28 joy-it-display", &[7, 8, 17, 24, 25]),
    ("pitft tft7789", &[7, 8, 24, 25]),
    ("drm-minipitft drm-st7789v minipitft", &[7, 8, 22, 25]),
    ("drm-tftbonnet tftbonnet", &[4, 5, 6, 7, 8, 17, 22, 23, 25, 26, 27]),
    ("gc9a01 adafruit18 adafruit-st7735r sainsmart18 flexfb", &[7, 8]),
    ("mz61581 rpi-display tinylcd35 watterott-display", &[7, 8]),
    ("sh1106-spi ssd1306-spi ssd1327-spi ssd1331-spi ssd1351-spi", &[7, 8, 24, 25]),
    ("dpi18 dpi24 qddpi hyperpixel vc4-kms-dpi", &[2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 14, 15, 16, 17]),
    ("mipi-dbi-spi fbtft ssd1306", &[]),
];

const TOUCH: Table = &[
    ("ads7846", &[7, 8]),
    ("touch-stmpe", &[7, 24]),
    ("goodix", &[4, 17]),
    ("ft6236 touch-ft6236", &[24]),
];

/// These serve other hardware, which the user may want more than the panel.
const OTHERS: Table = &[
    ("w1-gpio", &[4]),
    ("gpio-shutdown gpio-key", &[3]),
    ("gpio-fan", &[12]),
    ("gpio-poweroff", &[26]),
    ("pwm-2chan", &[18, 19]),
    ("gpio-ir pps-gpio pwm", &[18]),
    ("hifiberry iqaudio googlevoicehat max98357a wm8960 whisplay seeed", &[18, 19, 21]),
    ("spi0-0cs", &[7, 8]),
    ("mcp2515-can0 enc28j60", &[8]),
    ("mcp2515-can1 spi0-1cs", &[7]),
];

/// How the names of screens' parameters begin. None is also a parameter of the board's.
const SCREEN_PARAMETERS: &str = "addr backlight bgr bus-format clock-frequency compatible cpha \
    cpol cs dc de-invert debug fps hactive hbp height hfp hsync interrupt inv led_ penirq pixclk \
    pmax pmin reset rgb rotat sequential speed swapxy touch txbuflen vactive vbp vfp vsync width \
    write-only x- xm xohms y- ym";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Screen,
    Touch,
    Other,
}

pub struct Holder {
    pub kind: Kind,
    gpios: BTreeSet<u32>,
    i2c_address: Option<u32>,
}

impl Holder {
    pub fn of(name: &str, parameters: &Parameters) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let tables = [(SCREENS, Kind::Screen), (TOUCH, Kind::Touch), (OTHERS, Kind::Other)];
        let (usual, kind) =
            tables.into_iter().find_map(|(table, kind)| Some((find(table, &name)?, kind)))?;
        let numbers = |is_wanted: fn(&str) -> bool| {
            let values = parameters.iter().filter(move |(name, _)| is_wanted(name));
            values.filter_map(|(_, value)| u32::try_from(parse_integer(value)?).ok())
        };
        let mut gpios: BTreeSet<_> = numbers(names_a_pin).collect();
        if kind != Kind::Other || gpios.is_empty() {
            gpios.extend(usual);
        }
        if matches!(&*name, "mipi-dbi-spi" | "fbtft") {
            let select = parameters.iter().find_map(|(name, _)| spi_select(name));
            gpios.extend(select_gpio(select.unwrap_or((0, 0))));
        }
        let address = || numbers(|name| name == "address").next().unwrap_or(0x3c);
        Some(Self { kind, gpios, i2c_address: (name == "ssd1306").then(address) })
    }

    /// What it holds of these, in words.
    pub fn clash(&self, gpios: &BTreeSet<u32>, addresses: &[u32]) -> Option<String> {
        let address = self.i2c_address.filter(|address| addresses.contains(address));
        let held = self.gpios.intersection(gpios).map(|gpio| format!("GPIO{gpio}"));
        let held: Vec<_> = held.chain(address.map(|it| format!("I2C address {it:#x}"))).collect();
        (!held.is_empty()).then(|| held.join(", "))
    }
}

/// Whether a `dtparam` line after a screen's overlay belongs to that.
pub fn are_a_screens(parameters: &Parameters) -> bool {
    parameters.iter().all(|(name, _)| {
        starts_with_any(name, SCREEN_PARAMETERS) || name == "drm" || spi_select(name).is_some()
    })
}

pub fn is_for_touch(name: &str) -> bool {
    find(TOUCH, name).is_some()
}

fn find(table: Table, name: &str) -> Option<&'static [u32]> {
    table.iter().find(|(starts, _)| starts_with_any(name, starts)).map(|row| row.1)
}

fn starts_with_any(name: &str, starts: &str) -> bool {
    starts.split(' ').any(|start| name.starts_with(start))
}

fn names_a_pin(name: &str) -> bool {
    let is_plain = matches!(name, "penirq" | "interrupt" | "reset" | "pin2");
    is_plain || name.ends_with("gpio") || name.ends_with("pin") && !name.starts_with("cs")
}

/// Such as `spi1-0`.
fn spi_select(name: &str) -> Option<(u8, u8)> {
    let (bus, select) = name.strip_prefix("spi")?.split_once('-')?;
    Some((bus.parse().ok()?, select.parse().ok()?))
}
