//! `wiring.read_back`: whether the controller's answers can reach the host.

use super::chip::SpiReads;
use super::document::{Result, Section};
use super::{Link, Panel, Role, SpiPort, Wiring};

pub(super) fn parse(section: &Section, panel: &Panel, wiring: &Wiring) -> Result<bool> {
    let obstacle = obstacle(panel, wiring);
    let is_wired = match (section.get("read_back"), obstacle) {
        (Some(entry), Some(cause)) if entry.boolean()? => return Err(entry.error(cause)),
        (Some(entry), _) => entry.boolean()?,
        (None, _) => obstacle.is_none() && (wiring.made_up || !may_share_data_pin(panel, wiring)),
    };
    Ok(is_wired && panel.check_every.is_some())
}

fn obstacle(panel: &Panel, wiring: &Wiring) -> Option<&'static str> {
    let lacks_miso = matches!(wiring.spi, Some(SpiPort::BitBanged { miso: None, .. }));
    let never_answers = panel.controller.chip().spi_reads == SpiReads::Never;
    match panel.link() {
        Link::Video(..) => Some("a panel with no frame memory is not checked"),
        Link::Spi(spi) if spi.shift_register => Some("a shift register cannot be read"),
        Link::Spi(_) if never_answers => Some("this chip cannot be read on SPI"),
        Link::Spi(spi) if !spi.chip_select => Some("only chip select can end a read"),
        Link::Spi(_) => lacks_miso.then_some("reading needs wiring.spi.miso"),

        Link::I2c => Some("this chip cannot be read on I2C"),
        Link::Parallel(bus) if bus.is_motorola => {
            (!wiring.has(Role::Rw)).then_some("reading needs wiring.rw")
        }
        Link::Parallel(_) => (!wiring.has(Role::Rd)).then_some("reading needs wiring.rd"),
    }
}

fn may_share_data_pin(panel: &Panel, wiring: &Wiring) -> bool {
    matches!(wiring.spi, Some(SpiPort::Device(_)))
        && panel.controller.chip().spi_reads == SpiReads::OnDataPin
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use crate::config::{Config, Purpose};

    const BUS: &str = "data = [4, 5, 6, 7, 8, 9, 10, 11]\ndc = 12\n";

    fn parse(panel: &str, wiring: &str, purpose: Purpose) -> Result<Config, String> {
        let text = format!("[panel]\nmodel = {panel}\n[wiring]\n{wiring}");
        Config::parse(&text, purpose).map_err(|error| error.to_string())
    }

    #[test]
    fn a_controller_is_read_only_where_that_cannot_short_two_outputs() {
        let bit_banged = |miso| format!("dc = 4\nspi = {{ sclk = 5, mosi = 6, cs = 7{miso} }}");
        for (panel, wiring, expected) in [
            ("'ili9341'", "dc = 4".into(), true),
            ("'ili9341'", "dc = 4\nread_back = false".into(), false),
            ("'ili9341'\ncheck_every = 'never'", "dc = 4".into(), false),
            ("'ili9341'", bit_banged(""), false),
            ("'ili9486'", "dc = 4".into(), false),
            ("'st7789'", "dc = 4".into(), false),
            ("'st7789'", "dc = 4\nread_back = true".into(), true),
            ("'st7789'", bit_banged(", miso = 8"), true),
            ("'bg320240b1'", format!("{BUS}e = 13"), false),
            ("'bg320240b1'", format!("{BUS}e = 13\nrw = 14"), true),
            ("'mi0320qt-1'\ninterface = '8080-8'", format!("{BUS}wr = 13"), false),
            ("'mi0320qt-1'\ninterface = '8080-8'", format!("{BUS}wr = 13\nrd = 14"), true),
        ] {
            let config = parse(panel, &wiring, Purpose::Hardware).unwrap();
            assert_eq!(config.wiring.read_back, expected, "{panel} with {wiring}");
        }
    }

    #[test]
    fn asking_for_the_impossible_is_refused_with_the_reason() {
        for (panel, wiring, cause) in [
            ("'ssd1306'", "dc = 4".into(), "cannot be read on SPI"),
            ("'ili9486'", "dc = 4".into(), "a shift register cannot be read"),
            ("'st7789-no-cs'", "dc = 4\nreset = 5".into(), "chip select"),
            ("'bg320240b1'", format!("{BUS}e = 13"), "needs wiring.rw"),
        ] {
            let wiring = format!("read_back = true\n{wiring}");
            let error = parse(panel, &wiring, Purpose::Hardware).unwrap_err();
            assert!(error.contains("paneld.toml:4") && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn panels_with_frame_memory_are_checked_unless_the_file_says_never() {
        let every = |panel| parse(panel, "", Purpose::Simulation).unwrap().panel.check_every;
        assert_eq!(every("'st7789'"), Some(Duration::from_secs(5)));
        assert_eq!(every("'bg320240b1'"), Some(Duration::from_secs(60)));
        assert_eq!(every("'st7789'\ncheck_every = 'never'"), None);
        assert_eq!(every("'pt322435b'\ncheck_every = '1s'"), None);
    }
}
