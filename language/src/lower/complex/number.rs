//! The functions of one complex number z = x + iy, as formulas in x and y.
//!
//! The logarithm, the root and the real powers take their principal values, through the angle `atan2(y, x)` in (-π, π].
//! That function knows that it jumps across the negative real axis, so no continuity is claimed across the branch cut.

use quimper_expression::Expr;

/// The two parts of a complex number.
#[derive(Clone)]
pub(super) struct Pair {
    pub(super) re: Expr,
    pub(super) im: Expr,
}

impl Pair {
    pub(super) fn new(re: Expr, im: Expr) -> Self {
        Self { re, im }
    }

    /// The complex function of this name, if there is one.
    pub(super) fn function(name: &str) -> Option<fn(&Self) -> Self> {
        Some(match name {
            "sqr" => Self::sqr,
            "sqrt" => |z| z.real_power(&0.5.into(), &z.abs().sqrt()),
            "exp" => Self::exp,
            "ln" => Self::ln,
            "sin" => Self::sin,
            "cos" => Self::cos,
            "tan" => |z| z.sin().over(&z.cos()),
            "sinh" => Self::sinh,
            "cosh" => Self::cosh,
            "tanh" => |z| z.sinh().over(&z.cosh()),
            _ => return None,
        })
    }

    fn polar(size: &Expr, angle: &Expr) -> Self {
        Self::new(size * angle.cos(), size * angle.sin())
    }

    pub(super) fn abs(&self) -> Expr {
        self.re.hypot(&self.im)
    }

    fn squared_size(&self) -> Expr {
        self.re.sqr() + self.im.sqr()
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::new(
            &self.re * &other.re - &self.im * &other.im,
            &self.re * &other.im + &self.im * &other.re,
        )
    }

    pub(super) fn over(&self, divisor: &Self) -> Self {
        let squared_size = divisor.squared_size();
        let re = &self.re * &divisor.re + &self.im * &divisor.im;
        let im = &self.im * &divisor.re - &self.re * &divisor.im;
        Self::new(re / &squared_size, im / &squared_size)
    }

    fn sqr(&self) -> Self {
        Self::new(self.re.sqr() - self.im.sqr(), 2.0 * (&self.re * &self.im))
    }

    /// `zⁿ`, by squaring. As for reals, z⁰ is 1 wherever z is defined.
    pub(super) fn powi(&self, n: i32) -> Self {
        if n == 0 {
            let zero = super::zero_where_defined(&self.re);
            return Self::new(1.0 + &zero, zero);
        }
        let base = if n < 0 {
            let squared_size = self.squared_size();
            Self::new(&self.re / &squared_size, -&self.im / &squared_size)
        } else {
            self.clone()
        };
        let degree = n.unsigned_abs();
        let mut power = base.clone();
        // Invariant: the exponent of `power` is made of the binary digits of `degree` above `digit`.
        for digit in (0..degree.ilog2()).rev() {
            power = power.sqr();
            if (degree >> digit) & 1 == 1 {
                power = power.times(&base);
            }
        }
        power
    }

    /// `zᵖ` for a real p, given `|z|ᵖ`. The origin has no angle, so it is given that of 1: the power is then defined there
    /// whenever `|z|ᵖ` is.
    pub(super) fn real_power(&self, exponent: &Expr, size: &Expr) -> Self {
        let angle = self.im.atan2(self.abs().chi(1.0, &self.re));
        Self::polar(size, &(exponent * angle))
    }

    pub(super) fn exp(&self) -> Self {
        Self::polar(&self.re.exp(), &self.im)
    }

    pub(super) fn ln(&self) -> Self {
        Self::new(self.abs().ln(), self.im.atan2(&self.re))
    }

    fn sin(&self) -> Self {
        Self::new(self.re.sin() * self.im.cosh(), self.re.cos() * self.im.sinh())
    }

    fn cos(&self) -> Self {
        Self::new(self.re.cos() * self.im.cosh(), -(self.re.sin() * self.im.sinh()))
    }

    fn sinh(&self) -> Self {
        Self::new(self.re.sinh() * self.im.cos(), self.re.cosh() * self.im.sin())
    }

    fn cosh(&self) -> Self {
        Self::new(self.re.cosh() * self.im.cos(), self.re.sinh() * self.im.sin())
    }
}
