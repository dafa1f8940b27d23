//! `org.paneld.Canvas1`: drawing.

use std::sync::Arc;

use tokio::time::Instant;
use zbus::message::Header;
use zbus::{fdo, interface};

use super::gate::{arrival, call_bytes};
use super::operations::{
    image_options, line_options, parse_batch, pixel_format, qr_options, shape_options, text_options,
};
use super::pool::{DRAWING, PICTURES, Pool};
use super::surface;
use super::turn::Turn;
use super::values::{Calls, Dictionary};
use crate::render::{self, Colour, Operation, PATH_DATA, TEXT};
use crate::service::server::Server;

pub struct Canvas(pub Arc<Server>);

impl Canvas {
    async fn draw(&self, call: &Header<'_>, operation: Operation) -> fdo::Result<()> {
        self.draw_from(call, arrival(), operation).await
    }

    async fn draw_from(
        &self,
        call: &Header<'_>,
        arrival: Instant,
        operation: Operation,
    ) -> fdo::Result<()> {
        let Some(turn) = Turn::take(&self.0, call, arrival).await? else { return Ok(()) };
        let (server, target) = (self.0.clone(), turn.target);
        let (pool, clear) = kind(std::slice::from_ref(&operation));
        let drawing = if operation.is_instant() {
            operation.prepare(target, server.fonts())?
        } else {
            pool.run(move || operation.prepare(target, server.fonts())).await??
        };
        turn.draw(&[drawing], clear).await
    }
}

/// Where they are prepared, and the colour of the last `Clear`.
fn kind(operations: &[Operation]) -> (&'static Pool, Option<Colour>) {
    let has_image = operations.iter().any(|it| matches!(it, Operation::Image { .. }));
    let clear = operations.iter().rev().find_map(|it| match it {
        Operation::Clear(colour) => Some(*colour),
        _ => None,
    });
    (if has_image { &PICTURES } else { &DRAWING }, clear)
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
        text: &str,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let (text, options) = (TEXT.copy(text)?, text_options(options.entries()?)?);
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
        let (file, options) = (call_bytes().slice_ref(file), image_options(options.entries()?)?);
        self.draw(&call, Operation::Image { at: [x, y], file, options }).await
    }

    async fn draw_path(
        &self,
        #[zbus(header)] call: Header<'_>,
        path: &str,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let options = shape_options(options.entries()?)?;
        self.draw(&call, Operation::Path { data: PATH_DATA.copy(path)?, options }).await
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
        let (format, data) = (pixel_format(format)?, call_bytes().slice_ref(pixels));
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
        let options = line_options(options.entries()?)?;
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
        let (at, size, options) = ([x, y], [width, height], shape_options(options.entries()?)?);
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
        let options = shape_options(options.entries()?)?;
        self.draw(&call, Operation::Circle { centre: [x, y], radius, options }).await
    }

    async fn draw_qr_code(
        &self,
        #[zbus(header)] call: Header<'_>,
        x: i32,
        y: i32,
        size: u32,
        text: &str,
        options: Dictionary<'_>,
    ) -> fdo::Result<()> {
        let (text, options) = (TEXT.copy(text)?, qr_options(options.entries()?)?);
        self.draw(&call, Operation::QrCode { at: [x, y], size, text, options }).await
    }

    #[zbus(out_args("width", "height"))]
    async fn measure_text(
        &self,
        #[zbus(header)] call: Header<'_>,
        text: &str,
        options: Dictionary<'_>,
    ) -> fdo::Result<(u32, u32)> {
        let (text, options) = (TEXT.copy(text)?, text_options(options.entries()?)?);
        let surface = surface(&self.0, &call)?;
        let (server, target) = (self.0.clone(), self.0.scene().target(surface)?);
        let measure = move || render::measure_text(target, server.fonts(), &text, &options);
        Ok(DRAWING.run(measure).await??)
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
        operations: Calls<'_>,
    ) -> fdo::Result<()> {
        let parsed = parse_batch(&operations, &call_bytes())?;
        drop(operations);
        let Some(turn) = Turn::take(&self.0, &call, arrival()).await? else { return Ok(()) };
        let (server, target, (pool, clear)) = (self.0.clone(), turn.target, kind(&parsed));
        let drawings = pool.run(move || render::batch(target, server.fonts(), &parsed)).await??;
        turn.draw(&drawings, clear).await
    }
}

#[cfg(test)]
mod tests {
    use paneld_client::OBJECT_PATH;
    use zbus::Message;

    use super::*;
    use crate::config::{Config, Purpose};
    use crate::render::{Fonts, TextOptions};

    #[tokio::test]
    async fn a_renderer_that_panics_fails_only_that_call() {
        let config = Config::parse("panel.model = 'ili9341'", Purpose::Simulation).unwrap();
        let fonts = Fonts::in_folders(|| panic!("a bug in the font loader"));
        let canvas = Canvas(Server::without_state(&config, fonts));
        let call = Message::method_call(OBJECT_PATH, "DrawText").build(&()).unwrap();
        let draw = async |text: &str| {
            let (text, options) = (text.into(), TextOptions::default());
            canvas
                .draw_from(
                    &call.header(),
                    Instant::now(),
                    Operation::Text { at: [0, 0], text, options },
                )
                .await
        };
        let is_blank = || canvas.0.scene().screenshot().iter().all(|&level| level == 0);

        // Only a character that the built-in fonts lack sends the renderer to the system's.
        for _ in 0..2 {
            let failure = draw("Half of 漢字").await.unwrap_err();
            assert!(matches!(failure, fdo::Error::Failed(text) if text.contains("bug in paneld")));
        }
        assert!(is_blank());
        draw("Latin").await.unwrap();
        assert!(!is_blank());
    }
}
