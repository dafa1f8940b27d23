//! The real drivers against the emulated chips, with each transfer failing in turn.

use crate::config::{Config, InitStep, Purpose};
use crate::frame::testing::panel_noise;
use crate::geometry::Rect;
use crate::hw::{Board, Result};
use crate::panel::open_driver;
use crate::sim::Simulator;

const PANELS: [(&str, &str); 21] = [
    ("bg320240b1", "6800-8"),
    ("bg320240b1", "8080-8"),
    ("mi0320qt-1", "8080-8"),
    ("mi0320qt-1", "8080-16"),
    ("mi0320qt-1", "8080-18"),
    ("ili9341", "8080-8"),
    ("ili9341", "8080-16"),
    ("ili9341", "spi"),
    ("ili9486", "spi"),
    ("ili9488", "spi"),
    ("st7789-no-cs", "spi"),
    ("ssd1306", "spi"),
    ("ssd1306", "i2c"),
    ("sh1107", "i2c"),
    ("ssd1351", "spi"),
    ("ssd1331", "spi"),
    ("ssd1322", "spi"),
    ("ssd1327", "spi"),
    ("ssd1327", "i2c"),
    ("st7567", "spi"),
    ("pcd8544", "spi"),
];

#[test]
fn a_check_and_a_frame_survive_an_error_at_any_transfer() {
    for (model, interface) in PANELS {
        let text = format!("[panel]\nmodel = {model:?}\ninterface = {interface:?}");
        let config = Config::parse(&text, Purpose::Simulation).unwrap();
        let image = panel_noise(config.panel.size, config.panel.format);
        let simulator = Simulator::new(&config);
        let clock = simulator.clock();
        clock.set_busy(true);
        let mut driver = open_driver(&simulator, &config).unwrap().live();
        driver.start().unwrap();
        driver.write(&image, &[config.panel.size.bounds()]).unwrap();
        driver.show().unwrap();
        let picture = simulator.glass();

        let mut check_and_draw = || -> Result<()> {
            driver.resync()?;
            if config.wiring.read_back {
                driver.read_status()?;
            }
            for step in driver.steps_to_repeat() {
                match step {
                    InitStep::Send(command, parameters) => {
                        driver.send_step(command, &parameters)?
                    }
                    InitStep::Wait(time) => clock.wait(time),
                }
            }
            driver.refresh()?;
            driver.write(&image, &[Rect::spanning(8..16, 8..16).unwrap()])
        };
        for transfer in 0.. {
            simulator.fail_transfer_after(transfer);
            if check_and_draw().is_ok() {
                assert!(transfer > 0, "nothing failed on {model} over {interface}");
                break;
            }
            check_and_draw().unwrap();
            let case = format!("{model} over {interface}, at transfer {transfer}");
            assert_eq!(simulator.violations(), [""; 0], "{case}");
            assert!(simulator.glass() == picture, "a wrong picture on {case}");
        }
    }
}
