//! The SPI panels: every profile, and the faults that owners of such boards keep meeting.

use std::rc::Rc;

use image::{Rgb, RgbImage};
use rustix::process::Signal;

use crate::support::panel::{COLOUR, ILI9341, Panel, ROTATIONS, assert_same, decode, photo};
use crate::support::spi::{Message, codes, commands, messages};
use crate::support::trace::{field, is_strobe, values};
use crate::support::{Daemon, PrivateBus};

const ILI9488: Panel = Panel { model: "ili9488", format: "rgb666", ..ILI9341 };
const WAVESHARE: Panel = Panel { model: "ili9486", ..ILI9341 };
const NO_CS: Panel = Panel { model: "st7789-no-cs", ..ILI9341 };
const SSD1306: Panel = Panel { model: "ssd1306", format: "mono", ..ILI9341 };
const SH1106: Panel = Panel { model: "sh1106", ..SSD1306 };

/// `settings` continues the `[panel]` section.
async fn spawn(panel: Panel, settings: &str) -> Daemon {
    let (bus, config) = (Rc::new(PrivateBus::start()), panel.config() + settings);
    Daemon::spawn_with(bus, None, &config, &["--trace", "bus.trace"]).await
}

async fn start(panel: Panel, settings: &str) -> Daemon {
    spawn(panel, settings).await.running().await
}

async fn assert_refused(panel: Panel, settings: &str, cause: &str) {
    let mut daemon = spawn(panel, settings).await;
    assert_eq!(daemon.exit().await.code(), Some(78));
    assert!(daemon.log().contains(cause), "{cause}");
}

/// Shows `screen`, checks the glass, and returns the trace of that update.
async fn show(daemon: &Daemon, panel: Panel, screen: &RgbImage) -> String {
    let before = daemon.synced_trace().await.len();
    daemon.put(screen).await;
    panel.assert_shows(&daemon.synced_glass().await, screen);
    daemon.trace().split_off(before)
}

/// Black, with boxes of (x, y, side) in one colour.
fn boxes(panel: Panel, colour: [u8; 3], boxes: &[(u32, u32, u32)]) -> RgbImage {
    let (width, height) = panel.screen_size();
    RgbImage::from_fn(width, height, |x, y| {
        let covers = |&(left, top, side): &(u32, u32, u32)| {
            (left..left + side).contains(&x) && (top..top + side).contains(&y)
        };
        Rgb(if boxes.iter().any(covers) { colour } else { [0; 3] })
    })
}

fn white(panel: Panel, places: &[(u32, u32, u32)]) -> RgbImage {
    boxes(panel, [255; 3], places)
}

/// The black ring inside the white one shows a picture that is one pixel out.
fn framed_photo(panel: Panel) -> RgbImage {
    let (width, height) = panel.screen_size();
    let mut picture = photo((width, height));
    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        match x.min(y).min(width - 1 - x).min(height - 1 - y) {
            0 => *pixel = Rgb([255; 3]),
            1 => *pixel = Rgb([0; 3]),
            _ => {}
        }
    }
    picture
}

fn hex(trace: &str) -> Vec<&str> {
    messages(trace).iter().map(|message| message.hex).collect()
}

macro_rules! profiles {
    ($($test:ident: $model:literal, $format:literal;)+) => {$(
        #[tokio::test]
        async fn $test() {
            for rotation in ROTATIONS {
                let panel = Panel { model: $model, format: $format, rotation, ..ILI9341 };
                let (daemon, picture) = (Daemon::start(panel).await, framed_photo(panel));
                daemon.put(&picture).await;
                panel.assert_shows(&daemon.synced_glass().await, &picture);
            }
        }
    )+};
}

profiles! {
    ili9341: "ili9341", "rgb565";
    ili9341_rgb666: "ili9341", "rgb666";
    st7789: "st7789", "rgb565";
    st7789_240x240: "st7789-240x240", "rgb565";
    st7789_135x240: "st7789-135x240", "rgb565";
    st7789_no_cs: "st7789-no-cs", "rgb565";
    st7735: "st7735", "rgb565";
    ili9488: "ili9488", "rgb666";
    ili9486: "ili9486", "rgb565";
    gc9a01: "gc9a01", "rgb565";
    ssd1306: "ssd1306", "mono";
    ssd1306_128x32: "ssd1306-128x32", "mono";
    sh1106: "sh1106", "mono";
}

#[tokio::test]
async fn reset_is_over_before_the_first_command_and_blanking_never_upsets_the_controller() {
    let daemon = Daemon::start_tracing(ILI9341).await;
    for _ in 0..100 {
        daemon.backlight.set_brightness(0).await.unwrap();
        daemon.backlight.set_brightness(100).await.unwrap();
    }
    show(&daemon, ILI9341, &framed_photo(ILI9341)).await;
    let trace = daemon.trace();
    assert_eq!(values(&trace, "reset").last(), Some(&"1"));
    let release = trace.lines().rfind(|line| field(line, "reset").is_some()).unwrap();
    let released: u64 = release.split(' ').next().unwrap().parse().unwrap();
    let sent = commands(&trace);
    assert!(sent[0].time >= released + 120_000_000);
    let wake = sent.iter().position(|command| command.code == "11").unwrap();
    assert!(sent[wake + 1].time >= sent[wake].time + 120_000_000);
}

#[tokio::test]
async fn without_a_reset_line_the_reset_is_a_command() {
    let daemon = start(ILI9341, "[wiring]\ndc = 24").await;
    assert_eq!(codes(&daemon.trace())[0], "01");
    show(&daemon, ILI9341, &framed_photo(ILI9341)).await;
}

#[tokio::test]
async fn an_init_list_keeps_its_way_up_and_colours_but_cannot_show_the_noise_in_memory() {
    let daemon = start(ILI9341, r#"init = ["11", "3a 66", "36 e0", "21", "29"]"#).await;
    let trace = daemon.trace();
    let sent = commands(&trace);
    let sent: Vec<_> = sent.iter().map(|it| format!("{}{:.8}", it.code, it.data)).collect();
    let (theirs, ours) = sent.split_at(4);
    assert_eq!(theirs, ["11", "3a66", "36e0", "21"]);
    assert_eq!(ours, ["13", "3a55", "3640", "21", "2a000000ef", "2b0000013f", "2c00000000", "29"]);
    show(&daemon, ILI9341, &framed_photo(ILI9341)).await;
}

#[tokio::test]
async fn only_pixels_go_fast_and_no_message_is_too_long() {
    for (format, count, bytes) in [("rgb565", 38, 153_600), ("rgb666", 57, 230_400)] {
        let trace = Daemon::start_tracing(Panel { format, ..ILI9341 }).await.trace();
        let (pixels, rest): (Vec<_>, Vec<_>) =
            messages(&trace).into_iter().partition(|message| message.hz == 32_000_000);
        assert_eq!((pixels.len(), pixels.iter().map(Message::bytes).sum()), (count, bytes));
        assert!(pixels.iter().all(|message| message.bytes() <= 4096));
        assert!(rest.iter().all(|message| message.hz == 10_000_000));
    }
}

#[tokio::test]
async fn colours_are_true_on_every_glass_in_every_rotation() {
    const BARS: [[u8; 3]; 5] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255; 3], [0; 3]];
    for (bgr, invert, mode, inversion) in [
        (false, false, "c0", "20"),
        (false, true, "c0", "21"),
        (true, false, "c8", "20"),
        (true, true, "c8", "21"),
    ] {
        for rotation in ROTATIONS {
            let panel = Panel { model: "st7735", rotation, ..ILI9341 };
            let daemon = start(panel, &format!("bgr = {bgr}\ninvert = {invert}")).await;
            let (width, height) = panel.screen_size();
            let bar = |x, _| Rgb(BARS[(x * 5 / width) as usize]);
            show(&daemon, panel, &RgbImage::from_fn(width, height, bar)).await;
            let trace = daemon.trace();
            assert!(hex(&trace).windows(3).any(|sent| sent == ["36", mode, inversion]));
        }
    }
}

#[tokio::test]
async fn a_mono_update_finds_its_columns_and_keeps_the_rest_of_its_page() {
    for (panel, settings, address) in [
        (SH1106, "", "0210b1"),
        (SH1106, "offset = [0, 0]", "0010b1"),
        (SSD1306, "", "210007220101"),
    ] {
        let daemon = start(panel, settings).await;
        show(&daemon, panel, &white(panel, &[(0, 0, 1), (5, 14, 1)])).await;
        let mut lit = vec![(0, 0, 1), (5, 14, 1), (127, 63, 1)];
        show(&daemon, panel, &white(panel, &lit)).await;
        lit.push((5, 9, 1));
        let update = show(&daemon, panel, &white(panel, &lit)).await;
        assert_eq!(hex(&update), [address, "0000000000420000"]);
    }
}

#[tokio::test]
async fn the_ili9488_gets_three_bytes_a_pixel_and_refuses_rgb565() {
    let daemon = Daemon::start_tracing(ILI9488).await;
    let update = show(&daemon, ILI9488, &boxes(ILI9488, [255, 0, 0], &[(301, 17, 3)])).await;
    assert_eq!(hex(&update), ["2a", "012d012f", "2b", "00110013", "2c", &"fc0000".repeat(9)]);
    assert_refused(Panel { format: "rgb565", ..ILI9488 }, "", "use rgb666").await;
}

#[tokio::test]
async fn a_shift_register_gets_padded_commands_and_plain_pixels() {
    let daemon = Daemon::start_tracing(WAVESHARE).await;
    let update = show(&daemon, WAVESHARE, &boxes(WAVESHARE, [255, 0, 0], &[(301, 17, 3)])).await;
    let red = "f800".repeat(9);
    assert_eq!(
        hex(&update),
        ["002a", "0001002d0001002f", "002b", "0000001100000013", "002c", &red]
    );
    assert!(messages(&daemon.trace()).iter().all(|message| message.bytes().is_multiple_of(2)));
}

#[tokio::test]
async fn a_module_without_chip_select_gets_mode_3_and_the_bus_to_itself() {
    let trace = Daemon::start_tracing(NO_CS).await.trace();
    assert!(messages(&trace).iter().all(|message| message.mode == 3));
    let (_, after_first_message) = trace.split_once(" spi panel ").unwrap();
    assert_eq!(values(after_first_message, "reset"), ["0", "1"]);
    assert_refused(NO_CS, "[touch]\ncontroller = \"xpt2046\"", "cannot share its SPI bus").await;
}

#[tokio::test]
async fn large_updates_start_on_the_tearing_edge_and_small_ones_do_not_wait() {
    let is_write = |line: &str| line.contains(" spi panel ") || is_strobe(line);
    for panel in [ILI9341, COLOUR] {
        let daemon = start(panel, "[wiring]\nte = 23").await;
        for lit in [&[(40, 40, 64)][..], &[], &[(40, 40, 64)], &[]] {
            let update = show(&daemon, panel, &white(panel, lit)).await;
            assert_eq!(values(&update, "te"), ["1"]);
            let (before, after) = update.split_once("te=1").unwrap();
            assert!(!before.lines().any(is_write) && after.lines().any(is_write));
        }
        let update = show(&daemon, panel, &white(panel, &[(40, 40, 8)])).await;
        assert_eq!(values(&update, "te"), [""; 0]);
    }
}

#[tokio::test]
async fn drawing_goes_on_with_one_warning_when_the_tearing_line_stops() {
    let daemon = start(ILI9341, "[wiring]\nte = 23").await;
    assert!(hex(&daemon.trace()).windows(2).any(|sent| sent == ["35", "00"]));
    // A controller that has been reset has its output off.
    daemon.simulator.fault("reset").await.unwrap();
    for side in [64, 0, 64, 0] {
        let before = daemon.synced_trace().await.len();
        daemon.put(&white(ILI9341, &[(40, 40, side)])).await;
        let update = daemon.synced_trace().await.split_off(before);
        assert!(codes(&update).contains(&"2c"));
    }
    assert_eq!(values(&daemon.trace(), "te").first(), Some(&"0"));
    assert_eq!(daemon.log().matches("wiring.te has stopped").count(), 1);
}

#[tokio::test]
async fn a_switched_light_is_on_only_while_the_display_is() {
    for (line, on, off) in [("18", "1", "0"), ("{ line = 18, invert = true }", "0", "1")] {
        let wiring = format!("[wiring]\ndc = 24\nreset = 25\nbacklight = {line}");
        let mut daemon = start(ILI9341, &wiring).await;
        assert!(daemon.stop(Signal::TERM).await.success());
        let trace = daemon.trace();
        let (dark, rest) = trace.split_once(&format!("backlight={on}")).unwrap();
        let (lit, stopping) = rest.split_once(&format!("backlight={off}")).unwrap();
        assert!(codes(dark).ends_with(&["2c", "29"]));
        assert_eq!((hex(lit), hex(stopping)), (vec![], vec!["28", "10"]));
        assert!(!daemon.log().contains("violation"));
    }
}

#[tokio::test]
async fn a_hard_wired_light_is_left_behind_black_glass() {
    let mut daemon = start(ILI9341, "[wiring]\ndc = 24\nreset = 25").await;
    show(&daemon, ILI9341, &framed_photo(ILI9341)).await;
    assert!(daemon.stop(Signal::TERM).await.success());
    let trace = daemon.trace();
    assert!(!codes(&trace).iter().any(|code| ["28", "10"].contains(code)));
    assert_eq!(values(&trace, "reset").last(), Some(&"1"));
    assert_same(&decode(&daemon.replay(trace.as_bytes()).bytes()), &white(ILI9341, &[]));
}

#[tokio::test]
async fn two_far_corners_cost_two_small_windows() {
    let panel = Panel { rotation: 90, ..ILI9341 };
    let daemon = Daemon::start_tracing(panel).await;
    let update = show(&daemon, panel, &white(panel, &[(0, 0, 8), (312, 232, 8)])).await;
    assert_eq!(codes(&update), ["2a", "2b", "2c", "2a", "2b", "2c"]);
    assert_eq!(messages(&update).iter().map(Message::bytes).sum::<usize>(), 2 * (11 + 128));
}

#[tokio::test]
async fn nothing_that_the_controller_already_holds_is_sent_again() {
    let daemon = Daemon::start_tracing(ILI9341).await;
    let mut lit = Vec::new();
    for (place, expected) in [
        ((8, 8, 4), &["2a", "2b", "2c"][..]),
        ((8, 100, 4), &["2b", "2c"]),
        ((100, 100, 4), &["2a", "2c"]),
    ] {
        lit.push(place);
        assert_eq!(codes(&show(&daemon, ILI9341, &white(ILI9341, &lit)).await), expected);
    }
    lit.pop();
    assert_eq!(codes(&show(&daemon, ILI9341, &white(ILI9341, &lit)).await), ["2c"]);
    assert!(values(&daemon.trace(), "dc")[1..].windows(2).all(|levels| levels[0] != levels[1]));
}

#[tokio::test]
async fn a_failed_message_costs_only_a_resend() {
    for panel in [ILI9341, WAVESHARE, SSD1306, SH1106] {
        let daemon = Daemon::start_tracing(panel).await;
        daemon.simulator.fault("bus-error").await.unwrap();
        let update = show(&daemon, panel, &white(panel, &[(20, 20, 9)])).await;
        assert!(daemon.log().contains("sending the frame again"));
        assert_eq!(values(&update, "reset"), [""; 0]);
    }
}
