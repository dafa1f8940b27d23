//! One typed proxy for each of the daemon's interfaces.

#![expect(clippy::too_many_arguments, reason = "the D-Bus signatures fix the arguments")]

use std::collections::HashMap;

use zbus::{OwnedObjectPath, Result, Variant, proxy};

/// The named options of a drawing call.
pub type Options<'a> = HashMap<&'a str, Variant<'a>>;

/// The screen as a whole.
#[proxy(
    interface = "org.paneld.Display1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Display {
    /// Returns once all earlier drawing is on the glass and in the trace file.
    fn sync(&self) -> Result<()>;

    /// Turns picture and touch together.
    fn set_rotation(&self, degrees: u32) -> Result<()>;

    /// See [`Client::create_layer`](super::Client::create_layer).
    fn create_layer(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        options: &Options<'_>,
    ) -> Result<OwnedObjectPath>;

    /// Totals since the start: `frames`, `skipped`, `windows`, `bytes`, `busy_us` and `uptime_us`.
    fn stats(&self) -> Result<HashMap<String, u64>>;

    /// Asks for `sent` signals.
    fn watch(&self) -> Result<()>;

    /// The windows that have just gone to the panel, on the unrotated glass.
    #[zbus(signal)]
    fn sent(&self, windows: Vec<(u32, u32, u32, u32)>) -> Result<()>;

    /// Starts the panel afresh with the same picture. `sync` waits for it.
    fn reset(&self) -> Result<()>;

    /// A PNG of the composed screen.
    fn screenshot(&self) -> Result<Vec<u8>>;

    /// Pixels across the rotated screen.
    #[zbus(property)]
    fn width(&self) -> Result<u32>;

    /// Pixels down the rotated screen.
    #[zbus(property)]
    fn height(&self) -> Result<u32>;

    #[zbus(property)]
    fn model(&self) -> Result<String>;

    /// How many degrees clockwise the picture is turned on the glass.
    #[zbus(property)]
    fn rotation(&self) -> Result<u32>;

    /// The panel's pixel format, such as `mono` or `rgb565`.
    #[zbus(property)]
    fn format(&self) -> Result<String>;

    /// The daemon's version.
    #[zbus(property(emits_changed_signal = "const"))]
    fn version(&self) -> Result<String>;

    /// `starting`, `running` or `degraded`.
    #[zbus(property)]
    fn state(&self) -> Result<String>;

    /// The current hardware faults.
    #[zbus(property)]
    fn problems(&self) -> Result<Vec<String>>;
}

/// Drawing, in pixels of the rotated screen and CSS colours.
#[proxy(
    interface = "org.paneld.Canvas1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Canvas {
    fn clear(&self, colour: &str) -> Result<()>;

    fn fill_rect(&self, x: i32, y: i32, width: u32, height: u32, colour: &str) -> Result<()>;

    /// Options: `size`, `color`, `background`, `font`, `width` and `align`.
    fn draw_text(&self, x: i32, y: i32, text: &str, options: &Options<'_>) -> Result<()>;

    /// Takes a PNG, JPEG, GIF, BMP or WebP file. Options: `width`, `height` and `dither`.
    fn draw_image(&self, x: i32, y: i32, file: &[u8], options: &Options<'_>) -> Result<()>;

    /// Takes SVG path data. Options: `fill`, `stroke` and `stroke_width`.
    fn draw_path(&self, path_data: &str, options: &Options<'_>) -> Result<()>;

    /// Covers both end pixels. Options: `stroke` and `stroke_width`.
    fn draw_line(&self, x1: i32, y1: i32, x2: i32, y2: i32, options: &Options<'_>) -> Result<()>;

    /// Options: `fill`, `stroke` and `stroke_width`. The stroke lies inside the rectangle.
    fn draw_rounded_rect(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        radius: u32,
        options: &Options<'_>,
    ) -> Result<()>;

    /// Options: `fill`, `stroke` and `stroke_width`. The stroke lies inside the circle.
    fn draw_circle(&self, x: i32, y: i32, radius: u32, options: &Options<'_>) -> Result<()>;

    /// Fills a square of `size` pixels. Options: `color`, `background` and `correction`.
    fn draw_qr_code(
        &self,
        x: i32,
        y: i32,
        size: u32,
        text: &str,
        options: &Options<'_>,
    ) -> Result<()>;

    /// The width and height of the box that `draw_text` would use.
    fn measure_text(&self, text: &str, options: &Options<'_>) -> Result<(u32, u32)>;

    /// Moves what is in a rectangle, and replaces what it uncovers with `fill`.
    fn scroll(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        dx: i32,
        dy: i32,
        fill: &str,
    ) -> Result<()>;

    /// Shows all operations in one frame, or none. Each is a method's D-Bus name and its
    /// arguments, such as `("FillRect", (0, 0, 8, 8, "red").into())`.
    fn batch(&self, operations: &[(&str, Variant<'_>)]) -> Result<()>;

    /// Replaces a rectangle with raw pixels, whose rows are `stride` bytes apart.
    fn put_pixels(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        stride: u32,
        format: &str,
        pixels: &[u8],
    ) -> Result<()>;
}

/// The light behind the glass, from 0 (off) to 100.
#[proxy(
    interface = "org.paneld.Backlight1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Backlight {
    fn set_brightness(&self, percent: u32) -> Result<()>;

    fn fade_to(&self, percent: u32, milliseconds: u32) -> Result<()>;

    #[zbus(property)]
    fn brightness(&self) -> Result<u32>;

    /// Keeps the screen awake until `release_awake`, or the end of the connection.
    fn hold_awake(&self) -> Result<()>;

    fn release_awake(&self) -> Result<()>;

    fn wake(&self) -> Result<()>;

    /// Turns the light off until the next touch, which is swallowed.
    fn blank(&self) -> Result<()>;

    /// `awake`, `dimmed` or `off`.
    #[zbus(property)]
    fn idle(&self) -> Result<String>;

    /// False for a light that is only on or off.
    #[zbus(property)]
    fn dimmable(&self) -> Result<bool>;
}

/// Touches and calibration. Signals come only after subscribing.
#[proxy(
    interface = "org.paneld.Touch1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Touch {
    fn subscribe(&self) -> Result<()>;

    /// `exclusive` withholds touches from applications.
    fn subscribe_raw(&self, exclusive: bool) -> Result<()>;

    fn unsubscribe(&self) -> Result<()>;

    /// Each point is raw x, raw y, screen x and screen y. Returns the worst error in pixels.
    fn calibrate(&self, points: &[(f64, f64, f64, f64)]) -> Result<f64>;

    fn reset_calibration(&self) -> Result<()>;

    #[zbus(property)]
    fn calibrated(&self) -> Result<bool>;

    /// `phase` is `down`, `move` or `up`.
    #[zbus(signal)]
    fn touch(&self, phase: &str, x: u32, y: u32, pressure: u32) -> Result<()>;

    #[zbus(signal)]
    fn sample(&self, microseconds: u64, contact: bool, x: u16, y: u16, pressure: u8) -> Result<()>;
}

/// The emulated hardware of a daemon that runs with `--simulate`.
#[proxy(
    interface = "org.paneld.Simulator1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Simulator {
    /// A PNG of what the emulated chip shows, unrotated.
    fn glass(&self) -> Result<Vec<u8>>;

    /// The datasheet rules broken so far.
    fn violations(&self) -> Result<Vec<String>>;

    /// Puts a finger on a pixel of the unrotated glass.
    fn press(&self, x: u32, y: u32) -> Result<()>;

    fn release(&self) -> Result<()>;

    /// The evdev events (type, code, value) emitted since the last call.
    fn touch_events(&self) -> Result<Vec<(u16, u16, i32)>>;

    /// Injects `reset`, `scramble` or `bus-error`.
    fn fault(&self, kind: &str) -> Result<()>;
}
