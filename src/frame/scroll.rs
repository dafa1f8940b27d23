//! A controller's scroll state: a map from the rows of the glass to the rows of its memory.

use std::ops::Range;

use crate::geometry::{Glass, Rect};

/// Which rows the controller scrolls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scrolling {
    Never,
    WholeGlass,
    AnyBand,
}

/// The band's rows show its memory moved up by `shift`, and what leaves at the top comes in below.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scroll {
    pub top: u32,
    pub height: u32,
    /// Less than `height`.
    pub shift: u32,
}

impl Scroll {
    /// Every row shows its own memory.
    pub fn none(glass_rows: u32) -> Self {
        Self { top: 0, height: glass_rows, shift: 0 }
    }

    pub fn of(band: Range<u32>, shift: i64) -> Self {
        let height = band.end - band.start;
        Self { top: band.start, height, shift: shift.rem_euclid(height.into()) as u32 }
    }

    pub fn band(self) -> Range<u32> {
        self.top..self.top + self.height
    }

    /// Maps the other way, from memory to the glass.
    pub fn inverse(self) -> Self {
        Self::of(self.band(), -i64::from(self.shift))
    }

    pub fn map(self, row: u32) -> u32 {
        if !self.band().contains(&row) {
            return row;
        }
        let moved = row + self.shift;
        if moved < self.band().end { moved } else { moved - self.height }
    }

    /// Where an area lands, cut at the band's edges and at its seam.
    pub fn map_area(self, area: Rect<Glass>) -> impl Iterator<Item = Rect<Glass>> {
        let Range { start, end } = self.band();
        let cuts = if self.shift == 0 { [0; 3] } else { [start, end - self.shift, end] };
        let parts = [0..cuts[0], cuts[0]..cuts[1], cuts[1]..cuts[2], cuts[2]..u32::MAX];
        parts.into_iter().filter_map(move |part| {
            let rows = part.start.max(area.y)..part.end.min(area.bottom());
            let piece = Rect::<Glass>::spanning(area.x..area.right(), rows)?;
            Some(Rect::new(piece.x, self.map(piece.y), piece.width, piece.height))
        })
    }

    /// The rows of the glass that show stale memory after a move here from `before`.
    pub fn uncovered(self, before: Self) -> Range<u32> {
        let Range { start, end } = self.band();
        let up = Self::of(start..end, i64::from(self.shift) - i64::from(before.shift)).shift;
        if up <= self.height / 2 { end - up..end } else { start..end - up }
    }

    /// The fixed rows above, the moving rows, the fixed rows below and the first row shown, as a
    /// chip counts them: over all `memory_rows`, of which the glass starts at `first`.
    pub fn registers(self, first: u32, memory_rows: u32, scans_backwards: bool) -> [u16; 4] {
        let (above, below) = (first + self.top, memory_rows - first - self.top - self.height);
        let values = match scans_backwards {
            false => [above, self.height, below, above + self.shift],
            true => [below, self.height, above, below + self.inverse().shift],
        };
        values.map(|value| value as u16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOVED: Scroll = Scroll { top: 2, height: 5, shift: 2 };

    #[test]
    fn rows_and_areas_go_round_inside_the_band() {
        assert_eq!([1, 2, 4, 5, 6, 7].map(|row| MOVED.map(row)), [1, 4, 6, 2, 3, 7]);
        assert!((0..9).all(|row| MOVED.inverse().map(MOVED.map(row)) == row));
        let rows = |area: Rect<Glass>| area.rows();
        let pieces: Vec<_> = MOVED.map_area(Rect::new(0, 1, 1, 8)).map(rows).collect();
        assert_eq!(pieces, [1..2, 4..7, 2..4, 7..9]);
    }

    #[test]
    fn the_uncovered_rows_are_at_the_end_that_content_comes_from() {
        assert_eq!(MOVED.uncovered(Scroll { shift: 1, ..MOVED }), 6..7);
        assert_eq!(MOVED.uncovered(Scroll { shift: 3, ..MOVED }), 2..3);
    }

    #[test]
    fn a_chip_that_scans_backwards_counts_from_the_other_end() {
        let whole = Scroll { top: 0, height: 240, shift: 10 };
        assert_eq!(whole.registers(0, 320, false), [0, 240, 80, 10]);
        assert_eq!(whole.registers(0, 320, true), [80, 240, 0, 310]);
    }
}
