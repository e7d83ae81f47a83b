//! Random discs, and the test that a contractor has a given set.
//!
//! A set is described by its *depth*, a function that is positive inside and negative outside.

use fastrand::Rng;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Separator, check_contractor, embed, from_fn};
use quimper_interval_core::{Empty, Interval, Unary};

/// A point this deep is in the set, whatever the rounding of its depth.
const SURELY_INSIDE: f64 = 1e-9;
/// A point this far outside must be refuted by every contractor under test.
const CLEARLY_OUTSIDE: f64 = -0.05;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc {
    pub(crate) centre: [f64; 2],
    radius: f64,
}

impl Disc {
    /// A disc that holds the origin.
    fn random(rng: &mut Rng) -> Self {
        Self {
            centre: [rng.f64() - 0.5, rng.f64() - 0.5],
            radius: 0.8 + rng.f64(),
        }
    }

    pub(crate) fn depth(self, p: &[f64]) -> f64 {
        self.radius - (p[0] - self.centre[0]).hypot(p[1] - self.centre[1])
    }

    pub(crate) fn inside(self) -> AnyContractor {
        self.with_excess(Interval::NONPOSITIVE)
    }

    pub(crate) fn outside(self) -> AnyContractor {
        self.with_excess(Interval::NONNEGATIVE)
    }

    pub(crate) fn separator(self) -> Separator {
        Separator::new(self.inside(), self.outside())
    }

    /// The points whose squared distance from the centre, less the squared radius, lies in `excess`.
    fn with_excess(self, excess: Interval) -> AnyContractor {
        let squares = Interval::point(self.radius).sqr() + excess;
        let contractor = from_fn(move |x, _| {
            for k in 0..2 {
                let other_square = (x[1 - k] - self.centre[1 - k]).sqr();
                let offset = Unary::Sqr.reverse(squares - other_square, x[k] - self.centre[k]);
                x[k].narrow(offset + self.centre[k])?;
            }
            Ok(())
        });
        embed(contractor, &[0, 1])
    }
}

/// Four seeded cases of four discs each.
pub(crate) fn cases() -> [[Disc; 4]; 4] {
    let mut rng = Rng::with_seed(1);
    std::array::from_fn(|_| std::array::from_fn(|_| Disc::random(&mut rng)))
}

/// The depth in the set of the points that are in at least `q` of the discs.
pub(crate) fn depth_in_at_least(q: usize, discs: [Disc; 4], p: &[f64]) -> f64 {
    let mut depths = discs.map(|disc| disc.depth(p));
    depths.sort_by(f64::total_cmp);
    depths[discs.len() - q]
}

/// Asserts that the contractor keeps the points inside the set, and empties a small box around those clearly outside.
#[track_caller]
pub(crate) fn assert_has_set(mut contractor: AnyContractor, dimension: usize, depth: impl Fn(&[f64]) -> f64) {
    let domain = vec![Interval::new(-3.0, 3.0); dimension];
    check_contractor(&contractor, &domain, |p| depth(p) > SURELY_INSIDE).unwrap();

    let mut rng = Rng::with_seed(9);
    for _ in 0..300 {
        let point: Vec<_> = (0..dimension).map(|_| 6.0 * rng.f64() - 3.0).collect();
        if depth(&point) < CLEARLY_OUTSIDE {
            let mut x: Vec<_> = point.iter().map(|&p| Interval::point(p).inflate(1e-6)).collect();
            assert_eq!(
                contractor.contract(&mut x, &Indicators::new()),
                Err(Empty),
                "{point:?} was kept"
            );
        }
    }
}
