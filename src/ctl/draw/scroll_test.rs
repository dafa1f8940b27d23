//! `test-card --scroll`: rolls the middle of the screen round once, along the controller's rows.

use std::time::Duration;

use anyhow::{Result, ensure};
use image::RgbImage;
use paneld_client::Client;

use crate::ctl::files;
use crate::ctl::inspect::stats::Totals;
use crate::ctl::picture::Picture;
use crate::ctl::session::is_paper;

const STEPS: u32 = 40;
const STEP_TIME: Duration = Duration::from_millis(100);

pub async fn run(client: &Client) -> Result<()> {
    ensure!(!is_paper(client).await?, "e-paper does not scroll");
    let card = image::load_from_memory(&client.display.screenshot().await?)?.into_rgb8();
    let is_sideways = client.display.rotation().await? % 180 != 0;
    let length = if is_sideways { card.width() } else { card.height() };
    let band = length / 16..length - length / 16;
    let (before, rows) = (Totals::read(client).await?, band.end - band.start);
    for step in 1..=STEPS {
        let moved = |at: u32| match band.contains(&at) {
            true => band.start + (at - band.start + rows * step / STEPS) % rows,
            false => at,
        };
        let frame = RgbImage::from_fn(card.width(), card.height(), |x, y| {
            card[if is_sideways { (moved(x), y) } else { (x, moved(y)) }]
        });
        Picture(frame).put(client, None).await?;
        client.display.sync().await?;
        tokio::time::sleep(STEP_TIME).await;
    }
    files::print(match Totals::read(client).await?.since(before).scrolls {
        0 => "The controller did not scroll: it cannot, or panel.hardware_scroll is off.\n".into(),
        count => format!(
            "The controller scrolled {count} of {STEPS} steps. The card should have rolled round once, \
             smoothly, while its two ends stood still.\nIf it did not, set panel.hardware_scroll = false.\n"
        ),
    })
}
