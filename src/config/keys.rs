//! The keys that each section takes. Those of `[buttons]` are the user's to choose.

use super::line::Role;
use crate::keyword::Keyword;

pub const TOP_LEVEL: &[&str] =
    &["version", "panel", "wiring", "video", "touch", "backlight", "buttons", "simulation"];

const SECTIONS: [(&str, &str); 6] = [
    (
        "panel",
        "model names interface format rotation dither check_every hardware_scroll blind_init \
         controller size size_mm address_mode bgr invert oscillator_hz init init_file offset \
         memory speed_hz spi_mode spi_id shift_register chip_select splash contrast full_every \
         init_partial rest refresh_time",
    ),
    ("wiring", "chip data spi i2c address card connector memory_mapped read_back light_rests_on"),
    (
        "backlight",
        "pwm device frequency_hz frequency_limits min_duty duty_limit brightness dim_after \
         dim_to off_after",
    ),
    (
        "touch",
        "controller spi speed_hz i2c address device x_plate_ohms swap_xy x_range y_range uinput",
    ),
    (
        "video",
        "signal clock_hz horizontal vertical clock_limits h_total_limits v_total_limits \
         sequence contrast brightness flip_x flip_y self_test sample_edge init",
    ),
    (
        "simulation",
        "plate_swap_xy plate_mirror_x plate_mirror_y plate_skew plate_noise plate_chatter \
         plate_wild_lift read_line_floats spi_limit_hz spi_overhead_us real_time seed",
    ),
];

/// `[wiring]` also has a key for each role.
pub fn of(section: &str) -> Vec<&'static str> {
    let own = SECTIONS.iter().filter(|it| it.0 == section).flat_map(|it| it.1.split(' '));
    own.chain(Role::ALL.iter().filter(|_| section == "wiring").map(|role| role.word())).collect()
}

/// Where a key that has strayed may belong.
pub fn section_with(key: &str) -> Option<&'static str> {
    SECTIONS.into_iter().map(|(name, _)| name).find(|name| of(name).contains(&key))
}
