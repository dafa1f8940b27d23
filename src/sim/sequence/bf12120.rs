//! TP2 to TP9 of the BF12120-01, and its PWM. Its figure is lost, so their meanings are inferred.

use super::Sequence;
use crate::hw::PwmState;
use crate::sim::clock::{MILLISECOND, SECOND};
use crate::sim::violations::{Rule, Span, Violations};

const LONGEST_WITHOUT_VIDEO: u64 = 50 * MILLISECOND;
const LIGHT_STEP: u64 = 10 * MILLISECOND;

impl Sequence {
    pub(super) fn check_bf12120(&self, violations: &mut Violations) {
        let Self { supply, video, light, light_supply, pwm, light_enable, .. } = *self;
        video.follows(supply, true, "TP2", 0, violations);
        light.follows(video, true, "TP3", 200 * MILLISECOND, violations);
        pwm.follows(light_supply, true, "TP5", LIGHT_STEP, violations);
        light_enable.follows(light_supply, true, "TP5", LIGHT_STEP, violations);
        light_enable.follows(pwm, true, "TP6", LIGHT_STEP, violations);

        light_supply.follows(light_enable.or(pwm), false, "TP6", LIGHT_STEP, violations);
        video.follows(light, false, "TP8", 200 * MILLISECOND, violations);
        supply.follows(video, false, "TP9", 0, violations);
    }

    /// Returns whether TP2 or TP9 has run out by `time`.
    pub(super) fn check_supply_without_video(
        &self,
        time: u64,
        violations: &mut Violations,
    ) -> bool {
        let (Some(true), Some(powered_at), Some(false)) =
            (self.supply.level, self.supply.changed_at, self.video.level)
        else {
            return false;
        };
        let (what, since) = match self.video.changed_at {
            Some(stopped_at) if stopped_at > powered_at => {
                ("TP9: the supply outlasted", stopped_at)
            }
            _ => ("TP2: the supply preceded", powered_at),
        };
        let is_late = time - since > LONGEST_WITHOUT_VIDEO;
        if is_late {
            let text = format_args!("{what} video by over {}", Span(LONGEST_WITHOUT_VIDEO));
            violations.report(Rule::PowerSequence, text);
        }
        is_late
    }
}

/// `inverted` says that an inverter sits between the PWM and the panel.
pub fn check_pwm(state: PwmState, inverted: bool, violations: &mut Violations) {
    let (period, duty) = (u64::from(state.period), u64::from(state.duty));
    let high = if inverted { period.saturating_sub(duty) } else { duty };
    if !state.enabled || high == 0 {
        return;
    }
    if !(SECOND / 30_000..=SECOND / 100).contains(&period) {
        let text = format_args!("the period was {}, needs 100 Hz to 30 kHz", Span(period));
        violations.report(Rule::BacklightPwm, text);
    }
    // A tenth of the period need not be a whole nanosecond.
    if high < period / 10 {
        let text = format_args!("the duty was {} %, needs 10 %", high * 100 / period);
        violations.report_about(Rule::BacklightPwm, "duty", text);
    }
}
