//! Each chip of the SSD1306's family.

use super::description::{ChipDescription, Family};
use super::oled::{Addressing, Contrast, Dialect, View};
use crate::config::Format::{Grey4, Mono, Rgb565};
use crate::config::Interface::{I2c, Spi};
use crate::config::{Format, Interface};

type Interfaces = &'static [(Interface, &'static [Format])];
const MONO_ON_BOTH: Interfaces = &[(Spi, &[Mono]), (I2c, &[Mono])];

const fn chip(
    memory: (u32, u32),
    interfaces: Interfaces,
    dialect: &'static Dialect,
) -> ChipDescription {
    ChipDescription {
        emits_light: !dialect.is_lcd,
        ..ChipDescription::usual(Family::Oled(dialect), memory, interfaces)
    }
}

const USUAL: Dialect = Dialect {
    addressing: Addressing::PageWindows,
    parameters_are_data: false,
    parameter_count: |command| match command {
        0x20 | 0x81 | 0x8d | 0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9..=0xdb | 0xfd => 1,
        0x21 | 0x22 | 0xa3 => 2,
        0x29 | 0x2a => 5,
        0x26 | 0x27 => 6,
        _ => 0,
    },
    registers: |view| vec![vec![0x20, 0x00], scan(view)],
    is_not_repeated: sets_the_scan,
    contrast: Contrast::Commands(&[&[0x81, 0x7f]]),
    most_contrast: 0xff,
    switch: [&[0xae], &[0xaf]],
    is_lcd: false,
    scrolls: true,
};

/// The rows, the start line, the two mirrors, showing the memory, and inversion.
fn scan(View { last_row, start_line, mirror_x, mirror_y, invert, .. }: View) -> Vec<u8> {
    vec![
        0xa8,
        last_row,
        0x40 | start_line,
        0xa0 | mirror_x,
        0xc0 | mirror_y << 3,
        0xa4,
        0xa6 | invert,
    ]
}

fn sets_the_scan(command: u8) -> bool {
    matches!(command, 0x00..=0x22 | 0x40..=0x7f | 0x81 | 0xa0 | 0xa1 | 0xa4..=0xa8 | 0xae..=0xcf)
}

pub const SSD1306: ChipDescription = chip((128, 64), MONO_ON_BOTH, &USUAL);

const SINO_WEALTH: Dialect = Dialect {
    addressing: Addressing::Pages,
    registers: |view| vec![scan(view)],
    // The converter is on after a reset, and may be set only while the display is off.
    is_not_repeated: |command| sets_the_scan(command) || command == 0xad,
    ..USUAL
};

pub const SH1106: ChipDescription = chip((132, 64), MONO_ON_BOTH, &SINO_WEALTH);

/// It scans along its columns, so the mirrors change places.
pub const SH1107: ChipDescription = chip(
    (128, 128),
    MONO_ON_BOTH,
    &Dialect {
        parameter_count: |command| {
            matches!(command, 0x81 | 0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9..=0xdc).into()
        },
        registers: |View { last_column, mirror_x, mirror_y, invert, .. }| {
            vec![vec![
                0x20,
                0xa8,
                last_column,
                0xdc,
                0,
                0xa0 | mirror_y,
                0xc0 | mirror_x << 3,
                0xa4,
                0xa6 | invert,
            ]]
        },
        is_not_repeated: |command| sets_the_scan(command) || matches!(command, 0xad | 0xdc),
        contrast: Contrast::Commands(&[&[0x81, 0x80]]),
        scrolls: false,
        ..SINO_WEALTH
    },
);

pub const ST7567: ChipDescription = chip(
    (132, 64),
    &[(Spi, &[Mono])],
    &Dialect {
        addressing: Addressing::Pages,
        parameter_count: |command| matches!(command, 0x81 | 0xf8).into(),
        registers: |View { mirror_x, mirror_y, invert, .. }| {
            vec![vec![0x40, 0xa0 | mirror_x, 0xc0 | mirror_y << 3, 0xa4, 0xa6 | invert]]
        },
        // E2 is its reset, and 20 to 27 are its coarse contrast.
        is_not_repeated: |command| {
            command == 0xe2 || sets_the_scan(command) && command & 0xf8 != 0x20
        },
        contrast: Contrast::Commands(&[&[0x81, 0x20]]),
        most_contrast: 0x3f,
        is_lcd: true,
        scrolls: false,
        ..USUAL
    },
);

/// Each message starts with 20, since in the second set an address would be taken for a voltage. It
/// has no register for inversion apart from its switch, so the driver inverts the bytes.
pub const PCD8544: ChipDescription = chip(
    (84, 48),
    &[(Spi, &[Mono])],
    &Dialect {
        addressing: Addressing::Banks,
        parameter_count: |_| 0,
        registers: |_| vec![vec![0x20]],
        is_not_repeated: |command| matches!(command, 0x08..=0x0f | 0x24..),
        contrast: Contrast::Voltage,
        most_contrast: 0x7f,
        switch: [&[0x20, 0x08], &[0x20, 0x0c]],
        is_lcd: true,
        scrolls: false,
        ..USUAL
    },
);

const ROWS: Dialect = Dialect {
    is_not_repeated: |command| {
        matches!(command, 0x15 | 0x5c | 0x75 | 0xa0 | 0xa4..=0xa8 | 0xae | 0xaf | 0xca)
    },
    scrolls: false,
    ..USUAL
};

pub const SSD1322: ChipDescription = chip(
    (480, 128),
    &[(Spi, &[Grey4])],
    &Dialect {
        addressing: Addressing::Rows { pixels: 4, write: Some(0x5c) },
        parameters_are_data: true,
        // Up to 64 rows, each has two of the chip's lines.
        registers: |View { last_row, mirror_x, mirror_y, invert, .. }| {
            let remap = vec![
                0xa0,
                0x04 | mirror_y << 4 | mirror_x << 1,
                if last_row < 64 { 0x11 } else { 0x01 },
            ];
            vec![vec![0xca, last_row], remap, vec![0xa6 | invert]]
        },
        contrast: Contrast::Commands(&[&[0xc1, 0x7f]]),
        ..ROWS
    },
);

pub const SSD1327: ChipDescription = chip(
    (128, 128),
    &[(Spi, &[Grey4]), (I2c, &[Grey4])],
    &Dialect {
        addressing: Addressing::Rows { pixels: 2, write: None },
        parameter_count: |command| match command {
            0x81
            | 0xa0..=0xa2
            | 0xa8
            | 0xab
            | 0xb1
            | 0xb3
            | 0xb5
            | 0xb6
            | 0xbc
            | 0xbe
            | 0xd5
            | 0xfd => 1,
            0x15 | 0x75 => 2,
            0xb8 => 15,
            _ => 0,
        },
        // Without the mirror, the halves of a byte must change places.
        registers: |View { last_row, mirror_x, mirror_y, invert, .. }| {
            vec![vec![
                0xa8,
                last_row,
                0xa0,
                0x40 | mirror_y << 4 | (2 - mirror_x),
                0xa4 + 3 * invert,
            ]]
        },
        ..ROWS
    },
);

pub const SSD1331: ChipDescription = chip(
    (96, 64),
    &[(Spi, &[Rgb565])],
    &Dialect {
        addressing: Addressing::Rows { pixels: 1, write: None },
        parameter_count: |command| match command {
            0x26
            | 0x81..=0x83
            | 0x87
            | 0x8a..=0x8c
            | 0xa0..=0xa2
            | 0xa8
            | 0xad
            | 0xb0
            | 0xb1
            | 0xb3 => 1,
            0xbb | 0xbe | 0xfd => 1,
            0x15 | 0x75 => 2,
            0xb8 => 32,
            _ => 0,
        },
        registers: |View { last_row, mirror_x, mirror_y, bgr, invert, .. }| {
            vec![vec![
                0xa8,
                last_row,
                0xa0,
                0x60 | mirror_y << 4 | bgr << 2 | mirror_x << 1,
                0xa4 + 3 * invert,
            ]]
        },
        contrast: Contrast::Commands(&[&[0x81, 0x80], &[0x82, 0x80], &[0x83, 0x80]]),
        ..ROWS
    },
);

pub const SSD1351: ChipDescription = chip(
    (128, 128),
    &[(Spi, &[Rgb565])],
    &Dialect {
        addressing: Addressing::Rows { pixels: 1, write: Some(0x5c) },
        parameters_are_data: true,
        registers: |View { last_row, mirror_x, mirror_y, bgr, invert, .. }| {
            let remap = vec![0xa0, 0x60 | mirror_y << 4 | (1 - bgr) << 2 | mirror_x << 1];
            vec![vec![0xca, last_row], remap, vec![0xa6 | invert]]
        },
        contrast: Contrast::Commands(&[&[0xc1, 0x8a, 0x51, 0x8a]]),
        ..ROWS
    },
);
