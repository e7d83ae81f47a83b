//! What a search leaves when it is stopped.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use quimper_contractor_algebra::{from_fn, precision};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::{Paver, Paving, Search};

/// The diagonal of the unit square, paved far too finely to end.
fn diagonal(cells: u64) -> Paving {
    let on_diagonal = from_fn(|x, _| {
        let both = x[0].intersection(x[1]);
        x.narrow(&[both; 2])
    });
    let paver = Paver::new()
        .contractor("off", on_diagonal)
        .contractor("on", precision(1e-12))
        .keep_boxes(false)
        .search(Search::new().threads(1).max_boxes(cells));
    paver.pave([Interval::UNIT; 2]).unwrap()
}

#[test]
fn a_stopped_paving_has_no_large_pending_cell() {
    let paving = diagonal(1000);
    let widest = paving.pending().iter().map(|cell| cell.sides.width());
    assert!(widest.fold(0.0, f64::max) < 0.01);
}

#[test]
fn the_pending_cells_do_not_grow_with_the_search() {
    assert!(diagonal(200_000).pending().len() < 10_000);
}

#[test]
fn an_observer_that_panics_stops_the_threads() {
    // This only keeps a failure from hanging.
    let give_up = Instant::now() + Duration::from_secs(60);
    let was_stopped = Arc::new(AtomicBool::new(false));
    let flag = was_stopped.clone();
    let waits = from_fn(move |_, indicators| {
        while !indicators.should_stop() && Instant::now() < give_up {
            std::thread::sleep(Duration::from_millis(1));
        }
        flag.store(indicators.should_stop(), Relaxed);
        Ok(())
    });
    let search = Search::new().threads(1).max_boxes(1);
    let paver = Paver::new()
        .contractor("waits", waits)
        .search(search.observe(|_| panic!("the observer fails")));
    assert!(catch_unwind(AssertUnwindSafe(|| paver.pave([Interval::UNIT]))).is_err());
    assert!(was_stopped.load(Relaxed));
}
