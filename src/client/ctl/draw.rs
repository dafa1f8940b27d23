//! `clear`, `text` and `image`. Each returns once the drawing is on the glass.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use zbus::Variant;

use super::{files, gif, svg};
use crate::client::{Client, Options};

#[derive(clap::Args)]
pub struct Clear {
    /// A CSS colour such as navy or '#ff8800'
    #[arg(default_value = "black")]
    colour: String,
}

impl Clear {
    pub async fn run(self, client: &Client) -> Result<()> {
        client.canvas.clear(&self.colour).await?;
        Ok(client.display.sync().await?)
    }
}

#[derive(clap::Args)]
struct Position {
    /// The left edge, in pixels of the rotated screen
    #[arg(short, long, default_value_t = 0, allow_negative_numbers = true)]
    x: i32,

    /// The top edge
    #[arg(short, long, default_value_t = 0, allow_negative_numbers = true)]
    y: i32,
}

impl Position {
    /// The distances to the screen's right and bottom edges; `None` from beyond an edge.
    async fn room(&self, client: &Client) -> Result<(Option<u32>, Option<u32>)> {
        let (width, height) = client.size().await?;
        let room = |start: i32, length: u32| {
            length.checked_sub_signed(start.max(0)).filter(|&room| room > 0)
        };
        Ok((room(self.x, width), room(self.y, height)))
    }
}

#[derive(clap::Args)]
pub struct Text {
    /// What to write; - reads standard input
    #[arg(allow_negative_numbers = true)]
    text: String,

    #[command(flatten)]
    at: Position,

    /// The font size in pixels
    #[arg(short, long)]
    size: Option<u32>,

    /// A CSS colour [default: white]
    #[arg(short, long, visible_alias = "colour")]
    color: Option<String>,

    /// A CSS colour to fill the text's box with
    #[arg(short, long, value_name = "COLOR")]
    background: Option<String>,

    /// A font family
    #[arg(short, long)]
    font: Option<String>,

    /// Wrap at this many pixels [default: at the screen's edge]
    #[arg(short, long)]
    width: Option<u32>,

    /// Break lines only where the text does
    #[arg(long, conflicts_with = "width")]
    no_wrap: bool,

    /// left, center or right
    #[arg(short, long)]
    align: Option<String>,
}

impl Text {
    pub async fn run(self, client: &Client) -> Result<()> {
        let text = if self.text == "-" { read_text()? } else { self.text };
        let (room, _) = self.at.room(client).await?;
        let width = self.width.or(room).filter(|_| !self.no_wrap);
        let options = given([
            ("size", self.size.map(Variant::from)),
            ("color", self.color.map(Variant::from)),
            ("background", self.background.map(Variant::from)),
            ("font", self.font.map(Variant::from)),
            ("width", width.map(Variant::from)),
            ("align", self.align.map(Variant::from)),
        ]);
        client.canvas.draw_text(self.at.x, self.at.y, &text, &options).await?;
        Ok(client.display.sync().await?)
    }
}

/// Standard input, without the newline that ends its last line.
fn read_text() -> Result<String> {
    let bytes = files::read(Path::new("-"))?;
    let text = str::from_utf8(&bytes).context("standard input is not UTF-8 text")?;
    ensure!(!text.contains('\0'), "standard input holds a NUL byte, which D-Bus text cannot");
    Ok(text.lines().collect::<Vec<_>>().join("\n"))
}

#[derive(clap::Args)]
pub struct Image {
    /// The picture; - reads standard input
    file: PathBuf,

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

    /// Repeat an animated GIF until stopped
    #[arg(long = "loop")]
    forever: bool,
}

impl Image {
    pub async fn run(self, client: &Client) -> Result<()> {
        let file = files::read(&self.file)?;
        let (width, height) = match (self.width, self.height) {
            (None, None) if !self.no_fit => self.at.room(client).await?,
            size => size,
        };
        let options = given([
            ("width", width.map(Variant::from)),
            ("height", height.map(Variant::from)),
            ("dither", self.dither.map(Variant::from)),
        ]);
        let show = async |picture: &[u8]| -> Result<()> {
            client.canvas.draw_image(self.at.x, self.at.y, picture, &options).await?;
            Ok(client.display.sync().await?)
        };
        let shown = async {
            if svg::is_svg(&file) {
                show(&svg::to_png(file, width, height)?).await
            } else if gif::is_animated(&file) {
                gif::play(&file, self.forever, show).await
            } else {
                show(&file).await
            }
        };
        shown.await.with_context(|| format!("cannot draw {}", files::input_name(&self.file)))
    }
}

/// Leaves out the options without a value, so that the daemon's defaults apply.
fn given<'a>(options: impl IntoIterator<Item = (&'a str, Option<Variant<'a>>)>) -> Options<'a> {
    options.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
