//! The boards' profiles, and profiles that build on others.

use super::*;

fn board(model: &str, more: &str) -> Result<Config> {
    Config::parse(&format!("[panel]\nmodel = '{model}'\n{more}"), Purpose::Hardware)
}

fn summary(model: &str) -> String {
    let Config { panel, wiring, buttons, warnings, .. } = board(model, "").unwrap();
    assert_eq!(warnings, [""; 0]);
    let line = |role| match wiring.lines.get(&role) {
        Some(Line { chip, offset, .. }) => format!("{}{offset}", chip.as_ref().map_or("", |_| "x")),
        None => "-".into(),
    };
    let lines = [Role::Dc, Role::Reset, Role::Backlight, Role::Pen].map(line).join(" ");
    let mut keys: Vec<_> = buttons.list.iter().map(|button| button.line.offset).collect();
    keys.sort_unstable();
    let Panel { controller, size, rotation, .. } = panel;
    let (degrees, mhz) = (rotation.degrees(), panel.link().spi().unwrap().speed_hz / 1_000_000);
    let chip::dcs::Glass { offset: (x, y), address_mode, bgr, invert, .. } = dcs(panel).glass;
    let colour = [if bgr { " bgr" } else { "" }, if invert { " invert" } else { "" }].concat();
    format!(
        "{controller} {size}+{x}+{y} {address_mode:02x}{colour} {degrees} {mhz}; {lines}; {keys:?}"
    )
}

/// Chip, glass, mode, way up and megahertz; dc, reset, light and pen; the buttons. The values are
/// from the sellers' drivers and overlays.
#[test]
fn each_board_is_as_its_seller_drives_it() {
    const JOYSTICK: &str = "[5, 6, 13, 16, 19, 20, 21, 26]";
    let expected = format!(
        "\
waveshare-3.5a: ili9486 320x480+0+0 40 bgr 90 16; 24 25 - 17; []
waveshare-3.5b: ili9486 320x480+0+0 40 bgr invert 90 15; 24 25 - 17; []
waveshare-3.5b-v2: ili9486 320x480+0+0 40 bgr invert 90 15; 24 25 - 17; []
waveshare-3.5c: ili9486 320x480+0+0 40 bgr 90 115; 24 25 - 17; []
waveshare-3.5g: st7796 320x480+0+0 40 bgr invert 0 48; 22 27 18 17; []
waveshare-3.2b: ili9341 240x320+0+0 40 bgr 90 16; 22 27 - 17; [18, 23, 24]
waveshare-2.4: ili9341 240x320+0+0 40 bgr 0 40; 25 27 18 -; []
waveshare-2.0: st7789 240x320+0+0 00 invert 0 40; 25 27 18 -; []
waveshare-1.9: st7789 170x320+35+0 00 invert 0 40; 25 27 18 -; []
waveshare-1.8: st7735 128x160+2+1 00 90 40; 25 27 18 -; []
waveshare-1.69: st7789 240x280+0+20 00 invert 0 40; 25 27 18 -; []
waveshare-1.69-touch: st7789 240x280+0+20 00 invert 0 40; 25 27 18 4; []
waveshare-1.54: st7789 240x240+0+0 00 invert 90 40; 25 27 18 -; []
waveshare-1.47: st7789 172x320+34+0 00 invert 0 40; 25 27 18 -; []
waveshare-1.44-hat: st7735 128x128+2+1 00 bgr 90 9; 25 27 24 -; {JOYSTICK}
waveshare-1.3-hat: st7789 240x240+0+0 00 invert 90 40; 25 27 24 -; {JOYSTICK}
waveshare-1.3-module: st7789 240x240+0+0 00 invert 90 40; 25 27 18 -; []
waveshare-1.28: gc9a01 240x240+0+0 00 bgr invert 0 40; 25 27 18 -; []
waveshare-1.28-touch: gc9a01 240x240+0+0 00 bgr invert 0 40; 25 27 18 4; []
waveshare-1.14: st7789 135x240+52+40 00 invert 90 40; 25 27 18 -; []
waveshare-0.96: st7735 80x160+26+1 c0 bgr invert 90 40; 25 27 18 -; []
mpi3501: ili9486 320x480+0+0 40 bgr 90 16; 24 25 - 17; []
mhs-3.5: ili9486 320x480+0+0 40 bgr 90 115; 24 25 - 17; []
pitft-2.2: ili9341 240x320+0+0 40 bgr 270 32; 25 - 18 -; [17, 22, 23, 27]
pitft-2.4: ili9341 240x320+0+0 40 bgr 270 32; 25 - x2 24; [5, 6, 12, 13, 16]
pitft-2.4-v2: ili9341 240x320+0+0 40 bgr 90 32; 25 23 18 24; []
pitft-2.8r: ili9341 240x320+0+0 40 bgr 270 32; 25 - x2 24; [17, 22, 23, 27]
pitft-2.8c: ili9341 240x320+0+0 40 bgr 270 32; 25 - 18 24; [17, 22, 23, 27]
pitft-3.5: hx8357d 320x480+0+0 c0 90 20; 25 - x2 24; []
mini-pitft-1.14: st7789 135x240+52+40 00 invert 90 64; 25 - 22 -; [23, 24]
mini-pitft-1.3: st7789 240x240+0+0 00 invert 0 40; 25 - 22 -; [23, 24]
tft-bonnet: st7789 240x240+0+0 00 invert 0 32; 25 - 26 -; [4, 5, 6, 17, 22, 23, 27]
display-hat-mini: st7789 240x320+0+0 00 invert 270 60; 9 - 13 -; [5, 6, 16, 24]
pirate-audio: st7789 240x240+0+0 00 invert 0 80; 9 - 13 -; [5, 6, 16, 24]
whisplay: st7789 240x280+0+20 00 invert 180 100; 27 4 22 -; [17]"
    );
    let is_lcd = |name: &str| !["oled", "epd", "ink"].iter().any(|it| name.contains(it));
    let boards = MODELS.iter().filter(|model| model.is_board() && is_lcd(model.name));
    let found: Vec<_> = boards.map(|it| format!("{}: {}", it.name, summary(it.name))).collect();
    assert_eq!(found, expected.lines().collect::<Vec<_>>());

    let Config { panel, wiring, .. } = board("pioled", "").unwrap();
    assert_eq!(panel.to_string(), "pioled on i2c, 128x32 mono");
    assert_eq!(wiring.i2c.unwrap().to_string(), "address 0x3c on /dev/i2c-1");
    let Config { panel, buttons, .. } = board("oled-bonnet", "").unwrap();
    assert_eq!((&*panel.to_string(), buttons.list.len()), ("oled-bonnet on i2c, 128x64 mono", 7));
    let Config { panel, wiring, buttons, .. } = board("waveshare-1.3-oled-hat", "").unwrap();
    let lines = [Role::Dc, Role::Reset].map(|role| wiring.lines[&role].offset);
    assert_eq!((panel.controller, lines, buttons.list.len()), (Controller::Sh1106, [24, 25], 8));
    let Config { wiring, buttons, .. } = board("whisplay", "").unwrap();
    assert!(wiring.is_inverted(Role::Backlight) && buttons.list[0].line.invert);
    let port = board("pirate-audio", "").unwrap().wiring.spi;
    assert_eq!(port, Some(SpiPort::Device("/dev/spidev0.1".into())));
}

#[test]
fn any_key_of_a_board_can_be_overridden_or_taken_away() {
    let edits = "rotation = 0\n[wiring]\ndc = 4\nbacklight = 'none'\n[backlight]\npwm = 0\n\
                 [buttons]\nKEY_A = 'none'\nkey_enter = 24";
    let Config { panel, wiring, backlight, buttons, .. } = board("mini-pitft-1.14", edits).unwrap();
    assert_eq!(panel.to_string(), "mini-pitft-1.14 on spi, 135x240 rgb565");
    let lines: Vec<_> = wiring.lines.iter().map(|(&role, line)| (role, line.offset)).collect();
    assert_eq!((&lines[..], backlight.dimmer.is_some()), (&[(Role::Dc, 4)][..], true));
    let keys: Vec<_> = buttons.list.iter().map(|it| (&*it.name, it.line.offset)).collect();
    assert_eq!(keys, [("KEY_ENTER", 24)]);
}

#[test]
fn a_clash_with_the_board_is_blamed_on_the_users_line() {
    for (more, cause) in [
        ("[wiring]\ndc = 17", "paneld.toml:4:6: wiring.dc: line 17 is the board's wiring.pen"),
        ("[buttons]\nKEY_A = 24", "paneld.toml:4:9: buttons.KEY_A: line 24 is already used by"),
        (
            "[buttons]\nUP = 5",
            "paneld.toml:4:6: buttons.UP: there is no such key; did you mean KEY_UP?",
        ),
    ] {
        let error = board("waveshare-3.5a", more).unwrap_err().0;
        assert!(error.starts_with(cause), "{error}");
    }
}

#[test]
fn a_profile_may_build_on_another_but_not_on_itself() {
    let config = ("a.toml", "panel.model = 'mine.toml'");
    let mine = "[panel]\nmodel = 'Waveshare 2inch LCD Module'\nrotation = 90";
    let Config { panel, wiring, .. } = load(&[config, ("mine.toml", mine)]).unwrap();
    assert_eq!(panel.to_string(), "mine on spi, 320x240 rgb565");
    assert_eq!(wiring.lines[&Role::Dc].offset, 25);

    let error = load(&[config, ("mine.toml", "panel.model = 'mine.toml'")]).unwrap_err().0;
    assert!(error.ends_with("build on each other in a circle"), "{error}");
}

#[test]
fn e_paper_has_its_sellers_pins_and_only_its_own_inks() {
    let waveshare = [Some(25), Some(17), Some(24), Some(18)];
    let others = [Some(22), Some(27), Some(17), None];
    let papers = MODELS.iter().map(|it| board(it.name, "")).filter_map(|it| it.ok());
    let papers = Vec::from_iter(papers.filter(|it| it.panel.paper().is_some()));
    assert_eq!(papers.len(), 8);
    for Config { panel, wiring, warnings, .. } in papers {
        let lines = [Role::Dc, Role::Reset, Role::Busy, Role::Power]
            .map(|it| Some(wiring.lines.get(&it)?.offset));
        assert_eq!(lines, if panel.model.starts_with("waveshare") { waveshare } else { others });
        assert_eq!(warnings, [""; 0]);
    }
    let error = board("waveshare-epd-2.13-v4", "format = 'inks3'").unwrap_err().to_string();
    assert!(error.contains("use mono"), "{error}");
}
