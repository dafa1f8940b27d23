//! Finding a GPIO chip. Chip numbers differ between boards and kernels, so labels are preferred.

use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::gpio::GpioChip;
use super::{alternatives, sysfs};
use crate::hw::{DeviceError, Result};
use crate::keyword::quoted;

/// The chips behind the 40-pin header of the Pi 5, the Pi 4 and earlier models.
const PI_HEADERS: [&str; 3] = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

/// `wanted` is a label, a kernel name or a path; `None` is the Raspberry Pi's header.
pub fn find(dev: &Path, wanted: Option<&str>) -> Result<GpioChip> {
    if let Some(path) = wanted.filter(|wanted| wanted.contains('/')) {
        return open(Path::new(path));
    }
    let (mut chips, unopened) = open_all(dev, open, |chip| &chip.name);
    let names: Vec<_> = chips.iter().map(|(_, chip)| (&*chip.name, &*chip.label)).collect();
    match (choose(&names, wanted), unopened) {
        (Ok(index), _) => Ok(chips.swap_remove(index).1),
        // The chip that would not open may be the one.
        (Err(DeviceError::Unavailable(_)), Some((_, error))) | (Err(error), _) => Err(error),
    }
}

type At<T> = (PathBuf, T);

/// Each chip in `dev`, and the first that would not open.
pub fn open_all<T, E>(
    dev: &Path,
    open: impl Fn(&Path) -> std::result::Result<T, E>,
    name: fn(&T) -> &str,
) -> (Vec<At<T>>, Option<At<E>>) {
    let (mut chips, mut unopened) = (Vec::new(), None);
    let nodes = sysfs::names_in(dev).into_iter().filter(|node| node.starts_with("gpiochip"));
    for path in nodes.map(|node| dev.join(node)) {
        match open(&path) {
            // The Pi 5 keeps an old chip number alive as a link.
            Ok(chip) if chips.iter().any(|(_, seen)| name(seen) == name(&chip)) => {}
            Ok(chip) => chips.push((path, chip)),
            Err(error) => unopened = unopened.or(Some((path, error))),
        }
    }
    (chips, unopened)
}

/// Picks from (kernel name, label) pairs.
pub fn choose(chips: &[(&str, &str)], wanted: Option<&str>) -> Result<usize> {
    let is_wanted = |(name, label): (&str, &str)| match wanted {
        Some(wanted) => wanted == label || wanted == name,
        None => PI_HEADERS.contains(&label),
    };
    let matches: Vec<_> = (0..chips.len()).filter(|&index| is_wanted(chips[index])).collect();
    let found = || alternatives(chips.iter().map(|(name, label)| format!("{label} ({name})")));
    match (&matches[..], wanted) {
        (&[index], _) => Ok(index),
        ([], Some(wanted)) => Err(DeviceError::Unavailable(format!(
            "no GPIO chip is labelled {}: check [wiring], or load the chip's driver; {}",
            quoted(wanted),
            found()
        ))),
        ([], None) => Err(DeviceError::Unavailable(format!(
            "no GPIO chip is a Raspberry Pi's header: set wiring.chip; {}",
            found()
        ))),
        (&[first, ..], _) => Err(DeviceError::Misconfigured(format!(
            "several GPIO chips are labelled {}: give a path in [wiring]; {}",
            chips[first].1,
            found()
        ))),
    }
}

fn open(path: &Path) -> Result<GpioChip> {
    GpioChip::open(path).map_err(|error| match Errno::from_io_error(&error) {
        Some(Errno::NOTTY | Errno::INVAL) => {
            DeviceError::Misconfigured(format!("{} is not a GPIO chip", path.display()))
        }
        _ => DeviceError::opening(
            path.display(),
            &error,
            "check the chip's path in [wiring], or load its driver",
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHIPS: [(&str, &str); 4] = [
        ("gpiochip0", "gpio-brcmstb"),
        ("gpiochip1", "gpio-brcmstb"),
        ("gpiochip4", "pinctrl-rp1"),
        ("gpiochip5", "pca9554"),
    ];

    #[test]
    fn the_header_is_found_whatever_its_number() {
        assert_eq!(choose(&CHIPS, None).unwrap(), 2);
        assert_eq!(choose(&CHIPS, Some("pca9554")).unwrap(), 3);
        assert_eq!(choose(&CHIPS, Some("gpiochip1")).unwrap(), 1);
        for label in ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"] {
            let chips = [("gpiochip0", label), ("gpiochip4", "gpio-brcmstb")];
            assert_eq!(choose(&chips, None).unwrap(), 0);
        }
    }

    #[test]
    fn an_absent_chip_may_come_later_and_the_error_lists_the_others() {
        for wanted in [None, Some("pca9555")] {
            let error = choose(&CHIPS[3..], wanted).unwrap_err();
            assert!(matches!(error, DeviceError::Unavailable(_)));
            assert!(error.to_string().ends_with("found pca9554 (gpiochip5)"), "{error}");
        }
    }

    #[test]
    fn a_shared_label_is_refused() {
        let choice = choose(&CHIPS, Some("gpio-brcmstb"));
        assert!(matches!(choice, Err(DeviceError::Misconfigured(_))));
    }

    /// Also fails if our nix is not gpio-cdev's, which would hide the cause of every ioctl error.
    #[test]
    fn a_wrong_path_is_told_from_a_missing_one() {
        let dev = tempfile::tempdir().unwrap();
        let path = dev.path().join("gpiochip0");
        assert!(matches!(find(dev.path(), path.to_str()), Err(DeviceError::Unavailable(_))));
        std::fs::write(&path, "").unwrap();
        for wanted in [path.to_str(), None] {
            let error = find(dev.path(), wanted).err().unwrap();
            assert!(error.to_string().ends_with("gpiochip0 is not a GPIO chip"), "{error}");
        }
    }
}
