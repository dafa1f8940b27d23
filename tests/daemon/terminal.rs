//! `panelctl terminal`.

use std::io::Write;

use embedded_graphics::mock_display::MockDisplay;
use embedded_graphics::mono_font::{MonoTextStyle, ascii::FONT_5X8};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::text::{Baseline, Text};
use image::{Rgb, RgbImage};

use crate::support::panel::{ILI9341, MONO, Panel};
use crate::support::{Background, Daemon, eventually};

const OLED: Panel = Panel { model: "ssd1306", interface: "spi", ..MONO };

/// Short lines in the top left corner, as the font's own crate draws them.
fn text_on(panel: Panel, lines: &str) -> RgbImage {
    let mut corner = MockDisplay::new();
    let style = MonoTextStyle::new(&FONT_5X8, BinaryColor::On);
    Text::with_baseline(lines, Point::zero(), style, Baseline::Top).draw(&mut corner).unwrap();
    let (width, height) = panel.screen_size();
    RgbImage::from_fn(width, height, |x, y| {
        let is_inked =
            x < 64 && y < 64 && corner.get_pixel(Point::new(x as i32, y as i32)).is_some();
        Rgb([255 * u8::from(is_inked); 3])
    })
}

async fn until_it_shows(daemon: &Daemon, panel: Panel, lines: &str) {
    let expected = text_on(panel, lines);
    eventually(lines, async || panel.shows(&daemon.glass().await, &expected).then_some(())).await;
}

#[tokio::test]
async fn a_pipe_is_followed_as_lines_arrive_through_a_restart_and_a_rotation() {
    let mut daemon = Daemon::start(OLED).await;
    let mut terminal = Background::panelctl(&daemon.bus, &["terminal"]);
    // Dark blue must not vanish on a mono panel.
    terminal.input().write_all(b"one\n\x1b[34mtwo\x1b[m\n").unwrap();
    until_it_shows(&daemon, OLED, "one\ntwo").await;
    daemon = daemon.restart().await;
    until_it_shows(&daemon, OLED, "one\ntwo").await;

    daemon.display.set_rotation(90).await.unwrap();
    terminal.input().write_all(b"twelve lettersMORE\n").unwrap();
    until_it_shows(&daemon, Panel { rotation: 90, ..OLED }, "one\ntwo\ntwelve lette\nrsMORE").await;
    assert_eq!(terminal.outcome().await.code, Some(0));
}

#[tokio::test]
async fn a_flood_skips_frames_within_a_fixed_memory_and_ends_on_its_last_lines() {
    let daemon = Daemon::start(OLED).await;
    let flood: String = (1..=2_000_000).map(|line| format!("line {line}\n")).collect();
    let mut capped = daemon.bus.command("sh");
    capped.args(["-c", "ulimit -d 16000 && exec \"$0\" terminal", env!("CARGO_BIN_EXE_panelctl")]);
    assert!(flood.len() > 16_000 << 10);
    crate::support::run(&mut capped, flood.as_bytes()).bytes();
    let last: Vec<_> = (1_999_993..=2_000_000).map(|line| format!("line {line}")).collect();
    OLED.assert_shows(&daemon.glass().await, &text_on(OLED, &last.join("\n")));
    assert!(daemon.display.stats().await.unwrap()["frames"] < 20_000);
}

#[tokio::test]
async fn a_program_gets_a_terminal_of_the_panels_size_and_our_input_and_gives_its_status() {
    let daemon = Daemon::start(OLED).await;
    let script = r#"read word; printf '\33[2J\33[H%s' "$(stty size </dev/tty) $word"; exit 7"#;
    let outcome = daemon.bus.panelctl_with_input(&["terminal", "--", "sh", "-c", script], b"hi\n");
    assert_eq!(outcome.code, Some(7), "{}", outcome.stderr);
    OLED.assert_shows(&daemon.glass().await, &text_on(OLED, "8 25 hi"));
    daemon.bus.panelctl_with_input(&["terminal", "--", "wc", "-c"], b"open").bytes();
    OLED.assert_shows(&daemon.glass().await, &text_on(OLED, "open4"));
    daemon
        .bus
        .panelctl(&["terminal", "--", "no-such-program"])
        .assert_fails(1, "cannot run no-such");
    daemon.bus.panelctl(&["--name", "other", "terminal"]).assert_fails(1, "no paneld is running");
}

#[tokio::test]
async fn a_program_that_ends_while_the_daemon_is_away_still_gives_its_status() {
    let daemon = Daemon::start(OLED).await;
    let script = format!("kill -9 {}; sleep 0.2; exit 3", daemon.id());
    let outcome = daemon.bus.panelctl(&["terminal", "--", "sh", "-c", &script]);
    outcome.assert_fails(3, "has not taken its last picture");
}

#[tokio::test]
async fn colours_lines_and_wide_characters_keep_their_cells() {
    let daemon = Daemon::start(ILI9341).await;
    let text = "\x1b[48;2;0;0;248m \x1b[48;5;196m界\x1b[m\x1b[97m──\x1b(0q\x1b(BЖ";
    daemon.bus.panelctl_with_input(&["terminal"], text.as_bytes()).bytes();
    let screen = daemon.screenshot().await;
    let count = |columns: std::ops::Range<u32>, is_wanted: fn([u8; 3]) -> bool| {
        let cells = (6 * columns.start..6 * columns.end).flat_map(|x| (0..10).map(move |y| (x, y)));
        cells.filter(|&place| is_wanted(screen[place].0)).count()
    };
    assert_eq!(count(0..1, |it| it == [0, 0, 248]), 60);
    // Two cells of red, with a glyph on them: the system's, or a box if it has none.
    assert_eq!(count(1..3, |it| it[0] > 220), 120);
    assert!(count(1..3, |it| it[1] > 60) > 10);
    assert!((18..36).all(|x| screen[(x, 4)].0 == [255; 3]));
    assert_eq!(count(3..6, |it| it != [0; 3]), 18);
    assert!(count(6..7, |it| it[0] > 60) > 10);
}

#[tokio::test]
async fn a_program_is_told_the_cursors_place_and_gets_the_arrow_keys_that_it_asks_for() {
    let daemon = Daemon::start(OLED).await;
    let script = r#"stty raw -echo; printf 'ab\33[?1h\33[6n'; head -c6 | tr '\33' E
        head -c3 | tr '\33' E"#;
    let mut terminal = Background::panelctl(&daemon.bus, &["terminal", "--", "sh", "-c", script]);
    let lit =
        async || daemon.glass().await.enumerate_pixels().any(|(x, _, it)| x > 35 && it[0] > 0);
    eventually("the answer", async || lit().await.then_some(())).await;
    terminal.input().write_all(b"\x1b[A").unwrap();
    assert_eq!(terminal.outcome().await.code, Some(0));
    OLED.assert_shows(&daemon.glass().await, &text_on(OLED, "abE[1;3REOA"));
}

#[tokio::test]
async fn repeats_take_no_memory_and_accents_no_cell() {
    let daemon = Daemon::start(OLED).await;
    let mut capped = daemon.bus.command("sh");
    capped.args(["-c", "ulimit -d 16000 && exec \"$0\" terminal", env!("CARGO_BIN_EXE_panelctl")]);
    crate::support::run(&mut capped, "x\x1b[65535b".repeat(450).as_bytes()).bytes();

    let look = async |text: &str| {
        daemon.bus.panelctl_with_input(&["terminal"], text.as_bytes()).bytes();
        daemon.glass().await
    };
    assert!(look("Zoe\u{308} - Cafe\u{301} |").await == look("Zoë - Café |").await);
    assert!(look("\x1b[42m  \x1b[m").await == look("██").await);
}
