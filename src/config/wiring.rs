//! The `[wiring]` section: which GPIO line plays which role.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Purpose;
use super::claims::{Claims, parse_line};
use super::document::{Entry, Result, Section};
use super::touch_controller::TouchController;
use super::{I2cPort, Interface, Line, Link, Panel, Role, SpiPort, i2c};
use crate::keyword::Keyword;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wiring {
    /// Label or path; `None` is the Raspberry Pi's header.
    pub chip: Option<String>,
    /// The parallel data lines, lowest bit first.
    pub data: Vec<u32>,
    pub lines: BTreeMap<Role, Line>,
    /// The panel's port.
    pub spi: Option<SpiPort>,
    pub i2c: Option<I2cPort>,
    /// The DRM device and its connector; `None` is the one that suits the panel.
    pub card: Option<PathBuf>,
    pub connector: Option<String>,
    /// Whether a parallel bus may go through the GPIO registers.
    pub memory_mapped: bool,
    /// Whether checks may read the controller.
    pub read_back: bool,
    /// The light comes on while nothing drives its line.
    pub light_rests_on: bool,
    /// The port of an STMPE610 that no setting names, but whose pin may still hold the light off.
    pub idle_stmpe610: Option<SpiPort>,
    /// The file left the wiring to the simulation.
    pub made_up: bool,
}

impl Wiring {
    pub fn has(&self, role: Role) -> bool {
        self.lines.contains_key(&role)
    }

    pub fn has_light_on_stmpe610(&self) -> bool {
        self.lines.get(&Role::Backlight).is_some_and(Line::is_on_stmpe610)
    }

    pub fn is_inverted(&self, role: Role) -> bool {
        self.lines.get(&role).is_some_and(|line| line.invert)
    }
}

/// The chip that made-up lines are on.
const SIMULATED_CHIP: &str = "simulated";
const USUAL_SPI: &str = "/dev/spidev0.0";
const USUAL_ADDRESS: u8 = 0x3c;

/// The lines and ports that a panel has.
struct Connector {
    required: Vec<Role>,
    optional: Vec<Role>,
    /// A simulation leaves this out unless the file has it, since it slows every large update.
    has_te: bool,
    has_spi: bool,
}

impl Connector {
    fn of(panel: &Panel) -> Self {
        use Role::{Backlight, Busy, Cs, Dc, E, Pen, Power, Rd, Reset, Rw, Wr};
        let (chip, link) = (panel.controller.chip(), panel.link());
        let (required, mut optional) = match link {
            Link::Parallel(bus) if bus.is_motorola => (vec![Dc, E], vec![Cs, Rw]),
            Link::Parallel(_) => (vec![Dc, Wr], vec![Cs, Rd]),
            // Only a reset wakes it.
            Link::Spi(_) if panel.paper().is_some() => (vec![Dc, Reset, Busy], vec![]),
            Link::Spi(spi) if spi.chip_select => (vec![Dc], vec![]),
            // Without chip select, only a reset tells the chip where a byte starts.
            Link::Spi(_) => (vec![Dc, Reset], vec![]),
            Link::I2c | Link::Video(..) => (vec![], vec![]),
        };
        optional.extend(chip.lines.iter().filter(|role| !required.contains(role)));
        optional.extend([Power, Backlight, Pen]);
        if link.video().is_some_and(|video| video.kernel_sequence) {
            optional.retain(|role| !matches!(role, Power | Reset));
        }
        let has_te = chip.has_te && link.video().is_none();
        Self { required, optional, has_te, has_spi: link.spi().is_some() }
    }

    fn usual_roles(&self) -> impl Iterator<Item = Role> {
        self.required.iter().chain(&self.optional).copied()
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        self.usual_roles().chain(self.has_te.then_some(Role::Te))
    }
}

impl Wiring {
    /// A simulation takes a complete wiring as it stands, and completes any other with every line.
    pub(super) fn parse(
        section: &Section,
        panel: &Panel,
        touch: Option<TouchController>,
        claims: &mut Claims,
    ) -> Result<Self> {
        let connector = Connector::of(panel);
        let mut wiring = Self::parse_given(section, panel, &connector, touch, claims)?;
        let missing = wiring.missing(panel, &connector);
        if claims.purpose == Purpose::Hardware && !missing.is_empty() {
            let hint = i2c_hint(panel).unwrap_or("--simulate runs without wiring");
            return Err(section.error(format!(
                "[wiring] lacks {}, which {} on {} needs; {hint}",
                missing.join(", "),
                panel.model,
                panel.interface
            )));
        }
        let names_a_port = ["spi", "i2c", "address"].iter().any(|key| section.get(key).is_some());
        let is_left_out = !missing.is_empty() || wiring.lines.is_empty() && !names_a_port;
        if claims.purpose == Purpose::Simulation && is_left_out {
            wiring.make_up(panel, &connector);
        }
        if connector.has_spi && (panel.video().is_none() || wiring.made_up) {
            wiring.spi.get_or_insert(SpiPort::Device(USUAL_SPI.into()));
        }

        Ok(wiring)
    }

    fn make_up(&mut self, panel: &Panel, connector: &Connector) {
        self.made_up = true;
        self.data = (0..).take(panel.interface.data_lines()).collect();
        for role in connector.usual_roles() {
            let line =
                Line { chip: Some(SIMULATED_CHIP.into()), offset: role as u32, invert: false };
            self.lines.entry(role).or_insert(line);
        }
    }

    fn parse_given(
        section: &Section,
        panel: &Panel,
        connector: &Connector,
        touch: Option<TouchController>,
        claims: &mut Claims,
    ) -> Result<Self> {
        let given = |key: &str, is_used: bool| match section.get(key) {
            Some(entry) if entry.is_none() || !is_used && entry.is_built_in() => Ok(None),
            Some(entry) if !is_used => {
                let roles: Vec<_> = connector.roles().map(Role::word).collect();
                let (model, interface, roles) = (&panel.model, panel.interface, roles.join(", "));
                let hint = i2c_hint(panel).filter(|_| ["i2c", "address"].contains(&key));
                let hint = hint.map_or(format!("its lines are {roles}"), String::from);
                Err(entry.error(format!("{model} on {interface} does not use this; {hint}")))
            }
            entry => Ok(entry),
        };
        let is_drm = panel.video().is_some();
        let mut wiring = Self {
            chip: claims.chip.clone(),
            card: given("card", is_drm)?.as_ref().map(Entry::path).transpose()?,
            connector: given("connector", is_drm)?.as_ref().map(Entry::string).transpose()?,
            light_rests_on: section.flag("light_rests_on")?,
            ..Self::default()
        };
        let needed = panel.interface.data_lines();
        wiring.memory_mapped =
            needed > 0 && section.optional("memory_mapped", Entry::boolean)?.unwrap_or(true);
        if let Some(data) = given("data", needed > 0)? {
            wiring.data =
                data.list()?.iter().map(|bit| claims.offset(bit)).collect::<Result<_>>()?;
            let (interface, given) = (panel.interface, wiring.data.len());
            if given != needed {
                return Err(data.error(format!("{interface} has {needed} data lines, not {given}")));
            }
        }
        for &role in Role::ALL {
            let is_used = role == Role::TouchReset || connector.roles().any(|used| used == role);
            let Some(entry) = given(role.word(), is_used)? else { continue };
            let is_dimmed = role == Role::Backlight && claims.is_pwm_pin(&entry);
            if !suits_touch(role, &entry, touch)? || is_dimmed && entry.is_built_in() {
                continue;
            }
            let line = claims.line(&entry)?;
            if role.is_strobe() && (line.chip.is_some() || line.invert) {
                return Err(entry.error("the strobe must be a plain line on the data lines' chip"));
            }
            wiring.lines.insert(role, line);
        }
        if let Some(port) = given("spi", connector.has_spi)? {
            wiring.spi = Some(claims.spi_port(&port)?);
        }
        let is_i2c = panel.link() == Link::I2c;
        given("i2c", is_i2c).and(given("address", is_i2c))?;
        if is_i2c {
            wiring.i2c = Some(I2cPort::parse(section, USUAL_ADDRESS, i2c::parse_any_address)?);
        }
        Ok(wiring)
    }

    fn missing(&self, panel: &Panel, connector: &Connector) -> Vec<&'static str> {
        let data = (self.data.len() < panel.interface.data_lines()).then_some("data");
        // Video takes SPI0's pins, so there is no usual port beside it.
        let needs_spi =
            panel.video().is_some() && connector.has_spi && panel.controller.chip().needs_registers;
        let spi = (needs_spi && self.spi.is_none()).then_some("spi");
        let lines = connector.required.iter().filter(|&&role| !self.has(role));
        data.into_iter().chain(spi).chain(lines.map(|role| role.word())).collect()
    }
}

/// False for a board's line that belongs to a touch controller which the user has replaced.
fn suits_touch(role: Role, entry: &Entry, touch: Option<TouchController>) -> Result<bool> {
    let line = parse_line(entry)?;
    let misfit = match role {
        Role::Backlight if line.is_on_stmpe610() && touch != Some(TouchController::Stmpe610) => {
            "this line needs touch.controller = \"stmpe610\""
        }
        _ if line.is_on_stmpe610()
            && touch == Some(TouchController::Stmpe610)
            && (role, line.offset) != (Role::Backlight, 2) =>
        {
            "of the stmpe610's lines, paneld drives only line 2, as wiring.backlight"
        }
        Role::TouchReset if !touch.is_some_and(TouchController::is_capacitive) => {
            "this is only for touch.controller = \"ft6x36\" or \"cst816\""
        }
        Role::Pen if matches!(touch, Some(TouchController::None | TouchController::Evdev)) => {
            return Ok(!entry.is_built_in());
        }
        _ => return Ok(true),
    };
    if entry.is_built_in() { Ok(false) } else { Err(entry.error(misfit)) }
}

/// For an owner who has taken a module on I2C for one on SPI.
fn i2c_hint(panel: &Panel) -> Option<&'static str> {
    let has_i2c = panel.controller.chip().interfaces.iter().any(|it| it.0 == Interface::I2c);
    has_i2c.then_some("for a module with four pins, set panel.interface = \"i2c\"")
}
