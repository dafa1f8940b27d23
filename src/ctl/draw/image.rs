//! `image`: one picture, an animation or a slideshow.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use paneld_client::{Address, Client};
use zbus::Variant;

use super::text::{Position, given};
use super::{animation, svg};
use crate::ctl::explain;
use crate::ctl::files::{self, note};
use crate::ctl::inspect::stats::period;
use crate::ctl::session::{self, Session, is_absence, keep_going};
use crate::render::Colour;

#[derive(clap::Args)]
pub struct Image {
    /// The picture, or several for a slideshow; - reads standard input
    #[arg(required = true)]
    file: Vec<PathBuf>,

    #[command(flatten)]
    at: Position,

    /// Fit it into this width instead of the screen
    #[arg(short, long)]
    width: Option<u32>,

    /// Fit it into this height instead of the screen
    #[arg(short = 'H', long)]
    height: Option<u32>,

    /// Draw it at its own size
    #[arg(long, conflicts_with_all = ["width", "height"])]
    no_fit: bool,

    /// none, ordered or diffusion [default: what suits the panel]
    #[arg(short, long)]
    dither: Option<String>,

    /// A CSS colour to fill the picture's box with first [default: black, unless it is given a place]
    #[arg(short, long, value_name = "COLOR")]
    background: Option<String>,

    /// A CSS colour for every pixel, which keeps its alpha; it makes a black icon visible
    #[arg(short, long, value_name = "COLOR")]
    tint: Option<String>,

    /// How long each still of a slideshow stays
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = period)]
    delay: Duration,

    /// Repeat an animation or a slideshow until stopped
    #[arg(long = "loop")]
    forever: bool,
}

impl Image {
    pub async fn run(mut self, client: &Client, address: &Address) -> Result<()> {
        let [path] = &self.file.clone()[..] else {
            // A daemon that is missing from the start is a mistake, and is not waited for.
            client.size().await?;
            return self.slideshow(address).await;
        };
        let file = files::read(path)?;
        let shown = if self.forever && animation::is_animated(&file) {
            client.size().await?;
            let mut has_begun = false;
            keep_going(address, async |session| {
                // After a turn, parts of the old frame lie beside the new one.
                if std::mem::replace(&mut has_begun, true) {
                    self.background.get_or_insert("black".into());
                }
                self.show(&session.client, Some(session), &file, true).await
            })
            .await
        } else {
            self.show(client, None, &file, false).await
        };
        shown.with_context(|| cannot_draw(path))
    }

    async fn slideshow(&self, address: &Address) -> Result<()> {
        let has_pipe = self.file.iter().any(|path| files::is_standard_stream(path));
        ensure!(!has_pipe, "a slideshow takes files, and not standard input");
        let count = self.file.len();
        let (mut next, mut is_bad) = (0, vec![false; count]);
        keep_going(address, async |session| {
            while next < count || self.forever && is_bad.contains(&false) {
                let (index, is_last) = (next % count, next + 1 == count && !self.forever);
                let slide = self.slide(session, &self.file[index]).await;
                let was_bad = std::mem::replace(&mut is_bad[index], slide.is_err());
                match slide {
                    Ok(is_still) if is_still && !is_last => tokio::time::sleep(self.delay).await,
                    Ok(_) => {}
                    Err(error) if is_absence(&error) => {
                        is_bad[index] = was_bad;
                        return Err(error);
                    }
                    Err(_) if was_bad => {}
                    Err(error) => note(&explain::failure(&error, address)),
                }
                next += 1;
            }
            Ok(())
        })
        .await?;
        let bad = is_bad.iter().filter(|&&is_bad| is_bad).count();
        ensure!(bad == 0, "{bad} of the {count} pictures could not be shown");
        Ok(())
    }

    /// Reads the file afresh, so that it can be replaced meanwhile. Returns whether it is a still.
    async fn slide(&self, session: &Session<'_>, path: &Path) -> Result<bool> {
        let file = files::read(path)?;
        self.show(&session.client, Some(session), &file, false)
            .await
            .with_context(|| cannot_draw(path))?;
        Ok(!animation::is_animated(&file))
    }

    /// With a `session`, it carries on when the panel fails.
    async fn show(
        &self,
        client: &Client,
        session: Option<&Session<'_>>,
        file: &[u8],
        forever: bool,
    ) -> Result<()> {
        let (width, height) = match (self.width, self.height) {
            (None, None) if !self.no_fit => self.at.room(client).await?,
            size => size,
        };
        let is_animated = animation::is_animated(file);
        let has_place = self.at.is_given() || self.width.or(self.height).is_some();
        // Left transparent, a slide or a tinted frame would show the ones before it.
        let must_cover = !has_place || self.file.len() > 1 || is_animated && self.tint.is_some();
        let background = self.background.as_deref().or(must_cover.then_some("black"));
        let page = background.map(Colour::parse).transpose()?.filter(|it| it.is_opaque());
        let options = given([
            ("width", width.map(Variant::from)),
            ("height", height.map(Variant::from)),
            ("dither", self.dither.as_deref().map(Variant::from)),
            ("background", background.map(Variant::from)),
            ("tint", self.tint.as_deref().map(Variant::from)),
        ]);
        let show = async |picture: &[u8]| -> Result<()> {
            let (x, y) = self.at.corner();
            match background.filter(|_| self.no_fit && !has_place && page.is_some()) {
                // At its own size, its box is not the screen.
                Some(background) => {
                    let draw = ("DrawImage", (x, y, picture, options.clone()).into());
                    client.canvas.batch(&[("Clear", (background,).into()), draw]).await?;
                }
                None => client.canvas.draw_image(x, y, picture, &options).await?,
            }
            match session {
                Some(session) => session.sync().await,
                None => Ok(session::sync(client).await?),
            }
        };
        if svg::is_svg(file) {
            show(&svg::to_png(file.into(), width, height, page.map(Colour::luma))?).await
        } else if is_animated {
            animation::play(file, forever, background.is_some(), show).await
        } else {
            show(file).await
        }
    }
}

fn cannot_draw(path: &Path) -> String {
    format!("cannot draw {}", files::input_name(path))
}
