//! Planes that approximate one nonlinear operation on the ranges of its operands.
//!
//! The slopes are plain doubles, and any slopes would be sound. The deviation that goes with them is computed on
//! intervals. In this file `z` is the result, `x` and `y` are the operands, `m` and `n` are their midpoints, and `p`
//! and `q` are the slopes.

use quimper_expression::Operation;
use quimper_interval_core::{Binary, Interval, Regularity, fast};

use super::curve::{Band, Curve};
use super::rounding::LARGEST_FACTOR;

/// An operand, and a plane's slope along it.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) slope: f64,
    pub(super) slot: usize,
}

/// The claim `result - Σ slope · operand ∈ deviation`, which holds wherever each slot is in its range.
/// An operation with one operand lists it twice, the second time with a slope of zero.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub(super) operands: [Operand; 2],
    pub(super) deviation: Interval,
}

/// The claim `z - p x - q y ∈ deviation`, before it is tied to slots.
struct Fit {
    p: f64,
    q: f64,
    deviation: Interval,
}

impl Plane {
    /// A plane for the operation of `slot`. There is none if an operand is unbounded, or the operation may jump.
    pub(super) fn fit(slot: usize, operations: &[Operation], ranges: &[Interval]) -> Option<Self> {
        let bounded = |operand: usize| Some(ranges[operand]).filter(|range| range.mag() < LARGEST_FACTOR);
        if let Some((curve, a)) = Curve::of(&operations[slot], operations) {
            let Band { slope, deviation } = curve.band(bounded(a)?)?;
            return Fit {
                p: slope,
                q: 0.0,
                deviation,
            }
            .on_slots(a, a);
        }
        let Operation::Binary(f, a, b) = operations[slot] else {
            return None;
        };
        let x = bounded(a)?;
        let y = bounded(b)?;
        let z = ranges[slot];
        let fit = match f {
            Binary::Mul => Fit::product(x, y),
            Binary::Div if !y.contains(0.0) && z.mag() < LARGEST_FACTOR => Fit::quotient(y, z),
            _ if f.regularity(x, y) == Regularity::Continuous => Fit::mean_value(f, x, y),
            _ => return None,
        };
        fit.on_slots(a, b)
    }
}

impl Fit {
    /// Fits `z = x y` by the identity `x y - n x - m y = (x - m)(y - n) - m n`.
    #[inline]
    fn product(x: Interval, y: Interval) -> Self {
        let m = Interval::point(x.mid());
        let n = Interval::point(y.mid());
        Self {
            p: y.mid(),
            q: x.mid(),
            deviation: fast::mul(x - m, y - n) - fast::mul(m, n),
        }
    }

    /// Fits `z = x / y`, given the ranges of the divisor and of the result.
    ///
    /// Since `x = z y`, any `p`, `q` and `c` have `z - p x - q y = (z - c)(1 - p y) + c - (c p + q) y`. With `c` the
    /// midpoint of `z`, the slopes `p = 1 / n` and `q = -p c` make the first product small and the last nearly zero.
    #[inline]
    fn quotient(y: Interval, z: Interval) -> Self {
        let c = Interval::point(z.mid());
        let p = 1.0 / y.mid();
        let q = -p * z.mid();
        Self {
            p,
            q,
            deviation: (z - c) * (1.0 - p * y) + c - (c * p + q) * y,
        }
    }

    /// Fits any continuous `z = f(x, y)` by the mean value form `z ∈ f(m, n) + ∂ₓf (x - m) + ∂ᵧf (y - n)`.
    /// The slopes are the midpoints of the partial derivatives.
    #[inline]
    fn mean_value(f: Binary, x: Interval, y: Interval) -> Self {
        let m = Interval::point(x.mid());
        let n = Interval::point(y.mid());
        let [along_x, along_y] = f.derivatives(x, y, f.apply(x, y));
        let p = along_x.mid();
        let q = along_y.mid();
        Self {
            p,
            q,
            deviation: f.apply(m, n) + (along_x - p) * (x - m) + (along_y - q) * (y - n) - m * p - n * q,
        }
    }

    /// The plane with `x` in slot `a` and `y` in slot `b`, unless the fit broke down.
    #[inline]
    fn on_slots(self, a: usize, b: usize) -> Option<Plane> {
        let Self { p, q, deviation } = self;
        let operands = [Operand { slope: p, slot: a }, Operand { slope: q, slot: b }];
        (p.is_finite() && q.is_finite() && !deviation.is_empty()).then_some(Plane { operands, deviation })
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn each_plane_holds_at_the_corners_and_the_middle() {
        let mut rng = Rng::with_seed(1);
        let samples = |side: Interval| [side.lo(), side.mid(), side.hi()].map(Interval::point);
        for f in [
            Binary::Mul,
            Binary::Div,
            Binary::Pow,
            Binary::Min,
            Binary::Max,
            Binary::Hypot,
        ] {
            let operations = [
                Operation::Variable(0),
                Operation::Variable(1),
                Operation::Binary(f, 0, 1),
            ];
            for _ in 0..100 {
                let x = Interval::new(0.0, rng.f64()) + (0.1 + rng.f64());
                let y = Interval::new(0.0, rng.f64()) + (0.1 + rng.f64());
                let plane = Plane::fit(2, &operations, &[x, y, f.apply(x, y)]).unwrap();
                let [p, q] = plane.operands.map(|operand| operand.slope);
                for a in samples(x) {
                    for b in samples(y) {
                        assert!(
                            plane.deviation.meets(f.apply(a, b) - p * a - q * b),
                            "{f:?} on {x:?}, {y:?}"
                        );
                    }
                }
            }
        }
    }
}
