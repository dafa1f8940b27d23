//! `clear` and `text`. Each returns once the drawing is on the glass.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use paneld_client::{Address, Client, Options};
use zbus::Variant;

use super::marquee::Marquee;
use crate::ctl::files;
use crate::ctl::session;

#[derive(clap::Args)]
pub struct Clear {
    /// A CSS colour such as navy or '#ff8800'
    #[arg(default_value = "black")]
    colour: String,
}

impl Clear {
    pub async fn run(self, client: &Client) -> Result<()> {
        client.canvas.clear(&self.colour).await?;
        Ok(session::sync(client).await?)
    }
}

#[derive(clap::Args)]
pub struct Position {
    /// The left edge, in pixels of the rotated screen [default: 0]
    #[arg(short, long, allow_negative_numbers = true)]
    x: Option<i32>,

    /// The top edge [default: 0]
    #[arg(short, long, allow_negative_numbers = true)]
    y: Option<i32>,
}

impl Position {
    pub fn is_given(&self) -> bool {
        self.x.or(self.y).is_some()
    }

    pub fn corner(&self) -> (i32, i32) {
        (self.x.unwrap_or(0), self.y.unwrap_or(0))
    }

    /// The distances to the screen's right and bottom edges; `None` from beyond an edge.
    pub async fn room(&self, client: &Client) -> Result<(Option<u32>, Option<u32>)> {
        let (width, height) = client.size().await?;
        let room = |start: i32, length: u32| {
            length.checked_sub_signed(start.max(0)).filter(|&room| room > 0)
        };
        let (x, y) = self.corner();
        Ok((room(x, width), room(y, height)))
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

    /// A font's name, as fc-list prints it; sans-serif, serif, monospace and pixel are built in
    #[arg(short, long)]
    font: Option<String>,

    /// A TTF, OTF, OTB, BDF or PCF file to use instead
    #[arg(long, value_name = "FILE", conflicts_with = "font")]
    font_file: Option<PathBuf>,

    /// Wrap at this many pixels [default: at the screen's edge]
    #[arg(short, long)]
    width: Option<u32>,

    /// Break lines only where the text does
    #[arg(long, conflicts_with = "width")]
    no_wrap: bool,

    /// left, center or right
    #[arg(short, long)]
    align: Option<String>,

    /// The box's height [default: that of the lines]
    #[arg(short = 'H', long)]
    height: Option<u32>,

    /// top, center or bottom
    #[arg(long)]
    valign: Option<String>,

    /// What becomes of text that does not fit: clip, ellipsis or shrink
    #[arg(long)]
    overflow: Option<String>,

    /// Turn the box clockwise by 90, 180 or 270 degrees
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    rotation: Option<i32>,

    /// Move one long line through the box, until stopped
    #[arg(long, conflicts_with_all = ["align", "overflow", "rotation", "no_wrap"])]
    marquee: bool,

    /// The marquee's pixels a second
    #[arg(long, default_value_t = 40, requires = "marquee", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    speed: u32,
}

impl Text {
    pub async fn run(self, client: &Client, address: &Address) -> Result<()> {
        let text = if self.text == "-" { read_text()? } else { self.text };
        let (across, down) = self.at.room(client).await?;
        let font_file = self.font_file.as_deref().map(files::read).transpose()?;
        let mut options = given([
            ("size", self.size.map(Variant::from)),
            ("color", self.color.map(Variant::from)),
            ("font", self.font.map(Variant::from)),
            ("font_file", font_file.map(Variant::from)),
            ("height", self.height.map(Variant::from)),
            ("align", self.align.map(Variant::from)),
            ("valign", self.valign.map(Variant::from)),
            ("overflow", self.overflow.map(Variant::from)),
            ("rotation", self.rotation.map(Variant::from)),
        ]);
        let (background, at) = (self.background.as_deref(), self.at.corner());
        if self.marquee {
            let text = text.replace('\n', " ");
            let marquee =
                Marquee { text, at, width: self.width, background, options, speed: self.speed };
            return marquee.run(address).await;
        }
        let room = if self.rotation.is_some_and(|it| it % 180 != 0) { down } else { across };
        let width = self.width.or(room).filter(|_| !self.no_wrap);
        options.extend(given([
            ("background", background.map(Variant::from)),
            ("width", width.map(Variant::from)),
        ]));
        client.canvas.draw_text(at.0, at.1, &text, &options).await?;
        Ok(session::sync(client).await?)
    }
}

/// Moves a text such as `-5.2 °C` or `--:--` behind `--`, since it cannot be an option. Told to allow
/// any hyphen, clap would also take `-s32` and a misspelt option for the text.
pub fn shield_text(arguments: &mut Vec<OsString>) {
    let is_text = |word: &OsString| {
        let Some(word) = word.to_str().filter(|it| it.starts_with('-') && *it != "-") else {
            return false;
        };
        let name = word.split('=').next().unwrap_or(word).trim_start_matches('-');
        let is_option = name.starts_with(|it: char| it.is_ascii_alphabetic())
            && !name.contains(' ')
            && !name.ends_with('-');
        !is_option && word.parse::<f64>().is_err()
    };
    let command =
        arguments.iter().position(|it| it == "text").filter(|_| !arguments.contains(&"--".into()));
    if let Some(index) =
        command.and_then(|start| (start..arguments.len()).find(|&it| is_text(&arguments[it])))
    {
        let text = arguments.remove(index);
        arguments.extend(["--".into(), text]);
    }
}

/// Standard input, without the newline that ends its last line.
fn read_text() -> Result<String> {
    let bytes = files::read(Path::new("-"))?;
    let text = str::from_utf8(&bytes).context("standard input is not UTF-8 text")?;
    ensure!(!text.contains('\0'), "standard input holds a NUL byte, which D-Bus text cannot");
    Ok(text.lines().collect::<Vec<_>>().join("\n"))
}

/// Leaves out the options without a value, so that the daemon's defaults apply.
pub fn given<'a>(options: impl IntoIterator<Item = (&'a str, Option<Variant<'a>>)>) -> Options<'a> {
    options.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
