//! One typed proxy for each of the daemon's interfaces.

#![expect(clippy::too_many_arguments, reason = "the D-Bus signatures fix the arguments")]

use std::collections::HashMap;

use zbus::{OwnedObjectPath, Result, Variant, proxy};

use super::window::{Blob, methods};

/// The named options of a drawing call.
pub type Options<'a> = HashMap<&'a str, Variant<'a>>;

/// A layer's path, x, y, width, height, z and opacity; whether it is visible, takes input, and is known
/// to hide the whole screen; and its owner's unique name.
type Listing = (OwnedObjectPath, i32, i32, u32, u32, i32, f64, bool, bool, bool, String);

/// The screen as a whole.
#[proxy(
    interface = "org.paneld.Display1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Display {
    /// The windows that have just gone to the panel, on the unrotated glass.
    #[zbus(signal)]
    fn sent(&self, windows: Vec<(u32, u32, u32, u32)>) -> Result<()>;

    /// Pixels across the rotated screen.
    #[zbus(property)]
    fn width(&self) -> Result<u32>;

    /// Pixels down the rotated screen.
    #[zbus(property)]
    fn height(&self) -> Result<u32>;

    #[zbus(property)]
    fn model(&self) -> Result<String>;

    /// The size of the rotated screen, or 0 by 0 if it is not known.
    fn millimetres(&self) -> Result<(f64, f64)>;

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

methods! { DisplayProxy:
    /// Returns once all earlier drawing is on the glass and in the trace file.
    "Sync" fn sync() -> ();

    /// Turns picture and touch together.
    "SetRotation" fn set_rotation(degrees: u32) -> ();

    /// See [`Client::create_layer`](super::Client::create_layer).
    "CreateLayer" fn create_layer(
        x: i32, y: i32, width: u32, height: u32, options: &Options<'_>,
    ) -> OwnedObjectPath;

    /// Every client's layers, from the top down. `dbus/org.paneld.Display1.xml` names the fields.
    "ListLayers" fn list_layers() -> Vec<Listing>;

    /// Totals since the start: `frames`, `skipped`, `windows`, `bytes`, `repairs`, `refused`,
    /// `busy_us` and `uptime_us`.
    "Stats" fn stats() -> HashMap<String, u64>;

    /// Asks for the next 10,000 `sent` signals. Call it again to renew that.
    "Watch" fn watch() -> ();

    /// Starts the panel afresh with the same picture. `sync` waits for it.
    "Reset" fn reset() -> ();

    /// A PNG of the composed screen.
    "Screenshot" fn screenshot() -> Vec<u8>;
}

/// Drawing, in pixels of the rotated screen and CSS colours.
#[proxy(
    interface = "org.paneld.Canvas1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Canvas {}

methods! { CanvasProxy:
    "Clear" fn clear(colour: &str) -> ();

    "FillRect" fn fill_rect(x: i32, y: i32, width: u32, height: u32, colour: &str) -> ();

    /// Options: `size`, `color`, `background`, `font`, `font_file`, `width`, `height`, `align`,
    /// `valign`, `overflow` and `rotation`.
    "DrawText" fn draw_text(x: i32, y: i32, text: &str, options: &Options<'_>) -> ();

    /// Takes a PNG, JPEG, GIF, BMP, WebP, ICO, PNM or XBM file. Options: `width`, `height`,
    /// `background`, `tint` and `dither`.
    "DrawImage" fn draw_image(x: i32, y: i32, file: &[u8] as Blob, options: &Options<'_>) -> ();

    /// Takes SVG path data. Options: `fill`, `stroke` and `stroke_width`.
    "DrawPath" fn draw_path(path_data: &str, options: &Options<'_>) -> ();

    /// Covers both end pixels. Options: `stroke` and `stroke_width`.
    "DrawLine" fn draw_line(x1: i32, y1: i32, x2: i32, y2: i32, options: &Options<'_>) -> ();

    /// Options: `fill`, `stroke` and `stroke_width`. The stroke lies inside the rectangle.
    "DrawRoundedRect" fn draw_rounded_rect(
        x: i32, y: i32, width: u32, height: u32, radius: u32, options: &Options<'_>,
    ) -> ();

    /// Options: `fill`, `stroke` and `stroke_width`. The stroke lies inside the circle.
    "DrawCircle" fn draw_circle(x: i32, y: i32, radius: u32, options: &Options<'_>) -> ();

    /// Fills a square of `size` pixels. Options: `color`, `background` and `correction`.
    "DrawQrCode" fn draw_qr_code(
        x: i32, y: i32, size: u32, text: &str, options: &Options<'_>,
    ) -> ();

    /// The width and height of the box that `draw_text` would use.
    "MeasureText" fn measure_text(text: &str, options: &Options<'_>) -> (u32, u32);

    /// Moves what is in a rectangle, and replaces what it uncovers with `fill`.
    "Scroll" fn scroll(x: i32, y: i32, width: u32, height: u32, dx: i32, dy: i32, fill: &str) -> ();

    /// Shows all operations in one frame, or none. Each is a method's D-Bus name and its
    /// arguments, such as `("FillRect", (0, 0, 8, 8, "red").into())`.
    "Batch" fn batch(operations: &[(&str, Variant<'_>)]) -> ();

    /// Replaces a rectangle with raw pixels, whose rows are `stride` bytes apart.
    "PutPixels" fn put_pixels(
        x: i32, y: i32, width: u32, height: u32, stride: u32, format: &str, pixels: &[u8] as Blob,
    ) -> ();
}

/// The light behind the glass, from 0 (off) to 100.
#[proxy(
    interface = "org.paneld.Backlight1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Backlight {
    #[zbus(property)]
    fn brightness(&self) -> Result<u32>;

    /// `awake`, `dimmed` or `off`.
    #[zbus(property)]
    fn idle(&self) -> Result<String>;

    /// False for a light that is only on or off.
    #[zbus(property)]
    fn dimmable(&self) -> Result<bool>;
}

methods! { BacklightProxy:
    "SetBrightness" fn set_brightness(percent: u32) -> ();

    "FadeTo" fn fade_to(percent: u32, milliseconds: u32) -> ();

    /// Keeps the screen awake until `release_awake`, or the end of the connection.
    "HoldAwake" fn hold_awake() -> ();

    "ReleaseAwake" fn release_awake() -> ();

    "Wake" fn wake() -> ();

    /// Turns the light off until the next touch or button press, which is swallowed.
    "Blank" fn blank() -> ();

    /// Sets a brightness that the next daemon does not remember.
    "SetUnsavedBrightness" fn set_unsaved_brightness(percent: u32) -> ();

    /// Returns to the saved brightness.
    "RestoreBrightness" fn restore_brightness() -> ();
}

/// Touches and calibration. Signals come only after subscribing.
#[proxy(
    interface = "org.paneld.Touch1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Touch {
    #[zbus(property)]
    fn calibrated(&self) -> Result<bool>;

    /// `phase` is `down`, `move` or `up`.
    #[zbus(signal)]
    fn touch(&self, phase: &str, x: u32, y: u32, pressure: u32) -> Result<()>;

    #[zbus(signal)]
    fn sample(&self, microseconds: u64, contact: bool, x: u16, y: u16, pressure: u8) -> Result<()>;
}

methods! { TouchProxy:
    "Subscribe" fn subscribe() -> ();

    /// `exclusive` withholds touches from applications.
    "SubscribeRaw" fn subscribe_raw(exclusive: bool) -> ();

    "Unsubscribe" fn unsubscribe() -> ();

    /// Each point is raw x, raw y, screen x and screen y. Returns the worst error in pixels.
    "Calibrate" fn calibrate(points: &[(f64, f64, f64, f64)]) -> f64;

    "ResetCalibration" fn reset_calibration() -> ();
}

/// The board's buttons. Signals come only after subscribing.
#[proxy(
    interface = "org.paneld.Buttons1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Buttons {
    /// The keys that are down now.
    fn pressed(&self) -> Result<Vec<String>>;

    /// Their evdev names, such as `KEY_UP`.
    #[zbus(property)]
    fn keys(&self) -> Result<Vec<String>>;

    /// Every press gets exactly one release.
    #[zbus(signal)]
    fn button(&self, key: &str, pressed: bool) -> Result<()>;
}

methods! { ButtonsProxy:
    "Subscribe" fn subscribe() -> ();

    "Unsubscribe" fn unsubscribe() -> ();
}

/// The emulated hardware of a daemon that runs with `--simulate`.
#[proxy(
    interface = "org.paneld.Simulator1",
    default_service = "org.paneld.Display1",
    default_path = "/org/paneld/Display1"
)]
pub trait Simulator {}

methods! { SimulatorProxy:
    /// A PNG of what the emulated chip shows, unrotated.
    "Glass" fn glass() -> Vec<u8>;

    /// The datasheet rules broken so far.
    "Violations" fn violations() -> Vec<String>;

    /// Puts a finger on a pixel of the unrotated glass.
    "Press" fn press(x: u32, y: u32) -> ();

    "Release" fn release() -> ();

    /// Presses or releases a button, and returns once that has taken effect.
    "Button" fn button(key: &str, pressed: bool) -> ();

    /// The evdev events (type, code, value) emitted since the last call.
    "TouchEvents" fn touch_events() -> Vec<(u16, u16, i32)>;

    /// Injects `reset`, `scramble` or `bus-error`.
    "Fault" fn fault(kind: &str) -> ();
}
