//! A touchscreen input device, through uinput.

use std::io;

use evdev::uinput::VirtualDevice;
use evdev::{AttributeSet, BusType, InputEvent, InputId, KeyCode, PropType, UinputAbsSetup};

use crate::hw::{DeviceError, Result};

const PATH: &str = "/dev/uinput";
/// The evdev crate panics on a longer name.
const NAME_BYTES: usize = 78;

pub struct Uinput(VirtualDevice);

impl Uinput {
    pub fn touchscreen(name: &str, axes: &[UinputAbsSetup]) -> Result<Self> {
        let builder = VirtualDevice::builder().map_err(|error| {
            let if_absent = "load the uinput module, or set touch.uinput = false";
            DeviceError::opening(PATH, &error, if_absent)
        })?;
        let build = || -> io::Result<_> {
            // With any other key, udev would take the device for a mouse, tablet or touchpad.
            let builder = builder
                .name(&name[..name.floor_char_boundary(NAME_BYTES)])
                .input_id(InputId::new(BusType::BUS_VIRTUAL, 0, 0, 1))
                .with_properties(&AttributeSet::from_iter([PropType::DIRECT]))?
                .with_keys(&AttributeSet::from_iter([KeyCode::BTN_TOUCH]))?;
            axes.iter().try_fold(builder, |builder, axis| builder.with_absolute_axis(axis))?.build()
        };
        build().map(Self).map_err(|error| DeviceError::using(PATH, error))
    }

    /// Sends the events, then a SYN_REPORT.
    pub fn emit(&mut self, events: &[InputEvent]) -> Result<()> {
        self.0.emit(events).map_err(|error| DeviceError::using(PATH, error))
    }
}
