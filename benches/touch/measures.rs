//! Scores for what a filter showed during one gesture. Lower is better.

use crate::filter::SAMPLE_INTERVAL;
use crate::plate::{PAUSE, Point, Tick};
use crate::sample::Sample;

pub type Shown = Option<Sample>;
pub type Measure = fn(&[Tick], &[Shown]) -> f64;

/// RMS distance from the mean position, in counts.
pub fn jitter(_: &[Tick], shown: &[Shown]) -> f64 {
    let points: Vec<_> = shown.iter().flatten().map(point).collect();
    let centre = [0, 1].map(|axis| mean(points.iter().map(|at| at[axis])));
    mean(points.iter().map(|&at| distance(at, centre).powi(2))).sqrt()
}

/// Changes of position or pressure.
pub fn moves(_: &[Tick], shown: &[Shown]) -> f64 {
    shown.windows(2).filter(|pair| matches!(pair, [Some(a), Some(b)] if a != b)).count() as f64
}

/// Mean distance from the finger, in counts.
pub fn error(ticks: &[Tick], shown: &[Shown]) -> f64 {
    mean(
        ticks
            .iter()
            .zip(shown)
            .filter_map(|(tick, shown)| Some(distance(tick.finger?, point(shown.as_ref()?)))),
    )
}

/// Mean distance behind the finger along the stroke, over its mean speed, in milliseconds.
pub fn lag(ticks: &[Tick], shown: &[Shown]) -> f64 {
    let path: Vec<_> = ticks.iter().filter_map(|tick| tick.finger).collect();
    let (start, end) = (path[0], path[path.len() - 1]);
    let behind = (PAUSE..=path.len() - PAUSE).map(|n| {
        let at = shown[n].as_ref().map_or(start, point);
        (0..2).map(|axis| (path[n][axis] - at[axis]) * (end[axis] - start[axis])).sum::<f64>()
    });
    behind.sum::<f64>() / distance(start, end).powi(2) * SAMPLE_INTERVAL.as_secs_f64() * 1000.0
}

/// Touches beyond those that were made, per 1,000 gestures.
pub fn false_touches(ticks: &[Tick], shown: &[Shown]) -> f64 {
    let made = usize::from(ticks[0].finger.is_some());
    1000.0 * touches(shown).saturating_sub(made) as f64
}

/// Per 1,000 gestures.
pub fn missed(_: &[Tick], shown: &[Shown]) -> f64 {
    if touches(shown) == 0 { 1000.0 } else { 0.0 }
}

/// Milliseconds for which the finger was down before the touch was.
pub fn press_delay(_: &[Tick], shown: &[Shown]) -> f64 {
    in_milliseconds(shown.iter().take_while(|shown| shown.is_none()).count())
}

/// Milliseconds for which the touch outlasted the finger.
pub fn release_delay(ticks: &[Tick], shown: &[Shown]) -> f64 {
    let late = ticks.iter().zip(shown).filter(|(tick, at)| tick.finger.is_none() && at.is_some());
    in_milliseconds(late.count())
}

pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn in_milliseconds(samples: usize) -> f64 {
    samples as f64 * SAMPLE_INTERVAL.as_secs_f64() * 1000.0
}

fn touches(shown: &[Shown]) -> usize {
    shown.split(Option::is_none).filter(|run| !run.is_empty()).count()
}

fn point(sample: &Sample) -> Point {
    [sample.x.into(), sample.y.into()]
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
