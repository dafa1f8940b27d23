//! Keeps one GPIO line from being given two jobs.

use std::collections::BTreeMap;
use std::path::Path;

use super::document::{ConfigError, Entry, Result};
use super::line::{Line, may_be_pi_header};
use super::{I2cPort, Purpose, SpiPort};

/// A Raspberry Pi's header pin of GPIO0, GPIO1 and so on.
pub const HEADER_PINS: [u32; 28] = [
    27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18,
    22, 37, 13,
];

const PWM_GPIOS: [u32; 4] = [12, 13, 18, 19];

pub struct Claims {
    /// Clashes that a boot setting can settle, or that earlier releases let pass.
    pub warnings: Vec<String>,
    pwm_pin: Option<u32>,
    /// The chip of lines that name none.
    pub chip: Option<String>,
    pub purpose: Purpose,
    users: BTreeMap<(Option<String>, u32), User>,
}

struct User {
    key: String,
    /// How a complaint about it starts.
    place: ConfigError,
    /// The job in which another SPI port may use the line too.
    shared_as: Option<&'static str>,
    invert: bool,
}

impl Claims {
    pub fn new(chip: Option<String>, purpose: Purpose) -> Self {
        Self { warnings: Vec::new(), pwm_pin: None, chip, purpose, users: BTreeMap::new() }
    }

    pub fn pwm_pin(&mut self, entry: &Entry) -> Result<()> {
        let is_pi = self.chip.as_deref().is_none_or(may_be_pi_header);
        if !is_pi || !PWM_GPIOS.contains(&parse_offset(entry)?) {
            return Err(entry.error(
                "a Raspberry Pi has PWM on GPIO12, 13, 18 and 19; on another board, give channel",
            ));
        }
        self.pwm_pin = Some(self.offset(entry)?);
        Ok(())
    }

    pub fn is_pwm_pin(&self, entry: &Entry) -> bool {
        parse_line(entry).is_ok_and(|line| line.chip.is_none() && self.pwm_pin == Some(line.offset))
    }

    /// A board's light that the PWM does not take over stays a switch.
    pub fn compare_with_boards_light(&mut self, pwm: &Entry, light: &Entry) {
        let Ok(Line { chip: None, offset, .. }) = parse_line(light) else { return };
        if light.is_built_in() && self.pwm_pin != Some(offset) {
            let cause = format!("this will not dim the board's light, which is on GPIO{offset}");
            let fix = match PWM_GPIOS.contains(&offset) {
                true => format!("write pwm = {{ gpio = {offset} }}"),
                false => "that pin has no PWM, so remove this".into(),
            };
            self.warnings.push(pwm.error(format!("{cause}; {fix}")).0);
        }
    }

    /// A plain number.
    pub fn offset(&mut self, entry: &Entry) -> Result<u32> {
        let line = Line { chip: None, offset: parse_offset(entry)?, invert: false };
        self.claim(entry, line, None).map(|line| line.offset)
    }

    pub fn line(&mut self, entry: &Entry) -> Result<Line> {
        self.claim(entry, parse_line(entry)?, None)
    }

    pub fn is_taken(&self, entry: &Entry) -> bool {
        parse_line(entry).is_ok_and(|line| self.users.contains_key(&(line.chip, line.offset)))
    }

    pub fn spi_port(&mut self, entry: &Entry) -> Result<SpiPort> {
        if !entry.is_table() {
            return Ok(SpiPort::Device(entry.text()?.into()));
        }
        let table = entry.table(&["sclk", "mosi", "miso", "cs"])?;
        Ok(SpiPort::BitBanged {
            sclk: self.shared_line(&table.required("sclk")?, "sclk")?,
            mosi: self.shared_line(&table.required("mosi")?, "mosi")?,
            miso: table.optional("miso", |miso| self.shared_line(miso, "miso"))?,
            cs: self.line(&table.required("cs")?)?,
        })
    }

    fn shared_line(&mut self, entry: &Entry, job: &'static str) -> Result<Line> {
        self.claim(entry, parse_line(entry)?, Some(job))
    }

    /// A Pi may let a GPIO request take these pins from SPI0, which then sends nothing.
    /// Some panel boards use MISO for `dc`, which does no harm unless the port must be read.
    pub fn leave_free_for_spi(&mut self, port: &SpiPort, needs_miso: bool) -> Result<()> {
        let (SpiPort::Device(device), Some((bus, select))) = (port, port.address()) else {
            return Ok(());
        };
        let (signals, selects): (&[_], &[_]) = match bus {
            0 => (&[(10, "MOSI"), (11, "clock"), (9, "MISO")], &[(8, "CE0"), (7, "CE1")]),
            1 => (
                &[(20, "MOSI"), (21, "clock"), (19, "MISO")],
                &[(18, "CE0"), (17, "CE1"), (16, "CE2")],
            ),
            _ => return Ok(()),
        };
        let signals = &signals[..if needs_miso { 3 } else { 2 }];
        if bus == 0 {
            self.leave_free(device, signals)?;
        }
        // The kernel holds every chip select up to the one in use.
        self.warn_of(device, signals.iter().chain(selects.iter().take(usize::from(select) + 1)));
        Ok(())
    }

    pub fn leave_free_for_i2c(&mut self, port: &I2cPort, is_panels: bool) -> Result<()> {
        let pins: &[_] = if port.is_on_header() { &[(2, "SDA"), (3, "SCL")] } else { &[] };
        if is_panels {
            self.leave_free(&port.bus, pins)?;
        }
        self.warn_of(&port.bus, pins.iter());
        Ok(())
    }

    fn leave_free(&self, device: &Path, pins: &[(u32, &str)]) -> Result<()> {
        let clash = pins.iter().find_map(|pin| self.clash(device, pin));
        clash.filter(|_| self.chip.is_none()).map(ConfigError).map_or(Ok(()), Err)
    }

    fn warn_of<'a>(&mut self, device: &Path, pins: impl Iterator<Item = &'a (u32, &'a str)>) {
        for pin in pins {
            if let Some(clash) = self.clash(device, pin) {
                self.users.remove(&(None, pin.0));
                self.warnings.push(format!("{clash}; wire another line"));
            }
        }
    }

    fn clash(&self, device: &Path, &(offset, job): &(u32, &str)) -> Option<String> {
        let is_on_header =
            self.purpose == Purpose::Hardware && self.chip.as_deref().is_none_or(may_be_pi_header);
        let User { place, .. } = self.users.get(&(None, offset)).filter(|_| is_on_header)?;
        Some(format!("{place}line {offset} is already the {job} of {}", device.display()))
    }

    fn claim(
        &mut self,
        entry: &Entry,
        mut line: Line,
        shared_as: Option<&'static str>,
    ) -> Result<Line> {
        line.chip.take_if(|chip| self.chip.as_ref() == Some(chip));
        if self.purpose == Purpose::Hardware && self.chip.is_none() && line.chip.is_none() {
            check_on_header(entry, line.offset)?;
        }
        let user = User {
            key: entry.key().into(),
            place: entry.error(""),
            shared_as,
            invert: line.invert,
        };
        match self.users.insert((line.chip.clone(), line.offset), user) {
            Some(other) if shared_as.is_none() || other.shared_as != shared_as => {
                let (offset, key) = (line.offset, entry.key());
                Err(if entry.is_built_in() {
                    let cause = format!("line {offset} is the board's {key}; set that to \"none\"");
                    ConfigError(format!("{}{cause}", other.place))
                } else {
                    entry.error(format!("line {offset} is already used by {}", other.key))
                })
            }
            Some(other) if other.invert != line.invert => {
                Err(entry
                    .error(format!("invert differs from {}, which is the same line", other.key)))
            }
            _ => Ok(line),
        }
    }
}

pub fn parse_line(entry: &Entry) -> Result<Line> {
    if !entry.is_table() {
        return Ok(Line { chip: None, offset: parse_offset(entry)?, invert: false });
    }
    let table = entry.table(&["chip", "line", "invert"])?;
    Ok(Line {
        chip: table.optional("chip", Entry::string)?,
        offset: parse_offset(&table.required("line")?)?,
        invert: table.flag("invert")?,
    })
}

fn parse_offset(entry: &Entry) -> Result<u32> {
    entry.integer(0..=u32::from(u16::MAX))
}

/// The lines beyond the header run the board's own Wi-Fi, Bluetooth and Ethernet.
fn check_on_header(entry: &Entry, offset: u32) -> Result<()> {
    if (offset as usize) < HEADER_PINS.len() {
        return Ok(());
    }
    let hint = match HEADER_PINS.iter().position(|&pin| pin == offset) {
        Some(gpio) => format!("for header pin {offset}, write {gpio}"),
        None => "on another board, set wiring.chip".into(),
    };
    Err(entry.error(format!("a Raspberry Pi's header has no GPIO{offset}; {hint}")))
}
