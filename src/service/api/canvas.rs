//! `org.paneld.Canvas1`: drawing.

use std::sync::Arc;

use zbus::message::Header;
use zbus::{Variant, fdo, interface};

use super::operations::{
    image_options, line_options, parse_batch, pixel_format, qr_options, shape_options, text_options,
};
use super::options::Dictionary;
use super::turns::check_size;
use super::{in_background, surface};
use crate::render::{self, Colour, Operation};
use crate::service::server::Server;
use crate::sync::lock;

pub struct Canvas(pub Arc<Server>);

impl Canvas {
    async fn draw(&self, call: &Header<'_>, operation: Operation) -> fdo::Result<()> {
        let _turn = self.0.turns.take(call).await?;
        let surface = surface(&self.0, call)?;
        let (server, target) = (self.0.clone(), lock(&self.0.scene).target(surface)?);
        let drawing = if operation.is_instant() {
            operation.prepare(target, &server.fonts)?
        } else {
            in_background(move || operation.prepare(target, &server.fonts)).await??
        };
        Ok(lock(&self.0.scene).draw(surface, &[drawing])?)
    }
}

#[expect(clippy::too_many_arguments, reason = "the D-Bus signatures decide")]
#[interface(name = "org.paneld.Canvas1", introspection_docs = false)]
impl Canvas {
    async fn clear(&self, #[zbus(header)] call: Header<'_>, colour: &str) -> fdo::Result<()> {
        self.draw(&call, Operation::Clear(Colour::parse(colour)?)).await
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
        self.draw(&call, Operation::FillRect { at: [x, y], size: [width, height], colour }).await
    }

    async fn draw_text(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        text: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = text_options(&options)?;
        self.draw(&call, Operation::Text { at: [x, y], text, options }).await
    }

    async fn draw_image(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        file: &[u8],
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        check_size(&call)?;
        let options = image_options(&options)?;
        self.draw(&call, Operation::Image { at: [x, y], file: file.to_vec(), options }).await
    }

    async fn draw_path(
        &self,
        #[zbus(header)] call: Header<'_>,
        path: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = shape_options(&options)?;
        self.draw(&call, Operation::Path { data: path, options }).await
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
        let (at, size) = ([x, y], [width, height]);
        check_size(&call)?;
        let (format, data) = (pixel_format(format)?, pixels.to_vec());
        self.draw(&call, Operation::Pixels { at, size, stride, format, data }).await
    }

    async fn draw_line(
        &self,
        #[zbus(header)] call: Header<'_>,
        x1: i32,
        y1: i32,
        x2: i32,
        y2: i32,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = line_options(&options)?;
        self.draw(&call, Operation::Line { from: [x1, y1], to: [x2, y2], options }).await
    }

    async fn draw_rounded_rect(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        radius: u32,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let (at, size, options) = ([x, y], [width, height], shape_options(&options)?);
        self.draw(&call, Operation::RoundedRect { at, size, radius, options }).await
    }

    async fn draw_circle(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        radius: u32,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = shape_options(&options)?;
        self.draw(&call, Operation::Circle { centre: [x, y], radius, options }).await
    }

    async fn draw_qr_code(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        size: u32,
        text: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = qr_options(&options)?;
        self.draw(&call, Operation::QrCode { at: [x, y], size, text, options }).await
    }

    #[zbus(out_args("width", "height"))]
    async fn measure_text(
        &self,
        #[zbus(header)] call: Header<'_>,
        text: String,
        options: Dictionary<'_>,
    ) -> fdo::Result<(u32, u32)> {
        let options = text_options(&options)?;
        let _turn = self.0.turns.take(&call).await?;
        let surface = surface(&self.0, &call)?;
        let (server, target) = (self.0.clone(), lock(&self.0.scene).target(surface)?);
        let measure = move || render::measure_text(target, &server.fonts, &text, &options);
        Ok(in_background(measure).await??)
    }

    async fn scroll(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        dx: i32,
        dy: i32,
        fill: &str,
    ) -> fdo::Result<()> {
        let (at, size, fill) = ([x, y], [width, height], Colour::parse(fill)?);
        self.draw(&call, Operation::Scroll { at, size, by: [dx, dy], fill }).await
    }

    async fn batch(
        &self,
        #[zbus(header)] call: Header<'_>,
        operations: Vec<(&str, Variant<'_>)>,
    ) -> fdo::Result<()> {
        let operations = parse_batch(&operations)?;
        let _turn = self.0.turns.take(&call).await?;
        let surface = surface(&self.0, &call)?;
        let (server, target) = (self.0.clone(), lock(&self.0.scene).target(surface)?);
        let prepare = move || render::batch(target, &server.fonts, &operations);
        let drawings = in_background(prepare).await??;
        Ok(lock(&self.0.scene).draw(surface, &drawings)?)
    }
}
