//! Turns an SVG into a PNG, so that the daemon never parses one.

mod confined;
mod text;

use std::collections::BTreeSet;
use std::io::Cursor;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use image::{ImageFormat, ImageReader, RgbaImage};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, FontdbResolver, ImageHrefResolver, Resolvers, Tree, fontdb, roxmltree};

use crate::ctl::files::note;
pub use confined::{Renderer, to_png};
pub use text::is_svg;
use text::{LARGEST_TEXT, decode};

const DEEPEST: usize = 1024;
/// Even as noise, a PNG of this many pixels fits in one D-Bus call.
const MOST_PIXELS: u64 = 7_000_000;
const MOST_EMBEDDED_PIXELS: u64 = 1 << 25;

fn render(
    file: Vec<u8>,
    width: Option<u32>,
    height: Option<u32>,
    page: Option<u8>,
) -> Result<Vec<u8>> {
    let text = decode(file)?;
    check(&text)?;
    let is_light = page.is_some_and(|lightness| lightness >= 128);
    let tree = parse(&with_current_colour(&text, if is_light { "black" } else { "white" }))?;
    let own = [tree.size().width(), tree.size().height()];
    let factors = [width, height].into_iter().zip(own);
    let factor = factors.filter_map(|(room, side)| Some(room? as f32 / side)).reduce(f32::min);
    let [width, height] = own.map(|side| ((side * factor.unwrap_or(1.0)).round() as u32).max(1));
    ensure!(
        u64::from(width) * u64::from(height) <= MOST_PIXELS,
        "the SVG would be {width}x{height} pixels; the limit is {MOST_PIXELS} in all"
    );
    let mut pixmap = Pixmap::new(width, height).context("the SVG is too wide")?;
    let scale = Transform::from_scale(width as f32 / own[0], height as f32 / own[1]);
    resvg::render(&tree, scale, &mut pixmap.as_mut());

    let mut picture = RgbaImage::new(width, height);
    for (out, pixel) in picture.pixels_mut().zip(pixmap.pixels()) {
        let colour = pixel.demultiply();
        out.0 = [colour.red(), colour.green(), colour.blue(), colour.alpha()];
    }
    // An icon that names no colour is black, which would leave the screen black.
    let is_all_black = picture.pixels().all(|pixel| pixel.0[..3] == [0; 3]);
    if page == Some(0) && is_all_black && picture.pixels().any(|pixel| pixel[3] == 0) {
        picture.pixels_mut().for_each(|pixel| pixel.0[..3].fill(255));
    }
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}

/// Gives the root the colour that it would inherit in a web page, unless it has its own.
fn with_current_colour(text: &str, colour: &str) -> String {
    let mut text = text.replace("currentcolor", "currentColor");
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let end_of_name = || {
        let document = roxmltree::Document::parse_with_options(&text, options).ok()?;
        let root = Some(document.root_element()).filter(|root| !root.has_attribute("color"))?;
        let start = root.range().start;
        Some(start + text[start..].find(|it: char| it.is_whitespace() || "/>".contains(it))?)
    };
    if let Some(place) = text.contains("currentColor").then(end_of_name).flatten() {
        text.insert_str(place, &format!(" color='{colour}'"));
    }
    text
}

fn parse(text: &str) -> Result<Tree> {
    let embedded = ImageHrefResolver::default_data_resolver();
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(move |mime, data, options, resolvers| {
            let left_out = |error: &_| note(&format!("left out a picture inside the SVG: {error}"));
            let found = match inner_svg(&data).inspect_err(left_out).ok()? {
                Some(text) => embedded("image/svg+xml", Arc::new(text.into()), options, resolvers),
                None => embedded(mime, data, options, resolvers),
            };
            if found.is_none() {
                left_out(&anyhow::anyhow!("it is damaged, or not a PNG, JPEG, GIF, WebP or SVG"));
            }
            found
        }),
        resolve_string: Box::new(|link, _, _| {
            let link = crate::keyword::quoted(link);
            note(&format!("left out {link}: an SVG may not read other files"));
            None
        }),
    };
    let resolvers = Resolvers { image_href, font: &FontdbResolver::new(fonts) };
    let tree = Tree::from_data(text.as_bytes(), &usvg::Options::default(), &resolvers)?;
    left_out(text).into_iter().for_each(|what| note(&format!("left out the SVG's {what}")));
    Ok(tree)
}

/// What a browser would show, and a still picture cannot.
fn left_out(text: &str) -> BTreeSet<&'static str> {
    const ANIMATION: &str = "animation, so this is how it looks without it";
    let comments = text.split("<!--").enumerate();
    let outside =
        comments.map(
            |(index, it)| if index == 0 { it } else { it.split_once("-->").map_or("", |it| it.1) },
        );
    let kind = |tag: &str| {
        let name = tag.split(|c: char| c.is_whitespace() || "/>".contains(c)).next()?;
        match name.rsplit(':').next()? {
            "animate" | "animateTransform" | "animateMotion" | "animateColor" | "set" => {
                Some(ANIMATION)
            }
            "script" => Some("script"),
            "foreignObject" => Some("HTML (foreignObject)"),
            "flowRoot" => Some("flowed text (flowRoot)"),
            _ if tag.contains("@keyframes") => Some(ANIMATION),
            _ if tag.contains("@font-face") => Some("own font, and used an installed one"),
            _ => None,
        }
    };
    outside.flat_map(|part| part.split('<').skip(1)).filter_map(kind).collect()
}

/// Names the usual ways to exhaust memory or stack. The process's limits stop the others.
fn check(text: &str) -> Result<()> {
    let references = text.matches('&').count();
    for declaration in text.split("<!ENTITY").skip(1) {
        let quoted = declaration.trim_start_matches(|c| c != '"' && c != '\'');
        let value = quoted.chars().next().and_then(|quote| quoted[1..].split_once(quote));
        let is_small = |value: &str| value.len().saturating_mul(references) <= LARGEST_TEXT;
        ensure!(
            value.is_some_and(|(value, _)| !value.contains(['&', '<']) && is_small(value)),
            "the SVG has an entity that is nested, holds markup or expands too far"
        );
    }
    let mut depth = 0usize;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.contains("/>") {
            depth += 1;
        }
        ensure!(depth <= DEEPEST, "the SVG nests more than {DEEPEST} elements");
    }
    Ok(())
}

/// Checks a picture inside the SVG. Returns its text, if it is another SVG.
fn inner_svg(data: &[u8]) -> Result<Option<String>> {
    if is_svg(data) {
        let text = decode(data.into())?;
        return check(&text).map(|()| Some(text));
    }
    let reader = ImageReader::new(Cursor::new(data)).with_guessed_format()?;
    let (width, height) = reader.into_dimensions()?;
    let pixels = u64::from(width) * u64::from(height);
    ensure!(pixels <= MOST_EMBEDDED_PIXELS, "{width}x{height} pixels are too many");
    Ok(None)
}

/// The system's fonts, with the daemon's built-in ones as the generic families.
fn fonts() -> fontdb::Database {
    let mut fonts = fontdb::Database::new();
    for file in crate::render::built_in_fonts() {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(file)));
    }
    fonts.load_system_fonts();
    fonts.set_sans_serif_family("DejaVu Sans");
    fonts.set_monospace_family("DejaVu Sans Mono");
    fonts.set_serif_family("DejaVu Serif");
    fonts
}
