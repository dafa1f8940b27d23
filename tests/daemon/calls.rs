//! What the drawing calls promise: order, clipping, blending and clean refusals.

use image::{ImageFormat, Rgb, RgbImage};
use paneld_client::Options;
use zbus::{Variant, fdo};

use crate::support::panel::{COLOUR, assert_same, encode, photo};
use crate::support::{Daemon, PHOTO, wire};

#[track_caller]
fn assert_invalid(result: zbus::Result<()>, cause: &str) {
    match result.map_err(fdo::Error::from) {
        Err(fdo::Error::InvalidArgs(message)) => {
            assert!(message.contains(cause), "{cause:?} is not in {message:?}");
        }
        other => panic!("expected InvalidArgs about {cause:?}, got {other:?}"),
    }
}

#[tokio::test]
async fn a_bad_call_names_its_cause_and_changes_nothing() {
    let daemon = Daemon::start_tracing(COLOUR).await;
    let picture = photo(COLOUR.screen_size());
    daemon.put(&picture).await;
    let trace = daemon.synced_trace().await;
    let canvas = &daemon.canvas;

    assert_invalid(canvas.clear("blurple").await, "blurple");
    assert_invalid(canvas.fill_rect(0, 0, 9, 9, "#12").await, "#12");

    // Each has a good background, which must not be painted before the fault is found.
    let bad_text_options: [(_, Variant, _); 5] = [
        ("size", 0u32.into(), "size"),
        ("size", "large".into(), "size"),
        ("color", "blurple".into(), "blurple"),
        ("align", "diagonal".into(), "diagonal"),
        ("blink", true.into(), "blink"),
    ];
    for (name, value, cause) in bad_text_options {
        let options = Options::from([("background", "red".into()), (name, value)]);
        assert_invalid(canvas.draw_text(0, 0, "text", &options).await, cause);
    }

    let (png, none) = (encode(&photo((90, 90)), ImageFormat::Png), Options::new());
    assert_invalid(canvas.draw_image(9, 9, b"not a picture", &none).await, "PNG");
    assert_invalid(canvas.draw_image(9, 9, &png[..png.len() / 2], &none).await, "PNG");
    let options = Options::from([("dither", "sparkle".into())]);
    assert_invalid(canvas.draw_image(9, 9, &png, &options).await, "sparkle");

    let mut options = Options::from([("fill", "red".into()), ("stroke", "red".into())]);
    assert_invalid(canvas.draw_path("M0 0 h50 v50 z banana", &options).await, "path");
    options.insert("stroke_width", f64::NAN.into());
    assert_invalid(canvas.draw_path("M0 0 h50 v50 z", &options).await, "stroke width");

    assert_invalid(canvas.put_pixels(0, 0, 2, 2, 6, "yuv", &[0; 12]).await, "yuv");
    assert_invalid(canvas.put_pixels(0, 0, 2, 2, 5, "rgb", &[0; 12]).await, "stride");
    assert_invalid(canvas.put_pixels(0, 0, 2, 2, 6, "rgb", &[0; 11]).await, "11");

    assert_invalid(daemon.backlight.set_brightness(101).await, "101");
    assert_invalid(daemon.backlight.fade_to(101, 10).await, "101");
    assert_invalid(daemon.simulator.press(240, 0).await, "240");
    assert_invalid(daemon.simulator.fault("flood").await, "flood");

    assert_eq!(daemon.synced_trace().await.len(), trace.len());
    assert_same(&daemon.screenshot().await, &picture);
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 100);
}

#[tokio::test]
async fn pipelined_calls_take_effect_in_order() {
    let daemon = Daemon::start(COLOUR).await;
    let (width, height) = COLOUR.screen_size();
    let call = |method| wire::call("org.paneld.Canvas1", method);
    // A slow call, then quick ones that each cover all but one column of the one before.
    let file = std::fs::read(PHOTO).unwrap();
    let mut calls = vec![call("DrawImage").build(&(0, 0, file, Options::new())).unwrap()];
    calls.extend((0..100).map(|x| {
        call("FillRect").build(&(x, 0, width, height, format!("rgb({x} 0 200)"))).unwrap()
    }));
    daemon.connection().send_all(&calls).await.unwrap();

    let expected = RgbImage::from_fn(width, height, |x, _| Rgb([x.min(99) as u8, 0, 200]));
    COLOUR.assert_shows(&daemon.synced_glass().await, &expected);
    assert_same(&daemon.screenshot().await, &expected);
}

#[tokio::test]
async fn drawing_is_clipped_however_far_out_it_reaches() {
    let daemon = Daemon::start(COLOUR).await;
    let (canvas, none) = (&daemon.canvas, Options::new());
    let png = encode(&photo((8, 8)), ImageFormat::Png);
    for far in [i32::MIN, i32::MAX] {
        canvas.draw_text(far, far, "gone", &none).await.unwrap();
        canvas.draw_image(far, 0, &png, &none).await.unwrap();
        canvas.put_pixels(0, far, 1, 1, 1, "gray", &[255]).await.unwrap();
    }
    canvas.fill_rect(i32::MIN, -3, u32::MAX, 5, "red").await.unwrap();

    let expected = RgbImage::from_fn(240, 400, |_, y| Rgb([if y < 2 { 255 } else { 0 }, 0, 0]));
    COLOUR.assert_shows(&daemon.synced_glass().await, &expected);
}

#[tokio::test]
async fn every_lossless_file_format_arrives_intact() {
    let daemon = Daemon::start(COLOUR).await;
    let (width, height) = COLOUR.screen_size();
    // Few enough colours for a GIF's palette.
    let picture = RgbImage::from_fn(width, height, |x, y| Rgb([x as u8 & 0xe0, y as u8 & 0xe0, 9]));
    for format in [ImageFormat::Png, ImageFormat::Gif, ImageFormat::Bmp, ImageFormat::WebP] {
        daemon.canvas.clear("white").await.unwrap();
        daemon.canvas.draw_image(0, 0, &encode(&picture, format), &Options::new()).await.unwrap();
        assert_same(&daemon.screenshot().await, &picture);
    }
}
