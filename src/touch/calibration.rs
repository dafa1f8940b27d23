//! The affine map from a converter's readings to the glass, and its least-squares fit.

use serde::{Deserialize, Serialize};

use super::Scale;
use crate::config::Mounting;
use crate::geometry::{Glass, Point, Size};

const FULL_SCALE: f64 = 4096.0;
/// Points that spread less than this share of the plate, in any direction, fix no map.
const LEAST_SPREAD: f64 = 0.02;
/// A press that misses the map of the others by more than this share of the diagonal was a slip.
const WORST_SLIP: f64 = 0.04;

/// Each row `[a, b, c]` gives `a * raw_x + b * raw_y + c`, as a share of the unrotated glass. So it
/// holds under any rotation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    across: [f64; 3],
    down: [f64; 3],
}

/// A reading, and where on the glass the finger was.
pub type Pair = ((f64, f64), Point<Glass>);

impl Calibration {
    pub fn configured(mounting: Mounting, units: Scale) -> Self {
        let Mounting { swap_xy, x_range, y_range } = mounting;
        let row = |range, from_y: bool| {
            let (start, end) = units.range(from_y.into(), range);
            let scale = 1.0 / (end - start);
            let offset = -start * scale;
            if from_y { [0.0, scale, offset] } else { [scale, 0.0, offset] }
        };
        Self { across: row(x_range, swap_xy), down: row(y_range, !swap_xy) }
    }

    /// Returns the map and its worst miss in pixels.
    pub fn fit(pairs: &[Pair], glass: Size<Glass>) -> Result<(Self, f64), String> {
        let fitted = Self::least_squares(pairs, glass)?;
        // A fit bends towards a slip and hides most of it, so each press is judged by the others.
        let slip = |(index, pair)| {
            let others = [&pairs[..index], &pairs[index + 1..]].concat();
            Self::least_squares(&others, glass).map_or(0.0, |others| others.miss(pair, glass))
        };
        let slip = pairs.iter().enumerate().map(slip).fold(0.0, f64::max);
        let diagonal = f64::from(glass.width).hypot(glass.height.into());
        if !fitted.is_usable() || slip > WORST_SLIP * diagonal {
            return Err(format!("the presses disagree by {slip:.0} pixels; try again"));
        }
        Ok((fitted, pairs.iter().map(|pair| fitted.miss(pair, glass)).fold(0.0, f64::max)))
    }

    fn miss(&self, &(raw, wanted): &Pair, glass: Size<Glass>) -> f64 {
        let found = self.locate(raw, glass);
        (found.x - wanted.x).hypot(found.y - wanted.y)
    }

    fn least_squares(pairs: &[Pair], glass: Size<Glass>) -> Result<Self, String> {
        if pairs.len() < 3 {
            return Err(format!("calibration needs at least 3 points, not {}", pairs.len()));
        }
        let (width, height) = (f64::from(glass.width), f64::from(glass.height));
        let column = |pick: &dyn Fn(&Pair) -> f64| Centred::of(pairs.iter().map(pick).collect());
        let (x, y) = (column(&|pair| pair.0.0 / FULL_SCALE), column(&|pair| pair.0.1 / FULL_SCALE));
        let (across, down) = (column(&|pair| pair.1.x / width), column(&|pair| pair.1.y / height));
        if [&x, &y, &across, &down].iter().any(|column| !column.mean.is_finite()) {
            return Err("a point is not a finite number".into());
        }
        if !is_spread(&across, &down) {
            return Err("the targets lie on one line".into());
        }
        if !is_spread(&x, &y) {
            return Err("the readings lie on one line; check the plate's four wires".into());
        }
        let (xx, xy, yy) = (x.covariance(&x), x.covariance(&y), y.covariance(&y));
        let row = |target: &Centred| {
            let (xt, yt) = (x.covariance(target), y.covariance(target));
            let [a, b] = [xt * yy - yt * xy, yt * xx - xt * xy].map(|it| it / (xx * yy - xy * xy));
            [a / FULL_SCALE, b / FULL_SCALE, target.mean - a * x.mean - b * y.mean]
        };
        Ok(Self { across: row(&across), down: row(&down) })
    }

    /// False for a map that is not finite, or that squeezes the plate into a line.
    pub fn is_usable(&self) -> bool {
        let ([a, b, c], [d, e, f]) = (self.across, self.down);
        let area = (a * e - b * d).abs() * FULL_SCALE * FULL_SCALE;
        (area + c + f).is_finite() && area > LEAST_SPREAD
    }

    /// The plate is larger than the picture, so the point may lie outside the glass.
    pub fn locate(&self, (x, y): (f64, f64), glass: Size<Glass>) -> Point<Glass> {
        let apply = |[a, b, c]: [f64; 3], pixels: u32| (a * x + b * y + c) * f64::from(pixels);
        Point::new(apply(self.across, glass.width), apply(self.down, glass.height))
    }
}

struct Centred {
    mean: f64,
    offsets: Vec<f64>,
}

impl Centred {
    fn of(values: Vec<f64>) -> Self {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Self { mean, offsets: values.iter().map(|value| value - mean).collect() }
    }

    fn covariance(&self, other: &Self) -> f64 {
        let products = self.offsets.iter().zip(&other.offsets).map(|(one, other)| one * other);
        products.sum::<f64>() / self.offsets.len() as f64
    }
}

/// Compares the variance in the narrowest direction.
fn is_spread(x: &Centred, y: &Centred) -> bool {
    let (xx, xy, yy) = (x.covariance(x), x.covariance(y), y.covariance(y));
    (xx + yy) / 2.0 - ((xx - yy) / 2.0).hypot(xy) > LEAST_SPREAD * LEAST_SPREAD
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Purpose};

    const GLASS: Size<Glass> = Size::new(240, 400);
    const TARGETS: [(f64, f64); 5] =
        [(20.0, 20.0), (220.0, 20.0), (20.0, 380.0), (220.0, 380.0), (120.0, 200.0)];

    fn pairs(plate: impl Fn(f64, f64) -> (f64, f64)) -> Vec<Pair> {
        TARGETS.map(|(x, y)| (plate(x, y), Point::new(x, y))).into()
    }

    fn assert_at(calibration: Calibration, raw: (f64, f64), (x, y): (f64, f64)) {
        let found = calibration.locate(raw, GLASS);
        assert!((found.x - x).hypot(found.y - y) < 1e-6, "{found:?}");
    }

    #[test]
    fn a_swapped_mirrored_and_skewed_plate_is_fitted_exactly() {
        let plate = |x: f64, y: f64| (3900.0 - 9.0 * y + 0.4 * x, 300.0 + 14.0 * x + 0.3 * y);
        let (fitted, miss) = Calibration::fit(&pairs(plate), GLASS).unwrap();
        assert!(miss < 1e-6);
        assert_at(fitted, plate(77.0, 311.0), (77.0, 311.0));
    }

    #[test]
    fn bad_runs_are_refused_with_their_cause() {
        let refusal = |pairs: &[Pair]| Calibration::fit(pairs, GLASS).unwrap_err();
        let mut good = pairs(|x, y| (x * 15.0, y * 9.0));
        assert!(refusal(&good[..2]).contains("at least 3"));
        assert!(refusal(&[good[0], good[4], good[3]]).contains("targets lie on one line"));
        assert!(refusal(&pairs(|x, _| (x * 15.0, 2000.0))).contains("four wires"));
        assert!(refusal(&pairs(|x, _| (x, f64::NAN))).contains("finite"));
        // 25 pixels, at the corner where a fit hides a slip best.
        good[0].0.0 += 375.0;
        assert!(refusal(&good).contains("disagree by 29 pixels"));
    }

    #[test]
    fn the_configured_ranges_belong_to_the_glass_however_the_plate_is_wired() {
        let configured = |keys: &str| {
            let text =
                format!("panel.model = 'mi0320qt-1'\n[touch]\ny_range = [400, 3600]\n{keys}");
            Calibration::configured(
                Config::parse(&text, Purpose::Simulation).unwrap().touch.unwrap().mounting,
                Scale::default(),
            )
        };
        assert_at(
            configured("x_range = [200, 3400]\nswap_xy = true"),
            (800.0, 1000.0),
            (60.0, 50.0),
        );
        assert_at(configured("x_range = [3400, 200]"), (2600.0, 800.0), (60.0, 50.0));
    }
}
