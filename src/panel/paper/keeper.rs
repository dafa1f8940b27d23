//! Keeps e-paper's glass in step with the mailbox, as its care allows.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::care::{Hurry, Record, gathered};
use super::driver::PaperDriver;
use crate::config::Panel;
use crate::config::chip::paper::Setup;
use crate::frame::{Inked, PanelImage};
use crate::hw::{Clock, Result};
use crate::panel::mailbox::Mailbox;

/// Besides the refresh itself.
const WRITING: Duration = Duration::from_secs(1);

/// Where the mailbox's picture has come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// It is only black, and the glass has something better.
    #[default]
    Start,
    /// From the last daemon.
    Restored,
    Drawn,
    /// A layer has gone since, as each does when the machine shuts down.
    Uncovered,
}

/// When frames will be on the glass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outlook {
    /// Frames up to this one are being refreshed, and show at the first time. Later ones show at the
    /// second.
    pub refreshing: Option<(u64, Instant)>,
    pub next: Instant,
}

impl Outlook {
    pub fn of(self, serial: u64) -> Instant {
        self.refreshing.filter(|it| serial <= it.0).map_or(self.next, |it| it.1)
    }
}

/// What is known of the glass. It outlasts a reload, and its record a restart too.
#[derive(Default)]
pub struct Memory {
    record: Record,
    file: Option<PathBuf>,
    glass: Option<Inked>,
    /// When the last refresh ended, since the boot and on the board's clock.
    last_end: Option<(Duration, u64)>,
    /// The last refresh has failed, so a fault stands until one works.
    pub is_at_fault: bool,
}

impl Memory {
    pub fn kept_in(directory: &Path, now: Duration) -> Self {
        let file = directory.join("paper");
        let record = fs::read(&file).ok().and_then(|it| serde_json::from_slice::<Record>(&it).ok());
        let record = record.filter(|it| it.is_of_this_boot(now)).unwrap_or_default();
        Self { record, file: Some(file), ..Self::default() }
    }

    /// The next refresh is full, and comes even if the picture is the same.
    pub fn forget_glass(&mut self) {
        self.glass = None;
        self.record.is_behind = true;
    }

    /// After a reset or a reload, by which someone may have mended the cause.
    pub fn forget_failures(&mut self) {
        self.record.failures = 0;
    }

    fn save(&self) {
        // The picture lies beside it, and a failure to save that is logged.
        if let Some((file, json)) = self.file.as_ref().zip(serde_json::to_vec(&self.record).ok()) {
            fs::write(file, json).ok();
        }
    }
}

pub struct Keeper<'a> {
    panel: &'a Panel,
    setup: &'a Setup,
    mailbox: &'a Mailbox,
    memory: &'a mut Memory,
    /// The first and the last time that there was a new frame since the glass was right.
    drawn: Option<[Duration; 2]>,
    seen: Option<u64>,
}

impl<'a> Keeper<'a> {
    pub fn new(
        panel: &'a Panel,
        setup: &'a Setup,
        mailbox: &'a Mailbox,
        memory: &'a mut Memory,
    ) -> Self {
        memory.record.need_full();
        memory
            .glass
            .take_if(|it| (it.image.size(), it.image.format()) != (panel.size, panel.format));
        Self { panel, setup, mailbox, memory, drawn: None, seen: None }
    }

    /// The serial of the newest frame that it has planned for.
    pub fn seen(&self) -> u64 {
        self.seen.unwrap_or(0)
    }

    pub fn is_at_fault(&self) -> bool {
        self.memory.is_at_fault
    }

    /// When to `refresh`, unless the mailbox has news before then. It does not use the bus.
    pub fn plan(&mut self, now: Duration) -> Option<Duration> {
        let Memory { record, glass, .. } = &*self.memory;
        let (wish, was_behind) = (self.mailbox.wish(glass.as_ref()), record.is_behind);
        let is_behind = match wish.origin {
            Origin::Start => false,
            Origin::Restored if glass.is_none() => was_behind,
            Origin::Restored | Origin::Drawn | Origin::Uncovered => !wish.is_on_glass,
        };
        if is_behind != was_behind {
            self.memory.record.is_behind = is_behind;
            self.memory.save();
        }
        let record = self.memory.record;
        let rested = record.rested(self.setup, wish.hurry);
        let is_new = self.seen.replace(wish.serial) != Some(wish.serial);
        if !is_behind {
            self.drawn = None;
            self.mailbox
                .report(|progress| (progress.shown, progress.outlook) = (wish.serial, None));
            return record
                .daily()
                .filter(|_| wish.origin != Origin::Start)
                .map(|it| it.max(rested));
        }
        let drawn = self.drawn.get_or_insert([now; 2]);
        drawn[1] = if is_new { now } else { drawn[1] };
        let due = gathered(self.setup, *drawn, wish.hurry).max(rested);
        let next = Instant::now() + due.saturating_sub(now) + WRITING + self.setup.refresh_time;
        self.mailbox.report(|progress| progress.outlook = Some(Outlook { refreshing: None, next }));
        Some(due)
    }

    /// Whether a drawing waits only to be gathered, and would be lost if the power went.
    pub fn has_last_drawing(&mut self, now: Duration) -> bool {
        self.plan(now);
        let Memory { record, is_at_fault, .. } = *self.memory;
        let is_drawn = self.mailbox.wish(None).origin == Origin::Drawn;
        is_drawn
            && record.is_behind
            && !is_at_fault
            && record.rested(self.setup, Hurry::Sync) <= now
    }

    /// Puts the newest picture on the glass, and leaves the chip asleep unless it fails.
    pub fn refresh(
        &mut self,
        driver: &mut PaperDriver,
        clock: &dyn Clock,
        now: impl Fn() -> Duration,
    ) -> Result<()> {
        let (source, dither, serial) = self.mailbox.take_for_paper();
        let new = Inked::new(source, self.panel.format, dither, self.memory.glass.as_ref());
        let is_daily = self.memory.record.daily().is_some_and(|it| it <= now());
        if is_daily || self.memory.glass.as_ref().is_none_or(|old| old.image != new.image) {
            let length = WRITING + self.setup.refresh_time;
            let (end, rest) = (Instant::now() + length, self.setup.rest);
            let outlook = Outlook { refreshing: Some((serial, end)), next: end + rest + length };
            self.mailbox.report(|progress| progress.outlook = Some(outlook));
            let driven = self.drive(driver, &new.image, clock, now);
            self.memory.is_at_fault = driven.is_err();
            driven.inspect_err(|_| self.mailbox.report(|progress| progress.outlook = None))?;
        }
        (self.memory.glass, self.drawn) = (Some(new), None);
        self.mailbox.report(|progress| (progress.shown, progress.outlook) = (serial, None));
        Ok(())
    }

    fn drive(
        &mut self,
        driver: &mut PaperDriver,
        new: &PanelImage,
        clock: &dyn Clock,
        now: impl Fn() -> Duration,
    ) -> Result<()> {
        let memory = &mut *self.memory;
        // A simulation's clock runs ahead during a refresh, and so misses some of the rest.
        if let Some((end, on_clock)) =
            memory.last_end.filter(|_| clock.real_length(WRITING).is_zero())
        {
            clock.wait(
                (now() - end)
                    .saturating_sub(Duration::from_nanos(clock.now().saturating_sub(on_clock))),
            );
        }
        let woken = clock.now();
        let old = memory.glass.as_ref().map(|it| &it.image);
        let changed = old.and_then(|old| old.difference(new));
        let old = old.filter(|_| memory.record.may_be_partial(now()));
        let (is_partial, bytes) = (old.is_some(), driver.write(new, old)?);
        let written = clock.now();
        // From here on, a failure or a crash leaves the glass unknown.
        memory.forget_glass();
        memory.record.begin(now(), now() + self.setup.refresh_time);
        memory.save();
        let refreshed = driver.refresh();
        memory.record.end(self.setup, now(), refreshed.is_ok().then_some(is_partial));
        memory.last_end = Some((now(), clock.now()));
        memory.save();
        refreshed.and_then(|()| driver.sleep())?;
        let [sending, awake] = [written, clock.now()].map(|it| Duration::from_nanos(it - woken));
        let area = changed.filter(|_| is_partial).unwrap_or(self.panel.size.bounds());
        self.mailbox.stats.count_refresh(area, is_partial, bytes, [sending, awake]);
        Ok(())
    }
}
