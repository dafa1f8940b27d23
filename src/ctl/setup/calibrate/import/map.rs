//! What every format comes down to, and the checks that all of them get.

use anyhow::{Context, Result, bail, ensure};

use super::words;
use crate::ctl::setup::calibrate::{Pair, targets};
use crate::geometry::{Screen, Size};
use crate::keyword::quoted;

/// Every touch source reads from 0 to one less than this.
pub const RANGE: f64 = 4096.0;

#[derive(Clone, Copy)]
pub struct Map {
    /// From raw X, raw Y and 1 to a place across and down the screen. Each runs from 0 to 1.
    pub rows: [[f64; 3]; 2],
    /// The file counts in its controller's own units, which need not be ours.
    pub has_units: bool,
    pub made_for: Option<Size<Screen>>,
}

impl Map {
    pub const IDENTITY: Self = Self::of([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);

    pub const fn of(rows: [[f64; 3]; 2]) -> Self {
        Self { rows, has_units: false, made_for: None }
    }

    /// The readings at the left, right, top and bottom edges.
    pub fn from_ranges(text: &str) -> Result<Self> {
        let numbers = numbers(text)?;
        let &[left, right, top, bottom] = &numbers[..] else {
            bail!("it must have 4 numbers, not {}", numbers.len());
        };
        ensure!(left != right && top != bottom, "opposite edges have the same reading");
        let (across, down) = (right - left, bottom - top);
        let rows = [[RANGE / across, 0.0, -left / across], [0.0, RANGE / down, -top / down]];
        Ok(Self { has_units: true, ..Self::of(rows) })
    }

    pub fn from_matrix(text: &str) -> Result<Self> {
        match numbers(text)?[..] {
            [a, b, c, d, e, f] | [a, b, c, d, e, f, 0.0, 0.0, 1.0] => {
                Ok(Self::of([[a, b, c], [d, e, f]]))
            }
            [_, _, _, _, _, _, g, h, i] => bail!("its last row must be 0 0 1, not {g} {h} {i}"),
            ref other => bail!("it must have 6 or 9 numbers, not {}", other.len()),
        }
    }

    pub fn then(self, next: Self) -> Self {
        let [[a, b, c], [d, e, f]] = self.rows;
        let rows = next.rows.map(|[x, y, z]| [x * a + y * d, x * b + y * e, x * c + y * f + z]);
        Self { rows, has_units: self.has_units || next.has_units, ..self }
    }

    pub fn pairs(&self, screen: Size<Screen>) -> Result<Vec<Pair>> {
        let [[a, b, c], [d, e, f]] = self.rows;
        let determinant = a * e - b * d;
        ensure!(determinant.abs() > 1e-12, "it puts every touch on one line");
        let reading = |across: f64, down: f64| {
            let (x, y) = (across - c, down - f);
            [e * x - b * y, a * y - d * x].map(|it| it / determinant * RANGE)
        };

        // A plate that is read with 12 bits passes the middle of the range on its way across.
        let corners = [reading(0.0, 0.0), reading(1.0, 0.0), reading(0.0, 1.0), reading(1.0, 1.0)];
        let highest = corners.as_flattened().iter().fold(0.0, |most, it| it.abs().max(most));
        ensure!(
            !self.has_units || highest > RANGE / 2.0,
            "it is for a controller that reports pixels, or has fewer than 12 bits: its readings \
             end at {highest:.0}, and paneld scales every controller's to 4095; run panelctl \
             calibrate without --import"
        );
        let shape = |size: Size<Screen>| size.width.cmp(&size.height);
        let made_for = self.made_for.unwrap_or(screen);
        ensure!(
            shape(made_for).is_eq() || shape(made_for) != shape(screen).reverse(),
            "it is for a screen of {made_for}, but this one is {screen}; \
             use panelctl rotate to turn the picture as it was then, and import again"
        );

        let pair = |target: targets::Target| {
            let at = target.centre();
            let raw = reading(at.x / f64::from(screen.width), at.y / f64::from(screen.height));
            ensure!(
                raw.iter().all(|value| (0.0..=RANGE - 1.0).contains(value)),
                "it leaves part of this {screen} screen out of a 12-bit converter's reach; \
                 it was made for another panel or rotation"
            );
            Ok((raw[0], raw[1], at.x, at.y))
        };
        targets::all(screen).map(pair).collect()
    }
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let number = |word: &str| {
        let finite = word.parse().ok().filter(|number: &f64| number.is_finite());
        finite.with_context(|| format!("{} is no number", quoted(word)))
    };
    words(text).into_iter().map(number).collect()
}
