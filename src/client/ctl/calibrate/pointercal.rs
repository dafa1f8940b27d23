//! tslib's calibration file: `a b c d e f scale [width height [rotation]]`.

use anyhow::{Context, Result, bail, ensure};

use super::{Pair, targets};
use crate::geometry::{Glass, Point, Rotation, Screen, Size};
use crate::keyword::quoted;

const FULL_SCALE: f64 = 4095.0;

pub struct Pointercal {
    /// From raw X, raw Y and 1 to a pixel's column and row, before `rotation`.
    rows: [[f64; 3]; 2],
    size: Option<Size<Glass>>,
    rotation: Rotation,
}

impl Pointercal {
    pub fn parse(text: &str) -> Result<Self> {
        let number = |word: &str| {
            word.parse().ok().with_context(|| format!("{} is no integer", quoted(word)))
        };
        let words = text.trim_start_matches('\u{feff}').split_whitespace();
        let numbers: Vec<i32> = words.map(number).collect::<Result<_>>()?;
        let (&[a, b, c, d, e, f, scale], [width, height, turns]) = match numbers.split_first_chunk()
        {
            Some((matrix, [])) => (matrix, [0; 3]),
            Some((matrix, &[width, height])) => (matrix, [width, height, 0]),
            Some((matrix, &[width, height, turns])) => (matrix, [width, height, turns]),
            _ => bail!("a pointercal file has 7, 9 or 10 numbers, not {}", numbers.len()),
        };
        ensure!(scale != 0, "its seventh number, the divisor, is 0");
        let size = match (width, height) {
            (0, 0) if turns == 0 => None,
            (1.., 1..) => Some(Size::new(width.unsigned_abs(), height.unsigned_abs())),
            _ => bail!("{width}x{height} is not the size of a screen"),
        };
        let rotation = *usize::try_from(turns)
            .ok()
            .and_then(|turns| Rotation::ALL.get(turns))
            .with_context(|| format!("its rotation must be 0 to 3, not {turns}"))?;
        let rows = [[a, b, c], [d, e, f]].map(|row| row.map(|n| f64::from(n) / f64::from(scale)));
        Ok(Self { rows, size, rotation })
    }

    /// The readings that this file expects at each target.
    pub fn pairs(&self, screen: Size<Screen>) -> Result<Vec<Pair>> {
        let size = self.size.unwrap_or(Size::new(screen.width, screen.height));
        let made_for = self.rotation.screen_size(size);
        let shape = |size: Size<Screen>| size.width.cmp(&size.height);
        ensure!(
            shape(made_for).is_eq() || shape(made_for) != shape(screen).reverse(),
            "it is for a screen of {made_for}, but this one is {screen}; \
             use panelctl rotate to turn the picture as it was then, and import again"
        );
        let stretch = |to: u32, from: u32| f64::from(to) / f64::from(from);
        let locate = |raw_x: f64, raw_y: f64| {
            // tslib counts whole pixels, whose centres are half a pixel further on.
            let [x, y] = self.rows.map(|[a, b, c]| a * raw_x + b * raw_y + c + 0.5);
            let at = self.rotation.point_to_screen(Point::new(x, y), size);
            (
                at.x * stretch(screen.width, made_for.width),
                at.y * stretch(screen.height, made_for.height),
            )
        };
        let origin = locate(0.0, 0.0);
        let [(a, d), (b, e)] =
            [locate(1.0, 0.0), locate(0.0, 1.0)].map(|(x, y)| (x - origin.0, y - origin.1));
        let determinant = a * e - b * d;
        ensure!(determinant.abs() > 1e-12, "it puts every touch on one line");

        let pair = |target: targets::Target| {
            let at = target.centre();
            let (x, y) = (at.x - origin.0, at.y - origin.1);
            let raw = [(e * x - b * y) / determinant, (a * y - d * x) / determinant];
            ensure!(
                raw.iter().all(|value| (0.0..=FULL_SCALE).contains(value)),
                "it leaves part of this {screen} screen out of a 12-bit converter's reach; \
                 it was made for another panel or rotation"
            );
            Ok((raw[0], raw[1], at.x, at.y))
        };
        targets::all(screen).map(pair).collect()
    }
}
