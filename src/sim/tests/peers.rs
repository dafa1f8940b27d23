//! Other people's drivers, run against the emulated buses that no recorded trace covers.

use std::cell::RefCell;
use std::convert::Infallible;
use std::time::Duration;

use embedded_graphics::pixelcolor::{BinaryColor, Rgb565};
use embedded_graphics::prelude::{DrawTarget, Pixel, Point};
use embedded_hal::delay::DelayNs;
use embedded_hal::{digital, i2c};
use image::{Rgb, RgbImage};
use mipidsi::interface::{Generic8BitBus, Generic16BitBus, ParallelInterface};
use mipidsi::models::ILI9341Rgb565;
use mipidsi::options::{ColorOrder, Orientation};
use ssd1306::prelude::{DisplayConfig, DisplayRotation, DisplaySize128x64};
use ssd1306::{I2CDisplayInterface, Ssd1306};

use super::{assert_violations, config, simulator};
use crate::config::Role;
use crate::hw::{Board, BusDevice, I2c, Levels, Outputs};
use crate::sim::Simulator;

/// A microcontroller, which moves one pin at a time.
struct Gpio {
    simulator: Simulator,
    /// With the word on the data lines.
    lines: RefCell<(Box<dyn Outputs>, u32)>,
}

enum Pin<'a> {
    Single(&'a Gpio, Role),
    Data(&'a Gpio, u32),
}

impl Pin<'_> {
    fn set(&self, high: bool) -> Result<(), Infallible> {
        let (Self::Single(gpio, _) | Self::Data(gpio, _)) = self;
        let (lines, word) = &mut *gpio.lines.borrow_mut();
        let levels = match *self {
            Self::Single(_, role) => Levels::of(role, high),
            Self::Data(_, bit) => {
                *word = *word & !(1 << bit) | u32::from(high) << bit;
                Levels::NONE.with_data(*word)
            }
        };
        lines.set(levels).unwrap();
        gpio.simulator.clock().wait(Duration::from_nanos(40));
        Ok(())
    }
}

impl digital::ErrorType for Pin<'_> {
    type Error = Infallible;
}

impl digital::OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(false)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(true)
    }
}

impl DelayNs for &Gpio {
    fn delay_ns(&mut self, nanos: u32) {
        self.simulator.clock().wait(Duration::from_nanos(nanos.into()));
    }
}

fn noise(width: u32, height: u32, mask: [u8; 3]) -> RgbImage {
    let mut random = fastrand::Rng::with_seed(1);
    RgbImage::from_fn(width, height, |_, _| Rgb(mask.map(|bits| random.u8(..) & bits)))
}

macro_rules! mipidsi_draws_on {
    ($test:ident, $interface:literal, $bus:ident, $($bit:literal)+) => {
        #[test]
        fn $test() {
            const MASK: [u8; 3] = [0xf8, 0xfc, 0xf8];
            let text = concat!("panel.model = 'ili9341'\npanel.interface = '", $interface, "'");
            let simulator = simulator(&config(text));
            let idle = [Role::Power, Role::Reset, Role::Wr, Role::Dc].map(|role| (role, true));
            let lines = simulator.outputs(Levels::from_iter(idle).with_data(0)).unwrap();
            let gpio = &Gpio { simulator, lines: RefCell::new((lines, 0)) };
            let bus = $bus::new(($(Pin::Data(gpio, $bit),)+));
            let [dc, wr, reset] = [Role::Dc, Role::Wr, Role::Reset].map(|it| Pin::Single(gpio, it));
            let mut display = mipidsi::Builder::new(ILI9341Rgb565, ParallelInterface::new(bus, dc, wr))
                .reset_pin(reset)
                .color_order(ColorOrder::Bgr)
                .orientation(Orientation::new().flip_horizontal())
                .init(&mut &*gpio)
                .unwrap();

            let picture = noise(240, 320, MASK);
            let colours = picture.pixels().map(|&Rgb([r, g, b])| Rgb565::new(r >> 3, g >> 2, b >> 3));
            display.set_pixels(0, 0, 239, 319, colours).unwrap();
            let mut glass = gpio.simulator.glass();
            glass.pixels_mut().for_each(|it| it.0 = [0, 1, 2].map(|part| it[part] & MASK[part]));
            assert!(glass == picture);
            assert_violations(&gpio.simulator.violations(), &[]);
        }
    };
}

mipidsi_draws_on!(mipidsi_on_8_lines, "8080-8", Generic8BitBus, 0 1 2 3 4 5 6 7);
mipidsi_draws_on!(
    mipidsi_on_16_lines, "8080-16", Generic16BitBus, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15
);

struct Wires(Box<dyn I2c>);

impl i2c::ErrorType for Wires {
    type Error = Infallible;
}

impl i2c::I2c for Wires {
    fn transaction(&mut self, address: u8, steps: &mut [i2c::Operation]) -> Result<(), Infallible> {
        let [i2c::Operation::Write(bytes)] = steps else { panic!("an OLED is only written") };
        assert_eq!(address, self.0.address());
        self.0.transfer(bytes, &mut []).unwrap();
        Ok(())
    }
}

#[test]
fn the_ssd1306_crate_on_i2c() {
    let text = "panel.model = 'ssd1306'\npanel.interface = 'i2c'\nwiring.address = 0x3c";
    let simulator = simulator(&config(text));
    let wires = I2CDisplayInterface::new(Wires(simulator.i2c(BusDevice::Panel).unwrap()));
    let mut display = Ssd1306::new(wires, DisplaySize128x64, DisplayRotation::Rotate0)
        .into_buffered_graphics_mode();
    display.init().unwrap();

    let mut picture = noise(128, 64, [1; 3]);
    picture.pixels_mut().for_each(|pixel| *pixel = Rgb([pixel[0] * 255; 3]));
    let pixels = picture.enumerate_pixels().map(|(x, y, pixel)| {
        Pixel(Point::new(x as i32, y as i32), BinaryColor::from(pixel[0] != 0))
    });
    display.draw_iter(pixels).and_then(|()| display.flush()).unwrap();
    assert!(simulator.glass() == picture);
    assert_violations(&simulator.violations(), &["early light"]);
}
