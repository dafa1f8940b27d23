//! Compares two configurations, to find the least that a reload must restart.

use crate::config::{Config, Panel, Wiring};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restart {
    /// Every edit applies while the devices run.
    Nothing,
    Inputs(Inputs),
    /// Every device, because they all come from one board.
    Board,
}

/// Which of these threads restart, each with its input device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inputs {
    pub touch: bool,
    pub buttons: bool,
}

impl Restart {
    /// `None` if nothing was edited.
    pub fn between(old: &Config, new: &Config, is_simulated: bool) -> Option<Self> {
        let converter = |config: &Config| config.touch.as_ref().map(|it| it.converter.clone());
        // The input device states its resolution when it is created.
        let touch_thread = |Config { touch, panel, .. }: &Config| {
            let resolution = panel.size_mm.map(|size| (size, panel.rotation.swaps_axes()));
            touch.as_ref().map(|it| (it.x_plate_ohms, it.uinput, resolution.filter(|_| it.uinput)))
        };
        // Only what is known to be harmless is left out, so a new key restarts the board.
        let Panel { rotation, dither, check_every, size_mm, .. } = old.panel;
        let splash = old.panel.splash.clone();
        let panel = Panel { rotation, dither, check_every, size_mm, splash, ..new.panel.clone() };
        let wiring = Wiring { read_back: old.wiring.read_back, ..new.wiring.clone() };
        // Linux can turn data lines round only if they were claimed apart from their strobe.
        let begins_to_read = new.wiring.read_back && !old.wiring.read_back;
        let must_claim_again = begins_to_read && !new.wiring.data.is_empty() && !is_simulated;
        let touch = touch_thread(new) != touch_thread(old);
        let buttons = new.buttons != old.buttons;

        if panel != old.panel
            || wiring != old.wiring
            || must_claim_again
            || converter(new) != converter(old)
            || new.backlight.dimmer != old.backlight.dimmer
            || is_simulated && new.simulation != old.simulation
        {
            Some(Self::Board)
        } else if touch || buttons {
            Some(Self::Inputs(Inputs { touch, buttons }))
        } else {
            let is_edited = new.panel != old.panel
                || new.wiring != old.wiring
                || new.touch != old.touch
                || new.backlight != old.backlight;
            is_edited.then_some(Self::Nothing)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Restart::{Board, Nothing};
    use super::*;
    use crate::config::Purpose;

    #[test]
    fn on_hardware_each_edit_restarts_only_what_holds_it() {
        let parse = |edit| {
            let text = format!(
                "panel.model = 'ili9341'\npanel.size_mm = [30, 40]\nwiring.dc = 4\n\
                 wiring.backlight = 5\ntouch.controller = 'ads7846'\n{edit}"
            );
            Config::parse(&text, Purpose::Hardware).unwrap()
        };
        let inputs = |touch, buttons| Some(Restart::Inputs(Inputs { touch, buttons }));
        for (edit, expected) in [
            ("# A comment", None),
            ("simulation.seed = 1", None),
            ("panel.rotation = 180", Some(Nothing)),
            ("panel.dither = 'ordered'", Some(Nothing)),
            ("panel.splash = 'logo.png'", Some(Nothing)),
            ("panel.check_every = 'never'", Some(Nothing)),
            ("wiring.read_back = false", Some(Nothing)),
            ("backlight.off_after = '1m'", Some(Nothing)),
            ("touch.swap_xy = true", Some(Nothing)),
            ("panel.rotation = 90", inputs(true, false)),
            ("touch.x_plate_ohms = 300", inputs(true, false)),
            ("touch.uinput = false", inputs(true, false)),
            ("buttons.KEY_UP = 6", inputs(false, true)),
            ("buttons.KEY_UP = 6\ntouch.uinput = false", inputs(true, true)),
            ("panel.speed_hz = 1_000_000", Some(Board)),
            ("wiring.reset = 6", Some(Board)),
            ("touch.spi = '/dev/spidev1.0'", Some(Board)),
            ("backlight.pwm = 0", Some(Board)),
        ] {
            assert_eq!(Restart::between(&parse(""), &parse(edit), false), expected, "{edit}");
        }
    }

    #[test]
    fn a_parallel_bus_is_claimed_again_before_it_is_first_read() {
        let [never, seldom, often] = ["never", "1m", "1s"].map(|every| {
            let text = format!(
                "[panel]\nmodel = 'mi0320qt-1'\ninterface = '8080-8'\ncheck_every = '{every}'\n\
                 [wiring]\ndata = [4, 5, 6, 7, 8, 9, 10, 11]\ndc = 12\nwr = 13\nrd = 14"
            );
            Config::parse(&text, Purpose::Hardware).unwrap()
        });
        assert_eq!(Restart::between(&never, &seldom, false), Some(Board));
        assert_eq!(Restart::between(&seldom, &often, false), Some(Nothing));
        assert_eq!(Restart::between(&often, &never, false), Some(Nothing));
    }
}
