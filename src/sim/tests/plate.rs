//! The flaws of the plate.

use std::time::{Duration, Instant};

use super::config;
use crate::sim::plate::{Channel, Plate};

fn plate(flaws: &str) -> Plate {
    let config = config(&format!("[panel]\nmodel = 'bg320240b1'\n[simulation]\n{flaws}"));
    Plate::new(&config)
}

fn position(plate: &mut Plate) -> [u16; 2] {
    [Channel::X, Channel::Y].map(|channel| plate.measure(channel))
}

#[test]
fn wiring_and_skew_move_the_readings() {
    let cases = [
        ("", [206, 1133]),
        ("plate_mirror_x = true", [3894, 1133]),
        ("plate_mirror_y = true", [206, 2967]),
        ("plate_swap_xy = true", [1133, 206]),
        ("plate_swap_xy = true\nplate_mirror_x = true", [1133, 3894]),
        ("plate_skew = 2", [183, 1219]),
    ];
    for (flaws, expected) in cases {
        let mut plate = plate(flaws);
        plate.press(0, 60);
        assert_eq!(position(&mut plate), expected, "{flaws}");
    }
}

#[test]
fn noise_has_the_deviation_asked_for_and_follows_the_seed() {
    let readings = |seed| {
        let mut plate = plate(&format!("plate_noise = 8\nseed = {seed}"));
        plate.press(0, 60);
        (0..2000).map(|_| f64::from(position(&mut plate)[0])).collect::<Vec<_>>()
    };
    let variance = readings(1).iter().map(|x| (x - 205.8).powi(2)).sum::<f64>() / 2000.0;
    assert!((variance.sqrt() - 8.0).abs() < 0.5, "{variance}");
    assert_eq!(readings(1), readings(1));
    assert_ne!(readings(1), readings(2));
}

#[test]
fn the_contact_bounces_after_a_press_and_a_release_and_then_holds() {
    let mut plate = plate("plate_chatter = '12ms'");
    let start = Instant::now();
    for (from, pressed) in [(0, true), (40, false)] {
        plate.advance(start + Duration::from_millis(from));
        if pressed {
            plate.press(9, 9)
        } else {
            plate.release()
        }
        let touched = (from..from + 40).map(|time| {
            plate.advance(start + Duration::from_millis(time));
            plate.is_touched()
        });
        let touched: Vec<_> = touched.collect();
        assert!(touched[0] == pressed && touched[..12].contains(&!pressed), "{touched:?}");
        assert_eq!(touched[12..], [pressed; 28]);
    }
}

#[test]
fn a_wild_lift_spoils_one_burst() {
    let mut plate = plate("plate_wild_lift = true");
    plate.press(0, 60);
    plate.release();
    let [x, y] = position(&mut plate);
    assert!(plate.is_touched() && x > 206 + 800 && y > 1133 + 800, "{x}, {y}");
    plate.rest();
    assert!(!plate.is_touched());
}
