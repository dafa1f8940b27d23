//! A photo sent by a client that is not ours, in every bus mode and rotation.

use crate::support::panel::{COLOUR, ILI9341, MONO, PAPER, Panel, RELATIVES, ROTATIONS, photo};
use crate::support::{Daemon, PHOTO, run};

const SSD1306: Panel = Panel { model: "ssd1306", ..MONO };
const SH1106: Panel = Panel { model: "sh1106", ..MONO };

async fn appears_pixel_for_pixel(panel: Panel) {
    let file = std::fs::read(PHOTO).unwrap();
    for rotation in ROTATIONS {
        let panel = Panel { rotation, ..panel };
        let daemon = Daemon::start(panel).await;
        let mut busctl = daemon.bus.command("busctl");
        busctl
            .args(["--address", &daemon.bus.address, "call"])
            .args(["org.paneld.Display1", "/org/paneld/Display1", "org.paneld.Canvas1"])
            .args(["DrawImage", "iiaya{sv}", "0", "0", &file.len().to_string()])
            .args(file.iter().map(u8::to_string))
            .arg("0");
        run(&mut busctl, b"").bytes();
        panel.assert_shows(&daemon.synced_glass().await, &photo(panel.screen_size()));
    }
}

macro_rules! bus_modes {
    ($($test:ident: $panel:ident, $interface:literal, $format:literal;)+) => {$(
        #[tokio::test]
        async fn $test() {
            appears_pixel_for_pixel(Panel { interface: $interface, format: $format, ..$panel }).await;
        }
    )+};
}

bus_modes! {
    ra8835_6800: MONO, "6800-8", "mono";
    ra8835_8080: MONO, "8080-8", "mono";
    hx8352b_8_bit_rgb565: COLOUR, "8080-8", "rgb565";
    hx8352b_8_bit_rgb666: COLOUR, "8080-8", "rgb666";
    hx8352b_16_bit_rgb565: COLOUR, "8080-16", "rgb565";
    hx8352b_16_bit_rgb666: COLOUR, "8080-16", "rgb666";
    hx8352b_18_bit_rgb666: COLOUR, "8080-18", "rgb666";
    ili9341_8_bit_rgb565: ILI9341, "8080-8", "rgb565";
    ili9341_8_bit_rgb666: ILI9341, "8080-8", "rgb666";
    ili9341_16_bit: ILI9341, "8080-16", "rgb565";
    ssd1306_i2c: SSD1306, "i2c", "mono";
    sh1106_i2c: SH1106, "i2c", "mono";
}

#[tokio::test]
async fn the_other_dcs_chips_take_rgb565_on_both_8080_buses() {
    for model in ["st7789-135x240", "st7735", "ili9486", "ili9488", "gc9a01"] {
        for interface in ["8080-8", "8080-16"] {
            let panel = Panel { model, interface, ..ILI9341 };
            let (daemon, picture) = (Daemon::start(panel).await, photo(panel.screen_size()));
            daemon.put(&picture).await;
            panel.assert_shows(&daemon.synced_glass().await, &picture);
        }
    }
}

#[tokio::test]
async fn the_ssd1306s_relatives_take_a_photo_and_a_patch_in_each_rotation() {
    for panel in
        RELATIVES.into_iter().flat_map(|it| ROTATIONS.map(|rotation| Panel { rotation, ..it }))
    {
        let (daemon, mut picture) = (Daemon::start(panel).await, photo(panel.screen_size()));
        daemon.put(&picture).await;
        println!("{panel:?}");
        panel.assert_shows(&daemon.synced_glass().await, &picture);
        let before = daemon.display.stats().await.unwrap()["bytes"];
        daemon.canvas.fill_rect(5, 11, 7, 3, "white").await.unwrap();
        (0..21).for_each(|it| picture[(5 + it % 7, 11 + it / 7)].0 = [255; 3]);
        panel.assert_shows(&daemon.synced_glass().await, &picture);
        assert!(daemon.display.stats().await.unwrap()["bytes"] - before <= 42);
    }
}

#[tokio::test]
async fn each_paper_takes_a_photo_in_each_rotation() {
    for (model, format) in [
        ("waveshare-epd-2.13-v4", "mono"),
        ("waveshare-epd-2.13b-v4", "inks3"),
        ("waveshare-epd-2.7-v2", "mono"),
        ("waveshare-epd-4.2-v2", "mono"),
        ("waveshare-epd-7.5-v2", "mono"),
        ("waveshare-epd-7.3e", "inks6"),
        ("eink-bonnet-2.13", "mono"),
        ("inky-impression-7.3", "inks6"),
    ] {
        for panel in ROTATIONS.map(|rotation| Panel { model, format, rotation, ..PAPER }) {
            let (daemon, mut picture) = (Daemon::start(panel).await, photo(panel.screen_size()));
            daemon.put(&picture).await;
            println!("{panel:?}");
            panel.assert_shows(&daemon.synced_glass().await, &picture);
            if format == "mono" {
                image::imageops::invert(&mut picture);
                daemon.put(&picture).await;
                panel.assert_shows(&daemon.synced_glass().await, &picture);
                assert_eq!(daemon.display.stats().await.unwrap()["partial_refreshes"], 1);
            }
        }
    }
}
