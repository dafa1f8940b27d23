//! The evdev protocol: single-touch and multitouch together, since each toolkit reads
//! only one of them and uinput derives neither from the other.

use evdev::{AbsInfo, AbsoluteAxisCode as Axis, EventType, InputEvent, KeyCode, UinputAbsSetup};

use super::Slots;
use super::sample::MAX_PRESSURE;
use crate::config::Panel;
use crate::geometry::{Point, Screen, Size};

/// Positions across the screen, whatever its size in pixels.
const STEPS: i32 = 4096;
const MAX_TRACKING_ID: u16 = u16::MAX;
const MULTITOUCH: [Axis; 3] =
    [Axis::ABS_MT_POSITION_X, Axis::ABS_MT_POSITION_Y, Axis::ABS_MT_PRESSURE];
const SINGLE_TOUCH: [Axis; 3] = [Axis::ABS_X, Axis::ABS_Y, Axis::ABS_PRESSURE];

/// A touch in the units of the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contact {
    x: i32,
    y: i32,
    pressure: i32,
}

impl Contact {
    pub fn new(point: Point<Screen>, screen: Size<Screen>, pressure: u8) -> Self {
        let scale = |position: f64, pixels: u32| {
            ((position / f64::from(pixels) * f64::from(STEPS)) as i32).clamp(0, STEPS - 1)
        };
        let (x, y) = (scale(point.x, screen.width), scale(point.y, screen.height));
        Self { x, y, pressure: pressure.into() }
    }
}

pub fn axes(panel: &Panel, slots: usize) -> [UinputAbsSetup; 8] {
    let (x_per_mm, y_per_mm) = resolution(panel);
    [
        (Axis::ABS_X, STEPS - 1, x_per_mm),
        (Axis::ABS_Y, STEPS - 1, y_per_mm),
        (Axis::ABS_PRESSURE, MAX_PRESSURE.into(), 0),
        (Axis::ABS_MT_SLOT, slots as i32 - 1, 0),
        (Axis::ABS_MT_TRACKING_ID, MAX_TRACKING_ID.into(), 0),
        (Axis::ABS_MT_POSITION_X, STEPS - 1, x_per_mm),
        (Axis::ABS_MT_POSITION_Y, STEPS - 1, y_per_mm),
        (Axis::ABS_MT_PRESSURE, MAX_PRESSURE.into(), 0),
    ]
    .map(|(axis, max, per_mm)| UinputAbsSetup::new(axis, AbsInfo::new(0, 0, max, 0, 0, per_mm)))
}

/// Steps per millimetre. libinput rejects a device that has it on one axis only.
fn resolution(panel: &Panel) -> (i32, i32) {
    let Some((width, height)) = panel.size_mm else { return (0, 0) };
    let [across, down] = [width, height].map(|mm| (f64::from(STEPS) / mm).round() as i32);
    if panel.rotation.swaps_axes() { (down, across) } else { (across, down) }
}

/// Remembers what applications were last told, so that downs and ups always alternate.
#[derive(Debug)]
pub struct Encoder {
    names_slots: bool,
    /// Oldest first. The single-touch axes follow the first.
    held: Vec<(u8, Contact)>,
    tracking_id: u16,
}

impl Encoder {
    pub fn new(slots: usize) -> Self {
        Self { names_slots: slots > 1, held: Vec::new(), tracking_id: 0 }
    }

    /// The events, less SYN_REPORT, that lead to `fingers`. None if nothing changed.
    pub fn update(&mut self, mut fingers: Slots<Contact>) -> Vec<InputEvent> {
        let oldest = |held: &[(u8, Contact)]| held.first().map(|&(_, contact)| contact);
        let before = oldest(&self.held);
        let names_slots = self.names_slots;
        let select = |slot: u8| names_slots.then(|| absolute(Axis::ABS_MT_SLOT, slot.into()));
        let mut events = Vec::new();
        for (slot, held) in std::mem::take(&mut self.held) {
            let Some(contact) = fingers.remove(&slot) else {
                events.extend(select(slot));
                events.push(absolute(Axis::ABS_MT_PRESSURE, 0));
                events.push(absolute(Axis::ABS_MT_TRACKING_ID, -1));
                continue;
            };
            if contact != held {
                events.extend(select(slot).into_iter().chain(position(MULTITOUCH, contact)));
            }
            self.held.push((slot, contact));
        }
        for (slot, contact) in fingers {
            self.tracking_id = self.tracking_id.wrapping_add(1);
            events.extend(select(slot));
            events.push(absolute(Axis::ABS_MT_TRACKING_ID, self.tracking_id.into()));
            events.extend(position(MULTITOUCH, contact));
            self.held.push((slot, contact));
        }
        match (before, oldest(&self.held)) {
            (None, Some(now)) => events.extend(position(SINGLE_TOUCH, now).chain([button(true)])),
            (Some(before), Some(now)) if before != now => {
                events.extend(position(SINGLE_TOUCH, now))
            }
            (Some(_), None) => events.extend([absolute(Axis::ABS_PRESSURE, 0), button(false)]),
            _ => {}
        }
        events
    }
}

fn position(axes: [Axis; 3], contact: Contact) -> impl Iterator<Item = InputEvent> {
    let values = [contact.x, contact.y, contact.pressure];
    axes.into_iter().zip(values).map(|(axis, value)| absolute(axis, value))
}

fn absolute(axis: Axis, value: i32) -> InputEvent {
    InputEvent::new(EventType::ABSOLUTE.0, axis.0, value)
}

fn button(down: bool) -> InputEvent {
    InputEvent::new(EventType::KEY.0, KeyCode::BTN_TOUCH.0, down.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Purpose};

    #[test]
    fn a_touch_is_told_in_both_protocols_and_only_when_it_changes() {
        let mut encoder = Encoder::new(1);
        let mut update = |at: Option<(f64, f64)>| -> Vec<_> {
            let contact = at.map(|(x, y)| Contact::new(Point::new(x, y), Size::new(320, 240), 9));
            let fingers = contact.map(|contact| (0, contact)).into_iter().collect();
            encoder.update(fingers).iter().map(|event| (event.code(), event.value())).collect()
        };
        assert_eq!(
            update(Some((80.0, 120.0))),
            [(57, 1), (53, 1024), (54, 2048), (58, 9), (0, 1024), (1, 2048), (24, 9), (330, 1)]
        );
        assert_eq!(update(Some((80.0, 120.0))), []);
        assert_eq!(
            update(Some((-3.0, 250.0))),
            [(53, 0), (54, 4095), (58, 9), (0, 0), (1, 4095), (24, 9)]
        );
        assert_eq!(update(None), [(58, 0), (57, -1), (24, 0), (330, 0)]);
        assert_eq!(update(None), []);
        assert_eq!(update(Some((0.0, 0.0)))[0], (57, 2));
    }

    #[test]
    fn the_single_touch_axes_follow_the_oldest_finger() {
        let mut encoder = Encoder::new(2);
        let mut update = |fingers: &[(u8, i32)]| -> Vec<_> {
            let fingers = fingers.iter().map(|&(slot, x)| (slot, Contact { x, y: 0, pressure: 1 }));
            let events = encoder.update(fingers.collect());
            let events = events.iter().map(|event| (event.code(), event.value()));
            events.filter(|(code, _)| [47, 57, 53, 0, 330].contains(code)).collect()
        };
        assert_eq!(update(&[(1, 5)]), [(47, 1), (57, 1), (53, 5), (0, 5), (330, 1)]);
        assert_eq!(update(&[(0, 8), (1, 5)]), [(47, 0), (57, 2), (53, 8)]);
        assert_eq!(update(&[(0, 8)]), [(47, 1), (57, -1), (0, 8)]);
        assert_eq!(update(&[]), [(47, 0), (57, -1), (330, 0)]);
    }

    #[test]
    fn the_resolution_turns_with_the_screen() {
        for (rotation, expected) in [(0, (98, 59)), (90, (59, 98))] {
            let text = format!("[panel]\nmodel = \"mi0320qt-1\"\nrotation = {rotation}");
            let config = Config::parse(&text, Purpose::Simulation).unwrap();
            assert_eq!(resolution(&config.panel), expected);
        }
    }
}
