//! A photo sent by a client that is not ours, in every bus mode and rotation.

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, ROTATIONS, photo};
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
