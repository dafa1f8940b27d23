//! Prints the touch filter's scores beside tslib's, and fails if one is worse. See `run`.

#[path = "../../src/touch/filter/mod.rs"]
mod filter;
mod measures;
mod plate;

/// All that the filter needs of the daemon.
mod sample {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Sample {
        pub x: u16,
        pub y: u16,
        pub pressure: u8,
    }
}

use std::io::Write;
use std::process::{Command, ExitCode, Stdio};

use measures::*;
use plate::{Gesture, Plate};
use sample::Sample;

/// The parameters are those of tslib's own `ts.conf`.
const MEDIAN: (&str, &str) = ("median", "depth=5");
const DEJITTER: (&str, &str) = ("dejitter", "delta=100");
const CHAINS: [&[(&str, &str)]; 3] = [&[MEDIAN], &[DEJITTER], &[MEDIAN, DEJITTER]];
const GESTURES: usize = 1000;

/// Name, noise, share of spikes, gesture and measure.
type Row = (&'static str, f64, f64, fn(&mut Plate) -> Gesture, Measure);

const MUST_NOT_BE_WORSE: [Row; 15] = [
    ("Jitter at rest, noise 3 (counts)", 3.0, 0.0, |plate| plate.rest(200), jitter),
    ("Jitter at rest (counts)", 8.0, 0.0, |plate| plate.rest(200), jitter),
    ("Jitter at rest, noise 20 (counts)", 20.0, 0.0, |plate| plate.rest(200), jitter),
    ("Jitter at rest, spikes (counts)", 8.0, 0.02, |plate| plate.rest(200), jitter),
    ("Moves in 1 s of rest, spikes", 8.0, 0.02, |plate| plate.rest(200), moves),
    ("Lag, 1,000 counts in 1 s (ms)", 8.0, 0.0, |plate| plate.drag(1000.0, 200), lag),
    ("Lag, 3,000 counts in 500 ms (ms)", 8.0, 0.0, |plate| plate.drag(3000.0, 100), lag),
    ("Lag, 3,000 counts in 150 ms (ms)", 8.0, 0.0, |plate| plate.drag(3000.0, 30), lag),
    ("Error, 500 ms drag (counts)", 8.0, 0.0, |plate| plate.drag(3000.0, 100), error),
    ("Error, 500 ms drag, spikes (counts)", 8.0, 0.02, |plate| plate.drag(3000.0, 100), error),
    ("False touches in 1,000 glitches", 8.0, 0.02, Plate::glitch, false_touches),
    ("False touches in 1,000 taps", 8.0, 0.02, Plate::tap, false_touches),
    ("False touches in 1,000 polled taps", 8.0, 0.02, Plate::polled_tap, false_touches),
    ("Missed of 1,000 taps", 8.0, 0.02, Plate::tap, missed),
    ("Missed of 1,000 polled taps", 8.0, 0.02, Plate::polled_tap, missed),
];

/// What debouncing and holding still cost.
const COSTS: [Row; 4] = [
    ("Delay of a press (ms)", 8.0, 0.0, |plate| plate.rest(20), press_delay),
    ("Delay of a release (ms)", 8.0, 0.0, |plate| plate.rest(20), release_delay),
    ("Lag, 200 counts in 1 s (ms)", 8.0, 0.0, |plate| plate.drag(200.0, 200), lag),
    ("Error, 1 s drag of 1,000 (counts)", 8.0, 0.0, |plate| plate.drag(1000.0, 200), error),
];

struct Bench {
    tslib: String,
    modules: String,
    seed: u64,
}

impl Bench {
    /// Prints the row. Returns whether ours is no worse than any chain.
    fn compare(&self, &(name, noise, spikes, gesture, measure): &Row) -> bool {
        let mut plate = Plate { seed: self.seed, noise, spikes };
        let gestures: Vec<_> = (0..GESTURES).map(|_| gesture(&mut plate)).collect();
        let samples: Vec<_> = gestures.iter().flatten().map(|tick| tick.sample).collect();
        let score = |shown: Vec<Shown>| {
            assert_eq!(shown.len(), samples.len());
            let mut rest = &shown[..];
            mean(
                gestures.iter().map(|ticks| measure(ticks, rest.split_off(..ticks.len()).unwrap())),
            )
        };
        let ours = score(through_ours(&samples));
        let theirs = CHAINS.map(|chain| score(self.through_tslib(chain, &samples)));
        let [median, dejitter, both] = theirs;
        println!("| {name} | {ours:.1} | {median:.1} | {dejitter:.1} | {both:.1} |");
        theirs.iter().all(|&score| ours.abs() <= score.abs())
    }

    fn through_tslib(&self, chain: &[(&str, &str)], samples: &[Shown]) -> Vec<Shown> {
        let mut command = Command::new(&self.tslib);
        for (module, parameters) in chain {
            command.arg(format!("{}/{module}.so", self.modules)).arg(parameters);
        }
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let line = |sample: &Shown| match sample {
            Some(Sample { x, y, pressure }) => format!("{x} {y} {pressure}\n"),
            None => "0 0 0\n".into(),
        };
        let (input, mut pipe) = (String::from_iter(samples.iter().map(line)), child.stdin.take());
        std::thread::spawn(move || pipe.take().unwrap().write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "tslib failed: {}", output.status);
        let text = String::from_utf8(output.stdout).unwrap();
        let numbers: Vec<u16> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
        let shown = |&[x, y, pressure]: &[u16; 3]| {
            (pressure > 0).then_some(Sample { x, y, pressure: pressure as u8 })
        };
        numbers.as_chunks().0.iter().map(shown).collect()
    }
}

fn through_ours(samples: &[Shown]) -> Vec<Shown> {
    let mut filter = filter::Filter::default();
    let shown = samples.iter().map(|&sample| filter.push(sample)).collect();
    assert!(filter.is_idle());
    shown
}

fn heading(title: &str) {
    println!(
        "\n| {title} | paneld | median | dejitter | median, dejitter |\n|---|--:|--:|--:|--:|"
    );
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [tslib, modules, seed] = arguments.try_into().expect("start this through `run`");
    let bench = Bench { tslib, modules, seed: seed.parse().expect("the seed is a whole number") };
    heading("Measure");
    let worse: Vec<_> = MUST_NOT_BE_WORSE.iter().filter(|row| !bench.compare(row)).collect();
    heading("Cost");
    for row in &COSTS {
        bench.compare(row);
    }
    for (name, ..) in &worse {
        eprintln!("worse than tslib: {name}");
    }
    if worse.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
