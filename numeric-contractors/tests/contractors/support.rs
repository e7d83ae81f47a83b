//! What the tests share: running a contractor, and comparing what it leaves with the solutions.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, propag};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::hc4;

/// The expected bounds are computed in plain floating point, and may be off by this much.
const ROUNDING: f64 = 1e-15;

/// The first `N` variables.
pub(crate) fn variables<const N: usize>() -> [Expr; N] {
    std::array::from_fn(Expr::variable)
}

/// The box with these `(lo, hi)` bounds.
pub(crate) fn sides(bounds: &[(f64, f64)]) -> Vec<Interval> {
    bounds.iter().map(|&(lo, hi)| Interval::new(lo, hi)).collect()
}

/// What one call of the contractor leaves of a box.
pub(crate) fn contracted(mut contractor: impl Contractor, start: &[Interval]) -> Result<Vec<Interval>, Empty> {
    let mut x = start.to_vec();
    contractor.contract(&mut x, &Indicators::new())?;
    Ok(x)
}

/// Propagation with `hc4`, which any contractor of a whole system must be able to beat.
pub(crate) fn propagation(constraints: &[Constraint]) -> AnyContractor {
    propag(constraints.iter().map(hc4))
}

/// Asserts that `side` holds [`lo`, `hi`], and sticks out of it by no more than `tolerance`.
#[track_caller]
pub(crate) fn assert_about(side: Interval, lo: f64, hi: f64, tolerance: f64) {
    let exact = Interval::new(lo, hi);
    assert!(
        exact.is_subset(side.inflate(ROUNDING)),
        "{side:?} loses part of {exact:?}"
    );
    assert!(
        side.is_subset(exact.inflate(tolerance)),
        "{side:?} is much wider than {exact:?}"
    );
}

/// Asserts that `strong` empties the box and `weak` does not.
#[track_caller]
pub(crate) fn assert_only_first_refutes(strong: impl Contractor, weak: impl Contractor, start: &[Interval]) {
    assert_eq!(
        contracted(strong, start),
        Err(Empty),
        "the stronger contractor keeps the box"
    );
    assert!(
        contracted(weak, start).is_ok(),
        "the case is too easy: the weaker contractor refutes it too"
    );
}

/// A box, and the hull of the solutions in it.
pub(crate) struct Case {
    start: Vec<Interval>,
    hull: Vec<Interval>,
}

impl Case {
    pub(crate) fn new(start: &[(f64, f64)], hull: &[(f64, f64)]) -> Self {
        Self {
            start: sides(start),
            hull: sides(hull),
        }
    }

    /// The total width that the contractor leaves beyond the hull, which it must keep.
    #[track_caller]
    fn excess(&self, contractor: impl Contractor) -> f64 {
        let left = contracted(contractor, &self.start).expect("the box holds solutions");
        let mut excess = 0.0;
        for (side, hull) in left.iter().zip(&self.hull) {
            assert!(
                hull.is_subset(side.inflate(ROUNDING)),
                "{left:?} loses part of {:?}",
                self.hull
            );
            excess += side.width() - hull.width();
        }
        excess
    }

    /// Asserts that the contractor leaves the hull, with an excess of no more than `tolerance`.
    #[track_caller]
    pub(crate) fn assert_reaches_hull(&self, contractor: impl Contractor, tolerance: f64) {
        let excess = self.excess(contractor);
        assert!(excess <= tolerance, "the excess is {excess}");
    }

    /// Asserts that `strong` leaves less than half of the excess that `weak` leaves, and that rounding is not the
    /// cause.
    #[track_caller]
    pub(crate) fn assert_tighter(&self, strong: impl Contractor, weak: impl Contractor) {
        let strong = self.excess(strong);
        let weak = self.excess(weak);
        assert!(
            weak > 1e-9,
            "the case is too easy: the weaker contractor's excess is only {weak}"
        );
        assert!(
            strong < 0.5 * weak,
            "the excess is {strong}, against {weak} for the weaker contractor"
        );
    }
}
