//! A Raspberry Pi's parallel video output.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use crate::config::{Axis, Format, Panel, Signal, Video};

/// How the colours lie on the header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Rgb565,
    Packed666,
    /// Each colour starts eight pins after the last.
    Padded666,
    Rgb888,
}

impl Layout {
    /// Leaves free the `gpios` of the wiring, and the pin of any PWM.
    pub fn choose(format: Format, gpios: &BTreeSet<u32>, pwm: Option<u32>) -> Result<Self> {
        let layout = match format {
            Format::Rgb565 => Self::Rgb565,
            Format::Rgb666 if pwm.is_none() && gpios.range(22..26).next().is_some() => {
                Self::Packed666
            }
            Format::Rgb666 => Self::Padded666,
            Format::Rgb888 | Format::Mono | Format::Grey4 | Format::ThreeInks | Format::SixInks => {
                Self::Rgb888
            }
        };
        let free: Vec<u32> = match layout {
            Self::Rgb565 => (20..28).collect(),
            Self::Packed666 => (22..28).collect(),
            Self::Padded666 => vec![10, 11, 18, 19, 26, 27],
            Self::Rgb888 => Vec::new(),
        };
        if let Some(gpio) = gpios.iter().find(|gpio| !free.contains(gpio)) {
            bail!("{format} DPI takes GPIO{gpio}, which the wiring uses; it leaves free {free:?}");
        }
        match pwm.filter(|pin| !free.contains(pin)) {
            Some(pin) if layout == Self::Padded666 => bail!(
                "backlight.pwm comes out on GPIO{pin}, which DPI takes; wire the light to GPIO18 \
                 and write pwm = {{ gpio = 18 }}"
            ),
            Some(_) => bail!(
                "{format} DPI takes every PWM pin; use rgb666, or a light that is only switched"
            ),
            None => Ok(layout),
        }
    }
}

pub fn overlay(panel: &Panel, video: &Video, layout: Layout) -> Result<Vec<String>> {
    if !matches!(video.signal, Signal::Rgb | Signal::Lvds) {
        bail!("a Raspberry Pi cannot send {}; use video.signal = \"rgb\"", video.signal);
    }
    let layout = match layout {
        Layout::Rgb565 => ",rgb565",
        Layout::Packed666 => "",
        Layout::Padded666 => ",rgb666-padhi",
        Layout::Rgb888 => ",rgb888",
    };
    let axis = |name, active, axis: Axis| {
        let Axis { front_porch, sync, back_porch } = axis;
        format!(
            "dtparam={name}active={active},{name}fp={front_porch},{name}sync={sync},\
             {name}bp={back_porch}"
        )
    };
    let mut lines = vec![
        format!("dtoverlay=vc4-kms-dpi-generic{layout}"),
        format!("dtparam=clock-frequency={}", video.clock_hz),
        axis('h', panel.size.width, video.horizontal),
        axis('v', panel.size.height, video.vertical),
        "dtparam=hsync-invert,vsync-invert".into(),
    ];
    if video.samples_on_rise {
        lines.push("dtparam=pixclk-invert".into());
    }
    if let Some((width, height)) = panel.size_mm {
        lines.push(format!("dtparam=width-mm={width:.0},height-mm={height:.0}"));
    }
    Ok(lines)
}
