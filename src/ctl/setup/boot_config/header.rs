//! What a configuration uses of a Raspberry Pi's header.

use std::collections::BTreeSet;

use crate::config::{Config, I2cPort, Line, SpiPort, Touch, may_be_pi_header};

pub fn spi_ports(config: &Config) -> impl Iterator<Item = &SpiPort> {
    config.wiring.spi.iter().chain(config.touch.as_ref().and_then(Touch::spi))
}

pub fn i2c_ports(config: &Config) -> impl Iterator<Item = &I2cPort> {
    config.wiring.i2c.iter().chain(config.touch.as_ref().and_then(Touch::i2c))
}

/// The GPIO of a chip select, by its bus and number.
pub fn select_gpio((bus, select): (u8, u8)) -> Option<u32> {
    let selects: [&[u32]; 2] = [&[8, 7], &[18, 17, 16]];
    selects.get(usize::from(bus))?.get(usize::from(select)).copied()
}

/// The chip selects in use, and I2C's pins.
pub fn bus_gpios(config: &Config) -> BTreeSet<u32> {
    let selects = spi_ports(config).filter_map(SpiPort::address).filter_map(select_gpio);
    selects
        .chain(i2c_ports(config).filter(|port| port.is_on_header()).flat_map(|_| [2, 3]))
        .collect()
}

/// Those that paneld claims as lines.
pub fn gpios(config: &Config) -> BTreeSet<u32> {
    let wiring = &config.wiring;
    let mut lines: Vec<&Line> = wiring.lines.values().collect();
    lines.extend(config.buttons.list.iter().map(|button| &button.line));
    for port in spi_ports(config) {
        if let SpiPort::BitBanged { sclk, mosi, miso, cs } = port {
            lines.extend([sclk, mosi, cs].into_iter().chain(miso));
        }
    }
    let singles = lines.iter().map(|line| (line.chip.as_ref(), line.offset));
    (wiring.data.iter().map(|&offset| (None, offset)).chain(singles))
        .filter(|(chip, _)| chip.or(wiring.chip.as_ref()).is_none_or(|chip| may_be_pi_header(chip)))
        .map(|(_, offset)| offset)
        .collect()
}
