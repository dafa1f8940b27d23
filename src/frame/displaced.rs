//! What a change of the scroll state puts in the wrong place, until it has been painted over.

use super::{PanelImage, Scroll};

/// Something up to one part in so many of a row wide, such as a scroll bar, is not seen to shake.
const THIN_PART: usize = 16;

/// In pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Displaced {
    /// They are neither the old frame's nor the new one's.
    pub wrong: usize,
    /// Those of them that stand still, and are no part of what moves. They would shake.
    pub still: usize,
}

impl Displaced {
    /// `memory` is shown under `before`, and then under `after`. Content has moved up by `distance`.
    pub fn by(
        [before, after]: [Scroll; 2],
        distance: i64,
        memory: &PanelImage,
        wanted: &PanelImage,
    ) -> Self {
        let (glass, mut all) = (memory.size().bounds(), Self::default());
        let shown = |scroll: Scroll, y| memory.row(glass, scroll.map(y));
        for y in glass.rows().filter(|&y| before.map(y) != after.map(y)) {
            // Where the row has come from. One that is uncovered has nothing that stands still.
            let source =
                u32::try_from(i64::from(y) + distance).ok().filter(|it| after.band().contains(it));
            let (old, now, new) = (shown(before, y), shown(after, y), wanted.row(glass, y));
            let moved = match source {
                _ if distance == 0 || !after.band().contains(&y) => now,
                Some(source) => shown(before, source),
                None => new,
            };
            let rows = [old, now, new, moved];
            let row = match memory.format().encoding().bits {
                ..8 => Self::in_row::<1>(rows, |one, other| one[0] ^ other[0]),
                16 => Self::in_row::<2>(rows, |one, other| (one != other).into()),
                _ => Self::in_row::<3>(rows, |one, other| (one != other).into()),
            };
            all.wrong += row.wrong;
            if row.still > glass.width as usize / THIN_PART {
                all.still += row.still;
            }
        }
        all
    }

    /// `differ` gives a bit for each pixel of `N` bytes that differs.
    fn in_row<const N: usize>(rows: [&[u8]; 4], differ: impl Fn([u8; N], [u8; N]) -> u8) -> Self {
        let mut row = Self::default();
        if rows[1] == rows[2] {
            return row;
        }
        let [old, now, new, moved] = rows.map(|it| it.as_chunks().0);
        for (((&old, &now), &new), &moved) in old.iter().zip(now).zip(new).zip(moved) {
            let wrong = differ(now, old) & differ(now, new);
            row.wrong += wrong.count_ones() as usize;
            row.still += (wrong & !differ(old, new) & differ(moved, new)).count_ones() as usize;
        }
        row
    }
}
