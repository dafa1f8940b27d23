//! What the monitor says of itself, to USB and as an EDID.

use serde::{Deserialize, Serialize};

const VENDOR: u16 = 0x1d50;
const PRODUCT: u16 = 0x614d;
pub const BULK_ENDPOINT: u32 = 1;
const HERTZ: u32 = 60;
/// The blanking is padded to this, so that the clock passes the 10 MHz that readers of EDIDs expect.
const LEAST_TOTALS: [u32; 2] = [500, 400];
const SYNC: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub pixels: [u32; 2],
    /// 0 if they are not known.
    pub millimetres: [u32; 2],
}

/// One of USB's own descriptors.
pub fn usb(kind: u8, index: u8, serial: &str) -> Option<Vec<u8>> {
    let described = |kind: u8, body: &[u8]| [&[2 + body.len() as u8, kind], body].concat();
    match kind {
        1 => {
            let ids = [VENDOR, PRODUCT, 0x0100].map(u16::to_le_bytes);
            // USB 2.0, with the class left to the interface; three strings, and one configuration.
            Some(described(1, &[&[0, 2, 0, 0, 0, 64], ids.as_flattened(), &[1, 2, 3, 1]].concat()))
        }
        2 => {
            let vendor_interface = described(4, &[0, 0, 1, 0xff, 0, 0, 0]);
            let bulk_out = described(5, &[BULK_ENDPOINT as u8, 2, 0, 2, 0]);
            let length = 9 + vendor_interface.len() + bulk_out.len();
            let self_powered = described(2, &[length as u8, 0, 1, 1, 0, 0xc0, 0]);
            Some([self_powered, vendor_interface, bulk_out].concat())
        }
        3 => {
            // The first is no text, but the code of English.
            let text = *["\u{409}", "paneld", "paneld monitor", serial].get(usize::from(index))?;
            Some(described(
                3,
                &Vec::from_iter(text.encode_utf16().take(126).flat_map(u16::to_le_bytes)),
            ))
        }
        _ => None,
    }
}

fn totals(pixels: [u32; 2]) -> [u32; 2] {
    [0, 1].map(|axis| LEAST_TOTALS[axis].max(pixels[axis] + 4 * SYNC))
}

fn kilohertz(pixels: [u32; 2]) -> u32 {
    totals(pixels).iter().product::<u32>() * HERTZ / 10_000 * 10
}

/// As GUD lists a mode.
pub fn mode(pixels: [u32; 2], is_preferred: bool) -> Vec<u8> {
    let timing = |axis: usize| {
        let side = pixels[axis];
        [side, side + SYNC, side + 2 * SYNC, totals(pixels)[axis]]
            .map(|it| (it as u16).to_le_bytes())
    };
    let flags = u32::from(is_preferred) << 10;
    let timings = [timing(0), timing(1)];
    [&kilohertz(pixels).to_le_bytes(), timings.as_flattened().as_flattened(), &flags.to_le_bytes()]
        .concat()
}

/// An EDID 1.4. The kernel takes the size from its whole centimetres, and its timing has millimetres.
pub fn edid(Shape { pixels, millimetres }: Shape) -> Vec<u8> {
    // Two twelve-bit numbers, as their low bytes and then their high nibbles.
    let pair = |a: u32, b: u32| [a as u8, b as u8, (a >> 8 << 4 | b >> 8 & 15) as u8];
    let text = |tag: u8, text: &str| [&[0, 0, 0, tag, 0], format!("{text:13}").as_bytes()].concat();
    let centimetres = millimetres.map(|mm| ((mm + 5) / 10).clamp(mm.min(1), 255) as u8);
    let blanking = |axis: usize| pair(pixels[axis], totals(pixels)[axis] - pixels[axis]);
    let unused = [&[0, 0, 0, 0x10][..], &[0; 14]].concat();
    let mut edid = [
        &[0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0][..],
        // Linux's own maker code, LNX; product 1, with no serial number, of the year 2026.
        &[0x31, 0xd8, 1, 0, 0, 0, 0, 0, 0, 36, 1, 4],
        // DVI with 8 bits a colour, its size, and the gamma and primaries of sRGB.
        &[0xa1, centimetres[0], centimetres[1], 120, 0x06],
        &[0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54],
        // No established or standard timing.
        &[0; 3],
        &[1; 16],
        &((kilohertz(pixels) / 10) as u16).to_le_bytes(),
        &blanking(0),
        &blanking(1),
        &[SYNC as u8, SYNC as u8, (SYNC << 4 | SYNC) as u8, 0],
        &pair(millimetres[0], millimetres[1]),
        &[0, 0, 0x18],
        // GNOME gives a touchscreen to the monitor whose name is part of its own.
        &text(0xfc, "paneld\n"),
        &unused,
        &unused,
        &[0],
    ]
    .concat();
    edid.push(edid.iter().fold(0u8, |sum, &byte| sum.wrapping_sub(byte)));
    edid
}
