//! An operator that says `is_idempotent` gains nothing worth having from a second call.

use fastrand::Rng;
use quimper_contractor_algebra::*;
use quimper_interval_core::Interval;

use crate::discs::{Disc, cases};

/// `fixpoint` and `propag` stop after a round that takes less than a thousandth of every side. The gains need not fall
/// from round to round, so the next round may take a little more than that, but not a hundredth.
const NEGLIGIBLE: f64 = 1e-2;
/// The share of a side below which an adaptive projection stops cutting.
const TOLERANCE: f64 = 0.1;

fn random_side(rng: &mut Rng) -> Interval {
    let lo = 4.0 * rng.f64() - 3.0;
    Interval::new(lo, lo + 4.0 * rng.f64())
}

/// Asserts that the contractor says it is idempotent, and that a second call on `x` takes at most `allowed` of any
/// side.
#[track_caller]
fn assert_idempotent_on(contractor: &mut AnyContractor, x: &[Interval], allowed: f64) {
    assert!(contractor.is_idempotent());
    let mut once = x.to_vec();
    if contractor.contract(&mut once, &Indicators::new()).is_err() {
        return;
    }
    let mut twice = once.clone();
    let outcome = contractor.contract(&mut twice, &Indicators::new());
    assert!(outcome.is_ok(), "{x:?} became {once:?}, and then empty");
    for (&first, &second) in once.iter().zip(&twice) {
        assert!(
            shrinkage(first, second) <= allowed,
            "{x:?} became {once:?}, and then {twice:?}"
        );
    }
}

/// [`assert_idempotent_on`] for random discs and random boxes in the plane.
#[track_caller]
fn assert_idempotent(allowed: f64, operator: impl Fn([Disc; 4]) -> AnyContractor) {
    let mut rng = Rng::with_seed(3);
    for discs in cases() {
        let mut contractor = operator(discs);
        for _ in 0..500 {
            let x = [random_side(&mut rng), random_side(&mut rng)];
            assert_idempotent_on(&mut contractor, &x, allowed);
        }
    }
}

/// Contractors that need several rounds to agree.
fn crescent([a, b, c, _]: [Disc; 4]) -> [AnyContractor; 3] {
    [a.inside(), b.outside(), c.inside()]
}

fn height() -> Parameter {
    Parameter::new(1, -0.25..=0.25)
}

#[test]
fn fixpoint_to_zero_is_exactly_idempotent() {
    assert_idempotent(0.0, |discs| fixpoint_to(0.0, compose(crescent(discs))));
}

#[test]
fn propag_to_zero_is_exactly_idempotent() {
    assert_idempotent(0.0, |discs| propag_to(0.0, crescent(discs)));
}

#[test]
fn fixpoint_gains_next_to_nothing_from_a_second_call() {
    assert_idempotent(NEGLIGIBLE, |discs| fixpoint(compose(crescent(discs))));
}

#[test]
fn propag_gains_next_to_nothing_from_a_second_call() {
    assert_idempotent(NEGLIGIBLE, |discs| propag(crescent(discs)));
}

#[test]
fn iterated_inter_gains_next_to_nothing_from_a_second_call() {
    assert_idempotent(NEGLIGIBLE, |discs| iterated_inter(crescent(discs)));
}

#[test]
fn iterated_union_gains_next_to_nothing_from_a_second_call() {
    assert_idempotent(NEGLIGIBLE, |discs| iterated_union(discs.map(Disc::inside)));
}

#[test]
fn proj_union_of_a_minimal_operand_is_idempotent_within_its_tolerance() {
    assert_idempotent(TOLERANCE, |[disc, ..]| proj_union(fixpoint(disc.inside()), height()));
}

#[test]
fn proj_inter_of_a_minimal_operand_is_idempotent_within_its_tolerance() {
    assert_idempotent(TOLERANCE, |[disc, ..]| proj_inter(fixpoint(disc.inside()), height()));
}

#[test]
fn a_guided_proj_inter_of_a_minimal_operand_is_idempotent_within_its_tolerance() {
    assert_idempotent(TOLERANCE, |[disc, ..]| {
        let separator = Separator::new(fixpoint(disc.inside()), fixpoint(disc.outside()));
        let (_, inner) = separator.exists(height()).into_parts();
        inner
    });
}

/// The constraint x = x / 2 + y, whose contractor takes only half of the way to its fixpoint in one call.
fn halving() -> AnyContractor {
    from_fn(|p, _| p[0].narrow(p[0] / 2.0 + p[1]))
}

#[test]
fn proj_union_is_not_idempotent_if_its_operand_is_not() {
    assert!(!proj_union(halving(), Parameter::new(1, 0.0..=1.0)).is_idempotent());
}

#[test]
fn proj_inter_is_not_idempotent_if_its_operand_is_not() {
    assert!(!proj_inter(halving(), Parameter::new(1, 0.0..=0.0)).is_idempotent());
}
