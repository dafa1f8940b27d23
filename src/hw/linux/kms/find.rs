//! Finds the panel's connector in sysfs, so that no other display's card is opened.

use std::path::{Path, PathBuf};

use crate::hw::linux::{alternatives, sysfs};
use crate::hw::{DeviceError, Result};
use crate::keyword::quoted;

/// Connectors that lead to a bare panel, in order of preference. HDMI is never taken unasked.
const PANEL_KINDS: [&[&str]; 2] = [&["DPI", "LVDS"], &["DSI"]];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// Such as "card1".
    pub card: String,
    /// Such as "DPI-1".
    pub connector: String,
}

impl Place {
    pub fn device(&self) -> PathBuf {
        Path::new("/dev/dri").join(&self.card)
    }

    /// Allwinner's driver calls its parallel port "Unknown", but so does a firmware's framebuffer.
    fn kind(&self, class: &Path) -> &str {
        let driver = || class.join(&self.card).join("device/driver").read_link();
        match self.connector.rsplit_once('-').unwrap_or_default().0 {
            "Unknown" if driver().is_ok_and(|driver| driver.ends_with("sun4i-drm")) => "DPI",
            kind => kind,
        }
    }
}

/// `class` is /sys/class/drm.
pub fn find(class: &Path, card: Option<&Path>, connector: Option<&str>) -> Result<Place> {
    let place = |name: &String| {
        let (card, connector) = name.split_once('-')?;
        Some(Place { card: card.into(), connector: connector.into() })
    };
    let all: Vec<_> = sysfs::names_in(class).iter().filter_map(place).collect();
    // Card numbers change between boots, so the path may be a link in /dev/dri/by-path.
    let node = card.map(|path| path.canonicalize().unwrap_or_else(|_| path.into()));
    let on_card: Vec<_> = all
        .iter()
        .filter(|place| node.as_ref().is_none_or(|node| node.ends_with(&place.card)))
        .collect();
    let those = |is_wanted: &dyn Fn(&Place) -> bool| -> Vec<_> {
        on_card.iter().copied().filter(|place| is_wanted(place)).collect()
    };
    let matches = match connector {
        Some(wanted) => those(&|place| place.connector.eq_ignore_ascii_case(wanted)),
        None if card.is_some() && on_card.len() == 1 => on_card.clone(),
        None => PANEL_KINDS
            .iter()
            .map(|kinds| those(&|place| kinds.contains(&place.kind(class))))
            .find(|found| !found.is_empty())
            .unwrap_or_default(),
    };
    let wanted = connector.map_or("a panel's".into(), |name| format!("named {}", quoted(name)));
    let within = card.map(|card| format!(" on {}", card.display())).unwrap_or_default();
    let problem = match matches[..] {
        [only] => return Ok(only.clone()),
        [] => format!(
            "no DRM connector{within} is {wanted}: add the lines that `panelctl boot-config` \
             prints, or correct wiring.connector and wiring.card"
        ),
        _ => format!(
            "more than one DRM connector{within} is {wanted}: set wiring.connector and wiring.card"
        ),
    };
    let names = all.iter().map(|place| format!("{} on {}", place.connector, place.card));
    Err(DeviceError::Unavailable(format!("{problem}; {}", alternatives(names))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn among(names: &[&str], card: Option<&str>, connector: Option<&str>) -> String {
        let class = tempfile::tempdir().unwrap();
        for name in names.iter().chain(&["card0", "renderD128", "version"]) {
            std::fs::create_dir(class.path().join(name)).unwrap();
        }
        match find(class.path(), card.map(Path::new), connector) {
            Ok(Place { card, connector }) => format!("{card} {connector}"),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_bare_panel_is_found_and_a_monitor_only_when_asked_for() {
        let all = ["card0-HDMI-A-1", "card1-DSI-1", "card2-DPI-1"];
        assert_eq!(among(&all, None, None), "card2 DPI-1");
        assert_eq!(among(&all[..2], None, None), "card1 DSI-1");
        assert!(among(&all[..1], None, None).ends_with("found HDMI-A-1 on card0"));
        assert_eq!(among(&all, None, Some("hdmi-a-1")), "card0 HDMI-A-1");
        assert_eq!(among(&all, Some("/absent/card0"), None), "card0 HDMI-A-1");
    }

    #[test]
    fn an_unknown_connector_is_a_panel_only_on_allwinner() {
        for (driver, is_found) in [("sun4i-drm", true), ("simple-framebuffer", false)] {
            let class = tempfile::tempdir().unwrap();
            for name in ["card0/device", "card0-Unknown-1", "card0-HDMI-A-1"] {
                std::fs::create_dir_all(class.path().join(name)).unwrap();
            }
            let link = class.path().join("card0/device/driver");
            std::os::unix::fs::symlink(format!("../drivers/{driver}"), link).unwrap();
            assert_eq!(find(class.path(), None, None).is_ok(), is_found, "{driver}");
        }
    }

    #[test]
    fn a_tie_is_not_guessed_at() {
        let all = ["card0-DPI-1", "card1-DPI-1"];
        assert!(among(&all, None, Some("DPI-1")).starts_with("more than one"));
        assert_eq!(among(&all, Some("/absent/card1"), Some("DPI-1")), "card1 DPI-1");
    }
}
