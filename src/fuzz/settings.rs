//! Configuration, profile and init files.

use std::io;
use std::path::Path;
use std::rc::Rc;

use super::explained;
use crate::config::{Config, ConfigError, Controller, Dither, Files, InitStep, Purpose, Setup};
use crate::format::Colours;
use crate::frame::{PanelImage, ScreenPixels};
use crate::geometry::Rotation;
use crate::hw::Board;
use crate::panel::{Opened, open_driver};
use crate::sim::Simulator;

/// Larger frames take too long through the emulated pins.
const MOST_DRIVEN_PIXELS: usize = 128 * 64;

/// What hardware takes a simulation takes too, and Notepad's way of saving changes nothing.
pub fn config(file: &[u8]) -> bool {
    let load = |file: &[u8], purpose| load(&[("paneld.toml", file)], purpose);
    let simulated = placed(load(file, Purpose::Simulation));
    let real = placed(load(file, Purpose::Hardware));
    assert!(real.is_none() || simulated.is_some(), "it is valid, but cannot be simulated");
    let Some(config) = simulated else { return false };

    if let Ok(text) = str::from_utf8(file)
        && !text.contains(['\r', '\u{feff}'])
    {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let resaved: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(load(&resaved, Purpose::Simulation).unwrap(), config);
    }
    drive(&config);
    true
}

pub fn profile(file: &[u8]) -> bool {
    let files = [("paneld.toml", &b"panel.model = 'own.toml'"[..]), ("own.toml", file)];
    placed(load(&files, Purpose::Simulation)).inspect(drive).is_some()
}

/// A list in either form means the same once it is written in the binary one.
pub fn init(file: &[u8]) -> bool {
    let load = |file: &[u8]| {
        let config = b"[panel]\nmodel = 'st7789'\nsize = [8, 8]\ninit_file = 'own.bin'";
        placed(load(&[("paneld.toml", config), ("own.bin", file)], Purpose::Simulation))
    };
    let Some(config) = load(file) else { return false };
    // fbtft's form can say what the binary one cannot: a long wait, or a no-op with one parameter.
    let fits = |step: &InitStep| match step {
        InitStep::Wait(time) => time.as_millis() <= 255,
        InitStep::Send(command, parameters) => (*command, parameters.len()) != (0, 1),
    };
    let mut binary = b"MIPI DBI\0\0\0\0\0\0\0\x01".to_vec();
    let Setup::Dcs(setup) = &config.panel.setup else { panic!("an ST7789 speaks DCS") };
    if !setup.init.iter().all(fits) {
        return true;
    }
    for step in &setup.init {
        match step {
            InitStep::Wait(time) => binary.extend([0, 1, time.as_millis().try_into().unwrap()]),
            InitStep::Send(command, parameters) => {
                binary.extend([*command, parameters.len().try_into().unwrap()]);
                binary.extend(parameters);
            }
        }
    }
    assert_eq!(load(&binary).as_ref(), Some(&config));
    drive(&config);
    true
}

pub fn load(files: &[(&'static str, &[u8])], purpose: Purpose) -> Result<Config, ConfigError> {
    let files: Vec<_> =
        files.iter().map(|&(name, file)| (Path::new(name), file.to_vec())).collect();
    let read = move |path: &Path| {
        let found = files.iter().find(|(name, _)| *name == path);
        found.map(|(_, file)| file.clone()).ok_or(io::ErrorKind::NotFound.into())
    };
    Config::load_from(&Files(Rc::new(read)), purpose)
}

/// A complaint must start with a file, a line and a column.
fn placed(result: Result<Config, ConfigError>) -> Option<Config> {
    if let Err(ConfigError(message)) = &result {
        let place: Vec<_> = message.split(':').skip(1).map_while(|n| n.parse().ok()).collect();
        assert!(matches!(place[..], [1..=u32::MAX, 1..=u32::MAX]), "no place: {message:?}");
    }
    explained(result)
}

/// The driver must open, and on a small glass live a whole life. Unless a set-up list or an SPI
/// mode could upset it, a DCS chip must show the very picture.
fn drive(config: &Config) {
    let (panel, upright) = (&config.panel, Rotation::default());
    let simulator = Simulator::new(config);
    simulator.clock().set_busy(true);
    let opened = open_driver(&simulator, config).unwrap();
    if panel.size.area() > MOST_DRIVEN_PIXELS {
        return;
    }
    let mut random = fastrand::Rng::with_seed(1);
    let pixels: Vec<_> = (0..panel.size.area()).map(|_| random.u32(..).to_le_bytes()).collect();
    let size = upright.screen_size(panel.size);
    let mut image = PanelImage::new(panel.size, panel.format);
    image.convert(ScreenPixels { pixels: &pixels, size }, size.bounds(), upright, Dither::None);

    let mut driver = match opened {
        Opened::Live(driver) => driver,
        Opened::Paper(mut driver) => {
            // A set-up list can keep it from refreshing, which is then a fault.
            driver.write(&image, None).and_then(|_| driver.refresh()).ok();
            return driver.stop().unwrap_or_default();
        }
    };
    driver.start().unwrap();
    driver.write(&image, &[panel.size.bounds()]).unwrap();
    driver.show().unwrap();
    let glass = simulator.glass();
    driver.stop().unwrap();
    simulator.finish();

    assert_eq!(glass.dimensions(), (panel.size.width, panel.size.height));
    if let Setup::Dcs(setup) = &panel.setup
        && let Colours::Rgb(bits) = panel.format.encoding().colours
        // The emulator knows a real chip's memory better than the key does.
&& (setup.glass.placement.memory.is_none() || panel.controller == Controller::Dcs)
&& setup.init.is_empty()
        && panel.link().spi().is_none_or(|spi| matches!(spi.mode, 0 | 3))
    {
        let mask = bits.map(|bits| u8::MAX << (8 - bits));
        let mut pairs = glass.pixels().zip(&pixels);
        let is_exact =
            pairs.all(|(shown, sent)| (0..3).all(|i| (shown[i] ^ sent[i]) & mask[i] == 0));
        assert!(is_exact, "a wrong picture, with {:#?}", simulator.violations());
    }
}
