//! tslib's calibration file: `a b c d e f scale [width height [rotation]]`.

use anyhow::{Context, Result, bail, ensure};

use super::map::{Map, RANGE};
use crate::geometry::{Point, Rotation, Screen, Size};
use crate::keyword::quoted;

/// A file that gives no size is taken to be for `screen`.
pub fn read(words: &[&str], screen: Size<Screen>) -> Result<Map> {
    let number =
        |word: &&str| word.parse().ok().with_context(|| format!("{} is no integer", quoted(word)));
    let numbers: Vec<i32> = words.iter().map(number).collect::<Result<_>>().context(
        "it has no Xorg option or udev rule that calibrates, and is no pointercal file either",
    )?;
    let (&[a, b, c, d, e, f, scale], [width, height, turns]) = match numbers.split_first_chunk() {
        Some((matrix, [])) => (matrix, [0; 3]),
        Some((matrix, &[width, height])) => (matrix, [width, height, 0]),
        Some((matrix, &[width, height, turns])) => (matrix, [width, height, turns]),
        _ => bail!(
            "a pointercal file has 7, 9 or 10 numbers, not {}; Xorg's Calibration has 4, and a \
             libinput matrix 6 or 9",
            numbers.len()
        ),
    };
    ensure!(scale != 0, "its seventh number, the divisor, is 0");
    let size = match (width, height) {
        (0, 0) if turns == 0 => Size::new(screen.width, screen.height),
        (1.., 1..) => Size::new(width.unsigned_abs(), height.unsigned_abs()),
        _ => bail!("{width}x{height} is not the size of a screen"),
    };
    let rotation = *usize::try_from(turns)
        .ok()
        .and_then(|turns| Rotation::ALL.get(turns))
        .with_context(|| format!("its rotation must be 0 to 3, not {turns}"))?;
    let rows = [[a, b, c], [d, e, f]].map(|row| row.map(|n| f64::from(n) / f64::from(scale)));

    let made_for = rotation.screen_size(size);
    let locate = |raw_x: f64, raw_y: f64| {
        // tslib counts whole pixels, whose centres are half a pixel further on.
        let [x, y] = rows.map(|[a, b, c]| a * raw_x + b * raw_y + c + 0.5);
        let at = rotation.point_to_screen(Point::new(x, y), size);
        [at.x / f64::from(made_for.width), at.y / f64::from(made_for.height)]
    };
    let (origin, x_end, y_end) = (locate(0.0, 0.0), locate(RANGE, 0.0), locate(0.0, RANGE));
    let rows = [0, 1].map(|i| [x_end[i] - origin[i], y_end[i] - origin[i], origin[i]]);
    Ok(Map { rows, has_units: true, made_for: Some(made_for) })
}
