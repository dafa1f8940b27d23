//! The options of an Xorg configuration file, and the udev property that stands for one of them.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::map::Map;
use super::words;
use crate::keyword::{Keyword, keywords, quoted};

const UDEV_PROPERTY: &str = "LIBINPUT_CALIBRATION_MATRIX";

keywords! {
    enum Name {
        Driver = "Driver",
        // These four are the evdev driver's.
        Calibration = "Calibration",
        SwapAxes = "SwapAxes",
        InvertX = "InvertX",
        InvertY = "InvertY",
        // The libinput driver's.
        CalibrationMatrix = "CalibrationMatrix",
        // The server's, which applies after either driver.
        TransformationMatrix = "TransformationMatrix",
        // That of drivers which calibrate in ways of their own.
        MinX = "MinX",
    }
}

/// Each setting's line number and value.
#[derive(Default)]
struct Section(BTreeMap<Name, (usize, String)>);

/// `None` if no line sets anything to do with calibration. The lines have no comments.
pub fn read(lines: &[&str]) -> Result<Option<Map>> {
    let (mut sections, mut section) = (Vec::new(), Section::default());
    for (line, number) in lines.iter().zip(1..) {
        let (name, value) = split(line);
        if name.eq_ignore_ascii_case("Section") {
            sections.push(std::mem::take(&mut section));
        } else if let Ok(name) = Name::from_word(&name)
            && let Some((first, old)) = section.0.insert(name, (number, value.clone()))
        {
            ensure!(old == value, "lines {first} and {number} both set {name}; keep one of them");
        }
    }
    sections.push(section);
    sections.retain(|section| section.first_line().is_some());
    // An installer that is run twice may add its section twice.
    sections.dedup_by(|one, other| one.values().eq(other.values()));
    match &sections[..] {
        [] => Ok(None),
        [section] => section.map().map(Some),
        [one, other, ..] => bail!(
            "lines {} and {} calibrate in different sections; keep only this touchscreen's",
            one.first_line().unwrap_or_default(),
            other.first_line().unwrap_or_default()
        ),
    }
}

/// A line's name and value. Xorg ignores case, spaces and underscores in a name.
fn split(line: &str) -> (String, String) {
    let tidy = |value: &str| words(&value.replace('"', " ")).join(" ");
    if let Some((_, rest)) = line.split_once(UDEV_PROPERTY) {
        let value = rest.trim_start_matches(['}', ':', '=', ' ', '"']).split('"').next();
        return (Name::CalibrationMatrix.word().into(), tidy(value.unwrap_or("")));
    }
    let line = match line.trim().split_at_checked("Option".len()) {
        Some((keyword, rest)) if keyword.eq_ignore_ascii_case("Option") => rest.trim(),
        _ => line.trim(),
    };
    let parts = match line.strip_prefix('"') {
        Some(rest) => rest.split_once('"'),
        None => line.split_once(char::is_whitespace),
    };
    let (name, value) = parts.unwrap_or((line, ""));
    (name.replace([' ', '_'], ""), tidy(value))
}

impl Section {
    fn first_line(&self) -> Option<usize> {
        let options = self.0.iter().filter(|(name, _)| **name != Name::Driver);
        options.map(|(_, &(line, _))| line).min()
    }

    fn values(&self) -> impl Iterator<Item = (&Name, &String)> {
        self.0.iter().map(|(name, (_, value))| (name, value))
    }

    fn get<T>(&self, name: Name, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let parse = |(line, value): &(usize, String)| {
            parse(value).with_context(|| format!("line {line}: {name}"))
        };
        self.0.get(&name).map(parse).transpose()
    }

    fn map(&self) -> Result<Map> {
        ensure!(
            !self.0.contains_key(&Name::MinX),
            "MinX is for neither evdev nor libinput; run panelctl calibrate without --import"
        );
        let evdev = self.evdev()?;
        let libinput = self.get(Name::CalibrationMatrix, Map::from_matrix)?;
        let server = self.get(Name::TransformationMatrix, Map::from_matrix)?;
        // Each driver ignores the other's options, and people leave them in.
        let driver = self.0.get(&Name::Driver).map(|(_, driver)| driver.to_lowercase());
        let first = match (evdev, libinput, server, driver.as_deref()) {
            (None, None, None, _) => bail!("it has neither a Calibration option nor a matrix"),
            (None, only, ..) | (only, None, None, _) => only,
            (.., Some("evdev")) => evdev,
            (.., Some("libinput")) => libinput,
            (_, None, ..) if self.0.contains_key(&Name::Calibration) => evdev,
            _ => bail!(
                "it mixes a matrix with options that only the evdev driver reads; add the line \
                 Driver \"evdev\" or Driver \"libinput\" to say which was in use"
            ),
        };
        Ok([first, server].into_iter().flatten().fold(Map::IDENTITY, Map::then))
    }

    /// The evdev driver swaps, then calibrates, then inverts.
    fn evdev(&self) -> Result<Option<Map>> {
        let if_on = |name, rows| -> Result<_> {
            Ok(self.get(name, boolean)?.unwrap_or(false).then_some(Map::of(rows)))
        };
        let steps = [
            if_on(Name::SwapAxes, [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0]])?,
            self.get(Name::Calibration, Map::from_ranges)?,
            if_on(Name::InvertX, [[-1.0, 0.0, 1.0], [0.0, 1.0, 0.0]])?,
            if_on(Name::InvertY, [[1.0, 0.0, 0.0], [0.0, -1.0, 1.0]])?,
        ];
        Ok(steps.into_iter().flatten().reduce(Map::then))
    }
}

fn boolean(value: &str) -> Result<bool> {
    match &*value.to_lowercase() {
        "" | "1" | "on" | "true" | "yes" => Ok(true),
        "0" | "off" | "false" | "no" => Ok(false),
        _ => bail!("{} is neither 1 nor 0", quoted(value)),
    }
}
