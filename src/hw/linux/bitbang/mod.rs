//! SPI on plain GPIO lines, most significant bit first.

mod shared;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use super::gpio::Bias;
use super::line::{FreeLine, HeldLine};
use crate::config::Line;
use crate::hw::{Clock, DeviceError, Input, Result, Spi};
use shared::{Registry, Shared};

/// A shared clock line is held for a whole message, and touch must get its turn. GPIO calls set
/// the pace, whatever speed was asked for: three a bit at 2 us each make this about 3 ms.
const LONGEST_MESSAGE: usize = 64;

/// A port's lines. `setting` is its key in the configuration.
pub struct Port<'a> {
    pub setting: &'a str,
    pub sclk: &'a Line,
    pub mosi: &'a Line,
    pub cs: &'a Line,
    pub miso: Option<&'a Line>,
}

/// A claimed line. Its levels are those at the chip, after any inverter.
pub trait Pin: Send {
    fn set(&mut self, high: bool) -> Result<()>;

    fn is_high(&mut self) -> Result<bool>;
}

/// How a line is claimed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Input,
    Output {
        high: bool,
    },
    /// High, and pulled that way for when we are gone.
    Deselected,
}

/// The lines that a board's ports have in use, so that a second port can share them.
#[derive(Default)]
pub struct BitBanger {
    sclk: Registry<Box<dyn Pin>>,
    mosi: Registry<Box<dyn Pin>>,
    miso: Registry<Box<dyn Pin>>,
}

impl BitBanger {
    /// `claim` gets each line that is not yet ours, with its setting.
    pub fn open(
        &self,
        port: &Port,
        mode: u8,
        clock: Arc<dyn Clock>,
        claim: impl Fn(&Line, &str, Start) -> Result<Box<dyn Pin>>,
    ) -> Result<BitBangedSpi> {
        let Port { setting, sclk, mosi, cs, miso } = *port;
        let claim = |line, key, start| claim(line, &format!("{setting}.{key}"), start);
        let share = |registry: &Registry<_>, line, key, start| {
            registry.get_or_claim(line, || claim(line, key, start))
        };
        let idles_high = mode & 2 != 0;
        Ok(BitBangedSpi {
            // First, so that the chip ignores the other lines as they settle.
            cs: claim(cs, "cs", Start::Deselected)?,
            sclk: share(&self.sclk, sclk, "sclk", Start::Output { high: idles_high })?,
            mosi: share(&self.mosi, mosi, "mosi", Start::Output { high: false })?,
            miso: miso.map(|miso| share(&self.miso, miso, "miso", Start::Input)).transpose()?,
            idles_high,
            samples_on_second_edge: mode & 1 != 0,
            setting: setting.into(),
            clock,
        })
    }
}

pub struct BitBangedSpi {
    setting: String,
    clock: Arc<dyn Clock>,
    idles_high: bool,
    samples_on_second_edge: bool,
    cs: Box<dyn Pin>,
    sclk: Arc<Shared<Box<dyn Pin>>>,
    mosi: Arc<Shared<Box<dyn Pin>>>,
    miso: Option<Arc<Shared<Box<dyn Pin>>>>,
}

impl Spi for BitBangedSpi {
    fn transfer(&mut self, hz: u32, tx: &[u8], mut rx: Option<&mut [u8]>) -> Result<()> {
        if rx.is_some() && self.miso.is_none() {
            let cause = format!("{} has no miso line, so nothing can be read", self.setting);
            return Err(DeviceError::Misconfigured(cause));
        }
        // Every port takes its lines in this order, so two cannot wait for each other.
        let (mut sclk, mut mosi) = (self.sclk.take_turn(), self.mosi.take_turn());
        let mut miso = self.miso.as_deref().map(Shared::take_turn);
        let half_period = Duration::from_nanos(500_000_000u64.div_ceil(hz.max(1).into()));
        let pause = || self.clock.wait(half_period);

        // A failure may have left us selected, and another port's mode may idle the other way.
        self.cs.set(true)?;
        sclk.set(self.idles_high)?;
        pause();
        let sampling_level = self.idles_high == self.samples_on_second_edge;
        let mut exchange_bit = |bit: bool, reads: bool| {
            sclk.set(!sampling_level)?;
            mosi.set(bit)?;
            pause();
            sclk.set(sampling_level)?;
            let reply = miso.as_mut().filter(|_| reads).map_or(Ok(false), |miso| miso.is_high());
            pause();
            reply
        };
        let sent = self.cs.set(false).and_then(|()| {
            pause();
            for (index, byte) in tx.iter().enumerate() {
                let mut reply = 0;
                for bit in (0..8).rev() {
                    reply |= u8::from(exchange_bit(byte >> bit & 1 != 0, rx.is_some())?) << bit;
                }
                if let Some(rx) = &mut rx {
                    rx[index] = reply;
                }
            }
            Ok(())
        });
        let sent = sent.and_then(|()| sclk.set(self.idles_high));
        pause();
        let deselected = self.cs.set(true);
        pause();
        sent.and(deselected)
    }

    fn longest_message(&self) -> usize {
        LONGEST_MESSAGE
    }
}

/// A line of a GPIO character device.
pub struct GpioPin {
    line: HeldLine,
    invert: bool,
}

impl GpioPin {
    pub fn claim(line: FreeLine, invert: bool, start: Start) -> Result<Self> {
        let (high, bias) = match start {
            Start::Input => (None, Bias::Unchanged),
            Start::Output { high } => (Some(high), Bias::Unchanged),
            Start::Deselected => (Some(true), if invert { Bias::PullDown } else { Bias::PullUp }),
        };
        Ok(Self { line: line.claim(high.map(|high| high != invert), bias)?, invert })
    }
}

impl Pin for GpioPin {
    fn set(&mut self, high: bool) -> Result<()> {
        self.line.set(high != self.invert)
    }

    fn is_high(&mut self) -> Result<bool> {
        Ok(Input::is_high(&mut self.line)? != self.invert)
    }
}
