//! The soak, which `tests/soak/run` starts. Each round is a storm with faults, a pause in which the
//! daemon must repair the glass, and calm spells without faults that must leave it right at once.

mod caller;
mod drawing;
mod faults;
mod finger;
mod footprint;
mod painter;
mod stage;
#[allow(dead_code, unused_imports, reason = "most of it serves the other tests")]
#[path = "../support/mod.rs"]
mod support;
mod surface;
mod tally;
mod visitor;

use std::cell::Cell;
use std::env;
use std::time::{Duration, Instant};

use fastrand::Rng;
use rustix::process::Signal;
use tokio::time::{sleep, timeout};

use finger::Finger;
use painter::{PAINTERS, Painter};
use stage::{Stage, is_met_in_time, within_patience};
use support::join_all;
use support::panel::{COLOUR, ILI9341, MONO, Panel};
use tally::{FAULTS, OTHER, TOUCHES};

const PANELS: [Panel; 5] = [
    ILI9341,
    Panel { model: "ili9488", format: "rgb666", ..ILI9341 },
    Panel { model: "st7789", ..ILI9341 },
    COLOUR,
    MONO,
];
const FEWEST_OPERATIONS: u64 = 20_000;
const OPERATIONS_IN_A_ROUND: u64 = 25_000;
/// Two samples of memory for each quarter.
const FEWEST_ROUNDS: u64 = 8;
const CALM_SPELLS: u64 = 3;
const STORM_OPERATIONS_TO_A_FAULT: u64 = 400;
const OPERATIONS_TO_A_VISITOR: u64 = 1000;

#[tokio::test]
#[ignore = "tests/soak/run runs it"]
async fn soak() {
    if let Ok(role) = env::var(visitor::ROLE) {
        return visitor::play_role(&role).await;
    }
    let setting = |name| env::var(name).expect("tests/soak/run gives the soak its settings");
    let [seed, operations, minutes] =
        ["SOAK_SEED", "SOAK_OPERATIONS", "SOAK_MINUTES"].map(|it| setting(it).parse().unwrap());
    let model = setting("SOAK_PANEL");
    let panel = PANELS.into_iter().find(|panel| panel.model == model);
    let panel =
        panel.unwrap_or_else(|| panic!("--panel is one of {:?}", PANELS.map(|it| it.model)));
    assert!(operations >= FEWEST_OPERATIONS, "--operations is at least {FEWEST_OPERATIONS}");

    let is_read = setting("SOAK_READ_BACK") == "yes";
    println!("{model}: seed {seed}, {operations} operations, at most {minutes} min");
    let (mut stage, start) = (Stage::new(panel, seed, is_read).await, Instant::now());
    let run = run(&stage, &model, Rng::with_seed(seed), operations);
    let footprint = timeout(Duration::from_secs(minutes * 60), run).await.expect("out of time");
    assert_eq!(stage.daemon.stop(Signal::TERM).await.code(), Some(0));
    let log = stage.daemon.log();
    let violations = log.lines().filter(|line| line.contains("violation")).map(Into::into);
    stage.assert_keeps_the_datasheet(violations.collect());
    assert!(!log.contains("panicked"), "the daemon has met a bug");
    println!(
        "{model}: passed in {} s, with {} operations (one is an answered call or a batch item)\n\
         {}  {footprint}",
        start.elapsed().as_secs(),
        stage.tally.operations(),
        stage.tally
    );
}

/// Returns what the summary says about the daemon itself.
async fn run(stage: &Stage, model: &str, mut rng: Rng, operations: u64) -> String {
    let daemon = &stage.daemon;
    faults::assert_all_are_known(stage).await;
    let room_for_layers = stage.room_for_layers().await;
    let descriptors = footprint::descriptors(daemon);
    let is_lasting = |name: &&String| !name.starts_with("tokio");
    let threads = footprint::threads(daemon).iter().filter(is_lasting).count();

    let mut cast = Cast::new(stage, &mut rng).await;
    let rounds = (operations / OPERATIONS_IN_A_ROUND).max(FEWEST_ROUNDS);
    let mut memory = Vec::new();
    for round in 1..=rounds {
        cast.play_round(operations.div_ceil(rounds)).await;
        let surfaces = || cast.painters.iter().flat_map(|painter| &painter.surfaces);
        stage.assert_glass_is_a_fresh_render(surfaces()).await;
        let buffers = surfaces().filter(|surface| surface.buffer.is_some()).count();
        assert_returns_to("descriptors", descriptors + buffers, || footprint::descriptors(daemon))
            .await;
        memory.push(footprint::memory_kib(daemon));
        let (done, kib) = (stage.tally.operations(), memory.last().unwrap());
        println!("{model}: round {round} of {rounds}, {done} operations, {kib} KiB");
    }
    assert!(stage.tally.operations() >= operations);
    assert!(stage.tally.total(FAULTS) >= operations / 1000);
    assert!(stage.tally.total(TOUCHES) > 0, "no touch was delivered, so none was checked");

    for painter in &mut cast.painters {
        painter.reconnect().await;
    }
    stage.assert_doomed_layers_go().await;
    stage.assert_glass_is_a_fresh_render(cast.painters.iter().flat_map(|it| &it.surfaces)).await;
    assert_eq!(stage.room_for_layers().await, room_for_layers, "layers are left behind");
    daemon.backlight.wake().await.unwrap();
    cast.finger.assert_tap_is_delivered().await;
    let dims = async || daemon.backlight.idle().await.unwrap() == "dimmed";
    within_patience("a hold outlives its client", dims).await;
    assert_eq!(daemon.display.problems().await.unwrap(), [""; 0]);
    assert_returns_to("descriptors", descriptors, || footprint::descriptors(daemon)).await;
    assert_returns_to("threads", threads, || footprint::threads(daemon).len()).await;

    let stats = daemon.display.stats().await.unwrap();
    let (repairs, scrolls) = (stats["repairs"], stats["scrolls"]);
    assert!(scrolls >= rounds, "the controller has scrolled only {scrolls} times");
    let quarters @ [_, warm, _, last] = footprint::medians_of_quarters(&memory);
    let most = footprint::most_growth_kib(operations);
    assert!(last <= warm + most, "memory grows by over {most} KiB: {quarters:?} by quarter");
    format!(
        "{repairs} restarts by the daemon's own checks, and {scrolls} scrolls by the controller\n  \
         {descriptors} descriptors and {threads} threads, as at the start; {quarters:?} KiB by quarter"
    )
}

async fn assert_returns_to(what: &str, expected: usize, count: impl Fn() -> usize) {
    let returns = is_met_in_time(async || count() == expected).await;
    assert!(returns, "the daemon has {} {what}, and should have {expected}", count());
}

/// Everyone who acts on the daemon, each with a random sequence of its own.
struct Cast<'a> {
    stage: &'a Stage,
    painters: Vec<Painter<'a>>,
    finger: Finger<'a>,
    visitors: Rng,
    faults: Rng,
}

impl<'a> Cast<'a> {
    async fn new(stage: &'a Stage, rng: &mut Rng) -> Self {
        let painters = (0..PAINTERS).map(|number| Painter::new(stage, number, rng.fork()));
        let painters = join_all(painters).await;
        let finger = Finger::new(stage, rng.fork());
        Self { stage, painters, finger, visitors: rng.fork(), faults: rng.fork() }
    }

    async fn play_round(&mut self, operations: u64) {
        self.stage.scroll_everything(&mut self.faults).await;
        self.stage.play_film(&mut self.faults).await;
        // What repaints the whole glass comes first, where it can hide nothing.
        match self.faults.u32(..4) {
            0 => self.stage.turn_upside_down().await,
            1 => {
                self.stage.daemon.display.reset().await.unwrap();
                self.stage.tally.count(OTHER, "manual resets");
            }
            _ => self.visitors.choice(&mut self.painters).unwrap().reconnect().await,
        }
        let storm = (operations * 7).div_ceil(10);
        self.play(storm, storm / STORM_OPERATIONS_TO_A_FAULT).await;
        self.stage.assert_repaired().await;
        for spell in 1..=CALM_SPELLS {
            self.play((operations - storm).div_ceil(CALM_SPELLS), 0).await;
            if spell < CALM_SPELLS {
                self.stage.assert_glass_is_current().await;
            }
        }
    }

    /// Faults and visitors are spread evenly over the painters' work.
    async fn play(&mut self, operations: u64, faults: u64) {
        let (stage, is_over) = (self.stage, Cell::new(false));
        let start = stage.tally.operations();
        let is_due = async |number: u64, of: u64| {
            while stage.tally.operations() - start < operations * number / of && !is_over.get() {
                sleep(Duration::from_millis(5)).await;
            }
        };
        let painting = async {
            let share = operations.div_ceil(PAINTERS.into());
            join_all(self.painters.iter_mut().map(|painter| painter.work(share))).await;
            is_over.set(true);
        };
        let faulting = async {
            for number in 1..=faults {
                is_due(number, faults).await;
                faults::inject(stage, &mut self.faults).await;
            }
        };
        let visiting = async {
            let visitors = operations.div_ceil(OPERATIONS_TO_A_VISITOR);
            for number in 0..visitors {
                is_due(number, visitors).await;
                visitor::come_and_vanish(stage, &mut self.visitors).await;
            }
        };
        let touching = async {
            while !is_over.get() {
                self.finger.gesture().await;
            }
        };
        tokio::join!(painting, faulting, visiting, touching);
        stage.assert_doomed_layers_go().await;
        join_all(self.painters.iter_mut().map(|painter| painter.caller.assert_released())).await;
    }
}
