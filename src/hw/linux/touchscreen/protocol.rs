//! Follows a touchscreen's events, in the multitouch protocol B or the single-touch one.

use std::ops::RangeInclusive;

use evdev::{AbsoluteAxisCode as Axis, EventSummary, InputEvent, KeyCode, SynchronizationCode};

use crate::hw::{KERNEL_SLOTS, KernelFinger, KernelReport};

/// The kernel sends only what changes, so a slot keeps its values from one finger to the next.
#[derive(Clone, Copy, Default)]
struct Slot {
    id: Option<i32>,
    x: i32,
    y: i32,
    pressure: i32,
}

pub struct Decoder {
    pub has_slots: bool,
    pressures: Option<RangeInclusive<i32>>,
    slots: [Slot; KERNEL_SLOTS],
    current: usize,
}

impl Decoder {
    pub fn new(has_slots: bool, pressures: Option<RangeInclusive<i32>>) -> Self {
        let pressures = pressures.filter(|range| range.start() < range.end());
        Self { has_slots, pressures, slots: [Slot::default(); KERNEL_SLOTS], current: 0 }
    }

    /// The X, Y and pressure axes of a device.
    pub fn axes(has_slots: bool) -> [Axis; 3] {
        if has_slots {
            [Axis::ABS_MT_POSITION_X, Axis::ABS_MT_POSITION_Y, Axis::ABS_MT_PRESSURE]
        } else {
            [Axis::ABS_X, Axis::ABS_Y, Axis::ABS_PRESSURE]
        }
    }

    /// Returns the fingers at the end of each report.
    pub fn take(&mut self, event: InputEvent) -> Option<KernelReport> {
        match event.destructure() {
            EventSummary::AbsoluteAxis(_, axis, value) => self.set(axis, value),
            EventSummary::Key(_, KeyCode::BTN_TOUCH, value) => self.set_touched(value != 0),
            EventSummary::Synchronization(_, SynchronizationCode::SYN_REPORT, _) => {
                return Some(self.fingers());
            }
            _ => {}
        }
        None
    }

    pub fn set(&mut self, axis: Axis, value: i32) {
        let [x, y, pressure] = Self::axes(self.has_slots);
        match (axis, self.slots.get_mut(self.current)) {
            (Axis::ABS_MT_SLOT, _) if self.has_slots => self.current = value as usize,
            (Axis::ABS_MT_TRACKING_ID, Some(slot)) if self.has_slots => {
                slot.id = (value >= 0).then_some(value);
            }
            (_, Some(slot)) if axis == x => slot.x = value,
            (_, Some(slot)) if axis == y => slot.y = value,
            (_, Some(slot)) if axis == pressure => slot.pressure = value,
            _ => {}
        }
    }

    pub fn set_touched(&mut self, is_touched: bool) {
        if !self.has_slots {
            self.slots[0].id = is_touched.then_some(0);
        }
    }

    pub fn fingers(&self) -> KernelReport {
        let finger = |(number, slot): (u8, &Slot)| {
            let pressure = self.pressures.as_ref().map_or(1.0, |range| {
                let (least, most) = (f64::from(*range.start()), f64::from(*range.end()));
                (f64::from(slot.pressure) - least) / (most - least)
            });
            Some((number, KernelFinger { id: slot.id?, position: [slot.x, slot.y], pressure }))
        };
        (0..).zip(&self.slots).filter_map(finger).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes (code, value) of axes, or of BTN_TOUCH. Gives each finger's slot, ID and position.
    fn report(decoder: &mut Decoder, events: &[(u16, i32)]) -> Vec<(u8, i32, [i32; 2])> {
        for &(code, value) in events {
            let kind = if code == 330 { 1 } else { 3 };
            assert_eq!(decoder.take(InputEvent::new(kind, code, value)), None);
        }
        let fingers = decoder.take(InputEvent::new(0, 0, 0)).unwrap();
        fingers.into_iter().map(|(slot, finger)| (slot, finger.id, finger.position)).collect()
    }

    #[test]
    fn slots_keep_their_values_and_ignore_the_single_touch_copy() {
        let decoder = &mut Decoder::new(true, None);
        let two = [(57, 7), (53, 10), (54, 20), (47, 3), (57, 8), (53, 30), (54, 40), (0, 99)];
        assert_eq!(report(decoder, &two), [(0, 7, [10, 20]), (3, 8, [30, 40])]);
        assert_eq!(report(decoder, &[(54, 41), (47, 0), (57, -1), (330, 1)]), [(3, 8, [30, 41])]);
        let beyond = [(57, 9), (53, 11), (47, 500), (57, 10), (47, -1), (53, 5)];
        assert_eq!(report(decoder, &beyond), [(0, 9, [11, 20]), (3, 8, [30, 41])]);
    }

    #[test]
    fn a_single_touch_lasts_as_long_as_its_button() {
        let decoder = &mut Decoder::new(false, Some(0..=200));
        assert_eq!(report(decoder, &[(0, 5), (1, 6), (57, 3)]), []);
        assert_eq!(report(decoder, &[(330, 1), (24, 50), (53, 99)]), [(0, 0, [5, 6])]);
        assert_eq!(decoder.fingers()[&0].pressure, 0.25);
        assert_eq!(report(decoder, &[(330, 0)]), []);
    }
}
