//! Seeded random tests against exact rationals, against inari, and of each reverse rule against its forward rule.

mod support;

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use quimper_interval_core::fast::{self, LinearForm};
use quimper_interval_core::{Binary, Interval, Regularity, Unary};
use support::{interval, member};

/// `count` cases, each made by `make` from one generator with this seed.
fn cases<T>(seed: u64, count: usize, mut make: impl FnMut(&mut Rng) -> T) -> impl Iterator<Item = T> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(move |_| make(&mut rng))
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// Whether `x` holds the exact `value`.
fn holds(x: Interval, value: &BigRational) -> bool {
    let above_lo = x.lo() == f64::NEG_INFINITY || exact(x.lo()) <= *value;
    let below_hi = x.hi() == f64::INFINITY || *value <= exact(x.hi());
    above_lo && below_hi
}

fn one_step_wider(x: Interval) -> Interval {
    Interval::new(x.lo().next_down(), x.hi().next_up())
}

#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
mod the_bounds_equal_inaris {
    use super::*;

    fn check(
        ours: fn(Interval, Interval) -> Interval,
        theirs: fn(inari::Interval, inari::Interval) -> inari::Interval,
    ) {
        let convert = |x: Interval| inari::interval!(x.lo(), x.hi()).unwrap_or(inari::Interval::EMPTY);
        let operand = |rng: &mut Rng| {
            if rng.u8(..100) == 0 {
                Interval::EMPTY
            } else {
                interval(rng)
            }
        };
        for [x, y] in cases(1, 300_000, |rng| [operand(rng), operand(rng)]) {
            let result = ours(x, y);
            let expected = theirs(convert(x), convert(y));
            assert_eq!(
                [result.lo(), result.hi()],
                [expected.inf(), expected.sup()],
                "on {x:?}, {y:?}"
            );
        }
    }

    #[test]
    fn for_a_sum() {
        check(|x, y| x + y, |x, y| x + y);
    }

    #[test]
    fn for_a_difference() {
        check(|x, y| x - y, |x, y| x - y);
    }

    #[test]
    fn for_a_product() {
        check(|x, y| x * y, |x, y| x * y);
    }

    #[test]
    fn for_a_quotient() {
        check(|x, y| x / y, |x, y| x / y);
    }

    #[test]
    fn for_a_square() {
        check(|x, _| x.sqr(), |x, _| x.sqr());
    }

    #[test]
    fn for_a_square_root() {
        check(|x, _| x.sqrt(), |x, _| x.sqrt());
    }
}

#[cfg(feature = "mpfr")]
mod against_mpfr {
    use quimper_interval_core::{Enclosure, Number, Reference};

    use super::*;

    const CASES: usize = 30_000;

    #[test]
    fn unary_functions_contain_the_tightest_range() {
        for x in cases(2, CASES, interval) {
            for &f in Unary::ALL {
                let ours = f.apply(x);
                let tightest = Reference::constant(x).unary(f).interval();
                assert!(tightest.is_subset(ours), "{f:?}({x:?}) = {ours:?} misses {tightest:?}");
            }
        }
    }

    #[test]
    fn unary_functions_are_at_most_one_step_wider_at_points() {
        for x in cases(2, CASES, interval).filter(|x| x.is_point()) {
            for &f in Unary::ALL {
                let tightest = Reference::constant(x).unary(f).interval();
                assert!(f.apply(x).is_subset(one_step_wider(tightest)), "{f:?}({x:?})");
            }
        }
    }

    #[test]
    fn binary_functions_contain_the_tightest_range() {
        for [x, y] in cases(2, CASES, |rng| [interval(rng), interval(rng)]) {
            for &f in Binary::ALL {
                let tightest = Reference::constant(x).binary(f, Reference::constant(y)).interval();
                assert!(tightest.is_subset(f.apply(x, y)), "{f:?}({x:?}, {y:?})");
            }
        }
    }

    #[test]
    fn whole_powers_contain_the_tightest_range() {
        for (x, n) in cases(2, CASES, |rng| (interval(rng), rng.i32(-9..10))) {
            assert!(
                Reference::constant(x).power(n).interval().is_subset(x.powi(n)),
                "{x:?}^{n}"
            );
        }
    }
}

mod fast_operations {
    use super::*;

    /// The two results of one operation on the same operands.
    #[derive(Debug)]
    struct Results {
        name: &'static str,
        quick: Interval,
        tight: Interval,
    }

    fn check(claim: fn(Interval, Interval) -> bool) {
        for [x, y] in cases(3, 200_000, |rng| [interval(rng), interval(rng)]) {
            let all = [
                Results {
                    name: "mul",
                    quick: fast::mul(x, y),
                    tight: x * y,
                },
                Results {
                    name: "div",
                    quick: fast::div(x, y),
                    tight: x / y,
                },
                Results {
                    name: "sqr",
                    quick: fast::sqr(x),
                    tight: x.sqr(),
                },
                Results {
                    name: "sqrt",
                    quick: fast::sqrt(x),
                    tight: x.sqrt(),
                },
            ];
            for Results { name, quick, tight } in all {
                assert!(
                    claim(quick, tight),
                    "{name} on {x:?}, {y:?} gave {quick:?} for {tight:?}"
                );
            }
        }
    }

    #[test]
    fn contain_the_tight_result() {
        check(|quick, tight| tight.is_subset(quick));
    }

    #[test]
    fn are_at_most_one_step_wider() {
        check(|quick, tight| quick.is_subset(one_step_wider(tight)));
    }

    #[test]
    fn keep_signs() {
        check(|quick, tight| quick.sign() == tight.sign());
    }
}

mod whole_powers {
    use super::*;

    /// A `point` of `x` at which the power `n` is defined.
    #[derive(Debug)]
    struct Case {
        x: Interval,
        n: i32,
        point: Interval,
    }

    impl Case {
        fn all() -> impl Iterator<Item = Self> {
            let random = |rng: &mut Rng| {
                let x = interval(rng);
                Self {
                    x,
                    n: rng.i32(-6..9),
                    point: member(rng, x),
                }
            };
            cases(4, 4000, random).filter(|case| case.n >= 0 || case.point != Interval::ZERO)
        }

        fn value(&self) -> BigRational {
            exact(self.point.lo()).pow(self.n)
        }
    }

    #[test]
    fn hold_the_exact_value() {
        for case in Case::all() {
            assert!(holds(case.x.powi(case.n), &case.value()), "{case:?}");
        }
    }

    #[test]
    fn hold_the_exact_value_when_fast() {
        for case in Case::all() {
            assert!(holds(fast::powi(case.x, case.n), &case.value()), "{case:?}");
        }
    }

    #[test]
    fn keep_the_point_in_reverse() {
        for case in Case::all() {
            assert!(
                case.point
                    .is_subset(case.x.powi_reverse(case.n, case.point.powi(case.n))),
                "{case:?}"
            );
        }
    }
}

mod forward_and_reverse {
    use super::*;

    /// The point `(p, q)` of the box `x` × `y`, and `extra` values with which to widen an image.
    #[derive(Clone, Copy, Debug)]
    struct Case {
        x: Interval,
        y: Interval,
        p: Interval,
        q: Interval,
        extra: Interval,
    }

    impl Case {
        fn all() -> impl Iterator<Item = Self> {
            cases(5, 40_000, |rng| {
                let x = interval(rng);
                let y = interval(rng);
                let p = member(rng, x);
                let q = member(rng, y);
                let extra = if rng.bool() { Interval::EMPTY } else { interval(rng) };
                Self { x, y, p, q, extra }
            })
        }

        fn defined_unary(self) -> impl Iterator<Item = Unary> {
            Unary::ALL
                .iter()
                .copied()
                .filter(move |f| f.regularity(self.p) >= Regularity::Defined)
        }

        fn defined_binary(self) -> impl Iterator<Item = Binary> {
            Binary::ALL
                .iter()
                .copied()
                .filter(move |f| f.regularity(self.p, self.q) >= Regularity::Defined)
        }
    }

    #[test]
    fn a_unary_range_meets_the_value_at_each_point() {
        for case in Case::all() {
            for f in case.defined_unary() {
                assert!(f.apply(case.p).meets(f.apply(case.x)), "{f:?}, {case:?}");
            }
        }
    }

    #[test]
    fn a_binary_range_meets_the_value_at_each_point() {
        for case in Case::all() {
            for f in case.defined_binary() {
                assert!(
                    f.apply(case.p, case.q).meets(f.apply(case.x, case.y)),
                    "{f:?}, {case:?}"
                );
            }
        }
    }

    #[test]
    fn a_unary_reverse_keeps_every_point_that_maps_into_the_image() {
        for case in Case::all() {
            for f in case.defined_unary() {
                let image = f.apply(case.p).hull(case.extra);
                assert!(case.p.is_subset(f.reverse(image, case.x)), "{f:?}, {case:?}");
            }
        }
    }

    #[test]
    fn a_binary_reverse_keeps_every_point_that_maps_into_the_image() {
        for case in Case::all() {
            for f in case.defined_binary() {
                let image = f.apply(case.p, case.q).hull(case.extra);
                let [x, y] = f.reverse(image, case.x, case.y);
                assert!(case.p.is_subset(x), "{f:?} lost its first argument: {case:?}");
                assert!(case.q.is_subset(y), "{f:?} lost its second argument: {case:?}");
            }
        }
    }
}

mod chords {
    use super::*;

    /// Two distinct points of an interval `x` on which `f` is continuous.
    #[derive(Clone, Copy, Debug)]
    struct Chord {
        f: Unary,
        x: Interval,
        p: Interval,
        q: Interval,
    }

    impl Chord {
        fn all() -> impl Iterator<Item = Self> {
            let of_every_function = |rng: &mut Rng| {
                let x = interval(rng);
                let p = member(rng, x);
                let q = member(rng, x);
                Unary::ALL.iter().map(move |&f| Self { f, x, p, q })
            };
            let chords = cases(6, 20_000, of_every_function).flatten();
            chords.filter(|chord| chord.p != chord.q && chord.f.regularity(chord.x) == Regularity::Continuous)
        }

        /// Twice the height of the chord above the graph, halfway along.
        fn sag(self) -> Interval {
            let Self { f, x, p, q } = self;
            let middle = ((p + q) / 2.0).intersection(x);
            f.apply(p) + f.apply(q) - 2.0 * f.apply(middle)
        }

        fn curvature(self) -> Interval {
            self.f.curvature(self.x, self.f.apply(self.x))
        }
    }

    #[test]
    fn have_a_slope_that_the_derivative_holds() {
        for chord @ Chord { f, x, p, q } in Chord::all() {
            let rise = f.apply(p) - f.apply(q);
            assert!(rise.meets(f.derivative(x, f.apply(x)) * (p - q)), "{chord:?}");
        }
    }

    #[test]
    fn lie_above_a_convex_function() {
        for chord in Chord::all().filter(|chord| chord.curvature().lo() >= 0.0) {
            assert!(chord.sag().hi() >= 0.0, "{chord:?}");
        }
    }

    #[test]
    fn lie_below_a_concave_function() {
        for chord in Chord::all().filter(|chord| chord.curvature().hi() <= 0.0) {
            assert!(chord.sag().lo() <= 0.0, "{chord:?}");
        }
    }
}

mod linear_forms {
    use super::*;

    /// The sum of `tenths[k] / 10 · values[k]`, and one `point` of the values.
    #[derive(Debug)]
    struct Case {
        tenths: Vec<i32>,
        values: Vec<Interval>,
        point: Vec<Interval>,
    }

    impl Case {
        fn all() -> impl Iterator<Item = Self> {
            cases(7, 4000, |rng| {
                let count = rng.usize(1..7);
                let values: Vec<_> = (0..count).map(|_| interval(rng)).collect();
                let point = values.iter().map(|&x| member(rng, x)).collect();
                let tenths = (0..count)
                    .map(|_| rng.i32(1..50) * if rng.bool() { 1 } else { -1 })
                    .collect();
                Self { tenths, values, point }
            })
        }

        fn coefficients(&self) -> impl Iterator<Item = Interval> {
            self.tenths.iter().map(|&tenths| Interval::point(tenths.into()) / 10.0)
        }

        fn form(&self) -> LinearForm {
            LinearForm::new(Interval::ZERO, self.coefficients().zip(0..)).unwrap()
        }
    }

    #[test]
    fn hold_the_exact_sum() {
        let term = |(&tenths, x): (&i32, &Interval)| BigRational::new(tenths.into(), 10.into()) * exact(x.lo());
        for case in Case::all() {
            let value = case.tenths.iter().zip(&case.point).map(term).sum();
            assert!(holds(case.form().evaluate(&case.values), &value), "{case:?}");
        }
    }

    #[test]
    fn keep_the_point_in_reverse() {
        for case in Case::all() {
            let form = case.form();
            let target = case.coefficients().zip(&case.point).map(|(c, &x)| c * x).sum();
            let mut values = case.values.clone();
            let mut scratch = vec![Interval::ZERO; values.len()];
            let outcome = form.reverse(form.evaluate(&values), target, &mut values, &mut scratch);
            assert_eq!(outcome, Ok(()), "{case:?}");
            assert!(
                case.point.iter().zip(&values).all(|(p, &x)| p.is_subset(x)),
                "{case:?} gave {values:?}"
            );
        }
    }
}

mod decimals {
    use super::*;

    /// A decimal as written, its exact value, and what it is read to.
    struct Case {
        text: String,
        value: BigRational,
        read: Interval,
    }

    impl Case {
        fn all() -> impl Iterator<Item = Self> {
            cases(8, 3000, |rng| {
                let digits: String = (0..rng.usize(1..25)).map(|_| rng.digit(10)).collect();
                let exponent = if rng.bool() {
                    rng.i32(-25..25)
                } else {
                    rng.i32(-350..330)
                };
                let mantissa = BigRational::from(digits.parse::<BigInt>().unwrap());
                let value = mantissa * BigRational::from(BigInt::from(10)).pow(exponent);
                let text = format!("{digits}e{exponent}");
                let read = text.parse().unwrap();
                Self { text, value, read }
            })
        }
    }

    #[test]
    fn are_enclosed() {
        for Case { text, value, read } in Case::all() {
            assert!(holds(read, &value), "{text} gave {read:?}");
        }
    }

    #[test]
    fn are_read_to_at_most_one_step() {
        for Case { text, read, .. } in Case::all() {
            assert!(read.hi() <= read.lo().next_up(), "{text} gave {read:?}");
        }
    }

    #[test]
    fn are_read_to_a_point_just_when_they_are_doubles() {
        for Case { text, value, read } in Case::all() {
            let is_double = [read.lo(), read.hi()]
                .into_iter()
                .any(|bound| bound.is_finite() && exact(bound) == value);
            assert_eq!(read.is_point(), is_double, "{text} gave {read:?}");
        }
    }

    #[test]
    fn are_printed_outward() {
        for (x, count) in cases(8, 3000, |rng| (interval(rng), rng.usize(1..18))) {
            let text = format!("{x:.count$}");
            assert!(x.is_subset(text.parse().unwrap()), "{x:?} printed as {text}");
        }
    }

    #[test]
    fn are_printed_to_the_precision() {
        assert_eq!(format!("{:.3}", Interval::new(-0.99999, 1234567.0)), "[-1, 1240000]");
    }

    #[test]
    fn are_refused_when_malformed() {
        for bad in ["", ".", "1e", "e5", "1,5", "nan", "inf", "[2,1]", "--1", "1.2.3"] {
            assert!(bad.parse::<Interval>().is_err(), "{bad}");
        }
    }
}
