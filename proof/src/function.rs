//! The functions of one argument, and the real power and the angle: their domains, ranges, preimages and derivatives.

use crate::Interval;

/// libm's results are taken to be within this share of the truth, which is at least seven steps. **Soundness** rests
/// on it. The sources of libm state errors of one to two steps.
const LIBM_ERROR: f64 = 8.0 * f64::EPSILON;
/// Up to this size, dividing by π in floating point finds a number's period. **Soundness** needs less than 10¹⁵.
const LARGEST_ANGLE: f64 = 1e12;

const ONE: Interval = Interval::ONE;
const HALF: Interval = Interval::point(0.5);
const TWO: Interval = Interval::point(2.0);
const UNIT: Interval = Interval::new(-1.0, 1.0);

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Function {
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Sign,
    Floor,
    Cbrt,
    Erf,
    Erfc,
    /// A whole power, of size under 2³⁰.
    Power(i32),
    /// The power to one real in this interval, which is defined as `Operation::Pow` is.
    RealPower(Interval),
}
use Function::*;

/// Encloses the real that libm gave as `value`. An infinite value stands for an overflow, or for a limit.
fn around(value: f64) -> Interval {
    let finite = value.clamp(f64::MIN, f64::MAX);
    let slack = finite.abs() * LIBM_ERROR + f64::MIN_POSITIVE;
    Interval::ENTIRE.meet(Interval::new(finite - slack, finite + slack))
}

/// The hull of a function's values at the two bounds. At 0 the values 0 and 1 are exact, and at 1 the value 0.
fn at_bounds(f: fn(f64) -> f64, x: Interval) -> Interval {
    let at = |x: f64| match (x, f(x)) {
        (0.0, exact @ (0.0 | 1.0)) | (1.0, exact @ 0.0) => Interval::point(exact),
        (_, value) => around(value),
    };
    if x.is_point() {
        at(x.lo)
    } else {
        at(x.lo).hull(at(x.hi))
    }
}

fn at_corners(f: impl Fn(f64, f64) -> Interval, x: Interval, y: Interval) -> Interval {
    let edge = |x: f64| {
        if y.is_point() {
            f(x, y.lo)
        } else {
            f(x, y.lo).hull(f(x, y.hi))
        }
    };
    if x.is_point() {
        edge(x.lo)
    } else {
        edge(x.lo).hull(edge(x.hi))
    }
}

/// The whole numbers k for which (k + shift) π may be in `x`.
fn multiples_of_pi(x: Interval, shift: f64) -> Interval {
    (x / Interval::PI - Interval::point(shift)).integers()
}

/// The range of a sine or cosine, which is 1 at (k + shift) π for even k, -1 for odd k, and monotone in between.
fn wave(f: fn(f64) -> f64, x: Interval, shift: f64) -> Interval {
    let turns = multiples_of_pi(x, shift);
    if turns.lo < turns.hi {
        return UNIT;
    }
    let extreme = Interval::point(if turns.lo % 2.0 == 0.0 { 1.0 } else { -1.0 });
    at_bounds(f, x)
        .hull(if turns.is_empty() { turns } else { extreme })
        .meet(UNIT)
}

/// The hull of the points of `x` in some `branch(k)`, each of which is not empty and lies about within
/// [(k - 1) π, (k + ½) π]. The last branch that is tried lies past the bound, so if none meets `x`, no other does.
fn in_branches(x: Interval, branch: impl Fn(f64) -> Interval) -> Interval {
    let nearest = |bound: f64, offsets: [f64; 5]| {
        if bound.abs() > LARGEST_ANGLE {
            return x;
        }
        let period = (bound / Interval::PI.lo).floor();
        let mut parts = offsets.into_iter().map(|offset| x.meet(branch(period + offset)));
        parts.find(|part| !part.is_empty()).unwrap_or(Interval::EMPTY)
    };
    x.meet(Interval::new(
        nearest(x.lo, [-1.0, 0.0, 1.0, 2.0, 3.0]).lo,
        nearest(x.hi, [2.0, 1.0, 0.0, -1.0, -2.0]).hi,
    ))
}

/// The range of xʸ, which is defined for x > 0, and for x = 0 < y. Its logarithm is bilinear in ln x and y.
pub(crate) fn pow(x: Interval, y: Interval) -> Interval {
    let x = x.meet(Interval::NONNEGATIVE);
    if x.is_empty() || x.hi == 0.0 {
        return if y.hi > 0.0 { x } else { Interval::EMPTY };
    }
    let at = |x: f64, y: f64| match x {
        0.0 if y > 0.0 => Interval::ZERO,
        1.0 => ONE,
        _ => around(libm::pow(x.abs(), y)),
    };
    at_corners(at, x, y).meet(Interval::NONNEGATIVE)
}

/// Whether the box is to the right of the origin, above it or below it. The angle is smooth on such a half-plane.
pub(crate) fn is_in_half_plane(y: Interval, x: Interval) -> bool {
    x.lo > 0.0 || y.lo > 0.0 || y.hi < 0.0
}

/// The range of the angle of (x, y), in (-π, π]. Seen from the origin, a box's outermost points are corners.
pub(crate) fn atan2(y: Interval, x: Interval) -> Interval {
    if is_in_half_plane(y, x) {
        at_corners(|y, x| around(libm::atan2(y, x)), y, x)
    } else if y == Interval::ZERO && x == Interval::ZERO {
        Interval::EMPTY
    } else {
        let reach = if x.lo >= 0.0 { 0.5 } else { 1.0 } * Interval::PI.hi;
        Interval::new(if y.lo >= 0.0 { 0.0 } else { -reach }, reach)
    }
}

impl Function {
    /// Whether it is surely defined at every point of `x`.
    pub(crate) fn is_defined_on(self, x: Interval) -> bool {
        match self {
            Sqrt => x.lo >= 0.0,
            Ln => x.lo > 0.0,
            Tan => multiples_of_pi(x, 0.5).is_empty(),
            Asin | Acos => x.is_within(UNIT),
            Acosh => x.lo >= 1.0,
            Atanh => x.abs().hi < 1.0,
            Power(n) => n >= 0 || !x.contains(0.0),
            RealPower(y) => x.lo > 0.0 || (x.lo == 0.0 && y.lo > 0.0),
            _ => true,
        }
    }

    /// Whether it is surely defined and continuous on `x`.
    pub fn is_continuous_on(self, x: Interval) -> bool {
        self.is_defined_on(x) && (!matches!(self, Sign | Floor) || self.range(x).is_point())
    }

    /// Encloses its values at the points of `x` where it is defined.
    pub fn range(self, x: Interval) -> Interval {
        let x = match self {
            Ln if x.hi <= 0.0 => Interval::EMPTY,
            Atanh if x.abs().lo >= 1.0 => Interval::EMPTY,
            Power(..0) if x == Interval::ZERO => Interval::EMPTY,
            Sqrt | Ln => x.meet(Interval::NONNEGATIVE),
            Asin | Acos | Atanh => x.meet(UNIT),
            Acosh => x.meet(Interval::at_least(1.0)),
            _ => x,
        };
        let sign = |x: f64| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0));
        match self {
            _ if x.is_empty() => x,
            Power(2) => x.square(),
            Power(n) => x.power(n),
            RealPower(y) => pow(x, y),
            Sqrt => x.sqrt(),
            Exp => at_bounds(libm::exp, x).meet(Interval::NONNEGATIVE),
            Ln => at_bounds(libm::log, x),
            Sin => wave(libm::sin, x, 0.5),
            Cos => wave(libm::cos, x, 0.0),
            Tan if self.is_defined_on(x) => at_bounds(libm::tan, x),
            Tan => Interval::ENTIRE,
            Asin => at_bounds(libm::asin, x),
            Acos => at_bounds(libm::acos, x),
            Atan => at_bounds(libm::atan, x),
            Sinh => at_bounds(libm::sinh, x),
            Cosh => at_bounds(libm::cosh, x.abs()).meet(Interval::at_least(1.0)),
            Tanh => at_bounds(libm::tanh, x).meet(UNIT),
            Asinh => at_bounds(libm::asinh, x),
            Acosh => at_bounds(libm::acosh, x),
            Atanh => at_bounds(libm::atanh, x),
            Abs => x.abs(),
            Sign => Interval::new(sign(x.lo), sign(x.hi)),
            Floor => Interval::new(x.lo.floor(), x.hi.floor()),
            Cbrt => at_bounds(libm::cbrt, x),
            Erf => at_bounds(libm::erf, x).meet(UNIT),
            Erfc => at_bounds(libm::erfc, x).meet(Interval::new(0.0, 2.0)),
        }
    }

    /// Encloses the points of `x` where it is defined and has a value in `y`.
    pub(crate) fn preimage(self, x: Interval, y: Interval) -> Interval {
        let size = y.meet(Interval::NONNEGATIVE);
        let either_sign = |size: Interval| x.meet(size).hull(x.meet(-size));
        let root = |size: Interval, n: i32| pow(size, ONE / Interval::point(n.into()));
        x.meet(match self {
            Power(0) | Erf | Erfc => x,
            Power(n @ ..0) => match Interval::ENTIRE.factors(y, ONE) {
                none if none.is_empty() => none,
                reciprocal => Power(-n).preimage(x, reciprocal),
            },
            Power(2) => either_sign(Sqrt.range(y)),
            Power(n) if n % 2 == 0 => either_sign(root(y, n)),
            Power(n) => x.meet(root(y, n)).hull(x.meet(-root(-y, n))),
            RealPower(exponent) if exponent.contains(0.0) => Interval::NONNEGATIVE,
            RealPower(exponent) => pow(y, ONE / exponent),
            Sqrt => Power(2).range(size),
            Exp => Ln.range(y),
            Ln => Exp.range(y),
            Sin | Cos | Tan => {
                // cos x = sin(x + π/2), and the sine's branches alternate.
                let principal = if self == Tan { Atan } else { Asin }.range(y);
                let shift = if self == Cos { 0.5 } else { 0.0 };
                let signed = |k: f64| {
                    if self == Tan || k % 2.0 == 0.0 {
                        principal
                    } else {
                        -principal
                    }
                };
                if principal.is_empty() {
                    return principal;
                }
                in_branches(x, |k| Interval::point(k - shift) * Interval::PI + signed(k))
            }
            Asin => Sin.range(y),
            Acos => Cos.range(y),
            Atan => Tan.range(y),
            Sinh => Asinh.range(y),
            Cosh => either_sign(Acosh.range(y)),
            Tanh => Atanh.range(y),
            Asinh => Sinh.range(y),
            Acosh => Cosh.range(size),
            Atanh => Tanh.range(y),
            Abs => either_sign(size),
            Sign => Interval::new(
                if y.lo > -1.0 { 0.0 } else { x.lo },
                if y.hi < 1.0 { 0.0 } else { x.hi },
            ),
            Floor if y.integers().is_empty() => Interval::EMPTY,
            Floor => y.integers() + Interval::new(0.0, 1.0),
            Cbrt => y.power(3),
        })
    }

    /// The range as a part of a derivative's formula, where no value means that the derivative is infinite.
    fn of(self, x: Interval) -> Interval {
        Some(self.range(x))
            .filter(|y| !y.is_empty())
            .unwrap_or(Interval::ENTIRE)
    }

    /// Encloses its difference quotients on `x`, where it must be continuous. On a point, its one-sided derivatives.
    pub fn slope(self, x: Interval) -> Interval {
        match self {
            Power(0) | Sign | Floor => Interval::ZERO,
            Power(n) => Interval::point(n.into()) * x.power(n - 1),
            RealPower(_) if x.hi == 0.0 => Interval::ENTIRE,
            RealPower(y) => y * RealPower(y - ONE).of(x),
            Sqrt => HALF / Sqrt.of(x),
            Exp => Exp.of(x),
            Ln => ONE / x,
            Sin => Cos.of(x),
            Cos => -Sin.of(x),
            Tan => ONE + Tan.of(x).square(),
            Asin => ONE / Sqrt.of(ONE - x.square()),
            Acos => -Asin.slope(x),
            Atan => ONE / (ONE + x.square()),
            Sinh => Cosh.of(x),
            Cosh => Sinh.of(x),
            Tanh => ONE - Tanh.of(x).square(),
            Asinh => ONE / Sqrt.of(x.square() + ONE),
            Acosh => ONE / Sqrt.of(x.square() - ONE),
            Atanh => ONE / (ONE - x.square()),
            Abs if x.lo >= 0.0 && x.hi > 0.0 => ONE,
            Abs if x.hi <= 0.0 && x.lo < 0.0 => -ONE,
            Abs => UNIT,
            Cbrt => ONE / (Interval::point(3.0) * Cbrt.of(x).square()),
            Erf => TWO * Exp.of(-x.square()) / Interval::PI.sqrt(),
            Erfc => -Erf.slope(x),
        }
    }

    /// Encloses its second derivative inside `x`, where it must be continuous. With a kink there, this is all the reals.
    pub fn curvature(self, x: Interval) -> Interval {
        match self {
            Power(0 | 1) | Sign | Floor => Interval::ZERO,
            Power(n) => Interval::point(n.into()) * Power(n - 1).slope(x),
            RealPower(y) => y * RealPower(y - ONE).slope(x),
            Sqrt => Interval::point(-0.25) / (x * Sqrt.of(x)),
            Exp | Sinh | Cosh => self.of(x),
            Ln => -ONE / x.square(),
            Sin | Cos => -self.of(x),
            Tan => TWO * Tan.of(x) * Tan.slope(x),
            Asin | Acos => x * self.slope(x).power(3),
            Asinh | Acosh => -x * self.slope(x).power(3),
            Atan => -TWO * x * Atan.slope(x).square(),
            Atanh => TWO * x * Atanh.slope(x).square(),
            Tanh => -TWO * Tanh.of(x) * Tanh.slope(x),
            Abs | Cbrt if x.lo < 0.0 && x.hi > 0.0 => Interval::ENTIRE,
            Abs => Interval::ZERO,
            Cbrt => -TWO / (Interval::point(9.0) * Cbrt.of(x).power(5)),
            Erf | Erfc => -TWO * x * self.slope(x),
        }
    }
}
