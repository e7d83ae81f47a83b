//! Each operation on eight intervals, against the scalar one, which the other tests compare with exact arithmetic.

mod support;

use fastrand::Rng;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, mask64x8};
use quimper_interval_core::batch::{Batch, LANES, Packed};
use quimper_interval_core::fast::LinearForm;
use quimper_interval_core::{Binary, Interval, Unary};
use support::{interval, member};

const ROUNDS: usize = 4000;
const UNARY: [Unary; 7] = [
    Unary::Sqr,
    Unary::Sqrt,
    Unary::Abs,
    Unary::Exp,
    Unary::Ln,
    Unary::Sin,
    Unary::Cos,
];
const BINARY: [Binary; 4] = [Binary::Add, Binary::Sub, Binary::Mul, Binary::Div];

#[derive(Clone, Copy, Debug)]
enum Function {
    Unary(Unary),
    Binary(Binary),
    Power(i32),
}

impl Function {
    fn all() -> impl Iterator<Item = Self> {
        let powers = [2, 3, 4, 5, 16].map(Self::Power);
        UNARY
            .map(Self::Unary)
            .into_iter()
            .chain(BINARY.map(Self::Binary))
            .chain(powers)
    }

    fn scalar(self, x: Interval, y: Interval) -> Interval {
        match self {
            Self::Unary(f) => f.apply(x),
            Self::Binary(f) => f.apply(x, y),
            Self::Power(n) => x.powi(n),
        }
    }

    fn scalar_reverse(self, z: Interval, x: Interval, y: Interval) -> Interval {
        match self {
            Self::Unary(f) => f.reverse(z, x),
            Self::Binary(f) => f.reverse(z, x, y)[0],
            Self::Power(n) => x.powi_reverse(n, z),
        }
    }

    #[inline(always)]
    fn packed<S: Simd>(self, x: Packed<S>, y: Packed<S>) -> Packed<S> {
        match self {
            Self::Unary(Unary::Sqr) => x.sqr(),
            Self::Unary(Unary::Sqrt) => x.sqrt(),
            Self::Unary(Unary::Abs) => x.abs(),
            Self::Unary(Unary::Exp) => x.exp(),
            Self::Unary(Unary::Ln) => x.ln(),
            Self::Unary(Unary::Sin) => x.sin(),
            Self::Unary(_) => x.cos(),
            Self::Binary(Binary::Add) => x + y,
            Self::Binary(Binary::Sub) => x - y,
            Self::Binary(Binary::Mul) => x * y,
            Self::Binary(_) => x.divided_by(y),
            Self::Power(n) => x.powi(n),
        }
    }

    /// `None` if the reverse is just another forward operation.
    #[inline(always)]
    fn packed_reverse<S: Simd>(self, z: Packed<S>, x: Packed<S>, y: Packed<S>) -> Option<Packed<S>> {
        Some(match self {
            Self::Unary(Unary::Sin) => x.sin_reverse(z),
            Self::Unary(Unary::Cos) => x.cos_reverse(z),
            Self::Unary(Unary::Abs) => x.abs_reverse(z.nonnegative()),
            Self::Binary(Binary::Mul) => x.mul_reverse(z, y),
            Self::Power(n) => x.powi_reverse(n, z),
            _ => return None,
        })
    }
}

/// Every set of instructions that this processor has.
fn levels() -> Vec<Level> {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels
}

/// The intervals in memory, once they are seen to keep the invariant of batches.
#[inline(always)]
fn checked<S: Simd>(value: Packed<S>) -> Batch {
    let is_valid = value.neg_lo.simd_ge(f64::MIN) & value.hi.simd_ge(f64::MIN);
    assert!((is_valid | value.is_empty()).all_true(), "{:?}", value.batch());
    value.batch()
}

fn ordinary(rng: &mut Rng) -> Interval {
    let lo = 12.0 * rng.f64() - 6.0;
    Interval::new(lo, lo + 5.0 * rng.f64().powi(3) + 1e-3)
}

fn is_nearly_within(wide: Interval, tight: Interval) -> bool {
    wide.is_subset(tight.inflate(1e-9 * (1.0 + tight.mag().min(1e300))))
}

#[test]
fn every_value_is_enclosed() {
    let mut rng = Rng::with_seed(1);
    for (level, f) in levels()
        .into_iter()
        .flat_map(|level| Function::all().map(move |f| (level, f)))
    {
        for _ in 0..ROUNDS {
            let [x, y] = [(); 2].map(|()| Batch::from_fn(|_| interval(&mut rng)));
            let values = dispatch!(level, simd => checked(f.packed(x.load(simd), y.load(simd))));
            for lane in 0..LANES {
                let [x, y, value] = [x, y, values].map(|batch| batch.get(lane));
                let at_point = f.scalar(member(&mut rng, x), member(&mut rng, y));
                // The scalar arithmetic is the tightest, and its functions are within two steps of that.
                let holds = match f {
                    Function::Binary(_) | Function::Unary(Unary::Sqr | Unary::Sqrt) => f.scalar(x, y).is_subset(value),
                    _ => at_point.is_empty() || at_point.meets(value),
                };
                assert!(holds, "{f:?} of {x:?} and {y:?} is not in {value:?}");
            }
        }
    }
}

#[test]
fn no_reverse_loses_a_point() {
    let mut rng = Rng::with_seed(2);
    for (level, f) in levels()
        .into_iter()
        .flat_map(|level| Function::all().map(move |f| (level, f)))
    {
        for _ in 0..ROUNDS {
            let [x, y] = [(); 2].map(|()| Batch::from_fn(|_| interval(&mut rng)));
            let points = Batch::from_fn(|lane| member(&mut rng, x.get(lane)));
            let z = Batch::from_fn(|lane| {
                let value = f.scalar(points.get(lane), member(&mut rng, y.get(lane)));
                if rng.bool() {
                    value
                } else {
                    value.hull(interval(&mut rng))
                }
            });
            let reversed =
                dispatch!(level, simd => f.packed_reverse(z.load(simd), x.load(simd), y.load(simd)).map(checked));
            let Some(left) = reversed else { break };
            for lane in 0..LANES {
                let [x, y, z, point, left] = [x, y, z, points, left].map(|batch| batch.get(lane));
                assert!(
                    point.is_subset(left),
                    "{f:?} in {z:?}, of {x:?} and {y:?}: {left:?} lacks {point:?}"
                );
            }
        }
    }
}

#[test]
fn ordinary_intervals_come_out_nearly_as_tight_as_one_by_one() {
    let mut rng = Rng::with_seed(3);
    for f in Function::all() {
        for _ in 0..ROUNDS / 4 {
            let [x, y, z] = [(); 3].map(|()| Batch::from_fn(|_| ordinary(&mut rng)));
            let (values, left) = dispatch!(Level::new(), simd => {
                let [x, y, z] = [x, y, z].map(|batch| batch.load(simd));
                (checked(f.packed(x, y)), f.packed_reverse(z, x, y).map(checked))
            });
            for lane in 0..LANES {
                let [x, y, z] = [x, y, z].map(|batch| batch.get(lane));
                assert!(
                    is_nearly_within(values.get(lane), f.scalar(x, y)),
                    "{f:?} of {x:?} and {y:?}"
                );
                let is_tight = left.is_none_or(|left| is_nearly_within(left.get(lane), f.scalar_reverse(z, x, y)));
                assert!(is_tight, "{f:?} in {z:?}, of {x:?} and {y:?}");
            }
        }
    }
}

#[test]
fn a_linear_form_and_its_reverse_keep_a_point() {
    let mut rng = Rng::with_seed(4);
    let weights = [
        Interval::ONE,
        -Interval::ONE,
        Interval::PI,
        Interval::point(-1e-30),
        Interval::point(3e40),
    ];
    for level in levels() {
        for _ in 0..ROUNDS {
            let terms: Vec<_> = (0..rng.usize(1..6))
                .map(|slot| (weights[rng.usize(..5)], slot))
                .collect();
            let form = LinearForm::new(Interval::point(rng.f64()), terms.clone()).unwrap();
            let draw = if rng.bool() { interval } else { ordinary };
            let mut values: Vec<_> = terms.iter().map(|_| Batch::from_fn(|_| draw(&mut rng))).collect();
            let point_in = |batch: &Batch| Batch::from_fn(|lane| member(&mut rng, batch.get(lane)));
            let points: Vec<_> = values.iter().map(point_in).collect();
            let target = Batch::from_fn(|lane| {
                let products = terms.iter().map(|&(weight, slot)| weight * points[slot].get(lane));
                form.offset() + products.sum::<Interval>()
            });
            let mut scratch = values.clone();
            let is_emptied = dispatch!(level, simd => {
                let sum = form.evaluate_packed(simd, &values);
                let target = target.load(simd).intersection(checked(sum).load(simd));
                let all = mask64x8::splat(simd, true);
                (target.is_empty() | form.reverse_packed(sum, target, all, &mut values, &mut scratch)).any_true()
            });
            assert!(!is_emptied);
            for (point, left) in points.iter().zip(&values) {
                assert!(
                    (0..LANES).all(|lane| point.get(lane).is_subset(left.get(lane))),
                    "{left:?} lacks {point:?}"
                );
            }
        }
    }
}
