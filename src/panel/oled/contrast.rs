//! The commands that give a brightness.

use super::commands::for_each_parameter;
use crate::config::chip::oled::{Contrast, Setup};

/// An LCD is all but blank at this share of its contrast.
const FAINTEST_LCD: f64 = 0.75;
const USUAL_VOLTAGE: u8 = 0x40;

/// Full brightness is the contrast that the profile's author chose for the glass.
pub fn commands(setup: &Setup, percent: f64) -> Vec<Vec<u8>> {
    let least = if setup.dialect.is_lcd { FAINTEST_LCD } else { 0.0 };
    // Some glass is dark at 0.
    let percent = 100.0 * least + (1.0 - least) * percent.max(1.0);
    let dimmed =
        |full: u8| (f64::from(setup.contrast.unwrap_or(full)) * percent / 100.0).ceil() as u8;
    let Contrast::Commands(after_reset) = setup.dialect.contrast else {
        return vec![vec![0x21, 0x80 | dimmed(USUAL_VOLTAGE), 0x20]];
    };
    let mut commands = Vec::from_iter(after_reset.iter().map(|it| it.to_vec()));
    for_each_parameter(setup.dialect, &mut setup.init.clone(), |code, place, full| {
        if let Some(value) = parameter(&mut commands, code, place) {
            *value = *full;
        }
    });
    commands.iter_mut().flat_map(|it| &mut it[1..]).for_each(|it| *it = dimmed(*it));
    commands
}

pub fn parameter(commands: &mut [Vec<u8>], code: u8, place: usize) -> Option<&mut u8> {
    commands.iter_mut().find(|it| it[0] == code)?.get_mut(1 + place)
}
