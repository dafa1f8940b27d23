//! Finds the touchscreen that `touch.device` names. It looks only in sysfs, so that no keyboard is
//! ever opened.

use std::fs;
use std::path::{Path, PathBuf};

use evdev::{AbsoluteAxisCode as Axis, KeyCode};

use crate::hw::linux::{alternatives, sysfs};
use crate::hw::{DeviceError, Result};
use crate::keyword::quoted;

/// What an input device says about itself.
pub struct Description {
    pub name: String,
    pub keys: Vec<KeyCode>,
    pub axes: Vec<Axis>,
}

impl Description {
    fn read(event: &Path) -> Option<Self> {
        let text = |file| {
            let bytes = fs::read(event.join("device").join(file)).ok()?;
            Some(String::from_utf8_lossy(&bytes).trim().to_owned())
        };
        Some(Self {
            name: text("name")?,
            keys: codes(&text("capabilities/key")?).map(KeyCode).collect(),
            axes: codes(&text("capabilities/abs")?).map(Axis).collect(),
        })
    }

    pub fn has_slots(&self) -> bool {
        self.has(&[Axis::ABS_MT_SLOT, Axis::ABS_MT_POSITION_X, Axis::ABS_MT_POSITION_Y])
    }

    fn has(&self, axes: &[Axis]) -> bool {
        axes.iter().all(|axis| self.axes.contains(axis))
    }

    pub fn check(&self) -> Result<()> {
        let letters = [
            KeyCode::KEY_Q.0..=KeyCode::KEY_P.0,
            KeyCode::KEY_A.0..=KeyCode::KEY_L.0,
            KeyCode::KEY_Z.0..=KeyCode::KEY_M.0,
        ];
        let has_one_finger =
            self.has(&[Axis::ABS_X, Axis::ABS_Y]) && self.keys.contains(&KeyCode::BTN_TOUCH);
        let name: Vec<_> = self.name.split(' ').take(2).collect();
        let fault = if matches!(name[..], ["paneld", "touch" | "buttons"]) {
            "is one of paneld's own devices"
        } else if self.keys.iter().any(|key| letters.iter().any(|row| row.contains(&key.0))) {
            "has letter keys, and paneld reads no keyboard"
        } else if !self.has_slots() && !has_one_finger {
            "is not a touchscreen"
        } else {
            return Ok(());
        };
        let name = quoted(&self.name);
        Err(DeviceError::Misconfigured(format!("{name} {fault}: correct touch.device")))
    }
}

/// The bits of a capability file, which lists hexadecimal words from the highest down.
fn codes(bitmap: &str) -> impl Iterator<Item = u16> {
    bitmap.split(' ').rev().zip(0..).flat_map(|(word, index): (_, u32)| {
        let word = usize::from_str_radix(word, 16).unwrap_or(0);
        let bits = (0..usize::BITS).filter(move |bit| word >> bit & 1 == 1);
        bits.map(move |bit| (index * usize::BITS + bit) as u16)
    })
}

/// The device's node. `root` is where /dev and /sys are.
pub fn find(root: &Path, wanted: &str) -> Result<PathBuf> {
    let class = root.join("sys/class/input");
    let events = sysfs::names_in(&class).into_iter().filter(|name| name.starts_with("event"));
    let devices: Vec<_> =
        events.filter_map(|event| Some((Description::read(&class.join(&event))?, event))).collect();
    let absent = || {
        let usable = devices.iter().filter(|(device, _)| device.check().is_ok());
        DeviceError::Unavailable(format!(
            "there is no touchscreen {} ({}): plug it in, load its driver, or correct touch.device",
            quoted(wanted),
            alternatives(usable.map(|(device, _)| quoted(&device.name)))
        ))
    };
    if let Some(path) = wanted.strip_prefix('/') {
        let node = root.join(path).canonicalize().map_err(|_| absent())?;
        let (device, _) =
            devices.iter().find(|(_, event)| node.ends_with(event)).ok_or_else(|| {
                let cause =
                    "is not an evdev device: set touch.device to one like /dev/input/event0";
                DeviceError::Misconfigured(format!("{wanted} {cause}"))
            })?;
        return device.check().map(|()| node);
    }
    // A USB screen's touch, mouse and keys can be three devices of one name.
    let named = devices.iter().filter(|(device, _)| device.name == wanted);
    let (device, event) = named.min_by_key(|(it, _)| it.check().is_err()).ok_or_else(absent)?;
    device.check().map(|()| root.join("dev/input").join(event))
}
