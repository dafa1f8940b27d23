use std::fs;

use tempfile::TempDir;

use super::*;

const HALF: PwmState = PwmState { period: 1000, duty: 500, enabled: true };

/// A /sys/class/pwm with a two-channel chip for each device.
fn class(devices: &[&str]) -> TempDir {
    let class = tempfile::tempdir().unwrap();
    for (number, device) in devices.iter().enumerate() {
        let chip = class.path().join(format!("pwmchip{number}"));
        fs::create_dir(&chip).unwrap();
        fs::write(chip.join("npwm"), "2\n").unwrap();
        fs::write(chip.join("export"), "").unwrap();
        std::os::unix::fs::symlink(format!("../../../{device}"), chip.join("device")).unwrap();
    }
    class
}

fn add_channel(class: &Path, polarity: &str) -> PathBuf {
    let channel = class.join("pwmchip0/pwm1");
    fs::create_dir(&channel).unwrap();
    for (attribute, value) in [(POLARITY, polarity), (PERIOD, "0"), (DUTY, "0"), (ENABLE, "0")] {
        fs::write(channel.join(attribute), format!("{value}\n")).unwrap();
    }
    channel
}

fn contents(channel: &Path) -> [String; 4] {
    [PERIOD, DUTY, ENABLE, POLARITY].map(|name| sysfs::read(&channel.join(name)).unwrap())
}

#[test]
fn a_chip_is_found_by_device_number_or_path_and_the_header_by_default() {
    let class = class(&["1f0009c000.pwm", "1f00098000.pwm"]);
    let header = class.path().join("pwmchip1");
    for wanted in [None, Some("1f00098000.pwm"), Some("pwmchip1"), header.to_str()] {
        assert_eq!(find_chip(class.path(), wanted).unwrap(), header);
    }
}

#[test]
fn the_only_chip_is_the_default_unless_it_is_the_fan() {
    assert!(find_chip(class(&["pca9685"]).path(), None).unwrap().ends_with("pwmchip0"));
    for (devices, found) in [
        (&[][..], "found none"),
        (&["107d517a80.pwm"], "found 107d517a80.pwm (pwmchip0)"),
        (&["1f0009c000.pwm"], "found 1f0009c000.pwm (pwmchip0)"),
        (&["a", "b"], "found a (pwmchip0), b (pwmchip1)"),
    ] {
        let error = find_chip(class(devices).path(), None).unwrap_err();
        assert!(error.to_string().ends_with(found), "{error}");
    }
}

#[test]
fn a_channel_beyond_the_chip_is_the_configurations_fault() {
    let opened = SysfsPwm::open(class(&["a"]).path(), None, PwmOutput::Channel(2));
    assert!(matches!(opened, Err(DeviceError::Misconfigured(_))));
}

#[test]
fn a_channel_is_exported_and_waited_for() {
    let class = class(&["a"]);
    std::thread::scope(|scope| {
        let opening = scope.spawn(|| SysfsPwm::open(class.path(), None, PwmOutput::Channel(1)));
        let export = class.path().join("pwmchip0/export");
        while fs::read_to_string(&export).unwrap() != "1" {
            assert!(!opening.is_finished(), "the channel was not exported");
            std::thread::yield_now();
        }
        let channel = add_channel(class.path(), "normal");
        opening.join().unwrap().unwrap().set(HALF).unwrap();
        assert_eq!(contents(&channel), ["1000", "500", "1", "normal"]);
    });
}

#[test]
fn a_polarity_left_inverted_is_undone() {
    let class = class(&["a"]);
    let channel = add_channel(class.path(), "inversed");
    SysfsPwm::open(class.path(), None, PwmOutput::Channel(1)).unwrap().set(HALF).unwrap();
    assert_eq!(contents(&channel), ["1000", "500", "1", "normal"]);
}

#[test]
fn only_changes_are_written_and_the_duty_always_fits() {
    let from_half = |to| writes(HALF, to).collect::<Vec<_>>();
    assert_eq!(from_half(HALF), []);
    assert_eq!(from_half(PwmState { duty: 7, ..HALF }), [(DUTY, 7)]);
    assert_eq!(
        from_half(PwmState { period: 100, duty: 50, ..HALF }),
        [(DUTY, 0), (PERIOD, 100), (DUTY, 50)]
    );
    assert_eq!(
        from_half(PwmState { period: 4000, duty: 2000, enabled: false }),
        [(PERIOD, 4000), (DUTY, 2000), (ENABLE, 0)]
    );
}

#[test]
fn a_gpio_gets_the_channel_that_this_pi_has_behind_it() {
    for (device, channels) in [("fe20c000.pwm", [0, 1, 0, 1]), ("1f00098000.pwm", [0, 1, 2, 3])] {
        let chip = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(format!("../{device}"), chip.path().join("device")).unwrap();
        let found = [12, 13, 18, 19].map(|gpio| channel_of(chip.path(), PwmOutput::Gpio(gpio)));
        assert_eq!(found, channels, "{device}");
    }
}
