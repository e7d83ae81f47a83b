//! A search refuses a floating-point mode in which interval arithmetic is unsound.
//!
//! Rust assumes the default mode, so each test changes the mode only in threads of its own, which end soon after.

#![cfg(target_arch = "x86_64")]

use std::arch::asm;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::Interval;
use quimper_paver::{Cell, Error, Order, Search, Step, Worker, check_floating_point};

// These are bits of MXCSR, the register that holds a thread's mode. All are clear in the default mode.
const DENORMALS_ARE_ZERO: u32 = 1 << 6;
const ROUND_DOWN: u32 = 1 << 13;
const ROUND_UP: u32 = 1 << 14;
const ROUND_TOWARD_ZERO: u32 = ROUND_DOWN | ROUND_UP;
const FLUSH_TO_ZERO: u32 = 1 << 15;
/// The default MXCSR, in which every exception is masked.
const DEFAULT_MXCSR: u32 = 0x1f80;

/// Puts the calling thread in the default mode with these bits set.
fn set_mode(bits: u32) {
    let mxcsr = DEFAULT_MXCSR | bits;
    // SAFETY: the value is a valid MXCSR. Leaving the default mode breaks Rust's assumptions as a foreign library
    // would, which is the point of these tests, and no access to memory in them depends on a floating-point result.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mxcsr, options(nostack)) };
}

fn in_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

fn check_in_mode(bits: u32) -> Result<(), Error> {
    in_own_thread(|| {
        set_mode(bits);
        check_floating_point()
    })
}

#[track_caller]
fn assert_refused(outcome: Result<(), Error>, words: &str) {
    match outcome {
        Err(Error::FloatingPoint(message)) => assert!(message.contains(words), "{message}"),
        other => panic!("expected a refusal of the mode, and got {other:?}"),
    }
}

/// A worker that answers each cell with what its function returns.
struct Scripted<F>(F);

impl<F: FnMut() -> Step + Send> Worker for Scripted<F> {
    fn process(&mut self, _: &mut Cell, _: &Indicators) -> Step {
        (self.0)()
    }
}

/// Searches one cell on two threads, each with the worker whose function `make` returns.
fn run<F: FnMut() -> Step + Send>(search: Search, mut make: impl FnMut() -> F) -> Result<(), Error> {
    search
        .threads(2)
        .run(vec![Cell::new([Interval::UNIT])], Order::DepthFirst, |_| {
            Scripted(make())
        })?;
    Ok(())
}

#[test]
fn the_default_mode_passes() {
    assert_eq!(check_in_mode(0), Ok(()));
}

#[test]
fn flush_to_zero_is_refused() {
    assert_refused(check_in_mode(FLUSH_TO_ZERO), "subnormal results");
}

#[test]
fn denormals_are_zero_is_refused() {
    assert_refused(check_in_mode(DENORMALS_ARE_ZERO), "subnormal operands");
}

#[test]
fn rounding_down_is_refused() {
    assert_refused(check_in_mode(ROUND_DOWN), "round to nearest");
}

#[test]
fn rounding_up_is_refused() {
    assert_refused(check_in_mode(ROUND_UP), "round to nearest");
}

#[test]
fn rounding_toward_zero_is_refused() {
    assert_refused(check_in_mode(ROUND_TOWARD_ZERO), "round to nearest");
}

#[test]
fn the_refusal_of_fast_math_gives_the_remedy() {
    assert_refused(
        check_in_mode(FLUSH_TO_ZERO | DENORMALS_ARE_ZERO),
        "rebuild that library without fast math",
    );
}

#[test]
fn a_search_from_a_bad_thread_makes_no_worker() {
    let outcome = in_own_thread(|| {
        set_mode(FLUSH_TO_ZERO);
        run(Search::new(), || -> fn() -> Step { panic!("a worker was made") })
    });
    assert_refused(outcome, "subnormal results");
}

/// On Linux a new thread inherits the mode of the thread that starts it.
#[test]
#[cfg(target_os = "linux")]
fn a_searching_thread_that_starts_in_a_bad_mode_processes_no_cell() {
    let outcome = in_own_thread(|| {
        run(Search::new(), || {
            set_mode(FLUSH_TO_ZERO);
            || panic!("a cell was processed")
        })
    });
    assert_refused(outcome, "subnormal results");
}

#[test]
fn a_mode_that_a_worker_sets_in_its_last_cell_is_refused() {
    let spoil = || {
        set_mode(DENORMALS_ARE_ZERO);
        Step::Done
    };
    assert_refused(run(Search::new(), || spoil), "subnormal operands");
}

#[test]
fn a_mode_that_the_observer_sets_stops_an_endless_search() {
    let patience = Duration::from_secs(60);
    let search = Search::new().timeout(patience).observe(|_| {
        set_mode(ROUND_UP);
        ControlFlow::Continue(())
    });
    let start = Instant::now();
    assert_refused(in_own_thread(|| run(search, || || Step::Defer)), "round to nearest");
    assert!(start.elapsed() < patience, "only the timeout stopped the search");
}
