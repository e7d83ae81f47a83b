//! Every [`Unary`] and [`Binary`] function against astro-float, an arbitrary-precision library that shares no code with
//! ours, on extreme and on seeded points.
//!
//! Each function must *contain* the true value, at a point and on an interval around it. It must be *tight* at a point:
//! no more than a stated number of steps outside the two doubles around the true value. And it must be empty at a
//! point outside its domain.

mod support;

use std::cmp::Ordering;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use astro_float::{BigFloat, Consts, RoundingMode};
use fastrand::Rng;
use quimper_interval_core::{Binary, Interval, Unary};

/// The oracle's precision for arguments of ordinary size: more than three times a double's.
const BITS: usize = 192;
/// At this precision, a sum or a product of two doubles is exact.
const EXACT_BITS: usize = 2176;
/// The oracle keeps its guard digits. Rounding them correctly would never end on an exact result, such as 4^0.5.
const UNROUNDED: RoundingMode = RoundingMode::None;
/// Beyond this size, `exp` and the hyperbolic functions have left the doubles or reached their limits within
/// e⁻²⁰⁰⁰. They compare with every double as they do here, so the oracle clamps to it.
const SATURATION: f64 = 1000.0;
/// How many seeded points each function gets, besides the extreme ones.
const SEEDED_POINTS: usize = 150;

/// These functions, and the families, are compared with a table in `special.rs` instead.
const TABULATED: [Unary; 4] = [Unary::Sinc, Unary::Erf, Unary::Erfc, Unary::Gamma];

/// Sizes at the ends of the doubles and of domains, next to poles, and where `exp` and `sinh` overflow or underflow.
const EXTREMES: [f64; 20] = [
    0.0,
    5e-324,
    f64::MIN_POSITIVE,
    1e-160,
    1e-8,
    0.5,
    1.0_f64.next_down(),
    1.0,
    1.0_f64.next_up(),
    FRAC_PI_2,
    FRAC_PI_2.next_up(),
    PI,
    19.0,
    709.78,
    709.79,
    710.48,
    745.13,
    1e22,
    // This double lies within 1e-18 of a multiple of π/2.
    5.319372648326541e255,
    f64::MAX,
];
/// Fewer sizes, to be taken in pairs.
const PAIRED_EXTREMES: [f64; 8] = [0.0, 5e-324, 0.5, 1.0, 1.0_f64.next_up(), 3.0, 1e160, f64::MAX];

/// The double `x`, exactly. A subnormal is built as a product of two normal doubles.
fn big(x: f64) -> BigFloat {
    if x.is_subnormal() {
        let scale = 2f64.powi(100);
        big(x * scale).mul(&big(1.0 / scale), BITS, UNROUNDED)
    } else {
        BigFloat::from_f64(x, BITS)
    }
}

/// How the double `x`, which may be infinite, compares with the finite `value`.
fn compare(x: f64, value: &BigFloat) -> Ordering {
    if x.is_infinite() {
        return x.total_cmp(&0.0);
    }
    big(x).partial_cmp(value).expect("the oracle gave a number")
}

/// The precision for a function of `x`. A tiny argument needs more, to tell `sin x = x - x³/6` from x.
fn bits_for(x: f64) -> usize {
    let leading_zeros = if x == 0.0 { 0.0 } else { (-x.abs().log2()).max(0.0) };
    BITS + 2 * leading_zeros as usize
}

fn in_domain(f: Unary, x: f64) -> bool {
    match f {
        Unary::Sqrt => x >= 0.0,
        Unary::Ln | Unary::Log10 | Unary::Log2 => x > 0.0,
        Unary::Cot => x != 0.0,
        Unary::Asin | Unary::Acos => x.abs() <= 1.0,
        Unary::Acosh => x >= 1.0,
        Unary::Atanh => x.abs() < 1.0,
        _ => true,
    }
}

/// Rounds off the last digits, which restores a result that is exactly a double.
fn rounded(mut value: BigFloat) -> BigFloat {
    value.set_precision(BITS, RoundingMode::ToEven).unwrap();
    value
}

/// The true value of `f(x)`; `None` outside the domain.
fn true_unary(f: Unary, x: f64, constants: &mut Consts) -> Option<BigFloat> {
    if !in_domain(f, x) {
        return None;
    }
    let bits = bits_for(x);
    let argument = big(x);
    let clamped = big(x.clamp(-SATURATION, SATURATION));
    Some(match f {
        Unary::Sqr => argument.mul(&argument, EXACT_BITS, UNROUNDED),
        Unary::Sqrt => argument.sqrt(bits, RoundingMode::ToEven),
        Unary::Exp => clamped.exp(bits, UNROUNDED, constants),
        Unary::Ln => argument.ln(BITS, UNROUNDED, constants),
        Unary::Sin => argument.sin(bits, UNROUNDED, constants),
        Unary::Cos => argument.cos(bits, UNROUNDED, constants),
        Unary::Tan => argument.tan(bits, UNROUNDED, constants),
        Unary::Asin => argument.asin(bits, UNROUNDED, constants),
        Unary::Acos => argument.acos(BITS, UNROUNDED, constants),
        Unary::Atan => argument.atan(bits, UNROUNDED, constants),
        Unary::Sinh => clamped.sinh(bits, UNROUNDED, constants),
        Unary::Cosh => clamped.cosh(bits, UNROUNDED, constants),
        Unary::Tanh => clamped.tanh(bits, UNROUNDED, constants),
        Unary::Asinh => argument.asinh(bits, UNROUNDED, constants),
        Unary::Acosh => argument.acosh(bits, UNROUNDED, constants),
        Unary::Atanh => argument.atanh(bits, UNROUNDED, constants),
        Unary::Log10 => rounded(argument.log10(2 * BITS, UNROUNDED, constants)),
        Unary::Log2 => rounded(argument.log2(2 * BITS, UNROUNDED, constants)),
        Unary::Cbrt => rounded(argument.cbrt(2 * BITS, UNROUNDED)),
        Unary::Cot => argument.tan(bits, UNROUNDED, constants).reciprocal(bits, UNROUNDED),
        Unary::Abs => argument.abs(),
        Unary::Sign if x == 0.0 => argument,
        Unary::Sign => argument.signum(),
        Unary::Floor => argument.floor(),
        Unary::Ceil => argument.ceil(),
        _ => panic!("{f:?} needs a line in the oracle"),
    })
}

/// The true value of `xʸ`; `None` outside the domain.
fn true_power(x: f64, y: f64, constants: &mut Consts) -> Option<BigFloat> {
    if x <= 0.0 {
        return if x == 0.0 && y > 0.0 { Some(big(0.0)) } else { None };
    }
    let logarithm = big(x)
        .ln(2 * BITS, UNROUNDED, constants)
        .mul(&big(y), 2 * BITS, UNROUNDED);
    let clamped = logarithm.clamp(&big(-SATURATION), &big(SATURATION));
    let mut power = clamped.exp(2 * BITS, UNROUNDED, constants);
    // Rounding off half of the digits restores a result that is exactly a double, such as 3².
    power.set_precision(BITS, RoundingMode::ToEven).unwrap();
    Some(power)
}

/// The true angle of the point `(x, y)`; `None` at the origin.
fn true_angle(y: f64, x: f64, constants: &mut Consts) -> Option<BigFloat> {
    if x == 0.0 && y == 0.0 {
        return None;
    }
    let pi = constants.pi(BITS, RoundingMode::ToEven);
    let angle = if x == 0.0 {
        pi.div(&big(2.0), BITS, UNROUNDED)
    } else {
        let acute = big(y.abs())
            .div(&big(x.abs()), BITS, UNROUNDED)
            .atan(BITS, UNROUNDED, constants);
        if x > 0.0 {
            acute
        } else {
            pi.sub(&acute, BITS, UNROUNDED)
        }
    };
    Some(if y < 0.0 { -angle } else { angle })
}

/// The true value of `f(x, y)`; `None` outside the domain.
fn true_binary(f: Binary, x: f64, y: f64, constants: &mut Consts) -> Option<BigFloat> {
    match f {
        Binary::Add => Some(big(x).add(&big(y), EXACT_BITS, RoundingMode::ToEven)),
        Binary::Sub => Some(big(x).sub(&big(y), EXACT_BITS, RoundingMode::ToEven)),
        Binary::Mul => Some(big(x).mul(&big(y), EXACT_BITS, RoundingMode::ToEven)),
        Binary::Div if y == 0.0 => None,
        Binary::Div => Some(big(x).div(&big(y), BITS, RoundingMode::ToEven)),
        Binary::Pow => true_power(x, y, constants),
        Binary::Min => Some(big(x).min(&big(y))),
        Binary::Max => Some(big(x).max(&big(y))),
        Binary::Atan2 => true_angle(x, y, constants),
        Binary::Hypot => {
            let square = |side: f64| big(side).mul(&big(side), EXACT_BITS, RoundingMode::ToEven);
            let sum = square(x).add(&square(y), 2 * EXACT_BITS, RoundingMode::ToEven);
            Some(sum.sqrt(2 * EXACT_BITS, RoundingMode::ToEven))
        }
        _ => panic!("{f:?} needs a line in the oracle"),
    }
}

/// How many steps `f` may lie outside the tightest interval.
fn unary_steps(f: Unary) -> usize {
    match f {
        Unary::Sqr | Unary::Sqrt | Unary::Abs | Unary::Sign | Unary::Floor | Unary::Ceil => 0,
        _ => 1,
    }
}

/// How many steps `f(x, y)` may lie outside the tightest interval.
///
/// A power is `exp(t)` with `t = y ln x`. Each bound of t is off by up to 1.5 steps of the logarithm and one of the
/// product: at most 2.5 · 2⁻⁵² |t|. That is the relative error of the power, and makes at most 5|t| of its steps. A
/// whole exponent up to 16 is multiplied out, which takes up to two steps for each unit.
fn binary_steps(f: Binary, x: f64, y: f64) -> usize {
    match f {
        Binary::Pow if y.fract() == 0.0 && (1.0..=16.0).contains(&y) => 2 * y as usize,
        Binary::Pow => 2 + (5.0 * (y * x.ln()).abs().min(SATURATION)) as usize,
        Binary::Atan2 | Binary::Hypot => 1,
        _ => 0,
    }
}

/// One function at one point.
struct Case {
    /// The function and its arguments, for messages.
    call: String,
    /// The true value; `None` outside the domain.
    truth: Option<BigFloat>,
    /// Our result at the point.
    at_point: Interval,
    /// Our result on random intervals that hold the point.
    around_point: Interval,
    allowed_steps: usize,
}

/// Each of `sizes` with both signs.
fn signed(sizes: &[f64]) -> impl Iterator<Item = f64> {
    sizes.iter().flat_map(|&size| [size, -size])
}

fn finite_double(rng: &mut Rng) -> f64 {
    let x = support::interval(rng);
    support::member(rng, x).hi()
}

/// A random interval that holds `x`.
fn surrounding(rng: &mut Rng, x: f64) -> Interval {
    let other = if rng.bool() {
        Interval::point(x + rng.f64() - 0.5)
    } else {
        support::interval(rng)
    };
    other.hull(Interval::point(x))
}

fn unary_cases(f: Unary, rng: &mut Rng, constants: &mut Consts) -> Vec<Case> {
    let mut points: Vec<f64> = signed(&EXTREMES).collect();
    points.extend((0..SEEDED_POINTS).map(|_| finite_double(rng)));
    let case = |x: f64| Case {
        call: format!("{f:?}({x:e})"),
        truth: true_unary(f, x, constants),
        at_point: f.apply(x.into()),
        around_point: f.apply(surrounding(rng, x)),
        allowed_steps: unary_steps(f),
    };
    points.into_iter().map(case).collect()
}

fn binary_cases(f: Binary, rng: &mut Rng, constants: &mut Consts) -> Vec<Case> {
    let mut points: Vec<[f64; 2]> = signed(&PAIRED_EXTREMES)
        .flat_map(|x| signed(&PAIRED_EXTREMES).map(move |y| [x, y]))
        .collect();
    points.extend((0..SEEDED_POINTS).map(|_| [finite_double(rng), finite_double(rng)]));
    let case = |[x, y]: [f64; 2]| Case {
        call: format!("{f:?}({x:e}, {y:e})"),
        truth: true_binary(f, x, y, constants),
        at_point: f.apply(x.into(), y.into()),
        around_point: f.apply(surrounding(rng, x), surrounding(rng, y)),
        allowed_steps: binary_steps(f, x, y),
    };
    points.into_iter().map(case).collect()
}

/// The cases of every function, computed once for all the tests.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = Rng::with_seed(1);
    let mut constants = Consts::new().unwrap();
    let mut cases = Vec::new();
    for &f in Unary::ALL.iter().filter(|f| !TABULATED.contains(f)) {
        cases.extend(unary_cases(f, &mut rng, &mut constants));
    }
    for &f in Binary::ALL.iter().filter(|f| !f.is_family()) {
        cases.extend(binary_cases(f, &mut rng, &mut constants));
    }
    cases
});

/// Asserts a claim of each case within its function's domain, and lists the cases that break it.
fn check(claim: impl Fn(&Case, &BigFloat) -> bool) {
    let mut faults = Vec::new();
    for case in CASES.iter() {
        if let Some(truth) = &case.truth
            && !claim(case, truth)
        {
            faults.push(format!(
                "{} gave {:?}, and {:?} around",
                case.call, case.at_point, case.around_point
            ));
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

fn contains(x: Interval, truth: &BigFloat) -> bool {
    compare(x.lo(), truth).is_le() && compare(x.hi(), truth).is_ge()
}

/// Whether each bound of `x` is at most `steps` outside the tightest one: one more step inward passes the true value.
fn is_tight(x: Interval, truth: &BigFloat, steps: usize) -> bool {
    let past_lo = (0..=steps).fold(x.lo(), |bound, _| bound.next_up());
    let past_hi = (0..=steps).fold(x.hi(), |bound, _| bound.next_down());
    compare(past_lo, truth).is_gt() && compare(past_hi, truth).is_lt()
}

#[test]
fn every_function_contains_the_true_value_at_a_point() {
    check(|case, truth| contains(case.at_point, truth));
}

#[test]
fn every_function_contains_the_true_value_on_an_interval_around_the_point() {
    check(|case, truth| contains(case.around_point, truth));
}

#[test]
fn every_function_is_tight_at_a_point() {
    check(|case, truth| is_tight(case.at_point, truth, case.allowed_steps));
}

#[test]
fn every_function_is_empty_at_a_point_outside_its_domain() {
    for case in CASES.iter().filter(|case| case.truth.is_none()) {
        assert!(case.at_point.is_empty(), "{} gave {:?}", case.call, case.at_point);
    }
}

#[test]
fn the_oracle_refuses_a_value_that_is_only_rounded_to_nearest() {
    let truth = true_unary(Unary::Sin, 5e-324, &mut Consts::new().unwrap()).unwrap();
    assert!(!contains(Interval::point(5e-324), &truth));
}

#[test]
fn the_oracle_refuses_an_interval_that_is_one_step_too_wide() {
    assert!(!is_tight(Interval::new(1.0, 1.0_f64.next_up()), &big(1.0), 0));
}
