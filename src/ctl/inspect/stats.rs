//! `stats`.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use paneld_client::Client;

use super::json::{self, Json};
use crate::ctl::control::simulator::is_simulated;
use crate::ctl::files::{self, note};

#[derive(clap::Args)]
pub struct Stats {
    /// Print a line of rates this often, such as 1s, until interrupted
    #[arg(long, value_name = "TIME", value_parser = period)]
    every: Option<Duration>,

    #[command(flatten)]
    output: Json,
}

impl Stats {
    pub async fn run(self, client: &Client) -> Result<()> {
        if self.output.json {
            return print_json(client, self.every).await;
        }
        let totals = Totals::read(client).await?;
        if is_simulated(client).await? {
            note("this is a simulation, so bus load is modelled and can pass 100 %");
        }
        match self.every {
            Some(period) => follow(client, totals, period).await,
            None => files::print(totals.table()),
        }
    }
}

/// As the daemon gives them.
pub async fn by_name(client: &Client) -> Result<BTreeMap<String, u64>> {
    Ok(client.display.stats().await?.into_iter().collect())
}

async fn print_json(client: &Client, every: Option<Duration>) -> Result<()> {
    while is_read(&json::line(&by_name(client).await?)?)?
        && let Some(period) = every
    {
        tokio::time::sleep(period).await;
    }
    Ok(())
}

/// Prints the text, unless its reader has left.
fn is_read(text: &str) -> Result<bool> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        result => result.map(|()| true).context("cannot write to standard output"),
    }
}

async fn follow(client: &Client, mut before: Totals, period: Duration) -> Result<()> {
    let mut line = " frames/s  skipped/s  windows/s     bytes/s  bus load".to_owned();
    while is_read(&(line + "\n"))? {
        tokio::time::sleep(period).await;
        let now = Totals::read(client).await?;
        line = now.since(before).rates();
        before = now;
    }
    Ok(())
}

/// What went to the panel in some span of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Totals {
    pub frames: u64,
    skipped: u64,
    windows: u64,
    pub bytes: u64,
    pub scrolls: u64,
    /// The SPI clock in hertz, and a message's cost in nanoseconds.
    pace: Option<(u64, u64)>,
    /// Of e-paper: the partial refreshes, and the microseconds awake.
    paper: Option<(u64, u64)>,
    repairs: u64,
    refused: u64,
    busy: Duration,
    span: Duration,
}

impl Totals {
    /// Since the daemon started.
    pub async fn read(client: &Client) -> Result<Self> {
        let totals = client.display.stats().await?;
        let total = |name: &str| {
            totals.get(name).copied().with_context(|| format!("paneld's Stats has no '{name}'"))
        };
        Ok(Self {
            frames: total("frames")?,
            skipped: total("skipped")?,
            windows: total("windows")?,
            bytes: total("bytes")?,
            scrolls: total("scrolls")?,
            pace: total("spi_hz").ok().zip(total("spi_message_ns").ok()),
            paper: total("partial_refreshes").ok().zip(total("awake_us").ok()),
            repairs: total("repairs")?,
            refused: total("refused")?,
            busy: Duration::from_micros(total("busy_us")?),
            span: Duration::from_micros(total("uptime_us")?),
        })
    }

    /// A total that has fallen means that the daemon restarted, so all of `self` is new.
    pub fn since(self, before: Self) -> Self {
        let difference = || {
            Some(Self {
                frames: self.frames.checked_sub(before.frames)?,
                skipped: self.skipped.checked_sub(before.skipped)?,
                windows: self.windows.checked_sub(before.windows)?,
                bytes: self.bytes.checked_sub(before.bytes)?,
                scrolls: self.scrolls.checked_sub(before.scrolls)?,
                pace: self.pace,
                paper: self.paper,
                repairs: self.repairs.checked_sub(before.repairs)?,
                refused: self.refused.checked_sub(before.refused)?,
                busy: self.busy.checked_sub(before.busy)?,
                span: self.span.checked_sub(before.span)?,
            })
        };
        difference().unwrap_or(self)
    }

    pub fn per_second(self, count: u64) -> f64 {
        count as f64 / self.span.as_secs_f64()
    }

    /// In percent.
    pub fn bus_load(self) -> f64 {
        100.0 * self.busy.div_duration_f64(self.span)
    }

    fn table(self) -> String {
        let Self { frames, skipped, windows, bytes, scrolls, repairs, refused, .. } = self;
        let pace = self.pace.map_or(String::new(), |(hz, message)| {
            let (megahertz, micros) = (hz as f64 / 1e6, message as f64 / 1e3);
            format!("SPI:        {megahertz:.1} MHz, and {micros:.1} µs more for each message\n")
        });
        let paper = self.paper.map_or(String::new(), |(partial, awake)| {
            let (full, seconds) = (frames - partial, awake as f64 / 1e6);
            format!("Refreshes:  {full} full and {partial} partial, in {seconds:.1} s awake\n")
        });
        let uptime = humantime::format_duration(Duration::from_secs(self.span.as_secs()));
        format!(
            "Frames:     {frames}\nSkipped:    {skipped}\nWindows:    {windows}\n\
             Bytes:      {bytes}\nScrolls:    {scrolls}\nBus load:   {:.1} %\n{pace}{paper}Repairs:    {repairs}\n\
             Refused:    {refused}\n\
             Uptime:     {uptime}\n",
            self.bus_load()
        )
    }

    fn rates(self) -> String {
        let [frames, skipped, windows, bytes] =
            [self.frames, self.skipped, self.windows, self.bytes].map(|n| self.per_second(n));
        format!("{frames:9.1} {skipped:10.1} {windows:10.1} {bytes:11.0} {:7.1} %", self.bus_load())
    }
}

pub fn period(text: &str) -> Result<Duration, &'static str> {
    let time = humantime::parse_duration(text).ok().filter(|time| !time.is_zero());
    time.ok_or("give a time above zero, such as 500ms or 2s")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(seconds: u64) -> Totals {
        Totals {
            frames: 10 * seconds,
            skipped: 3 * seconds,
            scrolls: seconds,
            pace: None,
            paper: None,
            windows: 20 * seconds,
            bytes: 5000 * seconds,
            repairs: 0,
            refused: 0,
            busy: Duration::from_millis(250 * seconds),
            span: Duration::from_secs(seconds),
        }
    }

    #[test]
    fn rates_cover_only_the_last_period() {
        let line = Totals { frames: 71, ..after(7) }.since(after(5)).rates();
        assert_eq!(line, "     10.5        3.0       20.0        5000    25.0 %");
    }

    #[test]
    fn a_restarted_daemon_counts_from_zero() {
        assert_eq!(after(1).since(after(9)), after(1));
    }
}
