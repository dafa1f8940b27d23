//! 24-megapixel JPEGs of a camera's size are shown within the unit's memory limit.
//! `benches/limits` reads the figures that these tests print.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use image::RgbImage;
use paneld_client::Options;

use crate::support::panel::COLOUR;
use crate::support::wire::{Blob, canvas, replies};
use crate::support::{Daemon, run};

const UNIT: &str = include_str!("../../systemd/paneld.service");
/// The stored picture is three by two of these squares.
const SQUARE: usize = 2000;
const COLOURS: [[[u8; 3]; 3]; 2] = [
    [[200, 40, 40], [40, 200, 40], [40, 40, 200]],
    [[200, 200, 40], [200, 200, 200], [40, 200, 200]],
];

/// Grain gives the files their size.
static PIXMAP: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(24);
    let mut pixmap = format!("P6 {} {} 255\n", 3 * SQUARE, 2 * SQUARE).into_bytes();
    for colours in COLOURS {
        let mut band = Vec::new();
        for colour in (0..80).flat_map(|_| colours).flat_map(|colour| [colour; SQUARE]) {
            let grain = random.u8(..40);
            band.extend(colour.map(|channel| channel + grain - 20));
        }
        pixmap.extend(band.repeat(SQUARE / 80));
    }
    pixmap
});

fn memory_max() -> u64 {
    let line = UNIT.lines().find_map(|line| line.strip_prefix("MemoryMax=")).unwrap();
    line.strip_suffix('M').unwrap().parse::<u64>().unwrap() << 20
}

/// As a phone that was held upright saves it: on its side, with an EXIF orientation.
fn portrait(flags: &[&str]) -> Vec<u8> {
    let plain = run(Command::new("cjpeg").args(["-quality", "92"]).args(flags), &PIXMAP).bytes();
    let tiff = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let file = [&plain[..2], b"\xff\xe1\0\x22Exif\0\0", tiff, &plain[2..]].concat();
    assert!((8_000_000..15_000_000).contains(&file.len()), "{} bytes", file.len());
    file
}

/// The photo must be upright, with its top left at `left`, `top`.
#[track_caller]
fn assert_upright(glass: &RgbImage, (left, top): (u32, u32), square: u32) {
    for (stored_row, colours) in (0..).zip(COLOURS) {
        for (stored_column, colour) in (0..).zip(colours) {
            let (x, y) = (left + (1 - stored_row) * square, top + stored_column * square);
            for (dx, dy) in [(3, 3), (square - 4, square - 4)] {
                let found = glass[(x + dx, y + dy)].0;
                let is_close = (0..3).all(|channel| found[channel].abs_diff(colour[channel]) < 12);
                assert!(is_close, "{found:?} is not {colour:?} at {}, {}", x + dx, y + dy);
            }
        }
    }
}

async fn is_shown(flags: &[&str]) {
    let (file, daemon) = (portrait(flags), Daemon::start(COLOUR).await);
    daemon.cap_memory(memory_max());
    let report = |how| {
        let peak = daemon.peak_memory();
        println!("peak of {} MiB {how}: {} bytes, {}", peak >> 20, file.len(), flags.join(" "));
        assert!(peak < memory_max());
    };

    fs::write(daemon.bus.file("photo.jpg"), &file).unwrap();
    daemon.bus.panelctl(&["image", "photo.jpg"]).bytes();
    assert_upright(&daemon.synced_glass().await, (0, 20), 120);
    report("for one photo");

    daemon.canvas.clear("black").await.unwrap();
    let places = [(0, 0), (120, 0), (0, 200), (120, 200)];
    let draw = async |(x, y): (u32, u32)| {
        let (client, options) =
            (daemon.another_client().await, Options::from([("width", 120.into())]));
        // The last waits for three decodes, which on a loaded machine outlasts a proxy's patience.
        let call = canvas("DrawImage", &(x as i32, y as i32, Blob(&file), options));
        replies(client.connection(), &[call], 1).await.remove(0).unwrap();
    };
    tokio::join!(draw(places[0]), draw(places[1]), draw(places[2]), draw(places[3]));
    let glass = daemon.synced_glass().await;
    places.into_iter().for_each(|place| assert_upright(&glass, place, 60));
    report("for four at once");

    // Unscaled, it is decoded at full size. This shows where four of its squares meet.
    let unscaled = daemon.canvas.draw_image(-1880, -1800, &file, &Options::new()).await;
    if flags.contains(&"-progressive") && flags.contains(&"1x1") {
        assert!(unscaled.unwrap_err().to_string().contains("LimitsExceeded"));
    } else {
        unscaled.unwrap();
        let [red, green, blue] = daemon.synced_glass().await[(230, 390)].0;
        assert!(red < 120 && green > 120 && blue < 120, "{red} {green} {blue}");
        report("unscaled");
    }
}

#[tokio::test]
async fn baseline_420() {
    is_shown(&["-sample", "2x2"]).await;
}

#[tokio::test]
async fn baseline_444() {
    is_shown(&["-sample", "1x1"]).await;
}

#[tokio::test]
async fn progressive_420() {
    is_shown(&["-progressive", "-sample", "2x2"]).await;
}

#[tokio::test]
async fn progressive_444() {
    is_shown(&["-progressive", "-sample", "1x1"]).await;
}
