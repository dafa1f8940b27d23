//! The backlight, as its pins and its property show it.

use futures_util::{FutureExt, StreamExt};
use paneld_client::BacklightProxy;

use crate::support::panel::{COLOUR, MONO, assert_same, decode};
use crate::support::trace::{duties, field, is_strobe, values};
use crate::support::{Daemon, eventually};

#[tokio::test]
async fn brightness_sets_the_duty_and_zero_opens_the_switch() {
    let daemon = Daemon::start_tracing(MONO).await;
    // Half way in lightness is about 22 % of the light.
    for (percent, duty, switch) in [(50, 0.22, "1"), (0, 0.0, "0"), (1, 0.01, "1"), (100, 1.0, "1")]
    {
        daemon.backlight.set_brightness(percent).await.unwrap();
        assert_eq!(daemon.backlight.brightness().await.unwrap(), percent);
        let trace = daemon.synced_trace().await;
        let actual = *duties(&trace).last().unwrap();
        assert!((actual - duty).abs() < 0.001, "{percent} % gave a duty of {actual}");
        assert_eq!(values(&trace, "backlight").last(), Some(&switch));
    }
}

#[tokio::test]
async fn a_fade_moves_one_way_in_steps() {
    let daemon = Daemon::start_tracing(MONO).await;
    let start = daemon.synced_trace().await.len();
    daemon.backlight.fade_to(0, 1000).await.unwrap();
    let steps = eventually("the fade to end", async || {
        Some(duties(&daemon.synced_trace().await[start..])).filter(|d| d.last() == Some(&0.0))
    })
    .await;
    assert!(steps.len() > 1 && steps.is_sorted_by(|a, b| a > b), "{steps:?}");
    assert_eq!(daemon.backlight.brightness().await.unwrap(), 0);
}

#[tokio::test]
async fn a_change_of_brightness_is_signalled() {
    let daemon = Daemon::start(MONO).await;
    let watcher = BacklightProxy::new(daemon.connection()).await.unwrap();
    let mut changes = watcher.receive_brightness_changed().await;
    // From here on the watcher's cache changes only by signal.
    assert_eq!(watcher.brightness().await.unwrap(), 100);
    daemon.backlight.set_brightness(37).await.unwrap();
    eventually("PropertiesChanged", async || {
        let change = changes.next().now_or_never()??;
        (change.get().await.unwrap() == 37).then_some(())
    })
    .await;
}

#[tokio::test]
async fn there_is_no_light_until_the_first_frame_is_on_the_glass() {
    for panel in [MONO, COLOUR] {
        let daemon = Daemon::start_tracing(panel).await;
        let trace = daemon.synced_trace().await;
        let lights_up = |line: &str| {
            field(line, "backlight") == Some("1") || field(line, "duty").is_some_and(|d| d != "0")
        };
        let lines: Vec<_> = trace.split_inclusive('\n').collect();
        let first_light = lines.iter().position(|line| lights_up(line.trim_end())).unwrap();
        let (dark, lit) = lines.split_at(first_light);

        assert!(!lit.iter().any(|line| is_strobe(line)));
        // Emulated memory starts as noise, so only a whole frame makes it black.
        let glass = decode(&daemon.replay(dark.concat().as_bytes()).bytes());
        let (width, height) = panel.glass_size();
        assert_same(&glass, &image::RgbImage::new(width, height));
    }
}
