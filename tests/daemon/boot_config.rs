//! `panelctl boot-config`.

use std::fs;

use crate::support::PrivateBus;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/config");

fn for_example(bus: &PrivateBus, name: &str) -> String {
    bus.panelctl(&["boot-config", "--pi", "4", "--config", &format!("{EXAMPLES}/{name}")]).text()
}

#[test]
fn a_dpi_panel_gets_its_layout_timing_and_pwm_pin() {
    let expected = "\
# Add to the end of /boot/firmware/config.txt for bf12120-01 on a Pi 4
[all]
dtoverlay=
dtparam=strict_gpiod
dtparam=spi=off
dtparam=i2c_arm=off
enable_uart=0
# Remove console=serial0,115200 from cmdline.txt: the panel has its pins
dtparam=audio=off
dtoverlay=pwm,pin=18,func=2
# Keep the file's dtoverlay=vc4-kms-v3d, or add it here
dtoverlay=vc4-kms-dpi-generic,rgb666-padhi
dtparam=clock-frequency=50700000
dtparam=hactive=1024,hfp=24,hsync=16,hbp=24
dtparam=vactive=768,vfp=3,vsync=2,vbp=3
dtparam=hsync-invert,vsync-invert
dtparam=width-mm=246,height-mm=184
# Add to the one line of /boot/firmware/cmdline.txt: drm_kms_helper.fbdev_emulation=0
";
    assert_eq!(for_example(&PrivateBus::start(), "bf12120-01.toml"), expected);
}

#[test]
fn every_example_and_kind_of_model_gets_what_it_needs() {
    let bus = PrivateBus::start();
    for file in fs::read_dir(EXAMPLES).unwrap() {
        let lines = for_example(&bus, file.unwrap().file_name().to_str().unwrap());
        assert!(lines.lines().all(|line| line.starts_with('#') || line.len() < 80), "{lines}");
    }
    assert!(for_example(&bus, "bg320240b1.toml").contains("spi=on\n"));
    assert!(for_example(&bus, "mi0320qt-1.toml").contains("spi=off\n"));
    let oled = for_example(&bus, "ssd1306-i2c.toml");
    assert!(oled.ends_with("dtparam=i2c_arm=on\ndtparam=i2c_arm_baudrate=400000\n"), "{oled}");
    assert!(for_example(&bus, "pt322435b.toml").contains("dpi-generic,rgb565\n"));

    let for_model = |model| bus.panelctl(&["boot-config", "--pi", "5", "--panel", model]).text();
    let spi = for_model("ili9341");
    assert!(spi.contains("spi=on\n") && spi.contains("spidev.bufsiz") && !spi.contains("pwm"));
    assert!(for_model("pt322435b").contains("dpi-generic,rgb888\n"));
    assert!(!for_model("mi0320qt-1").contains("spi"));
}

#[test]
fn a_tsc2007_gets_its_bus() {
    let bus = PrivateBus::start();
    let lines = |device| {
        let touch = format!("[touch]\ncontroller = 'tsc2007'\ni2c = '/dev/{device}'");
        let config = format!("panel.model = 'ili9341'\nwiring.dc = 24\n{touch}");
        fs::write(bus.file("my.toml"), config).unwrap();
        bus.panelctl(&["boot-config", "--pi", "3", "--config", "my.toml"]).text()
    };
    assert!(lines("i2c-1").contains("dtparam=i2c_arm=on\n"));
    let other = lines("i2c-3");
    assert!(other.contains("makes /dev/i2c-3") && !other.contains("i2c_arm"), "{other}");
}

#[test]
fn what_a_pi_cannot_do_is_refused() {
    let bus = PrivateBus::start();
    for (settings, cause) in [
        ("wiring.reset = 26", "rgb888 DPI takes GPIO26"),
        ("wiring.spi = '/dev/spidev0.0'", "DPI takes SPI0's pins"),
        ("touch.controller = 'tsc2007'", "the panel takes I2C1's GPIO2"),
        ("backlight.pwm = 0", "takes every PWM pin"),
        ("backlight.pwm = 0\nwiring.reset = 18", "come out on GPIO18, which the wiring uses"),
        ("video.signal = 'serial-rgb'", "cannot send serial-rgb"),
    ] {
        fs::write(bus.file("my.toml"), format!("panel.model = 'pt322435b'\n{settings}")).unwrap();
        bus.panelctl(&["boot-config", "--pi", "4", "--config", "my.toml"]).assert_fails(1, cause);
    }
}
