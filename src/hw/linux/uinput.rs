//! An input device, through uinput.

use std::io;

use evdev::uinput::VirtualDevice;
use evdev::{AttributeSet, BusType, InputEvent, InputId, PropType};

use crate::hw::{DeviceError, InputDescription, InputDevice, Result};

const PATH: &str = "/dev/uinput";
/// The evdev crate panics on a longer name.
const NAME_BYTES: usize = 78;

pub struct Uinput(VirtualDevice);

impl Uinput {
    pub fn create(InputDescription { name, keys, axes }: &InputDescription) -> Result<Self> {
        let builder = VirtualDevice::builder().map_err(|error| {
            let if_absent =
                "load the uinput module, or set uinput = false under [touch] and [buttons]";
            DeviceError::opening(PATH, &error, if_absent)
        })?;
        let build = || -> io::Result<_> {
            let direct = (!axes.is_empty()).then_some(PropType::DIRECT);
            let builder = builder
                .name(&name[..name.floor_char_boundary(NAME_BYTES)])
                .input_id(InputId::new(BusType::BUS_VIRTUAL, 0, 0, 1))
                .with_properties(&AttributeSet::from_iter(direct))?
                .with_keys(&AttributeSet::from_iter(keys.iter().copied()))?;
            axes.iter().try_fold(builder, |builder, axis| builder.with_absolute_axis(axis))?.build()
        };
        build().map(Self).map_err(|error| DeviceError::using(PATH, error))
    }
}

impl InputDevice for Uinput {
    fn emit(&mut self, events: &[InputEvent]) -> Result<()> {
        self.0.emit(events).map_err(|error| DeviceError::using(PATH, error))
    }
}
