//! Whole updates, and the methods that dashboards use.

use image::{ImageFormat, Rgb};
use paneld_client::Options;
use zbus::{Variant, fdo};

use crate::support::Daemon;
use crate::support::panel::{COLOUR, MONO, assert_same, encode, photo};

async fn frames(daemon: &Daemon) -> u64 {
    daemon.display.sync().await.unwrap();
    let stats = daemon.display.stats().await.unwrap();
    stats["frames"] + stats["skipped"]
}

#[tokio::test]
async fn a_batch_is_one_frame_equal_to_its_calls_one_by_one() {
    let png = encode(&photo((40, 40)), ImageFormat::Png);
    let grey: Vec<u8> = (0..=255).collect();
    let none = Options::new;
    let pen = || Options::from([("stroke", "yellow".into()), ("stroke_width", 3.into())]);
    for panel in [MONO, COLOUR] {
        let daemon = Daemon::start(panel).await;
        let canvas = &daemon.canvas;
        canvas.clear("navy").await.unwrap();
        canvas.fill_rect(5, 6, 70, 20, "#ffffffc0").await.unwrap();
        canvas.draw_text(8, 30, "Hello", &none()).await.unwrap();
        canvas.draw_image(100, 2, &png, &none()).await.unwrap();
        canvas.scroll(0, 1, 120, 60, 7, -3, "white").await.unwrap();
        canvas.draw_path("M10 70l30 9l-20 20z", &pen()).await.unwrap();
        canvas.draw_line(50, 70, 90, 99, &pen()).await.unwrap();
        canvas.draw_rounded_rect(100, 70, 60, 30, 9, &pen()).await.unwrap();
        canvas.draw_circle(190, 85, 14, &none()).await.unwrap();
        canvas.draw_qr_code(4, 110, 90, "paneld", &none()).await.unwrap();
        canvas.put_pixels(120, 130, 16, 8, 32, "gray", &grey).await.unwrap();
        let one_by_one = daemon.synced_glass().await;

        canvas.clear("white").await.unwrap();
        let before = frames(&daemon).await;
        let operations: [(_, Variant); 11] = [
            ("Clear", "navy".into()),
            ("FillRect", (5, 6, 70, 20, "#ffffffc0").into()),
            ("DrawText", (8, 30, "Hello").into()),
            ("DrawImage", (100, 2, png.clone(), none()).into()),
            ("Scroll", (0, 1, 120, 60, 7, -3, "white").into()),
            ("DrawPath", ("M10 70l30 9l-20 20z", pen()).into()),
            ("DrawLine", (50, 70, 90, 99, pen()).into()),
            ("DrawRoundedRect", (100, 70, 60, 30, 9, pen()).into()),
            ("DrawCircle", (190, 85, 14).into()),
            ("DrawQrCode", (4, 110, 90, "paneld").into()),
            ("PutPixels", (120, 130, 16, 8, 32, "gray", grey.clone()).into()),
        ];
        canvas.batch(&operations).await.unwrap();
        assert_eq!(frames(&daemon).await, before + 1);
        assert_same(&daemon.synced_glass().await, &one_by_one);

        // The scrolled rectangle, the line, the outline, the circle and the code's quiet zone.
        let screen = daemon.screenshot().await;
        for place in [(3, 30), (70, 84), (130, 71), (190, 85), (5, 111)] {
            assert_eq!(screen[place][0], 255, "at {place:?}");
        }
    }
}

#[tokio::test]
async fn a_refused_batch_draws_nothing_and_names_the_operation() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.put(&photo(COLOUR.screen_size())).await;
    let (glass, before) = (daemon.synced_glass().await, frames(&daemon).await);
    let clear = || ("Clear", Variant::from("red"));
    let faults: [(_, Variant, _); 5] = [
        ("MeasureText", "text".into(), "MeasureText"),
        ("FillRect", (0, 0, "red").into(), "argument 3"),
        ("Clear", "blurple".into(), "blurple"),
        ("DrawImage", (0, 0, vec![0u8; 9]).into(), "PNG"),
        ("DrawQrCode", (0, 0, 9, "text").into(), "at least 29"),
    ];
    for (method, arguments, cause) in faults {
        let result = daemon.canvas.batch(&[clear(), clear(), (method, arguments), clear()]).await;
        let error = fdo::Error::from(result.unwrap_err());
        let fdo::Error::InvalidArgs(message) = error else { panic!("{error}") };
        assert!(message.starts_with("operation 2: ") && message.contains(cause), "{message}");
    }
    for (count, cause) in [(4097, "4097 operations"), (400, "operation 349: ")] {
        let operations: Vec<_> = (0..count).map(|_| clear()).collect();
        let error = fdo::Error::from(daemon.canvas.batch(&operations).await.unwrap_err());
        assert!(matches!(&error, fdo::Error::LimitsExceeded(m) if m.contains(cause)), "{error}");
    }
    daemon.canvas.batch(&[]).await.unwrap();
    assert_eq!(frames(&daemon).await, before);
    assert_same(&daemon.synced_glass().await, &glass);
}

#[tokio::test]
async fn measured_text_is_the_box_that_gets_drawn() {
    for panel in [MONO, COLOUR] {
        let daemon = Daemon::start(panel).await;
        let options = Options::from([("background", "white".into())]);
        let (width, height) = daemon.canvas.measure_text("Two\nlines", &options).await.unwrap();
        assert_eq!(height, 38);
        daemon.canvas.clear("black").await.unwrap();
        daemon.canvas.draw_text(0, 0, "Two\nlines", &options).await.unwrap();
        for (x, y, pixel) in daemon.screenshot().await.enumerate_pixels() {
            assert_eq!(*pixel == Rgb([255; 3]), x < width && y < height, "at {x}, {y}");
        }
    }
}
