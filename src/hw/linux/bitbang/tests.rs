//! The ports against chips that see only edges, written from the definitions of the SPI modes.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::*;
use crate::sync::lock;

const SCLK: u32 = 0;
const MOSI: u32 = 1;
const MISO: u32 = 2;
/// Peripheral n is selected by line `FIRST_CS + n`.
const FIRST_CS: u32 = 3;

/// For each mode: whether the clock idles high, and whether data is sampled on its rising edge.
const MODES: [(bool, bool); 4] = [(false, true), (false, false), (true, false), (true, true)];

/// What every chip answers, over and over.
const REPLY: [u8; 3] = [0xb4, 0x01, 0x7e];

struct Peripheral {
    mode: u8,
    hz: u32,
    /// The bits so far, while selected.
    bits: Option<Vec<bool>>,
    messages: Vec<Vec<u8>>,
}

#[derive(Default)]
struct Wires {
    now: u64,
    high: [bool; 5],
    changed_at: [u64; 5],
    last_sample_at: u64,
    claimed: BTreeSet<u32>,
    chips: Vec<Peripheral>,
    calls_until_failure: Option<u32>,
}

impl Wires {
    fn change(&mut self, line: u32, high: bool) {
        if std::mem::replace(&mut self.high[line as usize], high) == high {
            return;
        }
        let (now, changed_at) = (self.now, self.changed_at);
        self.changed_at[line as usize] = now;
        for (chip, cs) in self.chips.iter_mut().zip(FIRST_CS..) {
            let (idles_high, samples_rising) = MODES[usize::from(chip.mode)];
            let hz = u64::from(chip.hz);
            let half_period_since = |what: &str, time: u64| {
                assert!((now - time) * 2 * hz >= 1_000_000_000, "{what}: {} ns", now - time);
            };
            let since = |what, line: u32| half_period_since(what, changed_at[line as usize]);
            let mut shifts_out = false;
            match &mut chip.bits {
                None if line == cs && !high => {
                    assert_eq!(self.high[SCLK as usize], idles_high, "the clock's idle level");
                    since("idle clock before select", SCLK);
                    since("deselected", cs);
                    chip.bits = Some(Vec::new());
                    // Where the first edge samples, the first bit cannot wait for an edge.
                    shifts_out = samples_rising != idles_high;
                }
                Some(bits) if line == cs => {
                    since("select hold", SCLK);
                    let byte = |bits: &[bool]| bits.iter().fold(0, |a, &b| a << 1 | u8::from(b));
                    chip.messages.push(bits.chunks(8).map(byte).collect());
                    chip.bits = None;
                }
                Some(bits) if line == SCLK => {
                    since("select setup", cs);
                    since("clock level", SCLK);
                    shifts_out = high != samples_rising;
                    if !shifts_out {
                        since("data setup", MOSI);
                        bits.push(self.high[MOSI as usize]);
                        self.last_sample_at = now;
                    }
                }
                Some(_) if line == MOSI => half_period_since("data hold", self.last_sample_at),
                Some(_) => assert!(high, "two chips are selected"),
                None => {}
            }
            if let Some(bits) = chip.bits.as_ref().filter(|_| shifts_out) {
                let byte = REPLY[bits.len() / 8 % REPLY.len()];
                self.high[MISO as usize] = byte << (bits.len() % 8) & 0x80 != 0;
            }
        }
    }
}

#[derive(Clone, Default)]
struct Bench {
    wires: Arc<Mutex<Wires>>,
    banger: Arc<BitBanger>,
}

impl Bench {
    /// Each chip has a mode and a top speed.
    fn new(chips: &[(u8, u32)]) -> Self {
        let chip = |&(mode, hz)| Peripheral { mode, hz, bits: None, messages: Vec::new() };
        let wires = Wires { chips: chips.iter().map(chip).collect(), ..Wires::default() };
        Self { wires: Arc::new(Mutex::new(wires)), ..Self::default() }
    }

    fn open(&self, chip: u32, has_miso: bool) -> BitBangedSpi {
        let [sclk, mosi, miso, cs] = &[SCLK, MOSI, MISO, FIRST_CS + chip].map(|offset| Line {
            chip: None,
            offset,
            invert: false,
        });
        let port = Port { setting: "wiring.spi", sclk, mosi, cs, miso: has_miso.then_some(miso) };
        let mode = lock(&self.wires).chips[chip as usize].mode;
        let claim = |line: &Line, _: &str, start| {
            let mut wires = lock(&self.wires);
            assert!(wires.claimed.insert(line.offset), "line {} is held", line.offset);
            assert_eq!(start == Start::Input, line.offset == MISO);
            if start != Start::Input {
                wires.change(line.offset, start != Start::Output { high: false });
            }
            Ok(Box::new(Wire(self.wires.clone(), line.offset)) as Box<dyn Pin>)
        };
        self.banger.open(&port, mode, Arc::new(self.clone()), claim).unwrap()
    }

    fn messages(&self, chip: usize) -> Vec<Vec<u8>> {
        lock(&self.wires).chips[chip].messages.clone()
    }
}

impl Clock for Bench {
    fn now(&self) -> u64 {
        lock(&self.wires).now
    }

    fn wait(&self, time: Duration) {
        lock(&self.wires).now += time.as_nanos() as u64;
        std::thread::yield_now();
    }
}

struct Wire(Arc<Mutex<Wires>>, u32);

impl Pin for Wire {
    fn set(&mut self, high: bool) -> Result<()> {
        let mut wires = lock(&self.0);
        let calls = wires.calls_until_failure;
        wires.calls_until_failure = calls.and_then(|calls| calls.checked_sub(1));
        if calls == Some(0) {
            return Err(DeviceError::Failed("the expander did not answer".into()));
        }
        wires.change(self.1, high);
        Ok(())
    }

    fn is_high(&mut self) -> Result<bool> {
        Ok(lock(&self.0).high[self.1 as usize])
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        lock(&self.0).claimed.remove(&self.1);
    }
}

#[test]
fn every_byte_goes_out_and_the_reply_comes_back_in_every_mode() {
    let tx: Vec<u8> = (0..=255).collect();
    for mode in 0..4 {
        // Half a period is not always a whole number of nanoseconds.
        for hz in [10_000, 3_000_000, 2_000_000_000] {
            let bench = Bench::new(&[(mode, hz)]);
            let mut spi = bench.open(0, true);
            let mut rx = [0; 256];
            spi.transfer(hz, &tx, Some(&mut rx)).unwrap();
            spi.transfer(hz, &[0x81], None).unwrap();
            assert_eq!(bench.messages(0), [tx.clone(), vec![0x81]], "mode {mode}");
            assert!(rx.iter().eq(REPLY.iter().cycle().take(256)), "mode {mode}: {rx:x?}");
            assert_eq!(lock(&bench.wires).high[SCLK as usize], mode >= 2);
        }
    }
}

#[test]
#[should_panic(expected = "499 ns")]
fn the_chips_notice_a_clock_that_is_too_fast() {
    Bench::new(&[(0, 1_000_000)]).open(0, false).transfer(1_003_000, &[0], None).unwrap();
}

#[test]
fn two_threads_share_the_lines_in_any_two_modes() {
    let speeds = [10_000_000, 1_000_000];
    let messages = |chip: u8| (0..8).map(|n| vec![chip, n, !n]).collect::<Vec<_>>();
    for modes in 0..16 {
        let bench = Bench::new(&[(modes / 4, speeds[0]), (modes % 4, speeds[1])]);
        std::thread::scope(|scope| {
            for (chip, hz) in (0..).zip(speeds) {
                let mut spi = bench.open(chip.into(), true);
                scope.spawn(move || {
                    for tx in messages(chip) {
                        let mut rx = [0; 3];
                        spi.transfer(hz, &tx, Some(&mut rx)).unwrap();
                        assert_eq!(rx, REPLY);
                    }
                });
            }
        });
        assert_eq!([bench.messages(0), bench.messages(1)], [messages(0), messages(1)]);
    }
}

#[test]
fn shared_lines_are_held_until_the_last_port_closes() {
    let bench = Bench::new(&[(3, 1000), (0, 1000)]);
    let claimed = || lock(&bench.wires).claimed.iter().copied().collect::<Vec<_>>();
    let (panel, touch) = (bench.open(0, false), bench.open(1, true));
    drop(touch);
    assert_eq!(claimed(), [SCLK, MOSI, FIRST_CS]);
    drop(panel);
    assert!(claimed().is_empty());
    bench.open(1, true).transfer(1000, &[7], None).unwrap();
    assert_eq!(bench.messages(1), [[7]]);
}

#[test]
fn reading_without_miso_is_refused_before_anything_is_sent() {
    let bench = Bench::new(&[(0, 1000)]);
    let error = bench.open(0, false).transfer(1000, &[1], Some(&mut [0])).unwrap_err();
    assert_eq!(error.to_string(), "wiring.spi has no miso line, so nothing can be read");
    assert!(bench.messages(0).is_empty());
}

#[test]
fn a_failure_at_any_call_is_reported_and_spoils_only_its_own_message() {
    // Three calls to select, three for each bit, and two to deselect.
    for call in 0..3 + 8 * 3 + 2 {
        for mode in 0..4 {
            let bench = Bench::new(&[(mode, 1000)]);
            let mut spi = bench.open(0, false);
            lock(&bench.wires).calls_until_failure = Some(call);
            assert!(spi.transfer(1000, &[0x55], None).is_err());
            spi.transfer(1000, &[0xc3, 0x5a], None).unwrap();
            assert_eq!(bench.messages(0).last().unwrap(), &[0xc3, 0x5a]);
        }
    }
}

#[test]
fn a_shared_line_cannot_be_inverted_for_one_port_only() {
    let registry = Registry::default();
    let claim = |invert| registry.get_or_claim(&Line { chip: None, offset: 4, invert }, || Ok(()));
    let _first = claim(false).unwrap();
    assert!(matches!(claim(true), Err(DeviceError::Misconfigured(_))));
}
