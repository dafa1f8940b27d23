//! The real drivers, through the memory-mapped bus and a model of each register block, into the
//! pin emulators.

use std::io;
use std::path::Path;

use super::pi_registers::{Omit, Pi, Soc};
use crate::config::{Config, Dither, Format, Purpose, Role};
use crate::frame::{PanelImage, ScreenPixels};
use crate::geometry::Rotation;
use crate::hw::linux::{MappedBus, PathChooser, Registers};
use crate::hw::{Board, Levels};
use crate::panel::{Status, open_driver};
use crate::sim::{Fault, Simulator};

const SOCS: [Soc; 3] = [Soc::Bcm2835, Soc::Bcm2711, Soc::Rp1];
const MONO: &str = include_str!("../../../examples/config/bg320240b1.toml");
const MONO_8080: &str = include_str!("../../../examples/config/bg320240b1-8080-8.toml");
const COLOUR: &str = include_str!("../../../examples/config/mi0320qt-1.toml");
const COLOUR_8: &str = include_str!("../../../examples/config/mi0320qt-1-8080-8.toml");
const COLOUR_18: &str = include_str!("../../../examples/config/mi0320qt-1-8080-18.toml");
const DCS_8: &str = include_str!("../../../examples/config/ili9341-8080-8.toml");
const DCS_16: &str = include_str!("../../../examples/config/ili9341-8080-16.toml");

fn config(text: &str) -> Config {
    Config::parse(text, Purpose::Hardware).unwrap()
}

fn pi(soc: Soc, omit: Omit, config: &Config) -> Pi {
    let simulator = Simulator::new(config);
    simulator.clock().set_busy(true);
    Pi { soc, omit, wiring: config.wiring.clone(), stuck: 0, simulator }
}

/// Shows noise and shuts down. Returns the number of wrong pixels, and the violations.
fn show_noise(soc: Soc, omit: Omit, config: &Config) -> (usize, Vec<String>) {
    let (glass, format) = (config.panel.size, config.panel.format);
    let mask = if format == Format::Rgb565 { [0xf8, 0xfc, 0xf8] } else { [0xfc; 3] };
    let mut rng = fastrand::Rng::with_seed(1);
    let pixel = |_| match format {
        Format::Mono => [if rng.bool() { 255 } else { 0 }; 4],
        _ => rng.u32(..).to_le_bytes(),
    };
    let pixels: Vec<_> = (0..glass.area()).map(pixel).collect();
    let upright = Rotation::default();
    let size = upright.screen_size(glass);
    let mut image = PanelImage::new(glass, format);
    image.convert(ScreenPixels { pixels: &pixels, size }, size.bounds(), upright, Dither::None);

    let pi = pi(soc, omit, config);
    let mut driver = open_driver(&pi, config).unwrap().live();
    driver.start().unwrap();
    driver.write(&image, &[glass.bounds()]).unwrap();
    driver.show().unwrap();
    let shown = pi.simulator.glass();
    driver.stop().unwrap();
    pi.simulator.finish();

    let pairs = shown.pixels().zip(&pixels);
    let wrong = pairs.filter(|(shown, sent)| (0..3).any(|i| (shown[i] ^ sent[i]) & mask[i] != 0));
    (wrong.count(), pi.simulator.violations())
}

#[test]
fn every_block_shows_the_exact_picture_on_every_parallel_bus() {
    for soc in SOCS {
        for text in [MONO, MONO_8080, COLOUR, COLOUR_8, COLOUR_18, DCS_8, DCS_16] {
            let outcome = show_noise(soc, Omit::Nothing, &config(text));
            assert_eq!(outcome, (0, vec![]), "{soc:?} with\n{text}");
        }
    }
}

#[test]
fn every_block_reads_a_controller_while_the_kernel_turns_the_data_lines() {
    let buses = [
        (MONO, "rw", Status::Running),
        (COLOUR_8, "rd", Status::Well),
        (DCS_8, "rd", Status::Well),
    ];
    for (soc, (text, role, healthy)) in SOCS.into_iter().flat_map(|soc| buses.map(|it| (soc, it))) {
        let config = config(&text.replace("[wiring]\n", &format!("[wiring]\n{role} = 24\n")));
        let pi = pi(soc, Omit::Nothing, &config);
        let mut driver = open_driver(&pi, &config).unwrap().live();
        driver.start().and_then(|()| driver.show()).unwrap();
        assert_eq!(driver.read_status().unwrap(), healthy, "{soc:?}");
        pi.simulator.fault(Fault::Reset);
        assert_eq!(driver.read_status().unwrap(), Status::Stopped, "{soc:?}");
        assert_eq!(pi.simulator.violations(), [""; 0], "{soc:?}");
    }
}

#[test]
fn dc_on_another_chip_stays_with_the_kernel() {
    let mut config = config(MONO);
    config.wiring.lines.get_mut(&Role::Dc).unwrap().chip = Some("pca9554".into());
    assert_eq!(show_noise(Soc::Rp1, Omit::Nothing, &config), (0, vec![]));
}

#[test]
fn the_strobe_is_too_short_without_the_read_back_or_without_the_waits() {
    for soc in [Soc::Bcm2711, Soc::Rp1] {
        for text in [MONO, COLOUR] {
            for omit in [Omit::ReadBack, Omit::ShortWaits] {
                let (_, violations) = show_noise(soc, omit, &config(text));
                let is_caught = violations.iter().any(|it| it.contains("the write strobe"));
                assert!(is_caught, "{soc:?} without {omit:?}: {violations:#?}");
            }
        }
    }
}

#[test]
fn the_planner_is_told_the_cost_of_the_path_in_use() {
    let config = config(COLOUR_8);
    let byte_cost = |board: &dyn Board| open_driver(board, &config).unwrap().live().cost().byte;
    let [bcm, rp1] =
        [Soc::Bcm2711, Soc::Rp1].map(|soc| byte_cost(&pi(soc, Omit::Nothing, &config)));
    assert_eq!([bcm, rp1, byte_cost(&Simulator::new(&config))], [500, 2100, 4100]);
}

#[test]
fn registers_that_disagree_with_the_kernel_are_not_used() {
    let config = config(COLOUR);
    for soc in SOCS {
        for line in [5, 13, 27] {
            let pi = Pi { stuck: 1 << line, ..pi(soc, Omit::Nothing, &config) };
            let reason = open_driver(&pi, &config).err().unwrap().to_string();
            assert!(reason.ends_with(&format!("not show line {line} as an output")), "{reason}");
        }
    }
}

#[test]
fn each_fallback_has_its_reason() {
    enum Absent {}
    impl Registers for Absent {
        fn write(&mut self, _: usize, _: u32) {}
        fn read(&mut self, _: usize) -> u32 {
            match *self {}
        }
    }
    let reason = |wiring: &_, chip| {
        let map = |_: &Path, _| Err::<Absent, _>(io::ErrorKind::NotFound.into());
        MappedBus::open(wiring, chip, map).err().unwrap()
    };
    let mut wiring = config(COLOUR).wiring;
    assert!(reason(&wiring, "pinctrl-bcm2711").starts_with("cannot map /dev/gpiomem: "));
    assert_eq!(reason(&wiring, "pca9554"), "pca9554 is not a Raspberry Pi's header");
    wiring.data[0] = 28;
    assert_eq!(reason(&wiring, "pinctrl-rp1"), "line 28 is beyond the first bank of pinctrl-rp1");
    wiring.memory_mapped = false;
    assert_eq!(reason(&wiring, "pinctrl-rp1"), "wiring.memory_mapped is false");
}

#[test]
fn the_fallback_keeps_the_claimed_lines() {
    let config = config(COLOUR);
    let simulator = Simulator::new(&config);
    let bus = Levels::of(Role::Wr, true).with_data(0);
    let claimed = simulator.outputs(bus).unwrap();
    let mut outputs = PathChooser::default().fastest(claimed, &config.wiring, "pca9554");
    outputs.set(bus).unwrap();
    assert_eq!(outputs.call_cost(), 2000);
    assert!(simulator.outputs(bus).is_err());
}
