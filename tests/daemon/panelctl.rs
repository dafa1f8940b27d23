//! Each `panelctl` command. None of these tests calls `Sync`: the commands must.

use std::fs;

use image::{ImageFormat, Rgb, RgbImage};

use crate::support::panel::{COLOUR, MONO, Panel, assert_same, decode, encode, photo};
use crate::support::{Daemon, PHOTO, PrivateBus, eventually};
use crate::touch::Events;

const BLACK: Rgb<u8> = Rgb([0; 3]);
const WHITE: Rgb<u8> = Rgb([255; 3]);

/// Left, top, right and bottom of the pixels that are not black, the last two exclusive.
fn ink(picture: &RgbImage) -> [u32; 4] {
    let inked = picture.enumerate_pixels().filter(|found| *found.2 != BLACK);
    inked.fold([u32::MAX, u32::MAX, 0, 0], |[left, top, right, bottom], (x, y, _)| {
        [left.min(x), top.min(y), right.max(x + 1), bottom.max(y + 1)]
    })
}

#[tokio::test]
async fn info_reaches_the_daemon_by_every_kind_of_bus() {
    let daemon = Daemon::start(Panel { rotation: 90, ..MONO }).await;
    let expected = format!(
        "Model:      bg320240b1\nSize:       240x320\nRotation:   90\nFormat:     mono\n\
         Brightness: 100\nIdle:       awake\nVersion:    {}\nState:      running\n\
         Read-back:  not tried, because the panel is not checked\nRepairs:    0\n",
        env!("CARGO_PKG_VERSION")
    );
    for bus in ["system", "session", &daemon.bus.address] {
        assert_eq!(daemon.bus.panelctl(&["--bus", bus, "info"]).text(), expected);
    }
}

#[tokio::test]
async fn clear_fills_the_glass_before_it_exits() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.bus.panelctl(&["clear", "#ff8800"]).bytes();
    COLOUR.assert_shows(&daemon.glass().await, &RgbImage::from_pixel(240, 400, Rgb([255, 136, 0])));
    daemon.bus.panelctl(&["clear"]).bytes();
    assert_same(&daemon.glass().await, &RgbImage::new(240, 400));
}

#[tokio::test]
async fn text_passes_on_every_option() {
    let daemon = Daemon::start(COLOUR).await;
    let flags = "text - -x -3 -y 40 --size 22 --color gold --background navy --font monospace \
                 --width 150 --align right";
    let flags: Vec<_> = flags.split(' ').collect();
    daemon.bus.panelctl_with_input(&flags, "Grüße aus dem Terminal\n".as_bytes()).bytes();
    let drawn = daemon.glass().await;
    assert_eq!(ink(&drawn)[..3], [0, 40, 147]);

    let options = [
        ("size", 22u32.into()),
        ("color", "gold".into()),
        ("background", "navy".into()),
        ("font", "monospace".into()),
        ("width", 150u32.into()),
        ("align", "right".into()),
    ];
    daemon.canvas.clear("black").await.unwrap();
    daemon.canvas.draw_text(-3, 40, "Grüße aus dem Terminal", &options.into()).await.unwrap();
    COLOUR.assert_shows(&drawn, &daemon.screenshot().await);
}

#[tokio::test]
async fn text_wraps_at_the_edge_unless_told_not_to() {
    let daemon = Daemon::start(MONO).await;
    let text = ["text", "-x", "200", "--size", "20", "one two three four five"];
    daemon.bus.panelctl(&[&text[..], &["--no-wrap"]].concat()).bytes();
    assert!(matches!(ink(&daemon.glass().await), [200..205, _, _, 10..30]));
    daemon.bus.panelctl(&text).bytes();
    assert!(matches!(ink(&daemon.glass().await), [200..205, _, _, 35..240]));
}

#[tokio::test]
async fn image_fits_the_screen_or_a_box() {
    let daemon = Daemon::start(MONO).await;
    let png = encode(&RgbImage::from_pixel(40, 30, WHITE), ImageFormat::Png);
    for (flags, expected) in [
        (&[][..], [0, 0, 320, 240]),
        (&["-x", "160", "-y", "120"], [160, 120, 320, 240]),
        (&["-x", "10", "--width", "80"], [10, 0, 90, 60]),
        (&["--height", "90"], [0, 0, 120, 90]),
        (&["-y", "-10", "--no-fit"], [0, 0, 40, 20]),
    ] {
        daemon.canvas.clear("black").await.unwrap();
        daemon.bus.panelctl_with_input(&[&["image", "-"], flags].concat(), &png).bytes();
        assert_eq!(ink(&daemon.glass().await), expected, "{flags:?}");
    }
}

#[tokio::test]
async fn image_dithers_as_asked() {
    let daemon = Daemon::start(Panel { dither: "ordered", ..MONO }).await;
    let draw = async |flags: &[&str]| {
        daemon.bus.panelctl(&[&["image", PHOTO, "--no-fit"], flags].concat()).bytes();
        daemon.glass().await
    };
    let diffused = draw(&["--dither", "diffusion"]).await;
    assert!(draw(&["--dither", "ordered"]).await != diffused);
    assert_same(&draw(&[]).await, &diffused);
}

#[tokio::test]
async fn the_test_card_has_a_frame_a_corner_mark_and_its_patches_in_order() {
    let primaries = [Rgb([255, 0, 0]), Rgb([0, 255, 0]), Rgb([0, 0, 255])];
    for (panel, patches) in
        [(MONO, vec![WHITE, BLACK]), (COLOUR, [&primaries[..], &[WHITE, BLACK]].concat())]
    {
        let daemon = Daemon::start(panel).await;
        daemon.bus.panelctl(&["test-card"]).bytes();
        let (glass, card) = (daemon.glass().await, daemon.screenshot().await);
        panel.assert_shows(&glass, &card);

        let (right, bottom) = (card.width() - 1, card.height() - 1);
        assert!((0..=right).all(|x| card[(x, 0)] == WHITE && card[(x, bottom)] == WHITE));
        assert!((0..=bottom).all(|y| card[(0, y)] == WHITE && card[(right, y)] == WHITE));
        assert_eq!((card[(1, 1)], card[(12, 12)], card[(right - 9, 9)]), (BLACK, WHITE, BLACK));
        let mut column: Vec<_> = (55..bottom - 20).map(|y| card[(9, y)]).collect();
        column.dedup();
        assert_eq!(column, patches);
    }
}

#[tokio::test]
async fn backlight_prints_sets_and_fades() {
    let daemon = Daemon::start(MONO).await;
    let printed = || daemon.bus.panelctl(&["backlight"]).text();
    daemon.bus.panelctl(&["backlight", "40"]).bytes();
    assert_eq!(printed(), "40\n");
    daemon.bus.panelctl(&["backlight", "70", "--fade", "50ms"]).bytes();
    eventually("the fade", async || (printed() == "70\n").then_some(())).await;
    daemon.bus.panelctl(&["backlight", "101"]).assert_fails(2, "0..=100");
    daemon.bus.panelctl(&["backlight", "5", "--fade", "300"]).assert_fails(2, "such as 500ms");
}

#[tokio::test]
async fn screenshot_saves_the_screen_and_glass_saves_the_panel() {
    let panel = Panel { rotation: 90, ..COLOUR };
    let daemon = Daemon::start(panel).await;
    daemon.bus.panelctl(&["image", "--no-fit", PHOTO]).bytes();
    let picture = photo(panel.screen_size());

    assert_same(&decode(&daemon.bus.panelctl(&["screenshot", "-"]).bytes()), &picture);
    daemon.bus.panelctl(&["glass", "glass.png"]).bytes();
    // It is upright, as the screen is.
    COLOUR.assert_shows(&decode(&fs::read(daemon.bus.file("glass.png")).unwrap()), &picture);
}

#[tokio::test]
async fn tap_presses_and_releases() {
    let daemon = Daemon::start(COLOUR).await;
    daemon.bus.panelctl(&["tap", "60", "300", "--hold", "1s"]).bytes();
    let mut events = Events::default();
    events.until_touch_is(0, &daemon).await;
    assert_eq!(events.touches(), [1, 0]);
    events.assert_near((60, 300), COLOUR);
}

#[tokio::test]
async fn bad_input_is_explained_in_one_sentence() {
    let daemon = Daemon::start(MONO).await;
    let bus = &daemon.bus;
    let refusal = bus.panelctl(&["clear", "blurple"]);
    refusal.assert_fails(1, "blurple");
    assert!(!refusal.stderr.contains("org.freedesktop"), "{}", refusal.stderr);
    bus.panelctl(&["image", "gone.png"]).assert_fails(1, "cannot read gone.png: No such file");
    bus.panelctl(&["image", "bus.conf"]).assert_fails(1, "cannot draw bus.conf: ");
    bus.panelctl(&["image", "/dev/zero"]).assert_fails(1, "larger than the 31 MiB");
    bus.panelctl(&["screenshot", "no/shot.png"]).assert_fails(1, "cannot write no/shot.png");
    bus.panelctl_with_input(&["text", "-"], b"\xff").assert_fails(1, "not UTF-8");
    bus.panelctl_with_input(&["text", "-"], b"a\0b").assert_fails(1, "NUL");
}

#[test]
fn a_missing_daemon_or_bus_is_explained() {
    let bus = PrivateBus::start();
    for command in [&["info"][..], &["clear"], &["glass", "glass.png"]] {
        let message = "no paneld is running as org.paneld.Display1 on the system bus";
        bus.panelctl(command).assert_fails(1, message);
    }
    let nowhere = format!("unix:path={}", bus.file("nowhere").display());
    bus.panelctl(&["--bus", &nowhere, "info"]).assert_fails(1, "cannot connect to the bus at");
    bus.panelctl(&["--name", "2nd", "info"]).assert_fails(2, "start with a digit");
}

#[tokio::test]
async fn a_refusal_by_the_bus_policy_is_explained() {
    let rule =
        r#"<deny send_destination="org.paneld.Display1" send_interface="org.paneld.Canvas1"/>"#;
    let bus = PrivateBus::with_rules(rule);
    let daemon = Daemon::spawn(bus.into(), None, MONO, &[]).await.running().await;
    daemon.bus.panelctl(&["clear"]).assert_fails(1, "this user is not allowed");
}

/// What a daemon on real hardware looks like from outside: no `Simulator1`.
struct RealPanel;

#[zbus::interface(name = "org.paneld.Display1")]
impl RealPanel {}

#[tokio::test]
async fn the_simulator_commands_explain_that_they_need_a_simulation() {
    let bus = PrivateBus::start();
    let _service = zbus::connection::Builder::address(bus.address.as_str())
        .serve_at(paneld_client::OBJECT_PATH, RealPanel)
        .name("org.paneld.Display1")
        .build()
        .await
        .unwrap();
    let commands = move || {
        bus.panelctl(&["tap", "1", "1"]).assert_fails(1, "--simulate");
        bus.panelctl(&["glass", "glass.png"]).assert_fails(1, "--simulate");
    };
    tokio::task::spawn_blocking(commands).await.unwrap();
}

#[tokio::test]
async fn a_picture_with_no_place_replaces_the_screen() {
    let daemon = Daemon::start(COLOUR).await;
    let file = crate::support::panel::encode(&RgbImage::new(30, 10), image::ImageFormat::Png);
    for (options, is_replaced) in
        [("", true), ("--no-fit", true), ("-y 0", false), ("-w 50", false)]
    {
        daemon.canvas.clear("red").await.unwrap();
        let arguments =
            Vec::from_iter(["image", "-"].into_iter().chain(options.split_whitespace()));
        daemon.bus.panelctl_with_input(&arguments, &file).bytes();
        assert_eq!(daemon.screenshot().await.iter().all(|&it| it == 0), is_replaced, "{options}");
    }
}

#[tokio::test]
async fn a_text_may_start_with_a_hyphen() {
    let daemon = Daemon::start(COLOUR).await;
    let look = async |arguments: &[&str]| {
        daemon.canvas.clear("black").await.unwrap();
        daemon.bus.panelctl(&[&["text", "-s32", "-x", "-2"], arguments].concat()).bytes();
        daemon.screenshot().await
    };
    for text in ["-5.2 °C", "--:--", "- milk", "-3dB", "-hello there", "-OK-"] {
        assert!(look(&[text, "-y", "9"]).await == look(&["-y9", "--", text]).await, "{text}");
    }
    daemon.bus.panelctl(&["text", "--sise"]).assert_fails(2, "unexpected argument");
}

#[tokio::test]
async fn each_tap_is_a_touch_of_its_own_in_the_pixels_that_one_draws_in() {
    use futures_util::StreamExt;
    for rotation in crate::support::panel::ROTATIONS {
        let daemon = Daemon::start(Panel { rotation, ..COLOUR }).await;
        let signals = daemon.touch.receive_touch().await.unwrap().map(|signal| {
            let touch = signal.args().unwrap();
            (touch.phase == "down").then_some((touch.x, touch.y))
        });
        let touches = crate::support::Inbox::of(signals);
        daemon.touch.subscribe().await.unwrap();
        (0..5).for_each(|_| drop(daemon.bus.panelctl(&["tap", "200", "30"]).bytes()));
        let all = touches.until("five touches", |all| all.iter().flatten().count() == 5).await;
        assert!(
            all.iter().flatten().all(|&(x, y)| x.abs_diff(200) < 3 && y.abs_diff(30) < 3),
            "{all:?}"
        );
    }
}
