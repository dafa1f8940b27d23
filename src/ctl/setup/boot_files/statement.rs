//! What a line of config.txt says to a Raspberry Pi's firmware.

pub type Parameters = Vec<(String, String)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// Without its brackets, in lower case.
    Filter(String),
    /// With no name, it only ends the overlay before it.
    Overlay {
        name: String,
        parameters: Parameters,
    },
    /// For the last overlay, or else for the board.
    Parameters(Parameters),
    Include(String),
    Setting {
        key: String,
        value: String,
    },
}

impl Statement {
    pub fn board_parameters(&self) -> &[(String, String)] {
        if let Self::Parameters(parameters) = self { parameters } else { &[] }
    }

    /// `None` for a comment or a blank line.
    pub fn parse(line: &[u8]) -> Option<Self> {
        let line = String::from_utf8_lossy(line);
        let line = line.trim_start_matches('\u{feff}').split('#').next()?.trim();
        if let Some(filter) = line.strip_prefix('[') {
            return Some(Self::Filter(filter.split(']').next()?.trim().to_ascii_lowercase()));
        }
        let (key, value) = line.split_once(['=', ' ', '\t'])?;
        let value = value.trim_start_matches(['=', ' ', '\t']);
        Some(match key {
            "include" => Self::Include(value.into()),
            "dtparam" | "device_tree_param" => Self::Parameters(parameters(value)),
            "dtoverlay" | "device_tree_overlay" => {
                // Sellers' installers put a colon after the name.
                let (name, rest) = value.split_once([',', ':']).unwrap_or((value, ""));
                Self::Overlay { name: name.trim().into(), parameters: parameters(rest) }
            }
            _ => Self::Setting { key: key.into(), value: value.into() },
        })
    }
}

fn parameters(text: &str) -> Parameters {
    let pairs = text.split([',', ':']).map(str::trim).filter(|pair| !pair.is_empty());
    let pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "on")));
    pairs.map(|(name, value)| (name.trim().into(), value.trim().into())).collect()
}
