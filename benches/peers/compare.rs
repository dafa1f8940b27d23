//! Checks our converters and blending against libyuv and pixman, and times them side by side.

mod agreement;
mod blend;
mod routines;

use std::hint::black_box;
use std::time::{Duration, Instant};

use blend::Blend;
use paneld::frame::{Kernels, ScreenPixels, kernel_name};
use paneld::geometry::{Screen, Size};
use routines::{CASES, Ours, Peer, Theirs, picture};

/// Contenders take turns, so that a busy spell on the machine falls on all of them.
const ROUNDS: usize = 100;
/// The first run of a turn warms the cache for the others.
const RUNS_A_TURN: usize = 5;
const LARGE: Size<Screen> = Size::new(1024, 768);
const SMALL: Size<Screen> = Size::new(320, 240);

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("instructions") => mark_for_counting(),
        _ => {
            let ratios = time(SMALL);
            time(LARGE);
            let blend = time_blend(SMALL).min(time_blend(LARGE));
            for (case, ratio) in CASES.iter().zip(ratios) {
                println!("ratio {} {ratio:.2}", case.name);
            }
            println!("ratio blend {blend:.2}");
        }
    }
}

/// Prints a table, and returns the best peer's time over ours for each case.
fn time(size: Size<Screen>) -> [f64; CASES.len()] {
    let pixels = picture(size);
    let source = ScreenPixels { pixels: &pixels, size };
    let mut copy = pixels.clone();
    let mut memcpy = Duration::MAX;
    let mut contests = CASES.each_ref().map(|case| {
        let peer = |&peer| (Theirs::new(peer, case.rotation, source), Duration::MAX);
        let ours = Ours::new(case, Kernels::fastest(), source);
        (case, ours, Duration::MAX, Vec::from_iter(case.peers.iter().map(peer)))
    });
    for _ in 0..ROUNDS {
        take_turn(&mut memcpy, || black_box(&mut copy).copy_from_slice(black_box(&pixels)));
        for (_, ours, best, peers) in &mut contests {
            take_turn(best, || ours.run());
            for (theirs, best) in peers {
                take_turn(best, || theirs.run());
            }
        }
    }

    let (kernels, runs) = (kernel_name(), ROUNDS * RUNS_A_TURN);
    println!("{}x{}, {kernels}: microseconds, best of {runs}", size.width, size.height);
    println!("{:52}{:8.1}", "memcpy of the source, the limit", memcpy.as_secs_f64() * 1e6);
    let ratios = contests.map(|(case, ours, our_time, peers)| {
        println!("{:52}{:8.1}", case.name, our_time.as_secs_f64() * 1e6);
        let ratios = peers.iter().map(|(theirs, time)| {
            agreement::check(case, &ours, theirs);
            let ratio = time.div_duration_f64(our_time);
            println!("  {:50}{:8.1}{ratio:7.2}x", theirs.name, time.as_secs_f64() * 1e6);
            ratio
        });
        ratios.fold(f64::INFINITY, f64::min)
    });
    println!();
    ratios
}

/// Prints both times, and returns pixman's over ours.
fn time_blend(size: Size<Screen>) -> f64 {
    let (mut ours, mut theirs) = (Blend::new(size), Blend::new(size));
    let (mut our_time, mut their_time) = (Duration::MAX, Duration::MAX);
    for _ in 0..ROUNDS {
        take_turn(&mut our_time, || ours.ours(Kernels::fastest()));
        take_turn(&mut their_time, || theirs.pixman());
        assert!(ours.screen == theirs.screen, "blend and pixman disagree");
    }
    let ratio = their_time.div_duration_f64(our_time);
    println!("{:52}{:8.1}", format!("blend, {size}"), our_time.as_secs_f64() * 1e6);
    let peer = "pixman, OVER with a solid mask";
    println!("  {peer:50}{:8.1}{ratio:7.2}x\n", their_time.as_secs_f64() * 1e6);
    ratio
}

fn take_turn(best: &mut Duration, mut run: impl FnMut()) {
    for _ in 0..RUNS_A_TURN {
        let start = Instant::now();
        run();
        *best = start.elapsed().min(*best);
    }
}

/// Runs each routine once between two marks, which `run` looks for in qemu's log, and prints a
/// line for each: the pixels, the case and the routine.
fn mark_for_counting() {
    assert_eq!(kernel_name(), "neon");
    let (pixels, size) = (picture(SMALL), SMALL);
    let source = ScreenPixels { pixels: &pixels, size };
    // libyuv looks at the CPU in its first call, which is not to be counted.
    Theirs::new(Peer::Grey, CASES[0].rotation, source).run();
    for case in &CASES {
        let [mut simd, mut scalar] =
            [Kernels::fastest(), Kernels::SCALAR].map(|kernels| Ours::new(case, kernels, source));
        mark(case.name, "NEON", || simd.run());
        mark(case.name, "scalar", || scalar.run());
        assert!(simd.output == scalar.output, "{}: NEON and scalar disagree", case.name);
        for &peer in case.peers.iter().filter(|&&peer| peer != Peer::Pixman) {
            let mut theirs = Theirs::new(peer, case.rotation, source);
            mark(case.name, &theirs.name.clone(), || theirs.run());
            agreement::check(case, &simd, &theirs);
        }
    }
    let [mut simd, mut scalar, mut theirs] = [size; 3].map(Blend::new);
    // pixman chooses its routine in the first call.
    Blend::new(Size::new(16, 1)).pixman();
    mark("blend", "NEON", || simd.ours(Kernels::fastest()));
    mark("blend", "scalar", || scalar.ours(Kernels::SCALAR));
    mark("blend", "pixman", || theirs.pixman());
    assert!(simd.screen == scalar.screen, "blend: NEON and scalar disagree");
    assert!(simd.screen == theirs.screen, "blend and pixman disagree");
}

fn mark(case: &str, routine: &str, run: impl FnOnce()) {
    println!("{}\t{case}\t{routine}", SMALL.area());
    start_counting();
    run();
    stop_counting();
}

// The bodies differ so that the compiler does not merge the two.
#[inline(never)]
fn start_counting() {
    black_box(true);
}

#[inline(never)]
fn stop_counting() {
    black_box(false);
}
