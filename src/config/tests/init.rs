//! What a set-up list says of its glass.

use super::*;

/// The settings that a list gives as `init`, which must be those that it gives as a file.
fn with_list(keys: &str, list: &[&str]) -> (String, u8, u32, (u32, u32), bool, bool) {
    let statement = |step: &&str| format!("command 0x{}\n", step.replace(' ', " 0x"));
    let file: String = list.iter().map(statement).collect();
    let [inline, from_file] =
        [format!("init = {list:?}"), "init_file = 'i.txt'".into()].map(|init| {
            let config = format!("[panel]\n{keys}\n{init}\n[wiring]\ndc = 25");
            load(&[("a.toml", &config), ("i.txt", &file)]).unwrap().panel
        });
    assert_eq!(inline, from_file);
    let (size, degrees) = (inline.size.to_string(), inline.rotation.degrees());
    let glass = dcs(inline).glass;
    (size, glass.address_mode, degrees, glass.offset, glass.bgr, glass.invert)
}

/// The four modes are those of Linux's ili9341 driver.
#[test]
fn each_way_up_becomes_a_rotation_of_the_profiles_glass() {
    for (mode, degrees) in [("36 48", 0), ("36 28", 90), ("36 88", 180), ("36 e8", 270)] {
        let found = with_list("model = 'ili9341'", &[mode]);
        assert_eq!(found, ("240x320".into(), 0x40, degrees, (0, 0), true, false), "{mode}");
    }
    let mirrored = with_list("model = 'ili9341'", &["36 00", "21"]);
    assert_eq!(mirrored, ("240x320".into(), 0x00, 0, (0, 0), false, true));
    assert_eq!(with_list("model = 'waveshare-1.3-hat'", &["36 00"]).2, 0);
}

#[test]
fn the_users_own_keys_win() {
    let keys = "model = 'ili9341'\nrotation = 180\nbgr = false\ninvert = true";
    assert_eq!(
        with_list(keys, &["36 28", "20"]),
        ("240x320".into(), 0x40, 180, (0, 0), false, true)
    );
    let (_, mode, degrees, ..) = with_list("model = 'ili9341'\naddress_mode = 0x80", &["36 28"]);
    assert_eq!((mode, degrees), (0x80, 0));
}

/// The offsets are those that TFT_eSPI and Adafruit's installer give for each mode.
#[test]
fn size_and_offset_may_be_given_as_the_kernels_overlay_has_them() {
    let placed = |keys: &str, mode| {
        let (size, address_mode, degrees, offset, ..) = with_list(keys, &[mode]);
        (size, address_mode, degrees, offset)
    };
    let ili9341 = placed("model = 'ili9341'\nsize = [320, 240]", "36 28");
    assert_eq!(ili9341, ("240x320".into(), 0x40, 90, (0, 0)));
    let own_mode = placed("model = 'ili9341'\nsize = [320, 240]\naddress_mode = 0", "36 28");
    assert_eq!(own_mode, ("240x320".into(), 0x00, 0, (0, 0)));
    let bar = placed("model = 'st7789'\nsize = [240, 135]\noffset = [40, 53]", "36 60");
    assert_eq!(bar, ("135x240".into(), 0x00, 90, (52, 40)));
    let inherited = placed("model = 'mini-pitft-1.14'\nsize = [240, 135]", "36 a0");
    assert_eq!(inherited, ("135x240".into(), 0x00, 270, (52, 40)));
    let square = placed("model = 'st7789-240x240'\noffset = [80, 0]", "36 a0");
    assert_eq!(square, ("240x240".into(), 0xc0, 90, (0, 80)));
    let unknown = "model = 'st7789'\ncontroller = 'dcs'\nsize = [480, 320]";
    assert_eq!(placed(unknown, "36 28").0, "320x480");
    assert_eq!(placed(&format!("{unknown}\nmemory = [480, 320]"), "36 28").0, "480x320");
}

#[test]
fn a_few_registers_leave_the_profiles_colours_alone_and_a_whole_set_up_does_not() {
    let invert = |list: &str| {
        let text = format!("[panel]\nmodel = 'st7789'\ninit = {list}");
        dcs(Config::parse(&text, Purpose::Simulation).unwrap().panel).glass.invert
    };
    assert_eq!(["['bb 28']", "['20']", "['11', '29']"].map(invert), [true, false, false]);
}

#[test]
fn fbtfts_form_is_read_from_a_string_a_list_or_a_file() {
    let panel = |init: &str| {
        let config = format!("[panel]\nmodel = 'ili9341'\n{init}\n[wiring]\ndc = 25");
        load(&[("a.toml", &config), ("i.txt", "-1,0x11,-2,120,-1,0x36,0xe8,-3\n")]).unwrap().panel
    };
    let expected = panel("init = ['11', 'wait 120ms', '36 e8']");
    for init in [
        "init = '-1,0x11,-2,120,-1,0x36,0xe8'",
        "init = [-1, 0x11, -2, 120, -1, 0x36, 0xe8, -3]",
        "init = ['-1,0x11', '-2,120', '-1,0x36,0xe8']",
        "init_file = 'i.txt'",
    ] {
        assert_eq!(panel(init), expected, "{init}");
    }
}

/// The offsets are TFT_eSPI's for each batch, upright and turned half round.
#[test]
fn an_st7735s_glass_is_mirrored_about_the_memory_that_it_is_strapped_for() {
    for (size, offset, turned) in [
        ([128, 160], [0, 0], (0, 0)),
        ([128, 160], [2, 1], (2, 1)),
        ([128, 128], [2, 3], (2, 1)),
        ([128, 128], [0, 32], (0, 0)),
        ([80, 160], [26, 1], (26, 1)),
        ([80, 160], [24, 0], (24, 0)),
    ] {
        let profile = format!("[panel]\nmodel = 'st7735'\nsize = {size:?}\noffset = {offset:?}");
        let config = "[panel]\nmodel = 'own.toml'\naddress_mode = 0\n[wiring]\ndc = 24";
        let panel = load(&[("a.toml", config), ("own.toml", &profile)]).unwrap().panel;
        assert_eq!(dcs(panel).glass.offset, turned, "{size:?} at {offset:?}");
    }
}
