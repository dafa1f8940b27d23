//! `bench`. It draws only on a layer, so the picture returns however the command ends.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use paneld_client::{Client, Layer, Options, shared_memory};

use super::stats::{Totals, period};
use crate::ctl::control::simulator::is_simulated;
use crate::ctl::files;
use crate::ctl::session::is_paper;

/// The side of a small update, in pixels.
const SMALL: u32 = 16;
/// Frames until the pattern repeats.
const STEPS: u32 = 8;

#[derive(clap::Args)]
pub struct Bench {
    /// How long each of the two measurements runs
    #[arg(long, value_name = "TIME", default_value = "3s", value_parser = period)]
    time: Duration,
}

impl Bench {
    pub async fn run(self, client: &Client) -> Result<()> {
        let display = &client.display;
        ensure!(
            display.state().await? != "degraded",
            "the panel is not working, so there is nothing to measure: {}",
            display.problems().await?.join("; ")
        );
        ensure!(
            !is_paper(client).await?,
            "this would wear e-paper out, and measure only its pauses"
        );
        let (width, height) = client.size().await?;
        let (model, format) = (display.model().await?, display.format().await?);
        files::print(format!("Panel:          {model}, {width}x{height}, {format}\n"))?;
        if is_simulated(client).await? {
            files::print(
                "Simulation:     these are the emulator's times, not a panel's; \
                 bus load is modelled and can pass 100 %\n",
            )?;
        }

        let on_top = Options::from([("z", i32::MAX.into())]);
        let layer = client.create_layer(0, 0, width, height, &on_top).await?;
        layer.canvas.clear("black").await?;
        display.sync().await?;

        let whole = whole_frames(client, &layer, (width, height), self.time).await?;
        files::print(throughput("Whole frames:", whole)?)?;
        let (small, latencies) = small_updates(client, &layer, self.time).await?;
        files::print(throughput("Small updates:", small)?)?;
        let ping = repeat(self.time / 10, async |_| ping(client).await).await?;
        files::print(format!(
            "Latency:        {} to draw {SMALL}x{SMALL} pixels and Sync\nPing:           {}\n",
            spread(latencies),
            spread(ping)
        ))?;

        layer.control.destroy().await?;
        Ok(display.sync().await?)
    }
}

/// Prepares each frame while the one before is on the bus, as a video player does.
async fn whole_frames(
    client: &Client,
    layer: &Layer,
    (width, height): (u32, u32),
    time: Duration,
) -> Result<Totals> {
    let pictures = Vec::from_iter((0..STEPS).map(|step| speckles(width, height, step)));
    let memory = shared_memory(pictures[0].len() as u64).context("cannot make shared memory")?;
    layer.frames.attach(memory.as_fd().into(), width, height, width, "gray").await?;

    let before = Totals::read(client).await?;
    let mut on_the_bus = None;
    repeat(time, async |turn| {
        let picture = &pictures[turn % pictures.len()];
        memory.write_all_at(picture, 0).context("cannot fill shared memory")?;
        if let Some(serial) = on_the_bus.replace(layer.frames.present(&[]).await?) {
            layer.frames.wait_shown(serial).await?;
        }
        Ok(())
    })
    .await?;
    client.display.sync().await?;
    let totals = Totals::read(client).await?.since(before);
    layer.frames.detach().await?;
    Ok(totals)
}

/// Any two steps differ all over, in every pixel format, yet have the same brightness, so the screen
/// does not flash. A regular pattern would be scrolled, and not sent.
fn speckles(width: u32, height: u32, step: u32) -> Vec<u8> {
    let phase = |place| BuildHasherDefault::<DefaultHasher>::new().hash_one(place) as u32 % STEPS;
    let shade = |x, y| if (phase((x, y)) + 3 * step) % STEPS < STEPS / 2 { 255 } else { 0 };
    (0..height).flat_map(|y| (0..width).map(move |x| shade(x, y))).collect()
}

/// Each update is on the glass before the next is drawn.
async fn small_updates(
    client: &Client,
    layer: &Layer,
    time: Duration,
) -> Result<(Totals, Vec<Duration>)> {
    layer.canvas.clear("black").await?;
    client.display.sync().await?;
    let before = Totals::read(client).await?;
    let latencies = repeat(time, async |turn| {
        layer.canvas.fill_rect(0, 0, SMALL, SMALL, ["white", "black"][turn % 2]).await?;
        Ok(client.display.sync().await?)
    })
    .await?;
    Ok((Totals::read(client).await?.since(before), latencies))
}

async fn ping(client: &Client) -> Result<()> {
    let daemon = client.display.inner();
    let (name, peer) = (Some(daemon.destination().clone()), Some("org.freedesktop.DBus.Peer"));
    client.connection().call_method(name, daemon.path().clone(), peer, "Ping", &()).await?;
    Ok(())
}

/// How long each turn took. There is at least one.
async fn repeat(
    time: Duration,
    mut work: impl AsyncFnMut(usize) -> Result<()>,
) -> Result<Vec<Duration>> {
    let (start, mut turns) = (Instant::now(), Vec::new());
    while turns.is_empty() || start.elapsed() < time {
        let turn = Instant::now();
        work(turns.len()).await?;
        turns.push(turn.elapsed());
    }
    Ok(turns)
}

fn throughput(label: &str, totals: Totals) -> Result<String> {
    ensure!(totals.frames > 0, "nothing reached the panel; another client's layer may cover it");
    Ok(format!(
        "{label:16}{:.1} a second, {} bytes each, bus load {:.1} %\n",
        totals.per_second(totals.frames),
        totals.bytes / totals.frames,
        totals.bus_load()
    ))
}

fn spread(mut times: Vec<Duration>) -> String {
    times.sort();
    let percentile = |rank: usize| times[times.len() * rank / 100].as_secs_f64() * 1e3;
    format!("median {:.2} ms, 95th percentile {:.2} ms", percentile(50), percentile(95))
}
