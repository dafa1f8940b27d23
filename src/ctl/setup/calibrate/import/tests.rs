use super::*;

const SCREEN: Size<Screen> = Size::new(480, 320);

/// `reading` gives raw X and Y for a place across and down the screen, each from 0 to 1.
#[track_caller]
fn assert_means(file: impl AsRef<[u8]>, reading: impl Fn(f64, f64) -> (f64, f64)) {
    for (raw_x, raw_y, x, y) in pairs(file.as_ref(), SCREEN).unwrap() {
        let expected = reading(x / 480.0, y / 320.0);
        let miss = (raw_x - expected.0).hypot(raw_y - expected.1);
        assert!(miss < 1e-6, "{raw_x}, {raw_y} is not {expected:?}");
    }
}

#[test]
fn evdev_swaps_then_calibrates_then_inverts() {
    let ranges = "Option \"Calibration\" \"100 3100 500 4000\"\n";
    let plain = |x, y| (100.0 + 3000.0 * x, 500.0 + 3500.0 * y);
    assert_means(ranges, plain);
    assert_means("100 3100 500 4000", plain);
    assert_means(format!("{ranges}Option \"InvertY\" \"true\""), |x, y| plain(x, 1.0 - y));
    assert_means(format!("Option \"InvertX\" \"1\"\n{ranges}Option \"SwapAxes\""), |x, y| {
        (500.0 + 3500.0 * y, 3100.0 - 3000.0 * x)
    });
    // The server's matrix comes last.
    let turned = format!("Option \"TransformationMatrix\" \"0 1 0 -1 0 1 0 0 1\"\n{ranges}");
    assert_means(turned, |x, y| plain(1.0 - y, x));
}

#[test]
fn an_xorg_file_is_read_as_people_keep_it() {
    let file = "Section \"InputClass\"\n\tIdentifier \"mouse\"\n\tDriver \"libinput\"\nEndSection\n\
                Section \"InputClass\"\n\
                #\tOption \"Calibration\" \"1 2 3 4\"\n\
                \toption\t\"calibration\"  \"100 3100 500 4000 \" # by hand\n\
                \tOption \"Swap_Axes\" \"On\"\n\tOption \"InvertX\" \"0\"\nEndSection\n";
    let utf16 = format!("\u{feff}{file}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [file.into(), file.repeat(2), file.replace('\n', "\r\n"), file.replace('"', "”")];
    for file in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_means(file, |x, y| (500.0 + 3500.0 * y, 100.0 + 3000.0 * x));
    }
}

#[test]
fn a_matrix_means_the_same_in_each_of_its_forms() {
    let matrix = "0 1.25 -0.125 -1 0 1";
    let with_swap = format!("Option \"SwapAxes\" \"1\"\nOption \"CalibrationMatrix\" \"{matrix}\"");
    for file in [
        matrix.into(),
        format!("{matrix} 0 0 1\n"),
        "0.0, 1.25, −0.125, -1.0, 0.0, 1.0, 0.0, 0.0, 1.0".into(),
        format!("Option \"CalibrationMatrix\" \"{matrix} 0 0 1\""),
        format!("Option \"TransformationMatrix\" \"{matrix} 0 0 1\""),
        format!("Driver \"libinput\"\n{with_swap}"),
        format!(
            "KERNEL==\"event*\", \\\n ENV{{LIBINPUT_CALIBRATION_MATRIX}}=\"{matrix}\", TAG+=\"a\""
        ),
        format!("E: LIBINPUT_CALIBRATION_MATRIX={matrix}"),
    ] {
        assert_means(file, |x, y| (4096.0 * (1.0 - y), 4096.0 * (x + 0.125) / 1.25));
    }
}

#[test]
fn nine_integers_are_told_apart_by_the_seventh() {
    assert_means("1 0 0 0 1 0 0 0 1", |x, y| (4096.0 * x, 4096.0 * y));
    assert_means("1 0 0 0 1 0 8 480 320", |x, y| (3840.0 * x - 4.0, 2560.0 * y - 4.0));
}

#[test]
fn a_refusal_names_its_cause() {
    const PIXELS: &str = "for a controller that reports pixels";
    let matrix = "Option \"TransformationMatrix\" \"1 0 0 0 1 0 0 0 1\"\n";
    for (file, cause) in [
        ("0 65536 0 -65536 0 15728640 65536", PIXELS),
        ("65536 0 0 0 65536 0 65536 320 480", PIXELS),
        ("65536 0 0 0 65536 0 65536 1920 1080", PIXELS),
        ("Option \"Calibration\" \"0 239 319 0\"", PIXELS),
        ("0 1024 0 600", PIXELS),
        ("4251 0 -850000 0 5668 -1133000", "6 values would be a libinput matrix, not a pointercal"),
        ("1 0 0 0 1 0 0 480 320", "last row must be 0 0 1, not 0 480 320"),
        ("1,1 0 0 0 1 0", "\"1,1\" is no number"),
        ("nan 0 0 0 1 0", "\"nan\" is no number"),
        (
            "\nOption \"Calibration\" \"1 2 3\"",
            "line 2: Calibration: it must have 4 numbers, not 3",
        ),
        ("5 5 0 4000", "opposite edges"),
        ("Option \"SwapAxes\" \"2\"", "\"2\" is neither 1 nor 0"),
        ("Option \"SwapAxes\" \"0\"", "neither a Calibration option nor a matrix"),
        ("Section \"Device\"\nEndSection", "no Xorg option or udev rule that calibrates"),
        ("Option \"MinX\" \"9\"\nOption \"InvertX\" \"1\"", "MinX is for neither"),
        ("Option \"InvertX\" \"1\"\nOption \"InvertX\" \"0\"", "lines 1 and 2 both set InvertX"),
        (&format!("{matrix}Option \"SwapAxes\" \"1\""), "say which was in use"),
        (&format!("{matrix}Section \"InputClass\"\nOption \"InvertX\""), "lines 1 and 3"),
    ] {
        let refusal = format!("{:#}", pairs(file.as_bytes(), SCREEN).unwrap_err());
        assert!(refusal.contains(cause), "{file}: {refusal}");
    }
}
