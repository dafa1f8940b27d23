//! A whole screen that a client has made: scaling it, and sending what has changed.

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use image::RgbImage;
use image::imageops::{self, FilterType};
use paneld_client::Client;
use tokio::time::{Instant, sleep_until};

use super::session::Session;

/// A fast panel gets no more than 60 frames a second.
pub const SHORTEST_FRAME: Duration = Duration::from_micros(16_667);

#[derive(Clone)]
pub struct Picture(pub RgbImage);

impl Picture {
    /// Stretches, because libinput lays the whole plate over the whole output.
    pub fn scaled(&self, (width, height): (u32, u32)) -> Self {
        if self.0.dimensions() == (width, height) {
            return self.clone();
        }
        Self(imageops::resize(&self.0, width, height, FilterType::Triangle))
    }

    /// Scales it in its own shape, in the middle of a black screen.
    pub fn fitted(&self, (width, height): (u32, u32)) -> Self {
        let (across, down) = (u64::from(self.0.width()), u64::from(self.0.height()));
        let other = |side: u32, times: u64, by: u64| {
            ((u64::from(side) * times + by / 2) / by).max(1) as u32
        };
        let size = (width.min(other(height, across, down)), height.min(other(width, down, across)));
        let (small, mut screen) =
            (imageops::thumbnail(&self.0, size.0, size.1), RgbImage::new(width, height));
        let [x, y] = [width - size.0, height - size.1].map(|spare| i64::from(spare / 2));
        imageops::replace(&mut screen, &small, x, y);
        Self(screen)
    }

    /// Draws it on the root canvas. Returns whether it differs from `before`.
    pub async fn put(&self, client: &Client, before: Option<&Self>) -> zbus::Result<bool> {
        let Some((rows, pixels)) = self.changed_rows(before) else { return Ok(false) };
        let (top, height, width) = (rows.start as i32, rows.len() as u32, self.0.width());
        client.canvas.put_pixels(0, top, width, height, 3 * width, "rgb", pixels).await?;
        Ok(true)
    }

    /// The rows from the first that differs to the last, and their RGB bytes. A compositor's own
    /// damage can be a thousand times the change.
    pub fn changed_rows(&self, before: Option<&Self>) -> Option<(Range<usize>, &[u8])> {
        let (bytes, stride) = (self.0.as_raw(), 3 * self.0.width() as usize);
        let before = before.filter(|before| before.0.dimensions() == self.0.dimensions());
        let differs = |row: &usize| {
            let span = row * stride..(row + 1) * stride;
            before.is_none_or(|before| before.0.as_raw()[span.clone()] != bytes[span])
        };
        let all = 0..self.0.height() as usize;
        let rows = all.clone().find(differs)?..all.rev().find(differs)? + 1;
        Some((rows.clone(), &bytes[rows.start * stride..rows.end * stride]))
    }
}

/// Something that has a picture at any moment.
pub trait Subject {
    /// Of the session's size, and whether it is the last.
    fn picture(&mut self, session: &Session) -> Result<(Picture, bool)>;

    /// Returns when the picture may have changed.
    async fn changed(&mut self) -> Result<()>;
}

/// Takes a picture only when the last is on the glass, so a flood of changes skips frames.
pub async fn follow(subject: &mut impl Subject, session: &Session<'_>) -> Result<()> {
    let mut shown = None;
    loop {
        let next = Instant::now() + SHORTEST_FRAME;
        let (picture, is_last) = subject.picture(session)?;
        if picture.put(&session.client, shown.as_ref()).await? {
            session.sync().await?;
        }
        if is_last {
            return Ok(());
        }
        shown = Some(picture);
        subject.changed().await?;
        sleep_until(next).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(greys: &[u8]) -> Picture {
        Picture(RgbImage::from_fn(1, greys.len() as u32, |_, y| [greys[y as usize]; 3].into()))
    }

    #[test]
    fn only_the_rows_that_changed_are_sent() {
        let now = column(&[0, 1, 2, 3]);
        let rows = |before: &[u8]| now.changed_rows(Some(&column(before))).map(|(rows, _)| rows);
        assert_eq!(rows(&[0, 1, 2, 3]), None);
        assert_eq!(rows(&[9, 1, 9, 3]), Some(0..3));
        assert_eq!(rows(&[0, 1, 2]), Some(0..4));
        assert_eq!(now.changed_rows(Some(&column(&[0, 1, 2, 9]))), Some((3..4, &[3; 3][..])));
    }

    #[test]
    fn shrinking_keeps_a_thin_line() {
        assert_eq!(column(&[0, 200]).scaled((1, 1)).0.into_raw(), [100; 3]);
    }
}
