//! How pixels are cut into messages, at limits that the simulator does not offer.

use std::sync::{Arc, Mutex};

use super::{CommandBus, SpiBus};
use crate::config::{Config, Purpose};
use crate::hw::{Board, BusDevice, Clock, Levels, Outputs, Result, Spi};

#[derive(Clone)]
struct Sink {
    longest: usize,
    messages: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Board for Sink {
    fn clock(&self) -> Arc<dyn Clock> {
        Arc::new(self.clone())
    }

    fn outputs(&self, _: Levels) -> Result<Box<dyn Outputs>> {
        Ok(Box::new(self.clone()))
    }

    fn spi(&self, _: BusDevice, _: u8) -> Result<Box<dyn Spi>> {
        Ok(Box::new(self.clone()))
    }
}

impl Clock for Sink {
    fn now(&self) -> u64 {
        0
    }

    fn wait(&self, _: std::time::Duration) {}
}

impl Outputs for Sink {
    fn set(&mut self, _: Levels) -> Result<()> {
        Ok(())
    }

    fn float(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl Spi for Sink {
    fn transfer(&mut self, _: u32, tx: &[u8], _: Option<&mut [u8]>) -> Result<()> {
        self.messages.lock().unwrap().push(tx.into());
        Ok(())
    }

    fn longest_message(&self) -> usize {
        self.longest
    }
}

fn bus(longest: usize, settings: &str) -> (SpiBus, Sink) {
    let text = format!("[wiring]\ndc = 24\n[panel]\nmodel = \"ili9341\"\n{settings}");
    let config = Config::parse(&text, Purpose::Hardware).unwrap();
    let sink = Sink { longest, messages: Arc::default() };
    let settings = config.panel.link().spi().unwrap();
    (SpiBus::claim(&sink, &config, settings, Levels::NONE).unwrap(), sink)
}

#[test]
fn a_frame_goes_in_the_fewest_messages_of_whole_pixels_that_the_limits_allow() {
    const RGB666: &str = "format = \"rgb666\"";
    const TOUCH: &str = "[touch]\ncontroller = \"xpt2046\"";
    for (limit, settings, row, count, longest) in [
        (4096, "", 480, 38, 4096),
        (65536, "", 480, 3, 65536),
        (4096, RGB666, 720, 57, 4095),
        (65536, RGB666, 720, 4, 65535),
        // 5 ms at 32 MHz, then at 1 MHz.
        (65536, TOUCH, 480, 8, 20_000),
        (4096, &format!("speed_hz = 1_000_000\n{TOUCH}"), 480, 247, 624),
        (65536, &format!("{TOUCH}\nspi = \"/dev/spidev1.0\""), 480, 3, 65536),
    ] {
        let (mut bus, sink) = bus(limit, settings);
        let frame: Vec<_> = (0..row * 320).map(|index| (index % 251) as u8).collect();
        bus.pixels(&mut frame.chunks(row)).unwrap();
        let messages = sink.messages.lock().unwrap();
        let found = (messages.len(), messages.iter().map(Vec::len).max().unwrap());
        assert_eq!(found, (count, longest), "{limit} {settings}");
        assert!(messages.concat() == frame);
    }
}

#[test]
fn costs_follow_the_speed() {
    for (hz, window, byte) in [(32_000_000, 102_750, 254), (8_000_000, 111_000, 1004)] {
        let (bus, _) = bus(4096, &format!("speed_hz = {hz}"));
        assert_eq!((bus.exchange_cost(6, 11), bus.byte_cost()), (window, byte));
    }
}
