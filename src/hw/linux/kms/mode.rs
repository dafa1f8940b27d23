//! Which video mode to set.

use drm::control::{Mode, ModeFlags};
use drm_ffi::drm_mode_modeinfo;

use crate::config::{Axis, Signal, Video};
use crate::geometry::{Glass, Size};

/// The connector's own mode if it suits the panel, as it knows the board's polarities. Otherwise
/// the datasheet's, with a warning unless the connector has no mode at all.
pub fn choose(glass: Size<Glass>, video: &Video, offered: &[Mode]) -> (Mode, Option<String>) {
    let datasheet = datasheet(glass, video);
    let same_size = || offered.iter().copied().filter(|mode| mode.size() == datasheet.size());
    if let Some(suitable) = same_size().find(|&mode| faults(mode, video).is_empty()) {
        return (suitable, None);
    }
    let own_faults = faults(datasheet, video).join(", ");
    if !own_faults.is_empty() {
        let warning = format!("the mode in [video] is outside the panel's limits: {own_faults}");
        return (datasheet, Some(warning));
    }
    let fault = match (same_size().next(), offered.first()) {
        (Some(mode), _) => Some(format!(
            "the connector's mode is outside the panel's limits: {}",
            faults(mode, video).join(", ")
        )),
        (None, Some(&mode)) => {
            Some(format!("the connector's mode, {}, is not the panel's size", name(mode)))
        }
        (None, None) => None,
    };
    let advice = format!("setting {} instead; see `panelctl boot-config`", name(datasheet));
    (datasheet, fault.map(|fault| format!("{fault}; {advice}")))
}

pub fn name(mode: Mode) -> String {
    let (width, height) = mode.size();
    format!("{width}x{height} at {} MHz", f64::from(mode.clock()) / 1000.0)
}

/// The profile's limits do not describe CCIR656, whose timing is fixed.
fn faults(mode: Mode, video: &Video) -> Vec<String> {
    if matches!(video.signal, Signal::Ccir656 | Signal::Ccir656Square) {
        return Vec::new();
    }
    // An RGB panel counts from the sync pulse, so any other start shifts its picture.
    let start =
        |(sync_start, _, total): (u16, u16, u16)| u32::from(total.saturating_sub(sync_start));
    let exactly = |axis: Axis| match video.signal {
        Signal::Lvds => (0, u32::MAX),
        _ => (axis.sync + axis.back_porch, axis.sync + axis.back_porch),
    };
    [
        (start(mode.hsync()), "clocks from sync to picture", exactly(video.horizontal)),
        (start(mode.vsync()), "lines from sync to picture", exactly(video.vertical)),
        (mode.clock().saturating_mul(1000), "Hz", video.clock_limits),
        (mode.hsync().2.into(), "clocks a line", video.h_total_limits),
        (mode.vsync().2.into(), "lines a frame", video.v_total_limits),
    ]
    .into_iter()
    .filter(|&(value, _, (least, most))| value < least || value > most)
    .map(|(value, unit, (least, most))| format!("{value} {unit} ({least} to {most})"))
    .collect()
}

/// A mode counts pixels. The encoder makes three clocks of each for serial RGB, two for CCIR656.
fn datasheet(glass: Size<Glass>, video: &Video) -> Mode {
    const LINES_525: Axis = Axis { front_porch: 8, sync: 6, back_porch: 31 };
    let television = |hz, width, front_porch, sync, back_porch| {
        let horizontal = Axis { front_porch, sync, back_porch };
        mode(hz, (width, horizontal), (480, LINES_525), ModeFlags::INTERLACE)
    };
    match video.signal {
        Signal::Ccir656Square => television(12_273_000, 640, 22, 58, 60),
        Signal::Ccir656 => television(13_500_000, 720, 19, 62, 57),
        Signal::Rgb | Signal::SerialRgb | Signal::Lvds => mode(
            video.clock_hz,
            (glass.width, video.horizontal),
            (glass.height, video.vertical),
            ModeFlags::empty(),
        ),
    }
}

fn mode(hz: u32, horizontal: (u32, Axis), vertical: (u32, Axis), flags: ModeFlags) -> Mode {
    let edges = |(active, axis): (u32, Axis)| {
        let sync_start = active + axis.front_porch;
        let sync_end = sync_start + axis.sync;
        [active, sync_start, sync_end, sync_end + axis.back_porch].map(|edge| edge as u16)
    };
    let [hdisplay, hsync_start, hsync_end, htotal] = edges(horizontal);
    let [vdisplay, vsync_start, vsync_end, vtotal] = edges(vertical);
    Mode::from(drm_mode_modeinfo {
        clock: (hz + 500) / 1000,
        hdisplay,
        hsync_start,
        hsync_end,
        htotal,
        vdisplay,
        vsync_start,
        vsync_end,
        vtotal,
        flags: (flags | ModeFlags::NHSYNC | ModeFlags::NVSYNC).bits(),
        ..Default::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Purpose};

    fn chosen(model: &str, video: &str, offered: &[Mode]) -> (Mode, Option<String>) {
        let text = format!("panel.model = {model:?}\n[video]\n{video}");
        let panel = Config::parse(&text, Purpose::Simulation).unwrap().panel;
        choose(panel.size, panel.video().unwrap(), offered)
    }

    fn xga(hz: u32, h_blank: u32, v_blank: u32) -> Mode {
        let axis = |blank| Axis { front_porch: 1, sync: 1, back_porch: blank - 2 };
        mode(hz, (1024, axis(h_blank)), (768, axis(v_blank)), ModeFlags::empty())
    }

    #[test]
    fn each_profile_gives_its_datasheets_clock_and_totals() {
        for (model, video, expected) in [
            ("bf12120-01", "", (50_700, 1088, 776)),
            ("pt322435b", "", (6500, 408, 262)),
            ("pt322435b", "signal = 'serial-rgb'", (6500, 408, 262)),
            ("pt322435b", "signal = 'ccir656-640'", (12_273, 780, 525)),
            ("pt322435b", "signal = 'ccir656-720'", (13_500, 858, 525)),
        ] {
            let (mode, warning) = chosen(model, video, &[]);
            assert_eq!((mode.clock(), mode.hsync().2, mode.vsync().2), expected, "{video}");
            assert_eq!(warning, None);
        }
    }

    #[test]
    fn the_connectors_mode_is_taken_only_within_the_limits() {
        let (standard, close) = (xga(65_000_000, 320, 38), xga(51_100_000, 60, 10));
        assert_eq!(chosen("bf12120-01", "", &[standard, close]), (close, None));

        let (mode, warning) = chosen("bf12120-01", "", &[standard]);
        assert_eq!(mode.clock(), 50_700);
        let faults = "65000000 Hz (50300000 to 51100000), 1344 clocks a line (1084 to 1092), \
                      806 lines a frame (774 to 778)";
        assert!(warning.unwrap().contains(faults));
        assert!(chosen("bf12120-01", "clock_hz = 65000000", &[]).1.unwrap().contains("[video]"));
        assert!(chosen("pt322435b", "", &[standard]).1.unwrap().contains("not the panel's size"));
    }

    #[test]
    fn a_mode_that_would_shift_an_rgb_picture_is_replaced() {
        let horizontal = Axis { front_porch: 20, sync: 30, back_porch: 68 };
        let vertical = Axis { front_porch: 4, sync: 4, back_porch: 14 };
        let shifted = mode(6_500_000, (320, horizontal), (240, vertical), ModeFlags::empty());
        let (set, warning) = chosen("pt322435b", "", &[shifted]);
        assert_eq!(set.hsync().2, 408);
        assert!(warning.unwrap().contains("98 clocks from sync to picture (68 to 68)"));
    }
}
