//! The input device that has the buttons' keys.

use evdev::{EventType, InputEvent, KeyCode};

use crate::config::Buttons;
use crate::hw::{Board, DeviceError, InputDescription, InputDevice};

pub struct Keyboard {
    /// Absent with `uinput = false`.
    description: Option<InputDescription>,
    device: Option<Box<dyn InputDevice>>,
    pub fault: Option<DeviceError>,
    /// The presses that this device has sent, which a later one must not release.
    down: Vec<KeyCode>,
}

impl Keyboard {
    pub fn new(buttons: &Buttons, instance: Option<&str>) -> Self {
        let description = buttons.uinput.then(|| InputDescription {
            name: instance.map_or("paneld buttons".into(), |name| format!("paneld buttons {name}")),
            keys: buttons.list.iter().map(|button| button.key).collect(),
            axes: Vec::new(),
        });
        Self { description, device: None, fault: None, down: Vec::new() }
    }

    /// Creates the device unless it exists.
    pub fn connect(&mut self, board: &dyn Board) {
        let (Some(description), None) = (&self.description, &self.device) else { return };
        match board.input_device(description) {
            Ok(device) => (self.device, self.fault) = (Some(device), None),
            Err(error) => self.fault = Some(error),
        }
    }

    pub fn send(&mut self, key: KeyCode, pressed: bool) {
        let Some(device) = &mut self.device else { return };
        if self.down.contains(&key) == pressed {
            return;
        }
        self.down.retain(|&other| other != key);
        self.down.extend(pressed.then_some(key));
        if let Err(error) = device.emit(&[InputEvent::new(EventType::KEY.0, key.0, pressed.into())])
        {
            // Removing the device releases its keys, as far as applications are concerned.
            (self.device, self.fault) = (None, Some(error));
            self.down.clear();
        }
    }
}
