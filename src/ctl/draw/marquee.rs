//! `text --marquee`: moves a long line through its box.

use std::time::Duration;

use anyhow::Result;
use paneld_client::{Address, Options};
use tokio::time::{Instant, sleep_until};
use zbus::Variant;

use crate::ctl::session::{Session, keep_going};

/// Time to read the start of the line, in each round.
const REST: Duration = Duration::from_secs(1);
const SHORTEST_STEP: Duration = Duration::from_millis(20);

pub struct Marquee<'a> {
    pub text: String,
    pub at: (i32, i32),
    /// By default, up to the screen's edge.
    pub width: Option<u32>,
    pub background: Option<&'a str>,
    /// Without a width or a background.
    pub options: Options<'a>,
    /// In pixels a second.
    pub speed: u32,
}

impl Marquee<'_> {
    /// It draws on a layer, which clips the line and takes it away at the end.
    pub async fn run(&self, address: &Address) -> Result<()> {
        keep_going(address, async |session| self.roll(session).await).await
    }

    async fn roll(&self, session: &Session<'_>) -> Result<()> {
        let (client, (x, y)) = (&session.client, self.at);
        let (length, height) = client.canvas.measure_text(&self.text, &self.options).await?;
        let width = self.width.unwrap_or(session.size.0.saturating_sub_signed(x).max(1));
        let layer = client.create_layer(x, y, width, height, &Options::new()).await?;
        // Such a line starts at its right end, and moves the other way.
        let first = self.text.chars().find(|letter| letter.is_alphabetic());
        let is_leftward = matches!(first, Some('\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}'));
        let show = async |starts: &[i32]| {
            let clear = ("Clear", Variant::from((self.background.unwrap_or("transparent"),)));
            let copy = |&start: &i32| {
                let left = if is_leftward { width as i32 - length as i32 - start } else { start };
                ("DrawText", (left, 0, self.text.as_str(), self.options.clone()).into())
            };
            let operations: Vec<_> = [clear].into_iter().chain(starts.iter().map(copy)).collect();
            layer.canvas.batch(&operations).await?;
            session.sync().await
        };
        if length <= width {
            show(&[0]).await?;
            return std::future::pending().await;
        }
        // The line comes round again after a gap.
        let (round, pixel_time) = (length + 2 * height, Duration::from_secs(1) / self.speed);
        loop {
            let (start, mut moved) = (Instant::now() + REST, 0);
            while moved < round {
                let earliest = Instant::now() + SHORTEST_STEP;
                show(&[-(moved as i32), (round - moved) as i32]).await?;
                sleep_until(earliest.max(start + pixel_time * (moved + 1))).await;
                moved = (start.elapsed().div_duration_f64(pixel_time) as u32).max(moved + 1);
            }
        }
    }
}
