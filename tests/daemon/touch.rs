//! From a finger on the emulated plate to evdev events.

use evdev::{AbsoluteAxisCode as Axis, EventType, KeyCode};
use image::{Rgb, RgbImage};

use crate::support::panel::{COLOUR, MONO, Panel, ROTATIONS};
use crate::support::{Daemon, eventually};

#[derive(Debug, Default)]
pub struct Events(Vec<(u16, u16, i32)>);

impl Events {
    /// Collects events until `BTN_TOUCH` has this value.
    pub async fn until_touch_is(&mut self, value: i32, daemon: &Daemon) {
        eventually("a touch event", async || {
            self.0.extend(daemon.simulator.touch_events().await.unwrap());
            (self.touches().last() == Some(&value)).then_some(())
        })
        .await;
    }

    pub fn touches(&self) -> Vec<i32> {
        self.values(EventType::KEY, KeyCode::BTN_TOUCH.0)
    }

    fn values(&self, kind: EventType, code: u16) -> Vec<i32> {
        let matching = self.0.iter().filter(|event| (event.0, event.1) == (kind.0, code));
        matching.map(|event| event.2).collect()
    }

    /// Every position, single-touch and multitouch, is within 2 pixels of the screen's `pixel`.
    #[track_caller]
    pub fn assert_near(&self, pixel: (u32, u32), panel: Panel) {
        let (width, height) = panel.screen_size();
        for (axis, pixel, length) in [
            (Axis::ABS_X, pixel.0, width),
            (Axis::ABS_MT_POSITION_X, pixel.0, width),
            (Axis::ABS_Y, pixel.1, height),
            (Axis::ABS_MT_POSITION_Y, pixel.1, height),
        ] {
            let values = self.values(EventType::ABSOLUTE, axis.0);
            assert!(!values.is_empty(), "no {axis:?} in {self:?}");
            for value in values {
                let position = f64::from(value) / 4095.0 * f64::from(length);
                let error = position - (f64::from(pixel) + 0.5);
                assert!(error.abs() <= 2.0, "{axis:?} is at {position}, not {pixel}");
            }
        }
    }
}

/// Where a pixel of the screen lies on the glass.
pub fn on_the_glass(pixel: (u32, u32), panel: Panel) -> (u32, u32) {
    let (width, height) = panel.screen_size();
    let mut screen = RgbImage::new(width, height);
    screen[pixel] = Rgb([255; 3]);
    let glass = panel.turn(&screen);
    glass.enumerate_pixels().find(|found| found.2[0] == 255).map(|(x, y, _)| (x, y)).unwrap()
}

/// Taps a pixel of the screen. That must be the only touch since events were last taken.
pub async fn assert_tap_lands(daemon: &Daemon, panel: Panel, pixel: (u32, u32)) {
    let (x, y) = on_the_glass(pixel, panel);
    let mut events = Events::default();
    daemon.simulator.press(x, y).await.unwrap();
    events.until_touch_is(1, daemon).await;
    daemon.simulator.release().await.unwrap();
    events.until_touch_is(0, daemon).await;
    assert_eq!(events.touches(), [1, 0]);
    events.assert_near(pixel, panel);
}

#[tokio::test]
async fn a_press_gives_one_down_and_one_up_where_the_finger_was() {
    for panel in [MONO, COLOUR] {
        for rotation in ROTATIONS {
            let panel = Panel { rotation, ..panel };
            let daemon = Daemon::start(panel).await;
            let (width, height) = panel.screen_size();
            for pixel in [(20, 30), (width - 1, 0), (0, height - 1), (width / 2, height - 50)] {
                let (x, y) = on_the_glass(pixel, panel);
                let mut events = Events::default();
                daemon.simulator.press(x, y).await.unwrap();
                events.until_touch_is(1, &daemon).await;
                daemon.simulator.release().await.unwrap();
                events.until_touch_is(0, &daemon).await;

                assert_eq!(events.touches(), [1, 0]);
                events.assert_near(pixel, panel);
                let pressures = events.values(EventType::ABSOLUTE, Axis::ABS_PRESSURE.0);
                assert!(matches!(pressures[..], [(1..), .., 0]), "{pressures:?}");
            }
            assert_eq!(daemon.simulator.violations().await.unwrap(), [""; 0]);
        }
    }
}
