//! The one-slot mailbox between drawing and the panel. A slow panel skips frames, never damage.

use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::arrivals::Arrivals;
use super::check_schedule::CheckSettings;
use super::paper::{Hurry, Memory, Origin, Outlook};
use super::stats::Stats;
use crate::config::{Config, Panel};
use crate::format::{Dither, Format};
use crate::frame::{Damage, Inked, PanelImage, ScreenPixels, Shadow};
use crate::geometry::{Glass, Rect, Screen};
use crate::keyword::keywords;
use crate::sync::{lock, wait_while};

keywords! {
    pub enum State { Starting = "starting", Running = "running", Degraded = "degraded" }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Progress {
    pub state: State,
    /// The serial of the newest frame on the glass.
    pub shown: u64,
    /// The same, though differences that the eye would miss in a film may have been held back.
    pub nearly_shown: u64,
    /// While e-paper is behind.
    pub outlook: Option<Outlook>,
    pub fatal: Option<Fatal>,
}

/// Why the panel thread has ended by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fatal {
    Misconfigured(String),
    Crashed,
}

pub struct Mailbox {
    slot: Mutex<Slot>,
    changed: Condvar,
    progress: watch::Sender<Progress>,
    pub stats: Stats,
    /// A panel thread holds it for as long as it drives e-paper.
    pub paper: Mutex<Memory>,
}

struct Slot {
    image: PanelImage,
    damage: Damage<Glass>,
    serial: u64,
    /// Frames handed over since the panel thread last took one.
    waiting: u64,
    arrivals: Arrivals,
    origin: Origin,
    /// E-paper's picture is kept in full colour until a refresh, and then gets this.
    dither: Dither,
    /// The newest frames that clients wait for, with `Hurry::Frame` and with `Hurry::Sync`.
    awaited: [u64; 2],
    /// That has changed since the panel thread last woke.
    is_newly_awaited: bool,
    /// Serials after `serial` that the next frame will settle.
    deferred: u64,
    checks: CheckSettings,
    brightness: Option<f64>,
    /// Shown in place of `image`.
    black: Option<PanelImage>,
    stop: bool,
    restart: bool,
}

impl Slot {
    fn wanted(&self) -> &PanelImage {
        self.black.as_ref().unwrap_or(&self.image)
    }

    /// Whether a client that has presented a later frame waits for one after `nearly_shown`.
    fn is_holding_up(&self, nearly_shown: u64) -> bool {
        (nearly_shown + 1..self.arrivals.newest_large).contains(&self.awaited[0])
    }

    /// Numbers a frame that has no new pixels.
    fn count_frame(&mut self) {
        if self.deferred == 0 {
            self.serial += 1;
        } else {
            self.deferred += 1;
        }
    }
}

pub(super) enum Order {
    Stop,
    Restart,
}

/// Windows to send from the shadow, which together make frame `serial`.
pub(super) struct Update {
    pub windows: Vec<Rect<Glass>>,
    pub serial: u64,
    /// They are only a band of what was held back from it.
    pub is_band: bool,
    /// For a panel that makes its own light.
    pub brightness: Option<f64>,
}

/// What may interrupt a frame.
#[derive(Default)]
pub(super) struct Glance {
    pub has_small: bool,
    pub has_film_ended: bool,
}

/// How the newest frame stands with e-paper.
pub(super) struct Wish {
    pub serial: u64,
    pub origin: Origin,
    pub hurry: Hurry,
    pub is_on_glass: bool,
}

fn black_image(panel: &Panel) -> PanelImage {
    PanelImage::new(panel.size, if panel.paper().is_some() { Format::Rgb888 } else { panel.format })
}

impl Mailbox {
    /// It holds a black frame.
    pub fn new(config: &Config) -> Self {
        Self {
            slot: Mutex::new(Slot {
                image: black_image(&config.panel),
                damage: Damage::default(),
                serial: 1,
                waiting: 0,
                arrivals: Arrivals::default(),
                origin: Origin::Start,
                dither: config.panel.dither,
                awaited: [0; 2],
                is_newly_awaited: false,
                deferred: 0,
                checks: CheckSettings::of(config),
                brightness: None,
                black: None,
                stop: false,
                restart: false,
            }),
            changed: Condvar::new(),
            stats: Stats::new(),
            paper: Mutex::default(),
            progress: watch::Sender::new(Progress {
                state: State::Starting,
                shown: 0,
                nearly_shown: 0,
                outlook: None,
                fatal: None,
            }),
        }
    }

    /// Makes it fit another panel. No panel thread may be running.
    pub fn refit(&self, panel: &Panel) {
        let mut slot = lock(&self.slot);
        slot.image = black_image(panel);
        slot.black = slot.black.take().map(|_| slot.image.clone());
        slot.damage.clear();
        slot.arrivals = Arrivals::default();
        drop(slot);
        self.report(|progress| progress.state = State::Starting);
    }

    /// Converts the `damaged` parts of the screen, and hands them over as one frame.
    pub fn submit(
        &self,
        screen: ScreenPixels,
        damaged: &[Rect<Screen>],
        panel: &Panel,
        origin: Origin,
    ) {
        let mut slot = lock(&self.slot);
        (slot.origin, slot.dither) = (origin, panel.dither);
        let convert = |&area| slot.image.convert(screen, area, panel.rotation, panel.dither);
        let on_glass = Vec::from_iter(damaged.iter().map(convert));
        on_glass.iter().for_each(|&area| slot.damage.add(area));
        slot.serial += std::mem::take(&mut slot.deferred) + 1;
        let (serial, shown) = (slot.serial, self.progress.borrow().shown);
        slot.arrivals.note(serial, &on_glass, panel.size, shown);
        slot.waiting += 1;
        drop(slot);
        self.changed.notify_one();
    }

    /// Numbers a frame that is not handed over. It counts as shown with the next one that is.
    pub fn defer(&self) {
        lock(&self.slot).deferred += 1;
    }

    /// Says that a client waits for this frame.
    pub fn hurry(&self, serial: u64, hurry: Hurry) {
        let mut slot = lock(&self.slot);
        let awaited = &mut slot.awaited[usize::from(hurry == Hurry::Sync)];
        if *awaited < serial {
            *awaited = serial;
            slot.is_newly_awaited = true;
            if self.progress.borrow().shown < serial {
                self.changed.notify_one();
            }
        }
    }

    /// Changes how a running panel is checked.
    pub fn set_checks(&self, config: &Config) {
        lock(&self.slot).checks = CheckSettings::of(config);
        self.changed.notify_one();
    }

    /// Has the panel reset and set up again. The next serial is the first frame after that.
    pub fn restart(&self) {
        let mut slot = lock(&self.slot);
        slot.restart = true;
        slot.count_frame();
        drop(slot);
        self.changed.notify_one();
    }

    /// A change counts as a frame, so that `Sync` waits for it.
    pub(super) fn set_brightness(&self, percent: Option<f64>) {
        let mut slot = lock(&self.slot);
        if std::mem::replace(&mut slot.brightness, percent) != percent {
            slot.count_frame();
            self.changed.notify_one();
        }
    }

    /// Shows black, and keeps what is drawn meanwhile.
    pub(super) fn set_black(&self, is_black: bool) {
        let mut slot = lock(&self.slot);
        if slot.black.is_some() != is_black {
            let size = slot.image.size();
            slot.black = is_black.then(|| PanelImage::new(size, slot.image.format()));
            slot.damage.add(size.bounds());
            slot.count_frame();
            self.changed.notify_one();
        }
    }

    /// The serial of the newest frame, handed over or deferred.
    pub fn serial(&self) -> u64 {
        let slot = lock(&self.slot);
        slot.serial + slot.deferred
    }

    /// Whether the frame counts as shown to a client that may have presented a later one.
    pub fn has_passed(&self, serial: u64) -> bool {
        let slot = lock(&self.slot);
        serial < slot.arrivals.newest_large && serial <= self.progress.borrow().nearly_shown
    }

    pub fn progress(&self) -> watch::Receiver<Progress> {
        self.progress.subscribe()
    }

    pub async fn progress_when(&self, is_reached: impl FnMut(&Progress) -> bool) -> Progress {
        self.progress().wait_for(is_reached).await.expect("the sender is ours").clone()
    }

    pub(super) fn checks(&self) -> CheckSettings {
        lock(&self.slot).checks
    }

    pub(super) fn report(&self, change: impl FnOnce(&mut Progress)) {
        self.progress.send_modify(change);
    }

    pub(super) fn set_stop(&self, stop: bool) {
        lock(&self.slot).stop = stop;
        self.changed.notify_one();
    }

    pub(super) fn is_stopping(&self) -> bool {
        lock(&self.slot).stop
    }

    /// While the bus is behind a film and nobody waits in `Sync`, the time between its frames.
    fn film(&self, slot: &Slot, shadow: &Shadow) -> Option<Duration> {
        let Progress { shown, nearly_shown, .. } = *self.progress.borrow();
        let whole = Duration::from_nanos(shadow.cost(&[slot.image.size().bounds()]));
        slot.arrivals
            .frame_time(whole, slot.is_holding_up(nearly_shown))
            .filter(|_| slot.awaited[1] <= shown)
    }

    pub(super) fn take(&self, shadow: &mut Shadow) -> Update {
        let mut slot = lock(&self.slot);
        let film = self.film(&slot, shadow);
        let is_band = film.is_some() && slot.damage.rects().is_empty() && shadow.is_holding_back();
        let windows = match is_band {
            true => shadow.update_band(slot.wanted()),
            false => {
                shadow.update(slot.wanted(), &slot.damage, film.map(|it| it.as_nanos() as u64))
            }
        };
        slot.damage.clear();
        // Otherwise they are on their way at once.
        if !shadow.is_holding_back() && !shadow.is_large(&windows) {
            slot.arrivals.small.clear();
        }
        self.stats.edit().skipped += std::mem::take(&mut slot.waiting).saturating_sub(1);
        Update { windows, serial: slot.serial, is_band, brightness: slot.brightness }
    }

    /// The windows of the small changes, which go ahead of the `unsent` ones.
    pub(super) fn take_small(
        &self,
        shadow: &mut Shadow,
        unsent: &[Rect<Glass>],
    ) -> Vec<Rect<Glass>> {
        let mut slot = lock(&self.slot);
        let small = std::mem::take(&mut slot.arrivals.small);
        shadow.update_ahead(slot.wanted(), &small, unsent)
    }

    /// It is asked between rows, so it does not wait for a frame that is being converted.
    pub(super) fn glance(&self, shadow: &Shadow) -> Glance {
        self.slot.try_lock().map_or(Glance::default(), |slot| Glance {
            has_small: !slot.arrivals.small.rects().is_empty(),
            has_film_ended: shadow.is_holding_back() && self.film(&slot, shadow).is_none(),
        })
    }

    pub(super) fn report_frame(&self, serial: u64) {
        let mut slot = lock(&self.slot);
        if slot.is_holding_up(self.progress.borrow().nearly_shown) && slot.awaited[0] <= serial {
            slot.arrivals.released = Some(Instant::now());
        }
        self.report(|progress| progress.nearly_shown = serial);
    }

    pub(super) fn wish(&self, glass: Option<&Inked>) -> Wish {
        let (shown, mut slot) = (self.progress.borrow().shown, lock(&self.slot));
        slot.is_newly_awaited = false;
        let hurry = match slot.awaited.map(|serial| serial > shown) {
            [_, true] => Hurry::Sync,
            [true, _] => Hurry::Frame,
            _ => Hurry::None,
        };
        let is_on_glass = glass
            .filter(|_| !slot.restart)
            .is_some_and(|it| it.dither == slot.dither && it.source == slot.image);
        Wish { serial: slot.serial, origin: slot.origin, hurry, is_on_glass }
    }

    pub(super) fn take_for_paper(&self) -> (PanelImage, Dither, u64) {
        let mut slot = lock(&self.slot);
        slot.damage.clear();
        self.stats.edit().skipped += std::mem::take(&mut slot.waiting).saturating_sub(1);
        (slot.image.clone(), slot.dither, slot.serial)
    }

    /// Like `wait`, but a client that begins to wait ends it too.
    pub(super) fn wait_for_paper(&self, seen: u64, deadline: Option<Instant>) -> Option<Order> {
        self.sleep(deadline, |slot| slot.serial == seen && !slot.is_newly_awaited)
    }

    /// Sleeps until there is a frame after `shown`, an order or other `checks`, or until `deadline`.
    pub(super) fn wait(
        &self,
        shown: u64,
        checks: CheckSettings,
        deadline: Option<Instant>,
    ) -> Option<Order> {
        self.sleep(deadline, |slot| slot.serial == shown && slot.checks == checks)
    }

    fn sleep(
        &self,
        deadline: Option<Instant>,
        has_no_news: impl Fn(&Slot) -> bool,
    ) -> Option<Order> {
        let idle = |slot: &mut Slot| has_no_news(slot) && !slot.stop && !slot.restart;
        let mut slot = wait_while(&self.changed, lock(&self.slot), deadline, idle);
        let restart = std::mem::take(&mut slot.restart).then_some(Order::Restart);
        slot.stop.then_some(Order::Stop).or(restart)
    }

    /// Sleeps for `time`. False if it is time to stop.
    pub(super) fn pause(&self, time: Duration) -> bool {
        let end = Some(Instant::now() + time);
        !wait_while(&self.changed, lock(&self.slot), end, |slot| !slot.stop).stop
    }
}
