//! The bus traffic of a start, a photo and a stop, against a digest of the release's.

use std::collections::BTreeMap;
use std::env;
use std::fmt::Write;
use std::fs;
use std::rc::Rc;

use flate2::Crc;
use image::RgbImage;
use rustix::process::Signal;
use serde::{Deserialize, Serialize};
use toml::Table;

use super::configurations::{Configurations, boards, examples, listed_in, profiles};
use super::{frozen, read, scratch};
use crate::support::panel::decode;
use crate::support::trace::field;
use crate::support::{Daemon, PrivateBus};

const MILLISECOND: u64 = 1_000_000;

/// Each phase is its count of events and their CRC-32.
#[derive(Debug, Deserialize, Serialize)]
struct Digest {
    start: String,
    photo: String,
    stop: String,
    /// A trace holds no scanned-out pixels.
    glass: String,
    /// An event's number, and the least pause before it in milliseconds. Load only adds to a pause.
    waits: Vec<(usize, u64)>,
}

#[derive(Default)]
struct Recording {
    /// The events of the start, the photo and the stop, without their times.
    phases: [String; 3],
    /// The nanoseconds from the event before to each event.
    pauses: Vec<u64>,
    /// The same, less what the bus or the chip took.
    silences: Vec<u64>,
    glass: RgbImage,
}

impl Recording {
    async fn of(config: &Table) -> Self {
        let mut config = config.clone();
        // The chip is still read at the start, but no later check falls into the recording.
        config["panel"].as_table_mut().unwrap().entry("check_every").or_insert("1h".into());
        let (bus, flags) = (Rc::new(PrivateBus::start()), ["--trace", "bus.trace"]);
        let mut daemon = Daemon::spawn_with(bus, None, &config.to_string(), &flags).await;
        if let Ok(program) = env::var("PANELD_TRAFFIC_OF") {
            daemon.respawn_under(&["sh", "-c", r#"shift; exec "$0" "$@""#, &program], &[]);
        }
        let mut daemon = daemon.running().await;
        let started = daemon.synced_trace().await.len();
        daemon.put(&photo(daemon.size().await.unwrap())).await;
        let drawn = daemon.synced_trace().await.len();
        let glass = daemon.glass().await;
        assert_eq!(daemon.stop(Signal::TERM).await.code(), Some(0));
        Self { glass, ..Self::parse(&daemon.trace(), [started, drawn]) }
    }

    /// `ends` are the lengths that the trace had after the start and after the photo.
    fn parse(trace: &str, ends: [usize; 2]) -> Self {
        let (mut recording, mut offset, mut last, mut free_at) = (Self::default(), 0, 0, 0);
        for line in trace.split_inclusive('\n') {
            let phase = ends.iter().filter(|&&end| offset >= end).count();
            offset += line.len();
            let (time, event) = line.split_once(' ').unwrap();
            // Touch has its own thread, so its place among the panel's events is chance.
            let is_touch =
                ["spi touch", "i2c touch", "read pen"].iter().any(|it| event.starts_with(it));
            if time != "#" && !is_touch {
                let time: u64 = time.parse().unwrap();
                recording.phases[phase].push_str(event);
                recording.pauses.push(time - last);
                // How long the tearing edge takes depends on when the frame came.
                let is_edge = event.starts_with("read te");
                recording.silences.push(if is_edge { 0 } else { time.saturating_sub(free_at) });
                (last, free_at) = (time, time + spi_time(event.trim_end()).unwrap_or(0));
            }
        }
        recording
    }

    fn sums(&self) -> [String; 4] {
        let [start, photo, stop] = (self.phases.each_ref())
            .map(|events| format!("{} {}", events.lines().count(), crc(events.as_bytes())));
        [start, photo, stop, crc(&self.glass)]
    }

    /// A driver's wait is the same to the nanosecond in two recordings, and idle time is not.
    fn digest(&self, again: &Self) -> Digest {
        assert_eq!(self.sums(), again.sums(), "two recordings differ");
        let pauses = self.silences.iter().zip(&again.silences).enumerate();
        let waits = pauses.filter(|(_, (one, other))| one == other && **one >= MILLISECOND);
        let waits = waits.map(|(index, (pause, _))| (index + 1, pause / MILLISECOND)).collect();
        let [start, photo, stop, glass] = self.sums();
        Digest { start, photo, stop, glass, waits }
    }

    fn difference(&self, digest: &Digest) -> Option<String> {
        let Digest { start, photo, stop, glass, waits } = digest;
        let parts = [("start", start), ("photo", photo), ("stop", stop), ("glass", glass)];
        let changed = parts.iter().zip(self.sums()).find(|((_, then), now)| *then != now);
        changed.map(|((part, then), now)| format!("the {part} was {then}, and is {now}")).or_else(
            || {
                let pause = |event: usize| self.pauses[event - 1] / MILLISECOND;
                let &(event, least) = waits.iter().find(|&&(event, least)| pause(event) < least)?;
                Some(format!(
                    "the wait before event {event} was {least} ms, and is {}",
                    pause(event)
                ))
            },
        )
    }
}

/// A message is stamped at its start.
fn spi_time(event: &str) -> Option<u64> {
    let event = event.strip_prefix("spi ")?;
    let bits = 4 * field(event, "tx")?.len() as u64;
    Some(bits * 1000 * MILLISECOND / field(event, "hz")?.parse::<u64>().ok()?)
}

fn crc(bytes: &[u8]) -> String {
    let mut crc = Crc::new();
    crc.update(bytes);
    format!("{:08x}", crc.sum())
}

/// Tiled from a PNG, because JPEG decoders may differ in the last bit.
fn photo((width, height): (u32, u32)) -> RgbImage {
    let tile = decode(&fs::read(frozen("photo.png")).unwrap());
    RgbImage::from_fn(width, height, |x, y| tile[(x % tile.width(), y % tile.height())])
}

async fn assert_unchanged(group: &str, cases: Configurations) {
    let file = format!("traffic/{group}.toml");
    let mut digests: BTreeMap<String, Digest> = toml::from_str(&read(&file)).unwrap();
    let is_chosen = |variable, name: &str| env::var(variable).is_ok_and(|it| name.starts_with(&it));
    let mut report = String::new();
    for (name, config) in &cases {
        let recording = Recording::of(config).await;
        if is_chosen("PANELD_TRAFFIC_RENEW", name) {
            digests.insert(name.clone(), recording.digest(&Recording::of(config).await));
            fs::write(frozen(&file), toml::to_string(&digests).unwrap()).unwrap();
        }
        let difference =
            digests.get(name).map_or(Some("no digest".into()), |it| recording.difference(it));
        if difference.is_some() || is_chosen("PANELD_TRAFFIC_KEEP", name) {
            let whose = if env::var("PANELD_TRAFFIC_OF").is_ok() { "other" } else { "today" };
            fs::write(scratch(&format!("{name}.{whose}")), recording.phases.concat()).unwrap();
        }
        difference.iter().for_each(|it| writeln!(report, "{name}: {it}").unwrap());
    }
    assert!(
        report.is_empty(),
        "the bus traffic has changed:\n{report}\n\
         To see how, record a build that passes, and compare the events of a CASE above:\n  \
         PANELD_TRAFFIC_OF=/path/to/paneld PANELD_TRAFFIC_KEEP=CASE tests/run released::traffic\n  \
         diff {0}.other {0}.today\n\
         If the change is meant, renew the digest, and say why in the commit:\n  \
         PANELD_TRAFFIC_RENEW=CASE tests/run released::traffic",
        scratch("CASE").display()
    );
    assert!(digests.keys().eq(cases.keys()), "{file} has a digest whose case is gone");
}

#[tokio::test]
async fn of_the_example_configurations() {
    assert_unchanged("config", examples()).await;
}

#[tokio::test]
async fn of_the_profiles_as_files() {
    assert_unchanged("profiles", profiles()).await;
}

#[tokio::test]
async fn of_the_boards_as_files() {
    assert_unchanged("boards", boards()).await;
}

#[tokio::test]
async fn of_every_bus_mode_and_wiring() {
    assert_unchanged("wirings", listed_in("wirings")).await;
}
