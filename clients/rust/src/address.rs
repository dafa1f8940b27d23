//! Where a daemon is found on D-Bus. The daemon and its clients share these flags.

use std::fmt;
use std::str::FromStr;

use zbus::connection::Builder;

const SERVICE_NAME: &str = "org.paneld.Display1";

/// The object that carries every interface of the display.
pub const OBJECT_PATH: &str = "/org/paneld/Display1";

/// A message bus.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Bus {
    #[default]
    System,
    Session,
    /// A D-Bus address such as `unix:path=/run/example`.
    Custom(String),
}

impl FromStr for Bus {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "system" => Ok(Self::System),
            "session" => Ok(Self::Session),
            _ if zbus::Address::from_str(text).is_ok() => Ok(Self::Custom(text.to_owned())),
            _ => Err("use system, session or a D-Bus address such as unix:path=/run/bus".into()),
        }
    }
}

/// Reads as part of a sentence: "the system bus".
impl fmt::Display for Bus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::System => f.write_str("the system bus"),
            Self::Session => f.write_str("the session bus"),
            Self::Custom(address) => write!(f, "the bus at {address}"),
        }
    }
}

/// One daemon on one bus.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
pub struct Address {
    /// The message bus to use
    #[cfg_attr(
        feature = "clap",
        arg(long, global = true, default_value = "system", value_name = "system|session|ADDRESS")
    )]
    pub bus: Bus,

    /// Tells several panels apart: the D-Bus name becomes org.paneld.Display1.NAME
    #[cfg_attr(feature = "clap", arg(long, global = true, value_parser = parse_name))]
    pub name: Option<String>,
}

impl Address {
    /// The daemon's well-known name.
    pub fn service_name(&self) -> String {
        match &self.name {
            Some(name) => format!("{SERVICE_NAME}.{name}"),
            None => SERVICE_NAME.to_owned(),
        }
    }

    /// Starts a connection to the bus.
    pub fn builder(&self) -> zbus::Result<Builder<'static>> {
        Ok(match &self.bus {
            Bus::System => Builder::system(),
            Bus::Session => Builder::session(),
            Bus::Custom(address) => Builder::address(zbus::Address::from_str(address)?),
        })
    }
}

#[cfg(feature = "clap")]
fn parse_name(name: &str) -> Result<String, String> {
    // A whole bus name has at most 255 bytes.
    const LONGEST: usize = 255 - SERVICE_NAME.len() - ".".len();
    let allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if name.is_empty() || name.len() > LONGEST {
        Err(format!("a name has 1 to {LONGEST} characters"))
    } else if !name.chars().all(allowed) {
        Err("D-Bus allows only the letters A to Z, digits, _ and - in a name".into())
    } else if name.starts_with(|c: char| c.is_ascii_digit()) {
        Err("D-Bus does not allow a name to start with a digit".into())
    } else {
        Ok(name.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use zbus::names::WellKnownName;

    use super::*;

    #[test]
    fn a_name_is_accepted_exactly_when_d_bus_takes_it_as_one_element() {
        let (longest, too_long) = ("x".repeat(235), "x".repeat(236));
        for name in ["left", "a-1_B", "", "2nd", "a b", "é", &longest, &too_long] {
            let address = Address { bus: Bus::System, name: Some(name.to_owned()) };
            let valid = WellKnownName::try_from(address.service_name()).is_ok();
            assert_eq!(parse_name(name).is_ok(), valid, "{name:?}");
        }
        assert!(parse_name("two.elements").is_err());
    }

    #[test]
    fn a_misspelt_bus_is_not_taken_for_an_address() {
        assert_eq!("session".parse(), Ok(Bus::Session));
        assert_eq!("unix:path=/run/a".parse(), Ok(Bus::Custom("unix:path=/run/a".into())));
        assert!("sesion".parse::<Bus>().is_err());
    }
}
