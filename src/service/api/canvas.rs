//! `org.paneld.Canvas1`: drawing.

use std::sync::Arc;

use zbus::message::Header;
use zbus::{fdo, interface};

use super::options::{Dictionary, Options};
use super::{in_background, surface};
use crate::keyword::Keyword;
use crate::render::{
    self, Colour, DrawError, Drawing, ImageOptions, PathOptions, PixelFormat, Target, TextOptions,
};
use crate::service::server::Server;
use crate::sync::lock;

pub struct Canvas(pub Arc<Server>);

impl Canvas {
    /// For drawing that needs no preparation.
    async fn paint(
        &self,
        call: &Header<'_>,
        drawing: impl FnOnce(Target) -> Drawing,
    ) -> fdo::Result<()> {
        let _turn = self.0.turns.take(call).await?;
        let surface = surface(&self.0, call)?;
        let mut scene = lock(&self.0.scene);
        let drawing = drawing(scene.target(surface)?);
        Ok(scene.draw(surface, &[drawing])?)
    }

    async fn render(
        &self,
        call: &Header<'_>,
        prepare: impl FnOnce(Target) -> Result<Drawing, DrawError> + Send + 'static,
    ) -> fdo::Result<()> {
        let _turn = self.0.turns.take(call).await?;
        let surface = surface(&self.0, call)?;
        let target = lock(&self.0.scene).target(surface)?;
        let drawing = in_background(move || prepare(target)).await??;
        Ok(lock(&self.0.scene).draw(surface, &[drawing])?)
    }
}

#[expect(clippy::too_many_arguments, reason = "the D-Bus signatures decide")]
#[interface(name = "org.paneld.Canvas1", introspection_docs = false)]
impl Canvas {
    async fn clear(&self, #[zbus(header)] call: Header<'_>, colour: &str) -> fdo::Result<()> {
        let colour = Colour::parse(colour)?;
        self.paint(&call, |target| render::clear(target, colour)).await
    }

    async fn fill_rect(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        colour: &str,
    ) -> fdo::Result<()> {
        let colour = Colour::parse(colour)?;
        self.paint(&call, |target| render::fill_rect(target, x, y, width, height, colour)).await
    }

    async fn draw_text(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        text: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let given =
            Options::new(&options, &["size", "color", "background", "font", "width", "align"])?;
        let options = TextOptions {
            size: given.count("size")?,
            color: given.colour("color")?,
            background: given.colour("background")?,
            font: given.text("font")?.map(String::from),
            width: given.count("width")?,
            align: given.keyword("align")?,
        };
        let server = self.0.clone();
        self.render(&call, move |target| render::text(target, &server.fonts, x, y, &text, &options))
            .await
    }

    async fn draw_image(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        file: &[u8],
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let given = Options::new(&options, &["width", "height", "dither"])?;
        let options = ImageOptions {
            width: given.count("width")?,
            height: given.count("height")?,
            dither: given.keyword("dither")?,
        };
        let file = file.to_vec();
        self.render(&call, move |target| render::image(target, x, y, &file, &options)).await
    }

    async fn draw_path(
        &self,
        #[zbus(header)] call: Header<'_>,
        path: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let given = Options::new(&options, &["fill", "stroke", "stroke_width"])?;
        let options = PathOptions {
            fill: given.colour("fill")?,
            stroke: given.colour("stroke")?,
            stroke_width: given.number("stroke_width")?,
        };
        self.render(&call, move |target| render::path(target, &path, &options)).await
    }

    async fn put_pixels(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        stride: u32,
        format: &str,
        pixels: &[u8],
    ) -> fdo::Result<()> {
        let format = PixelFormat::from_word(format)
            .map_err(|cause| fdo::Error::InvalidArgs(format!("pixel format {cause}")))?;
        let pixels = pixels.to_vec();
        self.render(&call, move |target| {
            render::pixels(target, x, y, width, height, stride, format, &pixels)
        })
        .await
    }
}
