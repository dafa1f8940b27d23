use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use evdev::InputEvent;

use super::switch::{QUIET, Switch};
use super::*;
use crate::config::{Button, Config, Purpose};
use crate::hw::{Clock, DeviceError, Input, InputDescription, InputDevice, Result};
use crate::sim::Simulator;
use crate::sync::lock;

const UP: usize = 0;
const DOWN: usize = 1;

#[derive(Default)]
struct Shared {
    up_is_lost: AtomicBool,
    uinput_is_broken: AtomicBool,
    reads: AtomicUsize,
    /// Code and value.
    events: Mutex<Vec<(u16, i32)>>,
    routed: Mutex<Vec<String>>,
}

/// Simulated buttons whose devices can fail.
struct Bench {
    simulator: Simulator,
    buttons: Buttons,
    shared: Arc<Shared>,
    problems: Problems,
}

impl Bench {
    fn new() -> Arc<Self> {
        let text = "panel.model = 'ili9341'\n[buttons]\nuinput = true\n\
                    KEY_UP = 5\nKEY_DOWN = { line = 6, invert = true }";
        let config = Config::parse(text, Purpose::Simulation).unwrap();
        let (simulator, buttons) = (Simulator::new(&config), config.buttons);
        Arc::new(Self { simulator, buttons, shared: Arc::default(), problems: Problems::default() })
    }

    fn start(self: &Arc<Self>) -> ButtonThread {
        let (router, problems) = (self.shared.clone(), self.problems.clone());
        ButtonThread::start(self.clone(), &self.buttons, None, router, problems).unwrap()
    }

    async fn set(&self, thread: &ButtonThread, index: usize, pressed: bool) {
        self.simulator.set_button(&self.buttons.list[index], pressed);
        thread.monitor().settled().await;
    }

    async fn recovers(&self) {
        let mut problems = self.problems.subscribe();
        let well = problems.wait_for(|faults| faults.is_empty());
        tokio::time::timeout(Duration::from_secs(60), well).await.unwrap().unwrap();
    }
}

impl Route for Shared {
    fn press(&self, key: &str) -> bool {
        lock(&self.routed).push(format!("+{key}"));
        true
    }

    fn release(&self, key: &str) {
        lock(&self.routed).push(format!("-{key}"));
    }
}

fn fail_if(is_broken: bool) -> Result<()> {
    if is_broken { Err(DeviceError::Failed("gone".into())) } else { Ok(()) }
}

struct FlakyLine(Box<dyn Input>, Arc<Shared>, bool);

impl Input for FlakyLine {
    fn is_high(&mut self) -> Result<bool> {
        let Self(line, shared, is_up) = self;
        shared.reads.fetch_add(1, SeqCst);
        fail_if(*is_up && shared.up_is_lost.load(SeqCst)).and_then(|()| line.is_high())
    }
}

impl InputDevice for Arc<Shared> {
    fn emit(&mut self, events: &[InputEvent]) -> Result<()> {
        fail_if(self.uinput_is_broken.load(SeqCst))?;
        lock(&self.events).extend(events.iter().map(|event| (event.code(), event.value())));
        Ok(())
    }
}

impl Board for Bench {
    fn button(&self, button: &Button, on_edge: Box<dyn Fn() + Send>) -> Result<Box<dyn Input>> {
        let is_up = button.name == "KEY_UP";
        fail_if(is_up && self.shared.up_is_lost.load(SeqCst))?;
        Ok(Box::new(FlakyLine(self.simulator.button(button, on_edge)?, self.shared.clone(), is_up)))
    }

    fn input_device(&self, _: &InputDescription) -> Result<Box<dyn InputDevice>> {
        fail_if(self.shared.uinput_is_broken.load(SeqCst))?;
        Ok(Box::new(self.shared.clone()))
    }

    fn clock(&self) -> Arc<dyn Clock> {
        self.simulator.clock()
    }
}

#[test]
fn a_bouncing_contact_changes_once_and_a_glitch_not_at_all() {
    let bench = Bench::new();
    let button = &bench.buttons.list[UP];
    let mut switch = Switch::new(button.clone(), Arc::new(|| ()));
    switch.claim(&*bench);
    let mut now = Instant::now();
    let mut bounce = |levels: &[bool]| {
        for &pressed in levels {
            now += QUIET * 9 / 10;
            assert_eq!(switch.settle(now), None);
            bench.simulator.set_button(button, pressed);
            switch.note_edge(now);
        }
        now += QUIET;
        (switch.settle(now), switch.read_at)
    };
    assert_eq!(bounce(&[true, false]), (None, None));
    assert_eq!(bounce(&[true, false, true, false, true]), (Some(true), None));
    assert_eq!(bounce(&[false, true]), (None, None));
    assert_eq!(bounce(&[false, true, false]), (Some(false), None));
}

#[tokio::test]
async fn a_stop_releases_what_is_held_and_the_next_thread_waits_for_a_new_press() {
    let bench = Bench::new();
    let thread = bench.start();
    bench.set(&thread, DOWN, true).await;
    bench.set(&thread, UP, true).await;
    bench.set(&thread, UP, false).await;
    drop(thread);
    assert_eq!(bench.shared.reads.load(SeqCst), 5, "one at each claim, and one for each edge");
    let thread = bench.start();
    bench.set(&thread, DOWN, false).await;
    assert_eq!(*lock(&bench.shared.events), [(108, 1), (103, 1), (103, 0), (108, 0)]);
    assert_eq!(*lock(&bench.shared.routed), ["+KEY_DOWN", "+KEY_UP", "-KEY_UP", "-KEY_DOWN"]);
}

#[tokio::test]
async fn a_lost_line_is_released_named_and_claimed_again_while_the_others_work() {
    let bench = Bench::new();
    let thread = bench.start();
    bench.set(&thread, UP, true).await;
    bench.shared.up_is_lost.store(true, SeqCst);
    // Linux announces a loss as an edge. The contact stays closed.
    thread.monitor.messages.send(Message::Edge(UP)).unwrap();
    thread.monitor.settled().await;
    assert_eq!(bench.problems.list(), ["buttons: KEY_UP: gone"]);
    bench.set(&thread, DOWN, true).await;

    bench.shared.up_is_lost.store(false, SeqCst);
    bench.recovers().await;
    bench.set(&thread, UP, false).await;
    bench.set(&thread, UP, true).await;
    assert_eq!(*lock(&bench.shared.events), [(103, 1), (103, 0), (108, 1), (103, 1)]);
}

#[tokio::test]
async fn a_late_input_device_gets_no_release_without_its_press() {
    let bench = Bench::new();
    bench.shared.uinput_is_broken.store(true, SeqCst);
    let thread = bench.start();
    assert_eq!(bench.problems.list(), ["buttons: input device: gone"]);
    bench.set(&thread, UP, true).await;
    bench.shared.uinput_is_broken.store(false, SeqCst);
    bench.recovers().await;
    bench.set(&thread, UP, false).await;
    bench.set(&thread, DOWN, true).await;
    assert_eq!(*lock(&bench.shared.events), [(108, 1)]);
    assert_eq!(*lock(&bench.shared.routed), ["+KEY_UP", "-KEY_UP", "+KEY_DOWN"]);
}
