//! The power sequences, as traces in which every wait is at its limit.

use super::video::{BF12120, PT322435B, panel};
use super::*;
use crate::sim::replay::replay;

/// The microseconds before an event, the step that limits them, and the event.
type Step = (i64, &'static str, &'static str);

const PWM_ON: &str = "pwm backlight period=33333 duty=3333 enable=1";
const PWM_OFF: &str = "pwm backlight period=33333 duty=0 enable=0";

const PT_STEPS: [Step; 10] = [
    (0, "", "gpio power=0 reset=0 backlight=0"),
    (1_000_000, "T9", "gpio power=1"),
    (10, "T2", "gpio reset=1"),
    (50_000, "T3", "video on"),
    (200_000, "T4", "gpio backlight=1"),
    (0, "", "gpio backlight=0"),
    (200_000, "T5", "video off"),
    (50_000, "T6", "gpio reset=0"),
    (10, "T7", "gpio power=0"),
    (1_000_000, "T9", "gpio power=1"),
];

const BF_STEPS: [Step; 12] = [
    (0, "", "gpio power=0 backlight_power=0 backlight=0"),
    (0, "", PWM_OFF),
    (1_000_000, "TP11", "gpio power=1"),
    (50_000, "TP2", "video on"),
    (180_000, "TP3", "gpio backlight_power=1 selb=1"),
    (10_000, "TP5", PWM_ON),
    (10_000, "TP6", "gpio backlight=1"),
    (0, "", "gpio backlight=0"),
    (0, "", PWM_OFF),
    (10_000, "TP6", "gpio backlight_power=0 selb=0"),
    (190_000, "TP8", "video off"),
    (50_000, "TP9", "gpio power=0"),
];

fn play(keys: &str, steps: &[Step]) -> Vec<String> {
    let mut time = 0;
    let lines = steps.iter().map(|(wait, _, event)| {
        time += wait * 1000;
        format!("{time} {event}\n")
    });
    replay(&panel(keys, ""), lines.collect::<String>().as_bytes()).unwrap().violations
}

#[test]
fn each_limit_is_met_exactly_and_missed_by_a_microsecond() {
    for (keys, steps) in [(PT322435B, &PT_STEPS[..]), (BF12120, &BF_STEPS)] {
        assert_violations(&play(keys, steps), &[]);
        for (place, &(_, name, _)) in steps.iter().enumerate().filter(|(_, step)| step.0 > 0) {
            let mut steps = steps.to_vec();
            let change = if matches!(name, "TP2" | "TP9") { 1 } else { -1 };
            steps[place].0 += change;
            // These two lie inside TP3 or TP8, which must not shrink with them.
            if matches!(name, "TP5" | "TP6") {
                steps[4].0 += 1;
                steps[10].0 += 1;
            }
            assert_violations(&play(keys, &steps), &[&format!("power sequence: {name}:")]);
        }
    }
}

#[test]
fn steps_out_of_order_are_reported() {
    let mut steps = PT_STEPS;
    (steps[6].2, steps[7].2) = (steps[7].2, steps[6].2);
    let expected = "power sequence: T6: reset low came before video off";
    assert_violations(&play(PT322435B, &steps), &[expected]);
}

#[test]
fn lines_that_are_not_wired_are_skipped() {
    for keys in [PT322435B, BF12120] {
        assert_violations(&play(keys, &[(0, "", "video on"), (0, "", "video off")]), &[]);
    }
}

#[test]
fn an_lvds_panel_must_not_be_left_powered_without_video() {
    assert_violations(&play(BF12120, &BF_STEPS[..11]), &["power sequence: TP9"]);
}

#[test]
fn an_lvds_panel_needs_selb_and_pwm_within_limits() {
    let mistakes = [
        (4, "gpio backlight_power=1 selb=0", "missing set-up: rgb888 needs selb high"),
        (5, "pwm backlight period=33000 duty=33000 enable=1", "backlight PWM: the period"),
        (5, "pwm backlight period=10000001 duty=5000000 enable=1", "backlight PWM: the period"),
        (5, "pwm backlight period=100000 duty=9999 enable=1", "backlight PWM: the duty was 9 %"),
    ];
    for (place, event, expected) in mistakes {
        let mut steps = BF_STEPS;
        steps[place].2 = event;
        assert_violations(&play(BF12120, &steps), &[expected]);
    }
}
