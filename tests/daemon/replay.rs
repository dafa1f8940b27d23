//! `--trace` and `panelctl replay`.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::panel::{COLOUR, ILI9341, MONO, Panel, assert_same, decode, photo};
use crate::support::{Daemon, Outcome, PrivateBus};

#[tokio::test]
async fn a_trace_replays_to_the_same_glass_plain_or_gzipped() {
    for panel in [
        Panel { dither: "ordered", ..MONO },
        Panel { rotation: 90, ..COLOUR },
        Panel { interface: "8080-16", ..ILI9341 },
        Panel { model: "sh1106", interface: "i2c", ..MONO },
    ] {
        let daemon = Daemon::start_tracing(panel).await;
        daemon.put(&photo(panel.screen_size())).await;
        daemon.display.sync().await.unwrap();
        daemon.canvas.fill_rect(13, 27, 50, 9, "gold").await.unwrap();
        let (glass, trace) = (daemon.synced_glass().await, daemon.trace());
        assert!(trace.starts_with("# paneld-trace 1\n"));

        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        gzip.write_all(trace.as_bytes()).unwrap();
        for file in [trace.into_bytes(), gzip.finish().unwrap()] {
            assert_same(&decode(&daemon.replay(&file).bytes()), &glass);
        }
    }
}

/// With no daemon on the bus.
fn replay_file(bus: &PrivateBus, trace: &str) -> Outcome {
    fs::write(bus.file("panel.toml"), COLOUR.config()).unwrap();
    fs::write(bus.file("bus.trace"), trace).unwrap();
    bus.panelctl(&["replay", "--config", "panel.toml", "bus.trace", "-o", "glass.png"])
}

#[test]
fn violations_are_printed_and_the_picture_is_still_written() {
    let bus = PrivateBus::start();
    let short_strobe = "0 gpio power=1 reset=1 cs=1 wr=1 rd=1\n\
                        900000000 gpio cs=0 dc=0 data=0x22 wr=0\n\
                        900000001 gpio wr=1\n";
    let outcome = replay_file(&bus, short_strobe);
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(outcome.stdout.starts_with(b"violation: "));
    assert_eq!(decode(&fs::read(bus.file("glass.png")).unwrap()).dimensions(), (240, 400));
}

#[test]
fn a_broken_trace_is_refused_by_its_line() {
    let bus = PrivateBus::start();
    let outcome = replay_file(&bus, "0 gpio cs=1\nsoon gpio cs=0\n");
    outcome.assert_fails(1, "cannot replay bus.trace: line 2");
    assert!(!bus.file("glass.png").exists());
}
