//! Which computer this is, from its device tree.

use std::fs;
use std::path::Path;

use crate::keyword::keywords;

keywords! {
    /// A Raspberry Pi's generation. The Zero 2 counts as a 3, and the Zero and the 1 as a 2.
    pub enum Pi { Two = "2", Three = "3", Four = "4", Five = "5" }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    Pi(Pi),
    Rockchip,
    Allwinner,
    OtherBoard,
    /// It has no device tree, like a PC on which an SD card is prepared.
    Unknown,
}

impl Host {
    /// `root` is where /sys is.
    pub fn under(root: &Path) -> Self {
        let names = fs::read(root.join("sys/firmware/devicetree/base/compatible"));
        names.map_or(Self::Unknown, |names| {
            let names = String::from_utf8_lossy(&names);
            names.split('\0').find_map(Self::named).unwrap_or(Self::OtherBoard)
        })
    }

    fn named(compatible: &str) -> Option<Self> {
        Some(match compatible.split_once(',')? {
            ("brcm", "bcm2712") => Self::Pi(Pi::Five),
            ("brcm", "bcm2711") => Self::Pi(Pi::Four),
            ("brcm", "bcm2837" | "bcm2710") => Self::Pi(Pi::Three),
            ("brcm", "bcm2835" | "bcm2836" | "bcm2708" | "bcm2709") => Self::Pi(Pi::Two),
            ("rockchip", _) => Self::Rockchip,
            ("allwinner", _) => Self::Allwinner,
            _ => return None,
        })
    }
}
