//! The converters, a flawed plate, and an SPI bus that touch shares with the panel.

use std::rc::Rc;
use std::time::Duration;

use image::imageops;
use rustix::process::Signal;

use crate::support::panel::{ILI9341, Panel, photo};
use crate::support::spi::messages;
use crate::support::trace::field;
use crate::support::{Daemon, PrivateBus, eventually};
use crate::touch::Events;

const FLAWS: &str =
    "[simulation]\nplate_noise = 4\nplate_chatter = '12ms'\nplate_wild_lift = true\n";

/// `settings` continues the `[panel]` section.
async fn spawn(panel: Panel, settings: &str) -> Daemon {
    let (bus, config) = (Rc::new(PrivateBus::start()), panel.config() + settings);
    Daemon::spawn_with(bus, None, &config, &["--trace", "bus.trace"]).await
}

#[tokio::test]
async fn a_tsc2007_gives_one_down_and_one_up_with_and_without_its_pen_line() {
    for pen in ["pen = 17", ""] {
        let settings = format!(
            "[wiring]\ndc = 24\n{pen}\n[touch]\ncontroller = 'tsc2007'\naddress = 0x4a\n\
             [simulation]\nplate_noise = 4\nplate_wild_lift = true"
        );
        let mut daemon = spawn(ILI9341, &settings).await.running().await;
        for pixel in [(20, 30), (239, 0), (0, 319)] {
            let mut events = Events::default();
            daemon.simulator.press(pixel.0, pixel.1).await.unwrap();
            events.until_touch_is(1, &daemon).await;
            daemon.simulator.release().await.unwrap();
            events.until_touch_is(0, &daemon).await;
            assert_eq!(events.touches(), [1, 0]);
            events.assert_near(pixel, ILI9341);
        }
        assert!(daemon.stop(Signal::TERM).await.success());
        assert!(!daemon.log().contains("violation"));

        let trace = daemon.trace();
        assert!(trace.contains(" i2c touch addr=0x4a tx=c4 rx=") && !trace.contains(" spi touch "));
        assert_eq!(trace.contains(" read pen="), !pen.is_empty());
        assert!(daemon.replay(trace.as_bytes()).bytes().starts_with(b"\x89PNG"));
    }
}

#[tokio::test]
async fn settings_that_do_not_suit_the_converter_are_refused() {
    for (settings, cause) in [
        ("controller = 'tsc2007'\naddress = 48", "expected 0x48, 0x49, 0x4a or 0x4b"),
        ("controller = 'tsc2007'\nspi = '/dev/spidev0.1'", "the tsc2007, which is on I2C"),
        ("controller = 'xpt2046'\ni2c = '/dev/i2c-1'", "the xpt2046, which is on SPI"),
    ] {
        let mut daemon = spawn(ILI9341, &format!("[touch]\n{settings}")).await;
        assert_eq!(daemon.exit().await.code(), Some(78));
        assert!(daemon.log().contains(cause), "{cause}");
    }
}

#[tokio::test]
async fn a_thousand_glitches_give_no_touch_and_a_60_ms_tap_gives_one() {
    /// Of the twelve in 60 ms, of which chatter hides up to three.
    const FAIR_SAMPLES: usize = 8;
    // A busy machine may not run the daemon during the tap. Such a try shows nothing about it.
    let daemon = eventually("a tap that the daemon had time to sample", async || {
        let daemon = spawn(ILI9341, FLAWS).await.running().await;
        let count = |text| daemon.trace().matches(text).count();
        let looks = count(" read pen=");
        for _ in 0..1000 {
            daemon.simulator.fault("glitch").await.unwrap();
        }
        eventually("a glitch to wake the driver", async || {
            (count(" read pen=") > looks + 2).then_some(())
        })
        .await;
        assert_eq!(daemon.simulator.touch_events().await.unwrap(), []);

        let before = count(" spi touch ");
        daemon.simulator.press(100, 200).await.unwrap();
        tokio::time::sleep(Duration::from_millis(60)).await;
        daemon.simulator.release().await.unwrap();
        let samples = count(" spi touch ") - before;
        (samples >= FAIR_SAMPLES).then_some(daemon)
    })
    .await;
    let mut events = Events::default();
    events.until_touch_is(0, &daemon).await;
    assert_eq!(events.touches(), [1, 0]);
    events.assert_near((100, 200), ILI9341);

    // A second touch from the bounce would come before this one.
    let mut next = Events::default();
    daemon.simulator.press(10, 10).await.unwrap();
    next.until_touch_is(1, &daemon).await;
    assert_eq!(next.touches(), [1]);
    next.assert_near((10, 10), ILI9341);
}

#[tokio::test]
async fn a_streaming_panel_leaves_touch_a_turn_every_20_ms() {
    const PANEL: Panel = Panel { model: "ili9488", format: "rgb666", rotation: 90, ..ILI9341 };
    const SAMPLE_INTERVAL_MS: f64 = 5.0;
    let milliseconds = |hex: &str, hz: u32| hex.len() as f64 * 4000.0 / f64::from(hz);
    for speed in [32_000_000, 1_000_000] {
        let settings =
            format!("speed_hz = {speed}\n[touch]\ncontroller = 'xpt2046'\nspeed_hz = 2_000_000");
        let daemon = spawn(PANEL, &settings).await.running().await;
        let mut events = Events::default();
        daemon.simulator.press(100, 200).await.unwrap();
        events.until_touch_is(1, &daemon).await;

        let mut screen = photo(PANEL.screen_size());
        // From here on, each inversion changes every pixel.
        daemon.put(&screen).await;
        let mut seen = daemon.synced_trace().await.len();
        let frame = eventually("a sample in the middle of a frame", async || {
            imageops::invert(&mut screen);
            daemon.put(&screen).await;
            PANEL.assert_shows(&daemon.synced_glass().await, &screen);
            let mut trace = daemon.trace();
            trace.truncate(trace.rfind('\n').unwrap() + 1);
            let frame = trace.split_off(trace[..seen].rfind('\n').unwrap() + 1);
            seen = trace.len() + frame.len();
            let is_pixels = |line: &&str| line.contains(" spi panel ") && line.len() > 1000;
            let rest = frame.lines().skip_while(|line| !is_pixels(line));
            let mut rest = rest.skip_while(|line| !line.contains(" spi touch "));
            let interleaved = rest.any(|line| is_pixels(&line));
            interleaved.then_some(frame)
        })
        .await;

        let panel = messages(&frame);
        assert!(panel.iter().map(|message| message.bytes()).sum::<usize>() >= 480 * 320 * 3);
        let longest = panel.iter().map(|it| milliseconds(it.hex, it.hz)).fold(0.0, f64::max);
        for line in frame.lines().filter(|line| line.contains(" spi touch ")) {
            let hz = field(line, "hz").unwrap().parse().unwrap();
            assert!(hz <= 2_000_000, "{line}");
            // A sample waits for the message under way, and may lose the bus to one more.
            let burst = milliseconds(field(line, "tx").unwrap(), hz);
            assert!(SAMPLE_INTERVAL_MS + 2.0 * longest + burst <= 20.0, "{longest} ms a message");
        }
        daemon.simulator.release().await.unwrap();
        events.until_touch_is(0, &daemon).await;
        assert_eq!(events.touches(), [1, 0]);
    }
}
