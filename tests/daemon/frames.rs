//! Partial updates leave the glass as a full frame would, and send no more than they must.

use fastrand::Rng;
use image::{ImageFormat, Rgba, RgbaImage};
use paneld_client::Options;

use crate::support::Daemon;
use crate::support::panel::{COLOUR, MONO, Panel, ROTATIONS, assert_same, photo};

fn random_colour(rng: &mut Rng) -> String {
    let alpha = if rng.bool() { 255 } else { rng.u8(..) };
    format!("#{:06x}{alpha:02x}", rng.u32(..1 << 24))
}

/// Any drawing call, often across an edge of the screen.
async fn draw_something(daemon: &Daemon, (width, height): (u32, u32), rng: &mut Rng) {
    let canvas = &daemon.canvas;
    let (x, y) = (rng.i32(-40..width as i32), rng.i32(-40..height as i32));
    let largest = if rng.bool() { 9 } else { 120 };
    let (w, h) = (rng.u32(1..largest), rng.u32(1..largest));
    let (colour, other_colour) = (random_colour(rng), random_colour(rng));
    match rng.u8(..41) {
        0..8 => canvas.fill_rect(x, y, w, h, &colour).await,
        8..16 => {
            let mut options =
                Options::from([("size", rng.u32(6..48).into()), ("color", colour.into())]);
            if rng.bool() {
                options.extend([("background", other_colour.into()), ("width", (w + 20).into())]);
            }
            canvas.draw_text(x, y, "Åjgf Wij ʃ\nשלום 42", &options).await
        }
        16..24 => {
            let path = format!("M{x}.3 {y}.6q{w} -{h} {h} {w}l-{w} 3z");
            let options = Options::from([
                ("fill", colour.into()),
                ("stroke", other_colour.into()),
                ("stroke_width", (0.5 + rng.f64() * 8.0).into()),
            ]);
            canvas.draw_path(&path, &options).await
        }
        24..32 => {
            let picture = RgbaImage::from_fn(w, h, |_, _| Rgba(rng.u32(..).to_le_bytes()));
            let mut file = std::io::Cursor::new(Vec::new());
            picture.write_to(&mut file, ImageFormat::Png).unwrap();
            let dither = rng.choice(["none", "ordered", "diffusion"]).unwrap();
            let mut options = Options::from([("dither", dither.into())]);
            if rng.bool() {
                options.extend(["width", "height"].map(|side| (side, rng.u32(1..150).into())));
            }
            canvas.draw_image(x, y, file.get_ref(), &options).await
        }
        32..40 => {
            let formats = ["rgb", "rgba", "bgrx", "bgra", "gray", "rgb565le", "mono"];
            let bits = [24, 32, 32, 32, 8, 16, 1];
            let choice = rng.usize(..formats.len());
            let stride = (w * bits[choice]).div_ceil(8) + rng.u32(..4);
            let pixels: Vec<u8> = (0..stride * h).map(|_| rng.u8(..)).collect();
            canvas.put_pixels(x, y, w, h, stride, formats[choice], &pixels).await
        }
        _ => canvas.clear(&colour).await,
    }
    .unwrap();
}

async fn random_drawing_equals_a_full_render(panel: Panel, seed: u64) {
    for rotation in ROTATIONS {
        let panel = Panel { rotation, ..panel };
        let mut rng = Rng::with_seed(seed + u64::from(rotation));
        let daemon = Daemon::start(panel).await;
        for _ in 0..20 {
            for _ in 0..rng.u8(1..8) {
                draw_something(&daemon, panel.screen_size(), &mut rng).await;
            }
            let glass = daemon.synced_glass().await;
            if panel.dither == "none" {
                panel.assert_shows(&glass, &daemon.screenshot().await);
            }
        }
        let fresh = Daemon::start(panel).await;
        fresh.put(&daemon.screenshot().await).await;
        assert_same(&daemon.glass().await, &fresh.synced_glass().await);
    }
}

#[tokio::test]
async fn random_drawing_in_mono() {
    random_drawing_equals_a_full_render(MONO, 1).await;
}

#[tokio::test]
async fn random_drawing_in_dithered_mono() {
    random_drawing_equals_a_full_render(Panel { dither: "ordered", ..MONO }, 2).await;
}

#[tokio::test]
async fn random_drawing_in_rgb565() {
    random_drawing_equals_a_full_render(COLOUR, 3).await;
}

#[tokio::test]
async fn random_drawing_in_dithered_rgb666() {
    let panel = Panel { format: "rgb666", dither: "ordered", ..COLOUR };
    random_drawing_equals_a_full_render(panel, 4).await;
}

#[tokio::test]
async fn repainting_sends_nothing_and_a_small_change_sends_little() {
    for panel in [MONO, COLOUR] {
        let panel = Panel { rotation: 90, dither: "ordered", ..panel };
        let daemon = Daemon::start_tracing(panel).await;
        let sent = async || daemon.synced_trace().await.len();
        let mut picture = photo(panel.screen_size());

        let at_start = sent().await;
        daemon.put(&picture).await;
        let painted = sent().await;
        daemon.put(&picture).await;
        assert_eq!(sent().await, painted);

        picture[(100, 100)].0 = [0; 3];
        picture[(101, 100)].0 = [255; 3];
        daemon.put(&picture).await;
        let change = sent().await - painted;
        assert!(change > 0 && change < (painted - at_start) / 100, "{change} bytes of trace");
    }
}

#[tokio::test]
async fn a_failed_transfer_loses_no_drawing() {
    for panel in [MONO, COLOUR] {
        let daemon = Daemon::start(panel).await;
        let picture = photo(panel.screen_size());
        daemon.simulator.fault("bus-error").await.unwrap();
        daemon.put(&picture).await;
        panel.assert_shows(&daemon.synced_glass().await, &picture);
    }
}
