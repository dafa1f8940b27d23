//! Where each Raspberry Pi keeps its GPIO registers.

use super::Registers;

/// Offsets are in bytes. Bit n of `set`, `clear` and `level` is GPIO n.
pub struct Block {
    pub device: &'static str,
    pub length: usize,
    /// The lines that these registers reach.
    pub lines: u32,
    pub set: usize,
    pub clear: usize,
    pub level: usize,
    pub is_output: fn(&mut dyn Registers, line: usize) -> bool,
    /// An estimate for a change and its read-back, in nanoseconds.
    pub call_cost: u32,
}

/// The BCM2711 differs from the BCM283x only in its pulls, which are left to the kernel.
const BCM: Block = Block {
    device: "/dev/gpiomem",
    length: 0x1000,
    lines: 32,
    set: 0x1c,
    clear: 0x28,
    level: 0x34,
    is_output: |registers, line| registers.read(line / 10 * 4) >> (line % 10 * 3) & 7 == 1,
    call_cost: 200,
};

const RP1: Block = Block {
    device: "/dev/gpiomem0",
    length: 0x3_0000,
    lines: 28,
    set: 0x1_2000,
    clear: 0x1_3000,
    level: 0x1_0008,
    is_output: |registers, line| {
        const FUNCTION_AND_OVERRIDES: u32 = 0xf01f;
        const SOFTWARE_GPIO: u32 = 5;
        const OUTPUT_ENABLE: usize = 0x1_0004;
        registers.read(4 + 8 * line) & FUNCTION_AND_OVERRIDES == SOFTWARE_GPIO
            && registers.read(OUTPUT_ENABLE) >> line & 1 != 0
    },
    // The read crosses PCIe and comes back.
    call_cost: 1000,
};

impl Block {
    pub fn of_chip(label: &str) -> Option<&'static Self> {
        match label {
            "pinctrl-bcm2835" | "pinctrl-bcm2711" => Some(&BCM),
            "pinctrl-rp1" => Some(&RP1),
            _ => None,
        }
    }
}
