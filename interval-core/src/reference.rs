//! inari as a second arithmetic. Without the feature `mpfr` it has no elementary functions, and ours stand in.
//! They also stand in for every function that inari lacks.

use crate::{Binary, Enclosure, Interval, Number, Unary};

impl From<Interval> for inari::Interval {
    fn from(x: Interval) -> Self {
        // The bounds of the empty set are crossed, which inari refuses.
        Self::try_from((x.lo(), x.hi())).unwrap_or(Self::EMPTY)
    }
}

impl From<inari::Interval> for Interval {
    fn from(x: inari::Interval) -> Self {
        Self::new(x.inf(), x.sup())
    }
}

impl Enclosure for inari::Interval {
    const NAME: &'static str = if cfg!(feature = "mpfr") {
        "inari, with MPFR for the elementary functions"
    } else {
        "inari, with Quimper's own elementary functions"
    };

    fn interval(self) -> Interval {
        self.into()
    }
}

/// MPFR's enclosure of an elementary function; `None` for the functions that inari computes by itself.
#[cfg(feature = "mpfr")]
fn elementary(function: Unary, x: inari::Interval) -> Option<inari::Interval> {
    Some(match function {
        Unary::Exp => x.exp(),
        Unary::Ln => x.ln(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        Unary::Tan => x.tan(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Sinh => x.sinh(),
        Unary::Cosh => x.cosh(),
        Unary::Tanh => x.tanh(),
        Unary::Asinh => x.asinh(),
        Unary::Acosh => x.acosh(),
        Unary::Atanh => x.atanh(),
        Unary::Log10 => x.log10(),
        Unary::Log2 => x.log2(),
        _ => return None,
    })
}

/// `xⁿ` by squaring, for an `x` of one sign. The factors of each product are then extreme at the same bound of `x`,
/// so multiplying them as intervals loses nothing but rounding.
#[cfg(not(feature = "mpfr"))]
fn power_of_one_sign(x: inari::Interval, n: i32) -> inari::Interval {
    if x.is_empty() {
        return x;
    }
    let mut power = inari::Interval::from(Interval::ONE);
    let mut base = if n < 0 { x.recip() } else { x };
    let mut exponent = n.unsigned_abs();
    // Invariant: xⁿ lies in `power` times `base` to the `exponent`.
    while exponent > 0 {
        if exponent % 2 == 1 {
            power *= base;
        }
        exponent /= 2;
        base = base.sqr();
    }
    power
}

impl Number for inari::Interval {
    fn constant(value: Interval) -> Self {
        value.into()
    }

    fn unary(self, function: Unary) -> Self {
        #[cfg(feature = "mpfr")]
        if let Some(value) = elementary(function, self) {
            return value;
        }
        match function {
            Unary::Sqr => self.sqr(),
            Unary::Sqrt => self.sqrt(),
            Unary::Abs => self.abs(),
            Unary::Sign => self.sign(),
            Unary::Floor => self.floor(),
            Unary::Ceil => self.ceil(),
            _ => function.apply(self.into()).into(),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        match function {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Min => self.min(other),
            Binary::Max => self.max(other),
            #[cfg(feature = "mpfr")]
            Binary::Pow => self.pow(other),
            #[cfg(feature = "mpfr")]
            Binary::Atan2 => self.atan2(other),
            _ => function.apply(self.into(), other.into()).into(),
        }
    }

    #[cfg(feature = "mpfr")]
    fn power(self, n: i32) -> Self {
        self.powi(n)
    }

    /// A power is monotone on each side of 0, so its range is the hull of the powers of the two sides.
    #[cfg(not(feature = "mpfr"))]
    fn power(self, n: i32) -> Self {
        let nonnegative = self.intersection(Interval::NONNEGATIVE.into());
        let nonpositive = self.intersection(Interval::NONPOSITIVE.into());
        power_of_one_sign(nonnegative, n).convex_hull(power_of_one_sign(nonpositive, n))
    }

    fn select(self, first: Self, second: Self) -> Self {
        self.interval().chi(first.into(), second.into()).into()
    }

    fn abs_slope(self) -> Self {
        self.interval().abs_slope().into()
    }

    fn hypot_slope(self, length: Self) -> Self {
        self.interval().hypot_slope(length.into()).into()
    }
}
