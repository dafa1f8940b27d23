use super::*;

fn at(x: u16) -> Sample {
    Sample { x, y: 4000 - x, pressure: 200 }
}

/// One character a sample, in and out: a digit is a position, and a dot is no contact.
fn filtered(samples: &str) -> String {
    let mut filter = Filter::default();
    let sample = |place: char| place.to_digit(10).map(|place| at(200 + 400 * place as u16));
    let place = |touch: Sample| char::from(b'0' + (touch.x / 400) as u8);
    samples.chars().map(|next| filter.push(sample(next)).map_or('.', place)).collect()
}

fn positions(xs: impl IntoIterator<Item = u16>) -> Vec<u16> {
    let mut filter = Filter::default();
    xs.into_iter().map(|x| filter.push(Some(at(x))).map_or(0, |touch| touch.x)).collect()
}

#[test]
fn a_60_ms_tap_is_one_touch_without_its_wild_ends() {
    assert_eq!(filtered("955555555550....."), "...555555555555..");
}

#[test]
fn a_60_ms_tap_is_one_touch_whatever_its_chatter_and_however_late_polling_finds_it() {
    let chatters = || (0..27).map(|n| [n % 3, n / 3 % 3, n / 9].map(|kind| ['.', '5', '9'][kind]));
    for (press, release) in chatters().flat_map(|press| chatters().map(move |end| (press, end))) {
        let tap =
            format!("{}555555550{}....", String::from_iter(press), String::from_iter(release));
        for first_poll in 0..4 {
            let mut polls = (first_poll..).step_by(4);
            let found = polls.find(|&poll| !tap[poll..].starts_with('.')).unwrap();
            let touches = filtered(&tap[found..]);
            assert_eq!(touches.split('.').filter(|run| !run.is_empty()).count(), 1, "{tap}");
            assert!(touches.ends_with('.'), "{tap}");
        }
    }
}

#[test]
fn chatter_at_either_end_neither_adds_a_touch_nor_moves_it() {
    assert_eq!(filtered("9.05555555...9.0...."), ".....55555555555555.");
    assert_eq!(filtered("5555559.9.99...."), "...555555555555.");
}

#[test]
fn glitches_are_no_touch_however_many() {
    assert_eq!(filtered(&"5.55.555.".repeat(1000)), ".".repeat(9000));
}

#[test]
fn scattered_samples_are_no_touch() {
    assert_eq!(filtered("1830952...."), "...........");
}

#[test]
fn two_spikes_in_a_row_do_not_move_a_touch() {
    assert_eq!(filtered("55555599555"), "...55555555");
}

#[test]
fn the_next_touch_starts_afresh() {
    assert_eq!(filtered("11111....9999"), "...11111....9");
}

#[test]
fn a_resting_finger_is_still_and_so_is_its_pressure() {
    let mut filter = Filter::default();
    let noisy = |n: u32| Sample {
        x: 1990 + (n * n * 7 % 23) as u16,
        y: 990 + (n * n * 11 % 19) as u16,
        pressure: 196 + (n * n % 9) as u8,
    };
    let mut touches: Vec<_> = (0..2000).filter_map(|n| filter.push(Some(noisy(n)))).collect();
    touches.dedup();
    assert_eq!(touches.len(), 1, "{touches:?}");
}

#[test]
fn a_harder_press_is_reported() {
    let mut filter = Filter::default();
    let touches = [100, 100, 100, 100, 100, 180, 180, 180]
        .map(|pressure| filter.push(Some(Sample { pressure, ..at(900) })));
    assert_eq!([touches[4], touches[7]].map(|touch| touch.unwrap().pressure), [100, 180]);
}

#[test]
fn a_fast_drag_does_not_lag_or_overshoot() {
    let path: Vec<_> = (0..50).map(|n: u16| 500 + 150 * (n.clamp(9, 29) - 9)).collect();
    assert_eq!(positions(path.clone())[12..], path[12..]);
}

#[test]
fn a_touch_does_not_coast_after_a_sudden_stop() {
    let seen = positions((0..20).map(|n| 490 + 100 * n).chain([2400; 30]));
    assert_eq!(seen[20..], [2400; 30]);
}

#[test]
fn a_spike_does_not_throw_a_drag_off_its_path() {
    let path = (0..30).map(|n| if n == 20 { 3900 } else { 500 + 80 * n });
    assert_eq!(positions(path)[19..22], [2020, 2100, 2180]);
}

#[test]
fn a_nudge_and_a_jump_both_arrive_exactly() {
    for end in [1016, 1040, 3000] {
        let seen = positions([[1000; 60], [end; 60]].concat());
        assert_eq!(seen.last(), Some(&end));
        assert!(seen.iter().all(|&x| x <= end), "{seen:?}");
    }
}
