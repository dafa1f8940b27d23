//! The `[wiring]` section: which GPIO line plays which role.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Purpose;
use super::claims::Claims;
use super::document::{Entry, Result, Section};
use super::{Controller, Interface, Panel, SpiPort, read_back};
use crate::keyword::{Keyword, keywords};

keywords! {
    /// A single line's job. The words are both the `[wiring]` keys and the trace's roles.
    pub enum Role {
        Power = "power",
        Reset = "reset",
        DisplayEnable = "display_enable",
        Backlight = "backlight",
        Cs = "cs",
        Dc = "dc",
        Rw = "rw",
        Rd = "rd",
        Wr = "wr",
        E = "e",
        Pen = "pen",
        Te = "te",
        BacklightPower = "backlight_power",
        Selb = "selb",
        LeftRight = "lr",
        UpDown = "ud",
        Bist = "bist",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// Label or path; `None` is the wiring's own chip.
    pub chip: Option<String>,
    pub offset: u32,
    /// An inverter sits between the GPIO and the panel.
    pub invert: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wiring {
    /// Label or path; `None` is the Raspberry Pi's header.
    pub chip: Option<String>,
    /// The parallel data lines, lowest bit first.
    pub data: Vec<u32>,
    pub lines: BTreeMap<Role, Line>,
    /// The panel's port.
    pub spi: Option<SpiPort>,
    /// The DRM device and its connector; `None` is the one that suits the panel.
    pub card: Option<PathBuf>,
    pub connector: Option<String>,
    /// Whether a parallel bus may go through the GPIO registers.
    pub memory_mapped: bool,
    /// Whether checks may read the controller.
    pub read_back: bool,
    /// The file left the wiring to the simulation.
    pub made_up: bool,
}

impl Wiring {
    pub fn has(&self, role: Role) -> bool {
        self.lines.contains_key(&role)
    }

    pub fn is_inverted(&self, role: Role) -> bool {
        self.lines.get(&role).is_some_and(|line| line.invert)
    }
}

/// The chip that made-up lines are on.
const SIMULATED_CHIP: &str = "simulated";
const USUAL_SPI: &str = "/dev/spidev0.0";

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
        use Role::{BacklightPower, Bist, Cs, Dc, E, LeftRight, Rd, Reset, Rw, Selb, UpDown, Wr};
        let Panel { controller, interface, .. } = *panel;
        let (required, mut optional) = match (interface, controller) {
            (Interface::Motorola8, _) => (vec![Dc, E], vec![Cs, Rw, Reset]),
            // Without chip select, only a reset tells the chip where a byte starts.
            (Interface::Spi, _) if !panel.spi.chip_select => (vec![Dc, Reset], vec![]),
            (Interface::Spi, _) => (vec![Dc], vec![Reset]),
            (Interface::Drm, Controller::Lvds) => {
                (vec![], vec![BacklightPower, Selb, LeftRight, UpDown, Bist])
            }
            (Interface::Drm, _) => (vec![], vec![Reset]),
            _ => (vec![Dc, Wr], vec![Cs, Rd, Reset]),
        };
        optional.extend([Role::Power, Role::Backlight, Role::Pen]);
        if controller == Controller::Ra8835 {
            optional.push(Role::DisplayEnable);
        }
        if panel.video.as_ref().is_some_and(|video| video.kernel_sequence) {
            optional.retain(|role| !matches!(role, Role::Power | Reset));
        }
        let is_parallel = interface.data_lines() > 0;
        Self {
            required,
            optional,
            has_te: controller.is_dcs() || controller == Controller::Hx8352b && is_parallel,
            has_spi: !is_parallel && controller != Controller::Lvds,
        }
    }

    fn usual_roles(&self) -> impl Iterator<Item = Role> {
        self.required.iter().chain(&self.optional).copied()
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        self.usual_roles().chain(self.has_te.then_some(Role::Te))
    }
}

impl Wiring {
    pub(super) fn keys() -> Vec<&'static str> {
        ["chip", "data", "spi", "card", "connector", "memory_mapped", "read_back"]
            .into_iter()
            .chain(Role::ALL.iter().map(|role| role.word()))
            .collect()
    }

    /// A simulation takes a complete wiring as it stands, and completes any other with every line.
    pub(super) fn parse(
        section: &Section,
        panel: &Panel,
        claims: &mut Claims,
        purpose: Purpose,
    ) -> Result<Self> {
        let connector = Connector::of(panel);
        let mut wiring = Self::parse_given(section, panel, &connector, claims)?;
        let missing = wiring.missing(panel, &connector);
        if purpose == Purpose::Hardware && !missing.is_empty() {
            return Err(section.error(format!(
                "[wiring] lacks {}, which {} on {} needs; --simulate runs without wiring",
                missing.join(", "),
                panel.model,
                panel.interface
            )));
        }
        let is_left_out = !missing.is_empty() || wiring.lines.is_empty() && wiring.spi.is_none();
        if purpose == Purpose::Simulation && is_left_out {
            wiring.make_up(panel, &connector);
        }
        if panel.interface == Interface::Spi || wiring.made_up && connector.has_spi {
            wiring.spi.get_or_insert(SpiPort::Device(USUAL_SPI.into()));
        }
        wiring.read_back = read_back::parse(section, panel, &wiring)?;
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
        claims: &mut Claims,
    ) -> Result<Self> {
        let given = |key: &str, is_used: bool| match section.get(key) {
            Some(entry) if !is_used => {
                let roles: Vec<_> = connector.roles().map(Role::word).collect();
                let (model, interface, roles) = (&panel.model, panel.interface, roles.join(", "));
                let cause =
                    format!("{model} on {interface} does not use this; its lines are {roles}");
                Err(entry.error(cause))
            }
            entry => Ok(entry),
        };
        let is_drm = panel.interface == Interface::Drm;
        let mut wiring = Self {
            chip: claims.chip.clone(),
            card: given("card", is_drm)?.as_ref().map(Entry::path).transpose()?,
            connector: given("connector", is_drm)?.as_ref().map(Entry::string).transpose()?,
            memory_mapped: section.optional("memory_mapped", Entry::boolean)?.unwrap_or(true),
            ..Self::default()
        };
        let needed = panel.interface.data_lines();
        if let Some(data) = given("data", needed > 0)? {
            wiring.data =
                data.list()?.iter().map(|bit| claims.offset(bit)).collect::<Result<_>>()?;
            let (interface, given) = (panel.interface, wiring.data.len());
            if given != needed {
                return Err(data.error(format!("{interface} has {needed} data lines, not {given}")));
            }
        }
        for &role in Role::ALL {
            let is_used = connector.roles().any(|used| used == role);
            let Some(entry) = given(role.word(), is_used)? else { continue };
            let line = claims.line(&entry)?;
            if role.is_strobe() && (line.chip.is_some() || line.invert) {
                return Err(entry.error("the strobe must be a plain line on the data lines' chip"));
            }
            wiring.lines.insert(role, line);
        }
        if let Some(port) = given("spi", connector.has_spi)? {
            wiring.spi = Some(SpiPort::parse(&port, claims)?);
        }
        Ok(wiring)
    }

    fn missing(&self, panel: &Panel, connector: &Connector) -> Vec<&'static str> {
        let data = (self.data.len() < panel.interface.data_lines()).then_some("data");
        // Unlike the HX8238, this chip shows nothing until its registers are set.
        let needs_spi = panel.controller == Controller::Hx8352b && connector.has_spi;
        let spi = (needs_spi && self.spi.is_none()).then_some("spi");
        let lines = connector.required.iter().filter(|&&role| !self.has(role));
        data.into_iter().chain(spi).chain(lines.map(|role| role.word())).collect()
    }
}

impl Role {
    /// Whether this line latches the data bus, and so moves with every word.
    pub fn is_strobe(self) -> bool {
        matches!(self, Self::Wr | Self::E)
    }
}
