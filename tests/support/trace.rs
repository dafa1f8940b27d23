//! Reading a bus trace as text.

/// The value of `key` on a trace line, such as `1` in `backlight=1`.
pub fn field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split(' ').find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
}

/// Every value that `key` takes, in order.
pub fn values<'a>(trace: &'a str, key: &str) -> Vec<&'a str> {
    trace.lines().filter_map(|line| field(line, key)).collect()
}

/// The lit share of each backlight PWM setting, in order.
pub fn duties(trace: &str) -> Vec<f64> {
    let number = |line, key| field(line, key)?.parse::<f64>().ok();
    let duty = |line| Some(number(line, "duty")? / number(line, "period")?);
    trace.lines().filter(|line| line.contains(" pwm backlight ")).filter_map(duty).collect()
}

/// Whether the line clocks the panel's parallel bus.
pub fn is_strobe(line: &str) -> bool {
    field(line, "wr").or(field(line, "e")).is_some()
}
