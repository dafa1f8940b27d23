//! Which tiles of the panel's memory differ enough from a frame for the eye to see it in a film.

use std::ops::Range;

use super::convert::Block;
use super::{Kernels, PanelImage, Scroll};
use crate::format::{Colours, Format};
use crate::geometry::{Glass, Rect};

const TILE_WIDTH: u32 = 8;
const TILE_HEIGHT: u32 = 4;
/// In levels of 255. On a smooth area, a tile that is lighter or darker all over shows as a block long
/// before it reaches the rms.
const MOST_RMS: u32 = 8;
const MOST_TWICE_THE_MEAN: u32 = 9;
const MOST_PEAK: u16 = 32;
/// A tile that has differed in the same way for this many frames is at rest beside the film.
const FRAMES_AT_REST: u8 = 6;

#[derive(Clone, Copy, Debug, Default)]
struct Tile {
    is_due: bool,
    squares: u32,
    frames_alike: u8,
}

#[derive(Debug, Default)]
pub struct Visible {
    across: usize,
    tiles: Vec<Tile>,
}

impl Visible {
    /// `None` for a format with so few shades that any difference shows.
    pub fn compare(
        &mut self,
        memory: &PanelImage,
        wanted: &PanelImage,
        to_glass: Scroll,
        area: Rect<Glass>,
    ) -> Option<()> {
        let (glass, kernels, format) = (memory.size(), Kernels::fastest(), memory.format());
        matches!(format.encoding().colours, Colours::Rgb(_)).then_some(())?;
        let (across, pixel_bytes) =
            (glass.width.div_ceil(TILE_WIDTH) as usize, format.encoding().bits / 8);
        self.across = across;
        self.tiles.resize(across * glass.height.div_ceil(TILE_HEIGHT) as usize, Tile::default());
        self.tiles.iter_mut().for_each(|tile| tile.is_due = false);
        let row_bytes = TILE_WIDTH as usize * pixel_bytes;
        for tile_y in area.y / TILE_HEIGHT..area.bottom().div_ceil(TILE_HEIGHT) {
            let rows = tile_y * TILE_HEIGHT..glass.height.min((tile_y + 1) * TILE_HEIGHT);
            let rows = rows.map(|y| {
                [memory.row(glass.bounds(), y), wanted.row(glass.bounds(), to_glass.map(y))]
            });
            let rows = Vec::from_iter(rows);
            for tile_x in (area.x / TILE_WIDTH) as usize..area.right().div_ceil(TILE_WIDTH) as usize
            {
                let bytes = tile_x * row_bytes..rows[0][0].len().min((tile_x + 1) * row_bytes);
                // A tile has as many blocks as a pixel has bytes.
                let mut tiles: [[Block; 3]; 2] = Default::default();
                for (index, pair) in rows.iter().enumerate() {
                    for (tile, row) in tiles.iter_mut().zip(pair) {
                        tile.as_flattened_mut()[index * row_bytes..][..bytes.len()]
                            .copy_from_slice(&row[bytes.clone()]);
                    }
                }
                let [old, new] = tiles.each_ref().map(|it| &it[..pixel_bytes]);
                let distance = kernels.distance(old, new, format == Format::Rgb565);
                let channels = 3 * (rows.len() * bytes.len() / pixel_bytes) as u32;
                let tile = &mut self.tiles[tile_y as usize * across + tile_x];
                let is_alike = distance.squares == tile.squares && distance.squares > 0;
                tile.frames_alike = if is_alike { tile.frames_alike.saturating_add(1) } else { 1 };
                tile.squares = distance.squares;
                tile.is_due = tile.frames_alike >= FRAMES_AT_REST
                    || distance.squares > MOST_RMS.pow(2) * channels
                    || distance.sum.unsigned_abs() > MOST_TWICE_THE_MEAN * channels / 2
                    || distance.peak > MOST_PEAK;
            }
        }
        Some(())
    }

    /// The runs of tiles that are due, within these columns of a row.
    pub fn runs(&self, y: u32, columns: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let row = &self.tiles[(y / TILE_HEIGHT) as usize * self.across..][..self.across];
        let mut left = 0;
        row.chunk_by(|one, other| one.is_due == other.is_due).filter_map(move |run| {
            let start = left;
            left += run.len() as u32 * TILE_WIDTH;
            Some(start.max(columns.start)..left.min(columns.end))
                .filter(|it| run[0].is_due && !it.is_empty())
        })
    }
}
