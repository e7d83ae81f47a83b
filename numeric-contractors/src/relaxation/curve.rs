//! Lines that bound a function of one slot.
//!
//! A *curve* is such a function, and a *band* is the region between two parallel lines that hold its graph. Slopes and
//! touching points are guessed in plain floating point, and any guess is sound: the band's *deviation* is then computed
//! for that guess on intervals.
//!
//! | on the interval, the curve is | its band comes from |
//! |---|---|
//! | a square | an identity |
//! | convex or concave | its chord and the parallel tangent, which is the narrowest band (Chebyshev's) |
//! | any other polynomial | its expansion about the midpoint, economised |
//! | any other sine or cosine | Taylor's theorem |
//! | anything else that is continuous | the mean value theorem |

use quimper_expression::{Operation, Polynomial};
use quimper_interval_core::{Binary, Interval, Number, Regularity, Unary, fast};

/// The highest degree of a polynomial that [`economised`] takes. Tuning only: a higher one gets a wider band or none.
const HIGHEST_DEGREE: usize = 15;

/// An estimated touching point is at most this many quarters of the interval from its middle. Tuning only.
const FURTHEST_TOUCH_IN_QUARTERS: f64 = 1.5;

/// The claim `f(x) - slope · x ∈ deviation`, on the interval for which the band was made.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub(super) slope: f64,
    pub(super) deviation: Interval,
}

/// The one way in which a curve bends on an interval. A straight line counts as convex.
#[derive(Clone, Copy)]
pub(super) enum Convexity {
    Convex,
    Concave,
}

impl Convexity {
    /// The sign of the second derivative, and so of the curve's height above any of its tangents.
    #[inline]
    fn sign(self) -> f64 {
        match self {
            Self::Convex => 1.0,
            Self::Concave => -1.0,
        }
    }
}

/// A curve's value and derivative at one argument.
struct Jet<T> {
    value: T,
    slope: T,
}

/// A function of one slot.
#[derive(Clone, Copy)]
pub(super) enum Curve<'a> {
    Function(Unary),
    Power(i32),
    /// A constant over x.
    Ratio(Interval),
    /// x to a constant power.
    RealPower(Interval),
    Polynomial(&'a Polynomial),
    /// The function of this order in a family, such as Bessel's.
    Member(Binary, Interval),
}

impl<'a> Curve<'a> {
    /// The operation as a curve, with the slot of its operand, if it is one. `all` is the operation's tape.
    pub(super) fn of(operation: &'a Operation, all: &[Operation]) -> Option<(Self, usize)> {
        let constant = |slot: usize| {
            if let Operation::Constant(value) = all[slot] {
                Some(value)
            } else {
                None
            }
        };
        match *operation {
            Operation::Unary(f, a) => Some((Self::Function(f), a)),
            Operation::Power(a, n) => Some((Self::Power(n), a)),
            Operation::Polynomial(a, ref polynomial) => Some((Self::Polynomial(polynomial), a)),
            Operation::Binary(Binary::Div, a, b) => Some((Self::Ratio(constant(a)?), b)),
            Operation::Binary(Binary::Pow, a, b) => Some((Self::RealPower(constant(b)?), a)),
            Operation::Binary(family, a, b) if family.is_family() => Some((Self::Member(family, constant(a)?), b)),
            _ => None,
        }
    }

    /// The value and the slope at `x`: guesses for a double, and enclosures for an interval.
    /// The curve must have a [`curvature`](Self::curvature) there.
    #[inline]
    fn at<T: Number + Copy>(self, x: T) -> Jet<T> {
        match self {
            Self::Function(f) => {
                let value = x.unary(f);
                Jet {
                    value,
                    slope: f.derivative(x, value),
                }
            }
            Self::Power(n) => Jet {
                value: x.power(n),
                slope: x.power_derivative(n),
            },
            Self::Ratio(c) => Jet {
                value: T::constant(c) / x,
                slope: -T::constant(c) / x.unary(Unary::Sqr),
            },
            Self::RealPower(p) => {
                let value = x.binary(Binary::Pow, T::constant(p));
                Jet {
                    value,
                    slope: T::constant(p) * value / x,
                }
            }
            Self::Member(family, order) => {
                let value = T::constant(order).binary(family, x);
                let [_, slope] = family.derivatives(T::constant(order), x, value);
                Jet { value, slope }
            }
            Self::Polynomial(p) => {
                // A polynomial without a derivative has no curvature, so the stand-in `x` is never used.
                debug_assert!(p.derivative().is_some());
                Jet {
                    value: p.evaluate(x),
                    slope: p.derivative().map_or(x, |slope| slope.evaluate(x)),
                }
            }
        }
    }

    /// Encloses the value at a point, without the slope where that would be costly.
    fn value(self, x: f64) -> Interval {
        match self {
            Self::Function(f) => f.apply(Interval::point(x)),
            Self::Polynomial(p) => p.range(Interval::point(x)),
            Self::Member(family, order) => family.apply(order, Interval::point(x)),
            _ => self.at(Interval::point(x)).value,
        }
    }

    /// An interval with the signs that the second derivative takes on `x`, or `None` unless the curve is continuous
    /// there. For a sine or a cosine, the interval encloses the second derivative itself.
    fn curvature(self, x: Interval) -> Option<Interval> {
        let signs = match self {
            // Only these three functions read their curvature off their values.
            Self::Function(f @ (Unary::Sin | Unary::Cos | Unary::Tan)) => f.curvature(x, f.apply(x)),
            Self::Function(f) => f.curvature(x, Interval::ENTIRE),
            Self::Power(n) if n % 2 == 0 || n == 1 => Interval::ONE,
            Self::Power(_) => x,
            Self::Ratio(c) => c.sign() * x,
            Self::RealPower(p) => p * (p - 1.0),
            Self::Member(family, order) => family.curvature_at_order(order, x),
            Self::Polynomial(p) => p
                .derivative()?
                .derivative()
                .map_or(Interval::ZERO, |second| second.range(x)),
        };
        (self.regularity(x) == Regularity::Continuous).then_some(signs)
    }

    #[inline]
    fn regularity(self, x: Interval) -> Regularity {
        match self {
            Self::Function(f) => f.regularity(x),
            Self::Power(n) => x.powi_regularity(n),
            Self::Ratio(_) => x.powi_regularity(-1),
            Self::RealPower(p) => Binary::Pow.regularity(x, p),
            Self::Member(family, order) => family.regularity(order, x),
            Self::Polynomial(_) => Regularity::Continuous,
        }
    }

    /// How the curve bends on `x`, if it is continuous there and bends only one way.
    pub(super) fn convexity(self, x: Interval) -> Option<Convexity> {
        let curvature = self.curvature(x)?;
        match (curvature.lo() < 0.0, curvature.hi() > 0.0) {
            (false, _) => Some(Convexity::Convex),
            (true, false) => Some(Convexity::Concave),
            (true, true) => None,
        }
    }

    /// Encloses `tangent - slope · x` on `x`, for the exact tangent at `point`.
    ///
    /// The tangent is `f(t) + f'(t) (x - t)` with `t = point`, so the difference is
    /// `f(t) - slope · t + (f'(t) - slope) (x - t)`.
    fn tangent_deviation(self, x: Interval, point: f64, slope: f64) -> Interval {
        debug_assert!(x.contains(point), "{point} is outside {x:?}");
        let point = Interval::point(point);
        let slope = Interval::point(slope);
        let jet = self.at(point);
        // At a kink, any slope between those of the two sides is the slope of a tangent.
        let is_tangent_slope = matches!(self, Self::Function(Unary::Abs)) && jet.slope.meets(slope);
        let tangent_slope = if is_tangent_slope { slope } else { jet.slope };
        let deviation = jet.value - slope * point + (tangent_slope - slope) * (x - point);
        // An infinite slope makes the deviation empty, and such a tangent says nothing.
        if deviation.is_empty() {
            Interval::ENTIRE
        } else {
            deviation
        }
    }

    /// The half-plane that holds the curve on `x`: above the tangent at `point` if it is convex, and below if concave.
    pub(super) fn tangent(self, x: Interval, point: f64, convexity: Convexity) -> Band {
        let slope = self.at(point).slope;
        Band {
            slope,
            deviation: self.tangent_deviation(x, point, slope) + convexity.sign() * Interval::NONNEGATIVE,
        }
    }

    /// A point of `x` near which the curve has this slope, given that it bends only one way.
    fn touching_point(self, x: Interval, slope: f64) -> f64 {
        // Each closed form solves `f'(point) = slope`, where the slope is that of the chord.
        let point = match self {
            Self::Function(Unary::Sqr) => x.mid(),
            Self::Function(Unary::Exp) => slope.unary(Unary::Ln),
            Self::Function(Unary::Ln) => 1.0 / slope,
            Self::Function(Unary::Sqrt) => 0.25 / (slope * slope),
            Self::Function(Unary::Abs) => 0.0,
            Self::Ratio(_) => (x.lo() * x.hi()).sqrt().copysign(x.lo()),
            _ => self.estimate_touching_point(x, slope),
        };
        if point.is_nan() {
            x.mid()
        } else {
            point.clamp(x.lo(), x.hi())
        }
    }

    /// Takes one Newton step on `f'(point) = slope` from the middle of `x`, with a central difference for `f''`.
    /// The step is exact for a parabola, and close for whatever is near one.
    #[inline]
    fn estimate_touching_point(self, x: Interval, slope: f64) -> f64 {
        let middle = x.mid();
        let quarter = 0.25 * x.width();
        let [before, at_middle, after] = [-quarter, 0.0, quarter].map(|offset| self.at(middle + offset).slope);
        let step = (slope - at_middle) * 2.0 * quarter / (after - before);
        let furthest = FURTHEST_TOUCH_IN_QUARTERS * quarter;
        middle + step.clamp(-furthest, furthest)
    }

    /// A narrow band around the curve on `x`, which must be bounded.
    pub(super) fn band(self, x: Interval) -> Option<Band> {
        debug_assert!(x.is_bounded());
        if let Self::Function(Unary::Sqr) = self {
            return Some(square_band(x));
        }
        let curvature = self.curvature(x)?;
        if curvature.lo() >= 0.0 || curvature.hi() <= 0.0 {
            return self.chebyshev_band(x);
        }
        match self {
            Self::Polynomial(p) => economised(p.coefficients(), x),
            Self::Power(n) if (1..=HIGHEST_DEGREE as i32).contains(&n) => economised_power(n as usize, x),
            Self::Function(Unary::Sin | Unary::Cos) => self.sinusoid_band(x, curvature),
            _ => centred_band(
                x,
                self.at(Interval::point(x.mid())).value,
                self.at(x).slope,
                Interval::ZERO,
            ),
        }
    }

    /// The band between the chord and the parallel tangent, for a curve that bends only one way.
    ///
    /// If `f` is convex then so is `f(x) - slope · x`, which is therefore greatest at an end of `x` and nowhere below a
    /// tangent. A concave curve is the mirror image, and the hull of the ends and the tangent serves both.
    fn chebyshev_band(self, x: Interval) -> Option<Band> {
        let first = self.value(x.lo());
        let last = self.value(x.hi());
        let slope = (last.mid() - first.mid()) / x.width();
        if !slope.is_finite() {
            return None;
        }
        let at_ends = (first - Interval::point(slope) * x.lo()).hull(last - Interval::point(slope) * x.hi());
        let at_tangent = self.tangent_deviation(x, self.touching_point(x, slope), slope);
        Some(Band {
            slope,
            deviation: at_ends.hull(at_tangent),
        })
    }

    /// The band around the tangent of a sine or a cosine at the middle `m` of `x`.
    ///
    /// With `h = x - m`, Taylor's theorem gives the distance from the tangent in two ways: as `f''(ξ) h² / 2`, and
    /// as `f''(m) h² / 2 + f'''(ξ) h³ / 6`, where `f''(m) = -f(m)` and `|f'''| ≤ 1`.
    fn sinusoid_band(self, x: Interval, second_derivative: Interval) -> Option<Band> {
        let middle = Interval::point(x.mid());
        let jet = self.at(middle);
        let half_square = fast::sqr(x - middle) * 0.5;
        let second_order = second_derivative * half_square;
        let third_order = -jet.value * half_square + (x - middle).powi(3) / 6.0 * Interval::UNIT;
        centred_band(x, jet.value, jet.slope, second_order.intersection(third_order))
    }
}

/// The band around x², by the identity `x² - 2 m x = (x - m)² - m²` at the midpoint `m`. Doubling `m` is exact.
#[inline]
fn square_band(x: Interval) -> Band {
    let middle = Interval::point(x.mid());
    Band {
        slope: 2.0 * x.mid(),
        deviation: fast::sqr(x - middle) - fast::sqr(middle),
    }
}

/// The band of a curve with `f(x) ∈ value + slopes · (x - m) + remainder`, where `m` is the midpoint of `x`.
#[inline]
fn centred_band(x: Interval, value: Interval, slopes: Interval, remainder: Interval) -> Option<Band> {
    let middle = Interval::point(x.mid());
    let slope = slopes.mid();
    let deviation = value - middle * slope + (slopes - slope) * (x - middle) + remainder;
    (slopes.is_bounded() && !deviation.is_empty()).then_some(Band { slope, deviation })
}

/// The [`economised`] band around `x` to the power `degree`.
fn economised_power(degree: usize, x: Interval) -> Option<Band> {
    let coefficients: [Interval; HIGHEST_DEGREE + 1] = std::array::from_fn(|k| f64::from(k == degree).into());
    economised(&coefficients[..=degree], x)
}

/// The band around the polynomial with these coefficients, lowest power first.
///
/// The polynomial is written in `t`, with `x = middle + radius · t` and `|t| ≤ 1`. The terms in 1 and `t` make the
/// line, and the others make the deviation. *Economising* moves most of the cubic term into the line: Chebyshev's
/// polynomial `4 t³ - 3 t` lies in [-1, 1], so `t³` is `¾ t`, give or take ¼.
fn economised(coefficients: &[Interval], x: Interval) -> Option<Band> {
    let (middle, radius) = x.mid_rad();
    let in_t = substitute(coefficients, middle, radius)?;
    let linear = in_t[1] + 0.75 * in_t[3];
    let slope = linear.mid() / radius;
    if !slope.is_finite() {
        return None;
    }
    let higher: Interval = (2..coefficients.len())
        .map(|k| fast::mul(in_t[k], economised_range(k)))
        .sum();
    let line = Interval::point(slope);
    let deviation = in_t[0] - line * middle + (linear - line * radius) * Interval::UNIT + higher;
    Some(Band { slope, deviation })
}

/// The range on [-1, 1] of what [`economised`] leaves of `t` to this power.
#[inline]
fn economised_range(power: usize) -> Interval {
    match power {
        3 => Interval::new(-0.25, 0.25),
        _ if power.is_multiple_of(2) => Interval::new(0.0, 1.0),
        _ => Interval::UNIT,
    }
}

/// The coefficients in `t` of `p(middle + radius · t)`, padded with zeros. `None` if the degree is too high.
#[inline]
fn substitute(coefficients: &[Interval], middle: f64, radius: f64) -> Option<[Interval; HIGHEST_DEGREE + 1]> {
    let mut in_t = [Interval::ZERO; HIGHEST_DEGREE + 1];
    in_t.get_mut(..coefficients.len())?.copy_from_slice(coefficients);
    let mut radius_power = Interval::ONE;
    for k in 0..coefficients.len() {
        // Each pass of Horner's scheme divides by `x - middle`, and leaves the next Taylor coefficient at `k`.
        for i in (k..coefficients.len() - 1).rev() {
            in_t[i] += fast::mul(in_t[i + 1], Interval::point(middle));
        }
        in_t[k] = fast::mul(in_t[k], radius_power);
        radius_power = fast::mul(radius_power, Interval::point(radius));
    }
    Some(in_t)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Checks the bands that `make` gives for curves of every kind, on random intervals, at 17 points of each.
    fn check_bands(make: impl Fn(Curve, Interval) -> Option<Band>) {
        let polynomial = Polynomial::new([1.0, -2.0, 0.5, 3.0, -1.0, 0.25].map(Interval::point).to_vec()).unwrap();
        let functions = [
            Unary::Sqr,
            Unary::Exp,
            Unary::Ln,
            Unary::Sqrt,
            Unary::Abs,
            Unary::Sin,
            Unary::Cos,
            Unary::Atan,
            Unary::Log10,
            Unary::Log2,
            Unary::Cbrt,
            Unary::Cot,
            Unary::Sinc,
            Unary::Erf,
            Unary::Erfc,
            Unary::Gamma,
        ];
        let mut curves = functions.map(Curve::Function).to_vec();
        curves.extend([-3, -2, 3, 4, 7, 17].map(Curve::Power));
        curves.push(Curve::Ratio(Interval::point(-2.0)));
        curves.push(Curve::RealPower(Interval::point(0.3)));
        curves.push(Curve::Polynomial(&polynomial));
        curves.extend(
            [Binary::BesselJ, Binary::Polygamma, Binary::SincDerivative]
                .map(|family| Curve::Member(family, Interval::ONE)),
        );

        let mut rng = Rng::with_seed(1);
        for (index, &curve) in curves.iter().enumerate() {
            let mut checked = 0;
            for _ in 0..200 {
                let x = Interval::new(0.0, 3.0 * rng.f64()) + (6.0 * rng.f64() - 4.0);
                let Some(band) = make(curve, x) else { continue };
                for step in 0..=16 {
                    let point = (x.lo() + f64::from(step) / 16.0 * x.width()).min(x.hi());
                    let deviation = curve.value(point) - Interval::point(band.slope) * point;
                    assert!(band.deviation.meets(deviation), "curve {index} on {x:?} at {point}");
                }
                checked += 1;
            }
            assert!(checked > 20, "curve {index} had only {checked} bands");
        }
    }

    #[test]
    fn each_band_holds_its_curve() {
        check_bands(|curve, x| curve.band(x));
    }

    #[test]
    fn each_tangent_has_its_curve_on_the_right_side() {
        check_bands(|curve, x| Some(curve.tangent(x, x.mid(), curve.convexity(x)?)));
    }

    #[test]
    fn the_economised_cube_is_the_best_line() {
        let band = Curve::Power(3).band(Interval::UNIT).unwrap();
        assert!((band.slope - 0.75).abs() < 1e-12);
        assert!(band.deviation.mag() < 0.25 + 1e-12);
    }
}
