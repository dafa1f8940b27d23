//! What a configuration uses of a Raspberry Pi's header.

use std::collections::BTreeSet;

use crate::config::{Config, Line, SpiPort, Touch, may_be_pi_header};

pub fn spi_ports(config: &Config) -> impl Iterator<Item = &SpiPort> {
    config.wiring.spi.iter().chain(config.touch.as_ref().and_then(Touch::spi))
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
