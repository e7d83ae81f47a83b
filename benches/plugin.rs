//! What a call across the plugin boundary costs beyond the same call made directly. Both halves of the boundary run,
//! through their C function pointers, and nothing may be allocated on the way.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use criterion::{Criterion, criterion_group, criterion_main};
use quimper_contractor_algebra::factory::Factory;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, from_fn};
use quimper_interval_core::Interval;

/// The system's allocator, with a count of its allocations.
struct Counting(AtomicUsize);

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(1, Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting(AtomicUsize::new(0));

fn trivial() -> AnyContractor {
    quimper_contractor_algebra::embed(from_fn(|x, _| x[0].narrow(Interval::UNIT)), &[0, 1])
}

fn boundary(criterion: &mut Criterion) {
    let offer = quimper_plugin_abi::export(|| vec![Factory::new("trivial", "", &[], |_| Ok(trivial()))]);
    // SAFETY: the offer is our own.
    let factories = unsafe { quimper_plugin_abi::import(black_box(offer), "bench") }.unwrap();
    let (foreign, _) = factories[0].make(&[]).unwrap().into_parts();
    let cases = [
        ("direct", 2, None, trivial()),
        ("plugin", 2, None, foreign.clone()),
        ("plugin, 10000 sides", 10_000, None, foreign.clone()),
        ("plugin, with scope", 2, Some(&[0][..]), foreign),
    ];
    for (name, dimension, scope, mut contractor) in cases {
        let mut x = vec![Interval::UNIT; dimension];
        let indicators = Indicators::new().with_scope(scope);
        let mut call = || contractor.contract(black_box(&mut x), &indicators).unwrap();
        // The first call may size its buffers, so allocations are counted on the second.
        call();
        let before = ALLOCATOR.0.load(Relaxed);
        call();
        assert_eq!(ALLOCATOR.0.load(Relaxed), before, "{name} allocates");
        criterion.bench_function(name, |bencher| bencher.iter(&mut call));
    }
}

criterion_group!(benches, boundary);
criterion_main!(benches);
