//! The `[wiring]` section: which GPIO line plays which role.

use std::collections::BTreeMap;

use super::Purpose;
use super::document::{Entry, Result, Section};
use super::panel::{Controller, Interface, Panel};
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

/// A Raspberry Pi's header pin of GPIO0, GPIO1 and so on.
pub(super) const HEADER_PINS: [u32; 28] = [
    27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18,
    22, 37, 13,
];

/// The chip that made-up lines are on.
const SIMULATED_CHIP: &str = "simulated";

/// The single lines that a panel has.
struct Connector {
    required: Vec<Role>,
    optional: Vec<Role>,
}

impl Connector {
    fn of(panel: &Panel) -> Self {
        let (strobe, read) = match panel.interface {
            Interface::Motorola8 => (Role::E, Role::Rw),
            _ => (Role::Wr, Role::Rd),
        };
        let mut optional =
            vec![Role::Cs, read, Role::Reset, Role::Power, Role::Backlight, Role::Pen];
        if panel.controller == Controller::Ra8835 {
            optional.push(Role::DisplayEnable);
        }
        Self { required: vec![Role::Dc, strobe], optional }
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        self.required.iter().chain(&self.optional).copied()
    }
}

impl Wiring {
    pub(super) fn keys() -> Vec<&'static str> {
        ["chip", "data", "spi"]
            .into_iter()
            .chain(Role::ALL.iter().map(|role| role.word()))
            .collect()
    }

    /// A simulation takes a complete wiring as it stands, and completes any other with every line.
    pub(super) fn parse(section: &Section, panel: &Panel, purpose: Purpose) -> Result<Self> {
        let connector = Connector::of(panel);
        let mut wiring = Self::parse_given(section, panel, &connector, purpose)?;
        let missing = wiring.missing(panel, &connector);
        if missing.is_empty() {
            return Ok(wiring);
        }
        if purpose == Purpose::Hardware {
            return Err(section.error(format!(
                "[wiring] lacks {}, which {} on {} needs; --simulate runs without wiring",
                missing.join(", "),
                panel.model,
                panel.interface
            )));
        }
        wiring.made_up = true;
        wiring.data = (0..).take(panel.interface.data_lines()).collect();
        for role in connector.roles() {
            let line =
                Line { chip: Some(SIMULATED_CHIP.into()), offset: role as u32, invert: false };
            wiring.lines.entry(role).or_insert(line);
        }
        Ok(wiring)
    }

    fn parse_given(
        section: &Section,
        panel: &Panel,
        connector: &Connector,
        purpose: Purpose,
    ) -> Result<Self> {
        let mut wiring = Self { chip: section.optional("chip", Entry::string)?, ..Self::default() };
        let unused = |entry: &Entry| {
            let roles: Vec<_> = connector.roles().map(Role::word).collect();
            let (model, interface, roles) = (&panel.model, panel.interface, roles.join(", "));
            entry.error(format!("{model} on {interface} does not use this; its lines are {roles}"))
        };
        if let Some(spi) = section.get("spi") {
            return Err(unused(&spi));
        }

        let mut users = BTreeMap::new();
        let is_on_header = purpose == Purpose::Hardware && wiring.chip.is_none();
        let mut claim = |entry: &Entry, chip: &Option<String>, offset: u32| {
            if is_on_header && chip.is_none() {
                check_on_header(entry, offset)?;
            }
            match users.insert((chip.clone(), offset), entry.key().to_owned()) {
                Some(other) => {
                    Err(entry.error(format!("line {offset} is already used by {other}")))
                }
                None => Ok(()),
            }
        };
        if let Some(data) = section.get("data") {
            for bit in data.list()? {
                let offset = parse_offset(&bit)?;
                claim(&bit, &None, offset)?;
                wiring.data.push(offset);
            }
            let (interface, given) = (panel.interface, wiring.data.len());
            let needed = interface.data_lines();
            if given != needed {
                return Err(data.error(format!("{interface} has {needed} data lines, not {given}")));
            }
        }
        for &role in Role::ALL {
            let Some(entry) = section.get(role.word()) else { continue };
            if !connector.roles().any(|used| used == role) {
                return Err(unused(&entry));
            }
            let mut line = Line::parse(&entry)?;
            line.chip.take_if(|chip| wiring.chip.as_ref() == Some(chip));
            if role.is_strobe() && (line.chip.is_some() || line.invert) {
                return Err(entry.error("the strobe must be a plain line on the data lines' chip"));
            }
            claim(&entry, &line.chip, line.offset)?;
            wiring.lines.insert(role, line);
        }
        Ok(wiring)
    }

    fn missing(&self, panel: &Panel, connector: &Connector) -> Vec<&'static str> {
        let data = (self.data.len() < panel.interface.data_lines()).then_some("data");
        let lines = connector.required.iter().filter(|&&role| !self.has(role));
        data.into_iter().chain(lines.map(|role| role.word())).collect()
    }
}

impl Role {
    /// Whether this line latches the data bus, and so moves with every word.
    pub fn is_strobe(self) -> bool {
        matches!(self, Self::Wr | Self::E)
    }
}

impl Line {
    fn parse(entry: &Entry) -> Result<Self> {
        if !entry.is_table() {
            return Ok(Self { chip: None, offset: parse_offset(entry)?, invert: false });
        }
        let table = entry.table(&["chip", "line", "invert"])?;
        Ok(Self {
            chip: table.optional("chip", Entry::string)?,
            offset: parse_offset(&table.required("line")?)?,
            invert: table.optional("invert", Entry::boolean)?.unwrap_or(false),
        })
    }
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
