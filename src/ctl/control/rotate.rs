//! `rotate`.

use anyhow::Result;
use paneld_client::Client;

use crate::ctl::session;
use crate::geometry::Rotation;

#[derive(clap::Args)]
pub struct Rotate {
    /// Clockwise from the unrotated glass: 0, 90, 180 or 270, also negative
    #[arg(allow_negative_numbers = true, value_parser = rotation)]
    degrees: Rotation,
}

impl Rotate {
    pub async fn run(self, client: &Client) -> Result<()> {
        client.display.set_rotation(self.degrees.degrees()).await?;
        Ok(session::sync(client).await?)
    }
}

fn rotation(text: &str) -> Result<Rotation, &'static str> {
    text.parse().ok().and_then(Rotation::from_degrees).ok_or("give 0, 90, 180 or 270")
}
