//! `touch.controller`, and which keys of the section apply to each.

use super::document::{Entry, Result, Section};
use crate::keyword::keywords;

keywords! {
    pub enum TouchController {
        None = "none",
        Ads7846 = "ads7846",
        Xpt2046 = "xpt2046",
        Tsc2046 = "tsc2046",
        Tsc2007 = "tsc2007",
        Stmpe610 = "stmpe610",
        Ft6x36 = "ft6x36",
        Cst816 = "cst816",
        Evdev = "evdev",
    }
}

impl TouchController {
    /// The chosen chip, and the section without what built-in profiles say about another.
    pub(super) fn choose<'a>(section: &Section<'a>) -> Result<(Option<Self>, Section<'a>)> {
        let named_in = |keys: &Section| keys.optional("controller", Entry::keyword::<Self>);
        let chosen = named_in(section)?;
        let profiles = section.built_in_files();
        let named: Vec<_> = profiles.iter().map(named_in).collect::<Result<_>>()?;
        let is_own = |key| section.get(key).is_some_and(|entry| !entry.is_built_in());
        let has_own_mounting = ["x_range", "y_range", "swap_xy"].into_iter().any(is_own);
        let applies = |index: usize| {
            // A profile that names no chip speaks of its base's, or else of its board's.
            let (nearer, bases) = named.split_at(index);
            match bases.iter().chain(nearer.iter().rev()).flatten().next() {
                Some(own) => chosen.map(Self::family) == Some(own.family()),
                // A bare module's ranges are a guess, which must not mix with the user's.
                None if has_own_mounting && profiles[index].get("x_range").is_some() => false,
                None => chosen.is_none_or(Self::is_resistive),
            }
        };
        Ok((chosen, section.keeping_built_in(applies)))
    }

    fn family(self) -> Self {
        match self {
            Self::Xpt2046 | Self::Tsc2046 => Self::Ads7846,
            other => other,
        }
    }

    pub fn is_resistive(self) -> bool {
        matches!(self.family(), Self::Ads7846 | Self::Tsc2007 | Self::Stmpe610)
    }

    pub(super) fn is_capacitive(self) -> bool {
        matches!(self, Self::Ft6x36 | Self::Cst816)
    }

    pub fn check_keys(self, section: &Section) -> Result<()> {
        let (foreign, reason): (&[&str], _) = match self {
            Self::None => (&[], ""),
            Self::Ads7846 | Self::Xpt2046 | Self::Tsc2046 | Self::Stmpe610 => {
                (&["i2c", "address", "device"], "is on SPI")
            }
            Self::Tsc2007 | Self::Ft6x36 | Self::Cst816 => {
                (&["spi", "speed_hz", "device"], "is on I2C")
            }
            Self::Evdev => (&["spi", "speed_hz", "i2c", "address"], "the kernel drives"),
        };
        let subject =
            if self == Self::Evdev { "an evdev device".into() } else { format!("the {self}") };
        if let Some(entry) = foreign.iter().find_map(|key| section.get(key)) {
            return Err(entry.error(format!("this is not for {subject}, which {reason}")));
        }
        match section.get("x_plate_ohms") {
            Some(ohms) if self != Self::None && !self.is_resistive() => {
                Err(ohms.error(format!("{subject} has no resistive plate for paneld to measure")))
            }
            _ => Ok(()),
        }
    }
}
