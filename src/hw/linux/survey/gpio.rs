//! Looking at GPIO chips and their lines. No line is requested.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::account::{READ, WRITE};
use super::{Finding, Survey};
use crate::config::{Button, Config, SpiPort};
use crate::hw::linux::chip;
use crate::hw::linux::gpio::{CONSUMER, GpioChip};

pub struct ChipInfo {
    pub name: String,
    pub label: String,
    /// Who holds each line; the name may be empty.
    pub holders: Vec<Option<String>>,
}

pub fn read_chip(path: &Path) -> io::Result<ChipInfo> {
    let GpioChip { name, label, line_count, lines } = GpioChip::open(path)?;
    let holders = (0..line_count).map(|offset| lines.holder(offset)).collect::<io::Result<_>>()?;
    Ok(ChipInfo { name, label, holders })
}

impl Survey<'_> {
    pub(super) fn gpio(&mut self, Config { wiring, touch, buttons, .. }: &Config) {
        let mut by_chip = BTreeMap::<_, Vec<_>>::new();
        for (bit, &offset) in wiring.data.iter().enumerate() {
            let setting = format!("wiring.data[{bit}]");
            by_chip.entry(wiring.chip.as_deref()).or_default().push((setting, offset));
        }
        for (role, line) in wiring.lines.iter().filter(|(_, line)| !line.is_on_stmpe610()) {
            let chip = line.chip.as_deref().or(wiring.chip.as_deref());
            by_chip.entry(chip).or_default().push((format!("wiring.{role}"), line.offset));
        }
        for Button { name, line, .. } in &buttons.list {
            let chip = line.chip.as_deref().or(wiring.chip.as_deref());
            by_chip.entry(chip).or_default().push((format!("buttons.{name}"), line.offset));
        }
        let touch_port = touch.as_ref().and_then(|touch| touch.spi());
        for (section, port) in [("wiring", wiring.spi.as_ref()), ("touch", touch_port)] {
            let Some(SpiPort::BitBanged { sclk, mosi, miso, cs }) = port else { continue };
            let miso = miso.as_ref().map(|miso| ("miso", miso));
            for (key, line) in [("sclk", sclk), ("mosi", mosi), ("cs", cs)].into_iter().chain(miso)
            {
                let chip = line.chip.as_deref().or(wiring.chip.as_deref());
                let lines = by_chip.entry(chip).or_default();
                // The two ports may share a line.
                if lines.iter().all(|&(_, offset)| offset != line.offset) {
                    lines.push((format!("{section}.spi.{key}"), line.offset));
                }
            }
        }
        for (wanted, lines) in by_chip {
            if let Some((path, chip)) = self.find_chip(wanted) {
                let device = format!("{} ({})", self.shown(&path).display(), chip.label);
                self.require(&path, READ | WRITE, Finding::Usable(device));
                self.lines(chip, lines);
            }
        }
    }

    fn find_chip(&mut self, wanted: Option<&str>) -> Option<(PathBuf, ChipInfo)> {
        let read = self.machine.read_chip;
        let (mut chips, unopened) = match wanted.filter(|it| it.contains('/')).map(|it| self.at(it))
        {
            Some(path) => match read(&path) {
                Ok(chip) => return Some((path, chip)),
                Err(error) => (Vec::new(), Some((path, error))),
            },
            None => chip::open_all(&self.at("/dev"), read, |chip| &chip.name),
        };
        let names: Vec<_> = chips.iter().map(|(_, chip)| (&*chip.name, &*chip.label)).collect();
        match (chip::choose(&names, wanted), unopened) {
            (Ok(index), _) => return Some(chips.swap_remove(index)),
            // The chip that would not open may be the one.
            (Err(_), Some((path, error))) if error.kind() == ErrorKind::PermissionDenied => {
                self.require(&path, READ | WRITE, Finding::CannotLook(self.shown(&path)));
            }
            (Err(_), Some((path, error))) => {
                self.findings.push(Finding::BadChip(self.shown(&path), error));
            }
            (Err(_), None) if chips.is_empty() => self.findings.push(Finding::NoGpio),
            (Err(error), None) => self.findings.push(Finding::Unmatched(error)),
        }
        None
    }

    fn lines(&mut self, ChipInfo { label, holders, .. }: ChipInfo, lines: Vec<(String, u32)>) {
        let (mut free, mut ours) = (0, 0);
        for (setting, offset) in lines {
            let line = format!("line {offset} of {label} ({setting})");
            match holders.get(offset as usize) {
                Some(None) => free += 1,
                Some(Some(holder)) if holder == CONSUMER => ours += 1,
                Some(Some(holder)) => {
                    self.findings.push(Finding::LineHeld { line, holder: holder.clone() });
                }
                None => self.findings.push(Finding::NoSuchLine { line, lines: holders.len() }),
            }
        }
        if free + ours > 0 {
            self.findings.push(Finding::Lines { chip: label, free, ours });
        }
    }
}
