//! Turns an SVG into a PNG, so that the daemon never parses one.

mod confined;

use std::io::{Cursor, Read};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;
use image::{ImageFormat, ImageReader, RgbaImage};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, FontdbResolver, ImageHrefResolver, Resolvers, Tree, fontdb};

use super::note;
pub use confined::{Renderer, to_png};

const GZIP: &[u8] = &[0x1f, 0x8b];
const LARGEST_TEXT: usize = 16 << 20;
const DEEPEST: usize = 1024;
/// Even as noise, a PNG of this many pixels fits in one D-Bus call.
const MOST_PIXELS: u64 = 7_000_000;
const MOST_EMBEDDED_PIXELS: u64 = 1 << 25;

/// No other picture format starts like XML or gzip.
pub fn is_svg(file: &[u8]) -> bool {
    let text = file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file);
    file.starts_with(GZIP) || text.trim_ascii_start().starts_with(b"<")
}

fn render(file: Vec<u8>, width: Option<u32>, height: Option<u32>) -> Result<Vec<u8>> {
    let tree = parse(&unpack(file)?)?;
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
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}

fn unpack(file: Vec<u8>) -> Result<Vec<u8>> {
    if !file.starts_with(GZIP) {
        return Ok(file);
    }
    let mut text = Vec::new();
    let mut unpacked = GzDecoder::new(&file[..]).take(LARGEST_TEXT as u64 + 1);
    unpacked.read_to_end(&mut text).context("the SVGZ is damaged")?;
    Ok(text)
}

fn parse(text: &[u8]) -> Result<Tree> {
    check(text)?;
    let embedded = ImageHrefResolver::default_data_resolver();
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(move |mime, data, options, resolvers| {
            if let Err(error) = check_embedded(&data) {
                note(&format!("left out a picture inside the SVG: {error}"));
                return None;
            }
            embedded(mime, data, options, resolvers)
        }),
        resolve_string: Box::new(|link, _, _| {
            let link = crate::keyword::quoted(link);
            note(&format!("left out {link}: an SVG may not read other files"));
            None
        }),
    };
    let resolvers = Resolvers { image_href, font: &FontdbResolver::new(fonts) };
    Ok(Tree::from_data(text, &usvg::Options::default(), &resolvers)?)
}

/// Names the usual ways to exhaust memory or stack. The process's limits stop the others.
fn check(text: &[u8]) -> Result<()> {
    ensure!(text.len() <= LARGEST_TEXT, "the SVG is larger than {} MiB", LARGEST_TEXT >> 20);
    let text = str::from_utf8(text).context("the SVG is not UTF-8 text")?;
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

fn check_embedded(data: &[u8]) -> Result<()> {
    if is_svg(data) {
        return check(data);
    }
    let reader = ImageReader::new(Cursor::new(data)).with_guessed_format()?;
    let (width, height) = reader.into_dimensions()?;
    let pixels = u64::from(width) * u64::from(height);
    ensure!(pixels <= MOST_EMBEDDED_PIXELS, "{width}x{height} pixels are too many");
    Ok(())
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
