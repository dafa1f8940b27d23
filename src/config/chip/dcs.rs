//! The chips that speak MIPI DCS.

use super::Draft;
pub use super::dcs_glass::{Glass, Placement};
use super::description::{ChipDescription, Family, SpiReads};
use crate::config::Format::{Rgb565, Rgb666};
use crate::config::document::Result;
use crate::config::{Format, InitStep, Interface, Parallel, SpiSettings, init};
use crate::geometry::Size;

const BOTH: &[Format] = &[Rgb565, Rgb666];
/// Sixteen lines would carry two RGB666 pixels in three words, which no odd window can.
const WORDS: (Interface, &[Format]) = (Interface::Intel16, &[Rgb565]);

const fn with_memory(memory: (u32, u32)) -> ChipDescription {
    let interfaces = &[(Interface::Spi, BOTH), (Interface::Intel8, BOTH), WORDS];
    ChipDescription {
        has_te: true,
        spi_reads: SpiReads::OnDataPin,
        ..ChipDescription::usual(Family::Dcs, memory, interfaces)
    }
}

pub(super) const ILI9341: ChipDescription =
    ChipDescription { spi_reads: SpiReads::OnMiso, ..with_memory((240, 320)) };
pub(super) const ILI948X: ChipDescription = ChipDescription {
    interfaces: &[(Interface::Spi, &[Rgb666]), (Interface::Intel8, BOTH), WORDS],
    spi_reads: SpiReads::OnMiso,
    ..with_memory((320, 480))
};
pub(super) const ST7789: ChipDescription = with_memory((240, 320));
pub(super) const ST7796: ChipDescription =
    ChipDescription { spi_reads: SpiReads::OnMiso, ..with_memory((320, 480)) };
pub(super) const ST7735: ChipDescription = ChipDescription {
    smaller_memories: &[Size::new(128, 160), Size::new(132, 132)],
    ..with_memory((132, 162))
};
pub(super) const GC9A01: ChipDescription = with_memory((240, 240));
pub(super) const ANY: ChipDescription = ChipDescription { memory: None, ..ST7789 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DcsLink {
    Spi(SpiSettings),

    Parallel(Parallel),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub link: DcsLink,
    pub glass: Glass,
    pub init: Vec<InitStep>,
}

pub(super) fn parse(draft: &mut Draft) -> Result<Setup> {
    let keys = draft.panel;
    let link = if draft.interface()? != Interface::Spi {
        DcsLink::Parallel(draft.parallel()?)
    } else {
        let shift_register = keys.flag("shift_register")?;
        if shift_register {
            draft.formats = WORDS.1;
        }
        DcsLink::Spi(SpiSettings { shift_register, ..SpiSettings::parse_four_wire(keys)? })
    };
    let init = init::parse(keys)?;
    Ok(Setup { link, glass: Glass::parse(draft, &init)?, init })
}
