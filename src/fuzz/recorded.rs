//! Bus traces, touch recordings and other programs' calibrations.

use super::{explained, settings};
use crate::bus::trace::Reader;
use crate::config::Purpose;
use crate::ctl::setup::calibrate::import;
use crate::geometry::{Point, Size};
use crate::sim::replay;
use crate::touch::Calibration;
use crate::touch::recording::{self, Player};

/// Events are the same after writing and reading. If the first line is `# MODEL`, or
/// `# MODEL INTERFACE`, they also replay on that panel.
pub fn trace(file: &[u8]) -> bool {
    let read = |file| Reader::new(file).collect::<Result<Vec<_>, _>>();
    let Some(events) = explained(read(file)) else { return false };
    let written: String = events.iter().map(|(time, event)| format!("{time} {event}\n")).collect();
    assert_eq!(read(written.as_bytes()).unwrap(), events);

    let text = String::from_utf8_lossy(file);
    let title = text.lines().next().and_then(|line| line.strip_prefix("# "));
    let keys = ["model", "interface"].into_iter().zip(title.unwrap_or_default().split(' '));
    let keys: String = keys.map(|(key, word)| format!("{key} = {word:?}\n")).collect();
    let config = format!("[panel]\nsize = [32, 32]\n{keys}");
    if let Ok(config) = settings::load(&[("paneld.toml", config.as_bytes())], Purpose::Simulation) {
        let replay = replay(&config, file).unwrap();
        assert_eq!(replay.glass.dimensions(), (32, 32));
        for violation in replay.violations {
            explained(Err::<(), _>(violation));
        }
    }
    true
}

/// Samples are the same after writing and reading, and make whole touches on the plate.
pub fn recording(file: &[u8]) -> bool {
    let Some(entries) = explained(recording::read(file)) else { return false };
    let lines: String = entries.iter().map(|entry| format!("\n{entry}")).collect();
    assert_eq!(
        recording::read((recording::HEADER.to_owned() + &lines).as_bytes()).unwrap(),
        entries
    );

    let (mut player, mut is_down) = (Player::default(), false);
    let samples = entries.iter().map(|entry| entry.sample).chain([None; 32]);
    for (phase, at) in samples.filter_map(|sample| player.play(sample)) {
        assert_eq!(is_down, phase != "down");
        assert!(at.x <= 4095 && at.y <= 4095, "{at:?}");
        is_down = phase != "up";
    }
    assert!(!is_down, "a touch outlasts the finger");
    true
}

/// The file is one linear map, so a calibration that is fitted to it must miss no target.
pub fn pointercal(file: &[u8]) -> bool {
    let Some(pairs) = explained(import::pairs(file, Size::new(240, 320))) else {
        return false;
    };
    let pairs: Vec<_> = pairs.iter().map(|&(a, b, x, y)| ((a, b), Point::new(x, y))).collect();
    if let Some((_, miss)) = explained(Calibration::fit(&pairs, Size::new(240, 320))) {
        assert!(miss < 0.01, "{pairs:?} are missed by {miss} pixels");
    }
    true
}
